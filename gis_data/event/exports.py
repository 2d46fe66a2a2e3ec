"""Plans and reports as tables, and tables as CSV, Excel and GeoJSON."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.calendar import time_after
from engine.community import Community
from engine.damage import Damage, damage_from_states
from engine.errors import InputError
from engine.fragility import KINDS, STATES
from engine.options import Crews
from engine.recovery.rules.demand import facility_priority
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from gis_data.event.reports import ambiguous_ids
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.files import write_atomically
from gis_data.tables.layout import Cell, Columns, rows_of
from gis_data.tables.reading import frame_rows
from gis_data.tables.xlsx_writer import xlsx_bytes
from gis_data.town.positions import axes

if TYPE_CHECKING:
    from pandas import DataFrame

    from engine.recovery.advice.uncertainty import RestorationTimes

TABLE_SUFFIXES = (".csv", ".xlsx")
SCHEDULE_SUFFIXES = (*TABLE_SUFFIXES, ".geojson")


def schedule_table(plan: Plan, recovery: Recovery | None = None) -> "DataFrame":
    """One row for each unbroken stint, of the plan's own schedule unless another recovery is given."""
    return _frame(schedule_columns(plan, recovery))


def schedule_columns(plan: Plan, recovery: Recovery | None = None) -> Columns:
    recovery = recovery or plan.recovery
    schedule, network = recovery.schedule, plan.community.network
    component = schedule.component
    finishes = schedule.end_day == recovery.repaired_day[component]
    across, up = axes(plan.community.geographic)
    columns: Columns = {
        "crew": _texts(plan.options.crews.names)[schedule.crew],
        "component": _texts(network.ids)[component],
        "start_day": schedule.start_day,
        "end_day": schedule.end_day,
        "kind": _texts(KINDS)[network.kind[component]],
        "state": _texts(STATES)[plan.damage.state[component]],
        across: network.x[component],
        up: network.y[component],
        "people_restored": np.where(finishes, recovery.people_back[component], 0.0),
        "name": _texts(network.names)[component],
    }
    return columns | _calendar(plan.options.start, {"start_time": schedule.start_day, "end_time": schedule.end_day})


def restoration_table(
    plan: Plan, recovery: Recovery | None = None, times: "RestorationTimes | None" = None
) -> "DataFrame":
    """When each zone, and then each facility, has power again."""
    recovery = recovery or plan.recovery
    zones, facilities = plan.community.zones, plan.community.facilities
    days = {"restored": np.concatenate([recovery.zone_day, recovery.facility_day])}
    if times is not None:
        days |= {"likely": times.likely_day, "late": times.late_day}
    columns: Columns = {
        "id": zones.ids + facilities.ids,
        "name": zones.names + facilities.names,
        "kind": ("zone",) * len(zones) + facilities.kinds,
        "population": np.concatenate([zones.population, np.zeros(len(facilities))]),
    }
    columns |= {f"{what}_day": day for what, day in days.items()}
    columns |= _calendar(plan.options.start, {f"{what}_time": day for what, day in days.items()})
    priority = facility_priority(plan.community, plan.options)
    for name, values in (("backup_days", facilities.backup_days), ("priority", np.where(priority, priority, np.nan))):
        if not np.isnan(values).all():
            columns[name] = np.concatenate([np.full(len(zones), np.nan), values])
    return _frame(columns)


def damage_table(community: Community, damage: Damage, every_component: bool = False) -> "DataFrame":
    """A damage report. `repair_days` is empty where the usual time holds, so that it follows an edited state."""
    return _frame(damage_columns(community, damage, every_component))


def damage_columns(community: Community, damage: Damage, every_component: bool = False) -> Columns:
    network = community.network
    listed = np.flatnonzero((damage.state > 0) | (damage.repair_days > 0) | every_component)
    is_usual = damage.repair_days == damage_from_states(community, damage.state).repair_days
    return {
        "component": _texts(network.ids)[listed],
        "state": _texts(STATES)[damage.state[listed]],
        "repair_days": np.where(is_usual, np.nan, damage.repair_days)[listed],
        "crew": [damage.in_hand.get(component, "") for component in listed.tolist()],
        "kind": _texts(KINDS)[network.kind[listed]],
        "name": _texts(network.names)[listed],
    }


def crews_table(crews: Crews) -> "DataFrame":
    return _frame({"crew": crews.names, "from_day": np.array(crews.from_day, dtype=float)})


