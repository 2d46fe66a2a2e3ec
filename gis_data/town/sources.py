"""Finding a town's tables in a folder, a zip, a workbook or a GeoPackage."""

import re
from collections.abc import Callable
from contextlib import nullcontext
from difflib import get_close_matches
from itertools import islice
from pathlib import Path

from engine.errors import InputError
from gis_data.tables.books.book import Book
from gis_data.tables.books.opening import BOOK_SUFFIXES, is_named_for, is_plain_zip, open_book
from gis_data.tables.columns import Table, quoted
from gis_data.tables.files import is_clutter, read_bytes, unpacked
from gis_data.tables.layout import Layout, plain_word
from gis_data.tables.reading import read_from, read_table
from gis_data.town.layouts import COMMUNITY_TABLES, COMPONENTS, LATER_TABLES, ZONES

_FORMS = "A town is a folder, zip, workbook or GeoPackage with the tables components and zones."
_LOOKALIKES = {
    "fragility_curves": "fragility",
    "repair_time": "repair_days",
    "repair_times": "repair_days",
    "tie_switches": "ties",
    "travel_time": "travel",
    "travel_times": "travel",
}
_NETWORK_FILE = re.compile(r"(?i).*\.(dss|shp|json|geojson|gpkg)|(edges|lines|branches)\.(csv|xlsx)")


class NotYetImported(InputError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} looks like a feeder model or GIS layers, and not a town's tables. "
            "Make a town of it first with 'relight import', or with Import on the Your data page."
        )


def community_tables(path: Path) -> dict[str, Table]:
    """Every table of a town by its layout's name. One that is absent or cannot be read has no rows."""
    if path.name == "" or path.name == "..":
        path = path.resolve()
    try:
        is_folder = path.is_dir()
    except OSError:  # read_bytes says why
        is_folder = False
    if is_folder:
        return tables_in_folder(path, path.name)
    data = read_bytes(path)
    if is_plain_zip(data, path.name):
        with unpacked(path) as folder:
            return tables_in_folder(folder, path.name)
    if not data:
        raise InputError(f"{path.name} is empty. {_FORMS} Give one of those.")
    if (book := open_book(path, data, path.name)) is None and _NETWORK_FILE.fullmatch(path.name):
        raise NotYetImported(path.name)
    return _tables_in_book(book, path.name)


def tables_in_folder(folder: Path, name: str) -> dict[str, Table]:
    entries = _entries(folder, name)
    if not _has_components(entries):
        inner = [entry for entry in entries if entry.is_dir() and _has_components(_entries(entry, name))]
        books = [entry for entry in entries if entry.suffix.lower() in BOOK_SUFFIXES]
        if len(inner) == 1:
            return tables_in_folder(inner[0], f"{name}/{inner[0].name}")
        if inner:
            raise InputError(f"{name} holds several towns: {', '.join(town.name for town in inner)}. Give one of them.")
        if len(books) == 1 and not is_named_for(books[0].name, ZONES) and not any(folder.glob("*.[dD][sS][sS]")):
            name = f"{name}/{books[0].name}"
            return _tables_in_book(open_book(books[0], read_bytes(books[0], name), name), name)
        has_zones = any(is_named_for(entry.name, ZONES) for entry in entries)
        if not has_zones and any(_NETWORK_FILE.fullmatch(path.name) for path in islice(folder.rglob("*"), 10_000)):
            raise NotYetImported(name)
    files = [entry.name for entry in entries if not entry.is_dir()]
    return _gather(name, files, ".csv", lambda file, layout: read_table(folder / file, layout, f"{name}/{file}"))


def _entries(folder: Path, name: str) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if not is_clutter(entry.name))
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check its permissions.") from None


def _has_components(entries: list[Path]) -> bool:
    return any(is_named_for(entry.name, COMPONENTS) for entry in entries)


def _tables_in_book(book: Book | None, name: str) -> dict[str, Table]:
    if book is None:
        raise InputError(f"{name} is not a whole town. {_FORMS} Give one of those.")
    if book.part == "layer" and not any(
        is_named_for(title, table) for title in book.titles for table in (COMPONENTS, ZONES)
    ):
        raise NotYetImported(name)
    unnamed = [title for title in book.titles if not any(is_named_for(title, table) for table in COMMUNITY_TABLES)]
    return _gather(name, book.titles, "", lambda title, layout: read_from(book, [title, *unnamed], layout))


def _gather(name: str, titles: list[str], suffix: str, read: Callable[[str, Layout], Table]) -> dict[str, Table]:
    tables = {}
    for layout in COMMUNITY_TABLES:
        table = Table(name, layout)
        matches = [title for title in titles if is_named_for(title, layout)]
        if len(matches) > 1:
            table.complain(None, f"{' and '.join(map(quoted, matches))} could each be the {layout.name}. Remove one.")
        elif not matches and layout in (COMPONENTS, ZONES):
            held = ", ".join(map(quoted, titles[:10])) or "nothing"
            table.complain(None, f"there is no {layout.name}{suffix}; it holds {held}. Add a table of that name.")
        elif not matches and (close := [title for title in titles if _is_nearly(title, suffix, layout)]):
            with table.leniently(layout.name) if layout in LATER_TABLES else nullcontext():
                table.complain(
                    None, f"{quoted(close[0])} would be ignored. Call it {layout.name}{suffix}, or remove it."
                )
        table.readable = not table.problems
        if len(matches) == 1:
            try:
                table = read(matches[0], layout)
            except InputError as error:
                table.problems, table.readable = [(-1, problem) for problem in error.problems], False
        tables[layout.name] = table
    for table in tables.values():
        table.companions = tuple(tables.values())
    return tables


def _is_nearly(title: str, suffix: str, layout: Layout) -> bool:
    """Whether a table is named like `facility.csv` or `facilities (1).csv`."""
    stem = plain_word(re.sub(r"\(\d+\)", "", title.lower().removesuffix(suffix)))
    meant = _LOOKALIKES.get(stem, stem.replace("facility", "facilities"))
    close = get_close_matches(meant, [known.name for known in COMMUNITY_TABLES], n=1, cutoff=0.85)
    return title.lower().endswith(suffix) and close == [layout.name]
