"""Charts of how earthquakes and policies differ, among them Figs. 9 to 16 of Nozhati et al. (2018)."""

import math

import numpy as np
import plotly.graph_objects as go

from dashboard.study.figures import HEIGHT, add_guide, literal, new_figure, policy_lines
from dashboard.study.view import View
from dashboard.widgets import theme
from engine.arrays import Floats
from engine.study.answers import gain
from engine.study.design import Policy

MOST_CURVES = 200
MOST_STEPS = 160
MOST_BARS = 30


def _days(view: View, policies: tuple[Policy, ...]) -> Floats:
    """Whole ticks, until a little after the last person is back, or under the field model nearly the last."""
    plans = [plan for policy in policies for plan in view.results.plans(policy, view.crews)]
    tick_days, last_day = min(plan.tick_hours for plan in plans) / 24, max(plan.curve.days[-1] for plan in plans)
    if view.results.design.model == "field":  # one slow cable to one street would squeeze all else against the axis
        nearly_all = [plan.curve.days[np.argmax(plan.curve.served >= 0.99 * plan.curve.served[-1])] for plan in plans]
        last_day = float(np.quantile(nearly_all, 0.95))
    step = tick_days * max(1, math.ceil(last_day / tick_days / MOST_STEPS))
    return np.arange(math.ceil(last_day / step) + 3) * step


def _shares_served(view: View, policy: Policy, days: Floats) -> Floats:
    """A row for each earthquake."""
    served = [plan.curve.at(days) for plan in view.results.plans(policy, view.crews)]
    return np.array(served) / view.results.design.community.population


def _recovery_figure(view: View) -> go.Figure:
    figure = new_figure(f"{view.unit.title()} after the earthquake", "People served")
    figure.update_yaxes(tickformat=".0%", range=[0, 1.03])
    add_guide(figure, f"{view.threshold} target", y=view.results.design.options.gamma)
    return figure


def recovery_band(view: View) -> go.Figure:
    days, figure = _days(view, (view.policy,)), _recovery_figure(view)
    shares, colour = _shares_served(view, view.policy, days), policy_lines(view.results.design)[view.policy]["color"]
    mean, deviation = shares.mean(axis=0), shares.std(axis=0, ddof=min(1, len(shares) - 1))
    drawn, times = shares[:MOST_CURVES], days * view.per_day
    figure.add_scatter(
        x=np.tile(np.append(times, np.nan), len(drawn)).astype(np.float32),
        y=np.column_stack([drawn, np.full(len(drawn), np.nan)]).ravel().astype(np.float32),
        name="Each earthquake" if len(drawn) == len(shares) else f"The first {MOST_CURVES} earthquakes",
        mode="lines",
        line={"color": theme.translucent(theme.GUIDE, 0.4 if len(drawn) < 60 else 0.25), "width": 0.8, "shape": "hv"},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=np.concatenate([times, times[::-1]]),
        y=np.concatenate([mean + deviation, (mean - deviation)[::-1]]).clip(0, 1),
        name="± 1 standard deviation",
        mode="none",
        fill="toself",
        fillcolor=theme.translucent(colour, 0.22),
        hoverinfo="skip",
    )
    tip = f"After %{{x:.4~g}} {view.unit}: %{{y:.0%}} on average<extra></extra>"
    figure.add_scatter(
        x=times, y=mean, name="Mean", mode="lines", line={"color": colour, "width": 3}, hovertemplate=tip
    )
    return figure


def mean_recoveries(view: View) -> go.Figure:
    design = view.results.design
    days, figure = _days(view, design.policies), _recovery_figure(view)
    for policy, line in policy_lines(design).items():
        mean = _shares_served(view, policy, days).mean(axis=0)
        tip = f"After %{{x:.4~g}} {view.unit}: %{{y:.1%}}"
        figure.add_scatter(
            x=days * view.per_day, y=mean, name=literal(policy.label), mode="lines", line=line, hovertemplate=tip
        )
    return figure


def _bin_width(span: float, least: float) -> float:
    """1, 2 or 5 times a power of ten."""
    rough = max(span / MOST_BARS, least)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= rough)