def priority_template(community: Community) -> "DataFrame":
    """A priority list to reorder: the facilities, then the zones from the largest down."""
    zones, facilities = community.zones, community.facilities
    ids = zones.ids + facilities.ids
    order = np.concatenate(
        [len(zones) + np.argsort(-facilities.priority, kind="stable"), np.argsort(-zones.population, kind="stable")]
    )
    ambiguous = ambiguous_ids(community)
    order = order[[ids[load] not in ambiguous for load in order.tolist()]]
    return _frame(
        {
            "id": _texts(ids)[order],
            "name": _texts(zones.names + facilities.names)[order],
            "kind": _texts(("zone",) * len(zones) + facilities.kinds)[order],
            "population": np.concatenate([zones.population, np.zeros(len(facilities))])[order],
        }
    )


def _texts(texts: Sequence[str]) -> NDArray[np.object_]:
    """Texts as an array, to pick from by index."""
    return np.array(texts, dtype=object)


def _frame(columns: Columns) -> "DataFrame":
    import pandas as pd

    # Stated, so that a text column is one even with no rows.
    is_text = {name: not isinstance(cells, np.ndarray) or cells.dtype == object for name, cells in columns.items()}
    return pd.DataFrame(
        {name: pd.Series(cells, dtype="str" if is_text[name] else float) for name, cells in columns.items()}
    )


def _calendar(start: datetime | None, days: Mapping[str, Floats]) -> Columns:
    if start is None:
        return {}
    time_of = {day: _calendar_time(start, day) for column in days.values() for day in set(column.tolist())}
    return {name: [time_of[day] for day in column.tolist()] for name, column in days.items()}


def _calendar_time(start: datetime, day: float) -> str:
    """The time on the clock when `day` days have elapsed, to the minute, with its UTC offset if `start` has a zone."""
    return time_after(start, day).isoformat(sep=" ", timespec="minutes")


def to_csv(table: "DataFrame") -> bytes:
    return csv_bytes(cells for _, cells in frame_rows(table))


def to_xlsx(table: "DataFrame") -> bytes:
    return xlsx_bytes([("Table", [cells for _, cells in frame_rows(table)])])


def schedule_xlsx(plan: Plan, recovery: Recovery | None = None) -> bytes:
    """A sheet of all the stints, then a sheet for each crew."""
    header, *stints = rows = rows_of(schedule_columns(plan, recovery))
    of_crew: dict[Cell, list[Sequence[Cell]]] = defaultdict(list)
    for stint in stints:
        of_crew[stint[0]].append(stint)
    crew_sheets = [
        (f"Crew {crew}" if crew.isdigit() else crew, [header, *of_crew[crew]]) for crew in plan.options.crews.names
    ]
    return xlsx_bytes([("Schedule", rows), *crew_sheets])


def schedule_geojson(plan: Plan, recovery: Recovery | None = None) -> bytes:
    """A point for each stint."""
    if not plan.community.geographic:
        raise InputError(
            f"{plan.community.name} has x and y, and GeoJSON needs lon and lat. Save the schedule as CSV or xlsx."
        )
    columns = schedule_columns(plan, recovery)
    stints = (dict(zip(columns, row, strict=True)) for row in rows_of(columns)[1:])
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [stint["lon"], stint["lat"]]},
            "properties": stint,
        }
        for stint in stints
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def output_format(path: Path, suffixes: Sequence[str]) -> str:
    """The format that a file's name asks for, which is CSV where it has no suffix."""
    suffix = path.suffix.lower() or ".csv"
    if suffix not in suffixes:
        raise InputError(f"{path.name} cannot be written as {suffix}. End its name in {' or '.join(suffixes)}.")
    return suffix


def write_schedule(plan: Plan, path: Path) -> None:
    writers: dict[str, Callable[[Plan], bytes]] = {
        ".csv": lambda plan: csv_bytes(rows_of(schedule_columns(plan))),
        ".xlsx": schedule_xlsx,
        ".geojson": schedule_geojson,
    }
    write_atomically(path, writers[output_format(path, SCHEDULE_SUFFIXES)](plan))


def write_table(table: "DataFrame", path: Path) -> None:
    write_atomically(path, to_xlsx(table) if output_format(path, TABLE_SUFFIXES) == ".xlsx" else to_csv(table))
