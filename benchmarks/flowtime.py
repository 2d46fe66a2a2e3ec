"""One crew on a complete graph, against the published optima of Hermans, Leus and Matuschke."""

import csv
from itertools import combinations, groupby
from pathlib import Path
from statistics import mean, median

import numpy as np

from benchmarks.measuring import print_table, reference_data
from engine.community import Community, Network, Ties, Zones
from engine.damage import Damage
from engine.options import Crews, Options
from engine.recovery.planner import make_plan

UNITS_A_DAY = 96
TOLERANCE = 1e-4  # of the published values


def instance(path: Path) -> tuple[Community, Damage, Options]:
    """Each node hangs on the first, and each further edge is a broken line with a tie at its end."""
    size, *numbers = map(int, path.read_text().split())
    time, weight = np.reshape(numbers[: size**2], (size, size)), np.array(numbers[size**2 :], dtype=float)
    one, other = np.array([*combinations(range(1, size), 2)]).T
    parent = np.concatenate([[-1], np.zeros(size - 1, np.int64), one])
    days = np.concatenate([time[0], time[one, other]]) / UNITS_A_DAY
    ids, place, blank = tuple(map(str, range(len(parent)))), np.zeros(len(parent)), ("",) * len(parent)
    network = Network(ids, blank, np.where(parent < 0, 0, 2), parent, place, place, place)
    zones = Zones(ids[1:size], blank[1:size], np.arange(1, size), weight, place[1:size], place[1:size], blank[1:size])
    ties = Ties(tuple(f"tie {each}" for each in ids[size:]), one=np.arange(size, len(parent)), other=other)
    return (
        Community(path.name, network, zones, ties=ties),
        Damage(np.sign(days).astype(np.int64), days),
        Options(Crews.numbered(1)),
    )


def main() -> None:
    if not (data := reference_data()):
        print("Skipped, as RELIGHT_REFERENCE_DATA is not set.")
        return
    with (data / "flowtime" / "values.csv").open() as file:
        proven = [row for row in csv.DictReader(file) if row["proven"] == "yes"]
    rows = []
    for nodes, group in groupby(sorted(proven, key=lambda row: int(row["nodes"])), key=lambda row: row["nodes"]):
        published = list(group)
        plans = [make_plan(*instance(data / "flowtime" / row["instance"])) for row in published]
        best = np.array([float(row["best_value"]) for row in published])
        if any(np.array([plan.lower_bound for plan in plans]) * UNITS_A_DAY > best * (1 + TOLERANCE)):
            raise AssertionError(f"a bound on {nodes} nodes is above the published optimum")
        excesses = (
            np.array([plan.score * UNITS_A_DAY for plan in plans]) / best - 1,
            np.array([float(row["local_search_value"]) for row in published]) / best - 1,
        )
        rows.append(
            [
                nodes,
                *(f"{sum(each <= TOLERANCE)} of {len(each)}, {mean(each):z.3%}" for each in excesses),
                f"{median(plan.gap for plan in plans):.1%}",
                f"{median(plan.seconds for plan in plans):.1f}",
                f"{median(float(row['exact_seconds']) for row in published):.1f}",
            ]
        )
    header = [
        "Nodes",
        "Relight: optimal, mean excess",
        "Their local search",
        "Relight's gap",
        "Seconds",
        "Their exact seconds",
    ]
    print_table(
        "Flowtime network construction, where the optimum is proven. Gaps and seconds are medians.", header, rows
    )
