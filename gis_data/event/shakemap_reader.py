"""Reads the grid.xml of a USGS ShakeMap (versions 3.5 and 4), plain or zipped."""

import io
import math
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from engine.arrays import Floats
from engine.errors import SHOWN_PROBLEMS, InputError
from engine.hazard.shakemap import ShakeMap
from gis_data.tables.files import ZIP_SIGNATURES, read_bytes, unpacked

G_PER_UNIT = {"pctg": 0.01, "%g": 0.01, "": 0.01, "g": 1.0}
HIGHEST_PGA_G = 10.0
MAX_ELEMENTS = 1_000
_DOWNLOAD = "Download grid.xml from the ShakeMap tab of the earthquake's page at USGS."


def read_shakemap(path: Path) -> ShakeMap:
    content = read_bytes(path)
    if not content.startswith(ZIP_SIGNATURES):
        return _parse(content, path.name)
    with unpacked(path) as folder:
        found = [file for file in sorted(folder.rglob("*")) if file.suffix.lower() == ".xml"]
        grids = [file for file in found if "grid" in file.name.lower()] or found
        grids = [file for file in grids if file.name.lower() == "grid.xml"] or grids
        if not grids:
            raise InputError(f"{path.name}: there is no grid.xml in this zip. {_DOWNLOAD}")
        if len(grids) > 1:
            names = ", ".join(file.relative_to(folder).as_posix() for file in grids)
            raise InputError(f"{path.name}: there are several grids in this zip: {names}. Use one of them alone.")
        return _parse(read_bytes(grids[0]), f"{grids[0].name} in {path.name}")


def _parse(content: bytes, file: str) -> ShakeMap:
    elements = _elements(content, file)
    if "grid_specification" not in elements or "grid_data" not in elements:
        raise InputError(f"{file}: this is not a ShakeMap grid. {_DOWNLOAD}")
    fields = {field.get("name", "").strip().upper(): field for field in elements.get("grid_field", [])}
    if "PGA" not in fields and "STDPGA" in fields:
        raise InputError(f"{file}: this is the ShakeMap's uncertainty file, which holds no shaking. {_DOWNLOAD}")
    if missing := [name for name in ("LON", "LAT", "PGA") if name not in fields]:
        raise InputError(f"{file}: the grid has no {' or '.join(missing)} column. {_DOWNLOAD}")
    unit = fields["PGA"].get("units", "").strip().lower()
    if unit not in G_PER_UNIT:
        raise InputError(f"{file}: PGA is in '{unit[:20]}', and not in percent of g. {_DOWNLOAD}")

    columns = [int(_number(fields[name], "index", file)) - 1 for name in ("LON", "LAT", "PGA")]
    if len(set(columns)) < 3 or not all(0 <= column < len(fields) for column in columns):
        raise InputError(f"{file}: the grid_field indices do not run from 1 to {len(fields)}. {_DOWNLOAD}")
    lon, lat, pga = _rows(elements["grid_data"][0].text or "", len(fields), file)[:, columns].T
    pga_g = pga * G_PER_UNIT[unit]
    if wrong := np.flatnonzero(~((pga_g >= 0) & (pga_g <= HIGHEST_PGA_G)))[:SHOWN_PROBLEMS].tolist():
        raise InputError(
            *(f"{file}, data row {row + 1}: a PGA of {pga_g[row]:g} g is impossible. {_DOWNLOAD}" for row in wrong)
        )
    lon_axis, lat_axis, grid = _on_grid(lon, lat, pga_g, elements["grid_specification"][0], file)

    event = elements.get("event", [Element("event")])[0]
    magnitude, event_lon, event_lat = (_optional_number(event, name) for name in ("magnitude", "lon", "lat"))
    return ShakeMap(
        name=event.get("event_description", "").strip() or file,
        lon=lon_axis,
        lat=lat_axis,
        pga_g=grid,
        magnitude=magnitude,
        epicentre=None if event_lon is None or event_lat is None else (event_lon, event_lat),
    )


