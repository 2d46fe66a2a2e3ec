"""The one reader for every table: CSV in any dialect, a sheet of a workbook, a GIS layer or a data frame."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from engine.community import FACILITY_KINDS
from engine.errors import InputError
from engine.fragility import KINDS, STATES
from gis_data.tables import geopackage
from gis_data.tables.columns import Table, quoted
from gis_data.tables.csv_format import read_csv, trimmed, unguarded
from gis_data.tables.files import ZIP_SIGNATURES, read_bytes
from gis_data.tables.geojson import geojson_rows, looks_like_json
from gis_data.tables.geopackage import GeoPackage
from gis_data.tables.layout import HEADER_SEARCH_ROWS, Cell, Layout, Row, as_cell, plain_word
from gis_data.tables.number_text import readings
from gis_data.tables.xlsx_reader import Workbook

if TYPE_CHECKING:
    from pandas import DataFrame

Book = Workbook | GeoPackage
_MAX_EMPTY_ROWS = 1_100_000  # a sheet that was formatted to its very end has fewer
_KEYWORDS = {*KINDS, *STATES, *FACILITY_KINDS}


def read_table(source: "Path | DataFrame", layout: Layout, name: str | None = None) -> Table:
    """Read a table. Raises InputError if it has no usable rows and columns; lesser problems stay on the table."""
    if not isinstance(source, Path):
        return _table_of(frame_rows(source), layout, name or f"The {layout.name} table", ",")
    name = name or source.name
    data = read_bytes(source, name)
    if book := open_book(source, data, name):
        return read_sheet(book, _title_for(book, layout), layout)
    if looks_like_json(data):
        return _table_of(geojson_rows(data, name, layout), layout, name, None)
    rows, delimiter = read_csv(data, name, layout)
    table = _table_of(rows, layout, name, delimiter)
    if b"'" in data:
        for cells in table.columns.values():
            cells[:] = [unguarded(str(cell)) for cell in cells]
    return table


def open_book(path: Path, data: bytes, name: str) -> Book | None:
    """The workbook or GeoPackage that this file is, whatever its name says. None if it is neither."""
    if data.startswith(ZIP_SIGNATURES):
        return Workbook(data, name)
    return GeoPackage(path, name) if data.startswith(geopackage.SIGNATURE) else None


def read_sheet(book: Book, title: str, layout: Layout) -> Table:
    name = f"{book.name}, {'sheet' if isinstance(book, Workbook) else 'layer'} {title}"
    return _table_of(_sheet_rows(book, title, layout), layout, name, None)


def is_named_for(title: str, layout: Layout) -> bool:
    """Whether a file or a sheet has the layout's name, in any letter case and with any suffix of a table."""
    return plain_word(re.sub(r"(?i)(\.(csv|tsv|txt|xlsx|gpkg|geojson))+$", "", title)) == layout.name


def _sheet_rows(book: Book, title: str, layout: Layout) -> Iterator[Row]:
    return book.rows(title) if isinstance(book, Workbook) else book.rows(title, layout)


def _title_for(book: Book, layout: Layout) -> str:
    """The sheet that has the layout's name, or else the only one that has its columns."""
    if not book.titles:
        raise InputError(f"{book.name} holds no table. Add one named {layout.name}.")
    if named := [title for title in book.titles if is_named_for(title, layout)]:
        return named[0]
    tops = {title: list(islice(_sheet_rows(book, title, layout), HEADER_SEARCH_ROWS)) for title in book.titles}
    for wanted in (replace(layout, stand_ins={}), layout):
        likeness = {title: wanted.best_likeness(top) for title, top in tops.items()}
        if fitting := [title for title, (required, _) in likeness.items() if required == len(layout.required)]:
            break
    if len(fitting) > 1:
        raise InputError(
            f"{book.name} is ambiguous: {' and '.join(map(quoted, fitting))} each have the right columns. "
            f"Rename the one to use to {layout.name}."
        )
    return max(likeness, key=likeness.__getitem__)


def frame_rows(frame: "DataFrame") -> Iterator[Row]:
    yield 0, [str(column) for column in frame.columns]
    values = frame.astype(object).where(frame.notna(), None)
    for number, row in enumerate(values.itertuples(index=False, name=None), start=1):
        yield number, [as_cell(value) for value in row]


