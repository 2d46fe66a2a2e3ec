"""Rebuild the Gilroy community folder from the published data: python -m scripts.build_gilroy REFERENCE_DATA."""

import argparse
import csv
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator
from shapely import box, to_wkt

from engine.hazard.geometry import LocalMap
from gis_data.town.testbed import GILROY_FOLDER
from scripts import gilroy_layout as layout
from scripts.gilroy_layout import Line, LonLat

DECIMALS = 6
SUPPLY_OFFSET_DEG = 0.0015  # the 115 kV line is one component, drawn a span east of the substation
MAX_REACH_KM = 0.02  # from a cell's centre or a facility to the component that feeds it

Row = dict[str, object]


@dataclass
class Span:
    """A straight stretch of line between two corners, branches or loads, cut into equal pieces."""

    feeder: str
    name: str
    start: LonLat
    end: LonLat
    length_km: float
    pieces: int = 1


def build(source: Path, folder: Path) -> None:
    """Write the community's tables into `folder`, from the Gilroy data in `source`."""
    substation = tuple(pd.read_csv(source / "substations.csv", index_col="name").loc["Llagas", ["lon", "lat"]])
    zones, facilities = _zones(source), _facilities(source)
    lines = layout.feeders(substation, {row["id"]: (row["lon"], row["lat"]) for row in facilities})
    components = _components(substation, _spans(lines, layout.cell_stops(substation)))
    add_vs30(components, source)
    _attach([*zones, *facilities], components)
    write_tables(folder, components=components, zones=zones, facilities=facilities)


def write_tables(folder: Path, **tables: list[Row]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)


def _zones(source: Path) -> list[Row]:
    points = pd.read_csv(source / "population_points_2010.csv")
    edges = [layout.LAT_EDGES[::-1], layout.LON_EDGES]
    counted = np.histogram2d(points["lat"], points["lon"], edges, weights=points["population"])[0][::-1]
    population = scale_to_whole_people(counted.ravel(), layout.POPULATION).reshape(counted.shape)
    zones = []
    for row, (number, lat) in enumerate(layout.ROW_LAT.items()):
        for column, (letter, lon) in enumerate(layout.COLUMN_LON.items()):
            (west, east), (north, south) = layout.LON_EDGES[column : column + 2], layout.LAT_EDGES[row : row + 2]
            cell = f"{letter}{number}"
            zones.append(
                {"id": cell, "component": "", "population": population[row, column]}
                | _position(lon, lat)
                | {"name": layout.CELL_NAMES[cell], "geometry": to_wkt(box(west, south, east, north), DECIMALS)}
            )
    return zones


def scale_to_whole_people(counted: np.ndarray, total: int) -> np.ndarray:
    """By largest remainder, so that the sum is exact."""
    scaled = counted * total / counted.sum()
    whole = scaled.astype(int)
    whole[np.argsort(whole - scaled, kind="stable")[: total - whole.sum()]] += 1
    return whole


def _facilities(source: Path) -> list[Row]:
    retailers = pd.read_csv(source / "retailers.csv").assign(kind="retailer")
    critical = pd.read_csv(source / "critical_facilities.csv").assign(employees="")
    critical["kind"] = critical["kind"].replace("wastewater", "water")
    return [
        {"id": layout.FACILITY_IDS[site.name], "kind": site.kind, "component": "", "capacity": site.employees}
        | _position(site.lon, site.lat)
        | {"name": site.name}
        for table in (retailers, critical)
        for site in table.itertuples()
    ]


def _spans(feeders: dict[str, list[Line]], stops: list[LonLat]) -> list[Span]:
    """Lines cut wherever a component must stand, then into pieces that are as even as their total allows."""
    corners = {corner for lines in feeders.values() for line in lines for corner in line.corners}
    spans = []
    for feeder, lines in feeders.items():
        for line in lines:
            for start, end in pairwise(line.corners):
                cuts = sorted((p for p in {*corners, *stops} if _on(p, start, end)), reverse=start > end)
                spans += [Span(feeder, line.name, a, b, distance_km(a, [b])[0]) for a, b in pairwise(cuts)]
    supply_and_substation = 2
    for _ in range(layout.COMPONENTS - supply_and_substation - len(spans)):
        max(spans, key=lambda span: round(span.length_km / (span.pieces + 0.5), DECIMALS)).pieces += 1
    return spans


def _on(point: LonLat, start: LonLat, end: LonLat) -> bool:
    """Lines run east-west or north-south, so a leg is its own bounding box."""
    return all(min(a, b) <= p <= max(a, b) for p, a, b in zip(point, start, end, strict=True))


def _components(substation: LonLat, spans: list[Span]) -> list[Row]:
    def component(name: str, kind: str, parent: str, lon: float, lat: float, description: str) -> Row:
        return {"id": name, "kind": kind, "parent": parent} | _position(lon, lat) | {"vs30": "", "name": description}

    lon, lat = substation
    rows = [
        component("115kV", "transmission", "", lon + SUPPLY_OFFSET_DEG, lat, "115 kV supply line"),
        component("Llagas", "substation", "115kV", lon, lat, "Llagas substation"),
    ]
    standing_at = {substation: "Llagas"}
    count = dict.fromkeys((span.feeder for span in spans), 0)
    for span in spans:
        parent = standing_at[span.start]
        for lon, lat in np.linspace(span.start, span.end, span.pieces + 1)[1:].tolist():
            count[span.feeder] += 1
            name = f"{span.feeder}{count[span.feeder]:03}"
            rows.append(component(name, "distribution", parent, lon, lat, span.name))
            parent = name
        standing_at[span.end] = parent
    return rows


def add_vs30(components: list[Row], source: Path) -> None:
    grid = pd.read_csv(source / "vs30_grid.csv").pivot(index="lon", columns="lat", values="vs30")
    vs30_at = RegularGridInterpolator((grid.index, grid.columns), grid.to_numpy())
    for row in components:
        row["vs30"] = round(vs30_at((row["lon"], row["lat"])).item())


def _attach(loads: list[Row], components: list[Row]) -> None:
    positions = [(row["lon"], row["lat"]) for row in components]
    for load in loads:
        away_km = distance_km((load["lon"], load["lat"]), positions)
        if away_km.min() > MAX_REACH_KM:
            raise ValueError(f"No line reaches {load['name']}: add one to the layout.")
        load["component"] = components[away_km.argmin()]["id"]


def distance_km(origin: LonLat, points: list[LonLat]) -> np.ndarray:
    return np.hypot(*LocalMap(*origin).to_km(*np.array(points).T).T)


def _position(lon: float, lat: float) -> Row:
    return {"lon": round(lon, DECIMALS), "lat": round(lat, DECIMALS)}


def run(builder: Callable[[Path, Path], None], folder: Path, description: str) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("reference_data", type=Path, help="the folder that holds gilroy/")
    parser.add_argument("--out", type=Path, default=folder, help="default: the folder that ships")
    arguments = parser.parse_args()
    builder(arguments.reference_data / "gilroy", arguments.out)


if __name__ == "__main__":
    run(build, GILROY_FOLDER, __doc__)
