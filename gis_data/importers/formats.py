"""Recognises what kind of network a file, folder or zip holds, and hands it to that kind's reader."""

from dataclasses import dataclass
from pathlib import Path

from engine.community import Community
from engine.errors import InputError
from gis_data.importers.assembly import assemble
from gis_data.importers.feeder import Feeder, Mark
from gis_data.importers.guesses import marks_geojson
from gis_data.importers.opendss.files import choose_master, locate
from gis_data.importers.opendss.reader import read_opendss
from gis_data.importers.options import DEFAULT_SNAP_M, Choices, ImportOptions
from gis_data.importers.pandapower_json import is_pandapower, read_pandapower
from gis_data.importers.placement import Placement
from gis_data.importers.report import ImportReport
from gis_data.tables.files import is_clutter, read_bytes, unpacked
from gis_data.tables.geojson import is_geojson, parse_json
from gis_data.town.writer import community_files

REPORT_FILE, GUESSES_FILE = "import_report.txt", "import_guesses.geojson"
JSON_SUFFIXES = (".json", ".geojson")
GIS_SUFFIXES = (".shp", ".gpkg")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
DATA_SUFFIXES = JSON_SUFFIXES + GIS_SUFFIXES + TABLE_SUFFIXES
_FORMATS = (
    "Import an OpenDSS model (.dss), a pandapower network (.json), GIS layers (.geojson, .shp, .gpkg), "
    "or tables of nodes and of edges with the columns from and to (.csv, .xlsx)."
)


@dataclass(frozen=True)
class Imported:
    community: Community
    report: ImportReport
    marks: tuple[Mark, ...] = ()

    def files(self) -> dict[str, bytes]:
        """The community's tables, with the report and its layer beside them."""
        told = {REPORT_FILE: self.report.text().encode(), GUESSES_FILE: marks_geojson(self.marks)}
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
    **choices: str | None,
) -> Imported:
    """Import a file, or a folder or zip of files.

    Args:
        population: people to share out over the connected loads. Estimated if left out.
        at: longitude and latitude at which to put the middle of a network that has only x and y.
        master: the file to import, within a folder or zip that holds several models.
        crs: the coordinate system of a file that names none, as in "EPSG:2227".
        unit_m: metres in one unit of local x and y.
        snap_m: the widest gap that is bridged to reach GIS lines with no supply.
        choices: which columns and features of GIS layers are what: see `Choices`.
    """
    options = ImportOptions(population, Placement(at, crs, unit_m), snap_m, Choices(**choices))
    report = ImportReport(source.resolve().name)
    if source.is_dir():
        feeder = _read_folder(source.resolve(), master, options, report)
    elif source.suffix.lower() == ".zip":
        with unpacked(source) as folder:
            feeder = _read_folder(folder.resolve(), master, options, report)
    elif source.suffix.lower() in DATA_SUFFIXES:
        feeder = _read_data_files([source], options, report)
    else:
        read_bytes(source)  # says so if it is missing, empty or too large
        if source.suffix.lower() != ".dss":
            raise InputError(f"{source.name}: this kind of file cannot be imported. {_FORMATS}")
        feeder = read_opendss(source, None, report)
    if any(choices.values()) and not feeder.is_from_layers:
        report.notes.append("The choice of columns and sources is for GIS layers and tables, and was not used.")
    community, marks = assemble(feeder, population, options.placement, report)
    return Imported(community, report, marks)


def _read_folder(root: Path, master: str | None, options: ImportOptions, report: ImportReport) -> Feeder:
    files = [
        path
        for path in sorted(root.rglob("*"))
        if path.is_file()
        and path.resolve().is_relative_to(root)
        and not any(map(is_clutter, path.relative_to(root).parts))
    ]
    towns = {path.parent for path in files if path.name.lower() == "components.csv"}  # such as earlier imports
    files = [path for path in files if path.parent not in towns or path.suffix.lower() not in TABLE_SUFFIXES]
    files = [path for path in files if path.name != GUESSES_FILE]
    if master:
        files = [_named(master, files, root, report.source)]
    scripts = [path for path in files if path.suffix.lower() == ".dss"]
    data = [path for path in files if path.suffix.lower() in DATA_SUFFIXES]
    if root in towns and not scripts and not data:
        raise InputError(f"{report.source} is a town already, and needs no import. Plan on it with --community.")
    if not scripts:
        return _read_data_files(data, options, report)
    chosen = scripts[0] if master else choose_master(scripts, root, report.source)
    report.notes.append(f"The master file is {chosen.relative_to(root).as_posix()}.")
    report.note_each("Files that were not used", (p.name for p in data if p.suffix.lower() not in TABLE_SUFFIXES))
    return read_opendss(chosen, root, report)


def _named(master: str, files: list[Path], root: Path, source: str) -> Path:
    ending = "/" + master.replace("\\", "/").lower()
    matches = [path for path in files if path == locate(master, root, root)] or [
        path for path in files if f"/{path.relative_to(root).as_posix().lower()}".endswith(ending)
    ]
    if len(matches) != 1:
        raise InputError(f"{source}: {len(matches) or 'no'} files are called {master}. Give its path within {source}.")
    return matches[0]


def _read_data_files(paths: list[Path], options: ImportOptions, report: ImportReport) -> Feeder:
    documents = {
        path: parse_json(read_bytes(path), path.name) for path in paths if path.suffix.lower() in JSON_SUFFIXES
    }
    networks = [path for path, document in documents.items() if is_pandapower(document)]
    if len(networks) > 1:
        names = ", ".join(path.name for path in networks)
        raise InputError(f"{report.source}: there are several networks: {names}. Name the one to import as the master.")
    if networks:
        report.note_each("Files that were not used", (path.name for path in paths if path not in networks))
        return read_pandapower(documents[networks[0]], networks[0].name, report)

    # The GIS libraries take a second to load.
    from gis_data.importers.gis.layers import Layer, binary_layers, geojson_layer
    from gis_data.importers.gis.plain_tables import is_part_of_a_network, table_layers
    from gis_data.importers.gis.reader import read_gis

    layers: list[Layer] = []
    for path in paths:
        if path.suffix.lower() in GIS_SUFFIXES:
            layers += filter(is_part_of_a_network, binary_layers(path))
        elif is_geojson(documents.get(path)):
            layers.append(geojson_layer(documents[path], path))
    has_lines = any(feature.is_line for layer in layers for feature in layer.features)
    tables, unused = table_layers([path for path in paths if path.suffix.lower() in TABLE_SUFFIXES], has_lines)
    if not layers and not tables:
        raise InputError(f"{report.source}: no network was found in it. {_FORMATS}")
    unused += [path.name for path, document in documents.items() if not is_geojson(document)]
    report.note_each("Files that were not used", unused)
    return read_gis(layers + tables, Path(report.source).stem, options, report)