def _histogram(values: Floats, width: float, policy: Policy, colour: str) -> go.Bar:
    """Each bar holds what is over its left edge and up to its right one, as a deadline does. The first holds 0 too."""
    bins, counts = np.unique(np.maximum(np.ceil(values / width - 1e-9), 1), return_counts=True)
    return go.Bar(
        x=(bins - 0.5) * width,
        y=counts / len(values),
        width=0.9 * width,
        customdata=np.column_stack([(bins - 1) * width, bins * width]),
        name=literal(policy.label),
        marker={"color": colour, "line": {"width": 0}},
        hovertemplate="%{customdata[0]:,.6~g} to %{customdata[1]:,.6~g}: %{y:.1%}",
    )


def days_histogram(view: View) -> go.Figure:
    times, figure = view.times_to_threshold(), new_figure(view.until_back, "Earthquakes")
    colour = policy_lines(view.results.design)[view.policy]["color"]
    figure.add_trace(_histogram(times, _bin_width(times.max(), 0.5), view.policy, colour))
    add_guide(figure, f"Deadline, {view.deadline}", x=view.target.deadline_days * view.per_day)
    return figure.update_yaxes(tickformat=".0%")


def chance_by_day(view: View) -> go.Figure:
    figure = new_figure(f"Deadline ({view.unit})", f"Chance that {view.threshold} are back")
    lines = policy_lines(view.results.design)
    samples = {policy: view.times_to_threshold(policy) for policy in lines}
    deadline = view.target.deadline_days * view.per_day
    end = 1.05 * max(deadline, 1, *(times.max() for times in samples.values()))
    for policy, line in lines.items():
        times = np.unique([0, *samples[policy], end])
        figure.add_scatter(
            x=times,
            y=np.searchsorted(np.sort(samples[policy]), times, side="right") / len(samples[policy]),
            name=literal(policy.label),
            mode="lines",
            line=line | {"shape": "hv"},
            hovertemplate=f"Within %{{x:.4~g}} {view.unit}: %{{y:.0%}}",
        )
    add_guide(figure, f"Deadline, {view.deadline}", x=deadline)
    return figure.update_yaxes(tickformat=".0%", range=[0, 1.03])


def served_histograms(view: View) -> go.Figure:
    """One under the other on the same scales, where they cannot hide each other."""
    lines = policy_lines(view.results.design)
    figure = new_figure("", "", height=max(HEIGHT, 130 + 60 * len(lines)))
    figure.set_subplots(len(lines), 1, shared_xaxes=True, vertical_spacing=0.2 / len(lines))
    population = view.results.design.community.population
    width = _bin_width(population, 1e-6)
    for row, (policy, line) in enumerate(lines.items(), start=1):
        bars = _histogram(view.scores("people_served_per_day", policy), width, policy, line["color"])
        figure.add_trace(bars, row=row, col=1)
    figure.update_xaxes(range=[-width / 2, population + width])
    figure.update_yaxes(range=[0, 1.05 * max(max(bars.y) for bars in figure.data)], tickformat=".0%", nticks=4)
    figure.update_xaxes(title_text="People served per day (F2)", row=len(lines))
    return figure.update_yaxes(title_text="Earthquakes", row=(len(lines) + 1) // 2)


def moving_averages(view: View) -> go.Figure:
    figure = new_figure("Earthquakes sampled", f"Mean {view.unit} until {view.threshold} are back")
    count = np.arange(1, len(view.results) + 1)
    for policy, line in policy_lines(view.results.design).items():
        figure.add_scatter(
            x=count,
            y=np.cumsum(view.times_to_threshold(policy)) / count,
            name=literal(policy.label),
            mode="lines" if len(count) > 10 else "lines+markers",
            line=line,
            hovertemplate=f"After %{{x}}: %{{y:.2f}} {view.unit}",
        )
    return figure.update_xaxes(dtick=1 if len(count) <= 10 else None)


def paired_savings(view: View) -> go.Figure:
    """Each earthquake's saving against its damage, for every policy that has another to be compared with."""
    figure = new_figure("Components damaged", "Person-days saved")
    for policy, line in policy_lines(view.results.design).items():
        if gained := gain(view.results, policy, view.crews):
            figure.add_scatter(
                x=view.results.of_each("damaged"),
                y=view.scores("outage_person_days", gained.over) - view.scores("outage_person_days", policy),
                customdata=view.results.of_each("seed"),
                name=literal(policy.label),
                mode="markers",
                cliponaxis=False,
                marker={"color": line["color"], "size": 6, "opacity": 0.7},
                hovertemplate="Seed %{customdata:d}: %{y:,.0f} person-days saved",
            )
    return figure
