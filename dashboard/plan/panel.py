"""What a click on the map opens: a job, a line, a zone, a facility or a tie, with its answers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from dashboard.maps.canvas import shapes_of
from dashboard.maps.layers import Layer
from dashboard.maps.recovery import marks
from dashboard.maps.shapes import kind_of, link_name, name_of
from dashboard.plan import changes
from dashboard.plan.findings import facility_names, outage_change
from dashboard.tab import state
from dashboard.tab.controls import bound
from dashboard.widgets.feedback import working
from dashboard.widgets.text import crew_label, escape, people
from dashboard.widgets.times import Times
from engine.arrays import Ints
from engine.damage import trade_of
from engine.errors import InputError
from engine.fragility import STATES
from engine.recovery.advice.why import Why, ready_day, why
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.power import Waits, people_fed
from engine.words import counted, listed

MOST_FINDABLE, MOST_LISTED = 5_000, 8
_NONE = np.empty(0, np.int64)


@dataclass(frozen=True)
class Answer:
    title: str
    facts: str
    sentences: list[str]
    links: Ints  # to ring on the map
    zones: Ints  # to light up
    facilities: Ints
    awaited: list[tuple[int, float]]  # links, with the day on which each is ready, the last first


def pick(what: str) -> None:
    """As in "zone:3"; nothing closes the panel."""
    st.session_state["picked"] = state.inputs().community.network, what


def picked() -> str:
    network, what = st.session_state.get("picked", (None, ""))
    return what if network is state.inputs().community.network else ""


def _pick_of(plan: Plan, link: int) -> str:
    count = len(plan.community.network)
    return f"component:{link}" if link < count else f"tie:{link - count}"


def _title(plan: Plan, what: str) -> str:
    town, (kind, _, row) = plan.community, what.partition(":")
    if kind in ("zone", "facility"):
        loads = town.zones if kind == "zone" else town.facilities
        return name_of(loads.ids[int(row)], loads.names[int(row)])
    return link_name(town, int(row) + (kind == "tie") * len(town.network))


def _by_id(plan: Plan, key: str) -> str:
    town = plan.community
    parts = {
        "component": town.network.ids,
        "zone": town.zones.ids,
        "facility": town.facilities.ids,
        "tie": town.ties.ids,
    }
    for kind, ids in parts.items():
        if key in ids:
            return f"{kind}:{ids.index(key)}"
    raise InputError(f"{town.name} has nothing with the id {key[:60]!r}. Type a whole id, or click the map.")


def finder(plan: Plan) -> None:
    """The keyboard's way to whatever can be clicked."""

    def titles() -> dict[str, str]:
        town, broken = plan.community, plan.damage.repair_days > 0
        groups = (
            ("Job", "component", np.flatnonzero(broken)),
            ("Facility", "facility", np.arange(len(town.facilities))),
            ("Zone", "zone", np.arange(len(town.zones))),
            ("Tie", "tie", np.arange(len(town.ties))),
            ("Intact", "component", np.flatnonzero(~broken)),
        )
        found = [(word, f"{kind}:{row}") for word, kind, rows in groups for row in rows[:MOST_FINDABLE].tolist()]
        return {what: f"{word}: {_title(plan, what)}" for word, what in found[:MOST_FINDABLE]}

    def find(what: str | None) -> None:
        """A town that is too large to list is searched by id."""
        pick(what or "" if what in among or not what else _by_id(plan, what.strip()))

    usual = state.remember("findable", plan.damage, titles)
    among = usual | ({picked(): _title(plan, picked())} if picked() and picked() not in usual else {})
    st.selectbox(
        "Find a job, line or place",
        format_func=lambda what: among.get(what, what),
        filter_mode="contains",
        accept_new_options=len(usual) == MOST_FINDABLE,
        placeholder="Click the map, or find a job or place",
        label_visibility="collapsed",
        width=290,
        **bound("find", picked() or None, find, among),
    )


def answer(plan: Plan) -> Answer | None:
    return state.remember("answer", (plan, picked()), partial(_answer, plan, picked())) if picked() else None


def marks_of(plan: Plan, found: Answer | None) -> list[Layer]:
    return marks(shapes_of(plan.community, "plan"), found.links, found.zones, found.facilities) if found else []


def _answer(plan: Plan, what: str) -> Answer:
    town, recovery, times = plan.community, plan.recovery, Times.of(plan)
    waits = state.remember("waits", recovery, lambda: Waits(town, recovery.schedule))
    kind, row, title = what.partition(":")[0], int(what.partition(":")[2]), _title(plan, what)
    one = np.array([row])
    if kind == "tie":
        link = len(town.network) + row
        behind = waits.behind(link) & (recovery.energised_day > 0)
        zones = np.flatnonzero(behind[town.zones.component])
        served = [f"It brings back {people(town.zones.population[zones].sum())}."] * bool(len(zones))
        sentences = [_steps(plan, link) or "It stays as it is.", *served]
        return Answer(title, "Tie: a switch that is normally open", sentences, np.array([link]), zones, _NONE, [])
    if kind == "component" and plan.damage.repair_days[row]:
        reason = why(plan, waits, row)
        facts = f"{kind_of(town, row)} · {STATES[plan.damage.state[row]]} · {times.span(plan.damage.repair_days[row])}"
        facts += f" of {trade_of(town, plan.damage, row)} work"
        return Answer(title, facts, job_sentences(plan, row, reason), one, reason.zones, reason.facilities, [])

    if kind == "zone":
        point, facts = int(town.zones.component[row]), f"Zone · {people(town.zones.population[row])}"
    elif kind == "facility":
        point, facts = int(town.facilities.component[row]), town.facilities.kinds[row].capitalize()
    else:
        point, facts = row, f"{kind_of(town, row)} · intact"
    day, theirs = float(recovery.energised_day[point]), float(plan.baseline.energised_day[point])
    sentences = [
        f"Power is back {times.when(day)}; by the heuristic, {times.when(theirs)}." if day else "It has power."
    ]
    ties = dict.fromkeys(link_name(town, each.tie) for each in recovery.detours if point in each.components)
    if ties:
        sentences.append(f"For a time it is fed the other way round, through {listed(list(ties))}.")
    if kind == "component":
        return Answer(title, facts, [*sentences, _steps(plan, row)], one, _NONE, _NONE, [])
    ready = ((link, ready_day(recovery, link, day)) for link in (waits.of(point) if day else ()))
    awaited = sorted((each for each in ready if each[1]), key=lambda each: -each[1])
    links = np.array([link for link, _ in awaited], np.int64)
    zones, facilities = (one, _NONE) if kind == "zone" else (_NONE, one)
    return Answer(title, facts, sentences, links, zones, facilities, awaited)


