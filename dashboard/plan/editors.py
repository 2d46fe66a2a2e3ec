"""The tables that a planner edits.

Each edit is kept as a draft at once, whichever tab is open, until Plan again reads them all through the same readers
as files. A draft that is refused stays, to be mended.
"""

import uuid
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps.shapes import critical_first
from dashboard.plan.findings import facility_names
from dashboard.plan.tables import fitted
from dashboard.tab import state
from dashboard.tab.inputs import Edits, Inputs
from dashboard.widgets.feedback import show_error
from engine.damage import TRADES, Damage, damage_from_states
from engine.errors import InputError
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from engine.recovery.rules.demand import facility_priority
from engine.words import listed
from gis_data.event.crews import crews_table, read_crews
from gis_data.event.damage_reader import read_damage
from gis_data.event.damage_writer import damage_table

column = st.column_config
HEADINGS = {
    "repair_days": "Days left",
    "repair_hours": "Hours left",
    "not_before_day": "Not before day",
    "from_day": "Arrives on day",
}
TITLES = {"damage": "the damage report", "crews": "the crews", "facilities": "the facilities"}
MOST_ROWS = 50_000  # a larger town's table has only its jobs
_OTHER_UNIT = {"repair_days": "repair_hours", "repair_hours": "repair_days"}


def _damage() -> Damage:
    inputs = state.inputs()
    town = inputs.community
    return (
        state.current_damage() if inputs.can_plan else damage_from_states(town, np.zeros(len(town.network), np.int64))
    )


def _damage_rows() -> pd.DataFrame:
    """Every component, unless there are too many, with the jobs in hand first and then the rest of the work."""

    def rows() -> pd.DataFrame:
        town = state.inputs().community
        table = damage_table(town, _damage(), every_component=len(town.network) <= MOST_ROWS, every_column=True)
        intact = _damage().repair_days[table["component"].map(town.network.index_of).to_numpy(int)] == 0
        table = table.iloc[np.lexsort((intact, table["crew"] == ""))]
        return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="Row"))  # as messages number them

    return state.remember("damage table", state.inputs().source_of("damage"), rows)


def _crew_rows() -> pd.DataFrame:
    return crews_table(state.inputs().options.crews, every_column=True)


def _facility_rows() -> pd.DataFrame:
    town = state.inputs().community
    priority = facility_priority(town, state.inputs().options)
    table = pd.DataFrame(
        {"name": facility_names(town), "priority": priority, "backup_days": town.facilities.backup_days}
    )
    return table.iloc[critical_first(town.facilities)]


def with_edits(table: pd.DataFrame, draft: Sequence[Edits]) -> pd.DataFrame:
    """Rows keep their labels, and new ones get later labels."""
    table, next_label = table.copy(), max(table.index, default=-1) + 1
    for edits in draft:
        labels = table.index
        rows = [(labels[int(row)], cells) for row, cells in edits["edited_rows"].items()]
        rows += list(enumerate(edits["added_rows"], next_label))
        next_label += len(edits["added_rows"])
        table = table.reindex(labels.union([label for label, _ in rows], sort=False)) if edits["added_rows"] else table
        for label, cells in rows:
            # Work that is typed in one unit replaces what stood in the other.
            cleared = {
                _OTHER_UNIT[name]: None for name, cell in cells.items() if name in _OTHER_UNIT and cell is not None
            }
            for name, cell in (cleared | cells).items():
                if name in table:
                    table.loc[label, name] = cell
        table = table.drop(index=labels[edits["deleted_rows"]])
    return table


def plan_again() -> None:
    """Take in every draft, or raise InputError and change nothing."""
    inputs = changed = state.inputs()
    if not inputs.drafts and inputs.can_plan:
        return
    drafts = inputs.drafts if inputs.can_plan else {"damage": ()} | dict(inputs.drafts)
    try:
        if "damage" in drafts:
            crews = None if "crews" in drafts else inputs.options.crews
            edited = with_edits(_damage_rows(), drafts["damage"])
            report = read_damage(edited, inputs.community, crews, name="The damage report")
            kept = {name: getattr(_damage(), name) for name in ("switched", "elapsed_days", "sampled_from")}
            changed = replace(changed, damage=replace(report, **kept))
        if "crews" in drafts:
            changed = _with_crews(changed, with_edits(_crew_rows(), drafts["crews"]))
        if "facilities" in drafts:
            changed = _with_facilities(changed, with_edits(_facility_rows(), drafts["facilities"]).sort_index())
    except InputError as error:
        raise InputError(*map(_with_headings, error.problems)) from None
    state.change(replace(changed, drafts={}, proved=False))


def _with_crews(inputs: Inputs, edited: pd.DataFrame) -> Inputs:
    """Renamed crews stay on their jobs."""
    old, new = inputs.options.crews.names, read_crews(edited)
    if new.warnings:  # a file may be taken without the cells that it got wrong, but here that would lose what was typed
        raise InputError(*(each.partition(" For now")[0] for each in new.warnings))
    rows = edited["crew"].dropna().loc[lambda names: names.str.strip() != ""].index
    renamed = {
        old[row]: name
        for row, name in zip(rows, new.names, strict=False)
        if row < len(old) and old[row] not in new.names
    }
    if damage := inputs.damage:
        in_hand, pinned = (
            {job: renamed.get(name, name) for job, name in each.items()} for each in (damage.in_hand, damage.pinned)
        )
        inputs = replace(inputs, damage=replace(damage, in_hand=in_hand, pinned=pinned))
    return inputs.with_settings(crews=new)


