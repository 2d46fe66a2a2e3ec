"""From a town's tables to a Community. Every check is made here, as the engine trusts what it is given."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import FACILITY_KINDS, Community, Facilities, Network, Zones
from engine.limits import MAX_ZONE_RETAILER_PAIRS
from gis_data.tables.columns import BLANK, Table, quoted, raise_problems
from gis_data.tables.layout import plain_word
from gis_data.town.curve_tables import read_fragility, read_kinds, read_repair_days
from gis_data.town.fault_rates import read_fault_rates
from gis_data.town.field_columns import component_columns, read_ties, zone_columns
from gis_data.town.positions import is_geographic, read_background, read_outlines, read_positions
from gis_data.town.sources import community_tables

VS30_RANGE = (50, 5_000)  # m/s, from the softest mud to the hardest rock
_LOOP_ROWS_SHOWN = 8


def read_community(path: Path) -> Community:
    """Read a folder, zip, workbook or GeoPackage. Raises InputError with every problem of every table."""
    tables = community_tables(path)
    return community_from_tables(path.absolute().name if path.is_dir() else path.stem, tables)


def community_from_tables(name: str, tables: Mapping[str, Table]) -> Community:
    components, ties = tables["components"], tables["ties"]
    geographic = is_geographic(components)
    network = _read_network(components, geographic)
    zones = _read_zones(tables["zones"], components, network, geographic)
    facilities = _read_facilities(tables["facilities"], components, network, geographic)
    one, other = (_references(ties, end, components, network) for end in ("from", "to"))
    community = Community(
        name=name,
        network=network,
        zones=zones,
        facilities=facilities,
        geographic=geographic,
        travel_minutes=_read_travel(tables, zones, facilities),
        fragility=read_fragility(tables["fragility"]),
        repair_days=read_repair_days(tables["repair_days"]),
        ties=read_ties(ties, one, other, network),
        fault_rates=read_fault_rates(tables["fault_rates"]),
        background=read_background(tables["background"], geographic),
        warnings=tuple(dict.fromkeys(warning for table in tables.values() for warning in table.warnings)),
    )
    raise_problems(*tables.values())
    return community


def _read_network(table: Table, geographic: bool) -> Network:
    if table.readable and not len(table):
        table.complain(None, "there are no components. Add a row for each, starting with the substation.")
    ids = table.ids("id")
    kind = read_kinds(table)
    parent = np.maximum(table.references("parent", ids, "an id in this table (a source has an empty parent)"), BLANK)
    x, y = read_positions(table, geographic, required=True).T.copy()
    vs30 = table.numbers("vs30", *VS30_RANGE, unit=" m/s")
    network = Network(ids, tuple(table.text("name")), kind, parent, x, y, vs30, **component_columns(table, geographic))
    _check_loops(table, network)
    return network


def _check_loops(table: Table, network: Network) -> None:
    """Report each loop once, and not the components that merely hang below one."""
    if len(network.top_down) == len(network):
        return
    parent, seen = network.parent.tolist(), set(network.top_down.tolist())
    for component in range(len(network)):
        walk = []
        while component not in seen:
            seen.add(component)
            walk.append(component)
            component = parent[component]
        if component in walk:
            loop = walk[walk.index(component) :]
            steps = [f"{quoted(network.ids[row])} (row {table.row_numbers[row]})" for row in loop[:_LOOP_ROWS_SHOWN]]
            if len(loop) > _LOOP_ROWS_SHOWN:
                steps.append(f"{len(loop) - _LOOP_ROWS_SHOWN:,} more")
            table.complain(
                component,
                f"the parents form a loop: {' -> '.join(steps)} -> {quoted(network.ids[component])}. "
                "Give one of them a parent that is nearer the source, or none if it is a source.",
            )


def _references(table: Table, column: str, target: Table, rows: Network | Zones | Facilities) -> Ints:
    table.require(column, f"Give an id from the {target.layout.name}.")
    if not target.readable or (not len(rows) and target.problems):  # one fault there is not a fault in every row here
        return np.full(len(table), BLANK)
    index_of = rows.index_of if isinstance(rows, Network) and len(table) else None
    return table.references(column, rows.ids, f"an id in the {target.layout.name}", index_of=index_of)


def _read_places(table: Table, components: Table, network: Network, geographic: bool) -> tuple[Ints, Floats, Floats]:
    """The component that feeds each load, and the load's position: its own, or else that component's."""
    component = _references(table, "component", components, network)
    if not len(network):
        return component, np.zeros(len(table)), np.zeros(len(table))
    town = np.column_stack([network.x, network.y])
    points = read_positions(table, geographic, required=False, town=town)
    x, y = np.where(np.isnan(points), town[np.maximum(component, 0)], points).T.copy()
    return component, x, y


def _read_zones(table: Table, components: Table, network: Network, geographic: bool) -> Zones:
    ids = table.ids("id")
    component, x, y = _read_places(table, components, network, geographic)
    table.require("population", "Give the number of people, or 0 if nobody lives there.")
    population = table.numbers("population")
    if table.readable and population.sum() == 0:
        table.complain(None, "the town has no people. Give at least one zone a population above 0.")
    outlines = read_outlines(table, geographic)
    return Zones(ids, tuple(table.text("name")), component, population, x, y, outlines, **zone_columns(table))


def _read_facilities(table: Table, components: Table, network: Network, geographic: bool) -> Facilities:
    ids = table.ids("id")
    table.require("kind", "Give retailer, hospital, water or any other word.")
    kinds = tuple(_facility_kind(kind) for kind in table.text("kind"))
    component, x, y = _read_places(table, components, network, geographic)

    capacity = table.numbers("capacity")
    is_retailer = np.array([kind == "retailer" for kind in kinds], dtype=bool)
    if table.filled("capacity")[is_retailer].any():
        table.require("capacity", "Give every retailer a capacity, or none to count them as equal.", where=is_retailer)
    for row in np.flatnonzero(is_retailer & (capacity == 0)).tolist():
        table.complain(row, "capacity is 0. Give a retailer a capacity above 0, or delete the row.")
    return Facilities(
        ids=ids,
        names=tuple(table.text("name")),
        kinds=kinds,
        component=component,
        capacity=np.where(np.isnan(capacity), is_retailer, capacity),
        priority=np.nan_to_num(table.numbers("priority")),
        backup_days=table.numbers("backup_days"),
        x=x,
        y=y,
    )


def _facility_kind(text: str) -> str:
    """Any word will do, but `Retailers` or `Water works` must not pass for a kind of its own."""
    word = re.sub(r"(?<=water)(works?|(treatment)?(plant)?)$", "", plain_word(text).replace("_", "")).removesuffix("s")
    return word if word in FACILITY_KINDS else text.lower()


def _read_travel(tables: Mapping[str, Table], zones: Zones, facilities: Facilities) -> Floats | None:
    """Minutes from each zone to each retailer. Journeys to other facilities play no part in the model."""
    table = tables["travel"]
    zone = _references(table, "zone", tables["zones"], zones)
    facility = _references(table, "facility", tables["facilities"], facilities)
    table.require("minutes", "Give the travel time, or delete the row to have it follow from the distance.")
    minutes = table.numbers("minutes")
    pairs = zip(zone.tolist(), facility.tolist(), strict=True)
    for row, first in table.repeats(pair if min(pair) >= 0 else None for pair in pairs):
        if abs(minutes[row] - minutes[first]) > 0:
            table.complain(row, f"row {table.row_numbers[first]} gives other minutes for this journey. Keep one.")

    retailers = facilities.retailers
    used = np.isin(facility, retailers) & (zone >= 0)
    if not used.any():
        return None
    if len(zones) * len(retailers) > MAX_ZONE_RETAILER_PAIRS:
        table.complain(None, f"zones times retailers is past the limit of {MAX_ZONE_RETAILER_PAIRS:,}. Merge zones.")
        return None
    travel = np.full((len(zones), len(retailers)), np.nan)
    travel[zone[used], np.searchsorted(retailers, facility[used])] = minutes[used]
    return travel
