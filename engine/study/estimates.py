"""Means and chances from a sample of earthquakes, each with its 95% confidence interval."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from engine.arrays import Bools, Floats

LEVEL = 0.95


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float | None  # None where one earthquake is all that there is
    high: float | None

    def __mul__(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low and self.low * factor, self.high and self.high * factor)


def mean_of(values: Floats) -> Estimate:
    """By Student's t. For a paired comparison, give the difference in each earthquake."""
    from scipy.special import stdtrit

    mean, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(mean, None, None)
    margin = float(stdtrit(count - 1, (1 + LEVEL) / 2) * values.std(ddof=1)) / math.sqrt(count)
    return Estimate(mean, mean - margin, mean + margin)


def amount_of(values: Floats) -> Estimate:
    """The mean of something that cannot be negative, but for noise."""
    mean = mean_of(values)
    return mean if mean.low is None or mean.value < 0 else Estimate(mean.value, max(mean.low, 0.0), mean.high)


def chance_of(happened: Bools) -> Estimate:
    """By Wilson's score interval, which stays honest where it always or never happened."""
    share, count = float(happened.mean()), len(happened)
    weight = NormalDist().inv_cdf((1 + LEVEL) / 2) ** 2 / count
    middle = (share + weight / 2) / (1 + weight)
    margin = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return Estimate(share, min(share, max(middle - margin, 0.0)), max(share, min(middle + margin, 1.0)))
