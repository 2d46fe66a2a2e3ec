"""What an import found and did."""

from collections.abc import Iterable
from dataclasses import dataclass, field

NAMED_IN_A_NOTE = 5


@dataclass
class ImportReport:
    """`counts` can be written as JSON. `notes` are plain sentences; `lists` holds in full what they cut short."""

    source: str
    counts: dict[str, int | float | bool] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    lists: dict[str, list[str]] = field(default_factory=dict)

    def note_each(self, heading: str, things: Iterable[object], advice: str = "") -> None:
        """Note what happened to some things, if there are any, and name the first few."""
        names = [str(thing) for thing in things]
        if not names:
            return
        shown = "; ".join(names[:NAMED_IN_A_NOTE])
        if len(names) > NAMED_IN_A_NOTE:
            shown += f" and {len(names) - NAMED_IN_A_NOTE:,} more"
            self.lists[heading] = names
        self.notes.append(f"{heading} ({len(names):,}): {shown}. {advice}".strip())

    def text(self) -> str:
        """The whole report, to be saved beside the community."""
        counts = [f"{key.replace('_', ' ')}: {_spell(value)}" for key, value in self.counts.items()]
        sections = {"Counts": counts, "Notes": self.notes, **self.lists}
        blocks = ["\n".join([heading, *(f"- {line}" for line in lines)]) for heading, lines in sections.items()]
        return "\n\n".join([f"Import of {self.source}", *blocks]) + "\n"


def _spell(value: int | float | bool) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"