def _steps(plan: Plan, link: int) -> str:
    steps, times = plan.recovery.schedule.switching, Times.of(plan)
    own = [
        f"{'close' if steps.closes[each] else 'open'} it {times.when(steps.day[each])}"
        for each in np.flatnonzero(steps.link == link)
    ]
    return f"Proposed: {listed(own, 6)}." if own else ""


def job_sentences(plan: Plan, job: int, reason: Why) -> list[str]:
    town, damage, times = plan.community, plan.damage, Times.of(plan)
    count, names = town.zones.population[reason.zones].sum(), facility_names(town)
    waiting = [people(count)] * bool(count) + [names[each] for each in reason.facilities.tolist()]
    if waiting:
        who = f"Waiting for it: {listed(waiting)}."
    elif usually_fed := people_fed(town)[job]:
        who = f"Nobody waits for it: switching feeds its {people(usually_fed)} the other way round."
    else:
        who = "Nobody waits for it, so it gives way to other repairs."
    when = f"{crew_label(plan, reason.crew)} has it done {times.when(reason.end_day)}. "
    when += f"It starts {times.when(reason.start_day)}"
    if job in damage.not_before_day:
        when += f", as it is blocked for {times.span(damage.not_before_day[job])}."
    elif job in damage.first:
        when += ", as you put it first."
    elif reason.repairs_before:
        when += f", behind {counted(reason.repairs_before, 'other repair')}."
        when += f" By then power is back for {people(reason.people_before)}." if reason.people_before else ""
    else:
        when += ", among the first."
    if reason.also_awaited is not None and reason.first_back_day:
        when += (
            f" Sooner would bring nobody back by itself: they also wait for {link_name(town, reason.also_awaited)}, "
            f"ready {times.when(reason.first_back_day)}."
        )
    elif reason.first_back_day:
        when += " Power returns as soon as it is done."
    return [who, when, _steps(plan, job)]


def show(plan: Plan, found: Answer) -> Callable[[], None]:
    """Returns what prices the job. That takes another plan, so it waits until the page is drawn."""
    kind, _, row = picked().partition(":")
    with st.container(horizontal=True, wrap=False, gap="xxsmall"):
        st.markdown(f"**{escape(found.title)}**  \n:gray[:small[{escape(found.facts)}]]", width="stretch")
        st.button("Close", type="tertiary", key="close-panel", on_click=pick, args=("",))
    st.markdown("\n\n".join(map(escape, filter(None, found.sentences))))
    price = st.empty()
    _awaited(plan, found.awaited)
    if kind != "component":
        return lambda: None
    job = int(row)
    if not plan.damage.repair_days[job]:
        changes.add_damage(plan, job)
        return lambda: None
    changes.job_controls(plan, job)
    schedule = plan.recovery.schedule
    if job in plan.damage.first or schedule.start_day[schedule.component == job].min() == schedule.start_day.min():
        return lambda: None
    price.caption("Working out what doing it first would cost…")

    def fill_in() -> None:
        try:
            with working() as progress:
                first = state.plan_with(changes.first_variant(job), lambda _, done: progress("Pricing it first", done))
        except InputError as error:
            price.caption(escape(f"It cannot go first: {error}"))
            return
        if first.recovery.repaired_day[job] >= plan.recovery.repaired_day[job]:
            price.markdown("**Doing it first** would not have it done sooner.")
            return
        done = Times.of(plan).when(first.recovery.repaired_day[job])
        cost = outage_change(plan.recovery, first.recovery)
        also = " Crews then finish each job that they start." * bool(plan.recovery.schedule.interruptions)
        price.markdown(f"**Doing it first** has it done {done}, with {cost}.{also}")

    return fill_in


def _awaited(plan: Plan, awaited: list[tuple[int, float]]) -> None:
    if not awaited:
        return
    town, times = plan.community, Times.of(plan)
    ties = sum(link >= len(town.network) for link, _ in awaited)
    what = [
        counted(count, noun, plural)
        for count, noun, plural in ((len(awaited) - ties, "repair", ""), (ties, "switch", "switches"))
        if count
    ]
    st.markdown(f"**It waits for {listed(what)}**, the last first:")
    with st.container(gap=None, key="awaited"):
        for link, day in awaited[:MOST_LISTED]:
            label = f"{'Close ' * (link >= len(town.network))}{link_name(town, link)}: {times.clock(day)}"
            st.button(
                escape(label), key=f"awaited-{link}", type="tertiary", on_click=pick, args=(_pick_of(plan, link),)
            )
    if len(awaited) > MOST_LISTED:
        st.caption(f"And {len(awaited) - MOST_LISTED:,} more, which the map marks too.")
