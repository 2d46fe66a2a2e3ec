"""Opens GeoJSON, Shapefile and GeoPackage layers as features with named columns."""

import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from engine.errors import InputError
from gis_data.importers.gis import conventions as words
from gis_data.importers.text import as_name
from gis_data.tables.books.geopackage import PLAIN_STEM, checked_copy, plain_copy
from gis_data.tables.files import read_bytes
from gis_data.tables.geojson import crs_of, records_of
from gis_data.tables.number_text import readings
from gis_data.tables.shapes import is_on_the_globe

SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"  # no format that refers to other files or servers starts so
SHAPEFILE_LETTERS = 10


@dataclass(frozen=True, eq=False)
class Feature:
    layer: str
    where: str  # for messages
    number: int
    geometry: Any
    fields: dict[str, str]  # by column, spelt as in the conventions; none is empty
    headings: dict[str, str]  # of the layer's columns, as the file spells them
    name: str = ""
    also: tuple[str, ...] = ()  # its other ids
    is_drawn: bool = True  # False where its shape follows from its nodes

    def first(self, columns: Iterable[str]) -> tuple[str, str] | None:
        return next(((column, self.fields[column]) for column in columns if column in self.fields), None)

    def text(self, columns: Iterable[str]) -> str:
        return given[1] if (given := self.first(columns)) else ""

    def cell(self, column: str) -> str:
        """For a report."""
        return f"{self.headings[column]} = {self.fields[column][:40]}"

    @property
    def kinds(self) -> list[str]:
        """What the feature's own columns say that it is, in lower case."""
        return [self.fields[column].lower() for column in words.KIND_COLUMNS if column in self.fields]

    @property
    def end_columns(self) -> tuple[str, str] | None:
        return next((pair for pair in words.END_COLUMNS if pair[0] in self.fields and pair[1] in self.fields), None)

    @property
    def is_line(self) -> bool:
        return bool(shapely.get_dimensions(self.geometry) == 1 or (self.geometry is None and self.end_columns))


@dataclass(frozen=True)
class Layer:
    name: str
    where: str
    features: list[Feature]
    crs: str | None = None
    unit_m: float | None = None  # of a local grid that states one


def plain(text: object) -> str:
    return re.sub(r"[\W_]", "", str(text).lower())


def features_of(
    layer: str, wheres: Sequence[str], shapes: Iterable[Any], columns: Mapping[str, Sequence[object]]
) -> list[Feature]:
    texts: dict[str, list[str]] = {}
    headings: dict[str, str] = {}
    for heading, values in columns.items():
        cells = [text if (text := as_name(value)).lower() not in words.BLANKS else "" for value in values]
        column = _spelt_out(heading, cells, headings)
        headings[column] = heading
        texts[column] = [new or old for new, old in zip(cells, texts.get(column, cells), strict=True)]
    return [
        Feature(
            layer,
            where,
            row + 1,
            None if shape is None or shape.is_empty else shape,
            {column: cells[row] for column, cells in texts.items() if cells[row]},
            headings,
        )
        for row, (where, shape) in enumerate(zip(wheres, shapes, strict=True))
    ]


def _spelt_out(heading: str, cells: list[str], taken: Mapping[str, str]) -> str:
    """The known column that a Shapefile has cut to ten letters, or to eight and a number where that made twins."""
    column = plain(heading)
    if len(heading) != SHAPEFILE_LETTERS or column in words.KNOWN_COLUMNS:
        return column
    starts = (column, plain(re.sub(r"_\d$", "", heading)))
    meant = [known for start in starts for known in words.KNOWN_COLUMNS if len(start) > 6 and known.startswith(start)]
    has_words = not all(readings(cell) for cell in set(cells) if cell)
    fitting = (known for known in meant if known not in taken and not (has_words and known in words.NUMBER_COLUMNS))
    return next(fitting, column)


def _wheres(where: str, count: int) -> list[str]:
    return [f"{where}, feature {number}" for number in range(1, count + 1)]


def geojson_layer(document: dict[str, Any], path: Path) -> Layer:
    records = records_of(document, path.name)
    # Exports number their features, and a name says more.
    rows = [
        {"feature number" if str(own).isdecimal() or cells.get("name") else "id": own}
        | {heading: cell for heading, cell in cells.items() if cell is not None}
        for own, cells, _ in records
    ]
    headings = dict.fromkeys(["id", *(heading for row in rows for heading in row)])
    columns = {heading: [row.get(heading) for row in rows] for heading in headings}
    features = features_of(path.stem, _wheres(path.name, len(records)), [record.shape for record in records], columns)
    return Layer(path.stem, path.name, features, crs_of(document, path.name))


def binary_layers(path: Path) -> list[Layer]:
    """The layer of a Shapefile, or those of a GeoPackage."""
    import pyogrio

    is_shapefile = path.suffix.lower() == ".shp"
    opened = plain_copy(_shapefile_parts(path)) if is_shapefile else checked_copy(path, path.name)
    with opened as copy, warnings.catch_warnings(action="ignore"):
        try:
            if is_shapefile:
                return [_binary_layer(copy, PLAIN_STEM, path.stem, path.name)]
            tables = pyogrio.list_layers(copy)[:, 0]
            return [_binary_layer(copy, table, table, f"{path.name}, layer {table}") for table in tables]
        except (RuntimeError, ValueError, shapely.errors.ShapelyError):
            format_name = "Shapefile" if is_shapefile else "GeoPackage"
            raise InputError(f"{path.name}: the {format_name} is damaged. Export it again.") from None


def _binary_layer(file: Path, table: str, name: str, where: str) -> Layer:
    import pyogrio
    from pyproj import CRS

    meta, numbers, wkb, fields = pyogrio.raw.read(file, layer=table, force_2d=True, return_fids=True)
    columns = {heading: field.tolist() for heading, field in zip(meta["fields"], fields, strict=True)}
    key = pyogrio.read_info(file, layer=table)["fid_column"]
    if key and key.lower() != "fid":  # GDAL holds a whole-number id apart from the other columns
        columns[key] = numbers.tolist()
    shapes = [None] * len(numbers) if wkb is None else shapely.from_wkb(wkb, on_invalid="ignore")
    features = features_of(name, _wheres(where, len(numbers)), shapes, columns)
    system = CRS(meta["crs"]) if meta["crs"] else None
    if system and system.is_engineering and "undefined" not in system.name.lower():
        return Layer(name, where, features, unit_m=system.axis_info[0].unit_conversion_factor)
    return Layer(name, where, features, meta["crs"] if is_on_the_globe(system) else None)


def _shapefile_parts(path: Path) -> dict[str, bytes]:
    if not (shapes := read_bytes(path)).startswith(SHAPEFILE_SIGNATURE):
        raise InputError(f"{path.name}: this is not a Shapefile, despite its name. Export the layer again as one.")
    present = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower()}
    if missing := [path.stem + suffix for suffix in (".shx", ".dbf") if suffix not in present]:
        raise InputError(
            f"{path.name}: a Shapefile is several files, and {' and '.join(missing)} cannot be found. "
            "Put them all, with the .prj, into one folder or zip."
        )
    companions = [suffix for suffix in (".shx", ".dbf", ".prj", ".cpg") if suffix in present]
    parts = {".shp": shapes} | {suffix: read_bytes(present[suffix]) for suffix in companions}
    rows = parts[".dbf"][int.from_bytes(parts[".dbf"][8:10], "little") :]
    if not rows.isascii() and "\ufffd" not in rows.decode(errors="replace"):  # no other encoding passes for UTF-8
        parts[".cpg"] = b"UTF-8"
    return parts
