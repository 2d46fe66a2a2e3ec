import numpy as np
import pytest
from joblib import Parallel, delayed
from scipy.interpolate import RegularGridInterpolator

from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.ground_motion import ask14
from engine.hazard.sampling import sample_damage, sample_shaking, sample_states, shaking_field
from engine.hazard.shakemap import ShakeMap
from tests.engine.hazard.towns import scattered, town_at

QUAKE = Earthquake()
BOTH_SAMPLERS = pytest.mark.parametrize("count", [300, 3000])


def shakemap(west=-121.7):
    pga_g = np.array([[0.1, 0.2, 0.4], [0.3, 0.6, 0.8]])
    return ShakeMap("grid.xml", west + np.array([0, 0.1, 0.2]), np.array([36.9, 37.1]), pga_g)


def test_shaking_is_lognormal_about_the_median_and_shares_the_between_event_term():
    town = town_at([-121.57, -121.2], [37.0, 37.4], vs30=300.0)  # too far apart to share anything else
    model = ask14(6.9, QUAKE.rupture().distance_km(town.network.x, town.network.y), np.full(2, 300.0), 3)
    residuals = np.log([sample_shaking(town, QUAKE, seed).pga_g / model.median_g for seed in range(2000)])
    assert sample_shaking(town, QUAKE, 1).median_pga_g == pytest.approx(model.median_g)
    np.testing.assert_allclose(residuals.mean(axis=0), 0, atol=0.04)
    np.testing.assert_allclose(np.cov(residuals.T), np.outer(model.tau, model.tau) + np.diag(model.phi**2), atol=0.03)


@BOTH_SAMPLERS
def test_the_order_of_the_rows_changes_nothing(count):
    lon, lat = scattered(count)
    order = np.random.default_rng(1).permutation(count)
    town, shuffled = town_at(lon, lat), town_at(lon[order], lat[order], ids=[f"c{index}" for index in order])
    assert sample_shaking(shuffled, QUAKE, 4).pga_g == pytest.approx(sample_shaking(town, QUAKE, 4).pga_g[order])
    assert np.array_equal(sample_damage(shuffled, QUAKE, 4).state, sample_damage(town, QUAKE, 4).state[order])


def test_a_seed_gives_the_same_shaking_in_another_process():
    cases = [(town_at(*scattered(count)), QUAKE, seed) for count in (300, 3000) for seed in (1, 2**63 - 1)]
    here = [sample_shaking(*case).pga_g.tolist() for case in cases]
    there = Parallel(n_jobs=2)(delayed(sample_shaking)(*case) for case in cases)
    assert here == [shaking.pga_g.tolist() for shaking in there]
    assert here[0] != here[1]


def test_damage_comes_from_the_shaking_of_the_same_seed():
    town = town_at(*scattered(300))
    expected = sample_states(town, sample_shaking(town, QUAKE, 5).pga_g, 5)
    assert np.array_equal(sample_damage(town, QUAKE, 5).state, expected)


@BOTH_SAMPLERS
def test_components_at_one_place_shake_alike(count):
    first, second = sample_shaking(town_at(*np.tile(scattered(count), 2)), QUAKE, 1).pga_g.reshape(2, -1)
    assert first == pytest.approx(second)


@pytest.mark.parametrize(("given", "taken"), [(np.nan, 360.0), (90.0, 180.0), (2000.0, 1000.0)])
def test_vs30_has_a_default_and_stays_within_the_model(given, taken):
    first, second = (sample_shaking(town_at(-121.57, 37, vs30=vs30), QUAKE, 1).pga_g for vs30 in (given, taken))
    assert first == second


@pytest.mark.parametrize("sample", [sample_damage, shaking_field])
@pytest.mark.parametrize(
    ("town", "source", "message"),
    [
        (town_at(0, 0, geographic=False), QUAKE, "damage report.*relight import --at LON,LAT"),
        (town_at(0, 0, geographic=False), shakemap(), "damage report.*relight import --at LON,LAT"),
        (town_at(7.8, 48.4), QUAKE, r"San Andreas fault.*7\.80,48\.40.*--epicentre LON,LAT"),
        (town_at(7.8, 48.4), Earthquake(epicentre=(48.4, 7.8)), "300 km.*--epicentre LON,LAT"),
        (town_at(7.8, 48.4), shakemap(), r"grid.xml.*the town\. .*-121\.700 to -121\.500.*7\.800 to 7\.800"),
        (town_at([-121.6, -121.4], 37), shakemap(), "1 of the town's 2 components"),
    ],
)
def test_a_town_out_of_reach_is_told_the_cure(sample, town, source, message):
    with pytest.raises(InputError, match=message):
        sample(town, source, 1)


def test_a_negative_seed_is_refused():
    with pytest.raises(InputError, match="seed is -1"):
        sample_damage(town_at(-121.57, 37), QUAKE, -1)


@pytest.mark.parametrize(
    ("west", "lon"), [(-121.7, [-121.7, -121.5, -121.65, -121.55]), (179.9, [179.9, -179.9, 179.95, -179.95])]
)
def test_a_shakemap_is_interpolated_whatever_the_seed(west, lon):
    town = town_at(lon, [36.9, 37.1, 37.0, 36.95])
    for seed in (1, 2):
        assert sample_shaking(town, shakemap(west), seed).pga_g == pytest.approx([0.1, 0.8, 0.3, 0.4])


def test_with_a_shakemap_the_seed_draws_the_damage():
    town = town_at(*scattered(300))
    assert not np.array_equal(sample_damage(town, shakemap(), 1).state, sample_damage(town, shakemap(), 2).state)


@BOTH_SAMPLERS
@pytest.mark.parametrize("source", [QUAKE, shakemap()])
def test_the_map_agrees_with_the_components(count, source):
    town = town_at(*scattered(count))
    field, shaking = shaking_field(town, source, 3), sample_shaking(town, source, 3)
    points = (town.network.y, town.network.x)
    median_g = RegularGridInterpolator((field.lat, field.lon), field.median_pga_g)(points)
    pga_g = RegularGridInterpolator((field.lat, field.lon), field.pga_g)(points)
    assert median_g == pytest.approx(shaking.median_pga_g, rel=0.01)
    assert np.abs(np.log(pga_g / shaking.pga_g)).mean() < 0.06  # the residuals themselves are about 0.5
    assert np.all(field.vs30 == 400)


def test_the_map_stops_at_the_edge_of_a_shakemap():
    field = shaking_field(town_at([-121.7, -121.5], [36.9, 37.1]), shakemap(), 1)
    assert field.pga_g[[0, 0, -1, -1], [0, -1, 0, -1]] == pytest.approx([0.1, 0.4, 0.3, 0.8])


@pytest.mark.parametrize("lon", [[179.99], [179.99, -179.99]])
def test_the_map_of_a_tiny_town_on_the_date_line_is_small(lon):
    field = shaking_field(town_at(lon, -17), Earthquake(epicentre=(-179.9, -17)), 1)
    assert 0 < np.ptp(field.lon) < 0.1
    assert np.all(field.pga_g > 0)
