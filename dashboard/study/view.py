"""A study's results, and which of them the reader is looking at."""

from dataclasses import dataclass

from engine.arrays import Floats
from engine.study.answers import Target
from engine.study.design import Policy
from engine.study.findings import threshold_words, time_unit, time_words
from engine.study.results import StudyResults


@dataclass(frozen=True, eq=False)
class View:
    results: StudyResults
    policy: Policy
    crews: int
    target: Target

    @property
    def threshold(self) -> str:
        return threshold_words(self.results.design)

    @property
    def unit(self) -> str:
        """Of time, in the plural."""
        return f"{time_unit(self.results.design.model)[0]}s"

    @property
    def per_day(self) -> int:
        return time_unit(self.results.design.model)[1]

    @property
    def until_back(self) -> str:
        return f"{self.unit.title()} until {self.threshold} are back"

    @property
    def deadline(self) -> str:
        return time_words(self.results.design, self.target.deadline_days)

    def times_to_threshold(self, policy: Policy | None = None) -> Floats:
        return self.scores("days_to_threshold", policy) * self.per_day

    def scores(self, name: str, policy: Policy | None = None) -> Floats:
        return self.results.scores(name, policy or self.policy, self.crews)
