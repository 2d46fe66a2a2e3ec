"""Excel workbooks in which text stays text."""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from engine.errors import InputError
from gis_data.tables.csv_format import FORMULA_STARTS
from gis_data.tables.layout import Cell

MAX_CELL_CHARACTERS = 32_767
MAX_SHEET_ROWS = 1_048_576
MAX_TITLE_CHARACTERS = 31
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xlsx_bytes(sheets: Iterable[tuple[str, Sequence[Sequence[Cell]]]]) -> bytes:
    """A workbook from (title, rows), each with a header row. Text stays text, and titles are made legal and unique."""
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheets = list(sheets)
    for title, rows in sheets:
        _check_fits(title, rows)
    book, bold = openpyxl.Workbook(write_only=True), Font(bold=True)
    taken = {"history"}  # Excel keeps this title for itself
    for title, rows in sheets:
        sheet = book.create_sheet(_free_title(title, taken))
        sheet.freeze_panes = "A2"
        for place, column in enumerate(zip(*rows[:50], strict=True), start=1):
            width = max(10 if isinstance(cell, float) else len(str(cell)) for cell in column)
            sheet.column_dimensions[get_column_letter(place)].width = min(width + 3, 40)
        header = [_text_cell(sheet, str(name)) for name in rows[0]]
        for cell in header:
            cell.font = bold
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([_stored(sheet, cell) for cell in row])
        sheet.close()  # each open sheet holds a file, and there may be thousands
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _check_fits(title: str, rows: Sequence[Sequence[Cell]]) -> None:
    if len(rows) > MAX_SHEET_ROWS:
        raise InputError(f"{title} has more than the {MAX_SHEET_ROWS:,} rows that fit on a sheet. Save it as CSV.")
    for number, row in enumerate(rows, start=1):
        if any(isinstance(cell, str) and len(cell) > MAX_CELL_CHARACTERS for cell in row):
            raise InputError(
                f"{title}, row {number}: a cell is past Excel's limit of {MAX_CELL_CHARACTERS:,} characters. "
                "Save it as CSV."
            )


def _free_title(wanted: str, taken: set[str]) -> str:
    stem = re.sub(r"[\\/*?:\[\]\t\r\n]|[^\x00-\uffff]", "_", _NOT_IN_XML.sub("_", wanted))
    title, copy = stem[:MAX_TITLE_CHARACTERS].strip("' ") or "_", 1
    while title.casefold() in taken:
        copy += 1
        title = stem[: MAX_TITLE_CHARACTERS - len(f" ({copy})")].strip("' ") + f" ({copy})"
    taken.add(title.casefold())
    return title


def _stored(sheet: Any, cell: Cell) -> Any:
    if cell == "" or cell != cell:
        return None
    if isinstance(cell, str):
        text = _NOT_IN_XML.sub("\ufffd", _LIKE_AN_ESCAPE.sub("_x005F_", cell))
        return _text_cell(sheet, text) if text.startswith((*FORMULA_STARTS, "#", "'")) else text
    return cell


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    cell.quotePrefix = True  # so that it is still text after the user has edited it
    return cell
