"""Spend a time limit on the gap: finer spans, whole numbers where the spans allow, and a longer search."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from threading import Thread

from engine.recovery.field.bound import MOST_SPANS, Bound
from engine.recovery.field.kernels.tables import Genome
from engine.recovery.field.programme import Answer
from engine.recovery.field.search import Search

MOST_VARIABLES, FINEST_SPANS = 200_000, 400
CUT_ROUNDS = 6
SEARCH_SHARE = 0.3  # of the time
TOO_LARGE = "This plan is too large to prove further, so it keeps its usual bound."


def prove(bound: Bound, search: Search, best: Genome, is_proven: Callable[[Genome], bool]) -> tuple[Genome, list[str]]:
    """A genome that is no worse than `best`, and any warning. The bound is raised in place."""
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

    if bound.can_tighten and problem.threshold_cost and go_on():
        bound.raise_threshold(report, whole=True, time_limit=seconds / 50)
    elif bound.can_tighten:
        count, whole = MOST_SPANS // 2, False
        while go_on() and count <= min(FINEST_SPANS, MOST_VARIABLES / bound.relaxation.size):
            edges = bound.spans(count)
            for _ in range(CUT_ROUNDS):
                if not (
                    go_on() and bound.relaxation.add_cuts(solved(partial(bound.raise_outage, edges, whole)).solution)
                ):
                    break
            if whole:
                break
            whole = bool(bound.time.is_still(edges).all())
            count *= 1 if whole else 2

    took = 0.0
    for _ in range(CUT_ROUNDS):
        if left() > took and not is_proven(best):
            began = time.monotonic()
            best = search.improve([best, *map(problem.genome, bound.orders)])
            took = time.monotonic() - began
    return best, [] if bound.can_tighten or is_proven(best) else [TOO_LARGE]
