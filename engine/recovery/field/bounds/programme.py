"""A linear programme over time. Any prices for its rows give a ceiling, so no bound rests on solving it well."""

import math
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.progress import Progress, silent
from engine.recovery.field.kernels.pricing import Matrices, Point, Sparse, advance

FIRST_TURNS, MOST_TURNS = 40, 300  # between restarts
SETTLED = 1e-10  # movement, as a share of all there has been


class Answer(NamedTuple):
    ceiling: float  # no solution is worth more
    solution: Floats  # variables by times; all 0 where none was found


class Priced(NamedTuple):
    ceiling: float
    solution: Floats
    point: Point
    balance: float  # of the prices' steps against the variables'


@dataclass(frozen=True, eq=False)
class Programme:
    """The most `value @ x @ lengths`, for variables by times with `0 <= x <= upper`.

    At every time `rows @ x <= most`. The first `lasting` variables never fall. Over all times,
    `timing @ (work @ x).ravel() <= capacity`, which has a row for each time, several times over.
    """

    value: Floats
    lengths: Floats
    upper: Floats
    rows: sparse.csr_array
    most: Floats
    lasting: int
    work: sparse.csr_array
    timing: sparse.csr_array
    capacity: Floats

    @property
    def steps_a_turn(self) -> float:
        """Of about a nanosecond each."""
        at_each_time = self.rows.nnz + self.work.nnz + 2 * len(self.most) + 4 * len(self.value)
        return at_each_time * (len(self.lengths) + 24) / 2.5 + 2 * self.timing.nnz

    def ceilings(self, point: Point) -> Floats:
        """For each time. Where times have rows in common, only their sum is a ceiling."""
        times, of_rows = len(self.lengths), point.of_rows[: len(self.most)]
        gains = np.outer(self.value, self.lengths) - self.rows.T @ of_rows
        gains -= self.work.T @ (self.timing.T @ point.of_crews).reshape(-1, times)
        # What never falls is a mix of steps from 0 to 1, and each step may come at its best time.
        from_then_on = np.maximum.accumulate(np.cumsum(gains[: self.lasting, ::-1], axis=1), axis=1)[:, ::-1]
        lasting = np.maximum(from_then_on, 0) * np.diff(self.upper[: self.lasting], axis=1, prepend=0)
        others = np.maximum(gains[self.lasting :], 0) * self.upper[self.lasting :]
        paid = self.most @ of_rows + (point.of_crews * self.capacity).reshape(-1, times).sum(axis=0)
        return lasting.sum(axis=0) + others.sum(axis=0) + paid

    def solve(self, turns: int, earlier: Priced | None = None, progress: Progress = silent) -> Priced:
        """As far as so many turns get. An `earlier` answer is to the same programme, perhaps with fewer last rows."""
        point, step, times = self._start(earlier), self._step_sizes, len(self.lengths)
        rows = sparse.vstack([self.rows, self.work], format="csr")
        tables = (_arrays(rows), _arrays(rows.T.tocsr()), _arrays(self.timing))
        matrices = Matrices(*tables, self.value, self.lengths, self.upper, self.most, self.capacity)
        scratch = (np.zeros(times), np.zeros_like(self.upper), point.of_rows.reshape(-1))
        balance = earlier.balance if earlier else 0
        balance = balance or math.sqrt(
            (self.value**2 @ step.solution[:, 0])
            * (self.lengths**2).sum()
            / (1 + (self.upper**2 / step.solution).sum())
        )
        ceiling, done = self.ceilings(point).sum(), 0
        while done < turns and balance:
            progress("Working out the best possible", done / turns)
            anchor, count = deepcopy(point), int(np.clip(done // 2, FIRST_TURNS, MOST_TURNS))
            count = count if done + 1.3 * count < turns else turns - done
            scaled = Point(step.solution / balance, *(each * balance for each in step[1:]))
            advance(matrices, point, anchor, scaled, scratch, count)
            point.of_rows[len(self.most) :] = 0
            ceiling, done = min(ceiling, self.ceilings(point).sum()), done + count
            moved, *repriced = (
                ((now - was) ** 2 / size).sum() for now, was, size in zip(point, anchor, step, strict=True)
            )
            if moved + sum(repriced) / balance**2 <= SETTLED**2 * point.solution.size:
                break
            if moved > 1e-12 and sum(repriced) > 1e-12 * balance**2:
                balance = math.sqrt(balance * math.sqrt(sum(repriced) / moved))
        return Priced(float(ceiling), point.solution, point, balance)

    def _start(self, earlier: Priced | None) -> Point:
        of_rows = np.zeros((len(self.most) + self.work.shape[0], len(self.lengths)))
        if earlier:
            of_rows[: len(earlier.point.of_rows)] = earlier.point.of_rows
            return earlier.point._replace(of_rows=of_rows)
        blank = np.zeros_like(self.upper)
        return Point(blank, of_rows, blank[: self.lasting].copy(), np.zeros_like(self.capacity))

    @cached_property
    def _step_sizes(self) -> Point:
        """Pock and Chambolle's (2011), as if each row's largest entry were 1."""
        rows, work, timing, times = abs(self.rows), abs(self.work), abs(self.timing), len(self.lengths)
        row_scale = _inverse(rows.max(axis=1).toarray())
        crew_scale = _inverse((timing * np.repeat(work.max(axis=1).toarray(), times)).max(axis=1).toarray())
        column = 2 + row_scale @ rows + (work.T @ (crew_scale @ timing).reshape(-1, times)).max(axis=1)
        of_rows = np.append(row_scale * _inverse(rows.sum(axis=1)), np.ones(work.shape[0]))
        of_crews = crew_scale * _inverse(timing @ np.repeat(work.sum(axis=1), times))
        return Point(1 / column[:, None], of_rows[:, None], np.full((1, 1), 0.5), of_crews)

    def solve_whole(self, whole: int, **limits: float) -> Answer:
        """With the first so many variables 0 or 1, by HiGHS. This ceiling is its own, and holds to its tolerance."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        nothing, times = Answer(np.inf, np.zeros_like(self.upper)), len(self.lengths)
        value, eye = np.outer(self.value, self.lengths).ravel(), sparse.eye_array
        if not (scale := np.abs(value).max(initial=0) / 1_000_000):
            return nothing
        falls = sparse.kron(eye(self.lasting, len(self.value)), eye(times - 1, times) - eye(times - 1, times, k=1))
        matrix = [sparse.kron(self.rows, eye(times)), falls, self.timing @ sparse.kron(self.work, eye(times))]
        most = np.concatenate([np.repeat(self.most, times), np.zeros(falls.shape[0]), self.capacity])
        is_whole = np.arange(len(value)) < whole * times
        found = milp(
            -value / scale,
            constraints=LinearConstraint(sparse.vstack(matrix, format="csr"), ub=most),
            integrality=is_whole,
            bounds=Bounds(0, np.where(is_whole, self.upper.ravel() > 1e-9, self.upper.ravel())),
            options={"mip_rel_gap": 0} | limits,
        )
        if found.x is None or found.mip_dual_bound is None:
            return nothing
        return Answer(-found.mip_dual_bound * scale, found.x.reshape(-1, times))


def _arrays(matrix: sparse.csr_array) -> Sparse:
    return Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float))


def _inverse(values: Floats) -> Floats:
    return 1 / np.where(values > 0, values, 1)
