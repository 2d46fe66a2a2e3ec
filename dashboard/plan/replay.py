"""Two recoveries side by side. All that moves is sent once, and the browser plays it."""

import math
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from dashboard.maps import legend
from dashboard.maps.canvas import as_json, mount, place_of, publish, say_if_thinned, shapes_of
from dashboard.maps.layers import Layer
from dashboard.maps.recovery import BEFORE_DAY_0, crew_activities, recovery_layers, recovery_legend
from dashboard.maps.shapes import link_name
from dashboard.plan.charts import CURVE_MARGINS, Line, recovery_curves
from dashboard.plan.findings import switched_at_once
from dashboard.tab import state
from dashboard.widgets.text import crew_label, people
from dashboard.widgets.times import Times
from engine.arrays import Floats
from engine.hazard.sampling import ShakingField, shaking_field
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery

MOST_STEPS = 2_000
STRAGGLERS = 0.02  # once only this share still waits, the replay hurries


@dataclass(frozen=True)
class Side:
    title: str
    recovery: Recovery
    colour: str


def step_days(plan: Plan, sides: Sequence[Side]) -> Floats:
    """The days that the slider stops at, from 0 until all is repaired."""
    last_day = max(side.recovery.finish_day for side in sides)
    hours = min(plan.tick_hours, 1.0 if last_day > 1 else 0.25) if Times.of(plan).hourly else plan.tick_hours
    count = max(1, math.ceil(last_day * 24 / hours - 1e-6))
    stride = math.ceil(count / MOST_STEPS)
    return np.arange(0, count + stride, stride) * hours / 24


def charted_days(plan: Plan, sides: Sequence[Side]) -> float:
    """How far the curves go: a little past the day when everyone is back, as later repairs leave them flat."""
    everyone_back = max(side.recovery.curve.days[-1] for side in sides)
    return float(min(1.1 * everyone_back or np.inf, step_days(plan, sides)[-1]))


def _shaking() -> ShakingField | None:
    """A later morning starts from its report, and not from the earthquake."""
    inputs = state.inputs()
    if not (source := inputs.shaken_by) or inputs.earlier:
        return None
    key = inputs.community, source, inputs.options.seed
    return state.remember("field", key, partial(shaking_field, *key))


def replay(
    name: str,
    plan: Plan,
    sides: Sequence[Side],
    charted: Sequence[Side],
    marks: Sequence[Layer] = (),
    **listeners: Callable[[Any], None],
) -> None:
    """The maps, their player and their legend, for two of the `charted`. `marks` lie over the last side.

    The listeners are `pick` and `carry_on`.
    """
    shapes, field = shapes_of(plan.community, name), _shaking()

    def sheet(recovery: Recovery) -> bytes:
        layers = recovery_layers(plan, recovery, shapes, field)
        return as_json({"layers": layers, "crews": _activities(plan, recovery)})

    def address(recovery: Recovery) -> str:
        return publish(
            state.remember("sheets", (recovery, shapes, field, Times.of(plan)), partial(sheet, recovery), keep=4)
        )

    data = {
        "place": place_of(shapes, shapes.extent),
        "sides": [{"sheet": address(side.recovery), "title": side.title, "colour": side.colour} for side in sides],
        "timeline": publish(
            as_json(_timeline(plan, sides, charted, field is not None) | {"carryOn": "carry_on" in listeners})
        ),
        "marks": publish(as_json(list(marks))),
    }
    mount(name, data | {"plan": state.remember("plan name", plan.recovery, lambda: uuid.uuid4().hex)}, **listeners)
    legend.show(*recovery_legend(plan, shaken=field is not None))
    say_if_thinned(shapes)


def _activities(plan: Plan, recovery: Recovery) -> list[dict[str, Any]]:
    return state.remember("activities", recovery, lambda: crew_activities(plan, recovery, shapes_of(plan.community)), 2)


