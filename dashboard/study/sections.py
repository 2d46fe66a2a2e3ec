"""What the page and the report both show: four sections, each with its answer, charts, map and table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import plotly.graph_objects as go

from dashboard.study import decision_charts, spread_charts
from dashboard.study.view import View
from dashboard.widgets import theme
from engine.arrays import Floats, Ints
from engine.study import findings
from engine.study.answers import expectation, gain, worth_strengthening, zone_days
from engine.study.design import StudyDesign
from engine.study.findings import chance_words, with_interval
from engine.words import counted

Row = dict[str, str]

MOST_BARS = 12
MOST_POLICIES_SIDE_BY_SIDE = 4  # a longer legend needs the whole width


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    note: str
    figure: go.Figure
    wide: bool = False


@dataclass(frozen=True, eq=False)
class ValueMap:
    title: str
    note: str
    unit: str
    values: Floats
    ramp: Sequence[str]
    limits: tuple[float, float]
    components: Ints | None = None  # that the values belong to; None where they are the zones'

    @property
    def wide(self) -> bool:
        return self.components is not None


@dataclass(frozen=True, eq=False)
class Section:
    """All text is plain, and may hold users' names."""

    answer: str
    pictures: tuple[Chart | ValueMap, ...]
    table: list[Row]


def what_to_expect(view: View) -> Section:
    results, zones = view.results, view.results.design.community.zones
    days = zone_days(results, view.policy, view.crews)
    means = np.array([each.value if people else np.nan for each, people in zip(days, zones.population, strict=True)])
    setting = f"{view.policy.label}, {counted(view.crews, 'crew')}."
    pictures = (
        Chart("Recovery in each earthquake", setting, spread_charts.recovery_band(view)),
        ValueMap(
            "Expected days without power",
            "Each zone’s mean over the earthquakes."
            + (" Nobody lives in the grey ones." * bool(np.isnan(means).any())),
            "Days without power",
            means,
            theme.HARM_RAMP,
            (round(float(np.nanmin(means)), 1), round(float(np.nanmax(means)), 1)),
        ),
        Chart(f"Days until {view.threshold} are back", setting, spread_charts.days_histogram(view)),
        Chart(
            "The chance of meeting any deadline",
            f"The share of the earthquakes in which {counted(view.crews, 'crew')} reach {view.threshold} by each day.",
            spread_charts.chance_by_day(view),
        ),
    )
    table = [
        {
            "Zone": zones.ids[zone],
            "Name": zones.names[zone],
            "People": f"{zones.population[zone]:,.0f}",
            "Expected days without power": with_interval(days[zone], ".1f"),
        }
        for zone in np.argsort(-means, kind="stable").tolist()
        if zones.population[zone]
    ]
    return Section(findings.expectation_finding(results, view.policy, view.crews, view.target), pictures, table)


def how_many_crews(view: View) -> Section:
    results, deadline = view.results, counted(view.target.deadline_days, "day")
    note = "Whiskers are 95% confidence intervals. Unlimited crews start every repair on day 0."
    paired = "Means over the same earthquakes, so differences are surer than the whiskers suggest."
    pictures = (
        Chart(
            f"The chance that {view.threshold} are back within {deadline}",
            note,
            decision_charts.chance_against_crews(view),
            wide=True,
        ),
        Chart("Outage against crews", paired, decision_charts.outage_against_crews(view)),
        Chart(
            f"Days to {view.threshold} against crews",
            paired,
            decision_charts.days_against_crews(view),
        ),
    )
    table = []
    for crews in results.design.crew_counts:
        expected = expectation(results, view.policy, crews, view.target)
        table.append(
            {
                "Crews": f"{crews:,}",
                "Person-days without power": with_interval(expected.outage_person_days, ",.0f"),
                f"Mean days to {view.threshold}": with_interval(expected.days_to_threshold, ".1f"),
                f"In {view.target.confidence:.0%} of earthquakes": f"within {counted(expected.late_days, 'day')}",
                f"Chance within {deadline}": chance_words(expected.chance_by_deadline),
            }
        )
    return Section(findings.crews_finding(results, view.policy, view.target), pictures, table)


