"""What workbooks and GeoPackages have in common."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from gis_data.tables.layout import Cell, Layout, Row


class Uncalculated(str):
    """A formula that no spreadsheet has worked out."""


@dataclass
class View:
    """How a sheet is shown. Rows are counted from 1 and columns from 0."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, first column
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def filled_down(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A merged cell counts in every row that it spans, of those that hold anything of their own."""
        starting = defaultdict(list)
        for first, last, column in self.merged:
            starting[first].append((column, last))
        spanning: dict[int, tuple[int, Cell]] = {}
        for number, cells in rows:
            spanning = {column: span for column, span in spanning.items() if span[0] >= number}
            if spanning and any(cell != "" for cell in cells):
                cells = [*cells, *[""] * (max(spanning) + 1 - len(cells))]
                for column, (_, cell) in spanning.items():
                    cells[column] = cell
            for column, last in starting.get(number, ()):
                spanning[column] = last, cells[column] if column < len(cells) else ""
            yield number, cells


class Book:
    name: str
    titles: list[str]
    hidden: frozenset[str] = frozenset()
    part = "sheet"
    warnings: tuple[str, ...] = ()

    def rows(self, title: str, layout: Layout) -> Iterator[Row]:
        raise NotImplementedError

    def view(self, title: str) -> View:
        return View()
