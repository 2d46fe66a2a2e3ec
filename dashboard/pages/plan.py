"""What do we repair first, and what does that gain?"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps import legend, value_map
from dashboard.plan import details, editors, findings
from dashboard.plan.charts import Line, envelope_line
from dashboard.plan.replay import Side, curves, player_for, replay
from dashboard.plan.tables import jobs_on, show_table
from dashboard.tab import state
from dashboard.widgets import theme
from dashboard.widgets.feedback import show_error, working
from dashboard.widgets.text import escape, gap_percent, heuristic_label, percent, plan_label
from engine.damage import Damage
from engine.errors import InputError
from engine.recovery.advice.priorities import prioritised
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan
from engine.words import counted, number

NEARLY_ALL = 0.95

Tabs = Mapping[str, Callable[[], None]]


def render() -> None:
    inputs = state.inputs()
    if not inputs.can_plan:
        _ask_for_damage()
        return
    damage = state.current_damage()
    try:
        plan = state.current_plan()
    except InputError as error:
        show_error(error)
        _tabs("editors", _editors(damage))  # the cure may lie in them
        return

    st.title(escape(findings.headline(plan)), anchor=False)
    with st.container():
        if damage.count:
            st.markdown(escape(findings.first_moves(plan)))
    proof_asked = _figures(plan)
    notes = st.container(gap="xsmall")
    with st.container():
        if inputs.earlier:
            _morning(plan, inputs.earlier)
    _recovery(plan)
    details.downloads(plan)
    results = {
        "Crew schedule": partial(details.schedule, plan),
        "When power is back": partial(details.restoration, plan),
    }
    if len(plan.community.facilities):
        results["Facilities"] = partial(_facilities, plan)
    _tabs("details", results if inputs.earlier else {**results, **_editors(damage)})
    with notes:  # last, as pricing the priorities takes another plan
        _notes(plan)
    if proof_asked:
        with working(stoppable=True) as progress:
            proved = state.prove(plan, progress)
        st.toast(findings.proof_outcome(plan, proved), duration="long")
        st.rerun()


def _ask_for_damage() -> None:
    town = state.inputs().community
    st.title(f"What is damaged in {escape(town.name)}?", anchor=False)
    st.markdown(
        f"This town {state.NO_PLACE} Enter its damage here, or bring a damage report on the **Your data** page."
    )
    table, drawing = st.columns(2)
    with table:
        editors.damage_editor(None)
    with drawing:
        value_map(town, share_of_page=0.5)


def _tabs(key: str, tabs: Tabs) -> None:
    """Only the open tab is worked out."""
    for tab, draw in zip(st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _editors(damage: Damage) -> Tabs:
    return {"Damage report": partial(editors.damage_editor, damage), "Crews": editors.crews_editor}


def _facilities(plan: Plan) -> None:
    editor, results = st.columns([5, 6])
    with editor:
        editors.facilities_editor()
    with results:
        details.facilities(plan)


def _figures(plan: Plan) -> bool:
    """The four figures. Returns whether Prove was pressed."""
    ours, theirs, components = plan.recovery, plan.baseline, len(plan.community.network)
    saved = theirs.outage_person_days - ours.outage_person_days
    cards = iter(st.container(key="figures").columns([1, 1, 1.15, 1.5], border=True, gap="xsmall"))

    def card(label: str, value: str, note: str, explanation: str) -> None:
        st.metric(label, value, help=explanation)
        st.caption(note)

    with next(cards):
        card(
            "Damaged",
            f"{plan.damage.count:,}",
            f"{findings.share_of(plan.damage.count, components)} of components",
            "Substations and stretches of line that need repair. Where damage is sampled, the default fragility "
            "curves are pessimistic for lines: see the Method page.",
        )
    with next(cards):
        card(
            f"Days to {percent(plan.options.gamma)}",
            number(ours.days_to_threshold),
            f"Heuristic: {number(theirs.days_to_threshold)}",
            "The first day on which the target share of people has power.",
        )
    with next(cards):
        card(
            "Person-days saved" if round(saved) >= 0 else "Person-days added",
            f"{abs(saved):,.0f}",
            f"Outage: {ours.outage_person_days:,.0f}",
            "One person without power for one day is one person-day. The outage is their sum: "
            f"{ours.outage_person_days:,.0f} by this plan, and {theirs.outage_person_days:,.0f} by the heuristic.",
        )
    with next(cards), st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xxsmall"):
        unit = "days to the target" if plan.options.goal == "threshold" else "person-days"
        unit += ", counting priorities" if plan.options.goal == "outage" and len(prioritised(plan)) else ""
        with st.container():
            card(
                "Against the best possible",
                "Proven optimal" if plan.optimal else f"Within {gap_percent(plan.gap):,.1f}%",
                f"On {number(plan.tick_hours)}-hour steps",
                f"This plan takes {number(plan.score)} {unit}. No plan that moves crews on {number(plan.tick_hours)}"
                f"-hour steps can take under {number(plan.lower_bound)}. **Prove** searches for up to "
                f"{counted(plan.options.time_limit, 'second')} for a better plan and a tighter bound.",
            )
        return st.button("Prove", key="prove", disabled=plan.optimal)


def _notes(plan: Plan) -> None:
    if warnings := [*findings.backup_warnings(plan), *plan.warnings]:
        st.warning("  \n".join(map(escape, warnings)), icon=":material/warning:")
    if not state.inputs().damage and plan.damage.count >= NEARLY_ALL * len(plan.community.network):
        st.caption("Nearly everything is damaged. The default fragility curves are pessimistic for lines: see Method.")
    if bottleneck := state.remember("bottleneck", plan, partial(findings.bottleneck, plan)):
        st.info(escape(bottleneck), icon=":material/hourglass_top:")
    if len(chosen := prioritised(plan)):
        summary = findings.priority_summary(plan, details.unprioritised(plan, chosen))
        st.info(escape(summary), icon=":material/local_hospital:")


def _morning(plan: Plan, earlier: Morning) -> None:
    report, changes = st.container(border=True).columns([3, 2], gap="medium")
    with report:
        _tabs("editors", _editors(plan.damage))
    with changes:
        st.subheader("What changed", anchor=False)
        st.caption(f"Day {number(earlier.day)} of the earlier plan is now day 0.")
        st.markdown("\n".join(f"- {escape(sentence)}" for sentence in findings.what_changed(plan, earlier)))
        then, now = (np.concatenate([each.zone_day, each.facility_day]) for each in (earlier.rest, plan.recovery))
        table = pd.DataFrame({"Place": findings.load_names(plan.community), "Was day": then, "Now day": now})
        moved = np.argsort(then - now, kind="stable")
        matters = ~np.isclose(then, now)
        matters[: len(plan.community.zones)] &= plan.community.zones.population > 0
        if len(moved := moved[matters[moved]]):
            show_table(table.iloc[moved], most_rows=6)


def _recovery(plan: Plan) -> None:
    earlier = state.inputs().earlier
    heuristic = Side(heuristic_label(plan.baseline_heuristic), plan.baseline, theme.BASELINE)
    ours = Side(plan_label(plan.options), plan.recovery, theme.PLAN)
    # A first look opens on the headline's day, where the maps differ. A morning opens on its own first jobs.
    player = player_for(plan, (heuristic, ours), 0.0 if earlier else plan.recovery.days_to_threshold)
    maps = st.container(gap="xsmall")
    chart, jobs = st.columns([3, 2], gap="medium")
    today = jobs.empty()

    def list_jobs(day: float) -> None:
        today.html(jobs_on(plan, day))

    with maps:
        replay(plan, (heuristic, ours), player, list_jobs, partial(state.carry_on, plan))
    lines = [envelope_line(plan), Line(heuristic.title, plan.baseline.curve, heuristic.colour)]
    if earlier and earlier.options.serve == plan.options.serve:
        lines.append(Line("Earlier plan", earlier.rest.curve, theme.SERIES[1]))
    lines.append(Line(ours.title, plan.recovery.curve, ours.colour, width=3))
    with chart.container(gap="xsmall"):
        st.markdown(
            "#### People with power" + (" and a food store" if plan.options.serve != "homes" else ""), anchors=False
        )
        curves(plan, lines, player.last_day, height=290)
        legend.show(
            *(legend.swatch("dashes" if line.dashed else "line", line.colour, line.name) for line in lines[::-1])
        )
