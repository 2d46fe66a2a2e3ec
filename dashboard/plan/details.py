"""What stands under the replay on the Plan page: the schedule, restoration times, facilities and downloads."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps.shapes import critical_first
from dashboard.plan.briefing import briefing_bytes, crew_sheets_bytes
from dashboard.plan.charts import crew_gantt
from dashboard.plan.findings import PROPOSALS, facility_names, operations, switching_summary
from dashboard.plan.tables import in_units, restoration_table, schedule_table, show_table
from dashboard.tab import state
from dashboard.tab.downloads import offer_download
from dashboard.widgets.feedback import working
from dashboard.widgets.text import percent
from dashboard.widgets.times import Times
from engine.arrays import Ints
from engine.progress import Progress
from engine.recovery.advice.priorities import MOST_COSTED, past_backup, prioritised, priority_cost, without_priority
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from engine.words import counted
from gis_data.event import exports
from gis_data.event.damage_writer import damage_table
from gis_data.event.restoration_map import restoration_map_bytes
from gis_data.saved.scenario_file import SUFFIX, scenario_bytes
from gis_data.tables.writing import frame_of, to_csv

Price = TypeVar("Price")

CREWS_A_PAGE = 25
MOST_BARS = 800


def schedule(plan: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        recoveries = {"The plan": plan.recovery, "The heuristic": plan.baseline}
        whose = st.segmented_control(
            "Whose schedule", recoveries, default="The plan", required=True, label_visibility="collapsed"
        )
        recovery = recoveries[whose]
        work = recovery.schedule
        facts = [
            f"All repaired in {Times.of(plan).span(recovery.finish_day)}",
            counted(work.interruptions, "interruption"),
        ]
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
    st.plotly_chart(gantt, config={"displayModeBar": False}, alt="Each crew's repairs, over time")
    table = state.remember("schedule table", (plan, recovery), partial(schedule_table, plan, recovery))
    show_table(in_units(table, Times.of(plan)))


def switching(plan: Plan) -> None:
    if not len(plan.recovery.schedule.switching):
        st.markdown("No switching would help." if plan.options.switching else "Switching is turned off in the sidebar.")
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        views = ("By operation", "Every step")
        view = st.segmented_control("Steps shown", views, default=views[0], required=True, label_visibility="collapsed")
        st.markdown(switching_summary(plan))
    st.caption(f"{PROPOSALS} Steps of one moment are one operation: open first, then close.")
    times = Times.of(plan)
    if view == views[1]:
        show_table(in_units(frame_of(exports.switching_columns(plan)), times))
        return
    rows = [(times.clock(each.day), round(each.people_back) or None, *each.in_brief()) for each in operations(plan)]
    show_table(pd.DataFrame(rows, columns=["When", "people_restored", "Open", "Then close"]))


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


def restoration(plan: Plan) -> None:
    with st.spinner("Trying the plan with other repair times"):
        table = state.remember("restoration table", plan, partial(restoration_table, plan))
    if plan.options.uncertainty:
        st.caption(
            f"With repair times uncertain by {percent(plan.options.uncertainty)}, power is back by the likely time "
            "half of the time, and by the late time 9 times in 10. Publish the late one."
        )
    else:
        st.caption("For calendar times, and for likely and late ones, see **Dates and uncertainty** in the sidebar.")
    said_twice = ("likely_day", "late_day") if plan.options.start else ()
    shown = table.drop(columns=list(said_twice), errors="ignore").assign(
        population=table["population"].where(table.index < len(plan.community.zones)),
        heuristic_day=np.concatenate([plan.baseline.zone_day, plan.baseline.facility_day]),
    )
    shown = shown.sort_values(["restored_day", "population"], ascending=[True, False])
    never_out = shown["restored_day"] == 0  # they go last, or would fill the screen
    show_table(in_units(pd.concat([shown[~never_out], shown[never_out]]), Times.of(plan)))


def priced(what: str, plan: Plan, price: Callable[[Plan, Progress], Price], *of: bytes) -> Price:
    """Advice that takes further plans, by the search that made this one. It is worked out once."""
    with working() as progress:
        searched = state.searched_plan() or plan

        def compute() -> Price:
            return price(searched, lambda _, share: progress(f"Working out {what}", share))

        return state.remember(what, (plan.recovery, *of), compute, MOST_COSTED + 1)


def unprioritised(plan: Plan, facilities: Ints) -> Recovery:
    """The recovery that the same search finds if these facilities have no priority."""
    return priced(
        "what the priorities cost",
        plan,
        lambda plan, tell: without_priority(plan, facilities, tell),
        facilities.tobytes(),
    )


def facilities(plan: Plan) -> None:
    town, chosen = plan.community, prioritised(plan)
    table, more = (
        pd.DataFrame({"name": facility_names(town), "restored_day": plan.recovery.facility_day}),
        pd.DataFrame(),
    )
    if len(late := past_backup(plan)):
        more["Days past backup"] = pd.Series(plan.recovery.facility_day - town.facilities.backup_days)[late]
    if len(chosen) and (len(chosen) <= MOST_COSTED or st.toggle(f"Price each of the {len(chosen):,} priorities")):
        for each in chosen.tolist():
            without = unprioritised(plan, np.array([each]))
            table.loc[each, "unprioritised_day"] = without.facility_day[each]
            more.loc[each, "Cost (person-days)"] = round(priority_cost(plan, without))
    st.caption("When each is back, and what its own priority adds to everyone else’s outage.")
    show_table(in_units(table, Times.of(plan)).join(more).iloc[critical_first(town.facilities)])


def downloads(plan: Plan) -> None:
    town, briefing = plan.community, partial(briefing_bytes, plan)

    def for_gis(suffix: str) -> bytes:
        return restoration_map_bytes(plan, suffix, restoration_times(plan))

    with st.container(horizontal=True, gap="xsmall"):
        offer_download("Briefing", "-briefing.html", briefing, "description", type="primary")
        offer_download("Crew sheets", "-crew-sheets.html", partial(crew_sheets_bytes, plan), "print")
        offer_download("Schedule CSV", "-schedule.csv", lambda: to_csv(exports.schedule_table(plan)))
        if len(town.ties):
            offer_download("Switching CSV", "-switching.csv", lambda: to_csv(frame_of(exports.switching_columns(plan))))
        offer_download("Restoration CSV", "-restoration.csv", lambda: to_csv(restoration_table(plan)))
        with st.popover("More files"):
            offer_download("Excel, by crew", "-schedule.xlsx", partial(exports.schedule_xlsx, plan))
            if town.geographic:
                offer_download("Schedule GeoJSON", "-schedule.geojson", partial(exports.schedule_geojson, plan))
                offer_download("Restoration GeoJSON", "-restoration.geojson", partial(for_gis, ".geojson"))
            offer_download("Restoration GeoPackage", "-restoration.gpkg", partial(for_gis, ".gpkg"))
            heuristic = partial(exports.schedule_table, plan, plan.baseline)
            offer_download("Heuristic CSV", "-heuristic.csv", lambda: to_csv(heuristic()))
            offer_download("Damage CSV", "-damage.csv", lambda: to_csv(damage_table(town, plan.damage)))
        offer_download("Save scenario", SUFFIX, partial(scenario_bytes, plan), icon="save")
