"""The simulator on many candidates at once, one in each lane of the processor's vector registers.

Each lane keeps its crews sorted by when they are free, so dealing a job takes no branch: only minima and maxima.
That costs a step for each crew, which pays while crews are few.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices
from engine.recovery.radial.kernels.tables import Jobs, Segments
from engine.recovery.solving.compiler import inlined, inner_loop

LANES = 64
MOST_CREWS, MOST_JOBS = 100, 20_000
CACHE_LINE_BYTES = 64
NEVER = 2**15 - 1

Ticks = NDArray[np.int16]


class Lanes(NamedTuple):
    """Rows of LANES values, laid end to end so that the compiler knows where each begins."""

    work: Ticks  # a row for each job
    stints: Ticks  # a row for each free crew: how long the candidate keeps it busy
    done: Ticks  # a row for each segment and the spare
    crews: Ticks  # a row for the end of the job being dealt, one for each crew, and one of NEVER
    totals: Floats  # a row of outages, and one of people served


def lanes_for(jobs: Jobs, free: int) -> Lanes | None:
    """None where the plain simulator is the quicker, or the ticks do not fit in 16 bits."""
    if not 0 < jobs.calendar_ticks < NEVER or len(jobs.crew_ready) > MOST_CREWS or len(jobs.work) > MOST_JOBS:
        return None
    rows = (len(jobs.work), free, len(jobs.done), len(jobs.crew_ready) + 2)
    work, stints, done, crews = (_aligned(count * LANES, np.int16) for count in rows)
    work[:] = np.repeat(jobs.work, LANES)
    return Lanes(work, stints, done, crews, _aligned(2 * LANES, np.float64))


def _aligned(size: int, kind: type[np.generic]) -> NDArray[Any]:
    """Zeros that begin on a cache line. NumPy does not promise that, and a vector across two lines is slow."""
    spare = np.zeros(size + CACHE_LINE_BYTES, kind)
    return spare[-spare.ctypes.data % CACHE_LINE_BYTES // spare.itemsize :][:size]


@inlined
def _row(array: Ticks, row: int) -> Ticks:
    return array[np.int64(row) * LANES :]


@inner_loop
def _fill(row: Ticks, ticks: int) -> None:
    for lane in range(LANES):
        row[lane] = ticks


@inner_loop
def _deal(crews: Ticks, work: Ticks) -> None:
    for lane in range(LANES):
        crews[lane] = crews[LANES + lane] + work[lane]
    for crew in range(1, len(crews) // LANES - 1):
        row = _row(crews, crew)
        for lane in range(LANES):
            row[lane] = min(row[LANES + lane], max(row[lane], crews[lane]))


@inner_loop
def reset_lanes(jobs: Jobs, pool: Indices, lanes: Lanes) -> None:
    """Undo the last candidates, which came from `pool`."""
    for job in pool:
        _fill(_row(lanes.work, job), jobs.work[job])
    for segment in range(len(jobs.done)):
        _fill(_row(lanes.done, segment), jobs.done[segment])
    for crew in range(len(jobs.crew_ready)):
        _fill(_row(lanes.crews, crew + 1), jobs.crew_ready[crew])
    _fill(_row(lanes.crews, len(jobs.crew_ready) + 1), NEVER)


@inner_loop
def run_lanes(tree: Segments, jobs: Jobs, order: Indices, tick: int, lanes: Lanes) -> None:
    """Run every lane to its last repair. `totals` gets its outage, and who is served at `tick` (if not -1)."""
    for crew in range(len(lanes.stints) // LANES):
        _deal(lanes.crews, _row(lanes.stints, crew))
    for job in order:
        work, done = _row(lanes.work, job), _row(lanes.done, jobs.segment[job])
        _deal(lanes.crews, work)
        for lane in range(LANES):
            end = lanes.crews[lane]
            done[lane] = max(done[lane], end if work[lane] else np.int16(0))

    totals, count = lanes.totals, len(tree.parent)
    for lane in range(2 * LANES):
        totals[lane] = 0.0
    for segment in range(1, count):
        done, above = _row(lanes.done, segment), _row(lanes.done, tree.parent[segment])
        for lane in range(LANES):
            done[lane] = max(done[lane], above[lane])
    for segment in range(count):
        done = _row(lanes.done, segment)
        _count(done, done, tree.weight[segment], tree.people[segment], tick, totals)
        for store in range(len(tree.store)):
            shoppers = tree.shoppers[store, segment]
            _count(done, _row(lanes.done, tree.store[store]), shoppers, shoppers, tick, totals)


@inner_loop
def _count(home: Ticks, store: Ticks, weight: float, people: float, tick: int, totals: Floats) -> None:
    if weight:
        for lane in range(LANES):
            totals[lane] += weight * max(home[lane], store[lane])
    if people and tick >= 0:
        for lane in range(LANES):
            totals[LANES + lane] += people * (max(home[lane], store[lane]) <= tick)
