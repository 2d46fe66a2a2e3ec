import numpy as np
import pytest

from engine.hazard import correlation
from engine.hazard.correlation import expected_residuals, sample_exactly, sample_on_grid, sample_residuals

SITES_KM = np.array([[0, 0], [0.37, 0.31], [1.1, 0.2], [0.4, 3.1], [5.3, 4.2], [24.6, 0.3], [0.2, 29.7]])


def target(sites_km):
    return np.exp(-3 * np.linalg.norm(sites_km[:, None] - sites_km, axis=2) / 8.5)


@pytest.mark.parametrize("sample", [sample_exactly, sample_on_grid])
def test_residuals_have_unit_variance_and_the_published_correlation(sample, monkeypatch):
    # As coarse as for a network 1,000 km across, where interpolation alone would lose a seventh of the variance.
    monkeypatch.setattr(correlation, "FINEST_SPACING_KM", 0.75)
    rng = np.random.default_rng(1)
    draws = np.array([sample(SITES_KM, rng) for _ in range(8000)])
    np.testing.assert_allclose(draws.mean(axis=0), 0, atol=0.04)
    np.testing.assert_allclose(np.cov(draws.T), target(SITES_KM), atol=0.055)


@pytest.mark.parametrize("lag_km", [0.5, 3.0, 10.0])
def test_one_field_over_a_large_network_has_the_published_variogram(lag_km):
    rng = np.random.default_rng(2)
    here = rng.uniform(0, 400, (100_000, 2))
    angle = rng.uniform(0, 2 * np.pi, len(here))
    there = here + lag_km * np.column_stack([np.cos(angle), np.sin(angle)])
    first, second = sample_residuals(np.vstack([here, there]), rng).reshape(2, -1)
    assert first.var() == pytest.approx(1, abs=0.05)
    assert np.mean((first - second) ** 2) / 2 == pytest.approx(1 - np.exp(-3 * lag_km / 8.5), rel=0.05)


@pytest.mark.parametrize("sample", [sample_exactly, sample_on_grid])
def test_sites_that_all_but_coincide_shake_alike(sample):
    assert np.ptp(sample(np.array([[0, 0], [0, 0], [1e-13, 0]]), np.random.default_rng(3))) < 1e-3


def test_expected_residuals_honour_the_sites_and_fade_away_from_them():
    residuals = np.linspace(-2, 2, len(SITES_KM))
    assert expected_residuals(SITES_KM, SITES_KM, residuals) == pytest.approx(residuals, abs=1e-6)
    assert expected_residuals(np.array([[3.0, 4.0]]), np.zeros((1, 2)), np.ones(1)) == pytest.approx(0.1712, abs=1e-4)
