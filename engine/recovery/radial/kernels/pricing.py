"""A Lagrangian bound on outage: the knapsack of each tick, with prices on what ties the ticks together.

The envelope lets each tick choose its subtree afresh. Two things forbid that, and each gets a price: power that
is back stays on, and a long job takes crews before the tick at which it ends. Shoppers are split between home
and store. Any prices and any split give a true bound, and subgradient steps look for the highest.
"""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recovery.radial.kernels.knapsack import fill_table
from engine.recovery.radial.kernels.tables import Segments, Workloads
from engine.recovery.solving.compiler import inner_loop

MOMENTUM = 0.8
CREW_STEP, SPLIT_STEP = 0.15, 3.0  # beside the step of the price of staying on


@inner_loop
def best_subtrees(
    shape: tuple[Ints, Ints, Ints],
    loads: Workloads,
    value: Floats,
    scratch: tuple[Floats, Bools, Bools, Bools],
    lit: Bools,
    most: Floats,
) -> None:
    """For each tick, fill in the subtree with the most `value`, and that value."""
    end, work, row_of = shape
    table, allowed, unforced, unrecorded = scratch
    for tick in range(1, len(value)):
        room = min(loads.capacity[tick], table.shape[1] - 1)
        for segment in range(len(end)):
            allowed[segment], lit[tick, segment] = loads.earliest[segment] <= tick, False
        fill_table(end, row_of, work, value[tick], allowed, unforced, room, table, unrecorded)
        most[tick], segment = table[1, room], 1
        while segment < len(end):
            if table[segment, room] > table[end[segment], room]:
                lit[tick, segment] = True
                room, segment = room - work[segment], segment + 1
            else:
                segment = end[segment]


@inner_loop
def priced_values(
    tree: Segments, loads: Workloads, longer: Ints, prices: tuple[Floats, Floats, Floats], value: Floats
) -> None:
    """What each segment is worth at each tick, once it has paid."""
    staying, crews, split = prices
    for tick in range(1, len(value)):
        for segment in range(1, len(tree.parent)):
            worth = tree.weight[segment] - staying[tick, segment] + staying[tick - 1, segment]
            first = loads.offset[segment]
            for back in range(min(tick, loads.offset[segment + 1] - first)):
                worth -= crews[tick - back] * longer[first + back]
            value[tick, segment] = worth
        for store in range(len(tree.store)):
            at_store = 0.0
            for segment in range(1, len(tree.parent)):
                value[tick, segment] += tree.shoppers[store, segment] * split[tick, store, segment]
                at_store += tree.shoppers[store, segment] * (1 - split[tick, store, segment])
            value[tick, tree.store[store]] += at_store


@inner_loop
def adjust_prices(
    tree: Segments,
    loads: Workloads,
    longer: Ints,
    lit: Bools,
    steps: tuple[float, float, float],
    trends: tuple[Floats, Floats],
    prices: tuple[Floats, Floats, Floats],
) -> None:
    """Raise the price of what the subtrees break, and lower that of what they leave unused."""
    staying, crews, split = prices
    staying_trend, crews_trend = trends
    ticks, count = lit.shape
    for tick in range(1, ticks):
        excess = -float(loads.capacity[tick])
        for segment in range(1, count):
            first = loads.offset[segment]
            for ahead in range(min(ticks - tick, loads.offset[segment + 1] - first)):
                excess += lit[tick + ahead, segment] * longer[first + ahead]
            if tick + 1 < ticks:
                goes_dark = np.float64(lit[tick, segment]) - np.float64(lit[tick + 1, segment])
                staying_trend[tick, segment] += (1 - MOMENTUM) * (goes_dark - staying_trend[tick, segment])
                staying[tick, segment] = max(0.0, staying[tick, segment] + steps[0] * staying_trend[tick, segment])
        crews_trend[tick] += (1 - MOMENTUM) * (excess - crews_trend[tick])
        crews[tick] = max(0.0, crews[tick] + CREW_STEP * steps[1] * crews_trend[tick])
        for store in range(len(tree.store)):
            for segment in range(1, count):
                lean = np.float64(lit[tick, tree.store[store]]) - np.float64(lit[tick, segment])
                split[tick, store, segment] = min(
                    1.0, max(0.0, split[tick, store, segment] + SPLIT_STEP * steps[2] * lean)
                )
