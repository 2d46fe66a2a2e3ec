"""Within-event residuals: nearby sites shake alike (Jayaram and Baker 2009, doi:10.1002/eqe.922).

Positions are rows of (east, north) km.
"""

import math
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.hazard.geometry import bilinear

RANGE_KM = 8.5
MAX_DENSE_SITES = 1_000
FINEST_SPACING_KM = 0.05
GRID_NODES = 2_000_000  # about the most in one grid: a wider network gets a coarser spacing
# An FFT's field wraps around. With this much empty ground, opposite edges are correlated by under 0.003.
PADDING_KM = 2 * RANGE_KM
JITTER = 1e-10  # keeps the correlation matrix positive definite where sites all but coincide


def correlation(distance_km: Floats | float) -> Floats:
    return np.exp(np.multiply(distance_km, -3 / RANGE_KM))


def sample_residuals(sites_km: Floats, rng: np.random.Generator) -> Floats:
    """A standard normal value at each site, correlated by distance."""
    sample = sample_exactly if len(sites_km) <= MAX_DENSE_SITES else sample_on_grid
    return sample(sites_km, rng)


def sample_exactly(sites_km: Floats, rng: np.random.Generator) -> Floats:
    """By a Cholesky factor, whose cost grows with the cube of the sites."""
    factor = _cholesky_factor(np.asarray(sites_km, dtype=float).tobytes())
    return np.einsum("ij,j", factor, rng.standard_normal(len(sites_km)))


def sample_on_grid(sites_km: Floats, rng: np.random.Generator) -> Floats:
    """By circulant embedding and interpolation, whose cost is one FFT and a little for each site."""
    offset_km = sites_km - sites_km.min(axis=0)
    size_km = np.maximum(offset_km.max(axis=0), PADDING_KM) + PADDING_KM
    spacing_km = max(FINEST_SPACING_KM, math.sqrt(size_km.prod() / GRID_NODES))
    rows, columns = (64 * math.ceil(side_km / spacing_km / 64) for side_km in size_km)  # lengths that suit an FFT
    position = offset_km / spacing_km
    smooth = bilinear(_periodic_field(rows, columns, spacing_km, rng), *position.T)

    # Interpolation averages away the detail between nodes. Each site gets that variance back as noise of its own.
    row_mix, column_mix = (2 * share * (1 - share) for share in (position % 1).T)
    lost = (row_mix + column_mix - 2 * row_mix * column_mix) * (1 - correlation(spacing_km))
    lost += row_mix * column_mix * (1 - correlation(spacing_km * math.sqrt(2)))
    return smooth + np.sqrt(lost) * rng.standard_normal(len(sites_km))


def expected_residuals(points_km: Floats, sites_km: Floats, residuals: Floats) -> Floats:
    """The mean residual at each point, given those at the sites (simple kriging)."""
    return _correlation_between(points_km, sites_km) @ np.linalg.solve(_covariance(sites_km), residuals)


@lru_cache(maxsize=4)
def _cholesky_factor(sites_km: bytes) -> Floats:
    """Kept, because every earthquake in one town uses the same.

    Not LAPACK's, whose threads can stall for 0.2 s on busy cores and may round differently in a worker process.
    """
    factor = np.tril(_covariance(np.frombuffer(sites_km).reshape(-1, 2)))
    for j in range(len(factor)):
        column = factor[j:, j] - np.einsum("ik,k", factor[j:, :j], factor[j, :j])
        factor[j:, j] = column / math.sqrt(column[0])
    return factor


def _periodic_field(rows: int, columns: int, spacing_km: float, rng: np.random.Generator) -> Floats:
    row_lag, column_lag = (np.minimum(np.arange(count), count - np.arange(count)) for count in (rows, columns))
    spectrum = np.fft.rfft2(correlation(spacing_km * np.hypot(row_lag[:, None], column_lag))).real
    noise = np.fft.rfft2(rng.standard_normal((rows, columns)))
    return np.fft.irfft2(noise * np.sqrt(np.maximum(spectrum, 0)), s=(rows, columns))


def _covariance(sites_km: Floats) -> Floats:
    matrix = _correlation_between(sites_km, sites_km)
    np.fill_diagonal(matrix, 1 + JITTER)
    return matrix


def _correlation_between(these_km: Floats, those_km: Floats) -> Floats:
    return correlation(np.sqrt((these_km[:, :1] - those_km[:, 0]) ** 2 + (these_km[:, 1:] - those_km[:, 1]) ** 2))
