"""GeoJSON, parsed here and not by GDAL, which fetches a coordinate system that a file links to."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from engine.errors import InputError
from gis_data.tables.layout import Layout, Row, as_cell
from gis_data.tables.shapes import add_shapes


class Record(NamedTuple):
    id: object
    properties: dict[str, Any]
    shape: Any


def decoded(data: bytes) -> str:
    """Text with plain line ends. What is not Unicode is Windows-1252, and is never refused: it may be a comment."""
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def looks_like_json(data: bytes) -> bool:
    return bool(re.match(r'\s*(```\w*\s*)?\{\s*"', decoded(data[:400])))


def parse_json(data: bytes, name: str) -> Any:
    if not (text := re.sub(r"(?m)^(```|~~~)\w*[ \t]*$", "", decoded(data))).strip():  # as copied from Markdown
        raise InputError(f"{name} is empty. Export it again.")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg.lower()}). Export the file again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: the JSON nests too deeply or has endless numbers. Export it again.") from None


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature")


def records_of(document: dict[str, Any], name: str) -> list[Record]:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    features = document.get("features", [document])
    if not isinstance(features, list):
        raise InputError(f"{name}: 'features' is not a list. Export the layer again as GeoJSON.")
    records, problems = [], []
    for number, feature in enumerate(features, start=1):
        try:
            geometry = shape(_flat(feature["geometry"])) if feature["geometry"] else None
            records.append(Record(feature.get("id"), {**(feature.get("properties") or {})}, geometry))
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError, ShapelyError):
            problems.append(f"{name}, feature {number}: the geometry cannot be read. Repair or delete it.")
    if problems:
        raise InputError(*problems)
    return records


def _flat(part: Any) -> Any:
    """A geometry with each position cut to x and y: a height and a measure may follow them."""
    if isinstance(part, dict):
        return {key: _flat(value) for key, value in part.items()}
    if isinstance(part, list) and part:
        return [_flat(inner) for inner in part] if isinstance(part[0], list | dict) else part[:2]
    return part


def crs_of(document: dict[str, Any], name: str) -> str | None:
    if document.get("crs") is None:
        return None
    spelt = json.dumps(document["crs"])
    if re.search(r'CRS:?84"', spelt):
        return "EPSG:4326"
    if code := re.search(r'(EPSG|ESRI)(?:[:/][\d.]*)?[:/](\d{4,6})"', spelt, re.IGNORECASE):
        return f"{code[1].upper()}:{code[2]}"
    raise InputError(f"{name}: its 'crs' holds no EPSG code, and links are not followed. Export it in WGS84.")


def geojson_rows(data: bytes, name: str, layout: Layout) -> Iterator[Row]:
    """The header as row 0, then the features, counted from 1."""
    from pyproj.exceptions import ProjError

    if not is_geojson(document := parse_json(data, name)):
        raise InputError(f"{name} is JSON, but not GeoJSON. Save the table as GeoJSON, CSV or .xlsx.")
    records = records_of(document, name)
    header = list(dict.fromkeys(column for record in records for column in record.properties))
    columns = [[as_cell(record.properties.get(column)) for record in records] for column in header]
    if not records:
        header = list(layout.required)
    elif any(shapes := [record.shape for record in records]):
        try:
            add_shapes(header, columns, np.array(shapes, dtype=object), crs_of(document, name) or "EPSG:4326", layout)
        except ProjError:
            raise InputError(f"{name} has a coordinate system that is not known. Export it in WGS84.") from None
    yield 0, header
    yield from enumerate(zip(*columns, strict=True), start=1)
