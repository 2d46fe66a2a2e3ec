"""Real processes, really killed. Dask listens on loopback only."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from joblib import cpu_count

from engine.errors import InputError
from engine.study import workers
from engine.study.summary import summarise
from gis_data.saved.study_folder import run_study
from tests.engine.study.towns import small_study

ROOT = Path(__file__).parents[3]
SCENARIOS = 40
PATIENCE_SECONDS = 60
# Holds still after the fifth earthquake, with its workers alive, so that the test decides when it ends.
STUDY = f"""
import pathlib, sys, time
from gis_data.saved.study_folder import run_study
from tests.engine.study.towns import small_study

def progress(message, share_done):
    if share_done >= 5 / {SCENARIOS}:
        print("under way", flush=True)
        time.sleep({PATIENCE_SECONDS})

try:
    run_study(small_study(scenarios={SCENARIOS}), pathlib.Path(sys.argv[1]), jobs=2, progress=progress)
except KeyboardInterrupt:
    sys.exit(130)
"""

needs_two_cores = pytest.mark.skipif(cpu_count() < 2, reason="one core gets no worker processes")


@pytest.fixture(scope="module")
def on_one_worker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one")
    results = run_study(small_study(scenarios=SCENARIOS), folder, jobs=1)
    return (folder / "results.csv").read_bytes(), summarise(results)


def finish(folder, **how):
    results = run_study(small_study(scenarios=SCENARIOS), folder, **how)
    return (folder / "results.csv").read_bytes(), summarise(results)


def still_running(processes):
    """Those that outlast the patience. A zombie only waits to be collected."""

    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + PATIENCE_SECONDS / 2
    while (processes := list(filter(runs, processes))) and time.monotonic() < deadline:
        time.sleep(0.05)
    return processes


@needs_two_cores
@pytest.mark.parametrize("ending", ["SIGKILL", "Ctrl-C"])
def test_a_study_that_is_ended_leaves_no_worker_and_goes_on(tmp_path, on_one_worker, ending):
    command = [sys.executable, "-c", STUDY, str(tmp_path)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=ROOT, text=True, start_new_session=True, **pipes) as study:
        try:
            assert study.stdout.readline() == "under way\n", study.stderr.read()
            children = psutil.Process(study.pid).children(recursive=True)
            with pytest.raises(InputError, match="Another study is running"):
                finish(tmp_path, jobs=1)
            if ending == "Ctrl-C":
                os.killpg(study.pid, signal.SIGINT)  # as a terminal does, to every process of the job
                assert study.communicate(timeout=PATIENCE_SECONDS / 2) == ("", "") and study.returncode == 130
        finally:
            study.kill()
    assert len(children) >= 2 and not still_running(children)
    shares = []
    assert finish(tmp_path, jobs=1, progress=lambda _, share: shares.append(share)) == on_one_worker
    assert min(shares) >= 5 / SCENARIOS


@needs_two_cores
def test_two_workers_give_the_same_results_after_one_is_killed(tmp_path, on_one_worker):
    others = psutil.Process().children()

    def kill_a_worker(message, share_done):
        started = [each for each in psutil.Process().children() if each not in others]
        if share_done == 5 / SCENARIOS:
            with suppress(psutil.NoSuchProcess, StopIteration):
                next(each for each in started if "LokyProcess" in " ".join(each.cmdline())).kill()

    with pytest.raises(InputError, match="A worker was killed"):
        finish(tmp_path, jobs=2, progress=kill_a_worker)
    assert finish(tmp_path, jobs=2) == on_one_worker


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    # Nannies would restart a killed worker, so the workers are plain processes.
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False}
    ) as local:
        local.join = lambda: local.joined.append(start_worker(local.scheduler_address))
        local.joined = []
        try:
            yield local
        finally:
            for worker in local.joined:
                worker.kill()
                worker.wait()


def start_worker(address):
    options = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"
    command = [sys.executable, "-m", "dask", "worker", address, *options.split()]
    return subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)


def test_dask_gives_the_same_results_though_a_worker_is_killed(tmp_path, on_one_worker, cluster):
    killed = []

    def progress(message, share_done):
        assert all(worker.poll() is None for worker in cluster.joined if worker not in killed)
        if "waiting for a Dask worker" in message and not cluster.joined:
            cluster.join()
            cluster.join()
            cluster.wait_for_workers(2, timeout=PATIENCE_SECONDS)
        elif share_done >= 5 / SCENARIOS and not killed:
            killed.append(cluster.joined[0])
            killed[0].kill()

    assert finish(tmp_path, scheduler=cluster.scheduler_address, progress=progress) == on_one_worker
    assert killed


def test_a_scheduler_that_goes_away_ends_the_study(tmp_path, cluster):
    with pytest.raises(InputError, match="stopped answering"):
        finish(tmp_path, scheduler=cluster.scheduler_address, progress=lambda *_: cluster.close())


def test_no_scheduler_and_no_dask_each_say_what_to_do(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        for wrong in (address, "", "nonsense://", "tcp://127.0.0.1:port"):
            with pytest.raises(InputError, match="No Dask scheduler answers"):
                finish(tmp_path, scheduler=wrong)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match=r'pip install "\.\[dask\]"'):
            finish(tmp_path, scheduler=address)
    assert not any(tmp_path.iterdir())
