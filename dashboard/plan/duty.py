"""Answers for the duty manager: the utility's own measures, who waits longest, and what more crews would gain."""

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.plan.details import priced
from dashboard.plan.findings import crews_verdict
from dashboard.plan.tables import measures_table, show_table
from dashboard.tab import state
from dashboard.tab.controls import bound
from dashboard.widgets.text import escape, percent
from dashboard.widgets.times import Times
from engine.recovery.advice.choices import crew_gains, holding_back
from engine.recovery.advice.measures import PEOPLE_PER_CUSTOMER, group_waits, measures_of
from engine.recovery.rules.plan import Plan
from engine.words import number

MOST_WEIGHT = 1_000.0


def measures(plan: Plan) -> None:
    figures, groups = st.columns([2, 3], gap="medium")
    with figures:
        show_table(measures_table(plan))
        estimated = measures_of(plan.community, plan.recovery.zone_day).customers_estimated
        st.caption(
            "“Back” is a share of the customers who are out."
            + estimated * f" Where no zone states its customers, each is taken as {number(PEOPLE_PER_CUSTOMER)} people."
        )
    with groups:
        _groups(plan)


def _groups(plan: Plan) -> None:
    waits, times = group_waits(plan.community, plan.recovery.zone_day), Times.of(plan)
    if not waits:
        st.caption("Give the town’s zones a `group`, such as a district or an income band, to compare their waits.")
        return
    weights, mean = dict(plan.options.group_weights), f"Mean wait ({times.unit}s)"
    rows = [(each.group, each.people, each.mean_wait_hours, weights.get(each.group, 1.0)) for each in waits]
    rows.append(("The whole town", plan.community.population, waits[0].town_mean_wait_hours, float("nan")))
    table = pd.DataFrame(rows, columns=["Group", "population", mean, "Weight"])
    show_table(table.assign(**{mean: table[mean] / 24 * times.a_day}))

    def weigh(group: str, weight: float) -> None:
        state.choose(group_weights=tuple(pair for pair in (weights | {group: weight}).items() if pair[1] != 1))

    with st.container(horizontal=True):
        group = st.selectbox("Give weight to", sorted(each.group for each in waits), key="weighted group")
        st.number_input(
            "Each of its people counts as",
            1.0,
            MOST_WEIGHT,
            step=1.0,
            format="%g",
            help="The plan then favours this group. What that costs the town is said above the maps.",
            **bound(f"weight of {group}", float(weights.get(group, 1.0)), partial(weigh, group)),
        )


def more_crews(plan: Plan) -> None:
    gains, times = priced("what more crews would gain", plan, crew_gains), Times.of(plan)
    if not gains:
        st.markdown("There is nothing to repair, so more crews would gain nothing.")
        return
    if verdict := crews_verdict(plan, holding_back(gains), [(g.saved_person_days, g.days_sooner) for g in gains]):
        st.markdown(f"**{escape(verdict)}**")
    sooner = f"{times.unit.capitalize()}s sooner to {percent(plan.options.gamma)}"
    rows = [(gain.change, round(gain.saved_person_days), gain.days_sooner * times.a_day) for gain in gains]
    show_table(pd.DataFrame(rows, columns=["What if", "Person-days saved", sooner]))
    st.caption("Each row is a plan of its own, for the same damage.")
