"""Peak ground acceleration by Abrahamson, Silva and Kamai (2014), for a California main shock.

Earthquake Spectra 30(3), doi:10.1193/070913EQS198M. Coefficients and terms keep the paper's symbols.
The equations evaluate outside the model's ranges: keeping within them is the caller's job.
"""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

MAGNITUDE_RANGE = (3.0, 8.5)
VS30_RANGE = (180.0, 1000.0)
MAX_DISTANCE_KM = 300.0

M1, M2, C4 = 6.75, 5.0, 4.5
A1, A2, A3, A4, A5, A6, A8, A17 = 0.587, -0.79, 0.275, -0.1, -0.41, 2.1541, -0.015, -0.0072
A12, A13, A15 = -0.1, 0.6, 1.1
A2_HW, H1, H2, H3 = 0.2, 0.25, 1.5, -0.75
V_LIN, V1, V_ROCK, A10, B, C, N = 660.0, 1500.0, 1180.0, 1.735, -1.47, 2.4, 1.5
SOIL_DEPTH_VS30, SOIL_DEPTH_SLOPE = (150.0, 250.0, 400.0, 700.0), (0.1, 0.05, 0.0, -0.05)
PHI_INFERRED, PHI_MEASURED, TAU, PHI_AMP = (0.754, 0.52), (0.741, 0.501), (0.47, 0.36), 0.4


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """Lognormal PGA at each site. The standard deviations are in natural-log units."""

    median_g: Floats
    phi: Floats  # within one earthquake
    tau: Floats  # between earthquakes


@dataclass(frozen=True, eq=False)
class DippingPlane:
    """A rupture that is not vertical, and where the sites lie over it."""

    dip_deg: float
    width_km: float
    rjb_km: Floats
    rx_km: Floats
    ry0_km: Floats | None = None


def ask14(
    magnitude: float,
    rrup_km: Floats,
    vs30: Floats,
    top_depth_km: float,
    *,
    rake_deg: float = 180.0,
    plane: DippingPlane | None = None,
    z1_km: Floats | None = None,
    vs30_measured: bool = False,
) -> GroundMotion:
    """PGA (RotD50) at each site. The defaults are a vertical strike-slip fault and Vs30 from a map."""
    base = _magnitude_and_distance(magnitude, rrup_km) + A15 * min(top_depth_km / 20, 1)
    if -150 < rake_deg < -30:
        base += A12 * np.clip(magnitude - 4, 0, 1)
    if plane is not None and plane.dip_deg < 90:
        base += _hanging_wall(magnitude, top_depth_km, plane)
    site, site_slope = _site_response(vs30, rock_g=np.exp(base + (A10 + B * N) * math.log(V_ROCK / V_LIN)))
    if z1_km is not None:
        site += _soil_depth(vs30, z1_km)

    linear_phi = np.interp(magnitude, (4, 6), PHI_MEASURED if vs30_measured else PHI_INFERRED)
    return GroundMotion(
        median_g=np.exp(base + site),
        phi=np.sqrt((linear_phi**2 - PHI_AMP**2) * (1 + site_slope) ** 2 + PHI_AMP**2),
        tau=np.interp(magnitude, (5, 7), TAU) * (1 + site_slope),
    )


def _magnitude_and_distance(magnitude: float, rrup_km: Floats) -> Floats:
    """f1."""
    distance_km = np.hypot(rrup_km, np.interp(magnitude, (4, 5), (1, C4)))
    floored = max(magnitude, M2)
    scaling = (A5 if magnitude > M1 else A4) * (floored - M1) + A8 * (8.5 - floored) ** 2 + A6 * (magnitude - floored)
    return A1 + scaling + (A2 + A3 * (floored - M1)) * np.log(distance_km) + A17 * rrup_km


def _hanging_wall(magnitude: float, top_depth_km: float, plane: DippingPlane) -> Floats:
    """f4: stronger shaking above a dipping rupture, as a product of five tapers."""
    by_dip = (90 - max(plane.dip_deg, 30)) / 45
    excess = magnitude - 6.5
    by_magnitude = 0.0 if magnitude <= 5.5 else 1 + A2_HW * excess - (1 - A2_HW) * min(excess, 0) ** 2
    by_depth = max(1 - top_depth_km**2 / 100, 0)
    across = plane.rx_km / (plane.width_km * math.cos(math.radians(plane.dip_deg)))
    across_strike = np.where(across < 1, H1 + H2 * across + H3 * across**2, np.maximum((3 - across) / 2, 0))
    if plane.ry0_km is None:
        along_strike = 1 - plane.rjb_km / 30
    else:
        along_strike = 1 - (plane.ry0_km - plane.rx_km * math.tan(math.radians(20))) / 5
    return A13 * by_dip * by_magnitude * by_depth * across_strike * np.clip(along_strike, 0, 1) * (plane.rx_km >= 0)


def _site_response(vs30: Floats, rock_g: Floats) -> tuple[Floats, Floats]:
    """f5, and its slope against ln(rock_g): soft soil amplifies less as the shaking grows."""
    stiffness = np.minimum(vs30, V1) / V_LIN
    softened = rock_g + C * stiffness**N
    nonlinear = np.where(vs30 < V_LIN, np.log(softened / (rock_g + C)), N * np.log(stiffness))
    slope = np.where(vs30 < V_LIN, B * rock_g * (1 / softened - 1 / (rock_g + C)), 0.0)
    return A10 * np.log(stiffness) + B * nonlinear, slope


def _soil_depth(vs30: Floats, z1_km: Floats) -> Floats:
    """f10."""
    usual_km = ((vs30**4.0 + 610.0**4) / (1360.0**4 + 610.0**4)) ** (-7.67 / 4) / 1000
    return np.interp(vs30, SOIL_DEPTH_VS30, SOIL_DEPTH_SLOPE) * np.log((z1_km + 0.01) / (usual_km + 0.01))
