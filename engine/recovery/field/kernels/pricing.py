"""Steps towards the prices of a linear programme: Chambolle and Pock's, with Halpern's anchor (Lu and Yang 2024).

Most rows are the same at every time, so each is applied to all times at once, in vector instructions.
"""

from typing import NamedTuple

from engine.arrays import Floats, Indices
from engine.recovery.solving.compiler import inner_loop, inner_step


class Sparse(NamedTuple):
    first: Indices
    column: Indices
    entry: Floats


class Matrices(NamedTuple):
    rows: Sparse  # those of every time, and then those that add up work
    columns: Sparse  # the same, transposed
    timing: Sparse  # from the sums of work to the rows of crew time
    value: Floats
    lengths: Floats
    upper: Floats
    most: Floats
    capacity: Floats


class Point(NamedTuple):
    """Variables by times, and the prices of the three kinds of row. Also the step sizes of each."""

    solution: Floats
    of_rows: Floats
    of_falls: Floats
    of_crews: Floats


@inner_step
def _add_rows(matrix: Sparse, row: int, values: Floats, total: Floats) -> None:
    for place in range(matrix.first[row], matrix.first[row + 1]):
        entry, other = matrix.entry[place], matrix.column[place]
        for time in range(len(total)):
            total[time] += entry * values[other, time]


@inner_loop
def advance(
    matrices: Matrices, point: Point, anchor: Point, step: Point, scratch: tuple[Floats, Floats, Floats], turns: int
) -> None:
    """`scratch` is a row, room for the variables, and `point.of_rows` as one flat array. The last turn is plain."""
    (total, ahead, flat), (solution, of_rows, of_falls, of_crews), timing = scratch, point, matrices.timing
    times, rows = len(total), len(matrices.most)
    sums = flat[rows * times :]
    for turn in range(turns):
        pull = 1 / (turn + 2) if turn + 1 < turns else 0.0
        new, old = (2 - 2 * pull, pull - 1) if pull else (1.0, 0.0)
        for place in range(len(sums)):
            sums[place] = 0.0
        for row in range(len(of_crews)):
            for place in range(timing.first[row], timing.first[row + 1] if of_crews[row] else 0):
                sums[timing.column[place]] += timing.entry[place] * of_crews[row]

        for each in range(len(solution)):
            value, size = matrices.value[each], step.solution[each, 0]
            for time in range(times):
                total[time] = -value * matrices.lengths[time]
            _add_rows(matrices.columns, each, of_rows, total)
            falls = times - 1 if each < len(of_falls) else 0
            for time in range(falls):
                total[time] += of_falls[each, time]
            for time in range(falls):
                total[time + 1] -= of_falls[each, time]
            for time in range(times):
                was = solution[each, time]
                moved = min(max(was - size * total[time], 0.0), matrices.upper[each, time])
                ahead[each, time] = 2 * moved - was
                solution[each, time] = new * moved + old * was + pull * anchor.solution[each, time]
            size = step.of_falls[0, 0]
            for time in range(falls):
                was = of_falls[each, time]
                moved = max(was + size * (ahead[each, time] - ahead[each, time + 1]), 0.0)
                of_falls[each, time] = new * moved + old * was + pull * anchor.of_falls[each, time]

        for row in range(len(of_rows)):
            most = matrices.most[row] if row < rows else 0.0
            for time in range(times):
                total[time] = -most
            _add_rows(matrices.rows, row, ahead, total)
            size = step.of_rows[row, 0]
            if row < rows:
                for time in range(times):
                    was = of_rows[row, time]
                    moved = max(was + size * total[time], 0.0)
                    of_rows[row, time] = new * moved + old * was + pull * anchor.of_rows[row, time]
            else:
                for time in range(times):
                    of_rows[row, time] = total[time]
        for row in range(len(of_crews)):
            excess = -matrices.capacity[row]
            for place in range(timing.first[row], timing.first[row + 1]):
                excess += timing.entry[place] * sums[timing.column[place]]
            moved = max(of_crews[row] + step.of_crews[row] * excess, 0.0)
            of_crews[row] = new * moved + old * of_crews[row] + pull * anchor.of_crews[row]
