"""The cells of an Excel workbook, as its user sees them.

The XML is streamed through expat. openpyxl takes several times as long on a large town, holds a row of any size in
memory, and cannot tell an empty cell from a formula with no value without reading the sheet twice.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile

from engine.errors import InputError
from gis_data.tables.books.book import Book, Uncalculated, View
from gis_data.tables.layout import MAX_COLUMNS, Cell, Layout, Row

CONTENT_TYPES = "[Content_Types].xml"  # the part that tells a workbook from any other zip
MAX_SHARED_TEXTS = 5_000_000
MAX_DESCRIBED_ITEMS = 500_000  # sheets, styles and the like
MAX_XML_DEPTH = 100
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")

_TRUE = ("1", "true")

Attributes = dict[str, str]


class Workbook(Book):
    def __init__(self, archive: ZipFile, name: str) -> None:
        self.name, self._archive = name, archive
        self._parts = {part.lower(): part for part in archive.namelist()}  # their letter case does not matter
        if CONTENT_TYPES not in self._archive.namelist():
            raise InputError(f"{name} is not an Excel workbook. Save the table as .xlsx or as CSV.")
        with self._explained_failure():
            main = dict(self._links("").values())["officeDocument"]
            links = self._links(main)
            part_of_kind = dict(links.values())
            elements = self._elements(main)
            sheets = [sheet for _, tag, sheet in elements if tag == "sheet" and links[sheet["id"]][0] == "worksheet"]
            self._sheets = {sheet["name"]: links[sheet["id"]][1] for sheet in sheets}
            self.hidden = frozenset(sheet["name"] for sheet in sheets if sheet.get("state", "visible") != "visible")
            self._settings = {key for _, _, setting in elements for key, value in setting.items() if value in _TRUE}
            self._texts = self._shared_texts(part_of_kind["sharedStrings"]) if "sharedStrings" in part_of_kind else []
            self._formats = self._number_formats(part_of_kind["styles"]) if "styles" in part_of_kind else {}
        self.titles = list(self._sheets)

    def view(self, title: str) -> View:
        view, number = View(), 0

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal number
            is_hidden = attributes.get("hidden") in _TRUE
            if tag == "row":
                number = int(attributes.get("r", number + 1))
                view.hidden_rows.update([number] if is_hidden else [])
            elif tag == "col" and is_hidden:
                view.hidden_columns.update(range(int(attributes["min"]) - 1, min(int(attributes["max"]), MAX_COLUMNS)))
            elif tag == "mergeCell" and (ref := re.fullmatch(r"([A-Z]+)(\d+):[A-Z]+(\d+)", attributes["ref"])):
                view.merged.append((int(ref[2]), int(ref[3]), _column_of(ref[1])))

        with self._explained_failure():
            xml = self._archive.read(self._parts[self._sheets[title].lower()])
            if any(sign in xml for sign in (b"mergeCell", b'hidden="1', b'hidden="t', b"\0")):  # most sheets have none
                list(self._parse(self._sheets[title], start, lambda tag: None, None))
        return view

    def rows(self, title: str, layout: Layout) -> Iterator[Row]:
        done: list[Row] = []
        cells: list[Cell] = []
        pieces: list[str] = []
        number, column, cell, value, formula = 0, -1, Attributes(), "", ""

        def start(tag: str, attributes: Attributes) -> None:
            nonlocal number, column, cell, value, formula
            pieces.clear()
            if tag == "c":
                cell, value, formula = attributes, "", ""
                column = _column_of(cell["r"].rstrip("0123456789")) if "r" in cell else column + 1
            elif tag == "row":
                number, column = int(attributes.get("r", number + 1)), -1

        def end(tag: str) -> None:
            nonlocal cells, value, formula
            if tag in ("v", "t"):
                value += "".join(pieces)
            elif tag == "c" and (value or formula):
                if not len(cells) <= column < MAX_COLUMNS:
                    raise ValueError("a cell is out of place")
                cells += [""] * (column - len(cells))
                cells.append(self._as_seen(cell, value, formula))
            elif tag == "row":
                done.append((number, cells))
                cells = []
            elif tag == "f":
                formula = "=" + "".join(pieces)

        with self._explained_failure():
            for _ in self._parse(self._sheets[title], start, end, pieces.append):
                yield from done
                done.clear()

    def _as_seen(self, cell: Attributes, value: str, formula: str) -> Cell:
        kind = cell.get("t", "n")
        # Programs that write formulas leave their values out, or store 0 and ask Excel to work them out on opening.
        if formula and (value in ("0", "") if "fullCalcOnLoad" in self._settings else not value and kind != "str"):
            return Uncalculated(formula)
        if not value:
            return ""
        if kind == "s":
            return self._texts[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n" or (len(value) > 15 and value.isdigit()):  # a float would lose digits of a long id
            return _unescaped(value)
        figure, shown_as = float(value), self._formats.get(cell.get("s", "0"))
        if shown_as is None:
            return figure if figure == figure else value
        if shown_as == "date":  # 1/2 typed into a cell becomes one, and its serial number would pass for days
            return _date_text(figure + 1462 * ("date1904" in self._settings and figure >= 1))
        return str(int(figure)).zfill(len(shown_as)) if figure.is_integer() else figure  # 7, shown as 007

    def _shared_texts(self, part: str) -> list[str]:
        texts: list[str] = []
        pieces: list[str] = []
        runs: list[str] = []

        def end(tag: str) -> None:
            if tag == "t":
                runs.extend(pieces)
            elif tag == "si":
                texts.append(_unescaped("".join(runs)))
                runs.clear()

        for _ in self._parse(part, lambda tag, attributes: pieces.clear(), end, pieces.append):
            if len(texts) > MAX_SHARED_TEXTS:
                raise InputError(f"{self.name} is past the limit of {MAX_SHARED_TEXTS:,} texts. Remove unused sheets.")
        return texts

    def _number_formats(self, part: str) -> dict[str, str]:
        """By style, the formats that change what a number means: "date", or a row of zeros."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        elements = self._elements(part)
        codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        codes |= {str(key): "yyyy" for key in (*range(27, 37), *range(50, 59))}  # East Asian dates
        codes |= {entry["numFmtId"]: entry["formatCode"] for parent, _, entry in elements if parent == "numFmts"}
        styles = (codes.get(entry.get("numFmtId", "0"), "") for parent, _, entry in elements if parent == "cellXfs")
        return {
            str(style): code if is_padded else "date"
            for style, code in enumerate(styles)
            if (is_padded := re.fullmatch("0{2,99}", code)) or is_date_format(code[:255])
        }

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by the id of the reference."""
        folder, file = posixpath.split(part)
        return {
            link["Id"]: (
                posixpath.basename(link["Type"]),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/"),
            )
            for _, tag, link in self._elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if tag == "Relationship"
        }

    def _elements(self, part: str) -> list[tuple[str, str, Attributes]]:
        """(parent's tag, tag, attributes) for each element of a small part."""
        elements: list[tuple[str, str, Attributes]] = []
        open_tags = [""]

        def start(tag: str, attributes: Attributes) -> None:
            elements.append((open_tags[-1], tag, {key.rpartition(":")[2]: text for key, text in attributes.items()}))
            open_tags.append(tag)

        for _ in self._parse(part, start, lambda tag: open_tags.pop(), None):
            if len(elements) > MAX_DESCRIBED_ITEMS:
                raise ValueError("too many elements")
        return elements

    def _parse(
        self,
        part: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str], object],
        text: Callable[[str], object] | None,
    ) -> Iterator[None]:
        """Call these for each element, with no prefix on its tag, and pause after each block of the part."""
        depth = phonetic = 0  # a phonetic guide is no part of the text that it annotates

        def on_start(tag: str, attributes: Attributes) -> None:
            nonlocal depth, phonetic
            depth += 1
            tag = tag.rpartition(":")[2] if ":" in tag else tag
            if phonetic or tag == "rPh":
                phonetic += 1
            else:
                start(tag, attributes)

        def on_end(tag: str) -> None:
            nonlocal depth, phonetic
            depth -= 1
            if phonetic:
                phonetic -= 1
            else:
                end(tag.rpartition(":")[2] if ":" in tag else tag)

        def refuse(*_: object) -> None:
            raise InputError(f"{self.name} has a DOCTYPE, whose XML entities are unsafe. Save it again from Excel.")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = on_start, on_end, text
        parser.StartDoctypeDeclHandler = refuse
        with self._archive.open(self._parts[part.lower()]) as file:
            while block := file.read(2**16):
                parser.Parse(block)
                if depth > MAX_XML_DEPTH or file.tell() - parser.CurrentByteIndex > 2**20:
                    raise ValueError("elements are nested too deep, or a tag has no end")
                yield
        parser.Parse(b"", True)
        yield

    @contextmanager
    def _explained_failure(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError, BadZipFile) as error:
            raise InputError(f"{self.name} is damaged, or is not an Excel workbook. Save it again as .xlsx.") from error


@cache
def _column_of(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return column_index_from_string(letters) - 1


def _unescaped(text: str) -> str:
    """Excel writes a character that XML cannot hold as _x000D_."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _date_text(serial: float) -> str:
    from openpyxl.utils.datetime import from_excel

    with suppress(ValueError, OverflowError):
        return str(from_excel(serial)).removesuffix(" 00:00:00")
    return "#####"
