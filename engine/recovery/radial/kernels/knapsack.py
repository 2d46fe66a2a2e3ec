"""The tree knapsack: the most value that a rooted subtree holds, for every amount of work at once."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recovery.solving.compiler import inner_loop


@inner_loop
def fill_table(
    end: Ints,
    row_of: Ints,
    work: Ints,
    value: Floats,
    allowed: Bools,
    forced: Bools,
    most_work: int,
    rows: Floats,
    taken: Bools,
) -> None:
    """Work back through the preorder: either take a segment, or skip to the `end` of its subtree.

    The best values from each position on go in `rows[row_of[position]]`. `taken`, if it has rows, gets the choices.
    """
    width = most_work + 1
    for room in range(width):
        rows[row_of[len(end)], room] = 0.0
    for segment in range(len(end) - 1, -1, -1):
        best, take, skip = rows[row_of[segment]], rows[row_of[segment + 1]], rows[row_of[end[segment]]]
        ticks = min(work[segment], width) if allowed[segment] else width
        gain, penalty = value[segment], -np.inf if forced[segment] else 0.0
        for room in range(ticks):
            best[room] = skip[room] + penalty
        best_beyond, skip_beyond = best[ticks:], skip[ticks:]
        for room in range(width - ticks):
            best_beyond[room] = max(skip_beyond[room] + penalty, take[room] + gain)
        if len(taken):
            for room in range(width):
                taken[segment, room] = best[room] > skip[room] + penalty
