"""Charts for what is decided before the event: how many crews to have, and what to strengthen."""

from collections.abc import Callable, Sequence
from itertools import cycle

import plotly.graph_objects as go

from dashboard.study.figures import add_guide, error_bars, literal, new_figure, policy_lines
from dashboard.study.view import View
from dashboard.widgets import theme
from engine.study.answers import Expectation, crews_needed, expectation
from engine.study.estimates import Estimate
from engine.study.field_answers import TieWorth, TradeNeed
from engine.study.findings import with_interval
from engine.study.stretches import Stretch

LONGEST_NAME = 60


def _against_crews(view: View, up: str, form: str, pick: Callable[[Expectation], Estimate], floor: float) -> go.Figure:
    design, figure = view.results.design, new_figure("Crews", up)
    counts = design.crew_counts
    for policy, line in policy_lines(design).items():
        estimates = [pick(expectation(view.results, policy, crews, view.target)) for crews in counts]
        figure.add_scatter(
            x=counts,
            y=[estimate.value for estimate in estimates],
            error_y=error_bars(estimates, line["color"]) if policy == view.policy else None,
            text=[with_interval(estimate, form) for estimate in estimates],
            name=literal(policy.label),
            mode="lines+markers",
            line=line,
            hovertemplate="%{x} crews: %{text}",
        )
    unlimited = {"color": theme.BEST_POSSIBLE, "dash": "dash", "width": 2}
    figure.add_hline(floor, line=unlimited, name="Unlimited crews", showlegend=True)
    # Counts that double from one to the next would crowd together on an even axis.
    return figure.update_xaxes(type="log", tickvals=counts, ticktext=[f"{crews:,}" for crews in counts], tickangle=0)


def outage_against_crews(view: View) -> go.Figure:
    floor = view.results.of_each("least_outage_person_days").mean()
    return _against_crews(view, "Outage (person-days)", ",.0f", lambda each: each.outage_person_days, floor)


def days_against_crews(view: View) -> go.Figure:
    floor = view.results.of_each("least_days_to_threshold").mean() * view.per_day
    return _against_crews(view, view.until_back, ".1f", lambda each: each.days_to_threshold * view.per_day, floor)


def chance_against_crews(view: View) -> go.Figure:
    ceiling = crews_needed(view.results, view.policy, view.target).chance_with_unlimited_crews.value
    figure = _against_crews(
        view, "Chance of meeting the deadline", ".0%", lambda each: each.chance_by_deadline, ceiling
    )
    add_guide(figure, f"Wanted, {view.target.confidence:.0%}", y=view.target.confidence)
    return figure.update_yaxes(tickformat=".0%", range=[0, 1.03])


def trade_lines(needs: list[TradeNeed]) -> go.Figure:
    figure = new_figure("Crews that can do the trade", "Person-days saved, against the roster")
    for need, colour in zip(needs, cycle(theme.SERIES)):
        savings = [each.person_days_saved for each in need.counts]
        figure.add_scatter(
            x=[each.crews for each in need.counts],
            y=[saved.value for saved in savings],
            error_y=error_bars(savings, colour),
            text=[with_interval(saved, ",.0f") for saved in savings],
            name=literal(need.trade),
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
            marker={"size": [12 if each.crews == need.crews_now else 6 for each in need.counts]},
            hovertemplate="%{x} crews: %{text}",
        )
    return figure.update_xaxes(tickformat="d", rangemode="normal")


def saving_bars(ranked: Sequence[tuple[Stretch | TieWorth, Estimate]]) -> go.Figure:
    names, savings = [part.name for part, _ in ranked], [saved for _, saved in ranked]
    figure = new_figure("Person-days saved in an average earthquake", "", height=90 + 26 * len(ranked))
    ranks = list(range(len(ranked)))
    figure.add_bar(
        x=[saved.value for saved in savings],
        y=ranks,
        orientation="h",
        marker={"color": theme.translucent(theme.BEST_POSSIBLE, 0.55)},
        error_x=error_bars(savings, theme.GUIDE),
        hovertext=[f"{literal(part.name)}<br>{with_interval(saved, ',.0f')}" for part, saved in ranked],
        hoverinfo="text",
    )
    figure.update_yaxes(tickvals=ranks, ticktext=[literal(_shortened(name)) for name in names], autorange="reversed")
    return figure.update_layout(showlegend=False).update_yaxes(showgrid=False, zeroline=False)


def _shortened(name: str) -> str:
    """The ids at the end are what tells one stretch of a street from the next."""
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 16]}…{name[-15:]}"
