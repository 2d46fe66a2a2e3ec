"""What a click on the map can change in the damage report."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np
import streamlit as st

from dashboard.plan import editors
from dashboard.tab import state
from dashboard.tab.controls import bound
from dashboard.widgets.text import crew_label
from dashboard.widgets.times import Times
from engine.damage import Damage, state_for_work
from engine.errors import InputError
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from engine.recovery.advice.why import done_first
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.working import crews_for

Value = TypeVar("Value")

ANY_CREW = -1
USUAL_HOURS = 4.0


def _with(mapping: Mapping[int, Value], job: int, value: Value | None = None) -> dict[int, Value]:
    return {each: held for each, held in {**mapping, job: value}.items() if held}


def with_work(damage: Damage, job: int, days: float, hourly: bool, state: int = 0) -> Damage:
    """No work marks the job as done, which also frees its crew and lifts its block and its pins."""
    repair_days, states = damage.repair_days.copy(), damage.state.copy()
    repair_days[job] = days
    states[job] = state or (states[job] if damage.repair_days[job] else state_for_work(np.array([days]))[0])
    hands_on = damage.hands_on | {job} if hourly else damage.hands_on - {job}
    changed = replace(damage, state=states, repair_days=repair_days, hands_on=hands_on)
    if days:
        return changed
    freed = {name: _with(getattr(damage, name), job) for name in ("in_hand", "not_before_day", "pinned", "trade")}
    return replace(changed, first=damage.first - {job}, **freed)  # type: ignore[arg-type]


def blocked(damage: Damage, job: int, day: float) -> Damage:
    """A crew that is on it has to leave. Day 0 lifts the block."""
    in_hand = _with(damage.in_hand, job) if day else damage.in_hand
    return replace(damage, not_before_day=_with(damage.not_before_day, job, day), in_hand=in_hand)


def pinned(damage: Damage, job: int, crew: str) -> Damage:
    """Another crew that is on it has to leave. No crew lifts the pin."""
    in_hand = damage.in_hand if crew in ("", damage.in_hand.get(job)) else _with(damage.in_hand, job)
    return replace(damage, pinned=_with(damage.pinned, job, crew), in_hand=in_hand)


def first_variant(job: int) -> Damage:
    """The same object as long as the damage is, so that the plan that priced it is the plan that the click gives."""
    damage = state.current_damage()
    return state.remember("done first", (damage, job), lambda: done_first(damage, job))


def _apply(said: str, change: Callable[[Damage], Damage]) -> None:
    """Edits that wait in the tables are planned with it."""
    before = state.searched_plan()
    try:
        editors.plan_again()
    except InputError as error:
        state.refuse(error)
        return
    state.set_damage(change(state.current_damage()))
    st.session_state["last change"] = said, before


def _button(label: str, said: str, change: Callable[[Damage], Damage]) -> None:
    st.button(label, key=f"change-{label}", on_click=_apply, args=(said, change))


def _amount(label: str, button: str, usual: float, least: float, times: Times, apply: Callable[[float], None]) -> None:
    """A number in the plan's unit, and a button that hands it on in days."""
    key = f"amount-{button}-{usual}"
    with (
        st.form(f"form-{button}", border=False),
        st.container(horizontal=True, vertical_alignment="bottom", wrap=False),
    ):
        st.number_input(label, least, float(MAX_REPAIR_DAYS * times.a_day), usual, 1.0, "%g", key=key)
        st.form_submit_button(button, on_click=lambda: apply(st.session_state[key] / times.a_day), width=110)


def job_controls(plan: Plan, job: int) -> None:
    damage, times, names = plan.damage, Times.of(plan), plan.options.crews.names

    def pin(crew: int) -> None:
        name = "" if crew == ANY_CREW else names[crew]
        _apply("Pinned" if name else "Unpinned", lambda now: pinned(now, job, name))

    def block(day: float) -> None:
        _apply("Blocked" if day else "Unblocked", lambda now: blocked(now, job, day))

    def set_work(days: float) -> None:
        _apply("Changed the work left", lambda now: with_work(now, job, days, times.hourly))

    with st.container(horizontal=True, gap="xsmall"):
        _button("Mark done", "Marked done", lambda now: with_work(now, job, 0, job in now.hands_on))
        if job in damage.first:
            _button("Not first", "No longer first", lambda now: replace(now, first=now.first - {job}))
        else:
            _button("Do first", "Put first", lambda _: first_variant(job))
        if job in damage.not_before_day:
            _button("Unblock", "Unblocked", lambda now: blocked(now, job, 0))
    able = crews_for(plan.community, replace(damage, pinned={}), plan.options, job)
    chosen = names.index(damage.pinned[job]) if job in damage.pinned else ANY_CREW
    labels = {ANY_CREW: "Any crew"} | {crew: crew_label(plan, crew) for crew in able}
    st.selectbox("Pin to a crew", format_func=labels.__getitem__, **bound("pin", chosen, pin, labels))
    until = damage.not_before_day.get(job, 0.5 if times.hourly else 1.0)
    _amount(f"Not before {times.unit}", "Block", round(until * times.a_day, 2), 0.0, times, block)
    left = round(float(damage.repair_days[job]) * times.a_day, 2)
    _amount(f"{times.unit.capitalize()}s of work left", "Change", left, 0.0, times, set_work)


def add_damage(plan: Plan, job: int) -> None:
    town, times = plan.community, Times.of(plan)

    def add(days: float, state: int = 0) -> None:
        _apply("Added damage", lambda now: with_work(now, job, days, hourly=not state, state=state))

    if times.hourly or (not plan.damage.count and town.network.asset[job] >= 0):
        _amount("Hours of work", "Add damage", USUAL_HOURS, 0.25, Times(hourly=True), add)
        return
    st.markdown("**Add damage**")
    with st.container(horizontal=True, gap="xsmall"):
        for index, days in list(enumerate(town.repair_days[town.network.kind[job]].tolist()))[1:]:
            st.button(f"{STATES[index].capitalize()}, {times.span(days)}", on_click=add, args=(days, index))