def _timeline(plan: Plan, sides: Sequence[Side], charted: Sequence[Side], shaken: bool) -> dict[str, Any]:
    times, days = Times.of(plan), step_days(plan, charted)
    steps = np.append([BEFORE_DAY_0] * shaken, days)

    def served(recovery: Recovery) -> list[str]:
        # Rounded down, so that 100% means everyone.
        shares = (100 * recovery.curve.at(steps.clip(0)) / plan.community.population + 1e-6).astype(int)
        words = np.where((steps <= 0) & bool(switched_at_once(recovery)), "once switched", "have power")
        return [f"{share}% {word}" for share, word in zip(shares.tolist(), words.tolist(), strict=True)]

    return {
        "days": steps.tolist(),
        "charted": charted_days(plan, charted),
        "busy": max(_nearly_all_back(side.recovery) for side in sides),
        "labels": ["The earthquake"] * shaken + [times.label(day) for day in days.tolist()],
        "served": [served(side.recovery) for side in sides],
    }


def _nearly_all_back(recovery: Recovery) -> float:
    served = recovery.curve.served
    return float(recovery.curve.days[np.argmax(served[-1] - served <= STRAGGLERS * (served[-1] - served[0]))])


def day_list(plan: Plan, pick: Callable[[str], None]) -> None:
    """The switching steps and the crews' jobs, which follow the replay's day."""

    def listings() -> bytes:
        return as_json([_jobs(plan, _activities(plan, plan.recovery)), _steps(plan)])

    mount("today", {"listings": publish(state.remember("day list", plan, listings))}, pick=pick)


def _jobs(plan: Plan, activities: list[dict[str, Any]]) -> dict[str, Any]:
    times, words = Times.of(plan), {"work": "", "drive": "Drive to ", "rest": "Not at work. Next: "}
    entries = [
        {name: each[name] for name in ("start", "end", "pick")}
        | {
            "cells": [
                crew_label(plan, each["crew"]),
                words[each["doing"]] + link_name(plan.community, each["job"]),
                times.clock(each["end"]),
            ]
        }
        for each in sorted(activities, key=lambda each: each["doing"] == "rest")  # so that work is seen first
    ]
    return {
        "title": "Repairs: {}",
        "heads": ["Crew", "Job", "Until"],
        "none": "No crew is at work.",
        "entries": entries,
    }


def _steps(plan: Plan) -> dict[str, Any]:
    town, times, steps = plan.community, Times.of(plan), plan.recovery.schedule.switching
    ahead, count = 2 / 24 if times.hourly else 1.0, len(town.network)
    rows = zip(steps.day.tolist(), steps.link.tolist(), steps.closes.tolist(), plan.recovery.step_people, strict=True)
    entries = [
        {
            "start": day - ahead,
            "end": day + ahead / 4,
            "at": day,
            "cells": [
                "Close" if closes else "Open",
                link_name(town, link) + (f", for {people(back)}" if back else ""),
                times.clock(day),
            ],
            "pick": f"component:{link}" if link < count else f"tie:{link - count}",
        }
        for day, link, closes, back in rows
    ]
    title = f"Proposed switching, now and within {times.span(ahead)}"
    return {"title": title, "heads": ["Step", "Switch", "At"], "none": "", "entries": entries}


def curves(plan: Plan, lines: Sequence[Line], last_day: float, height: int, key: str = "curves") -> None:
    """The replay moves the cursor that lies over those whose key is "curves"."""
    figure = recovery_curves(plan, lines, last_day, height)
    with st.container(key=f"{key}-box", gap=None):
        st.plotly_chart(figure, key=key, config={"displayModeBar": False}, alt="Share of people with power, over time")
        if key == "curves":
            inset = " ".join(f"{CURVE_MARGINS[side]}px" for side in "trbl")
            st.html(f'<div class="day-track" style="inset:{inset}"><i class="day-cursor"></i></div>')
