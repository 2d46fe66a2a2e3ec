"""The charts of one earthquake. Users' text is escaped, as plotly reads some HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from dashboard.maps.shapes import link_name
from dashboard.widgets import theme
from dashboard.widgets.text import crew_label, people, percent
from dashboard.widgets.times import Times
from engine.arrays import Floats, Ints
from engine.damage import Damage
from engine.fragility import KINDS, STATES
from engine.recovery.advice.why import people_waiting
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import MINUTES_A_DAY
from engine.recovery.rules.scoring import Curve, Recovery
from engine.recovery.rules.working import duties_of, on_the_road

# In pixels, and fixed, so that the replay can lay its day cursor over the curves without drawing them again.
CURVE_MARGINS = {"l": 48, "r": 12, "t": 8, "b": 44}
MOST_STEPS = 1_500
EARLY = 0.04  # of the time that the curves span
ROW_PIXELS = 24


@dataclass(frozen=True)
class Line:
    name: str
    curve: Curve
    colour: str
    dashed: bool = False
    width: float = 2.0


def envelope_line(plan: Plan) -> Line:
    return Line("Best possible at each moment", plan.envelope, theme.BEST_POSSIBLE, dashed=True, width=1.5)


def recovery_curves(plan: Plan, lines: Sequence[Line], last_day: float, height: int) -> go.Figure:
    """The share of the town that is served, day by day. Later lines are drawn on top."""
    figure, times = go.Figure(), Times.of(plan)
    for line in lines:
        days = np.append(line.curve.days[line.curve.days < last_day], last_day)
        days = days if len(days) <= MOST_STEPS else np.linspace(0, last_day, MOST_STEPS)
        figure.add_scatter(
            x=days * times.a_day,
            y=line.curve.at(days) / plan.community.population,
            name=escape(line.name, quote=False),
            mode="lines",
            line={"shape": "hv", "color": line.colour, "width": line.width, "dash": "dot" if line.dashed else "solid"},
            hovertemplate=times.unit + " %{x:,.2~f}: %{y:.1%}",
        )
    target = {"text": f"Target: {percent(plan.options.gamma)}", "textposition": "end", "yanchor": "top"}
    figure.add_hline(plan.options.gamma, line={"color": theme.GUIDE, "width": 1}, label=target, layer="below")
    # Where nearly everyone is back at the very start, an axis from 0 would flatten all that the lines differ in.
    first, early = np.min([line.curve.at(np.array([0, EARLY * last_day])) for line in lines], axis=0)
    least = max(first, min(early, plan.options.gamma * plan.community.population)) / plan.community.population
    lowest = max(least - 0.001, 0) // 0.05 / 20
    fixed = {"fixedrange": True, "automargin": False, "zeroline": False}
    figure.update_layout(
        xaxis={
            "title": {"text": times.unit.capitalize(), "standoff": 6},
            "range": [0, last_day * times.a_day],
            **fixed,
        },
        yaxis={"tickformat": ".0%", "range": [lowest - 0.01 * (1 - lowest), 1 + 0.03 * (1 - lowest)], **fixed},
        margin={**CURVE_MARGINS, "autoexpand": False, "pad": 4},
        height=height,
        showlegend=False,
        hoverlabel={"namelength": -1},
    )
    return figure


def crew_gantt(plan: Plan, recovery: Recovery, crews: range, stints: Ints) -> go.Figure:
    """These stints, on a row for each of these crews, with the drives and the nights between them."""
    schedule, town, times = recovery.schedule, plan.community, Times.of(plan)
    figure, waiting = go.Figure(), people_waiting(plan, recovery)

    def add(meaning: str, colour: str, crew: Ints, begins: Floats, ends: Floats, **bars: Any) -> None:
        if len(crew):
            rim = {"color": theme.translucent(theme.PAPER, 0.7), "width": 0.6 * ("text" in bars)}
            spans = {"y": crew, "base": begins * times.a_day, "x": (ends - begins) * times.a_day, "orientation": "h"}
            figure.add_bar(name=meaning, marker={"color": colour, "line": rim}, **spans, **{"width": 0.75} | bars)

    first, last = schedule.start_day[stints].min(initial=np.inf), schedule.end_day[stints].max(initial=0)
    first = first if (schedule.start_day[np.isin(schedule.crew, crews)] < first).any() else 0.0
    add("Off shift", theme.translucent(theme.DARK, 0.2), *_nights(plan, crews, first, last), width=1, hoverinfo="skip")
    roads = on_the_road(town, schedule, plan.damage, plan.options)
    on = np.flatnonzero(np.isin(roads.crew, crews) & (roads.end_day >= first) & (roads.start_day < last))
    tips = [f"Drive: {Times(hourly=True).span(days)}" for days in (roads.end_day - roads.start_day)[on].tolist()]
    add(
        "Driving",
        theme.SERIES[3],
        roads.crew[on],
        roads.start_day[on],
        roads.end_day[on],
        hovertext=tips,
        hoverinfo="text",
    )

    finishes = schedule.end_day == recovery.repaired_day[schedule.component]
    back = np.where(finishes, recovery.people_back[schedule.component], 0)
    for meaning, colour, which in (
        ("A repair", theme.AT_WORK, finishes & (back == 0)),
        ("A repair after which people are back", theme.LIT, back > 0),
        ("To be finished later", theme.translucent(theme.AT_WORK, 0.5), ~finishes),
    ):
        chosen = stints[which[stints]]
        jobs, begins, ends = schedule.component[chosen], schedule.start_day[chosen], schedule.end_day[chosen]
        names = [escape(link_name(town, job), quote=False) for job in jobs.tolist()]
        tips = [
            f"{name}<br>{STATES[plan.damage.state[job]].capitalize()} damage"
            f"<br>{times.clock(begin)} to {times.clock(end)}<br>Waiting for it: {people(waiting[job])}"
            for name, job, begin, end in zip(names, jobs.tolist(), begins.tolist(), ends.tolist(), strict=True)
        ]
        text = np.where(town.network.kind[jobs] == KINDS.index("substation"), names, "").tolist()
        inside = {"textposition": "inside", "insidetextanchor": "start", "textfont": {"color": theme.INK}}
        add(meaning, colour, schedule.crew[chosen], begins, ends, text=text, hovertext=tips, hoverinfo="text", **inside)
    rows = {"tickvals": list(crews), "ticktext": [escape(crew_label(plan, crew), quote=False) for crew in crews]}
    figure.update_layout(
        barmode="overlay",
        xaxis={"title": times.unit.capitalize(), "showgrid": True, "range": [first * times.a_day, last * times.a_day]},
        yaxis={**rows, "range": [crews.stop - 0.5, crews.start - 0.5], "fixedrange": True, "showgrid": False},
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
        showlegend=True,
        margin={"l": 0, "r": 12, "t": 30, "b": 44},
        height=100 + ROW_PIXELS * max(len(crews), 2),
    )
    return figure


def _nights(plan: Plan, crews: range, first_day: float, last_day: float) -> tuple[Ints, Floats, Floats]:
    """The crew, start and end of each rest."""
    duties, rests = duties_of(plan.damage, plan.options, last_day), []
    for crew in crews:
        gaps = zip(np.append(0, duties[crew].ends) / MINUTES_A_DAY, duties[crew].begins / MINUTES_A_DAY, strict=False)
        rests += [(crew, begin, end) for begin, end in gaps if max(begin, first_day) < min(end, last_day)]
    crew_of, begins, ends = np.array(rests).reshape(-1, 3).T
    return crew_of.astype(np.int64), begins, ends


def damage_bars(damage: Damage) -> go.Figure:
    """How many components are in each state. A few faults would not show beside all that is sound."""
    shown = slice(bool(damage.hands_on), None)
    counts = np.bincount(np.where(damage.repair_days > 0, damage.state, 0), minlength=len(STATES))
    bars = go.Bar(
        x=counts[shown],
        y=[state.capitalize() for state in STATES[shown]],
        orientation="h",
        marker_color=list(theme.STATE_COLOURS.values())[shown],
        texttemplate="%{x:,}",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    return go.Figure(bars).update_layout(
        xaxis={"visible": False, "fixedrange": True},
        yaxis={"autorange": "reversed", "fixedrange": True},
        margin={"l": 0, "r": 44, "t": 0, "b": 0},
        height=190,
    )
