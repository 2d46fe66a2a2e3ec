"""Random numbers that depend on a counter alone, so that no result depends on which thread drew them."""

import numpy as np

from engine.arrays import Indices
from engine.recovery.solving.compiler import inner_loop


@inner_loop
def uniform(stream: int, counter: int) -> float:
    """A number in [0, 1), by the SplitMix64 mixer of Steele, Lea and Flood (2014)."""
    bits = np.uint64(stream) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inner_loop
def choose(pool: Indices, subsets: int, stream: int, number: int, shuffled: Indices, chosen: Indices) -> None:
    """Fill `chosen` with candidate `number`: that one of all `subsets`, or a random one where `subsets` is 0.

    `shuffled` holds the pool, and is left as it was found.
    """
    size, wanted = len(pool), len(chosen)
    if subsets == 0:
        for slot in range(wanted):
            pick = slot + int(uniform(stream, number * wanted + slot) * (size - slot))
            chosen[slot] = shuffled[pick]
            shuffled[pick] = shuffled[slot]
        for slot in range(wanted):
            pick = slot + int(uniform(stream, number * wanted + slot) * (size - slot))
            shuffled[pick] = pool[pick]
        return
    for position in range(size):
        subsets_with_it = subsets * wanted // (size - position)
        if number < subsets_with_it:
            wanted -= 1
            chosen[wanted] = pool[position]
            if wanted == 0:
                return
            subsets = subsets_with_it
        else:
            number -= subsets_with_it
            subsets -= subsets_with_it
