"""Delimited text: its encodings and dialects on the way in, and plain UTF-8 CSV on the way out."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice, repeat
from typing import cast

from engine.errors import InputError
from gis_data.tables.layout import HEADER_SEARCH_ROWS, MAX_COLUMNS, Cell, Layout, Row
from gis_data.tables.number_text import number_text

DELIMITERS = (",", ";", "\t", "|")
MAX_LINE_CHARACTERS = 10_000_000
# A spreadsheet runs text that starts with one of these, unless an apostrophe comes first.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_GUARDED_STARTS = (*FORMULA_STARTS, "'")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*", b"RIFF"): "a picture",
    (b"%PDF",): "a PDF document",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!"): "a compressed archive",
    (b"<?xml", b"<!DOCTYPE", b"<html"): "an XML document or a web page",
    (b"{\\rtf",): "a word processor's document",
}
_SAVE_AGAIN = "Save the table as CSV UTF-8 or as .xlsx."
_UNKNOWN_ENCODING = f"the text is not in UTF-8, UTF-16 or Windows-1252. {_SAVE_AGAIN}"
# What other code pages look like as Windows-1252: runs of accented letters and signs, or a sign inside a word.
_NOT_WESTERN = re.compile(rb"([\x80-\x9f\xa1-\xff])(?!\1)[\x80-\x9f\xa1-\xff]{3}|[a-z][\xb3\xb9\xbf][a-z]")
_FENCE = re.compile(r"\s*(```|~~~)+\w*\s*")  # around a table that was copied from Markdown
_PADDING = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\ufeff\x1a"

csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_CHARACTERS))  # a zone's outline can be long


def read_csv(data: bytes, name: str, layout: Layout) -> tuple[Iterator[Row], str]:
    """The rows of a file, and the delimiter under which one of them looks most like the layout's header."""
    encoding = _encoding_of(data, name)

    def likeness(delimiter: str) -> tuple[int, int]:
        top: list[Row] = []
        with suppress(InputError):  # the rows above a fault still count, and the fault is met again below
            top.extend(islice(_rows(data, encoding, delimiter, name), HEADER_SEARCH_ROWS))
        return layout.best_likeness(top)

    candidates = [each for each in DELIMITERS if each == "," or each.encode() in data]
    delimiter = max(candidates, key=likeness) if len(candidates) > 1 else ","
    if encoding.startswith("utf-8") and _is_plain(data):
        lines = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        return enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), start=1), delimiter
    return _rows(data, encoding, delimiter, name), delimiter


def _is_plain(data: bytes) -> bool:
    """Whether this is UTF-8 with none of what `_rows` looks for line by line."""
    if any(sign in data for sign in (b'"', b"\0", b"```", b"~~~")):
        return False
    stretch = MAX_COLUMNS // 2  # a line that is too long holds a whole one of these
    has_short_lines = all(data.find(b"\n", at, at + stretch) >= 0 for at in range(0, len(data) - stretch, stretch))
    return has_short_lines and (data.isascii() or "\ufffd" not in data.decode(errors="replace"))


def _encoding_of(data: bytes, name: str) -> str:
    for signatures, what in _OTHER_FORMATS.items():
        if data.startswith(signatures):
            raise InputError(f"{name} is {what}, not a table. {_SAVE_AGAIN}")
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08]", start)) > 2:
        raise InputError(f"{name} is not a text file. {_SAVE_AGAIN}")
    try:
        if not data.isascii():
            data.decode("utf-8")
    except UnicodeDecodeError as error:
        if foreign := _NOT_WESTERN.search(data):
            row = len(data[: foreign.end()].splitlines())
            raise InputError(f"{name}, row {row}: {_UNKNOWN_ENCODING}") from None
        if re.search(rb"[\xc2\xc3][\x80-\xbf]", data):
            row = len(data[: error.start + 1].splitlines())
            raise InputError(f"{name}, row {row}: the file mixes UTF-8 with another encoding. {_SAVE_AGAIN}") from None
        return "cp1252"
    return "utf-8"


def _rows(data: bytes, encoding: str, delimiter: str, name: str) -> Iterator[Row]:
    number = 0
    record: list[str] = []  # the lines of the row being read

    def lines() -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace", newline="")
        length = 0
        while line := text.readline(MAX_LINE_CHARACTERS + 1):
            length = len(line) + (length if record else 0)
            if length > MAX_LINE_CHARACTERS:
                raise fault(f"the row is past the limit of {MAX_LINE_CHARACTERS:,} characters. Shorten it.")
            if "\0" in line:
                raise fault(f"there is a NUL character, which text never has. {_SAVE_AGAIN}")
            if "\ufffd" in line and not decodes():
                raise fault(_UNKNOWN_ENCODING)
            record.append(line)
            yield "\n" if len(record) == 1 and _FENCE.fullmatch(line) else line

    def fault(message: str) -> InputError:
        return InputError(f"{name}, row {number + 1}: {message}")

    @cache
    def decodes() -> bool:
        with suppress(UnicodeDecodeError):
            return bool(data.decode(encoding))
        return False

    for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
        # A stray quotation mark would swallow the rows below it without a word.
        if len(record) > 1 and not _quotes_close(record, delimiter):
            raise fault('a quotation mark (") opens a cell and does not close it. Remove it, or add the closing one.')
        if len(cells) > MAX_COLUMNS:
            raise fault(f"the row is past the limit of {MAX_COLUMNS:,} columns. Put each record on a line of its own.")
        record.clear()
        number += 1
        yield number, cells


def _quotes_close(lines: list[str], delimiter: str) -> bool:
    tidy = (re.sub(rf'" +(?=[{delimiter}\r\n]|$)', '"', line) for line in lines)
    try:
        list(csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return False
    return True


def trimmed(text: str) -> str:
    """Text without the spaces around it, seen or unseen."""
    return text.strip(_PADDING)


def all_trimmed(cells: Sequence[Cell]) -> Iterable[Cell]:
    """Cells that repeat become one object, as a large town's words would fill the memory."""
    if set(map(type, cells)) != {str}:
        return [trimmed(cell) if type(cell) is str else cell for cell in cells]
    texts = cast(Sequence[str], cells)
    if len(set(texts[:16])) > 8:
        return map(str.strip, texts, repeat(_PADDING))
    return map({text: trimmed(text) for text in set(texts)}.__getitem__, texts)


def has_guards(data: bytes) -> bool:
    return b"'" in data and bool(re.search(rb"'\0*[-=+@\t\r']", data))


def unguarded(text: str) -> str:
    """Text without the apostrophe that `csv_bytes` puts before what a spreadsheet would run."""
    return text[1:] if text.startswith("'") and text.startswith(_GUARDED_STARTS, 1) else text


def csv_bytes(rows: Iterable[Sequence[Cell]]) -> bytes:
    """CSV in UTF-8, in which text stays text. Excel needs a byte-order mark for any letter outside ASCII."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_written, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _written(cell: Cell) -> str:
    if not isinstance(cell, str):
        return number_text(cell)
    return f"'{cell}" if cell.startswith(_GUARDED_STARTS) else cell
