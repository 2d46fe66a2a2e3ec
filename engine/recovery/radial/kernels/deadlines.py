"""With preemption, a plan is no more than a deadline for each segment.

By Horn (1974), deadlines can be met exactly when no job is longer than its deadline and, at every tick, the work
that cannot be put off past it fits in the crew-ticks so far. What is left over is that tick's `slack`. The
argument carries over to crews that arrive late, as the first ticks are then still the scarcest.
"""

import numpy as np

from engine.arrays import Bools, Indices, Ints
from engine.recovery.radial.kernels.tables import HOLD, Counts, Workloads
from engine.recovery.solving.compiler import inner_loop, kernel


@inner_loop
def _book(loads: Workloads, segment: int, deadline: int, last: int, sign: int, slack: Counts) -> None:
    first = loads.offset[segment]
    for back in range(1, loads.offset[segment + 1] - first):
        slack[np.uint32(deadline - back)] -= sign * loads.due[np.uint32(first + back)]
    work = sign * loads.due[first]
    for tick in range(deadline, last + 1):
        slack[np.uint32(tick)] -= work


@inner_loop
def _extend(loads: Workloads, last: int, tick: int, booked: int, slack: Counts) -> int:
    while last < tick:
        last += 1
        slack[np.uint32(last)] = loads.capacity[np.uint32(last)] - booked
    return last


@inner_loop
def earliest_deadlines(loads: Workloads, parent: Indices, order: Indices, slack: Counts, deadline: Ints) -> int:
    """Give each segment in turn the earliest deadline that those before it leave open. Returns the steps taken.

    The earliest is not always best, as it takes crews from long jobs, so an entry may hold its segment back.
    `order` has parents before children. `slack` is kept only up to the last deadline: from there it just grows.
    """
    last, booked, steps = 0, 0, 0
    for segment in range(len(parent)):
        last = max(last, loads.reserved[segment])
    for tick in range(last + 1):
        slack[tick] = loads.capacity[tick]
    if last:
        for segment in range(len(parent)):
            if loads.reserved[segment]:
                _book(loads, segment, loads.reserved[segment], last, 1, slack)
                booked += loads.due[loads.offset[segment]]

    for entry in order:
        segment = entry & (HOLD - 1)
        first = loads.offset[segment]
        longest, work = int(loads.offset[segment + 1]) - int(first), loads.due[first]
        if loads.reserved[segment]:
            _book(loads, segment, loads.reserved[segment], last, -1, slack)
            booked -= work
        soonest = max(loads.earliest[segment], deadline[parent[segment]])
        tick = last + 1
        while tick > soonest and slack[np.uint32(tick - 1)] >= work:
            tick -= 1
        tick = max(tick, soonest)
        while tick > last and loads.capacity[np.uint32(tick)] - booked < work:
            tick += 1
        last = _extend(loads, last, tick, booked, slack)
        # A later deadline only eases the ticks that have been passed, so one walk back is enough.
        earlier = tick - 1
        while tick - earlier < longest:
            if slack[np.uint32(earlier)] < loads.due[np.uint32(first + tick - earlier)]:
                tick += 1
            else:
                earlier -= 1
        if entry >= HOLD:
            tick = min(tick + entry // HOLD, loads.reserved[segment] or len(slack) - 1)
        last = _extend(loads, last, tick, booked, slack)
        _book(loads, segment, tick, last, 1, slack)
        booked += work
        deadline[segment] = tick
        steps += 15 + 2 * longest + last - tick
    return steps


@inner_loop
def _bring_forward(slack: Ints, latest: int, now: int, work: int) -> bool:
    """Do `work` ticks from `now` rather than from `latest`, if every other deadline can still be met."""
    for tick in range(now + 1, latest + work):
        if slack[tick] < min(tick - now, work) - max(tick - latest, 0):
            return False
    for tick in range(now + 1, latest + work):
        slack[tick] -= min(tick - now, work) - max(tick - latest, 0)
    return True


@kernel
def meet_deadlines(work: Ints, latest: Ints, queue: Ints, in_hand: Bools, slack: Ints, crews: Ints) -> list[int]:
    """Stints that start each job by its `latest` tick, as a flat list of job, start and end.

    A repair is begun in the knowledge that it will be interrupted only when no whole one fits and waiting would
    miss a deadline. `queue` holds the jobs by latest start, and `crews` those who arrive at each tick. All the
    arrays are used up.
    """
    stints = [0 for _ in range(0)]
    worked_until = np.full(len(work), -1, np.int64)
    going_on = [job for job in range(len(work)) if in_hand[job]]
    head, free = 0, 0
    for now in range(len(crews) - 1):
        free += crews[now]
        begun, going_on = going_on, [0 for _ in range(0)]
        next_begun, next_whole, next_part, too_long = 0, head, head, len(slack)
        while free and head < len(queue):
            job, length = -1, 0
            if next_begun < len(begun):
                job = begun[next_begun]
                next_begun += 1
                if _bring_forward(slack, latest[job], now, work[job]):
                    length = work[job]
                elif _bring_forward(slack, latest[job], now, 1):
                    length = 1
            elif next_whole < len(queue):
                job = queue[next_whole]
                next_whole += 1
                if 0 < work[job] < too_long and worked_until[job] <= now:
                    if _bring_forward(slack, latest[job], now, work[job]):
                        length = work[job]
                    else:
                        too_long = work[job]  # a longer job with a later start would ask for more still
            else:
                idle = free
                for tick in range(now + 1, len(slack)):
                    idle = min(idle, slack[tick])
                for tick in range(now + 1, len(slack)):
                    slack[tick] -= idle
                free -= idle
                crews[now + 1] += idle
                if free:
                    while work[queue[next_part]] == 0 or worked_until[queue[next_part]] > now:
                        next_part += 1
                    job, length = queue[next_part], 1
                    _bring_forward(slack, latest[job], now, 1)
            if length:
                stints.extend([job, now, now + length])
                work[job] -= length
                latest[job] += length
                worked_until[job] = now + length
                crews[now + length] += 1
                free -= 1
                if work[job]:
                    going_on.append(job)
                while head < len(queue) and work[queue[head]] == 0:
                    head += 1
        if len(going_on):
            _sort_again(queue, head, latest, work)
    return stints


@inner_loop
def _sort_again(queue: Ints, head: int, latest: Ints, work: Ints) -> None:
    """Put unfinished jobs back in order of latest start, after a few have moved by a tick."""
    for position in range(head + 1, len(queue)):
        job = queue[position]
        if work[job]:
            while position > head and (work[queue[position - 1]] == 0 or latest[queue[position - 1]] > latest[job]):
                queue[position], queue[position - 1] = queue[position - 1], job
                position -= 1
