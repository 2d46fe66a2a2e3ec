"""What the benchmarks share: earthquakes to plan for, and Markdown tables."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from engine.community import Community
from engine.options import Crews, Options
from engine.recovery.planner import make_plan
from engine.recovery.rules.plan import Plan
from engine.scenario import Scenario

SEEDS = range(1, 41)
QUICK_SUBSTATION_DAYS = 3


def plans_for(town: Community, seeds: Iterable[int] = SEEDS, crews: int | Crews = 10, **options: Any) -> list[Plan]:
    """A plan for the default earthquake of each seed."""
    roster, plans = Crews.numbered(crews) if isinstance(crews, int) else crews, []
    for seed in seeds:
        scenario = Scenario(town, options=Options(roster, seed=seed, **options))
        plans.append(make_plan(town, scenario.damage(), scenario.options))
    return plans


def is_hard(plan: Plan) -> bool:
    """Whether the lines, and not a substation, hold the town back."""
    return plan.damage.repair_days[plan.community.network.kind == 0].max() <= QUICK_SUBSTATION_DAYS


def spread(values: Iterable[float], form: str) -> str:
    """The median and the worst."""
    values = list(values)
    return f"{median(values):z{form}} / {max(values):z{form}}" if values else "none"


def proven(plans: Sequence[Plan]) -> str:
    return f"{sum(plan.optimal for plan in plans)} of {len(plans)}"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def reference_data() -> Path | None:
    folder = os.environ.get("RELIGHT_REFERENCE_DATA")
    return Path(folder) if folder else None


# Runs a command and then prints its peak memory in GB. Linux counts it in kB, and macOS in bytes.
_WATCH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak / (2**30 if sys.platform == "darwin" else 2**20), file=sys.stderr)
"""


def run_relight(*arguments: object) -> tuple[dict[str, Any], float, float]:
    """What a whole process prints as JSON, its seconds and its peak GB."""
    command, began = [sys.executable, "-c", _WATCH, sys.executable, "-m", "relight"], time.perf_counter()
    done = subprocess.run([*command, *map(str, arguments), "--json"], check=True, capture_output=True, text=True)
    return json.loads(done.stdout), time.perf_counter() - began, float(done.stderr.split()[-1])
