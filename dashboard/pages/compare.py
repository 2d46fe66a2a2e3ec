"""Which policy is best? Every base heuristic, with and without rollout, on the same damage."""

import math
import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import pandas as pd
import streamlit as st

from dashboard.maps import legend
from dashboard.plan.charts import Line, envelope_line
from dashboard.plan.findings import less
from dashboard.plan.replay import Side, charted_days, curves, replay
from dashboard.plan.tables import show_table
from dashboard.tab import state
from dashboard.tab.controls import bound
from dashboard.tab.screen import page_width
from dashboard.widgets import theme
from dashboard.widgets.feedback import show_error, working
from dashboard.widgets.text import SEARCH_LABELS, escape, percent
from dashboard.widgets.times import Times
from engine.errors import InputError
from engine.options import HEURISTICS, PriorityList, heuristic_label, plan_label
from engine.recovery.advice.priorities import prioritised
from engine.recovery.rules.plan import Plan, gap_to_bound
from engine.words import gap_percent, number, step_words

QUESTION = "Which order of repairs is best?"
POOLS = ("n-step", "one-step", "random", "auto")
WIDE_PIXELS = 850  # room for the heuristics' technical names


@dataclass(frozen=True)
class Entry:
    side: Side
    heuristic: str  # its label, or "" for the Plan page's plan
    improved: bool


def render() -> None:
    if not state.inputs().can_plan:
        st.title(QUESTION, anchor=False)
        st.info(
            f"{escape(state.inputs().community.name)} {state.NO_PLACE} "
            "Enter its damage on the Plan page, or go to Your data to bring a damage report or to place the town."
        )
        return
    plan, own_list = state.current_plan(), state.inputs().priority_list
    heading = st.empty()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        search = st.selectbox(
            "Improve each heuristic by",
            format_func=SEARCH_LABELS.__getitem__,
            width=260,
            help="Rollout tries other crew assignments at each decision, and follows the heuristic from there on. "
            "The pool is where it takes them from.",
            **bound(
                "pool", st.session_state.get("pool", POOLS[0]), partial(st.session_state.__setitem__, "pool"), POOLS
            ),
        )
        run = (plan.recovery, search)
        stopped = _stopped() == run and not st.button("Finish the comparison", on_click=_stop, args=(None,))
    table, chart, maps = st.empty(), st.empty(), st.container(gap="xsmall")

    entries = [Entry(Side(plan_label(plan.options), plan.recovery, theme.PLAN), "", improved=True)]
    heuristics: list[str | PriorityList] = [*HEURISTICS, *([own_list] if own_list else [])]
    tasks = [(each, colour, how) for how in ("none", search) for each, colour in zip(heuristics, cycle(theme.SERIES))]
    done: dict[Hashable, Entry] = state.remember("compared", plan.recovery, dict)

    def show_so_far(last_day: float, key: str) -> None:
        entries.sort(key=lambda entry: entry.side.recovery.rank(plan.options.goal))
        heading.title(escape(_headline(plan, entries, finished=len(entries) > len(tasks))), anchor=False)
        with table.container():
            _ranking(plan, entries)
        with chart.container(gap="xsmall"):
            _curves(plan, entries, last_day, key)

    with working(stoppable=True, on_stop=partial(_stop, run)) as progress:
        for count, (heuristic, colour, how) in enumerate(tasks):
            if (heuristic, how) not in done and not stopped:
                if how != "none":
                    show_so_far(_last_day(plan, entries), f"so-far-{count}")
                label = heuristic_label(heuristic)
                title = label if how == "none" else f"{label} + {'search' if how == 'auto' else 'rollout'}"

                def report(_: str, share: float, title: str = title, count: int = count) -> None:
                    progress(f"{count + 1} of {len(tasks)}: {title}", (count + share) / len(tasks))

                try:
                    recovery = state.heuristic_plan(plan, heuristic, how, report).recovery
                except InputError as error:
                    show_error(error)
                    break
                done[heuristic, how] = Entry(Side(title, recovery, colour), label, improved=how != "none")
            if (heuristic, how) in done:
                entries.append(done[heuristic, how])
    show_so_far(_last_day(plan, entries), "curves")
    with maps:
        _side_by_side(plan, entries)


def _stopped() -> Hashable:
    return st.session_state.get("stopped comparison")


def _stop(run: Hashable) -> None:
    st.session_state["stopped comparison"] = run


def _last_day(plan: Plan, entries: list[Entry]) -> float:
    return charted_days(plan, [entry.side for entry in entries])


