"""A study that runs on while its browser tab shows other pages, and stops when the tab has closed."""

import threading
import time
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from engine.errors import InputError
from engine.study.design import StudyDesign
from engine.study.outcome import Outcome
from engine.study.results import StudyResults
from engine.study.runner import run_scenarios

RECONNECT_SECONDS = 4  # a tab that is gone for less has only lost its connection


class _StoppedError(Exception):
    """Raised through the engine to stop it."""


@dataclass(eq=False)
class _Work:
    """All that the thread holds. It has no way back to the `BackgroundStudy`, which can therefore be collected."""

    design: StudyDesign
    tab_is_open: Callable[[], bool]
    tab_seen: float = 0.0
    outcomes: list[Outcome] = field(default_factory=list)
    message: str = ""
    error: InputError | None = None
    stopping: threading.Event = field(default_factory=threading.Event)

    def run(self) -> None:
        self.tab_seen = time.monotonic()
        finished = {outcome.scenario for outcome in self.outcomes}
        try:
            run_scenarios(self.design, self.outcomes.append, finished=finished, progress=self._report)
        except _StoppedError:
            pass
        except InputError as error:
            self.error = error

    def _report(self, message: str, share_done: float) -> None:
        if self.tab_is_open():
            self.tab_seen = time.monotonic()
        if self.stopping.is_set() or time.monotonic() - self.tab_seen > RECONNECT_SECONDS:
            raise _StoppedError
        self.message = message


def _watch_this_tab() -> Callable[[], bool]:
    """Streamlit keeps a closed tab's session, and all that it holds, until another tab happens to connect."""
    context = get_script_run_ctx(suppress_warning=True)
    if context is None or not runtime.exists():
        return lambda: True
    server, session = runtime.get_instance(), context.session_id
    return lambda: server.is_active_session(session)


class BackgroundStudy:
    """Stops by itself once its tab has closed, or the tab's session lets go of it."""

    def __init__(self, design: StudyDesign, settings: Hashable) -> None:
        self.design, self.settings = design, settings
        self._work = _Work(design, _watch_this_tab())
        self._thread: threading.Thread | None = None
        weakref.finalize(self, self._work.stopping.set)

    def start(self) -> None:
        """Start, or go on after a stop."""
        if not self.running:
            self._work.stopping.clear()
            self._work.message, self._work.error = "Starting", None
            self._thread = threading.Thread(target=self._work.run, name="study", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._work.stopping.set()

    @property
    def running(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    @property
    def done(self) -> int:
        return len(self._work.outcomes)

    @property
    def message(self) -> str:
        return "Stopping" if self._work.stopping.is_set() else self._work.message

    @property
    def error(self) -> InputError | None:
        return self._work.error

    def results(self) -> StudyResults:
        return StudyResults(self.design, tuple(self._work.outcomes))
