"""One decision of the paper's rollout: try assignments of the free crews, and follow the base heuristic from each."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Indices, Ints
from engine.recovery.radial.kernels.lanes import LANES, NEVER, Lanes, lanes_for, reset_lanes, run_lanes
from engine.recovery.radial.kernels.simulator import cost_of, deal_out, scratch_for
from engine.recovery.radial.kernels.tables import Jobs, Segments
from engine.recovery.solving.chance import choose
from engine.recovery.solving.compiler import inner_loop

MARGIN = 1e-13  # the two simulators add up in different orders

Scratch = tuple[Jobs, Indices, Indices, Ints, Ints, Ints]


class Trial(NamedTuple):
    """A decision, and the candidates for it."""

    tree: Segments
    jobs: Jobs
    order: Indices  # the unfinished jobs, as the base heuristic ranks them
    longest_stint: int  # see `assign`
    pool: Indices
    subsets: int  # see `choose`
    stream: int


@inner_loop
def _shared_stint(jobs: Jobs, chosen: Indices, longest_stint: int) -> int:
    for job in chosen:
        longest_stint = min(longest_stint, jobs.work[job])
    return longest_stint


@inner_loop
def assign(jobs: Jobs, chosen: Indices, longest_stint: int, after: Jobs) -> None:
    """Put the first crews on `chosen`, and write the state that follows into `after`, which starts as a copy.

    They work until the next repair ends, or `longest_stint` if that is sooner. If it is 0 they finish their jobs.
    """
    now, stint = jobs.crew_ready[0], _shared_stint(jobs, chosen, longest_stint)
    for crew in range(len(chosen)):
        job = chosen[crew]
        worked = stint if stint else jobs.work[job]
        after.work[job] = jobs.work[job] - worked
        after.crew_ready[crew] = now + worked
        # If the job is unfinished, the rest of it ends later still.
        after.done[jobs.segment[job]] = max(after.done[jobs.segment[job]], now + worked)


@inner_loop
def best_candidate(trial: Trial, numbers: tuple[int, int], to_beat: float, scratch: Scratch) -> tuple[float, int]:
    """The lowest cost under `to_beat` among a range of candidates, and the first that has it, or -1."""
    tree, jobs, order, longest_stint, pool, subsets, stream = trial
    after, shuffled, chosen, crews, finish, done = scratch
    best = -1
    for number in range(numbers[0], numbers[1]):
        choose(pool, subsets, stream, number, shuffled, chosen)
        assign(jobs, chosen, longest_stint, after)
        deal_out(after, order, crews, finish, done)
        cost = cost_of(tree, done, to_beat)
        if cost < to_beat:
            to_beat, best = cost, number
        for job in chosen:
            after.work[job] = jobs.work[job]
            after.done[jobs.segment[job]] = jobs.done[jobs.segment[job]]
    return to_beat, best


@inner_loop
def best_in_lanes(
    trial: Trial, numbers: tuple[int, int], to_beat: float, scratch: Scratch, lanes: Lanes
) -> tuple[float, int]:
    """The same result as `best_candidate`, which is asked only about those that the lanes find promising."""
    tree, jobs, order, longest_stint, pool, subsets, stream = trial
    shuffled, chosen = scratch[1], scratch[2]
    best = -1
    for first in range(numbers[0], numbers[1], LANES):
        count = min(LANES, numbers[1] - first)
        reset_lanes(jobs, pool, lanes)
        for lane in range(count):
            choose(pool, subsets, stream, first + lane, shuffled, chosen)
            stint = _shared_stint(jobs, chosen, longest_stint)
            for crew in range(len(chosen)):
                job = chosen[crew]
                worked = stint if stint else jobs.work[job]
                lanes.work[np.uint32(job * LANES + lane)] = jobs.work[job] - worked
                lanes.stints[np.uint32(crew * LANES + lane)] = worked
                slot = np.uint32(jobs.segment[job] * LANES + lane)
                lanes.done[slot] = max(lanes.done[slot], jobs.crew_ready[0] + worked)
        ticks = int(min(to_beat / tree.threshold_cost, NEVER)) if tree.threshold_cost else 0
        run_lanes(tree, jobs, order, ticks - 1, lanes)
        for lane in range(count):
            sooner = ticks > 0 and lanes.totals[LANES + lane] >= tree.threshold_people * (1 - MARGIN)
            if sooner or (ticks * tree.threshold_cost + lanes.totals[lane]) * (1 - MARGIN) < to_beat:
                cost, number = best_candidate(trial, (first + lane, first + lane + 1), to_beat, scratch)
                if number >= 0:
                    to_beat, best = cost, number
    return to_beat, best


def try_candidates(trial: Trial, size: int, numbers: tuple[int, int], to_beat: float) -> tuple[float, int]:
    """`best_candidate` for subsets of `size`, by the quicker simulator and with working arrays of this thread's own."""
    scratch = (copy_of(trial.jobs), trial.pool.copy(), np.zeros(size, np.uint32), *scratch_for(trial.jobs))
    lanes = lanes_for(trial.jobs, size) if numbers[1] - numbers[0] >= LANES else None
    if lanes is None:
        return best_candidate(trial, numbers, to_beat, scratch)
    return best_in_lanes(trial, numbers, to_beat, scratch, lanes)


def copy_of(jobs: Jobs) -> Jobs:
    return jobs._replace(work=jobs.work.copy(), crew_ready=jobs.crew_ready.copy(), done=jobs.done.copy())
