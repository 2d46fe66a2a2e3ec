"""What a planner asks of a study. Every comparison is paired: both sides met the same earthquakes."""

import math
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.recovery.rules.schedule import EPSILON_DAYS
from engine.study.design import USUAL_DEADLINE_DAYS, Policy, StudyDesign
from engine.study.estimates import Estimate, amount_of, chance_of, mean_of
from engine.study.results import StudyResults
from engine.study.stretches import Stretch

DEFAULT_CONFIDENCE = 0.9


@dataclass(frozen=True)
class Target:
    """The threshold is to be reached within `deadline_days` in this share of earthquakes."""

    deadline_days: float = USUAL_DEADLINE_DAYS["paper"]
    confidence: float = DEFAULT_CONFIDENCE

    @classmethod
    def of(cls, design: StudyDesign, deadline_days: float | None, confidence: float) -> "Target":
        return cls(design.usual_deadline_days if deadline_days is None else deadline_days, confidence)

    def __post_init__(self) -> None:
        problems = []
        if not 0 <= self.deadline_days < math.inf:
            problems.append(f"deadline is {self.deadline_days}. Give a number of days, 0 or more.")
        if not 0 < self.confidence <= 1:
            problems.append(f"confidence is {self.confidence}. Give a share above 0 and at most 1, such as 0.9.")
        if problems:
            raise InputError(*problems)


@dataclass(frozen=True)
class Expectation:
    """How one policy fares with one number of crews."""

    outage_person_days: Estimate
    days_to_threshold: Estimate
    median_days: float
    late_days: float  # not exceeded in the target's share of earthquakes
    chance_by_deadline: Estimate


@dataclass(frozen=True)
class Gain:
    """What a policy gains over another. Positive is better."""

    over: Policy
    person_days_saved: Estimate
    days_sooner: Estimate


@dataclass(frozen=True)
class CrewsNeeded:
    """`fewest` is among the counts studied, and None where none of them meets the target."""

    fewest: int | None
    chance: Estimate  # with the fewest, or else with the most that were studied
    chance_with_unlimited_crews: Estimate
    least_late_days: float  # the earliest deadline that unlimited crews would meet often enough


def expectation(results: StudyResults, policy: Policy, crews: int, target: Target) -> Expectation:
    days = results.scores("days_to_threshold", policy, crews)
    return Expectation(
        outage_person_days=amount_of(results.scores("outage_person_days", policy, crews)),
        days_to_threshold=amount_of(days),
        median_days=float(np.median(days)),
        late_days=float(np.quantile(days, target.confidence, method="inverted_cdf")),
        chance_by_deadline=chance_of(days <= target.deadline_days + EPSILON_DAYS),
    )


def gain(results: StudyResults, policy: Policy, crews: int) -> Gain | None:
    """Over the policy's own base heuristic where the study has it, or else over the study's first policy."""
    policies, base = results.design.policies, Policy(policy.heuristic, "none")
    over = base if base in policies and base != policy else policies[0]
    if over == policy or (base == policy and over.search != "none"):
        return None
    saved, sooner = (
        mean_of(results.scores(name, over, crews) - results.scores(name, policy, crews))
        for name in ("outage_person_days", "days_to_threshold")
    )
    return Gain(over, saved, sooner)


def crews_needed(results: StudyResults, policy: Policy, target: Target) -> CrewsNeeded:
    chances = {
        crews: expectation(results, policy, crews, target).chance_by_deadline for crews in results.design.crew_counts
    }
    fewest = next((crews for crews, chance in chances.items() if chance.value >= target.confidence), None)
    least_days = results.of_each("least_days_to_threshold")
    return CrewsNeeded(
        fewest=fewest,
        chance=chances[fewest or max(chances)],
        chance_with_unlimited_crews=chance_of(least_days <= target.deadline_days + EPSILON_DAYS),
        least_late_days=float(np.quantile(least_days, target.confidence, method="inverted_cdf")),
    )


def zone_days(results: StudyResults, policy: Policy, crews: int) -> list[Estimate]:
    """Each zone's expected days without power."""
    return [amount_of(days) for days in results.scores("zone_day", policy, crews).T]


def worth_strengthening(results: StudyResults) -> list[tuple[Stretch, Estimate]]:
    """Each stretch with the person-days that it alone would save in an earthquake, the most first."""
    savings = map(amount_of, results.of_each("saved_person_days").T)
    return sorted(zip(results.design.stretches.tried, savings, strict=True), key=lambda pair: -pair[1].value)
