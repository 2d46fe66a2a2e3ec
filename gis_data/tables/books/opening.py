"""Recognises a file that holds several tables, and picks the one that is meant."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from engine.errors import InputError
from gis_data.tables.books import geopackage
from gis_data.tables.books.book import Book
from gis_data.tables.books.other_workbooks import ODS_CONTENT, XLS_SIGNATURE, OtherWorkbook
from gis_data.tables.books.xlsx import CONTENT_TYPES, Workbook
from gis_data.tables.columns import quoted
from gis_data.tables.files import ZIP_SIGNATURES, checked_zip
from gis_data.tables.layout import HEADER_SEARCH_ROWS, Layout, Row, plain_word

BOOK_SUFFIXES = (".xlsx", ".xls", ".ods", ".gpkg")


def is_plain_zip(data: bytes, name: str) -> bool:
    """Workbooks are zips too."""
    return data.startswith(ZIP_SIGNATURES) and {CONTENT_TYPES, ODS_CONTENT}.isdisjoint(
        checked_zip(data, name).namelist()
    )


def open_book(path: Path, data: bytes, name: str) -> Book | None:
    """The workbook or GeoPackage that this file is, whatever its name says. None if it is neither."""
    if data.startswith(ZIP_SIGNATURES):
        archive = checked_zip(data, name)
        return OtherWorkbook(data, name) if ODS_CONTENT in archive.namelist() else Workbook(archive, name)
    if data.startswith(XLS_SIGNATURE):
        return OtherWorkbook(data, name)
    return geopackage.GeoPackage(path, name) if data.startswith(geopackage.SIGNATURE) else None


def is_named_for(title: str, layout: Layout) -> bool:
    """Whether a file or a sheet has the layout's name, in any letter case and with any suffix of a table."""
    return plain_word(re.sub(r"(?i)(\.(csv|tsv|txt|xlsx?|ods|gpkg|geojson))+$", "", title)) == layout.name


def choose_sheet(book: Book, titles: Sequence[str], layout: Layout) -> tuple[str, str | None]:
    """The one with the layout's name, or else with its columns, and a warning where there was a choice.

    A hidden sheet is never preferred to one that shows.
    """
    if not titles:
        raise InputError(f"{book.name} holds no table. Add one named {layout.name}.")
    named = [title for title in titles if is_named_for(title, layout)]
    if named and book.part == "layer":
        return named[0], None
    strict, needed = replace(layout, stand_ins={}), len(layout.required)
    tops = {title: _top(book, title, layout) for title in titles} if len(titles) > 1 else {titles[0]: []}
    likeness = {title: layout.best_likeness(top) for title, top in tops.items()}
    fit = {
        title: (likeness[title][0] == needed) + (strict.best_likeness(top)[0] == needed) for title, top in tops.items()
    }

    def rank(title: str) -> tuple[int, ...]:
        shows, has_name = title not in book.hidden, title in named
        return (
            shows and has_name,
            shows * fit[title],
            has_name and fit[title],
            fit[title],
            likeness[title][0],
            shows,
            has_name,
        )

    best = max(titles, key=lambda title: (rank(title), likeness[title]))
    if fit[best] and best not in named and len(equal := [title for title in titles if rank(title) == rank(best)]) > 1:
        raise InputError(
            f"{book.name} is ambiguous: {' and '.join(map(quoted, equal))} each have the right columns. "
            f"Rename the one to use to {layout.name}."
        )

    def told(title: str) -> str:
        return f"the {'hidden ' * (title in book.hidden)}{book.part} {quoted(title)}"

    others = [told(title) for title in titles if title != best and (fit[title] >= max(fit[best], 1) or title in named)]
    if not others and best not in book.hidden:
        return best, None
    passed_over = f", and not {' or '.join(others)}" if others else ""
    return best, f"{book.name}: {told(best)} was read for the {layout.name}{passed_over}. Delete what is out of date."


def _top(book: Book, title: str, layout: Layout) -> list[Row]:
    with suppress(InputError):  # it is met again, if this is the one to read
        return list(islice(book.rows(title, layout), HEADER_SEARCH_ROWS))
    return []
