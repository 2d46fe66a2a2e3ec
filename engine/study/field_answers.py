"""What a utility asks of a study: the crews of each trade, the worth of each tie, and its own measures."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from engine.arrays import Floats
from engine.recovery.advice.measures import group_waits, measures_of
from engine.recovery.rules.schedule import EPSILON_DAYS, MINUTES_A_DAY
from engine.study.answers import Target
from engine.study.design import Policy
from engine.study.estimates import Estimate, amount_of, chance_of, mean_of
from engine.study.results import StudyResults
from engine.study.rosters import able


@dataclass(frozen=True)
class TradeCount:
    """How the town fares with this many crews of one trade, and the other trades as on the roster."""

    crews: int
    person_days_saved: Estimate  # against the roster as it is
    chance_by_deadline: Estimate


@dataclass(frozen=True)
class TradeNeed:
    trade: str
    crews_now: int  # that can do it
    jobs: Estimate
    work_hours: Estimate
    late_work_hours: float  # not exceeded in the target's share of earthquakes
    crews_to_finish: int | None  # no fewer have that many working hours before the deadline; None for a deadline of 0
    counts: tuple[TradeCount, ...]  # none where the roster has no trades
    fewest: int | None  # of those counts, that meets the target

    @property
    def one_more(self) -> TradeCount | None:
        return next((each for each in self.counts if each.crews == self.crews_now + 1), None)


def trade_needs(results: StudyResults, target: Target) -> list[TradeNeed]:
    design, needs = results.design, []
    crews = design.roster
    for index, trade in enumerate(design.trades):
        hours, doing = results.of_each("trade_hours")[:, index], able(crews, trade)
        late_hours = float(np.quantile(hours, target.confidence, method="inverted_cdf"))
        minutes_a_day = np.mean([shift.minutes if (shift := crews.shifts[crew]) else MINUTES_A_DAY for crew in doing])
        hours_each = target.deadline_days * minutes_a_day / 60
        counts = _trade_counts(results, trade, len(doing), target)
        needs.append(
            TradeNeed(
                trade=trade,
                crews_now=len(doing),
                jobs=amount_of(results.of_each("trade_jobs")[:, index]),
                work_hours=amount_of(hours),
                late_work_hours=late_hours,
                crews_to_finish=math.ceil(late_hours / hours_each - 1e-9) if hours_each else None,
                counts=counts,
                fewest=next((it.crews for it in counts if it.chance_by_deadline.value >= target.confidence), None),
            )
        )
    return needs


def _trade_counts(results: StudyResults, trade: str, now: int, target: Target) -> tuple[TradeCount, ...]:
    rosters = results.design.trade_rosters
    columns = {each.count: column for column, each in enumerate(rosters, start=1) if each.trade == trade}
    if not columns:
        return ()
    outage, days = results.of_each("roster_outage"), results.of_each("roster_days")
    return tuple(
        TradeCount(
            crews,
            mean_of(outage[:, 0] - outage[:, column]),
            chance_of(days[:, column] <= target.deadline_days + EPSILON_DAYS),
        )
        for crews, column in sorted((columns | {now: 0}).items())
    )


@dataclass(frozen=True)
class TieWorth:
    id: str
    name: str
    person_days_saved: Estimate  # against the same town without this one tie
    chance_of_use: Estimate


def worth_of_ties(results: StudyResults) -> list[TieWorth]:
    """The most first."""
    ties, saved = results.design.community.ties, results.of_each("tie_person_days")
    used = results.of_each("ties_used") > 0
    worths = [
        TieWorth(ties.ids[tie], ties.names[tie] or ties.ids[tie], amount_of(saved[:, tie]), chance_of(used[:, tie]))
        for tie in range(results.design.ties_tried)
    ]
    return sorted(worths, key=lambda worth: -worth.person_days_saved.value)


def expected_measures(results: StudyResults, policy: Policy, crews: int) -> dict[str, Estimate]:
    """Each of a utility's measures that varies with the earthquake."""
    town = results.design.community
    each = [asdict(measures_of(town, days)) for days in results.scores("zone_day", policy, crews)]
    names = [name for name in each[0] if name not in ("customers", "customers_estimated")]
    return {name: amount_of(np.array([measures[name] for measures in each])) for name in names}


def expected_waits(results: StudyResults, policy: Policy, crews: int) -> tuple[dict[str, Estimate], Estimate]:
    """The mean hours without power of each group, the longest first, and of the whole town."""
    town, zone_days = results.design.community, results.scores("zone_day", policy, crews)
    hours: dict[str, list[float]] = {wait.group: [] for wait in group_waits(town, zone_days.mean(axis=0))}
    for days in zone_days if hours else ():
        for wait in group_waits(town, days):
            hours[wait.group].append(wait.mean_wait_hours)
    of_town: Floats = zone_days @ town.zones.population * 24 / town.population
    return {group: amount_of(np.array(each)) for group, each in hours.items()}, amount_of(of_town)
