"""What stands under the replay on the Plan page: the schedule, restoration times, facilities and downloads."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps.shapes import critical_first
from dashboard.plan.charts import crew_gantt
from dashboard.plan.findings import facility_names
from dashboard.plan.tables import HEADINGS, show_table
from dashboard.tab import state
from dashboard.tab.downloads import offer_download
from dashboard.widgets.feedback import working
from dashboard.widgets.text import percent
from engine.arrays import Ints
from engine.recovery.advice.priorities import MOST_COSTED, past_backup, prioritised, priority_cost, without_priority
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from engine.words import counted
from gis_data.event import exports
from gis_data.event.damage_writer import damage_table
from gis_data.saved.scenario_file import SUFFIX, scenario_bytes
from gis_data.tables.writing import to_csv

CREWS_A_PAGE = 25
MOST_BARS = 800


def schedule(plan: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        recoveries = {"Relight’s plan": plan.recovery, "Heuristic": plan.baseline}
        whose = st.segmented_control(
            "Whose schedule", recoveries, default="Relight’s plan", required=True, label_visibility="collapsed"
        )
        recovery = recoveries[whose]
        work = recovery.schedule
        facts = [f"All repaired in {counted(recovery.finish_day, 'day')}", counted(work.interruptions, "interruption")]
        facts += [] if recovery.travel_km is None else [f"{recovery.travel_km:,.0f} km between jobs"]
        st.markdown(
            " · ".join(facts),
            help="An interruption is a crew leaving a repair unfinished. Distances are straight lines, for all crews.",
        )
    if not len(work):
        return
    crews, stints = _part_to_chart(plan, recovery)
    gantt = state.remember(
        "gantt", (plan, recovery, crews, stints.tobytes()), partial(crew_gantt, plan, recovery, crews, stints)
    )
    st.plotly_chart(gantt, config={"displayModeBar": False}, alt="Each crew's repairs, by day")
    table = state.remember("schedule table", (plan, recovery), partial(exports.schedule_table, plan, recovery))
    show_table(table[[name for name in table if name in HEADINGS]])


def _part_to_chart(plan: Plan, recovery: Recovery) -> tuple[range, Ints]:
    """A chart of thousands of bars is slow and says nothing, so a large schedule is shown a part at a time."""
    work, everyone = recovery.schedule, range(len(plan.options.crews))
    with st.container(horizontal=True):
        crews = _pick(
            "Crews shown",
            [everyone[first : first + CREWS_A_PAGE] for first in everyone[::CREWS_A_PAGE]],
            lambda page: f"{page.start + 1:,} to {page.stop:,}",
        )
        stints = np.flatnonzero((crews.start <= work.crew) & (work.crew < crews.stop))
        edges = [0, *np.unique(np.ceil(work.start_day[stints[MOST_BARS::MOST_BARS]])), np.ceil(recovery.finish_day)]
        edges = sorted(set(map(int, edges)))
        days = _pick("Days shown", list(map(range, edges, edges[1:])), lambda page: f"{page.start:,} to {page.stop:,}")
    return crews, stints[(work.end_day[stints] > days.start) & (work.start_day[stints] < days.stop)]


def _pick(label: str, pages: list[range], words: Callable[[range], str]) -> range:
    return pages[0] if len(pages) == 1 else st.selectbox(label, pages, format_func=words, width=200)


def _restoration_table(plan: Plan) -> pd.DataFrame:
    return exports.restoration_table(plan, times=restoration_times(plan))


def restoration(plan: Plan) -> None:
    with st.spinner("Trying the plan with other repair times"):
        table = state.remember("restoration table", plan, partial(_restoration_table, plan))
    if plan.options.uncertainty:
        st.caption(
            f"With repair times uncertain by {percent(plan.options.uncertainty)}, power is back by the likely time "
            "half of the time, and by the late time 9 times in 10. Publish the late one."
        )
    else:
        st.caption("For calendar times, and for likely and late ones, see **Dates and uncertainty** in the sidebar.")
    said_twice = ("likely_day", "late_day") if plan.options.start else ()
    shown = table[[name for name in table if name in HEADINGS and name not in said_twice]]
    shown = shown.assign(population=shown["population"].where(shown.index < len(plan.community.zones)))
    shown["With the heuristic, day"] = np.concatenate([plan.baseline.zone_day, plan.baseline.facility_day])
    show_table(shown.sort_values(["restored_day", "population"], ascending=[True, False]))


def unprioritised(plan: Plan, facilities: Ints) -> Recovery:
    """The recovery that the same search finds if these facilities have no priority."""
    with working() as progress:

        def compute() -> Recovery:
            searched = replace(plan, options=state.current_scenario().options)
            return without_priority(searched, facilities, lambda _, share: progress("Pricing the priorities", share))

        return state.remember("unprioritised", (plan.recovery, facilities.tobytes()), compute, MOST_COSTED + 1)


def facilities(plan: Plan) -> None:
    town, chosen = plan.community, prioritised(plan)
    table = pd.DataFrame({"Facility": facility_names(town), "restored_day": plan.recovery.facility_day})
    if len(late := past_backup(plan)):
        table.loc[late, "Days past backup"] = (plan.recovery.facility_day - town.facilities.backup_days)[late]
    if len(chosen) <= MOST_COSTED or (len(chosen) and st.toggle(f"Price each of the {len(chosen):,} priorities")):
        for each in chosen.tolist():
            without = unprioritised(plan, np.array([each]))
            table.loc[each, "With no priority"] = without.facility_day[each]
            table.loc[each, "Cost (person-days)"] = round(priority_cost(plan, without))
    st.caption("When each is back, and what its own priority adds to everyone else’s outage.")
    show_table(table.iloc[critical_first(town.facilities)])


def downloads(plan: Plan) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        offer_download("Schedule CSV", "-schedule.csv", lambda: to_csv(exports.schedule_table(plan)))
        offer_download("Excel, by crew", "-schedule.xlsx", partial(exports.schedule_xlsx, plan))
        if plan.community.geographic:
            offer_download("GeoJSON", "-schedule.geojson", partial(exports.schedule_geojson, plan))
        offer_download("Heuristic CSV", "-heuristic.csv", lambda: to_csv(exports.schedule_table(plan, plan.baseline)))
        offer_download("Restoration CSV", "-restoration.csv", lambda: to_csv(_restoration_table(plan)))
        offer_download("Damage CSV", "-damage.csv", lambda: to_csv(damage_table(plan.community, plan.damage)))
        offer_download("Save scenario", SUFFIX, partial(scenario_bytes, plan), icon="save")
