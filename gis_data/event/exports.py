"""A plan as tables, a workbook and GeoJSON."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.calendar import time_after
from engine.errors import InputError
from engine.fragility import KINDS, STATES
from engine.recovery.rules.demand import facility_priority
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from engine.recovery.rules.working import has_working_rules
from gis_data.event.crew_sheets import crew_sheet_columns
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.files import write_atomically
from gis_data.tables.layout import Cell, Columns, rows_of
from gis_data.tables.writing import TABLE_SUFFIXES, frame_of, output_format, texts
from gis_data.tables.xlsx_writer import xlsx_bytes
from gis_data.town.positions import axes

if TYPE_CHECKING:
    from pandas import DataFrame

    from engine.recovery.advice.uncertainty import RestorationTimes

ACTIONS = ("open", "close")
SCHEDULE_SUFFIXES = (*TABLE_SUFFIXES, ".geojson")


def schedule_table(plan: Plan, recovery: Recovery | None = None) -> "DataFrame":
    """One row for each unbroken stint, of the plan's own schedule unless another recovery is given."""
    return frame_of(schedule_columns(plan, recovery))


def schedule_columns(plan: Plan, recovery: Recovery | None = None) -> Columns:
    recovery = recovery or plan.recovery
    schedule, network = recovery.schedule, plan.community.network
    component = schedule.component
    finishes = schedule.end_day == recovery.repaired_day[component]
    across, up = axes(plan.community.geographic)
    columns: Columns = {
        "crew": texts(plan.options.crews.names)[schedule.crew],
        "component": texts(network.ids)[component],
        "start_day": schedule.start_day,
        "end_day": schedule.end_day,
        "kind": texts(KINDS)[network.kind[component]],
        "state": texts(STATES)[plan.damage.state[component]],
        across: network.x[component],
        up: network.y[component],
        "people_restored": np.where(finishes, recovery.people_back[component], 0.0),
        "name": texts(network.names)[component],
    }
    return columns | _calendar(plan.options.start, {"start_time": schedule.start_day, "end_time": schedule.end_day})


def switching_columns(plan: Plan, recovery: Recovery | None = None) -> Columns:
    """One row for each step. Those of one instant are one operation."""
    recovery = recovery or plan.recovery
    steps = recovery.schedule.switching
    columns: Columns = {
        "day": steps.day,
        "action": texts(ACTIONS)[steps.closes.astype(int)],
        "id": texts(plan.community.link_ids)[steps.link],
        "name": texts(plan.community.link_names)[steps.link],
        "people_restored": recovery.step_people,
    }
    return columns | _calendar(plan.options.start, {"time": steps.day})


def restoration_table(
    plan: Plan, recovery: Recovery | None = None, times: "RestorationTimes | None" = None
) -> "DataFrame":
    return frame_of(restoration_columns(plan, recovery, times))


def restoration_columns(
    plan: Plan, recovery: Recovery | None = None, times: "RestorationTimes | None" = None
) -> Columns:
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
    return columns


def _calendar(start: datetime | None, days: Mapping[str, Floats]) -> Columns:
    if start is None:
        return {}
    time_of = {day: _calendar_time(start, day) for column in days.values() for day in set(column.tolist())}
    return {name: [time_of[day] for day in column.tolist()] for name, column in days.items()}


def _calendar_time(start: datetime, day: float) -> str:
    """The time on the clock when `day` days have elapsed, to the minute, with its UTC offset if `start` has a zone."""
    return time_after(start, day).isoformat(sep=" ", timespec="minutes")


def schedule_xlsx(plan: Plan, recovery: Recovery | None = None) -> bytes:
    """A sheet of all the stints, one of any switching, and one for each crew, in clock times if crews keep any."""
    sheets = [("Schedule", rows_of(schedule_columns(plan, recovery)))]
    header, *rows = (
        rows_of(crew_sheet_columns(plan, recovery)) if has_working_rules(plan.damage, plan.options) else sheets[0][1]
    )
    if len(plan.community.ties):
        sheets.append(("Switching", rows_of(switching_columns(plan, recovery))))
    of_crew: dict[Cell, list[Sequence[Cell]]] = defaultdict(list)
    for row in rows:
        of_crew[row[0]].append(row)
    sheets += [
        (f"Crew {crew}" if crew.isdigit() else crew, [header, *of_crew[crew]]) for crew in plan.options.crews.names
    ]
    return xlsx_bytes(sheets)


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


def write_schedule(plan: Plan, path: Path) -> None:
    writers: dict[str, Callable[[Plan], bytes]] = {
        ".csv": lambda plan: csv_bytes(rows_of(schedule_columns(plan))),
        ".xlsx": schedule_xlsx,
        ".geojson": schedule_geojson,
    }
    write_atomically(path, writers[output_format(path, SCHEDULE_SUFFIXES)](plan))
