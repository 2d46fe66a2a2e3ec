"""Rebuild gilroy-field: python -m scripts.build_gilroy_field REFERENCE_DATA.

The people, the sites and the soil's stiffness are Gilroy's. The network, its loads and ratings, and which ground can
liquefy are invented.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from engine.community import Community
from gis_data.town.testbed import GILROY_FIELD_FOLDER, load_gilroy
from scripts import gilroy_layout as layout
from scripts.build_gilroy import Row, add_vs30, distance_km, run, scale_to_whole_people, write_tables
from scripts.gilroy_feeders import Feeders, lay_feeders

BLOCKS_PER_CELL = 10  # along each side, so a block is about 110 m across
SIDE = 6 * BLOCKS_PER_CELL
DECIMALS = 5
SPREAD_KM = 0.16  # of a census point's people over the blocks around it
FEWEST_IN_A_BLOCK = 8
PEOPLE_PER_CUSTOMER, KW_PER_PERSON = 3.3, 1.0
MAIN_KW, LINK_KW = 13_000, 5_000
SUPPLY_M = 15_000
GETAWAY_KM, DOWNTOWN_KM = 0.4, 0.35  # mains are buried this near the substation, and all lines this near downtown
DOWNTOWN = (-121.5683, 37.0058)
TRANSFORMER_OFFSET_DEG = 0.0002  # from its pole, so that a map shows both
LIQUEFACTION_BELOW_VS30 = {285: "high", 310: "moderate", 360: "low", 450: "very low"}
GROUP_FROM_POVERTY_SHARE = {0.35: "low-income", 0.2: "mid-income", 0.0: "high-income"}

_LON_EDGES, _LAT_EDGES = (np.linspace(*edges[[0, -1]], SIDE + 1) for edges in (layout.LON_EDGES, layout.LAT_EDGES))
_MIDDLES = np.meshgrid(*((edges[1:] + edges[:-1]) / 2 for edges in (_LON_EDGES, _LAT_EDGES)))
BLOCKS = np.column_stack([grid.ravel() for grid in _MIDDLES]).round(DECIMALS)
_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
CELL = _ROW // BLOCKS_PER_CELL * 6 + _COLUMN // BLOCKS_PER_CELL  # as Gilroy's zones are numbered


def build(source: Path, folder: Path) -> None:
    town = load_gilroy()
    network, sites = town.network, town.facilities
    people = _people(source, town)
    site_blocks = [int(distance_km(site, BLOCKS).argmin()) for site in zip(sites.x, sites.y, strict=True)]
    yard = (network.x[1], network.y[1])
    feeders = lay_feeders(people.reshape(SIDE, SIDE), int(distance_km(yard, BLOCKS).argmin()), site_blocks)

    parts = _Parts()
    parts.add("115kV", "", (network.x[0], network.y[0]), network.names[0], "overhead", "transmission", SUPPLY_M)
    parts.add("Llagas", "115kV", yard, network.names[1], "", "substation")
    pole = _add_lines(parts, feeders, town)
    zones = [_add_zone(parts, block, pole[block], int(people[block]), town) for block in np.flatnonzero(people)]
    _add_groups(zones, source)
    facilities = [_add_site(parts, index, pole[block], town) for index, block in enumerate(site_blocks)]
    components = list(parts.rows.values())
    add_vs30(components, source)
    for row in components:
        row["liquefaction"] = next((word for top, word in LIQUEFACTION_BELOW_VS30.items() if row["vs30"] < top), "")
    ties = [
        {"id": f"tie-{number}", "from": pole[one], "to": pole[other], "rating_kw": LINK_KW}
        | {"switch_hours": 0.25 if number % 2 else 1}  # the outer tie of each pair is worked from the control room
        | {"name": f"Tie of feeders {feeders.feeder[one]} and {feeders.feeder[other]}, {town.zones.names[CELL[one]]}"}
        for number, (one, other) in enumerate(feeders.ties, start=1)
    ]
    write_tables(folder, components=components, zones=zones, facilities=facilities, ties=ties)


def _people(source: Path, town: Community) -> np.ndarray:
    """Each of Gilroy's cells keeps its people, who gather in the blocks near its census points."""
    points = pd.read_csv(source / "population_points_2010.csv")
    density = sum(
        point.population * np.exp(-((distance_km((point.lon, point.lat), BLOCKS) / SPREAD_KM) ** 2) / 2)
        for point in points.itertuples()
    ).round(6)
    people = np.zeros(SIDE**2, int)
    for cell in np.flatnonzero(town.zones.population):
        share = np.where(cell == CELL, density, 0) * town.zones.population[cell] / density[cell == CELL].sum()
        share[share < min(FEWEST_IN_A_BLOCK, share.max())] = 0
        people += scale_to_whole_people(share, int(town.zones.population[cell]))
    return people


