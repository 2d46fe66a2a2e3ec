"""Spreading kernels over the cores."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from joblib import cpu_count
from joblib.parallel import ThreadingBackend

Result = TypeVar("Result")


def core_count(jobs: int | None) -> int:
    return min(jobs, cpu_count()) if jobs else cpu_count()


@dataclass(frozen=True)
class Cores:
    count: int
    backend: ThreadingBackend

    def run(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """Each task's result, in order. Keep tasks short: Ctrl-C waits for those that are running."""
        if self.count == 1 or len(tasks) == 1:
            return [task() for task in tasks]
        # `joblib.Parallel` looks for results every 10 ms, which is as long as a whole rollout decision takes.
        pending = [self.backend.submit(task) for task in tasks]
        return [self.backend.retrieve_result_callback(result.get()) for result in pending]


@contextmanager
def open_cores(jobs: int | None) -> Iterator[Cores]:
    count, backend = core_count(jobs), ThreadingBackend(nesting_level=0)
    if count > 1:
        backend.configure(n_jobs=count)
    try:
        yield Cores(count, backend)
    finally:
        backend.terminate()