def _elements(content: bytes, file: str) -> dict[str, list[Element]]:
    """By tag, without the namespace."""
    elements: dict[str, list[Element]] = {}
    try:
        stream = ElementTree.iterparse(io.BytesIO(content.lstrip()), events=("start",), forbid_dtd=True)
        for count, (_, element) in enumerate(stream):
            if count > MAX_ELEMENTS:
                return {}
            elements.setdefault(element.tag.rpartition("}")[2], []).append(element)
    except DefusedXmlException:
        raise InputError(
            f"{file}: XML with a DOCTYPE or entities is refused. A ShakeMap has none. {_DOWNLOAD}"
        ) from None
    except ParseError as error:
        raise InputError(
            f"{file}, line {error.position[0]}: this is not XML, or it is cut short. {_DOWNLOAD}"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{file}: the XML is in an encoding that cannot be read. {_DOWNLOAD}") from None
    return elements


def _rows(text: str, width: int, file: str) -> Floats:
    if not text or text.isspace():
        raise InputError(f"{file}: the grid holds no data. {_DOWNLOAD}")
    try:
        rows = np.loadtxt(io.BytesIO(text.encode()), ndmin=2, comments=None)
        if rows.shape[1] == width:
            return rows
    except ValueError:
        pass
    lines = enumerate(filter(None, map(str.split, io.StringIO(text))), start=1)
    row = next((row for row, words in lines if len(words) != width or None in map(_finite, words)), 1)
    raise InputError(f"{file}, data row {row}: this is not a row of {width} numbers. {_DOWNLOAD}")


def _on_grid(lon: Floats, lat: Floats, pga_g: Floats, layout: Element, file: str) -> tuple[Floats, Floats, Floats]:
    """The even axes between the stated bounds, and each value at the node that its own coordinates name."""
    west, east, south, north, nlon, nlat = (
        _number(layout, name, file) for name in ("lon_min", "lon_max", "lat_min", "lat_max", "nlon", "nlat")
    )
    east += 360 if east < west else 0  # across the date line
    if min(nlon, nlat) < 2 or nlon % 1 or nlat % 1 or not (west < east <= west + 360 and -90 <= south < north <= 90):
        raise InputError(f"{file}: grid_specification describes no area in degrees. {_DOWNLOAD}")
    if len(pga_g) != nlon * nlat:
        raise InputError(f"{file}: there are {len(pga_g):,} data rows for a grid of {nlon:g} by {nlat:g}. {_DOWNLOAD}")
    shape = int(nlat), int(nlon)
    middle = (west + east) / 2
    with np.errstate(invalid="ignore"):
        lon = (lon - middle + 180) % 360 + middle - 180
        place = np.column_stack([(lat - south) / (north - south), (lon - west) / (east - west)]) * np.subtract(shape, 1)
        node = place.round()
        astray = ~((np.abs(place - node) < 0.4) & (node >= 0) & (node < shape)).all(axis=1)
    if astray.any():
        raise InputError(f"{file}, data row {astray.argmax() + 1}: this point is not a node of the grid. {_DOWNLOAD}")
    grid = np.full(shape, np.nan)
    grid[tuple(node.astype(np.int64).T)] = pga_g
    if np.isnan(grid).any():
        raise InputError(f"{file}: some nodes of the grid come twice, and others not at all. {_DOWNLOAD}")
    return np.linspace(west, east, shape[1]), np.linspace(south, north, shape[0]), grid


def _number(element: Element, name: str, file: str) -> float:
    value = _optional_number(element, name)
    if value is None:
        raise InputError(f"{file}: '{name}' in {element.tag.rpartition('}')[2]} is not a number. {_DOWNLOAD}")
    return value


def _optional_number(element: Element, name: str) -> float | None:
    return _finite(element.get(name, ""))


def _finite(word: str) -> float | None:
    try:
        return float(word) if math.isfinite(float(word)) else None
    except ValueError:
        return None
