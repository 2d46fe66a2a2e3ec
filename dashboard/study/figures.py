"""What the study's charts have in common."""

import html
from collections.abc import Sequence
from itertools import cycle, product
from typing import Any

import plotly.graph_objects as go

from dashboard.widgets import theme
from engine.study.design import Policy, StudyDesign
from engine.study.estimates import Estimate

HEIGHT = 330
CONFIG = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]], "responsive": True}


def literal(text: str) -> str:
    """Users' text, which plotly would otherwise read as markup."""
    return html.escape(text, quote=False)


def new_figure(across: str, up: str, height: int = HEIGHT) -> go.Figure:
    """With no colours for text or background, which come from the page or the report."""
    layout = {
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 24, "b": 10},
        "xaxis": {"title": {"text": across}, "automargin": True, "rangemode": "tozero", "ticklabelstandoff": 4},
        "yaxis": {"title": {"text": up}, "automargin": True, "rangemode": "tozero", "ticklabelstandoff": 4},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "hoverlabel": {"namelength": -1},
    }
    return go.Figure(layout=layout)


def policy_lines(design: StudyDesign) -> dict[Policy, dict[str, Any]]:
    """As on every page, Relight's plan is blue and the base heuristic grey. Dashes show lines that coincide."""
    searched = [policy for policy in design.policies if policy.search != "none"]
    alone = [policy for policy in design.policies if policy.search == "none"]
    own = sorted(searched, key=lambda policy: (policy.search != "auto", policy.heuristic != "auto"))[:1]
    fixed = dict.fromkeys(own, (theme.PLAN, "solid")) | dict.fromkeys(alone[:1], (theme.BASELINE, "solid"))
    others = cycle((colour, dash) for dash, colour in product(("dash", "dot", "dashdot"), theme.SERIES))
    styles = {policy: fixed.get(policy) or next(others) for policy in design.policies}
    return {policy: {"color": colour, "dash": dash, "width": 2.5} for policy, (colour, dash) in styles.items()}


def error_bars(estimates: Sequence[Estimate], colour: str) -> dict[str, Any]:
    return {
        "array": [0 if each.high is None else each.high - each.value for each in estimates],
        "arrayminus": [0 if each.low is None else each.value - each.low for each in estimates],
        "color": colour,
        "thickness": 1.2,
        "width": 3,
    }


def add_guide(figure: go.Figure, name: str, *, x: float | None = None, y: float | None = None) -> None:
    """A dotted line to read by, named in the legend, where its label cannot cover the data."""
    style = {"line": {"color": theme.GUIDE, "dash": "dot", "width": 1.5}, "name": name, "showlegend": True}
    if x is not None:
        figure.add_vline(x, **style)
    else:
        figure.add_hline(y, **style)