class _Parts:
    def __init__(self) -> None:
        self.rows: dict[str, Row] = {}

    def place(self, key: str) -> layout.LonLat:
        return self.rows[key]["lon"], self.rows[key]["lat"]

    def add(
        self, key: str, parent: str, at: layout.LonLat, name: str, asset: str, kind: str = "", metres: float = 0
    ) -> str:
        if parent and asset in ("overhead", "cable", "service"):
            metres = round(1000 * distance_km(at, [self.place(parent)])[0])
        self.rows[key] = {"id": key, "kind": kind or "distribution", "parent": parent}
        self.rows[key] |= {"lon": round(at[0], DECIMALS), "lat": round(at[1], DECIMALS), "vs30": "", "name": name}
        self.rows[key] |= {"asset": asset, "length_m": metres or "", "rating_kw": ""}
        return key

    def add_transformer(self, key: str, pole: str, name: str) -> str:
        return self.add(key, pole, tuple(np.add(self.place(pole), TRANSFORMER_OFFSET_DEG)), name, "transformer")


def _add_lines(parts: _Parts, feeders: Feeders, town: Community) -> dict[int, str]:
    """Gives the line that ends in each block."""
    yard, pole, count = parts.place("Llagas"), {}, dict.fromkeys(feeders.feeder.tolist(), 0)
    from_yard_km, from_downtown_km = distance_km(yard, BLOCKS), distance_km(DOWNTOWN, BLOCKS)
    for block in feeders.order:
        number, (lon, lat), is_main = feeders.feeder[block], BLOCKS[block], feeders.is_main[block]
        if feeders.parent[block] < 0:
            parent = parts.add(f"F{number}", "Llagas", yard, f"Feeder {number} breaker", "switch")
        else:
            parent = pole[feeders.parent[block]]
        is_newer = lon < layout.SANTA_TERESA_LON or lat < layout.LUCHESSA_AVE_LAT
        is_buried = from_downtown_km[block] < DOWNTOWN_KM or (from_yard_km[block] < GETAWAY_KM if is_main else is_newer)
        count[number] += 1
        name = f"Feeder {number} {'main' if is_main else 'lateral'}, {town.zones.names[CELL[block]]}"
        key = f"F{number}-{count[number]:03}"
        pole[block] = parts.add(key, parent, (lon, lat), name, "cable" if is_buried else "overhead")
        parts.rows[key]["rating_kw"] = MAIN_KW if is_main else LINK_KW if feeders.is_link[block] else ""
    return pole


def _add_zone(parts: _Parts, block: int, pole: str, people: int, town: Community) -> Row:
    row, column = divmod(block, SIDE)
    number = f"{row % BLOCKS_PER_CELL}{column % BLOCKS_PER_CELL}"
    key, name = f"{town.zones.ids[CELL[block]]}-{number}", f"{town.zones.names[CELL[block]]}, block {number}"
    outline = shapely.box(_LON_EDGES[column], _LAT_EDGES[row + 1], _LON_EDGES[column + 1], _LAT_EDGES[row])
    return {
        "id": key,
        "component": parts.add_transformer(f"T-{key}", pole, f"Transformer, {name}"),
        "population": people,
        "lon": BLOCKS[block, 0],
        "lat": BLOCKS[block, 1],
        "name": name,
        "customers": max(1, round(people / PEOPLE_PER_CUSTOMER)),
        "load_kw": round(people * KW_PER_PERSON),
        "group": "",
        "geometry": shapely.to_wkt(outline, DECIMALS),
    }


def _add_groups(zones: list[Row], source: Path) -> None:
    """By the share of its census tract whose income is below twice the poverty line."""
    tracts = json.loads((source / "tracts_2010.geojson").read_text(encoding="utf-8"))["features"]
    outlines = shapely.STRtree([shapely.geometry.shape(tract["geometry"]) for tract in tracts])
    for zone in zones:
        tract = tracts[outlines.nearest(shapely.Point(zone["lon"], zone["lat"]))]["properties"]
        share = tract["share_below_200pct_poverty"]
        zone["group"] = next(group for lowest, group in GROUP_FROM_POVERTY_SHARE.items() if share >= lowest)


def _add_site(parts: _Parts, index: int, pole: str, town: Community) -> Row:
    sites = town.facilities
    key, name, at = sites.ids[index], sites.names[index], (sites.x[index], sites.y[index])
    if distance_km(at, [parts.place(pole)])[0] > 0.1:
        pole = parts.add(f"tap-{key}", pole, at, f"Tap to {name}", "overhead")
    transformer = parts.add_transformer(f"T-{key}", pole, f"Transformer for {name}")
    service = parts.add(f"S-{key}", transformer, at, f"Service to {name}", "service")
    row = {"id": key, "kind": sites.kinds[index], "component": service, "capacity": int(sites.capacity[index]) or ""}
    return row | {"lon": at[0], "lat": at[1], "name": name}


if __name__ == "__main__":
    run(build, GILROY_FIELD_FOLDER, __doc__)
