"""A linear programme, solved by HiGHS."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from engine.arrays import Bools, Floats


class Answer(NamedTuple):
    ceiling: float  # no solution is worth more
    solution: Floats  # all 0 where none was found
    prices: Floats  # of the rows; none for whole numbers


@dataclass(frozen=True, eq=False)
class Programme:
    """The most `value @ x`, where `matrix @ x <= most` and `0 <= x <= upper`."""

    value: Floats
    matrix: sparse.csr_array
    most: Floats
    upper: Floats

    def ceilings(self, prices: Floats, layers: int = 1) -> Floats:
        """Any prices give one, so this does not rest on the solver being right, or on its having finished."""
        gains = np.maximum(self.value - self.matrix.T @ prices, 0) * self.upper
        return gains.reshape(layers, -1).sum(axis=1) + (prices * self.most).reshape(layers, -1).sum(axis=1)

    def solve(self, **limits: float) -> Answer:
        solution, prices = np.zeros(len(self.value)), np.zeros(len(self.most))
        if scale := np.abs(self.value).max(initial=0) / 1_000:
            bounds = np.column_stack([solution, self.upper])
            found = linprog(
                -self.value / scale, self.matrix, self.most, bounds=bounds, method="highs-ds", options=limits
            )
            if found.success:
                solution, prices = found.x, np.maximum(-found.ineqlin.marginals, 0) * scale
        return Answer(float(self.ceilings(prices)[0]), solution, prices)

    def solve_whole(self, whole: Bools, **limits: float) -> Answer:
        """With these variables 0 or 1. This ceiling is the solver's own, and holds to its tolerance."""
        nothing = Answer(np.inf, np.zeros(len(self.value)), np.empty(0))
        if not (scale := np.abs(self.value).max(initial=0) / 1_000_000):
            return nothing
        rows, bounds = (
            LinearConstraint(self.matrix, ub=self.most),
            Bounds(0, np.where(whole, self.upper > 1e-9, self.upper)),
        )
        found = milp(
            -self.value / scale, constraints=rows, integrality=whole, bounds=bounds, options={"mip_rel_gap": 0} | limits
        )
        return (
            nothing
            if found.x is None or found.mip_dual_bound is None
            else Answer(-found.mip_dual_bound * scale, found.x, nothing.prices)
        )
