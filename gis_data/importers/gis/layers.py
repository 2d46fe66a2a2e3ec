"""Opens GeoJSON, Shapefile and GeoPackage layers, and says what each feature stands for."""

import json
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry import shape

from engine.errors import InputError
from gis_data.importers.text import as_name
from gis_data.tables.files import read_bytes
from gis_data.tables.geopackage import PLAIN_STEM, checked_copy, plain_copy

GEOJSON_TYPES = ("FeatureCollection", "Feature")
SHAPEFILE_SIGNATURE = b"\x00\x00\x27\x0a"  # no format that refers to other files or servers starts so

ID_COLUMNS = ("id", "facilityid", "assetid", "lineid", "name", "objectid", "fid")
KIND_COLUMNS = ("kind", "type", "role", "class", "category", "amenity", "power", "layer")


@dataclass(frozen=True)
class Feature:
    layer: str
    where: str  # for messages
    number: int
    geometry: Any
    fields: dict[str, str]  # by column, in lower case with letters and digits only; none is empty

    def first(self, columns: tuple[str, ...]) -> tuple[str, str] | None:
        return next(((column, self.fields[column]) for column in columns if column in self.fields), None)

    @property
    def name(self) -> str:
        given = self.first(ID_COLUMNS)
        return given[1] if given else f"{self.layer} {self.number}"

    @property
    def kinds(self) -> list[str]:
        """What the feature's own columns say that it is, in lower case."""
        return [self.fields[column].lower() for column in KIND_COLUMNS if column in self.fields]


@dataclass(frozen=True)
class Layer:
    where: str
    crs: str | None
    features: list[Feature]


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in GEOJSON_TYPES


def geojson_layer(document: dict[str, Any], path: Path) -> Layer:
    """Parsed here and not by GDAL, which fetches a coordinate system that a file links to."""
    records = document.get("features", [document])
    if not isinstance(records, list):
        raise InputError(f"{path.name}: 'features' is not a list. Export the layer again as GeoJSON.")
    features, problems = [], []
    for number, record in enumerate(records, start=1):
        try:
            geometry = shape(record["geometry"]) if record["geometry"] else None
            fields = {"id": record.get("id"), **(record.get("properties") or {})}
            if fields.get("name") and "id" not in (record.get("properties") or {}):
                del fields["id"]  # exports number their features, and a name says more
            features.append(_feature(path.stem, path.name, number, geometry, fields))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, shapely.errors.ShapelyError):
            problems.append(f"{path.name}, feature {number}: the geometry cannot be read. Repair or delete it.")
    if problems:
        raise InputError(*problems)
    return Layer(path.name, _geojson_crs(document.get("crs"), path), features)


def binary_layers(path: Path) -> list[Layer]:
    """The layer of a Shapefile, or those of a GeoPackage."""
    import pyogrio

    is_shapefile = path.suffix.lower() == ".shp"
    opened = plain_copy(_shapefile_parts(path)) if is_shapefile else checked_copy(path, path.name)
    with opened as copy, warnings.catch_warnings(action="ignore"):
        try:
            if is_shapefile:
                return [_binary_layer(copy, PLAIN_STEM, path.stem, path.name)]
            tables = [table for table, geometry_type in pyogrio.list_layers(copy) if geometry_type]
            return [_binary_layer(copy, table, table, f"{path.name}, layer {table}") for table in tables]
        except (RuntimeError, ValueError, shapely.errors.ShapelyError):
            format_name = "Shapefile" if is_shapefile else "GeoPackage"
            raise InputError(f"{path.name}: the {format_name} is damaged. Export it again.") from None


def _binary_layer(file: Path, table: str, name: str, where: str) -> Layer:
    import pyogrio

    frame = pyogrio.read_dataframe(file, layer=table, force_2d=True, on_invalid="ignore", fid_as_index=True)
    key = pyogrio.read_info(file, layer=table)["fid_column"]
    if key and key.lower() != "fid":  # GDAL holds a whole-number id apart from the other columns
        frame[key] = frame.index
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    features = [_feature(name, where, at, row.pop("geometry", None), row) for at, row in enumerate(rows, start=1)]
    crs = getattr(frame, "crs", None)
    return Layer(where, crs.to_wkt() if crs and (crs.is_geographic or crs.is_projected) else None, features)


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
    return {".shp": shapes} | {suffix: read_bytes(present[suffix]) for suffix in companions}


def _geojson_crs(crs: Any, path: Path) -> str | None:
    if crs is None:
        return None
    spelt = json.dumps(crs)
    if re.search(r'CRS:?84"', spelt):
        return "EPSG:4326"
    if code := re.search(r'(EPSG|ESRI)(?:[:/][\d.]*)?[:/](\d{4,6})"', spelt, re.IGNORECASE):
        return f"{code[1].upper()}:{code[2]}"
    raise InputError(f"{path.name}: its 'crs' holds no EPSG code, and links are not followed. Export it in WGS84.")


def _feature(layer: str, where: str, number: int, geometry: Any, fields: dict[str, Any]) -> Feature:
    texts = {re.sub(r"[\W_]", "", str(column).lower()): as_name(value) for column, value in fields.items()}
    filled = {column: text for column, text in texts.items() if text}
    return Feature(layer, f"{where}, feature {number}", number, geometry, filled)