def _table_of(all_rows: Iterable[Row], layout: Layout, name: str, delimiter: str | None) -> Table:
    rows = _filled_rows(all_rows, layout, name)
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not top:
        raise InputError(f"{name} is empty. Start it with a header row: {', '.join(layout.required)}.")
    start = max(range(len(top)), key=lambda row: layout.likeness(top[row][1]))
    places, warnings = _header_places(top[start], layout, name)
    header = top[start][1]
    width = len(header)

    table = Table(
        name, layout, columns={column: [] for column in places}, delimiter=delimiter, warnings=warnings, header=header
    )
    for number, cells in top[:start]:
        if _looks_like_data(cells, places, layout):
            table.problems.append((-1, f"{name}, row {number}: this row is above the header. Move the header up."))
    keep = [(place, table.columns[column].append) for column, place in places.items()]
    longer: list[tuple[int, int, bool]] = []  # (row, cells, whether those past the header hold anything)
    for number, cells in chain(top[start + 1 :], rows):
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and delimiter:
            longer.append((len(table), len(cells), _is_filled(cells[width:])))
        elif width > 1 and cells == header:  # where two files were joined
            continue
        table.row_numbers.append(number)
        for place, append in keep:
            append(cells[place])
        if len(table.row_numbers) > layout.max_rows:
            raise InputError(
                f"{name}, row {number}: the table is past the limit of {layout.max_rows:,} rows of "
                f"{layout.name.replace('_', ' ')}. Split it, or merge rows."
            )
    for column, cells in table.columns.items():
        table.columns[column] = [trimmed(cell) if isinstance(cell, str) else cell for cell in cells]
    _check_longer_rows(table, longer, places, width)
    return table


def _check_longer_rows(table: Table, longer: list[tuple[int, int, bool]], places: dict[str, int], width: int) -> None:
    """A spare delimiter at the end of a row is harmless, unless a number such as 1,234 was cut in two."""
    column_at = {place: column for column, place in places.items()}
    halves = [
        (table.columns[column], table.columns[column_at[place + 1]])
        for column, place in places.items()
        if column in table.layout.strict_numeric and place + 1 in column_at and table.delimiter == ","
    ]
    for row, length, overflows in longer:
        cut = any(re.fullmatch(r"-?\d+,\d+", f"{left[row]},{right[row]}") for left, right in halves)
        if overflows or (cut and len(longer) < len(table)):
            table.complain(
                row,
                f"the row has {length} cells and the header has {width}. "
                f"Put quotation marks around any number or text with {table.delimiter!r} in it.",
            )


def _looks_like_data(cells: Sequence[Cell], places: dict[str, int], layout: Layout) -> bool:
    """Tells a title from a row that sorting has moved above the header."""
    texts = {column: trimmed(str(cells[place])) if place < len(cells) else "" for column, place in places.items()}
    if layout.missing([column for column, text in texts.items() if text] + ["parent"]):
        return False
    has_figure = any(readings(texts.get(column, "")) for column in layout.required if column in layout.numeric)
    return has_figure or any(plain_word(texts.get(column, "")) in _KEYWORDS for column in ("kind", "state"))


def _is_filled(cells: Sequence[Cell]) -> bool:
    try:
        return bool(trimmed("".join(cells)))  # type: ignore[arg-type]
    except TypeError:  # there is a number among them
        return True


def _filled_rows(rows: Iterable[Row], layout: Layout, name: str) -> Iterator[Row]:
    room = _MAX_EMPTY_ROWS
    for row in rows:
        if _is_filled(row[1]):
            yield row
        elif (room := room - 1) < 0:
            raise InputError(f"{name}, row {row[0]}: past the limit of {_MAX_EMPTY_ROWS:,} empty rows. Delete them.")


def _header_places(header: Row, layout: Layout, name: str) -> tuple[dict[str, int], list[str]]:
    """Where each column stands, and warnings about those that are left out."""
    number, cells = header
    where = f"{name}, row {number}" if number else name
    found = layout.columns_in(cells)
    faults = {
        column: f"{len(places)} columns are called {column}. Keep one, and rename or delete the others."
        for column, places in found.items()
        if len(places) > 1
    } | {
        column: f"{quoted(heading)} is close to {column}. Call it {column} (mind the unit), or something unlike it."
        for column, heading in layout.near_misses(cells).items()
    }
    problems = [f"{where}: {fault}" for column, fault in faults.items() if column not in layout.lenient]
    if missing := layout.missing(found):
        seen = ", ".join(quoted(str(cell)) for cell in cells[:12] if cell != "")
        problems.append(
            f"{where}: there is no column {' or '.join(missing)}; the row has {seen}. "
            f"Start the table with a header row that names {', '.join(layout.required)}."
        )
    if problems:
        raise InputError(*problems)
    warnings = [f"{where}: {fault} For now it is left out." for fault in faults.values()]
    return {column: places[0] for column, places in found.items() if column not in faults}, warnings
