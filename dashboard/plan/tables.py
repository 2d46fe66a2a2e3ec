"""Tables as the pages show them: the columns of the exported files, under planners' words."""

import html
from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.maps.recovery import stints_on
from dashboard.maps.shapes import name_of
from dashboard.widgets.text import crew_label, moment
from engine.fragility import STATES
from engine.recovery.rules.plan import Plan
from engine.words import number

MOST_JOBS_LISTED = 50
ROW_PIXELS, MOST_ROWS = 30, 11

HEADINGS = {
    "id": "Id",
    "name": "Name",
    "kind": "Kind",
    "population": "People",
    "crew": "Crew",
    "component": "Component",
    "state": "Damage",
    "start_day": "From day",
    "end_day": "To day",
    "start_time": "From",
    "end_time": "To",
    "people_restored": "People brought back",
    "restored_day": "Back on day",
    "restored_time": "Back at",
    "likely_day": "Likely day",
    "likely_time": "Likely at",
    "late_day": "Late day (9 in 10)",
    "late_time": "Late at (9 in 10)",
}


def fitted(rows: int, most_rows: int = MOST_ROWS) -> dict[str, Any]:
    """The arguments that make a table just tall enough, up to a screenful."""
    return {"row_height": ROW_PIXELS, "height": "content" if rows <= most_rows else ROW_PIXELS * most_rows + 50}


def show_table(table: pd.DataFrame, most_rows: int = MOST_ROWS, columns: dict[str, Any] | None = None) -> None:
    """Columns that HEADINGS does not know keep their names, and columns with no text at all are left out."""
    blank = [name for name in table if len(table) and table[name].dtype == "str" and not table[name].any()]
    shown = table.drop(columns=blank).round({"population": 0, "people_restored": 0}).round(2).rename(columns=HEADINGS)
    figures = {name: st.column_config.NumberColumn(format="localized") for name in shown.select_dtypes("number")}
    st.dataframe(
        shown, hide_index=True, column_config=figures | (columns or {}), placeholder="", **fitted(len(shown), most_rows)
    )


def jobs_on(plan: Plan, day: float) -> str:
    """What each crew is doing, as HTML, which is light enough to send with every frame."""
    schedule, network, stints = plan.recovery.schedule, plan.community.network, stints_on(plan.recovery, day)
    stints = stints[schedule.crew[stints].argsort()]
    rows = [
        (
            crew_label(plan, schedule.crew[stint]),
            name_of(network.ids[schedule.component[stint]], network.names[schedule.component[stint]]),
            STATES[plan.damage.state[schedule.component[stint]]],
            number(schedule.end_day[stint]),
        )
        for stint in stints[:MOST_JOBS_LISTED]
    ]
    body = _row("th", ("Crew", "Repair", "Damage", "To day")) + "".join(_row("td", cells) for cells in rows)
    table = f"<table>{body}</table>" if rows else "<p>No crew is at work.</p>"
    more = f"<p>The crew schedule has {len(stints) - len(rows):,} more.</p>" if len(stints) > len(rows) else ""
    return f'<div class="jobs"><h4>Repairs on {moment(day, plan.options.start)}</h4><div>{table}{more}</div></div>'


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