def what_to_strengthen(view: View) -> Section:
    ranked = worth_strengthening(view.results)
    sizes = [len(stretch.components) for stretch, _ in ranked]
    lines = [(stretch, saved) for stretch, saved in ranked if stretch.kind != "substation"]
    most = max(0.0, (lines or ranked)[0][1].value)
    dwarfed = 0 < 3 * most < ranked[0][1].value
    off_scale = " A substation saves more than the top of the scale." if ranked[0][1].value > most else ""
    pictures: list[Chart | ValueMap] = [
        Chart(
            "The largest savings",
            "Each earthquake is planned twice: as it is, and with this one part undamaged. Savings are for one part "
            "alone, and do not add up. Whiskers are 95% confidence intervals.",
            decision_charts.strengthening_bars(ranked[: MOST_BARS // 3 if dwarfed else MOST_BARS]),
            wide=True,
        ),
        ValueMap(
            "Where strengthening pays",
            f"Each stretch runs from one branch, zone or facility to the next.{off_scale}",
            "Person-days saved",
            np.repeat([saved.value for _, saved in ranked], sizes),
            theme.GAIN_RAMP[1:],  # its palest colour would not show as a line
            (0.0, most),
            np.concatenate([stretch.components for stretch, _ in ranked]),
        ),
    ]
    if dwarfed:
        lines_alone = decision_charts.strengthening_bars(lines[:MOST_BARS])
        pictures.insert(1, Chart("Stretches of line", "The same, without the substations.", lines_alone, wide=True))
    table = [
        {
            "Part": stretch.name,
            "Components": f"{size:,}",
            "Person-days saved": with_interval(saved, ",.0f"),
            "Per component": f"{saved.value / size:z,.0f}",
        }
        for (stretch, saved), size in zip(ranked, sizes, strict=True)
    ]
    return Section(findings.strengthening_finding(view.results) or "", tuple(pictures), table)


def which_policy(view: View) -> Section:
    results, crews = view.results, counted(view.crews, "crew")
    gains = {policy: gain(results, policy, view.crews) for policy in results.design.policies}
    pictures = [
        Chart("Mean recovery by each policy", f"The same earthquakes, {crews}.", spread_charts.mean_recoveries(view)),
        Chart(
            "People served per day",
            "The paper’s F2: the people with power, averaged over the length of the plan. More is better.",
            spread_charts.served_histograms(view),
        ),
        Chart(
            "Are there enough earthquakes?",
            "The cumulative moving average. Once it levels off, more earthquakes would change little.",
            spread_charts.moving_averages(view),
        ),
    ]
    if any(gains.values()):
        note = "A dot for each earthquake, against the policy that the table compares it with."
        pictures.append(Chart("What each policy saves", note, spread_charts.paired_savings(view)))
    table = []
    for policy, gained in gains.items():
        expected = expectation(results, policy, view.crews, view.target)
        table.append(
            {
                "Policy": policy.label,
                "Person-days out": f"{expected.outage_person_days.value:,.0f}",
                f"Days to {view.threshold}": f"{expected.days_to_threshold.value:.1f}",
                "Compared with": gained.over.label if gained else "",
                "Person-days saved": with_interval(gained.person_days_saved, ",.0f") if gained else "",
                "Days sooner": with_interval(gained.days_sooner, ".1f") if gained else "",
            }
        )
    answer = findings.gain_finding(results, view.policy, view.crews)
    crowded = len(gains) > MOST_POLICIES_SIDE_BY_SIDE
    charts = tuple(replace(chart, wide=crowded) for chart in pictures)
    return Section(answer or f"{view.policy.label} is not compared with another policy.", charts, table)


def sections_of(design: StudyDesign) -> dict[str, Callable[[View], Section]]:
    """By title."""
    strengthening = {"What to strengthen": what_to_strengthen} if design.stretches.tried else {}
    return {
        "What to expect": what_to_expect,
        "How many crews": how_many_crews,
        **strengthening,
        "Which policy": which_policy,
    }
