"""A study's outcomes so far, as arrays and as the table of results."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.study.design import Policy, StudyDesign
from engine.study.outcome import Outcome, PlanOutcome

if TYPE_CHECKING:
    from pandas import DataFrame

SCORES = ("outage_person_days", "days_to_threshold", "people_served_per_day", "resilience_index", "lower_bound")
FURTHER_SCORES = ("gap", "weighted_outage", "tick_hours")
COLUMNS = ("scenario", "seed", "heuristic", "search", "crews", "damaged", *SCORES, *FURTHER_SCORES)


@dataclass(frozen=True, eq=False)
class StudyResults:
    design: StudyDesign
    outcomes: tuple[Outcome, ...]  # by scenario; fewer than the design asks for while the study is under way

    def __post_init__(self) -> None:
        object.__setattr__(self, "outcomes", tuple(sorted(self.outcomes, key=lambda outcome: outcome.scenario)))

    def __len__(self) -> int:
        return len(self.outcomes)

    @cached_property
    def table(self) -> "DataFrame":
        """A row for each scenario, policy and crew count."""
        import pandas as pd

        variants, scores = self.design.variants, SCORES + FURTHER_SCORES
        rows = [
            (outcome.scenario, outcome.seed, *policy, crews, outcome.damaged, *(getattr(plan, name) for name in scores))
            for outcome in self.outcomes
            for (policy, crews), plan in zip(variants, outcome.plans, strict=True)
        ]
        return pd.DataFrame(rows, columns=list(COLUMNS))

    @cached_property
    def best_policy(self) -> Policy:
        """The one with the best mean score on the study's goal, over all crew counts. A search wins a tie."""

        def rank(policy: Policy) -> tuple[float | bool, ...]:
            names = ["days_to_threshold"] * (self.design.options.goal == "threshold") + ["weighted_outage"]
            totals = (
                sum(self.scores(name, policy, crews).sum() for crews in self.design.crew_counts) for name in names
            )
            return (*(float(f"{total:.11g}") for total in totals), policy.search == "none")

        return min(self.design.policies, key=rank)

    def plans(self, policy: Policy, crews: int) -> list[PlanOutcome]:
        variant = self.design.variants.index((policy, crews))
        return [outcome.plans[variant] for outcome in self.outcomes]

    def scores(self, name: str, policy: Policy, crews: int) -> Floats:
        """One of a plan's scores, in each earthquake."""
        return np.array([getattr(plan, name) for plan in self.plans(policy, crews)])

    def of_each(self, name: str) -> Floats:
        """A field of `Outcome`, in each earthquake."""
        return np.array([getattr(outcome, name) for outcome in self.outcomes], dtype=float)
