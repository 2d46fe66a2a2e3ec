"""Recognises what kind of network a file, folder or zip holds, and hands it to that kind's reader."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.community import Community
from engine.errors import InputError
from gis_data.importers.assembly import assemble
from gis_data.importers.feeder import Feeder, Mark
from gis_data.importers.guesses import marks_geojson
from gis_data.importers.opendss.files import choose_master, locate
from gis_data.importers.opendss.reader import read_opendss
from gis_data.importers.pandapower_json import is_pandapower, read_pandapower
from gis_data.importers.placement import Placement, parse_crs
from gis_data.importers.report import ImportReport
from gis_data.importers.text import read_text
from gis_data.tables.files import is_clutter, read_bytes, unpacked
from gis_data.town.writer import community_files

DEFAULT_SNAP_M = 5.0
GUESSES_FILE = "import_guesses.geojson"
JSON_SUFFIXES = (".json", ".geojson")
GIS_SUFFIXES = (".shp", ".gpkg")
_FORMATS = "Import an OpenDSS model (.dss), a pandapower network (.json) or GIS layers (.geojson, .shp, .gpkg)."


@dataclass(frozen=True)
class Imported:
    community: Community
    report: ImportReport
    marks: tuple[Mark, ...] = ()

    def files(self) -> dict[str, bytes]:
        """The community's tables, with the report and its layer beside them."""
        told = {"import_report.txt": self.report.text().encode(), GUESSES_FILE: marks_geojson(self.marks)}
        return community_files(self.community) | told


def import_network(
    source: Path,
    *,
    population: float | None = None,
    at: tuple[float, float] | None = None,
    master: str | None = None,
    crs: str | None = None,
    unit_m: float | None = None,
    snap_m: float = DEFAULT_SNAP_M,
) -> Imported:
    """Import a file, or a folder or zip of files.

    Args:
        population: people to share out over the connected loads. Estimated if left out.
        at: longitude and latitude at which to put the middle of a network that has only x and y.
        master: the file to import, within a folder or zip that holds several models.
        crs: the coordinate system of a file that names none, as in "EPSG:2227".
        unit_m: metres in one unit of local x and y.
        snap_m: the widest gap between GIS lines that counts as a connection.
    """
    placement = Placement(at, crs, unit_m)
    check_options(population, placement, snap_m)
    report = ImportReport(source.resolve().name)
    if source.is_dir():
        feeder = _read_folder(source.resolve(), master, snap_m, placement, report)
    elif source.suffix.lower() == ".zip":
        with unpacked(source) as folder:
            feeder = _read_folder(folder.resolve(), master, snap_m, placement, report)
    elif source.suffix.lower() in JSON_SUFFIXES + GIS_SUFFIXES:
        feeder = _read_data_files([source], snap_m, placement, report)
    else:
        read_bytes(source)  # says so if it is missing, empty or too large
        if source.suffix.lower() != ".dss":
            raise InputError(f"{source.name}: this kind of file cannot be imported. {_FORMATS}")
        feeder = read_opendss(source, None, report)
    community, marks = assemble(feeder, population, placement, report)
    return Imported(community, report, marks)


def check_options(population: float | None, placement: Placement, snap_m: float) -> None:
    problems = []
    if population is not None and not 1 <= population <= 1e10:
        problems.append(f"The population is {population:g}. Give the number of people whom the network serves.")
    if placement.at and not (abs(placement.at[0]) <= 180 and abs(placement.at[1]) <= 90):
        problems.append(
            f"{placement.at[0]:g}, {placement.at[1]:g} is not a place on Earth. "
            "Give longitude first and then latitude, as in -121.57,37.0."
        )
    if placement.unit_m is not None and not 0 < placement.unit_m < math.inf:
        problems.append(f"A unit cannot be {placement.unit_m:g} m long. Give more than 0: a foot is 0.3048.")
    if not 0 <= snap_m <= 1000:
        problems.append(f"The snapping distance is {snap_m:g} m. Give 0 to 1,000 m.")
    if problems:
        raise InputError(*problems)
    if placement.crs:
        parse_crs(placement.crs)


def _read_folder(root: Path, master: str | None, snap_m: float, placement: Placement, report: ImportReport) -> Feeder:
    files = [
        path
        for path in sorted(root.rglob("*"))
        if path.is_file()
        and path.resolve().is_relative_to(root)
        and not any(map(is_clutter, path.relative_to(root).parts))
    ]
    if master:
        files = [_named(master, files, root, report.source)]
    scripts = [path for path in files if path.suffix.lower() == ".dss"]
    data = [path for path in files if path.suffix.lower() in JSON_SUFFIXES + GIS_SUFFIXES]
    if not scripts:
        return _read_data_files(data, snap_m, placement, report)
    chosen = scripts[0] if master else choose_master(scripts, root, report.source)
    report.notes.append(f"The master file is {chosen.relative_to(root).as_posix()}.")
    report.note_each("Files that were not used", (path.name for path in data))
    return read_opendss(chosen, root, report)


def _named(master: str, files: list[Path], root: Path, source: str) -> Path:
    ending = "/" + master.replace("\\", "/").lower()
    matches = [path for path in files if path == locate(master, root, root)] or [
        path for path in files if f"/{path.relative_to(root).as_posix().lower()}".endswith(ending)
    ]
    if len(matches) != 1:
        raise InputError(f"{source}: {len(matches) or 'no'} files are called {master}. Give its path within {source}.")
    return matches[0]


def _read_data_files(paths: list[Path], snap_m: float, placement: Placement, report: ImportReport) -> Feeder:
    documents = {path: _read_json(path) for path in paths if path.suffix.lower() in JSON_SUFFIXES}
    networks = [path for path, document in documents.items() if is_pandapower(document)]
    if len(networks) > 1:
        names = ", ".join(path.name for path in networks)
        raise InputError(f"{report.source}: there are several networks: {names}. Name the one to import as the master.")
    if networks:
        report.note_each("Files that were not used", (path.name for path in paths if path not in networks))
        return read_pandapower(documents[networks[0]], networks[0].name, report)

    from gis_data.importers.gis import layers as gis_layers  # the GIS libraries take a second to load
    from gis_data.importers.gis import reader as gis  # the GIS libraries take a second to load

    layers, unused = [], []
    for path in paths:
        if path not in documents:
            layers += gis_layers.binary_layers(path)
        elif gis_layers.is_geojson(documents[path]):
            layers.append(gis_layers.geojson_layer(documents[path], path))
        else:
            unused.append(path.name)
    if not layers:
        raise InputError(f"{report.source}: no network was found in it. {_FORMATS}")
    report.note_each("Files that were not used", unused)
    return gis.read_gis(layers, Path(report.source).stem, snap_m, placement, report)


def _read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path.name}, line {error.lineno}: this is not valid JSON ({error.msg.lower()}). Export the file again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name}: the JSON nests too deeply or has endless numbers. Export it again.") from None
