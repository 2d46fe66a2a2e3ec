"""What the page and the report both show: sections, each with its answer, charts, map and table."""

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
from engine.study.field_answers import trade_needs, worth_of_ties
from engine.study.findings import chance_words, time_words, with_interval
from engine.study.stretches import LONGEST_KM
from engine.words import counted

Row = dict[str, str]

STRETCHES = {
    "paper": "from one branch, zone or facility to the next",
    "field": f"up to {LONGEST_KM:g} km, for as long as it has most of its people",
}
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
    waits = [days * view.per_day for days in zone_days(results, view.policy, view.crews)]
    means = np.array([each.value if people else np.nan for each, people in zip(waits, zones.population, strict=True)])
    setting = f"{view.policy.label}, {counted(view.crews, 'crew')}."
    pictures = (
        Chart("Recovery in each earthquake", setting, spread_charts.recovery_band(view)),
        ValueMap(
            f"Expected {view.unit} without power",
            "Each zone’s mean over the earthquakes."
            + (" Nobody lives in the grey ones." * bool(np.isnan(means).any())),
            f"{view.unit.title()} without power",
            means,
            theme.HARM_RAMP,
            (round(float(np.nanmin(means)), 1), round(float(np.nanmax(means)), 1)),
        ),
        Chart(view.until_back, setting, spread_charts.days_histogram(view)),
        Chart(
            "The chance of meeting any deadline",
            f"The share of the earthquakes in which {counted(view.crews, 'crew')} reach {view.threshold} by each time.",
            spread_charts.chance_by_day(view),
        ),
    )
    table = [
        {
            "Zone": zones.ids[zone],
            "Name": zones.names[zone],
            "People": f"{zones.population[zone]:,.0f}",
            f"Expected {view.unit} without power": with_interval(waits[zone], ".1f"),
        }
        for zone in np.argsort(-means, kind="stable").tolist()
        if zones.population[zone]
    ]
    answer = findings.expectation_finding(results, view.policy, view.crews, view.target)
    measures = findings.measures_finding(results, view.policy, view.crews)
    return Section(f"{answer} {measures}" if measures else answer, pictures, table)


def how_many_crews(view: View) -> Section:
    results, deadline = view.results, view.deadline
    note = "Whiskers are 95% confidence intervals. Unlimited crews start at once, with no rest and no ratings."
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
            f"{view.unit.title()} to {view.threshold} against crews",
            paired,
            decision_charts.days_against_crews(view),
        ),
    )
    table = []
    for crews in results.design.crew_counts:
        expected = expectation(results, view.policy, crews, view.target)
        late = time_words(results.design, expected.late_days)
        table.append(
            {
                "Crews": f"{crews:,}",
                "Outage (person-days)": with_interval(expected.outage_person_days, ",.0f"),
                f"Mean {view.unit} to {view.threshold}": with_interval(
                    expected.days_to_threshold * view.per_day, ".1f"
                ),
                f"In {view.target.confidence:.0%} of earthquakes": f"within {late}",
                f"Chance within {deadline}": chance_words(expected.chance_by_deadline),
            }
        )
    return Section(findings.crews_finding(results, view.policy, view.target), pictures, table)


def which_trades(view: View) -> Section:
    needs = trade_needs(view.results, view.target)
    note = "One trade at a time, with the others as on the roster. The large dot is the roster as it is."
    chart = Chart("More or fewer crews of each trade", note, decision_charts.trade_lines(needs), wide=True)
    table = [
        {
            "Trade": need.trade,
            "Crews that can do it": f"{need.crews_now:,}",
            "Jobs": with_interval(need.jobs, ",.1f"),
            "Hours of work": with_interval(need.work_hours, ",.0f"),
            f"In {view.target.confidence:.0%} of earthquakes": f"up to {need.late_work_hours:,.0f} hours",
        }
        | ({"Person-days one more saves": with_interval(more.person_days_saved, ",.0f")} if more else {})
        for need in needs
        for more in [need.one_more]
    ]
    answer = findings.trades_finding(view.results, view.target) or ""
    return Section(answer, (chart,) if view.results.design.trade_rosters else (), table)


def which_ties(view: View) -> Section:
    ranked = worth_of_ties(view.results)
    note = (
        "Each earthquake is planned twice: as it is, and without this one tie. Two that can stand in for each other "
        "both show little. To value a new tie, add it to the town’s ties."
    )
    bars = decision_charts.saving_bars([(tie, tie.person_days_saved) for tie in ranked[:MOST_BARS]])
    table = [
        {
            "Tie": tie.id,
            "Name": tie.name,
            "Person-days saved": with_interval(tie.person_days_saved, ",.0f"),
            "Earthquakes in which it is closed": chance_words(tie.chance_of_use),
        }
        for tie in ranked
    ]
    chart = Chart("What each tie is worth", note, bars, wide=True)
    return Section(findings.ties_finding(view.results) or "", (chart,), table)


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
            decision_charts.saving_bars(ranked[: MOST_BARS // 3 if dwarfed else MOST_BARS]),
            wide=True,
        ),
        ValueMap(
            "Where strengthening pays",
            f"Each stretch runs {STRETCHES[view.results.design.model]}.{off_scale}",
            "Person-days saved",
            np.repeat([saved.value for _, saved in ranked], sizes),
            theme.GAIN_RAMP[1:],  # its palest colour would not show as a line
            (0.0, most),
            np.concatenate([stretch.components for stretch, _ in ranked]),
        ),
    ]
    if dwarfed:
        lines_alone = decision_charts.saving_bars(lines[:MOST_BARS])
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
                "Outage (person-days)": f"{expected.outage_person_days.value:,.0f}",
                f"{view.unit.title()} to {view.threshold}": f"{expected.days_to_threshold.value * view.per_day:.1f}",
                "Compared with": gained.over.label if gained else "",
                "Person-days saved": with_interval(gained.person_days_saved, ",.0f") if gained else "",
                f"{view.unit.title()} sooner": with_interval(gained.days_sooner * view.per_day, ".1f")
                if gained
                else "",
            }
        )
    answer = findings.gain_finding(results, view.policy, view.crews)
    crowded = len(gains) > MOST_POLICIES_SIDE_BY_SIDE
    charts = tuple(replace(chart, wide=crowded) for chart in pictures)
    return Section(answer or f"{view.policy.label} is not compared with another policy.", charts, table)


def sections_of(design: StudyDesign) -> dict[str, Callable[[View], Section]]:
    """By title."""
    return {
        "What to expect": what_to_expect,
        "How many crews": how_many_crews,
        **({"Which trades": which_trades} if design.trades else {}),
        **({"What to strengthen": what_to_strengthen} if design.stretches.tried else {}),
        **({"Which ties": which_ties} if design.ties_tried else {}),
        "Which policy": which_policy,
    }
