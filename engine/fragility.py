"""Kinds of component, damage states, and the default curves and repair times for each."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

KINDS = ("substation", "transmission", "distribution")
STATES = ("none", "minor", "moderate", "extensive", "complete")

# FEMA, Hazus Earthquake Model Technical Manual 5.1: (medians in g, betas), from minor to complete.
HAZUS_CURVES = {
    "ESS1": ((0.15, 0.29, 0.45, 0.90), (0.70, 0.55, 0.45, 0.45)),
    "ESS2": ((0.13, 0.26, 0.34, 0.74), (0.65, 0.50, 0.40, 0.40)),
    "ESS3": ((0.15, 0.25, 0.35, 0.70), (0.60, 0.50, 0.40, 0.40)),
    "ESS4": ((0.10, 0.20, 0.30, 0.50), (0.60, 0.50, 0.40, 0.40)),
    "ESS5": ((0.11, 0.15, 0.20, 0.47), (0.50, 0.45, 0.35, 0.40)),
    "ESS6": ((0.09, 0.13, 0.17, 0.38), (0.50, 0.40, 0.35, 0.35)),
    "EDC1": ((0.28, 0.40, 0.72, 1.10), (0.30, 0.20, 0.15, 0.15)),
    "EDC2": ((0.24, 0.33, 0.58, 0.89), (0.25, 0.20, 0.15, 0.15)),
}


@dataclass(frozen=True, eq=False)
class Fragility:
    """Lognormal curves on PGA: a row for each of KINDS, a column for each state from minor to complete."""

    median_g: Floats
    beta: Floats


def hazus_fragility(substation: str = "ESS2", transmission: str = "EDC1", distribution: str = "EDC2") -> Fragility:
    """The curves of three HAZUS classes."""
    curves = np.array([HAZUS_CURVES[name] for name in (substation, transmission, distribution)])
    return Fragility(median_g=curves[:, 0], beta=curves[:, 1])


def default_repair_days() -> Floats:
    """Table 2 of Nozhati et al. (2018): a row for each of KINDS, a column for each of STATES."""
    return np.array([[0, 1, 3, 7, 30], [0, 0.5, 1, 1, 2], [0, 0.5, 1, 1, 1]], dtype=float)