def _headline(plan: Plan, entries: list[Entry], finished: bool) -> str:
    alone = [entry for entry in entries if not entry.improved]
    if not finished:
        return QUESTION
    best, worst, ours = (
        each.score(plan.options.goal) for each in (alone[0].side.recovery, alone[-1].side.recovery, plan.recovery)
    )
    if not less(min(best, ours), worst):
        return "Every heuristic does equally well on this damage."
    rule = alone[0].heuristic.partition(" (")[0].lower()
    if less(ours, best):
        behind = f"{gap_percent(gap_to_bound(best, ours)):,.1f}%"
        who = f"Of the heuristics, “{rule}” does best" if less(best, worst) else "The heuristics all tie"
        return f"{who}, {behind} behind the plan{_counting(plan)}."
    return f"Of the heuristics, “{rule}” does best."


def _counting(plan: Plan) -> str:
    return ", counting priorities" if plan.options.goal == "outage" and len(prioritised(plan)) else ""


def _ranking(plan: Plan, entries: list[Entry]) -> None:
    goal, times = plan.options.goal, Times.of(plan)
    target = f"{times.unit.capitalize()}s to {percent(plan.options.gamma)}"
    ranks, wide = [entry.side.recovery.rank(goal) for entry in entries], page_width() >= WIDE_PIXELS
    rows = [
        {
            "Rank": ranks.index(rank) + 1,
            "Policy": entry.side.title if wide else re.sub(r" \(.*\)", "", entry.side.title),
            "Outage": round(entry.side.recovery.outage_person_days),
            "Weighted": round(entry.side.recovery.weighted_outage),
            target: entry.side.recovery.days_to_threshold * times.a_day,
            "Served (F2)": round(entry.side.recovery.people_served_per_day),
            "Resilience": 100 * entry.side.recovery.resilience_index,
            "Behind the plan": gap_percent(gap_to_bound(entry.side.recovery.score(goal), plan.score)),
            "Gap": gap_percent(gap_to_bound(entry.side.recovery.score(goal), plan.lower_bound)),
        }
        for entry, rank in zip(entries, ranks, strict=True)
    ]
    share = partial(st.column_config.NumberColumn, format="%.1f%%")
    policy = st.column_config.TextColumn(width=290 if wide else 200)  # later rows are longer than the first
    counting = _counting(plan)
    left_out = [] if counting else ["Weighted"]
    left_out += ["Behind the plan"] if plan.optimal else []  # which is then the gap
    left_out += ["Gap"] * math.isinf(plan.gap)  # with no bound above 0
    left_out += ["Served (F2)"] * (len(left_out) + wide < 2)  # for lack of room
    shares = {name: share() for name in ("Resilience", "Behind the plan", "Gap")}
    show_table(pd.DataFrame(rows).drop(columns=left_out), len(rows), {"Policy": policy, **shares})
    meanings = {
        "Outage": "is in person-days",
        "Weighted": "adds each facility’s priority for its days without power, and sets the rank",
        "Served (F2)": "is the average number of people with power until the policy’s last repair",
        "Resilience": f"is the average share with power over {number(plan.options.control_days)} days",
        "Gap": f"is the most by which a policy can be worse than the best possible{counting}, "
        f"in steps of {step_words(plan.tick_hours)}",
    }
    st.caption(" ".join(f"**{column}** {meaning}." for column, meaning in meanings.items() if column not in left_out))


def _curves(plan: Plan, entries: list[Entry], last_day: float, key: str) -> None:
    lines = [
        Line(
            side.title, side.recovery.curve, side.colour, dashed=not entry.improved, width=1.6 if entry.heuristic else 3
        )
        for entry in entries[::-1]
        for side in [entry.side]
    ]
    envelope = envelope_line(plan)
    st.markdown("#### People with power", anchors=False)
    curves(plan, [envelope, *lines], last_day, height=360, key=key)
    colours = {entry.heuristic or entry.side.title: entry.side.colour for entry in entries}
    legend.show(
        *(legend.swatch("line", colour, name) for name, colour in colours.items()),
        legend.swatch("dashes", envelope.colour, envelope.name),
    )
    st.caption("A heuristic’s dotted line is the heuristic alone, and its solid line is the heuristic improved.")


def _side_by_side(plan: Plan, entries: list[Entry]) -> None:
    st.markdown("#### Replay any two", anchors=False)
    sides = {entry.side.title: entry.side for entry in entries}
    picks = st.session_state.setdefault("replayed", {})
    usual = {"Left map": heuristic_label(plan.baseline_heuristic), "Right map": entries[0].side.title}
    chosen = []
    for column, (label, title) in zip(st.columns(2), usual.items(), strict=True):
        title = next(each for each in (picks.get(label), title, entries[-1].side.title) if each in sides)
        chosen.append(sides[column.selectbox(label, **bound(label, title, partial(picks.__setitem__, label), sides))])
    replay("compare", plan, chosen, list(sides.values()))
