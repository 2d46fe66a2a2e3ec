"""Random numbers that depend on a counter alone, so that no result depends on which thread drew them."""

import numpy as np

from engine.recovery.solving.compiler import inner_loop


@inner_loop
def uniform(stream: int, counter: int) -> float:
    """A number in [0, 1), by the SplitMix64 mixer of Steele, Lea and Flood (2014)."""
    bits = np.uint64(stream) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53
