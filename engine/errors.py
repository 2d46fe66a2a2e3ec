"""The one error that bad input raises."""

SHOWN_PROBLEMS = 50


class InputError(ValueError):
    """Input that Relight cannot use. Each of `problems` says where it is, what is wrong and how to cure it."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems[:SHOWN_PROBLEMS])
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"... and {len(self.problems) - SHOWN_PROBLEMS:,} more problems.")
        return "\n".join(lines)
