"""Deal jobs out to named crews, under every working rule."""

import math

import numpy as np

from engine.arrays import Floats, Indices, Ints
from engine.recovery.field.kernels.tables import NONE, Shifts, Work, signed
from engine.recovery.solving.compiler import inner_loop, inner_step


@inner_step
def _drive(work: Work, origin: int, job: int) -> float:
    if origin == NONE or work.minutes_a_radian == 0:
        return 0.0
    square = 0.0
    for axis in range(3):
        square += (work.place[origin, axis] - work.place[job, axis]) ** 2
    return math.ceil(2 * math.asin(min(1.0, math.sqrt(square) / 2)) * work.minutes_a_radian - 1e-5)


@inner_step
def _move_clock(work: Work, shifts: Shifts, crew: int, own: float) -> float:
    """Move a crew's own clock on. Returns the minute at which it gets there; the crew is free once on duty again."""
    row, shift = work.calendar[crew], shifts.shift[crew]
    while work.shift_own[row, shift + 1] < own:
        shift += 1
    reached = work.shift_begins[row, shift] + own - work.shift_own[row, shift]
    shifts.own[crew], shifts.shift[crew] = own, shift
    shifts.free[crew] = work.shift_begins[row, shift + 1] if work.shift_own[row, shift + 1] == own else reached
    return reached


@inner_step
def _own_clock(work: Work, row: int, shift: int, minute: float) -> float:
    while work.shift_begins[row, shift + 1] <= minute:
        shift += 1
    since = max(0.0, minute - work.shift_begins[row, shift])
    return min(work.shift_own[row, shift] + since, work.shift_own[row, shift + 1])


@inner_step
def _sink(queue: Ints, key: Floats, place: int) -> None:
    crew = queue[place]
    while 2 * place + 1 < len(queue):
        child = 2 * place + 1
        if child + 1 < len(queue) and (key[queue[child + 1]], queue[child + 1]) < (key[queue[child]], queue[child]):
            child += 1
        if (key[crew], crew) < (key[queue[child]], queue[child]):
            break
        queue[place], place = queue[child], child
    queue[place] = crew


@inner_loop
def deal(work: Work, order: Indices, count: int, kept_for: Ints, shifts: Shifts) -> None:
    """Whenever a crew is free, it takes the first of `order[:count]` that it may do and that is not blocked.

    It waits for a blocked job only where that is kept for it, or where it has no other.
    """
    crews, firsts = len(shifts.own), 0
    for place in range(count):
        shifts.crew[order[place]] = NONE
        firsts += work.first[order[place]]
    for crew in range(crews):
        shifts.shift[crew], shifts.at[crew] = 0, work.crew_place[crew]
        _move_clock(work, shifts, crew, work.crew_free[crew])
    gate = 0.0
    for stage in range(0 if firsts else 1, 2):
        pinned_first, last_start, head = stage == 0, 0.0, 0
        for crew in range(crews):
            shifts.queue[crew], shifts.queued[crew], shifts.cursor[crew] = crew, shifts.free[crew], 0
        for place in range(crews // 2, -1, -1):
            _sink(shifts.queue, shifts.queued, place)
        left = firsts if pinned_first else count - firsts
        while left:
            crew = shifts.queue[0]
            now, chosen = max(shifts.free[crew], gate), NONE
            while shifts.crew[order[head]] != NONE:
                head += 1
            for place in range(max(head, shifts.cursor[crew]), count):
                job = signed(order[place])
                if shifts.crew[job] != NONE or work.first[job] != pinned_first:
                    continue
                if kept_for[job] != crew and (kept_for[job] != NONE or not work.may[work.kind[job], crew]):
                    continue
                if chosen == NONE:
                    chosen, shifts.cursor[crew] = job, place
                blocked = work.release[job] > now and work.release[job] > now + _drive(work, shifts.at[crew], job)
                if not blocked or kept_for[job] == crew:
                    chosen = job
                    break
                if work.release[job] < work.release[chosen]:
                    chosen = job
            if chosen == NONE:
                shifts.queued[crew] = np.inf
            else:
                start = shifts.own[crew] + _drive(work, shifts.at[crew], chosen)
                shifts.crew[chosen], shifts.taken[chosen], shifts.at[crew] = crew, shifts.free[crew], chosen
                release = max(work.release[chosen], gate)
                if release > shifts.free[crew]:
                    start = max(start, _own_clock(work, work.calendar[crew], shifts.shift[crew], release))
                if pinned_first:
                    _move_clock(work, shifts, crew, start)
                    last_start = max(last_start, shifts.free[crew])
                shifts.own_start[chosen] = start
                shifts.finish[chosen] = _move_clock(work, shifts, crew, start + work.minutes[chosen])
                shifts.queued[crew] = shifts.free[crew]
                left -= 1
            _sink(shifts.queue, shifts.queued, 0)
        gate = last_start
