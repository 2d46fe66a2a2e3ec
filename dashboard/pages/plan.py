"""What do we repair first, and what does that gain?"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.maps import legend, value_map
from dashboard.plan import details, duty, editors, findings, panel
from dashboard.plan.charts import Line, envelope_line
from dashboard.plan.replay import Side, charted_days, curves, day_list, replay
from dashboard.plan.tables import show_table
from dashboard.tab import history, state
from dashboard.tab.controls import bound
from dashboard.widgets import theme
from dashboard.widgets.feedback import show_error, working
from dashboard.widgets.text import escape, percent
from dashboard.widgets.times import Times
from engine.errors import InputError
from engine.hazard.sampling import model_for
from engine.options import heuristic_label, plan_label
from engine.recovery.advice.choices import without_pins, without_switching
from engine.recovery.advice.measures import measures_of, weight_cost
from engine.recovery.advice.priorities import prioritised
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan
from engine.words import counted, gap_percent, number, step_words

NEARLY_ALL = 0.95
PANEL_PIXELS = 310
SEARCHES = {"auto": "Relight’s search", "n-step": "The paper’s rollout"}
EDITORS = {"Damage report": editors.damage_editor, "Crews": editors.crews_editor}

Tabs = Mapping[str, Callable[[], None]]


def render() -> None:
    inputs = state.inputs()
    with st.container():
        editors.waiting_edits()
    if not inputs.can_plan:
        _ask_for_damage()
        return
    state.current_damage()  # an earthquake that is out of reach leaves nothing to edit
    try:
        plan = state.current_plan()
    except InputError as error:
        show_error(error)
        _tabs("editors", EDITORS)  # the cure may lie in them
        return
    history.record()

    headline = st.empty()
    _headline(headline, plan)
    _story(plan)
    proof_asked = _figures(plan)
    notes = st.container(gap="xsmall", key="notes")
    price_job = _recovery(plan)
    details.downloads(plan)
    below = st.container()
    with notes:
        _notes(plan, inputs.earlier)
    # From here on, each may take further plans.
    price_job()
    with notes:
        _prices(plan)
    if len(plan.recovery.schedule.switching):
        st.session_state["switching gain"] = (
            plan.recovery,
            details.priced("what switching gains", plan, without_switching),
        )
        _headline(headline, plan)
    with below:
        _tabs("morning" if inputs.earlier else "details", _details(plan, inputs.earlier))
    if proof_asked:
        with working(stoppable=True) as progress:
            proved = state.prove(plan, progress)
        st.toast(findings.proof_outcome(plan, proved), duration="long")
        st.rerun()


def _headline(slot: DeltaGenerator, plan: Plan) -> None:
    recovery, without = st.session_state.get("switching gain", (None, None))
    gain = findings.switching_gain(plan, without if recovery is plan.recovery else None)
    slot.title(escape(f"{findings.headline(plan)} {gain}"), anchor=False)


def _story(plan: Plan) -> None:
    if source := plan.damage.sampled_from:
        origin = f":violet-badge[Simulated] From {escape(source)}."
    else:
        origin = ":gray-badge[Saved scenario]" if source is None else ":orange-badge[Reported damage]"
    moves = escape(findings.first_moves(plan)) if plan.damage.count else ""
    waits = findings.long_waits(plan)
    st.markdown(f"{origin} {moves}" + (f" **{escape(waits)}**" if waits else ""))
    said, before = st.session_state.pop("last change", ("", None))
    if before:
        st.toast(f"{said}. The plan now has {findings.outage_change(before.recovery, plan.recovery)}.", duration="long")


def _details(plan: Plan, earlier: Morning | None) -> Tabs:
    town, crews = plan.community, plan.options.crews
    shown = {
        "Crew schedule": partial(details.schedule, plan),
        "Switching": partial(details.switching, plan) if len(town.ties) else None,
        "When power is back": partial(details.restoration, plan),
        "Facilities": partial(_facilities, plan) if len(town.facilities) else None,
        "Customers and groups": partial(duty.measures, plan),
        "More crews": partial(duty.more_crews, plan) if any((*crews.trades, *crews.shifts)) else None,
    }
    results = {title: draw for title, draw in shown.items() if draw}
    return {**EDITORS, "Places that moved": partial(_moved, plan, earlier), **results} if earlier else results | EDITORS


def _ask_for_damage() -> None:
    town = state.inputs().community
    st.title(f"What is damaged in {escape(town.name)}?", anchor=False)
    st.markdown(
        f"This town {state.NO_PLACE} Enter its damage here, or bring a damage report on the **Your data** page."
    )
    table, drawing = st.columns(2)
    with table:
        editors.damage_editor()
        if not state.inputs().drafts:
            editors.plan_again_button("damage")
    with drawing:
        value_map(town)


def _tabs(key: str, tabs: Tabs) -> None:
    """Only the open tab is worked out."""
    for tab, draw in zip(st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _facilities(plan: Plan) -> None:
    editor, results = st.columns([5, 6])
    with editor:
        editors.facilities_editor()
    with results:
        details.facilities(plan)


def _figures(plan: Plan) -> bool:
    """The four figures. Returns whether Prove was pressed."""
    ours, theirs, components = plan.recovery, plan.baseline, len(plan.community.network)
    times = Times.of(plan)
    saved = theirs.outage_person_days - ours.outage_person_days
    cards = iter(st.container(key="figures").columns([1, 1, 1.15, 1.5], border=True, gap="xsmall"))

    def card(label: str, value: str, note: str, explanation: str) -> None:
        st.metric(label, value, help=explanation)
        st.caption(note)

    with next(cards):
        card(
            "Damaged",
            f"{plan.damage.count:,}",
            f"{measures_of(plan.community, ours.zone_day).customers_out:,.0f} customers out"
            if times.hourly
            else f"{findings.share_of(plan.damage.count, components)} of components",
            "Substations and stretches of line that need repair. The Method page says how damage is simulated.",
        )
    with next(cards):
        share, meaning = percent(plan.options.gamma), "When the target share of people first has power."
        days = [each.days_to_threshold for each in (ours, theirs)]
        if not any(days):
            share, meaning = "90% back", "The target is met already. This is when 90% of the customers out are back."
            days = [measures_of(plan.community, each.zone_day).hours_to_90_percent / 24 for each in (ours, theirs)]
        card(
            f"{times.unit.capitalize()}s to {share}",
            times.figure(days[0]),
            f"Heuristic: {times.figure(days[1])}",
            f"{meaning} A heuristic is a rule of thumb for the order of repairs.",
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
        within = f"Within {gap_percent(plan.gap):,.1f}%" if np.isfinite(plan.gap) else "Not known"
        with st.container():
            card(
                "Against the best possible",
                "Proven optimal" if plan.optimal else within,
                f"In steps of {step_words(plan.tick_hours)}",
                f"This plan takes {number(plan.score)} {unit}. No plan that moves crews in steps of "
                f"{step_words(plan.tick_hours)} can take under {number(plan.lower_bound)}. **Prove** searches "
                f"for up to {counted(plan.options.time_limit, 'second')} for a better plan and a tighter bound.",
            )
        return st.button("Prove", key="prove", disabled=plan.optimal)


def _notes(plan: Plan, earlier: Morning | None) -> None:
    inputs = state.inputs()
    if earlier:
        was = f"{Times.of(earlier.plan).label(earlier.day)} of the earlier plan is the new start."
        st.info(
            f"**What changed.** {escape(' '.join([was, *findings.what_changed(plan, earlier)]))}",
            icon=":material/event_repeat:",
        )
    if warnings := [*findings.backup_warnings(plan), *findings.trade_warnings(plan), *plan.warnings]:
        st.warning("  \n".join(map(escape, warnings)), icon=":material/warning:")
    by_paper = not inputs.damage and model_for(plan.community, plan.options.damage_model) == "paper"
    if by_paper and plan.damage.count >= NEARLY_ALL * len(plan.community.network):
        st.caption("Nearly everything is damaged. The paper’s damage model is pessimistic for lines: see Method.")
    if bottleneck := state.remember("bottleneck", plan, partial(findings.bottleneck, plan)):
        st.info(escape(bottleneck), icon=":material/hourglass_top:")


def _prices(plan: Plan) -> None:
    """What each of the planner's own wishes costs."""
    if len(chosen := prioritised(plan)):
        summary = findings.priority_summary(plan, details.unprioritised(plan, chosen))
        st.info(escape(summary), icon=":material/local_hospital:")
    if unpinned := details.priced("what the pins cost", plan, without_pins):
        st.info(escape(findings.pin_summary(plan, unpinned)), icon=":material/push_pin:")
    if cost := details.priced("what the weights cost", plan, weight_cost):
        st.info(escape(findings.weight_summary(plan, cost)), icon=":material/balance:")


