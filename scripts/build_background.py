"""Work out Gilroy's roads and districts from the published data: python -m scripts.build_background REFERENCE_DATA.

Each road is reduced to its corner points. Highways are from the US Census Bureau's TIGER/Line (2015), streets from
the Santa Clara Valley Transportation Authority's bikeways (2017) and bus stops (2024), and the railway from
Caltrain's schedule feed. District names are descriptive, and placed by the zones and stops that they are named for.
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import geopandas
import pandas as pd
import shapely

from gis_data.town.testbed import GILROY_FOLDER
from scripts.gilroy_layout import COLUMN_LON, ROW_LAT

CORNER_DEG = 0.0004  # about 40 m: a smaller bend is no corner
SHORTEST_DEG = 0.003
DECIMALS = 4

# What each is called on the map, and the published names of its stretches.
HIGHWAYS = {"US 101": ["US Hwy 101"], "SR 152": ["State Rte 152"], "SR 25": ["State Rte 25"]}
STREETS = {
    "Monterey Rd": ["Monterey Rd"],
    "Santa Teresa Blvd": ["Santa Teresa Blvd"],
    "10th St": ["10th St", "E 10th St", "W 10th St"],
    "Luchessa Ave": ["Luchessa Ave", "E Luchessa Ave", "W Luchessa Ave"],
    "6th St": ["6th St / Gilman Rd", "6th St / Hanna Rodgers Ln", "6th St / Wren"],
    **{name: [name] for name in ("Church St", "Miller Ave", "Thomas Rd", "Day Rd", "Buena Vista Ave", "Bolsa Rd")},
}
# Streets that the bikeways lack, or have only in pieces, run through the bus stops that are named for them.
BY_STOPS = {"Monterey Rd": "Monterey &", "Wren Ave": "Wren &", "Camino Arroyo": "Camino Arroyo &"}
DISTRICTS = {
    "Downtown": "E4",
    "North-west Gilroy": "B2",
    "Las Animas": "D2",
    "Hecker Pass": "A3",
    "South-west Gilroy": "B5",
}

Row = tuple[str, str, shapely.Geometry]


def _corners(lines: geopandas.GeoSeries) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.line_merge(lines.union_all()))
    return shapely.MultiLineString([part.simplify(CORNER_DEG) for part in parts if part.length > SHORTEST_DEG])


def _rows(source: Path) -> Iterator[Row]:
    highways, streets, railway = (
        geopandas.read_file(source / f"{name}.geojson") for name in ("highways", "main_streets", "railway")
    )
    for name, stretches in HIGHWAYS.items():
        yield "highway", name, _corners(highways.geometry[highways["name"].isin(stretches)])
    yield "railway", "Caltrain", _corners(railway.geometry)
    stops = pd.read_csv(source / "bus_stops.csv").groupby("name")[["lon", "lat"]].mean().sort_values("lat")
    for name, start in BY_STOPS.items():
        yield "street", name, shapely.LineString(stops[stops.index.str.startswith(start)]).simplify(CORNER_DEG)
    for name, stretches in STREETS.items():
        yield "street", name, _corners(streets.geometry[streets["name"].isin(stretches)])
    yield "water", "Uvas Creek", _corners(streets.geometry[streets["name"] == "Uvas Creek Trail"])  # along its bank
    for name, (column, row) in DISTRICTS.items():
        yield "district", name, shapely.Point(COLUMN_LON[column], ROW_LAT[int(row)] + 0.0025)  # clear of the feeder


def build(source: Path, folder: Path) -> None:
    rows = [(kind, name, shapely.to_wkt(shape, DECIMALS)) for kind, name, shape in _rows(source) if not shape.is_empty]
    with (folder / "background.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([("kind", "name", "geometry"), *rows])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference_data", type=Path, help="the folder that holds gilroy/")
    build(parser.parse_args().reference_data / "gilroy", GILROY_FOLDER)
