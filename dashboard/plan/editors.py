"""The tables that a planner edits. They go through the same readers as files do, and a refused edit stays to mend."""

import uuid
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps.shapes import critical_first
from dashboard.plan.findings import facility_names
from dashboard.plan.tables import fitted
from dashboard.tab import state
from dashboard.widgets.feedback import show_error
from engine.damage import Damage, damage_from_states
from engine.errors import InputError
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from engine.recovery.rules.demand import facility_priority
from gis_data.event.crews import crews_table, read_crews
from gis_data.event.damage_reader import read_damage
from gis_data.event.damage_writer import damage_table

column = st.column_config
HEADINGS = {"repair_days": "Days left", "from_day": "Arrives on day"}


def _edit(
    name: str, source: Hashable, table: pd.DataFrame, apply: Callable[[pd.DataFrame], None], **editor: Any
) -> None:
    """Edits last until `source`, which the table was made from, changes."""
    key = state.remember(f"{name} editor", source, lambda: f"{name}-editor-{uuid.uuid4().hex}")
    with st.form(f"{name}-form", border=False):
        edited = st.data_editor(table, key=key, placeholder="", **fitted(len(table)), **editor)
        submitted = st.form_submit_button("Plan again", key=f"apply-{name}", type="primary")
    if submitted:
        try:
            apply(edited)
        except InputError as error:
            show_error(InputError(*map(_with_headings, error.problems)))
        else:
            st.rerun()


def _with_headings(problem: str) -> str:
    """The readers name a file's columns, which the page shows under other words."""
    for name, heading in HEADINGS.items():
        problem = problem.replace(name, f"“{heading}”")
    return problem


def damage_editor(damage: Damage | None) -> None:
    """Every component, with the jobs in hand first and then the rest of the work."""
    town, crews = state.inputs().community, state.inputs().options.crews
    shown = damage or damage_from_states(town, np.zeros(len(town.network), np.int64))

    def table_of_work() -> pd.DataFrame:
        table = damage_table(town, shown, every_component=True)
        table = table.iloc[np.lexsort((shown.repair_days == 0, table["crew"] == ""))]
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="Row"))  # as messages number them

    st.caption(
        "Double-click a cell to change it. Leave **Days left** empty for the usual repair time, and give 0 for a "
        "repair that is done. The magnifier above the table finds a component."
    )
    _edit(
        "damage",
        (town.network, damage),
        state.remember("damage table", (town.network, damage), table_of_work),
        lambda edited: state.set_damage(read_damage(edited, town, crews, name="The damage report")),
        disabled=["_index", "component", "kind", "name"],
        column_config={
            "component": column.TextColumn("Component"),
            "state": column.SelectboxColumn("Damage", options=STATES, required=True),
            "repair_days": column.NumberColumn(HEADINGS["repair_days"]),
            "crew": column.SelectboxColumn(
                "Crew on it", options=["", *dict.fromkeys([*crews.names, *shown.in_hand.values()])]
            ),
            "kind": None if all(town.network.names) else column.TextColumn("Kind"),
            "name": column.TextColumn("Name") if any(town.network.names) else None,
        },
    )


def crews_editor() -> None:
    crews = state.inputs().options.crews

    def apply(edited: pd.DataFrame) -> None:
        new = read_crews(edited)
        state.set_crews(new)
        rows = edited["crew"].dropna().loc[lambda names: names.str.strip() != ""].index
        renamed = {crews.names[row]: name for row, name in zip(rows, new.names, strict=False) if row < len(crews)}
        state.rename_crews({old: name for old, name in renamed.items() if old not in new.names})

    st.caption("Rename a crew, or add one in the last row with the day on which it arrives. Day 0 is now.")
    _edit(
        "crews",
        crews,
        crews_table(crews),
        apply,
        num_rows="dynamic",
        hide_index=True,
        column_config={
            "crew": column.TextColumn("Crew"),
            "from_day": column.NumberColumn(HEADINGS["from_day"], default=0),
        },
    )


def facilities_editor() -> None:
    town, options = state.inputs().community, state.inputs().options
    facilities, priority = town.facilities, facility_priority(town, options)

    def apply(edited: pd.DataFrame) -> None:
        edited = edited.sort_index()
        people = edited["priority"].fillna(0).to_numpy(float)
        changed = {facilities.ids[each]: float(people[each]) for each in np.flatnonzero(people != priority)}
        kept = tuple(pair for pair in options.priorities if pair[0] not in changed)
        state.choose(priorities=kept + tuple(changed.items()))
        state.set_backup_days(edited["backup_days"].to_numpy(float))

    st.caption("A priority counts a facility as that many people. Backup runs from now.")
    _edit(
        "facilities",
        (facilities, options.priorities, options.critical_first),
        pd.DataFrame({"name": facility_names(town), "priority": priority, "backup_days": facilities.backup_days}).iloc[
            critical_first(facilities)
        ],
        apply,
        hide_index=True,
        disabled=["name"],
        column_config={
            "name": column.TextColumn("Facility"),
            "priority": column.NumberColumn("Priority (people)", min_value=0, format="localized"),
            "backup_days": column.NumberColumn("Backup (days)", min_value=0, max_value=MAX_REPAIR_DAYS),
        },
    )
