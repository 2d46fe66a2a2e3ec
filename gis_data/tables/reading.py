"""The one reader for every table: CSV in any dialect, a sheet of a workbook, a GIS layer or a data frame."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING

from engine.community import FACILITY_KINDS
from engine.errors import InputError
from engine.fragility import KINDS, STATES
from engine.words import counted
from gis_data.tables.books.book import Book, Uncalculated
from gis_data.tables.books.opening import choose_sheet, open_book
from gis_data.tables.columns import Table, quoted, raise_problems
from gis_data.tables.csv_format import all_trimmed, has_guards, read_csv, trimmed, unguarded
from gis_data.tables.files import read_bytes
from gis_data.tables.geojson import geojson_rows, looks_like_json
from gis_data.tables.layout import HEADER_SEARCH_ROWS, Cell, Layout, Row, as_cell, plain_word
from gis_data.tables.number_text import readings

if TYPE_CHECKING:
    from pandas import DataFrame

_MAX_EMPTY_ROWS = 1_100_000  # a sheet that was formatted to its very end has fewer
_BLOCK_ROWS = 250  # few enough to be gone before the garbage collector looks at them
_KEYWORDS = {*KINDS, *STATES, *FACILITY_KINDS}
_TOTAL = re.compile(r"(grand_|sub_?)?totals?|sum|summe|gesamt")


def read_table(source: "Path | DataFrame", layout: Layout, name: str | None = None) -> Table:
    """Read a table. Raises InputError if it has no usable rows and columns; lesser problems stay on the table."""
    if not isinstance(source, Path):
        return _table_of(frame_rows(source), layout, name or f"The {layout.name} table", ",")
    name = name or source.name
    data = read_bytes(source, name)
    if book := open_book(source, data, name):
        return read_from(book, book.titles, layout)
    if looks_like_json(data):
        return _table_of(geojson_rows(data, name, layout), layout, name, None)
    rows, delimiter = read_csv(data, name, layout)
    table = _table_of(rows, layout, name, delimiter)
    if has_guards(data):
        for cells in table.columns.values():
            cells[:] = [unguarded(str(cell)) for cell in cells]
    return table


def read_from(book: Book, titles: Sequence[str], layout: Layout) -> Table:
    """Read the one of these sheets that is meant."""
    title, warning = choose_sheet(book, titles, layout)
    table = read_sheet(book, title, layout)
    table.warnings += [warning] if warning else []
    return table


def read_sheet(book: Book, title: str, layout: Layout) -> Table:
    view, name = book.view(title), f"{book.name}, {book.part} {title}"
    table = _table_of(view.filled_down(book.rows(title, layout)), layout, name, None, view.hidden_columns)
    table.warnings += book.warnings
    if hidden := sorted(view.hidden_rows.intersection(table.row_numbers)):
        table.warnings.append(
            f"{name}, row {hidden[0]}: {counted(len(hidden), 'hidden or filtered row')} of the table "
            f"{'was' if len(hidden) == 1 else 'were'} read too. Delete any that should not count."
        )
    formulas = [
        (row, column, cell)
        for column, cells in table.columns.items()
        for row, cell in enumerate(cells)
        if isinstance(cell, Uncalculated)
    ]
    for row, column, formula in formulas:
        table.columns[column][row] = ""
        with (
            table.leniently(column)
            if column in ("name", *layout.lenient) and column not in layout.numeric
            else nullcontext()
        ):
            cure = "Open the file in a spreadsheet and save it, or type the value itself."
            table.complain(row, f"{column} is the formula {quoted(str(formula))}, which was never calculated. {cure}")
    if formulas:
        raise_problems(table)
    return table


def frame_rows(frame: "DataFrame") -> Iterator[Row]:
    yield 0, [str(column) for column in frame.columns]
    values = frame.astype(object).where(frame.notna(), None)
    for number, row in enumerate(values.itertuples(index=False, name=None), start=1):
        yield number, [as_cell(value) for value in row]


def _table_of(
    all_rows: Iterable[Row], layout: Layout, name: str, delimiter: str | None, hidden: Collection[int] = ()
) -> Table:
    rows = _filled_rows(all_rows, layout, name)
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not top:
        raise InputError(f"{name} is empty. Start it with a header row: {', '.join(layout.required)}.")
    start = max(range(len(top)), key=lambda row: layout.likeness(top[row][1]))
    (header_row, heads), width = top[start], len(top[start][1])
    header = _without_hidden_twins(heads, hidden, layout)
    places, warnings = _header_places((header_row, header), layout, name)
    warnings += [
        f"{name}: the hidden column {quoted(str(header[place]))} was read. Delete it if it should not count."
        for place in places.values()
        if place in hidden
    ]

    table = Table(
        name, layout, columns={column: [] for column in places}, delimiter=delimiter, warnings=warnings, header=header
    )
    for number, cells in top[:start]:
        if _looks_like_data(cells, places, layout):
            table.problems.append((-1, f"{name}, row {number}: this row is above the header. Move the header up."))
    longer: list[tuple[int, int, bool]] = []  # (row, cells, whether those past the header hold anything)
    body = chain(top[start + 1 :], rows)
    while block := list(islice(body, _BLOCK_ROWS)):
        numbers, records = zip(*block, strict=True)
        if set(map(len, records)) != {width} or heads in records:
            kept = [row for row in block if width == 1 or row[1] != heads]  # a header again, where files were joined
            longer += [
                (row, len(cells), _is_filled(cells[width:]))
                for row, (_, cells) in enumerate(kept, start=len(table))
                if len(cells) > width and delimiter
            ]
            numbers = tuple(number for number, _ in kept)
            records = tuple([*cells[:width], *[""] * (width - len(cells))] for _, cells in kept)
        table.row_numbers += numbers
        if len(table) > layout.max_rows:
            raise InputError(
                f"{name}, row {table.row_numbers[layout.max_rows]}: the table is past the limit of "
                f"{layout.max_rows:,} rows of {layout.name.replace('_', ' ')}. Split it, or merge rows."
            )
        columns = list(zip(*records, strict=True))
        for column, place in places.items() if records else ():
            table.columns[column] += all_trimmed(columns[place])
    _check_longer_rows(table, longer, places, width)
    _check_totals_row(table)
    return table


def _without_hidden_twins(header: Sequence[Cell], hidden: Collection[int], layout: Layout) -> Sequence[Cell]:
    """The header without each hidden column for which one that shows will do."""
    if not hidden:
        return header
    shown = layout.columns_in(["" if place in hidden else cell for place, cell in enumerate(header)])
    twins = {place for place in hidden if not shown.keys().isdisjoint(layout.columns_in(header[place : place + 1]))}
    return ["" if place in twins else cell for place, cell in enumerate(header)]


def _check_totals_row(table: Table) -> None:
    """A last row with the word Total and otherwise numbers is one fault, and not one in each of its columns."""
    last = {column: cells[-1] for column, cells in table.columns.items() if len(cells) > 1 and cells[-1] != ""}
    labels = [column for column, cell in last.items() if isinstance(cell, str) and _TOTAL.fullmatch(plain_word(cell))]
    rest = {column: cell for column, cell in last.items() if column not in labels}
    is_whole = len(table.layout.required) > 1 and last.keys() >= set(table.layout.required) - {"parent"}
    if labels and labels != ["state"] and rest and not is_whole and all(readings(str(cell)) for cell in rest.values()):
        word = quoted(str(last[labels[0]]))
        table.complain(len(table) - 1, f"{word} looks like a sum: a totals row. Delete the row, or rename it.")
        table.row_numbers.pop()
        for cells in table.columns.values():
            cells.pop()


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
        if (row[1] and str(row[1][0])[:1].isalnum()) or _is_filled(row[1]):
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
