"""Where a study's earthquakes are planned: in joblib's worker processes, or on a Dask cluster through its backend."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from joblib import parallel_config
from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import BatchedCalls, SequentialBackend, get_active_backend

from engine.errors import InputError

CONNECT_SECONDS = 4
PARENT_CHECK_SECONDS = 0.2
CONTINUE = "Finished earthquakes are kept: run the same study again to go on."


@dataclass(frozen=True)
class Workers:
    submit: Callable[[Callable[[], Any]], Future[Any]]
    result: Callable[[Future[Any]], Any]
    count: Callable[[], int]  # how many tasks can run now; a cluster grows and shrinks


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """Processes of this study's own: all calls of `joblib.Parallel` share theirs, so stopping one would end all."""
    executor = ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),))

    def submit(task: Callable[[], Any]) -> Future[Any]:
        with _ctrl_c_held_back(), _relight_first_on_path():
            return executor.submit(task)

    try:
        yield Workers(submit, Future.result, lambda: count)
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A process that starts meanwhile inherits this, so Ctrl-C cannot break its imports with a traceback."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would let Ctrl-C through again
    held_before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, held_before)


@contextmanager
def _relight_first_on_path() -> Iterator[None]:
    """A process that starts meanwhile copies the path, and must not take a user's engine.py for this package."""
    sys.path.insert(0, home := str(Path(__file__).parents[2]))
    try:
        yield
    finally:
        sys.path.remove(home)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(PARENT_CHECK_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Tasks go to the backend one by one, as `joblib.Parallel` waits for ever for a task that the cluster gives up."""
    with _client(address) as client, parallel_config(backend="dask", client=client):
        backend, _ = get_active_backend()
        lost = InputError(f"The Dask scheduler at {address} stopped answering. {CONTINUE}")

        def submit(task: Callable[[], Any]) -> Future[Any]:
            # The task carries its data. As arguments they would be left on one worker, and be lost with it.
            return backend.submit(BatchedCalls([(task, (), {})], (SequentialBackend(), None)), lambda _: None)

        def result(future: Future[Any]) -> Any:
            if error := future.exception():
                cause = " ".join(f"{type(error).__name__}: {error}".split())
                raise InputError(
                    f"The Dask cluster at {address} could not plan an earthquake ({cause}). Check that the "
                    f"scheduler and every worker run this release of Relight and have enough memory. {CONTINUE}"
                )
            if isinstance(future.result(), BaseException):  # how the backend hands over a cancelled task
                raise lost
            return backend.retrieve_result_callback(future.result())[0]

        def count() -> int:
            with suppress(OSError):
                if client.status == "running":
                    return sum(client.nthreads().values())
            raise lost

        backend.start_call()
        try:
            yield Workers(submit, result, count)
        finally:
            backend.abort_everything()
            backend.stop_call()


@contextmanager
def _client(address: str) -> Iterator[Any]:
    client, log = _connect(address), logging.getLogger("distributed.client")
    try:
        yield client
    finally:
        # A client that has lost its scheduler logs a traceback as it closes, which would bury the message.
        was_disabled, log.disabled = log.disabled, True
        client.close()
        log.disabled = was_disabled


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs Dask, which is not installed. Run `pip install ".[dask]"` in the Relight checkout, '
            "or `make install`."
        ) from None
    with suppress(OSError, ValueError, OverflowError):
        if address.strip():  # given none, Dask would start a cluster of its own
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    raise InputError(
        f"No Dask scheduler answers at {address!r}. Start one with `dask scheduler`, and give the address that "
        "it prints, such as tcp://127.0.0.1:8786."
    )
