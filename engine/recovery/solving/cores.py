"""Spreading kernels over the cores."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from joblib import cpu_count
from joblib.parallel import ThreadingBackend

from engine.progress import Progress

Result = TypeVar("Result")
Other = TypeVar("Other")


def core_count(jobs: int | None) -> int:
    return min(jobs, cpu_count()) if jobs else cpu_count()


@dataclass(frozen=True)
class Cores:
    count: int
    backend: ThreadingBackend

    def run(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """Each task's result, in order. Keep tasks short: Ctrl-C waits for those that are running."""
        shares = [tasks[core :: self.count] for core in range(min(self.count, len(tasks)))]
        # `joblib.Parallel` looks for results every 10 ms, which is as long as a whole rollout decision takes.
        pending = [self.backend.submit(partial(_run_each, share)) for share in shares[1:]]
        # This thread takes a share too: were it to sleep, the system would often wake two workers on its core.
        results = [_run_each(shares[0]), *(self.backend.retrieve_result_callback(each.get()) for each in pending)]
        return [results[place % self.count][place // self.count] for place in range(len(tasks))]

    def both(
        self, main: Callable[[Progress], Result], side: Callable[[Progress], Other], progress: Progress
    ) -> tuple[Result, Other]:
        """`side` fills the moments in which `main` leaves a core idle. Should `main` be stopped, so is `side`."""
        if self.count == 1:
            return main(progress), side(progress)
        over = threading.Event()

        def give_up_if_over(message: str, share_done: float) -> None:
            if over.is_set():
                raise CancelledError

        pending = self.backend.submit(partial(side, give_up_if_over))
        try:
            return main(progress), self.backend.retrieve_result_callback(pending.get())
        finally:
            over.set()


def _run_each(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    return [task() for task in tasks]


@contextmanager
def open_cores(jobs: int | None) -> Iterator[Cores]:
    count, backend = core_count(jobs), ThreadingBackend(nesting_level=0)
    if count > 1:
        backend.configure(n_jobs=count)
    try:
        yield Cores(count, backend)
    finally:
        backend.terminate()
