"""From a Community to the tables that read back to it."""

from collections.abc import Sequence

import numpy as np

from engine.community import ASSETS, LIQUEFACTION, Community
from engine.fragility import KINDS, STATES
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.layout import Cell, Columns, rows_of
from gis_data.tables.xlsx_writer import xlsx_bytes
from gis_data.town.fault_rates import fault_rate_columns
from gis_data.town.field_columns import joined_ids
from gis_data.town.layouts import COMMUNITY_TABLES
from gis_data.town.positions import axes


def community_files(community: Community, *, template: bool = False) -> dict[str, bytes]:
    """The town as CSV files by name. Curves and repair times are always among them, as defaults may change.

    The field model's tables and columns are left out where they are empty, unless this is a `template` to fill in.
    """
    return {f"{name}.csv": csv_bytes(rows) for name, rows in _tables(community, template).items()}


def community_workbook(community: Community, *, template: bool = False) -> bytes:
    """The same tables as the sheets of one .xlsx file, with numbers to 16 digits."""
    return xlsx_bytes(_tables(community, template).items())


def _tables(community: Community, template: bool) -> dict[str, list[Sequence[Cell]]]:
    network, zones, facilities, ties = community.network, community.zones, community.facilities, community.ties
    across, up = axes(community.geographic)
    component_ids = np.array([*network.ids, ""], dtype=object)  # the parent of a source is -1
    kind_and_state = {"kind": np.repeat(KINDS, len(STATES) - 1), "state": np.tile(STATES[1:], len(KINDS))}
    tables: dict[str, Columns] = {
        "components": {
            "id": network.ids,
            "kind": np.array(KINDS)[network.kind],
            "parent": component_ids[network.parent],
            across: network.x,
            up: network.y,
            "vs30": network.vs30,
            "name": network.names,
            "asset": np.array([*ASSETS, ""], dtype=object)[network.asset],
            "length_m": network.length_m,
            "rating_kw": network.rating_kw,
            "liquefaction": np.array(["", *LIQUEFACTION[1:]], dtype=object)[network.liquefaction],
            "geometry": network.geometry,
            "other_ids": [joined_ids(ids) for ids in network.other_ids],
        },
        "zones": {
            "id": zones.ids,
            "component": component_ids[zones.component],
            "population": zones.population,
            across: zones.x,
            up: zones.y,
            "name": zones.names,
            "geometry": zones.geometry,
            "load_kw": zones.load_kw,
            "customers": zones.customers,
            "group": zones.group,
        },
        "facilities": {
            "id": facilities.ids,
            "kind": facilities.kinds,
            "component": component_ids[facilities.component],
            "capacity": np.where(facilities.capacity > 0, facilities.capacity, np.nan),
            "priority": np.where(facilities.priority > 0, facilities.priority, np.nan),
            "backup_days": facilities.backup_days,
            across: facilities.x,
            up: facilities.y,
            "name": facilities.names,
        },
        "fragility": {
            **kind_and_state,
            "median_pga_g": community.fragility.median_g.ravel(),
            "beta": community.fragility.beta.ravel(),
        },
        "repair_days": {**kind_and_state, "days": community.repair_days[:, 1:].ravel()},
    }
    if community.travel_minutes is not None:
        zone, retailer = np.nonzero(~np.isnan(community.travel_minutes))
        tables["travel"] = {
            "zone": np.array(zones.ids, dtype=object)[zone],
            "facility": np.array(facilities.ids, dtype=object)[facilities.retailers[retailer]],
            "minutes": community.travel_minutes[zone, retailer],
        }
    if len(ties) or template:
        tables["ties"] = {
            "id": ties.ids,
            "from": component_ids[ties.one],
            "to": component_ids[ties.other],
            "rating_kw": ties.rating_kw,
            "switch_hours": ties.switch_hours,
            "name": ties.names,
        }
    if (network.asset >= 0).any() or community.fault_rates.own or template:
        tables["fault_rates"] = fault_rate_columns(community.fault_rates)
    if background := community.background:
        tables["background"] = {"kind": background.kinds, "name": background.names, "geometry": background.geometry}
    for layout in COMMUNITY_TABLES:
        for column in () if template else layout.lenient:
            if all(cell == "" or cell != cell for cell in tables[layout.name][column]):
                del tables[layout.name][column]
    return {name: rows_of(columns) for name, columns in tables.items()}
