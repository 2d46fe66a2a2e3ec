"""One decision of the paper's rollout: try assignments of the free crews, and follow the base heuristic from each."""

from engine.arrays import Ints
from engine.recovery.kernels.chance import uniform
from engine.recovery.kernels.compiler import inner_loop
from engine.recovery.kernels.simulator import cost_of, deal_out
from engine.recovery.kernels.tables import Indices, Jobs, Segments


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


@inner_loop
def assign(jobs: Jobs, chosen: Indices, longest_stint: int, after: Jobs) -> None:
    """Put the first crews on `chosen`, and write the state that follows into `after`, which starts as a copy.

    They work until the next repair ends, or `longest_stint` if that is sooner. If it is 0 they finish their jobs.
    """
    now, stint = jobs.crew_ready[0], longest_stint
    for job in chosen:
        stint = min(stint, jobs.work[job])
    for crew in range(len(chosen)):
        job = chosen[crew]
        worked = stint if stint else jobs.work[job]
        after.work[job] = jobs.work[job] - worked
        after.crew_ready[crew] = now + worked
        # If the job is unfinished, the rest of it ends later still.
        after.done[jobs.segment[job]] = max(after.done[jobs.segment[job]], now + worked)


@inner_loop
def best_candidate(
    tree: Segments,
    jobs: Jobs,
    order: Indices,
    longest_stint: int,
    candidates: tuple[Indices, int, int],
    numbers: tuple[int, int],
    to_beat: float,
    scratch: tuple[Jobs, Indices, Indices, Ints, Ints, Ints],
) -> tuple[float, int]:
    """The lowest cost under `to_beat` among a range of candidates, and the first that has it, or -1."""
    pool, subsets, stream = candidates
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
