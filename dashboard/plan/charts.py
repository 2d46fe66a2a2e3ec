"""The charts of one earthquake. Users' text is escaped, as plotly reads some HTML."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
import plotly.graph_objects as go

from dashboard.maps.shapes import name_of
from dashboard.widgets import theme
from dashboard.widgets.text import crew_label, moment, percent
from engine.arrays import Ints
from engine.damage import Damage
from engine.fragility import KINDS, STATES
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Curve, Recovery
from engine.words import counted

# In pixels, and fixed, so that the replay can lay its day cursor over the curves without drawing them again.
CURVE_MARGINS = {"l": 48, "r": 12, "t": 8, "b": 44}
MOST_STEPS = 1_500
ROW_PIXELS = 24


@dataclass(frozen=True)
class Line:
    name: str
    curve: Curve
    colour: str
    dashed: bool = False
    width: float = 2.0


def envelope_line(plan: Plan) -> Line:
    return Line("Best possible on each day", plan.envelope, theme.BEST_POSSIBLE, dashed=True, width=1.5)


def recovery_curves(plan: Plan, lines: Sequence[Line], last_day: float, height: int) -> go.Figure:
    """The share of the town that is served, day by day. Later lines are drawn on top."""
    figure = go.Figure()
    for line in lines:
        days = np.append(line.curve.days[line.curve.days < last_day], last_day)
        days = days if len(days) <= MOST_STEPS else np.linspace(0, last_day, MOST_STEPS)
        figure.add_scatter(
            x=days,
            y=line.curve.at(days) / plan.community.population,
            name=escape(line.name, quote=False),
            mode="lines",
            line={"shape": "hv", "color": line.colour, "width": line.width, "dash": "dot" if line.dashed else "solid"},
            hovertemplate="day %{x:,.4~f}: %{y:.1%}",
        )
    target = {"text": f"Target: {percent(plan.options.gamma)}", "textposition": "start", "yanchor": "top"}
    figure.add_hline(plan.options.gamma, line={"color": theme.GUIDE, "width": 1}, label=target, layer="below")
    fixed = {"fixedrange": True, "automargin": False, "zeroline": False}
    figure.update_layout(
        xaxis={"title": {"text": "Day", "standoff": 6}, "range": [0, last_day], **fixed},
        yaxis={"tickformat": ".0%", "range": [-0.01, 1.03], **fixed},
        margin={**CURVE_MARGINS, "autoexpand": False, "pad": 4},
        height=height,
        showlegend=False,
        hoverlabel={"namelength": -1},
    )
    return figure


def crew_gantt(plan: Plan, recovery: Recovery, crews: range, stints: Ints) -> go.Figure:
    """These stints, on a row for each of these crews."""
    schedule, network, start = recovery.schedule, plan.community.network, plan.options.start
    figure = go.Figure()
    finishes = schedule.end_day == recovery.repaired_day[schedule.component]
    people = np.where(finishes, recovery.people_back[schedule.component], 0)
    for meaning, colour, which in (
        ("A repair", theme.AT_WORK, finishes & (people == 0)),
        ("A repair that brings people back", theme.LIT, people > 0),
        ("Left unfinished for now", theme.translucent(theme.GUIDE, 0.55), ~finishes),
    ):
        chosen = stints[which[stints]]
        if not len(chosen):
            continue
        jobs, begins, ends = schedule.component[chosen], schedule.start_day[chosen], schedule.end_day[chosen]
        names = [escape(name_of(network.ids[job], network.names[job]), quote=False) for job in jobs.tolist()]
        figure.add_bar(
            name=meaning,
            orientation="h",
            y=schedule.crew[chosen],
            base=begins,
            width=0.75,
            x=ends - begins,
            marker={"color": colour, "line": {"color": theme.translucent(theme.PAPER, 0.7), "width": 0.6}},
            text=np.where(network.kind[jobs] == KINDS.index("substation"), names, "").tolist(),
            textposition="inside",
            insidetextanchor="start",
            hovertext=[
                f"{name}<br>{STATES[state].capitalize()} damage<br>From {moment(begin, start)} to {moment(end, start)}"
                + (f"<br>Brings back {counted(round(back), 'person', 'people')}" if back else "")
                for name, state, begin, end, back in zip(
                    names, plan.damage.state[jobs], begins.tolist(), ends.tolist(), people[chosen].tolist(), strict=True
                )
            ],
            textfont={"color": theme.INK},
            hoverinfo="text",
        )
    rows = {"tickvals": list(crews), "ticktext": [escape(crew_label(plan, crew), quote=False) for crew in crews]}
    figure.update_layout(
        barmode="overlay",
        xaxis={
            "title": "Day",
            "showgrid": True,
            "rangemode": "tozero" if not schedule.start_day[stints].all() else None,
        },
        yaxis={**rows, "range": [crews.stop - 0.5, crews.start - 0.5], "fixedrange": True, "showgrid": False},
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
        showlegend=True,
        margin={"l": 0, "r": 12, "t": 30, "b": 44},
        height=100 + ROW_PIXELS * max(len(crews), 2),
    )
    return figure


def damage_bars(damage: Damage) -> go.Figure:
    """How many components are in each state."""
    counts = np.bincount(np.where(damage.repair_days > 0, damage.state, 0), minlength=len(STATES))
    bars = go.Bar(
        x=counts,
        y=[state.capitalize() for state in STATES],
        orientation="h",
        marker_color=list(theme.STATE_COLOURS.values()),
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
