"""Running a study's earthquakes, with progress, so that it can stop at any moment and go on later."""

import time
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass, field, replace
from functools import partial

from engine.errors import InputError
from engine.progress import Progress, silent
from engine.recovery.planner import needs_field_solver, warm_up
from engine.recovery.solving.cores import core_count
from engine.study.design import StudyDesign
from engine.study.outcome import Outcome, run_scenario
from engine.study.workers import CONTINUE, Workers, cluster_workers, local_workers

REPORT_SECONDS = 0.25
ARRIVALS_TIMED, FEWEST_ARRIVALS_TIMED = 1_000, 6
TASKS_PER_WORKER = 2  # one to do and one waiting, so that no worker idles and memory does not grow with the count


def run_scenarios(
    design: StudyDesign,
    keep: Callable[[Outcome], None],
    *,
    finished: Collection[int] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> None:
    """Hand `keep` the outcome of every scenario that is not `finished`, once each, as they come.

    `keep` and `progress` are called on the caller's thread, and may raise to stop the study.
    """
    cores = core_count(replace(design.options, jobs=design.options.jobs if jobs is None else jobs).jobs)
    to_do = deque(scenario for scenario in range(1, design.scenarios + 1) if scenario not in finished)
    if to_do and scheduler is None:
        warm_up(progress)  # here, so that the workers do not each compile the kernels
        if any(needs_field_solver(design.community, design.damage_of(1), each) for each in design.options_of(1)):
            warm_up(progress, for_field=True)
    tally = _Tally(design.scenarios, design.scenarios - len(to_do), keep, progress)
    if to_do and scheduler is not None:
        with cluster_workers(scheduler) as workers:
            _share_out(design, to_do, workers, tally)
    elif min(cores, len(to_do)) > 1:
        try:
            with local_workers(min(cores, len(to_do))) as workers:
                _share_out(design, to_do, workers, tally)
        except BrokenExecutor:
            raise InputError(f"A worker was killed. If memory ran out, use fewer jobs. {CONTINUE}") from None
    else:
        for scenario in to_do:
            tally.add(run_scenario(design, scenario, lambda *_: tally.report_if_due()))
    tally.report()


@dataclass
class _Tally:
    total: int
    done: int
    keep: Callable[[Outcome], None]
    progress: Progress
    _began: float = field(default_factory=time.monotonic)
    _arrivals: deque[float] = field(default_factory=lambda: deque(maxlen=ARRIVALS_TIMED))
    _reported: float = float("-inf")

    def add(self, outcome: Outcome) -> None:
        self.keep(outcome)
        self.done += 1
        self._arrivals.append(time.monotonic())
        self.report()

    def report_if_due(self, note: str = "") -> None:
        if time.monotonic() - self._reported >= REPORT_SECONDS:
            self.report(note)

    def report(self, note: str = "") -> None:
        self._reported = time.monotonic()
        message = f"{self.done:,} of {self.total:,} earthquakes"
        if self.done < self.total:
            message += f", {note or self._time_left()}"
        self.progress(message, self.done / self.total)

    def _time_left(self) -> str:
        """The time that the workers took to start counts only until there is enough else to go by."""
        if not self._arrivals:
            return "working out the time left"
        times = self._arrivals
        since, count = (times[0], len(times) - 1) if len(times) >= FEWEST_ARRIVALS_TIMED else (self._began, len(times))
        return f"about {duration_in_words((times[-1] - since) / count * (self.total - self.done))} left"


def _share_out(design: StudyDesign, to_do: deque[int], workers: Workers, tally: _Tally) -> None:
    _ = design.stretches, design.trade_rosters  # found once, and sent along with the design
    running: set[Future[Outcome]] = set()
    while to_do or running:
        count = workers.count()
        tally.report_if_due(
            "" if count else "waiting for a Dask worker (start `dask worker` where Relight is installed)"
        )
        while to_do and len(running) < TASKS_PER_WORKER * max(count, 1):
            running.add(workers.submit(partial(run_scenario, design, to_do.popleft())))
        ready, running = wait(running, REPORT_SECONDS, FIRST_COMPLETED)
        for future in ready:
            tally.add(workers.result(future))


def duration_in_words(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"
