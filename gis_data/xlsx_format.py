"""Excel workbooks, in and out."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from engine.errors import InputError
from gis_data.csv_format import FORMULA_STARTS
from gis_data.files import checked_zip
from gis_data.layouts import Cell, Row, as_cell

MAX_CELL_CHARACTERS = 32_767
MAX_SHEET_ROWS = 1_048_576
MAX_TITLE_CHARACTERS = 31
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >]")


class Workbook:
    """The sheets of an .xlsx file, as the cells that their user sees."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name, self._data = name, data
        self._has_formulas = False
        with checked_zip(data, name) as archive:
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(f"{name} is not an Excel workbook. Save the table as .xlsx or as CSV.")
            for member in archive.infolist():
                with archive.open(member) as part:
                    while chunk := part.read(2**20) + part.readline(2**10):
                        if b"<!ENTITY" in chunk:
                            raise InputError(f"{name} declares XML entities, which are not safe. Save it from Excel.")
                        self._has_formulas = self._has_formulas or bool(_FORMULA_TAG.search(chunk))
        self._values = self._opened(data_only=True)
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def rows(self, title: str) -> Iterator[Row]:
        # A formula that no spreadsheet has worked out has no value, and must not pass for an empty cell.
        formulas = self._cells(self._formulas, title) if self._has_formulas else None
        for number, cells in enumerate(self._cells(self._values, title), start=1):
            if formulas:
                pairs = zip(cells, next(formulas), strict=True)
                cells = [typed if cell.value is None and cell.data_type == "n" else cell for cell, typed in pairs]
            with self._explained_failure():
                seen = [_as_seen(cell) for cell in cells]
            yield number, seen

    @cached_property
    def _formulas(self) -> Any:
        return self._opened(data_only=False)

    def _opened(self, data_only: bool) -> Any:
        import openpyxl

        with self._explained_failure():
            return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    def _cells(self, book: Any, title: str) -> Iterator[Any]:
        with self._explained_failure():
            book[title].reset_dimensions()  # some programs state too small a size, which would cut rows off
            yield from book[title].iter_rows()

    @contextmanager
    def _explained_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise InputError(f"{self.name} is damaged, or is not an Excel workbook. Save it again as .xlsx.") from error


def _as_seen(cell: Any) -> Cell:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):  # 7, shown as 007
        return str(value).zfill(len(cell.number_format))
    return as_cell(value)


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
        text = _NOT_IN_XML.sub("\ufffd", cell)
        return _text_cell(sheet, text) if text.startswith((*FORMULA_STARTS, "#", "'")) else text
    return cell


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    cell.quotePrefix = True  # so that it is still text after the user has edited it
    return cell
