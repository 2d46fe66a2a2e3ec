import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import lognorm

from engine.fragility import HAZUS_CURVES, KINDS, Fragility, hazus_fragility
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import sample_damage, sample_states
from tests.engine.hazard.towns import scattered, town_at

COUNT = 40_000


def share_reaching_each_state(town, pga_g):
    states = sample_states(town, np.full(COUNT, pga_g), seed=1)
    return [np.mean(states >= state) for state in range(1, 5)]


@pytest.mark.parametrize(("kind", "curves"), list(zip(KINDS, ["ESS2", "EDC1", "EDC2"], strict=True)))
def test_states_follow_the_default_curves(kind, curves):
    town = town_at(np.zeros(COUNT), 0, kind=KINDS.index(kind))
    median_g, beta = HAZUS_CURVES[curves]
    for pga_g in (0.0, 0.15, 0.3, 0.6, 1.0):
        assert share_reaching_each_state(town, pga_g) == pytest.approx(lognorm.cdf(pga_g, beta, 0, median_g), abs=0.008)


def test_a_curve_that_crosses_a_milder_one_is_capped_at_it():
    crossing = Fragility(np.tile([0.2, 0.3, 0.5, 5.0], (3, 1)), np.tile([2.0, 0.1, 0.5, 0.1], (3, 1)))
    minor = lognorm.cdf(0.5, 2.0, 0, 0.2)
    shares = share_reaching_each_state(town_at(np.zeros(COUNT), 0, fragility=crossing), 0.5)
    assert shares == pytest.approx([minor, minor, 0.5, 0], abs=0.008)


def test_a_stronger_town_never_fares_worse_in_the_same_earthquake():
    town = town_at(*scattered(300))
    stronger = replace(town, fragility=hazus_fragility(distribution="EDC1"))
    spared = np.array(
        [sample_damage(town, Earthquake(), s).state - sample_damage(stronger, Earthquake(), s).state for s in range(20)]
    )
    assert spared.min() == 0
    assert spared.max() > 0


def test_repair_days_follow_kind_and_state():
    damage = sample_damage(town_at(*scattered(500), kind=KINDS.index("substation")), Earthquake(), 2)
    pairs = set(zip(damage.state.tolist(), damage.repair_days.tolist(), strict=True))
    assert pairs == {(0, 0), (1, 1), (2, 3), (3, 7), (4, 30)}


@pytest.mark.parametrize("name", HAZUS_CURVES)
def test_curves_are_those_of_the_hazus_table(reference_data, name):
    with (reference_data / "hazard" / "hazus_power_fragility.csv").open(newline="") as file:
        published = {row["damage_state"]: row for row in csv.DictReader(file) if row["hazus_class"] == name}
    rows = [published[state] for state in ("slight", "moderate", "extensive", "complete")]
    assert HAZUS_CURVES[name] == tuple(tuple(float(row[column]) for row in rows) for column in ("median_pga_g", "beta"))
