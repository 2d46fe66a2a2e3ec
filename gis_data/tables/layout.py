"""The columns that a table may have, and how a header row is matched to them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cell = str | float  # a number only where the file itself says that it is one
Row = tuple[int, Sequence[Cell]]  # with its number as the user sees it
Columns = dict[str, Sequence[Cell] | NDArray[Any]]

MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384  # as in Excel
HEADER_SEARCH_ROWS = 100
# Only the units that Relight itself uses: a column in any other must not pass for one of its own.
_UNIT = re.compile(r"[(\[]\s*(m/s|days?|g|°|deg|degrees|wgs ?84|min|minutes|people|wkt|optional|required)\s*[)\]]")


def as_cell(value: object) -> Cell:
    """A value from a spreadsheet, a layer or a data frame. A number too long for a float keeps its digits as text."""
    if type(value) is int and abs(value) < 2**53:
        return float(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def rows_of(columns: Columns) -> list[Sequence[Cell]]:
    """A header row, then the rows of these columns."""
    cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    return [list(columns), *zip(*cells, strict=True)]


def plain_word(text: str) -> str:
    """`Repair Days` and `repair-days` both become `repair_days`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", text).casefold()).strip("_")


@dataclass(frozen=True)
class Layout:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()  # those of the above that hold numbers
    aliases: Mapping[str, str] = field(default_factory=dict)
    max_rows: int = MAX_ROWS
    lookalikes: Mapping[str, str] = field(default_factory=dict)  # headings that may mean a column, as a pattern
    lenient: tuple[str, ...] = ()  # optional columns that the first release ignored, so they never refuse a file
    shape_dimensions: tuple[int, ...] = (2,)  # of the shapes in a layer that fill its `geometry` column: 1 for lines
    stand_ins: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # columns that do for a required one

    @property
    def strict_numeric(self) -> tuple[str, ...]:
        return tuple(column for column in self.numeric if column not in self.lenient)

    def columns_in(self, header: Sequence[Cell]) -> dict[str, list[int]]:
        """Where each known column stands in a header row. An alias counts only where the proper name is absent."""
        spelled: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            if isinstance(cell, str) and 0 < len(cell) < 100:
                spelled.setdefault(plain_word(_UNIT.sub("", cell.lower())).replace("_", ""), []).append(place)
        found: dict[str, list[int]] = {}
        for word, column in self._spellings:
            if word in spelled:
                found.setdefault(column, spelled[word])
        return found

    @cached_property
    def _spellings(self) -> list[tuple[str, str]]:
        own = [(name, name) for name in (*self.required, *self.optional)]
        return [(word.replace("_", ""), column) for word, column in (*own, *self.aliases.items())]

    def near_misses(self, header: Sequence[Cell]) -> dict[str, str]:
        """Optional figures whose heading is misspelt or has another unit. Ignoring one would change the plan unseen."""
        found = self.columns_in(header)
        headings = {plain_word(re.sub(r"[(\[].*", "", str(cell)[:100])): str(cell) for cell in header[:1_000]}
        missed = {}
        for column in self.numeric:
            if column in self.optional and column not in found:
                close = difflib.get_close_matches(column, headings, n=1, cutoff=0.88)
                if pattern := self.lookalikes.get(column):
                    close += [heading for heading in headings if re.fullmatch(pattern, heading)]
                if close:
                    missed[column] = headings[close[0]]
        return missed

    def missing(self, found: Collection[str]) -> list[str]:
        """The required columns for which none of these will do."""
        return [name for name in self.required if set(found).isdisjoint((name, *self.stand_ins.get(name, ())))]

    def likeness(self, row: Sequence[Cell]) -> tuple[int, int]:
        """How much a row looks like the header: the required columns that it names, and all that it names."""
        found = self.columns_in(row)
        return len(self.required) - len(self.missing(found)), len(found)

    def best_likeness(self, rows: Iterable[Row]) -> tuple[int, int]:
        return max((self.likeness(cells) for _, cells in rows), default=(0, 0))
