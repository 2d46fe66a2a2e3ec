"""A study's results, and which of them the reader is looking at."""

from dataclasses import dataclass

from engine.arrays import Floats
from engine.study.answers import Target
from engine.study.design import Policy
from engine.study.findings import threshold_words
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

    def scores(self, name: str, policy: Policy | None = None) -> Floats:
        return self.results.scores(name, policy or self.policy, self.crews)
