"""A table that has been read: its columns as text, numbers or references, and every problem met on the way."""

import difflib
import math
import operator
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from typing import cast

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import SHOWN_PROBLEMS, InputError
from engine.words import counted
from gis_data.tables.csv_format import trimmed
from gis_data.tables.layout import Cell, Layout, plain_word
from gis_data.tables.number_text import decimal_marks, number_text, readings

UNKNOWN = -2  # a reference that has been reported as wrong
BLANK = -1
LARGEST_NUMBER = 1e12
_NAN_FOR_BLANK: dict[Cell, Cell] = {"": math.nan}
_DEGREES = ("lon", "lat")
_COUNTS = ("population", "capacity", "priority", "customers")


@dataclass(eq=False)
class Table:
    """Rows are counted from 0 here; `row_numbers` has them as the user sees them."""

    name: str
    layout: Layout
    row_numbers: list[int] = field(default_factory=list)
    columns: dict[str, list[Cell]] = field(default_factory=dict)
    delimiter: str | None = None
    companions: Sequence["Table"] = ()  # saved along with this one, so written by the same conventions
    problems: list[tuple[int, str]] = field(default_factory=list)
    readable: bool = True
    warnings: list[str] = field(default_factory=list)
    header: Sequence[Cell] = ()  # as the file has it

    def __len__(self) -> int:
        return len(self.row_numbers)

    def complain(self, row: int | None, message: str) -> None:
        """Note a problem in one row, or in the table as a whole."""
        if row is None:
            self.problems.append((-1, f"{self.name}: {message}"))
        else:
            self.problems.append((row, f"{self.name}, row {self.row_numbers[row]}: {message}"))

    @contextmanager
    def leniently(self, column: str) -> Iterator[None]:
        """Problems met meanwhile become one warning, as the first release ignored this column and took the file."""
        before = len(self.problems)
        yield
        if met := self.problems[before:]:
            del self.problems[before:]
            others = f", and so is {column} in {counted(len(met) - 1, 'more row')}" if len(met) > 1 else ""
            self.warnings.append(f"{met[0][1]} For now it is left out{others}.")

    def cells(self, column: str) -> list[Cell]:
        return self.columns.get(column) or [""] * len(self)

    def filled(self, column: str) -> Bools:
        cells = self.columns.get(column)
        if not cells or "" not in cells:
            return np.full(len(self), bool(cells))
        return np.fromiter(map(operator.ne, cells, repeat("")), bool, len(cells))

    def require(self, column: str, cure: str, where: Bools | bool = True) -> None:
        rows = np.flatnonzero(~self.filled(column) & where).tolist()
        if rows and column not in self.columns:
            self.complain(None, f"there is no column {column}. {cure}")
            return
        for row in rows:
            self.complain(row, f"{column} is empty. {cure}")

    def text(self, column: str) -> list[str]:
        with suppress(TypeError):  # there is a number among them
            if "".join(texts := cast(list[str], self.cells(column))).isascii():
                return list(texts)
        return [
            unicodedata.normalize("NFC", cell) if isinstance(cell, str) else number_text(cell)
            for cell in self.cells(column)
        ]

    def ids(self, column: str) -> tuple[str, ...]:
        """A column in which every row must have a text of its own."""
        self.require(column, "Fill it in, or delete the row.")
        ids = self.text(column)
        for row, first in self.repeats(text or None for text in ids) if len(set(ids)) < len(ids) else ():
            self.complain(
                row,
                f"{column} {quoted(ids[row])} is a duplicate of row {self.row_numbers[first]}. "
                "Rename one of them, or delete it.",
            )
        return tuple(ids)

    @staticmethod
    def repeats(keys: Iterable[Hashable]) -> list[tuple[int, int]]:
        """(row, first row with the same key) for each key seen before. A key of None is passed over."""
        first_of: dict[Hashable, int] = {}
        return [
            (row, first)
            for row, key in enumerate(keys)
            if key is not None and (first := first_of.setdefault(key, row)) != row
        ]

    def choices(self, column: str, known: Sequence[str], synonyms: Mapping[str, str] | None = None) -> Ints:
        """The index in `known` of each cell, in any letter case."""
        index_of = {plain_word(word): index for index, word in enumerate(known)}
        index_of |= {word: known.index(meaning) for word, meaning in (synonyms or {}).items()}
        texts = self.text(column)
        meaning = {text: index_of.get(_choice_word(text), UNKNOWN) if text else BLANK for text in set(texts)}
        found = np.fromiter(map(meaning.__getitem__, texts), np.int64, len(texts))
        for row in np.flatnonzero(found == UNKNOWN).tolist():
            hint = self._hint(texts[row], known)
            self.complain(row, f"{column} {quoted(texts[row])} is not known.{hint} Use one of {', '.join(known)}.")
        return found

    def references(
        self,
        column: str,
        ids: Sequence[str],
        what: str,
        cure: str = "Check the spelling.",
        names: Sequence[str] = (),
        index_of: Mapping[str, int] | None = None,
    ) -> Ints:
        """The index in `ids` of each cell. Letter case matters only where nothing else differs.

        `index_of` is for a look-up that is at hand already, or that knows other ids too.
        """
        texts = self.text(column)
        index_of = index_of or dict(zip(ids, range(len(ids) if texts else 0), strict=False))
        found = np.fromiter(map(index_of.get, texts, repeat(UNKNOWN)), np.int64, len(texts))
        found[~self.filled(column)] = BLANK
        if unmatched := np.flatnonzero(found == UNKNOWN).tolist():
            folded: dict[str, int] = {}
            for text, index in index_of.items():
                key = unicodedata.normalize("NFC", trimmed(text)).casefold()
                folded[key] = index if folded.get(key, index) == index else UNKNOWN
            padded = {text.lstrip("0"): text for text in ids if text.startswith("0")}
            named = {name.casefold(): key for name, key in zip(names, ids, strict=False)}
            for row in unmatched:
                text = texts[row]
                found[row] = folded.get(text.casefold(), UNKNOWN)
                if found[row] != UNKNOWN:
                    continue
                if text in padded:
                    advice = (
                        f" If a spreadsheet dropped the zeros of {quoted(padded[text])}, format the column as text."
                    )
                elif text.casefold() in named:
                    advice = f" That is a name. Give the id, as in {quoted(named[text.casefold()])}."
                else:
                    advice = f"{self._hint(text, ids)} {cure}"
                self.complain(row, f"{column} {quoted(text)} is not {what}.{advice}")
        return found

    def _hint(self, text: str, known: Sequence[str]) -> str:
        if len(self.problems) >= SHOWN_PROBLEMS or len(known) > 2_000 or len(text) > 100:  # too slow to be worth it
            return ""
        close = difflib.get_close_matches(text, known, n=1, cutoff=0.7)
        return f" Did you mean {quoted(close[0])}?" if close else ""

    def numbers(
        self, column: str, low: float = 0, high: float = LARGEST_NUMBER, *, above_zero: bool = False, unit: str = ""
    ) -> Floats:
        """A column of finite numbers within bounds. NaN where a cell is empty or has been reported as wrong."""
        cells = self.cells(column)
        values = self._plain_numbers(column)
        if values is None:
            marks = self._decimal_marks(column)
            values = np.array([self._number(row, column, cell, marks) for row, cell in enumerate(cells)], dtype=float)
        for wrong, fault in (
            (values <= 0 if above_zero else values < low, "above 0" if above_zero else f"of {low:,.0f} or more"),
            (values > high, f"no larger than the limit of {high:,.0f}{unit}"),
        ):
            for row in np.flatnonzero(wrong).tolist():
                self.complain(row, f"{column} is {number_text(float(values[row]))}. Give a number {fault}.")
            values[wrong] = np.nan
        return values

    def _plain_numbers(self, column: str) -> Floats | None:
        """The quick way, for a column with nothing in it but digits and decimal marks that cannot be doubted."""
        cells, text = self.cells(column), self._all_text(column)
        mark = "," if "," in text else "."
        if not text.isascii() or text.encode().translate(None, f"0123456789+-eE{mark}".encode()):
            return None
        if mark in text and column not in _DEGREES and self._decimal_marks(column) != {mark}:
            return None
        with suppress(ValueError, TypeError):
            dotted = cells if mark == "." else list(map(str.replace, cast(list[str], cells), repeat(","), repeat(".")))
            return np.fromiter(map(float, map(_NAN_FOR_BLANK.get, dotted, dotted)), float, len(cells))
        return None

    def _all_text(self, column: str) -> str:
        cells = self.columns.get(column, ())
        with suppress(TypeError):  # there is a number among them
            return "".join(cast(list[str], cells))
        return "".join(cell for cell in cells if isinstance(cell, str))

    def _number(self, row: int, column: str, cell: Cell, marks: set[str]) -> float:
        if cell == "":
            return math.nan
        if not isinstance(cell, str):
            return cell
        values = readings(cell.removesuffix("°") if column in _DEGREES else cell)
        if len(set(values.values())) == 1:
            return values.popitem()[1]
        if values and column in _DEGREES:  # no angle runs into the thousands
            return min(values.values(), key=abs)
        if values and len(marks) == 1:
            return values[next(iter(marks))]
        if values:
            small, large = sorted(values.values(), key=abs)
            self.complain(
                row,
                f"{column} {quoted(cell)} is ambiguous: the file does not show whether its mark is a decimal mark or "
                f"a thousands separator. Write {large:.0f} for the whole number, or {cell}0 for {small:g}.",
            )
        elif cell.startswith("="):
            self.complain(row, f"{column} is the formula {quoted(cell)}, with no value. Type the number itself.")
        elif column.endswith(("_day", "days")):
            self.complain(row, f"{column} {quoted(cell)} is not a number. Give days in digits, with no unit or date.")
        else:
            self.complain(row, f"{column} {quoted(cell)} is not a number. Give one in digits, with no unit.")
        return math.nan

    def _decimal_marks(self, column: str) -> set[str]:
        """The decimal mark by the nearest evidence. None or both, where nothing settles it."""
        has_comma = "," in self._all_text(column)
        if self.delimiter == "," and not has_comma and not self._has_commas:
            return {"."}
        marks = decimal_marks(self.cells(column)) or self._marks_in_file
        if not marks and self.delimiter == ",":
            # Commas between cells go with decimal points, but only people and the like run into the thousands.
            return {"."} if column in _COUNTS or not has_comma else set()
        alike = [table for table in self.companions if table.delimiter == self.delimiter]
        return marks or {mark for table in alike for mark in table._marks_in_file}

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in self._all_text(column) for column in self.layout.strict_numeric)

    @cached_property
    def _marks_in_file(self) -> set[str]:
        marks = decimal_marks(cell for column in self.layout.strict_numeric for cell in self.cells(column))
        angles = "".join(map(self._all_text, _DEGREES))
        return marks | {mark for mark in ".," if mark in angles}


def _choice_word(text: str) -> str:
    """A number by its value, so that 2.0 is 2 and -2 is not, and anything else by its letters."""
    if values := readings(text):
        return number_text(min(values.values()))
    return plain_word(text) if any(map(str.isalpha, text)) else text


def quoted(text: str) -> str:
    """A user's text for a message, cut short where it is long."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def raise_problems(*tables: Table) -> None:
    """Raise one InputError with every problem of these tables in the order of their rows, if they have any."""
    problems = [message for table in tables for _, message in sorted(table.problems, key=lambda problem: problem[0])]
    if problems:
        raise InputError(*problems)
