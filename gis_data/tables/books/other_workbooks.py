"""Old Excel files (.xls) and OpenDocument spreadsheets (.ods), through calamine."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from engine.errors import InputError
from gis_data.tables.books.book import Book, Uncalculated, View
from gis_data.tables.files import checked_zip
from gis_data.tables.layout import MAX_COLUMNS, Cell, Layout, Row, as_cell

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
ODS_CONTENT = "content.xml"
MAX_CELLS = 50_000_000  # calamine holds every cell up to the last that is filled
# A formula's record with no result. Excel stores the result "" so, and other programs what they did not calculate.
_XLS_EMPTY_FORMULA = re.compile(rb"(?s)\x06\0.{8}\x03.{5}\xff\xff")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


class OtherWorkbook(Book):
    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.name = name
        self._views: dict[str, View] = {}
        self._uncalculated: dict[tuple[str, int, int], Cell] = {}
        with self._explained_failure():
            if not data.startswith(XLS_SIGNATURE):
                self._look_over(checked_zip(data, name).open(ODS_CONTENT))
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if data.startswith(XLS_SIGNATURE) and _XLS_EMPTY_FORMULA.search(data):
            cure = "If they should have one, open the file in a spreadsheet and save it."
            self.warnings = (f"{name}: formulas that show no value were read as empty cells. {cure}",)
        self.titles = [sheet.name for sheet in sheets]
        self.hidden = frozenset(sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible)

    def rows(self, title: str, layout: Layout) -> Iterator[Row]:
        with self._explained_failure():
            rows = self._book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        for number, values in enumerate(rows, start=1):
            cells = [_as_seen(value) for value in values]
            yield number, [self._uncalculated.get((title, number, column), cell) for column, cell in enumerate(cells)]

    def view(self, title: str) -> View:
        with self._explained_failure():
            ranges = self._book.get_sheet_by_name(title).merged_cell_ranges or []
        return self._views.get(title) or View([(top + 1, bottom + 1, left) for (top, left), (bottom, _) in ranges])

    def _look_over(self, content: IO[bytes]) -> None:
        """What calamine does not tell of an .ods: its size, and what is merged, hidden or not calculated."""
        from defusedxml.ElementTree import iterparse

        title, view, row, rows, column, width, cells = "", View(), 1, 1, 0, 1, 0
        for event, element in iterparse(content, ("start", "end"), forbid_dtd=True):
            tag, get = element.tag.removeprefix(_TABLE), element.attrib.get
            is_hidden = get(f"{_TABLE}visibility", "visible") != "visible"
            if event == "end":
                row += rows if tag == "table-row" else 0
                element.clear()
            elif tag == "table":
                title, row, column, width = get(f"{_TABLE}name"), 1, 0, 1
                view = self._views[title] = View()
            elif tag == "table-row":
                rows, column = int(get(f"{_TABLE}number-rows-repeated", 1)), 0
                view.hidden_rows.update(range(row, row + min(rows, MAX_COLUMNS)) if is_hidden else ())
            elif tag in ("table-column", "table-cell", "covered-table-cell"):
                columns = int(get(f"{_TABLE}number-columns-repeated", 1))
                view.hidden_columns.update(range(column, min(column + columns, MAX_COLUMNS)) if is_hidden else ())
                if (spanned := int(get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    view.merged.append((row, row + spanned - 1, column))
                if (formula := get(f"{_TABLE}formula")) and not get(_VALUE_TYPE):
                    self._uncalculated[title, row, column] = Uncalculated(formula.removeprefix("of:"))
                column += columns
                if formula or get(_VALUE_TYPE):
                    width = max(width, column)
                    cells = max(cells, (row + rows) * width)
        if cells > MAX_CELLS:
            raise InputError(f"{self.name} spans more than the limit of {MAX_CELLS:,} cells. Save it as CSV.")

    @contextmanager
    def _explained_failure(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in calamine is no Exception
            raise InputError(
                f"{self.name} is damaged, has a password, or is not a workbook. Save it again as .xlsx or as CSV."
            ) from error


def _as_seen(value: Any) -> Cell:
    return str(value).upper() if isinstance(value, bool) else as_cell(value)
