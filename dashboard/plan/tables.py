"""Tables as the pages show them: the columns of the exported files, under planners' words."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.widgets.times import Times
from engine.recovery.advice.measures import PERCENTS_BACK, measures_of
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.advice.why import people_waiting
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from gis_data.event import exports

ROW_PIXELS, MOST_ROWS = 30, 11

HEADINGS = {
    "crew": "Crew",
    "action": "Step",
    "id": "Id",
    "component": "Component",
    "name": "Name",
    "kind": "Kind",
    "state": "Damage",
    "population": "People",
    "day": "On day",
    "time": "At",
    "start_day": "From day",
    "end_day": "To day",
    "start_time": "From",
    "end_time": "To",
    "people_waiting": "People who wait for it",
    "people_restored": "People back right after",
    "restored_day": "Back on day",
    "restored_time": "Back at",
    "likely_day": "Likely day",
    "likely_time": "Likely at",
    "late_day": "Late day (9 in 10)",
    "late_time": "Late at (9 in 10)",
    "heuristic_day": "By the heuristic, day",
    "unprioritised_day": "With no priority, day",
}


def fitted(rows: int, most_rows: int = MOST_ROWS) -> dict[str, Any]:
    """The arguments that make a table just tall enough, up to a screenful."""
    return {"row_height": ROW_PIXELS, "height": "content" if rows <= most_rows else ROW_PIXELS * most_rows + 50}


def show_table(table: pd.DataFrame, most_rows: int = MOST_ROWS, columns: dict[str, Any] | None = None) -> None:
    """Columns that HEADINGS does not know keep their names, and columns with no text at all are left out."""
    blank = [name for name in table if len(table) and table[name].dtype == "str" and not table[name].any()]
    shown = (
        table.drop(columns=blank)
        .round({"population": 0, "people_restored": 0, "people_waiting": 0})
        .round(2)
        .rename(columns=HEADINGS)
    )
    figures = {name: st.column_config.NumberColumn(format="localized") for name in shown.select_dtypes("number")}
    st.dataframe(
        shown, hide_index=True, column_config=figures | (columns or {}), placeholder="", **fitted(len(shown), most_rows)
    )


def in_units(table: pd.DataFrame, times: Times) -> pd.DataFrame:
    """The columns that planners have words for, with days as hours where the plan is counted in those."""
    table = table[[name for name in HEADINGS if name in table]]
    if "name" in table and any(table["name"].equals(table.get(key)) for key in ("id", "component")):
        table = table.drop(columns="name")  # an import may name everything by its id
    days = [name for name in table if name.endswith("day") and times.hourly]
    hours = {
        name: HEADINGS[name].replace("On day", "At day").replace("on day", "at day").replace("day", "hour")
        for name in days
    }
    return table.assign(**{name: table[name] * 24 for name in days}).rename(columns=hours)


def schedule_table(plan: Plan, recovery: Recovery) -> pd.DataFrame:
    """Without `people_restored`, which credits only the last of the jobs and switches that people wait for."""
    waiting = people_waiting(plan, recovery)[recovery.schedule.component]
    return exports.schedule_table(plan, recovery).drop(columns="people_restored").assign(people_waiting=waiting)


def restoration_table(plan: Plan) -> pd.DataFrame:
    return exports.restoration_table(plan, times=restoration_times(plan))


def measures_table(plan: Plan) -> pd.DataFrame:
    names = ["Customers out", "Customer-minutes lost", *(f"Hours to {share}% back" for share in PERCENTS_BACK)]
    columns: dict[str, Any] = {"Measure": names}
    for title, recovery in (("The plan", plan.recovery), ("The heuristic", plan.baseline)):
        found = measures_of(plan.community, recovery.zone_day)
        hours = [getattr(found, f"hours_to_{share}_percent") for share in PERCENTS_BACK]
        columns[title] = np.append(np.round([found.customers_out, found.customer_minutes_lost]), np.round(hours, 1))
    return pd.DataFrame(columns)
