"""The simulator, the paper's rollout and the command line, against the clock."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measuring import SEEDS, plans_for, print_table, spread
from engine.options import SERVES
from engine.recovery.radial.heuristics import base_order
from engine.recovery.radial.kernels.candidates import Trial, try_candidates
from engine.recovery.radial.problem import build_problem
from engine.recovery.radial.rollout import NO_ARRIVAL
from engine.recovery.rules.plan import Plan
from gis_data.town.testbed import load_gilroy

CALLS = 200_000
STARTS = 7


def microseconds_a_call(plan: Plan) -> float:
    """Draw a candidate at the first decision, run it to the last repair and score it. Nothing is cut short."""
    problem = build_problem(plan.community, plan.damage, plan.options, plan.tick_hours, crews_stay=False)
    jobs, order = problem.jobs, base_order(plan.options.heuristic, plan.community, problem, plan.options.seed)
    trial = Trial(problem.tree, jobs, order, NO_ARRIVAL, order, 0, 1)
    began = time.perf_counter()
    try_candidates(trial, min(len(jobs.crew_ready), len(order)), (0, CALLS), np.inf)
    return (time.perf_counter() - began) / CALLS * 1e6


def _alone_and_together(plan: Plan) -> tuple[float, float]:
    """A call's time on one thread, and on the slower of two that share nothing: the most that this machine gives."""
    alone = microseconds_a_call(plan)
    with ThreadPoolExecutor(2) as threads:
        return alone, max(threads.map(microseconds_a_call, (plan, plan)))


def _rollout_rows() -> Iterator[list[str]]:
    for serve in SERVES:
        paper = {"serve": serve, "heuristic": "random", "search": "random"}
        # One core and two take turns, so that a change in the machine's load falls on both alike.
        one, two, ceilings = [], [], []
        for seed in SEEDS:
            one += plans_for(load_gilroy(), [seed], jobs=1, **paper)
            two += plans_for(load_gilroy(), [seed], jobs=2, **paper)
            ceilings.append(_alone_and_together(one[-1]))
        alone, together = zip(*ceilings, strict=True)
        yield [
            serve,
            spread(alone, ".2f"),
            spread((plan.simulations for plan in two), ",.0f"),
            spread((plan.seconds for plan in one), ".2f"),
            spread((plan.seconds for plan in two), ".2f"),
            f"{sum(plan.seconds for plan in one) / sum(plan.seconds for plan in two):.2f}×",
            f"{2 * sum(alone) / sum(together):.2f}×",
        ]


def _process_seconds(*command: str | Path) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def _start_rows() -> Iterator[list[str]]:
    """The commands take turns with the import, and each run is set against the import of its own round."""
    relight = Path(sys.executable).with_name("relight")
    with tempfile.TemporaryDirectory() as scratch:
        commands: dict[str, tuple[str | Path, ...]] = {
            'python -c "import numba"': (sys.executable, "-c", "import numba"),
            "relight --help": (relight, "--help"),
            "relight plan": (relight, "plan"),
            "relight plan --out schedule.csv": (relight, "plan", "--out", Path(scratch, "schedule.csv")),
        }
        rounds = np.array([[_process_seconds(*each) for each in commands.values()] for _ in range(1 + STARTS)])[1:]
    for name, seconds in zip(commands, rounds.T, strict=True):
        yield [f"`{name}`", spread(seconds, ".2f"), spread(seconds / rounds[:, 0], ".2f")]


def main() -> None:
    print_table(
        "The paper's setting: rollout on a random order, 100,000 candidates a decision (median / worst)",
        [
            "Served",
            "µs a simulator call",
            "Calls an earthquake",
            "Seconds, one core",
            "Seconds, two cores",
            "Speed-up",
            "The machine's own",
        ],
        _rollout_rows(),
    )
    print_table(
        f"Whole processes, with the kernels compiled (median / worst of {STARTS})",
        ["Command", "Seconds", "Times the import"],
        _start_rows(),
    )
