"""Spend a time limit on the gap: finer spans, whole numbers where the spans allow, and a longer search."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from threading import Thread

import numpy as np

from engine.recovery.field.bounds.bound import ROUGH_SPANS, Bound
from engine.recovery.field.bounds.programme import Answer
from engine.recovery.field.kernels.tables import Genome
from engine.recovery.field.search import Search

MOST_CELLS, FINEST_SPANS = 2_000_000, 600  # variables times spans, and spans
MOST_WHOLE = 30_000
TURNS, CUT_ROUNDS = 12_000, 6
SEARCH_SHARE = 0.3  # of the time


def prove(bound: Bound, search: Search, best: Genome, is_proven: Callable[[Genome], bool]) -> Genome:
    """A genome that is no worse than `best`. The bound is raised in place."""
    problem = bound.problem
    seconds = problem.task.options.time_limit
    ends = time.monotonic() + seconds

    def left() -> float:
        return max(0.0, ends - time.monotonic())

    def report(message: str = "", share_done: float = 0) -> None:
        problem.task.progress("Proving", 1 - left() / seconds)

    def solved(solve: Callable[..., Answer]) -> Answer:
        """On another thread, so that this one can report progress and hear Ctrl-C. HiGHS ends at its limit."""
        answer: Future[Answer] = Future()

        def run() -> None:
            try:
                answer.set_result(solve(time_limit=max(0.01, left() - SEARCH_SHARE * seconds)))
            except Exception as error:
                answer.set_exception(error)

        Thread(target=run, daemon=True).start()
        while not wait([answer], timeout=0.25).done:
            report()
        return answer.result()

    def go_on() -> bool:
        return left() > SEARCH_SHARE * seconds and not is_proven(best)

    def report_until_time_is_up(message: str, share_done: float) -> None:
        report()
        if not go_on():
            raise TimeoutError

    with suppress(TimeoutError):
        if bound.can_tighten and problem.threshold_cost:
            bound.raise_threshold(report_until_time_is_up, whole=True, time_limit=seconds / 50)
        elif bound.can_tighten:
            edges = bound.spans(int(np.clip(MOST_CELLS / bound.relaxation.size, ROUGH_SPANS, FINEST_SPANS)))
            bound.raise_outage(edges, TURNS, 4 * CUT_ROUNDS, report_until_time_is_up)
            best = search.best([best, *map(problem.genome, bound.orders)])
            in_whole = bound.time.is_still(edges).all() and bound.relaxation.size * len(edges) <= MOST_WHOLE
            for _ in range(CUT_ROUNDS * int(in_whole)):
                report_until_time_is_up("", 0)
                if not bound.relaxation.add_cuts(solved(partial(bound.raise_outage_in_whole, edges)).solution):
                    break

    took = 0.0
    for _ in range(CUT_ROUNDS):
        if left() > took and not is_proven(best):
            began = time.monotonic()
            best = search.refine(search.explore([best, *map(problem.genome, bound.orders)]))
            took = time.monotonic() - began
    return best
