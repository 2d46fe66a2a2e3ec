from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.field_damage import EVEN_SHAKING, restorations
from engine.community import ASSETS, LIQUEFACTION, Ties, Zones
from engine.damage import trade_of
from engine.fault_rates import FaultRates
from engine.hazard.earthquake import Earthquake
from engine.hazard.faults import expected_faults, liquefied_share
from engine.hazard.sampling import faults_for, model_for, sample_damage
from tests.engine.hazard.towns import scattered, town_at

COUNT = 20_000


def town_of(asset, count=COUNT, length_m=1000.0, ground="none", kind=2, **fields):
    town = town_at(np.full(count, -121.57), 37.0, kind=kind, **fields)
    columns = {"asset": ASSETS.index(asset), "length_m": length_m, "liquefaction": LIQUEFACTION.index(ground)}
    return replace(town, network=replace(town.network, **{key: np.full(count, it) for key, it in columns.items()}))


def faults_in(town, pga_g=0.5, seed=1):
    return faults_for(town, np.full(len(town.network), pga_g), 7.5, seed)


@pytest.mark.parametrize(
    ("asset", "kind", "ground", "pga_g", "length_m", "each"),
    [
        ("overhead", 2, "none", 0.5, 500, 0.5 * (0.45 * 0.5 - 0.04)),
        ("overhead", 2, "none", 0.08, 500, 0),
        ("cable", 2, "none", 0.5, 1000, 0.04),
        ("cable", 2, "very high", 0.5, 200, 0.2 * (0.04 + 1.5 * 0.25 / 1.0147 / 1.0383)),
        ("transformer", 2, "none", 1.0, 9000, 0.0045),
        ("service", 2, "none", 1.0, 9000, 0.0045),
        ("switch", 2, "very high", 1.0, 1000, 0),
        ("overhead", 1, "none", 0.5, 10_000, 0.06),
    ],
)
def test_counts_keep_the_stated_rates(asset, kind, ground, pga_g, length_m, each):
    town = town_of(asset, length_m=length_m, ground=ground, kind=kind)
    assert expected_faults(town, np.full(COUNT, pga_g), 7.5) == pytest.approx(each, rel=1e-3)
    assert abs(faults_in(town, pga_g).count.sum() - each * COUNT) <= 3.5 * np.sqrt(each * COUNT)


def test_counts_are_poisson_and_hours_are_whole_and_lognormal():
    faults = faults_in(town_of("overhead", 6_000, length_m=8000))
    assert [np.mean(faults.count == k) for k in range(5)] == pytest.approx(stats.poisson(1.48).pmf(range(5)), abs=0.02)
    single, hours = faults.hours[faults.count == 1], np.array([1, 2, 4, 8, 16])
    assert np.all(faults.hours % 1 == 0)
    assert [np.mean(single <= h) for h in hours] == pytest.approx(stats.lognorm(0.8, scale=4).cdf(hours), abs=0.03)


@pytest.mark.parametrize(("asset", "ground"), [("overhead", "none"), ("cable", "high")])
def test_drawing_lines_five_times_as_finely_leaves_the_work_alone(asset, ground):
    coarse, fine = (town_of(asset, 4_000 * pieces, 5000 / pieces, ground) for pieces in (1, 5))
    assert faults_in(fine).hours.sum() == pytest.approx(faults_in(coarse).hours.sum(), rel=0.07)


def test_a_substation_has_most_often_only_tripped():
    faults = faults_in(town_of("transformer", 4_000, kind=0))
    reached = stats.norm.cdf(np.log(0.5 / (2.5 * np.array([0.15, 0.29, 0.45, 0.9]))) / [0.7, 0.55, 0.45, 0.45])
    assert [np.mean(faults.state >= state) for state in (1, 2, 3, 4)] == pytest.approx(reached, abs=0.025)
    assert np.median(faults.hours[faults.state == 1]) <= 3
    assert faults_in(town_of("transformer", 200, kind=0), pga_g=5).hours.max() == 14 * 24


def test_a_transmission_transformer_is_a_substation_once_for_each_yard():
    town = town_of("transformer", 4, kind=np.array([0, 1, 1, 1]))
    town = replace(town, network=replace(town.network, y=np.array([37.0, 37.001, 37.05, 37.051])))
    assert expected_faults(town, np.full(4, 0.375)).round(2).tolist() == [0.5, 0, 0.5, 0]