def _moved(plan: Plan, earlier: Morning) -> None:
    times = Times.of(plan)
    then, now = (np.append(each.zone_day, each.facility_day) * times.a_day for each in (earlier.rest, plan.recovery))
    table = pd.DataFrame(
        {"Place": findings.load_names(plan.community), f"Was {times.unit}": then, f"Now {times.unit}": now}
    )
    moved = np.argsort(then - now, kind="stable")
    matters = ~np.isclose(then, now)
    matters[: len(plan.community.zones)] &= plan.community.zones.population > 0
    if matters.any():
        show_table(table.iloc[moved[matters[moved]]])
    else:
        st.markdown("Every place is back when the earlier plan said.")


def _carry_on(plan: Plan, asked: dict[str, float]) -> None:
    if state.inputs().drafts:
        state.refuse(InputError("Some edits are not in the plan yet. Press Plan again or Discard, and then carry on."))
    else:
        state.carry_on(plan, asked["day"], history.history().link)


def _recovery(plan: Plan) -> Callable[[], None]:
    """Returns what is still to be worked out for the panel."""
    heuristic = Side(heuristic_label(plan.baseline_heuristic), plan.baseline, theme.BASELINE)
    ours = Side(plan_label(plan.options), plan.recovery, theme.PLAN)
    found, search = panel.answer(plan), plan.options.search
    with st.container(gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
            panel.finder(plan)
            st.caption(findings.how_found(plan), text_alignment="right")
            shown = search if search in ("auto", "none") else "n-step"
            choice = bound("way", shown if shown in SEARCHES else None, lambda search: state.choose(search=search))
            choice["default"] = choice.pop("value")
            st.segmented_control(
                "Find the plan by",
                SEARCHES,
                format_func=SEARCHES.__getitem__,
                required=True,
                label_visibility="collapsed",
                **choice,
            )
        with st.container(horizontal=True, key="workplace"):
            with st.container(gap="xsmall", key="replay"):
                marks = panel.marks_of(plan, found)
                sides, carry_on = (heuristic, ours), partial(_carry_on, plan)
                replay("plan", plan, sides, sides, marks, pick=panel.pick, carry_on=carry_on)
            later: Callable[[], None] = lambda: None  # noqa: E731
            if found:
                with st.container(border=True, width=PANEL_PIXELS, gap="xsmall", key="panel"):
                    later = panel.show(plan, found)
    chart, jobs = st.columns([3, 2], gap="medium")
    with jobs.container(gap="xxsmall"):
        day_list(plan, panel.pick)
        if len(plan.recovery.schedule.switching):
            st.caption(findings.PROPOSALS)
    with chart.container(gap="xsmall"):
        _curves(plan, heuristic, ours)
    return later


def _curves(plan: Plan, heuristic: Side, ours: Side) -> None:
    earlier = state.inputs().earlier
    lines = [envelope_line(plan), Line(heuristic.title, plan.baseline.curve, heuristic.colour)]
    if earlier and earlier.options.serve == plan.options.serve:
        lines.append(Line("Earlier plan", earlier.rest.curve, theme.SERIES[1]))
    lines.append(Line(ours.title, plan.recovery.curve, ours.colour, width=3))
    st.markdown("#### People with power" + " and a food store" * (plan.options.serve != "homes"), anchors=False)
    curves(plan, lines, charted_days(plan, (heuristic, ours)), height=290)
    legend.show(*(legend.swatch("dashes" if line.dashed else "line", line.colour, line.name) for line in lines[::-1]))
