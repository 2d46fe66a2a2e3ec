"""Shorten the crews' routes by trading jobs of equal length."""

import math

from engine.arrays import Bools, Floats, Ints
from engine.recovery.solving.compiler import inner_loop

NEIGHBOURS = 300


@inner_loop
def _km(place: Floats, one: int, other: int) -> float:
    if one < 0 or other < 0:
        return 0.0
    return math.sqrt((place[one, 0] - place[other, 0]) ** 2 + (place[one, 1] - place[other, 1]) ** 2)


@inner_loop
def _legs(place: Floats, component: Ints, before: Ints, after: Ints, stint: int) -> float:
    here = component[stint]
    came_from = component[before[stint]] if before[stint] >= 0 else -1
    goes_to = component[after[stint]] if after[stint] >= 0 else -1
    return _km(place, came_from, here) + _km(place, here, goes_to)


@inner_loop
def trade_jobs(
    place: Floats, due: Ints, component: Ints, start: Ints, end: Ints, movable: Bools, before: Ints, after: Ints
) -> int:
    """Swap the components of two stints wherever both are still done when `due` and the routes get shorter.

    Stints come by start; `before` and `after` link each crew's. Returns the number of swaps.
    """
    swaps = 0
    for one in range(len(start)):
        for other in range(one + 1, min(len(start), one + NEIGHBOURS)):
            if (
                movable[one]
                and movable[other]
                and end[one] - start[one] == end[other] - start[other]
                and end[other] <= due[component[one]]
            ):
                km = _legs(place, component, before, after, one) + _legs(place, component, before, after, other)
                component[one], component[other] = component[other], component[one]
                km -= _legs(place, component, before, after, one) + _legs(place, component, before, after, other)
                if km > 1e-9:
                    swaps += 1
                else:
                    component[one], component[other] = component[other], component[one]
    return swaps
