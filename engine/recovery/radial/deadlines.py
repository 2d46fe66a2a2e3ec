"""From an order of segments to deadlines, and from deadlines to work."""

import numpy as np

from engine.arrays import Indices, Ints
from engine.recovery.radial.kernels.deadlines import earliest_deadlines, meet_deadlines
from engine.recovery.radial.kernels.tables import HOLD, Workloads
from engine.recovery.radial.problem import Problem, Stints

MOST_JOB_TICKS = 200_000_000
MOST_SEGMENT_TICKS = 20_000_000


def deadlines_affordable(problem: Problem) -> bool:
    """Whether keeping account of every tick is quick enough. That also keeps every sum within 32 bits."""
    return (
        problem.horizon * max(len(problem.component), len(problem.jobs.crew_ready), 200) <= MOST_JOB_TICKS
        and problem.longest_job.sum() <= MOST_SEGMENT_TICKS
        and problem.segment_count <= HOLD
    )


def workloads_of(problem: Problem) -> Workloads:
    offset = np.append(0, np.cumsum(np.maximum(problem.longest_job, 1)))
    counted = slice(problem.first_job[-1])
    first = offset[problem.jobs.segment[counted]]
    ends = first + problem.jobs.work[counted]
    # A job of p ticks owes p, p - 1, ... 1 along its segment's run: two running sums of its second difference.
    jumps = np.bincount(first, problem.jobs.work[counted], offset[-1] + 2)
    slopes = np.bincount(ends + 1, minlength=offset[-1] + 2) - np.bincount(first + 1, minlength=offset[-1] + 2)
    due = np.cumsum(jumps + np.cumsum(slopes))[: offset[-1]]
    capacity = problem.capacity(np.arange(problem.horizon + 1))
    unreserved = np.zeros(problem.segment_count, np.int64)
    return Workloads(
        offset.astype(np.uint32), due.astype(np.int32), problem.earliest, unreserved, capacity.astype(np.int32)
    )


def jobs_longer(loads: Workloads) -> Ints:
    """Along each segment's run: how many of its jobs are longer than 0, 1, 2, ... ticks."""
    following = np.append(loads.due[1:], 0)
    following[loads.offset[1:] - 1] = 0
    return (loads.due - following).astype(np.int64)


def deadlines_in_order(problem: Problem, loads: Workloads, order: Indices) -> tuple[Ints, int]:
    """The deadline of each segment, and the steps that finding them took."""
    deadline = np.zeros(problem.segment_count + 1, np.int64)
    steps = earliest_deadlines(loads, problem.tree.parent, order, np.zeros_like(loads.capacity), deadline)
    return deadline, steps


def _slack_under(problem: Problem, deadline: Ints) -> Ints:
    """Crew-ticks to spare at each tick."""
    ends, size = _job_deadlines(problem, deadline), 2 * problem.horizon + 1
    at_work = np.cumsum(np.bincount(ends - problem.jobs.work, minlength=size) - np.bincount(ends, minlength=size))
    return problem.capacity(np.arange(size)) - np.append(0, np.cumsum(at_work)[:-1])


def can_meet(problem: Problem, deadline: Ints) -> bool:
    """Horn's condition, for deadlines no sooner than `earliest`."""
    return bool(_slack_under(problem, deadline).min() >= 0)


def _job_deadlines(problem: Problem, deadline: Ints) -> Ints:
    """Repairs that nobody waits for get one latest start, the horizon, and so keep their own order."""
    ends = np.append(deadline[: problem.segment_count], 0)[problem.jobs.segment]
    spare = slice(problem.first_job[-1], None)
    ends[spare] = problem.horizon + problem.jobs.work[spare].astype(np.int64)
    return ends


def by_latest_start(problem: Problem, deadline: Ints) -> Indices:
    return np.argsort(_job_deadlines(problem, deadline) - problem.jobs.work, kind="stable").astype(np.uint32)


def stints_meeting(problem: Problem, deadline: Ints) -> Stints:
    """Work that meets every deadline, interrupting a repair only where one of them needs it."""
    work, slack = problem.jobs.work.astype(np.int64), _slack_under(problem, deadline)
    latest, queue = _job_deadlines(problem, deadline) - work, by_latest_start(problem, deadline).astype(np.int64)
    arrivals = np.bincount(problem.jobs.crew_ready, minlength=len(slack))[: len(slack)]
    flat = meet_deadlines(work, latest, queue, problem.in_hand, slack, arrivals)
    return problem.stints(*np.array(flat, dtype=np.int64).reshape(-1, 3).T)
