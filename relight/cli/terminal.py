"""Progress and warnings on standard error, results on standard output."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from engine.progress import COMPILING, Progress

SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress_shown() -> Iterator[Progress]:
    """A bar on a terminal, and a line now and then in a log."""
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich.console import Console
    from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda message, share_done: bar.update(task, description=message, completed=min(share_done, 0.999))


class _Log:
    def __init__(self) -> None:
        self.quiet_until = time.monotonic() + 2

    def __call__(self, message: str, share_done: float) -> None:
        if message.startswith(COMPILING) or time.monotonic() >= self.quiet_until:
            print(message, file=sys.stderr, flush=True)
            self.quiet_until = time.monotonic() + SECONDS_BETWEEN_LINES


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_json(results: dict[str, Any]) -> None:
    print(json.dumps(results, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` are text and the others figures."""
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(name, justify="left" if place < text_columns else "right") for place, name in enumerate(header))
    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    print()
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(table)
