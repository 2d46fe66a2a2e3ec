"""Small studies, quick enough to run many times."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.options import Crews, Options
from engine.recovery.rules.scoring import Curve
from engine.study.design import StudyDesign
from engine.study.outcome import Outcome, PlanOutcome
from engine.study.results import StudyResults
from gis_data.town.reader import read_community

TOWN = read_community(Path(__file__).parents[2] / "data" / "example" / "town")


def crews(*counts):
    return tuple(map(Crews.numbered, counts))


def small_study(**changes):
    settings = {
        "community": TOWN,
        "options": Options(candidates=200, seed=7),
        "scenarios": 8,
        "crews": crews(1, 2),
        "heuristics": ("random",),
        "searches": ("none", "auto"),
    }
    return StudyDesign(**settings | changes)


def made_up_results(days_by_crews, least_days, saved=None, **changes):
    """One policy that takes these days to the threshold, in each earthquake, with each number of crews."""
    design = small_study(scenarios=len(least_days), crews=crews(*days_by_crews), searches=("auto",), **changes)
    plan = PlanOutcome(0, 0, 0, 0, 0, 0, 0, 12, Curve(np.zeros(1), np.zeros(1)), np.zeros(3))
    saved = np.zeros((len(least_days), len(design.stretches.tried))) if saved is None else saved
    outcomes = (
        Outcome(
            scenario=index + 1,
            seed=0,
            damaged=4,
            plans=tuple(replace(plan, days_to_threshold=days[index]) for days in days_by_crews.values()),
            least_outage_person_days=0,
            least_days_to_threshold=least,
            saved_person_days=saved[index],
        )
        for index, least in enumerate(least_days)
    )
    return StudyResults(design, tuple(outcomes))