def test_ground_liquefies_by_hazus():
    # (6.67 × 0.25 − 1) × 0.1, over 1.1147 for the magnitude and 1.0383 for water 1.5 m down.
    assert liquefied_share(town_of("cable", 1, ground="moderate"), np.array([0.25]), 6.9) == pytest.approx(0.0576, 3e-3)


def test_higher_rates_add_faults_to_the_same_earthquake():
    usual = faults_in(town_of("overhead", 2_000))
    weaker = faults_in(town_of("overhead", 2_000, fault_rates=FaultRates({("overhead", "rate_per_g"): 0.9})))
    assert np.all(weaker.hours >= usual.hours) and weaker.count.sum() > 1.8 * usual.count.sum()


def test_damage_is_hands_on_has_its_trade_and_ignores_the_order_of_rows():
    def sample(order):
        town = town_at(*scattered(300)[:, order], ids=[f"c{index}" for index in order])
        network = replace(town.network, asset=order % 2, length_m=np.full(300, 5000.0))
        town = replace(town, network=network, fault_rates=FaultRates({("overhead", "trade"): "tree"}))
        return town, sample_damage(town, Earthquake(), 3)

    (town, damage), (_, reversed_damage) = sample(np.arange(300)), sample(np.arange(300)[::-1])
    jobs = np.flatnonzero(damage.repair_days).tolist()
    assert np.array_equal(damage.repair_days, reversed_damage.repair_days[::-1])
    assert damage.hands_on == set(jobs) == set(np.flatnonzero(damage.state))
    assert {(job % 2, trade_of(town, damage, job)) for job in jobs} == {(0, "tree"), (1, "cable")}


def test_the_paper_model_is_for_towns_with_no_asset_and_says_when_its_tables_go_unused():
    plain, with_assets = town_at(np.full(50, -121.57), 37.0), town_of("overhead", 50)
    assert (model_for(plain), model_for(with_assets), model_for(plain, "field")) == ("paper", "field", "field")
    as_paper = sample_damage(with_assets, Earthquake(), 1, "paper")
    assert np.array_equal(as_paper.state, sample_damage(plain, Earthquake(), 1).state)
    assert sample_damage(with_assets, Earthquake(), 1).warnings == ()
    own_times = replace(with_assets, repair_days=with_assets.repair_days * 2)
    assert "choose the damage model paper" in sample_damage(own_times, Earthquake(), 1).warnings[0]


def looped_suburb(span_m, customers_a_span, buried_share):
    """Four feeders of 150 spans from one substation, each span with a transformer, and a tie to the next feeder."""
    rng, line = np.random.default_rng(0), 1 + np.arange(600)
    parent = np.r_[-1, np.where(line % 150 == 1, 0, np.where(line % 3 == 1, line - 3, line - 1)), line]
    asset = np.r_[-1, rng.random(600) < buried_share, np.full(600, 2)]
    town = town_at(np.full(1201, -121.57), 37.0, kind=np.r_[0, np.full(1200, 2)])
    customers, nowhere, blank = np.full(600, float(customers_a_span)), np.zeros(600), ("",) * 600
    return replace(
        town,
        network=replace(town.network, parent=parent, asset=asset, length_m=np.full(1201, float(span_m))),
        zones=Zones(tuple(map(str, line)), blank, line + 600, 2.5 * customers, nowhere, nowhere, blank),
        ties=Ties(tuple("WXYZ"), one=np.array([148, 298, 448, 598]), other=np.array([298, 448, 598, 148])),
    )


@pytest.mark.parametrize("layout", [(80, 8, 0.1), (200, 6, 0.2), (120, 6, 0.6)], ids=["dense", "sparse", "buried"])
def test_looped_towns_recover_as_recorded_ones_did(layout):
    town = looped_suburb(*layout)
    jobs, hours = restorations(town, EVEN_SHAKING, np.array([0.95]), seeds=range(7))
    assert 1 <= jobs.mean() / (town.population / 2.5) * 1000 <= 11
    assert np.median(hours) <= 72
