"""Small studies, quick enough to run many times."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.fault_rates import FaultRates
from engine.options import Crews, Options, Shift
from engine.recovery.rules.scoring import Curve
from engine.study.design import StudyDesign
from engine.study.outcome import Outcome, PlanOutcome
from engine.study.results import StudyResults
from gis_data.town.reader import read_community

EXAMPLES = Path(__file__).parents[2] / "data" / "example"
TOWN = read_community(EXAMPLES / "town")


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


def field_study(**changes):
    """The ring town with 5 km of line or cable between its points, and a crew for each."""
    town = read_community(EXAMPLES / "ring")
    count, zones = len(town.network), len(town.zones)
    town = replace(
        town,
        network=replace(town.network, asset=np.arange(count) % 2, length_m=np.full(count, 5000.0)),
        zones=replace(town.zones, group=(("east", "west") * zones)[:zones]),
        fault_rates=FaultRates({("cable", "rate_per_g"): 0.6}),
    )
    roster = Crews(("Red", "Blue"), (0, 0), (("line", "substation"), ("cable",)), (None, Shift(6 * 60, 18 * 60)))
    settings = {"community": town, "options": Options(roster, candidates=200, travel_kmh=30), "scenarios": 6}
    return StudyDesign(**settings | changes)