def _with_facilities(inputs: Inputs, edited: pd.DataFrame) -> Inputs:
    town, people = inputs.community, edited["priority"].fillna(0).to_numpy(float)
    rows = np.flatnonzero(people != facility_priority(town, inputs.options))
    changed = {town.facilities.ids[each]: float(people[each]) for each in rows}
    kept = tuple(pair for pair in inputs.options.priorities if pair[0] not in changed)
    facilities = replace(town.facilities, backup_days=edited["backup_days"].to_numpy(float))
    return replace(inputs, community=replace(town, facilities=facilities)).with_settings(
        priorities=(*kept, *changed.items())
    )


def _with_headings(problem: str) -> str:
    """The readers name a file's columns, which the page shows under other words."""
    for name, heading in HEADINGS.items():
        problem = problem.replace(name, f"“{heading}”")
    return problem


def plan_again_button(key: str) -> None:
    def pressed() -> None:
        try:
            plan_again()
        except InputError as error:
            st.session_state["refused edits"] = state.inputs().drafts, error

    st.button("Plan again", key=f"apply-{key}", type="primary", on_click=pressed)


def refusal() -> InputError | None:
    """Why the drafts were refused, until they change."""
    drafts, error = st.session_state.get("refused edits", (None, None))
    return error if drafts is state.inputs().drafts else None


def waiting_edits() -> None:
    """A bar that floats at the foot of the page, so that it is seen from any table."""
    if not (drafts := state.inputs().drafts):
        return
    with st.container(key="waiting-edits", gap="xsmall"):
        if error := refusal():
            show_error(error)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"Your edits to {listed([TITLES[name] for name in drafts])} are not in the plan yet.", width="stretch"
            )
            plan_again_button("all")
            st.button("Discard", on_click=lambda: state.change(replace(state.inputs(), drafts={})))


@dataclass
class _Grid:
    """A table in the browser. It reports all its edits since it was drawn, on top of `earlier`."""

    key: str
    source: Any
    earlier: tuple[Edits, ...]
    draft: tuple[Edits, ...]
    shown: pd.DataFrame


def _edit(name: str, rows: Callable[[], pd.DataFrame], *also_made_from: Any, **editor: Any) -> None:
    inputs, grids = state.inputs(), st.session_state.setdefault("grids", {})
    draft, source, grid = inputs.drafts.get(name, ()), (inputs.source_of(name), also_made_from), grids.get(name)
    if not (grid and grid.key in st.session_state and (grid.source, grid.draft) == (source, draft)):
        shown = with_edits(rows(), draft)
        shown = shown.reset_index(drop=True) if "num_rows" in editor else shown
        grid = grids[name] = _Grid(f"{name}-editor-{uuid.uuid4().hex}", source, draft, draft, shown)

    def edited() -> None:
        edits = deepcopy(dict(st.session_state[grid.key]))
        grid.draft = (*grid.earlier, edits)
        state.change(replace(state.inputs(), drafts={**state.inputs().drafts, name: grid.draft}))

    with st.container(key=f"editor-{name}"):
        st.data_editor(grid.shown, key=grid.key, on_change=edited, placeholder="", **fitted(len(grid.shown)), **editor)


def damage_editor() -> None:
    network, damage, crews = state.inputs().community.network, _damage(), state.inputs().options.crews
    st.caption(
        "Double-click a cell to change it. Leave the work empty for the usual repair time, and give 0 for a repair "
        "that is done. **Pin** is a crew’s name, `first`, or both, as in `first+3`. The magnifier finds a component."
        + " Add new damage on the map."
        * (len(network) > MOST_ROWS)
    )
    trades = dict.fromkeys([*TRADES, *damage.trade.values(), *(trade for each in crews.trades for trade in each)])
    _edit(
        "damage",
        _damage_rows,
        disabled=["_index", "component", "kind", "name"],
        column_config={name: column.NumberColumn(heading) for name, heading in HEADINGS.items()}
        | {
            "component": column.TextColumn("Component"),
            "state": column.SelectboxColumn("Damage", options=STATES, required=True),
            "crew": column.SelectboxColumn(
                "Crew on it", options=["", *dict.fromkeys([*crews.names, *damage.in_hand.values()])]
            ),
            "trade": column.SelectboxColumn("Trade", options=["", *trades], help="Empty for the usual one."),
            "pin": column.TextColumn("Pin"),
            "kind": None if all(network.names) else column.TextColumn("Kind"),
            "name": column.TextColumn("Name") if any(network.names) else None,
        },
    )


def crews_editor() -> None:
    st.caption(
        "Add a crew in the last row. **Trades** are line, cable or substation, as in `line+cable`, and a **Shift** is "
        "as in `06:00-22:00`. Left empty, a crew does any job, never rests, and starts at its first job."
    )
    _edit(
        "crews",
        _crew_rows,
        num_rows="dynamic",
        hide_index=True,
        column_config={
            "crew": column.TextColumn("Crew"),
            "from_day": column.NumberColumn(HEADINGS["from_day"], default=0),
            "trade": column.TextColumn("Trades"),
            "shift": column.TextColumn("Shift"),
            "lon": column.NumberColumn("Longitude", format="%.5f"),
            "lat": column.NumberColumn("Latitude", format="%.5f"),
        },
    )


def facilities_editor() -> None:
    inputs = state.inputs()
    st.caption("A priority counts a facility as that many people. Backup runs from now.")
    _edit(
        "facilities",
        _facility_rows,
        inputs.community.facilities,
        inputs.options.priorities,
        inputs.options.critical_first,
        hide_index=True,
        disabled=["name"],
        column_config={
            "name": column.TextColumn("Facility"),
            "priority": column.NumberColumn("Priority (people)", min_value=0, format="localized"),
            "backup_days": column.NumberColumn("Backup (days)", min_value=0, max_value=MAX_REPAIR_DAYS),
        },
    )
