"""Numbers as people write them: with a decimal point or a decimal comma, and with or without thousands marks."""

import re
from collections.abc import Iterable

from gis_data.tables.layout import Cell

MARKS = (".", ",")
# Typographic signs and spaces, and the full-width forms of ASCII.
_SIGNS = str.maketrans("−–\u00a0\u202f\u2009’", "--   '") | {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{other} '])(?:\d{{2,3}}\1)*\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in (MARKS, MARKS[::-1])
}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes a number of it. Only the likes of 1,234 have two."""
    text = text.translate(_SIGNS)
    return {
        mark: float((text.replace(match[1], "") if match[1] else text).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if (match := pattern.fullmatch(text))
    }


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks: set[str] = set()
    for cell in set(cells):
        if isinstance(cell, str) and len(values := readings(cell)) == 1:
            marks.update(values)
    return marks


def number_text(value: float) -> str:
    """The shortest text that reads back to exactly this value. Nothing for NaN."""
    return "" if value != value else repr(value).removesuffix(".0")
