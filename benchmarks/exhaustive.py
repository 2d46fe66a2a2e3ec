"""The solver for ties and working rules, against exhaustive search on thousands of small towns."""

import numpy as np
from joblib import Parallel, delayed

from benchmarks.measuring import print_table
from engine.recovery.planner import make_plan
from tests.engine.recovery.field.cases import looped_case
from tests.engine.recovery.field.exhaustive import optimum, optimum_with_interruptions

NOISE = 1e-9
SEEDS = range(1_000, 1_600)
KINDS = {
    "Ties": {},
    "Ties, ratings": {"ratings": True},
    "Ties, all four rules, pins": {"rules": True},
    "Ties, ratings, all four rules, pins": {"ratings": True, "rules": True},
    "Ties, jobs may be interrupted": {"preemption": True, "most_jobs": 4},
    "Ties, ratings, jobs may be interrupted": {"ratings": True, "preemption": True, "most_jobs": 4},
}


def _scores(seed: int, kind: dict) -> tuple[float, float, float]:
    """The planner raises an error on an unworkable plan, and warns of a bound above its own score."""
    plan = make_plan(*(case := looped_case(seed, **kind)))
    best = optimum_with_interruptions(*case, plan.tick_hours * 60) if "preemption" in kind else optimum(*case)
    is_withdrawn = any("stood above" in warning for warning in plan.warnings)
    return np.inf if is_withdrawn else plan.lower_bound, best, plan.score


def main() -> None:
    rows = []
    for name, kind in KINDS.items():
        seeds = SEEDS[: len(SEEDS) // 2] if "preemption" in kind else SEEDS
        bound, best, score = np.array(Parallel(-1)(delayed(_scores)(seed, kind) for seed in seeds)).T + NOISE
        if (score < best * (1 - 1e-7)).any():
            raise AssertionError(f"{name}: a plan beats exhaustive search, at seed {seeds[(score / best).argmin()]}")
        shares = (f"{np.mean(score <= best * (1 + slack)):.1%}" for slack in (1e-7, 0.01))
        rows.append([name, len(seeds), np.sum(bound > best * (1 + 1e-7)), *shares, f"{np.mean(bound >= score):.0%}"])
    header = ["Case", "Towns", "False bounds", "Optimal", "Within 1%", "Proven optimal"]
    print_table("5 to 8 components, 1 to 3 ties, 2 to 5 jobs, 1 to 3 crews, both goals", header, rows)
