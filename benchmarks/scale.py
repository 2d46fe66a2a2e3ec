"""Other shapes and sizes of network."""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import SEEDS, is_hard, plans_for, print_table, proven, reference_data, run_relight, spread
from benchmarks.networks import CENTRE, SHAPES, line_faults, synthetic_town
from engine.community import Community
from engine.options import Crews, Options
from engine.recovery.planner import make_plan
from engine.recovery.rules.plan import Plan, gap_to_bound
from gis_data.tables.files import write_folder_atomically
from gis_data.town.testbed import load_gilroy
from gis_data.town.writer import community_files

FEW_SEEDS = SEEDS[:15]
PROOFS = 4


def _row(name: str, town: Community, **options: Any) -> list[str]:
    plans = plans_for(town, FEW_SEEDS, **options)
    conversion = plans_for(town, FEW_SEEDS, **options | {"heuristic": "conversion", "search": "none"})
    peer_gaps = (gap_to_bound(peer.score, plan.lower_bound) for peer, plan in zip(conversion, plans, strict=True))
    return [
        name,
        proven(plans),
        spread((plan.gap for plan in plans), ".2%"),
        spread((plan.gap for plan in plans if is_hard(plan)), ".2%"),
        spread(peer_gaps, ".2%"),
        spread((plan.seconds for plan in plans), ".2f"),
    ]


def _shape_rows() -> Iterator[list[str]]:
    yield _row("Gilroy, 3 h tick", load_gilroy(), tick_hours=3)
    yield _row("Gilroy, 15 min tick", load_gilroy(), tick_hours=0.25)
    for name, shape in SHAPES.items():
        yield _row(f"330 components, {name}", synthetic_town(330, **shape))
    yield _row("330 components, many sources, retailers", synthetic_town(330, sources=8), serve="homes+retailers")
    yield _row("3,300 components, 100 crews, 10 sources", synthetic_town(3300, sources=10), crews=100)


def _hour_rows() -> Iterator[list[str]]:
    """Each case has its own tree, count of jobs and count of crews."""
    for name, shape in SHAPES.items():
        plans = []
        for seed in FEW_SEEDS:
            town, rng = synthetic_town(3_000, seed=seed, **shape), np.random.default_rng([seed, len(name)])
            town = replace(town, network=replace(town.network, length_m=np.ones(len(town.network))))
            options = Options(Crews.numbered(int(rng.integers(2, 16))), seed=seed, preemption=False)
            plans.append(make_plan(town, line_faults(town, int(rng.integers(10, 151)), seed), options))
        gaps, seconds = (plan.gap for plan in plans), (plan.seconds for plan in plans)
        yield [name, proven(plans), spread(gaps, ".2%"), spread(seconds, ".2f")]


def _tenfold_rows() -> Iterator[list[str]]:
    for name, town, crews in (("Gilroy", load_gilroy(), 10), ("3,300 components", synthetic_town(3300), 100)):
        plans = plans_for(town, crews=crews)
        seconds = [plan.seconds for plan in plans]
        yield [
            name,
            str(crews),
            spread((plan.gap for plan in plans), ".2%"),
            spread(seconds, ".2f"),
            f"{sum(seconds):.1f}",
        ]


def _proof_row(name: str, town: Community, **options: Any) -> list[str]:
    """The first few earthquakes that the default plan leaves open."""
    before: list[Plan] = [plan for plan in plans_for(town, FEW_SEEDS, **options) if not plan.optimal][:PROOFS]
    after = plans_for(town, [plan.options.seed for plan in before], prove=True, **options)
    gaps = (spread((plan.gap for plan in plans), ".2%") for plans in (before, after))
    return [name, *gaps, proven(after), spread((plan.seconds for plan in after), ".1f")]


def _process_row(name: str, folder: Path, crews: int, import_seconds: float = 0) -> list[str]:
    plan = ("plan", "--community", folder, "--crews", crews, "--out", folder.with_suffix(".csv"))
    runs = [run_relight(*plan, "--seed", seed) for seed in SEEDS[:3]]
    peers = [
        run_relight(*plan, "--seed", seed, "--heuristic", "conversion", "--search", "none")[0] for seed in SEEDS[:3]
    ]
    peer_gaps = (
        gap_to_bound(peer["outage_person_days"], run[0]["lower_bound"]) for peer, run in zip(peers, runs, strict=True)
    )
    return [
        name,
        spread((result["damaged"] for result, _, _ in runs), ",.0f"),
        spread((result["gap"] for result, _, _ in runs), ".2%"),
        spread(peer_gaps, ".2%"),
        spread((import_seconds + seconds for _, seconds, _ in runs), ".1f"),
        spread((gigabytes for _, _, gigabytes in runs), ".2f"),
    ]


def _process_rows(scratch: Path) -> Iterator[list[str]]:
    write_folder_atomically(scratch / "city", community_files(synthetic_town(100_000, sources=100)))
    yield _process_row("100,000 components, 100 sources, 1,000 crews", scratch / "city", 1000)
    if data := reference_data():
        master = data / "feeders" / "ieee8500" / "Master.dss"
        _, seconds, _ = run_relight("import", master, "--out", scratch / "ieee", "--at", "{},{}".format(*CENTRE))
        for crews in (10, 100):
            yield _process_row(f"IEEE 8500 from its master file, {crews} crews", scratch / "ieee", crews, seconds)
    else:
        print("IEEE 8500 is left out: RELIGHT_REFERENCE_DATA is not set.", file=sys.stderr)


def main() -> None:
    print_table(
        f"Ten times the size, {len(SEEDS)} earthquakes each (median / worst)",
        ["Network", "Crews", "Gap", "Seconds", "Seconds in all"],
        _tenfold_rows(),
    )
    print_table(
        f"The default plan on other networks, {len(FEW_SEEDS)} earthquakes each (median / worst)",
        ["Network", "Proven optimal", "Gap", "Gap, hard earthquakes", "Conversion's gap", "Seconds"],
        _shape_rows(),
    )
    print_table(
        "3,000 components, 10 to 150 jobs of 1 to 12 hours, 2 to 15 crews, no preemption, "
        f"{len(FEW_SEEDS)} cases each (median / worst)",
        ["Tree", "Proven optimal", "Gap", "Seconds"],
        _hour_rows(),
    )
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            "From the town's files to the written CSV, as whole processes, 3 earthquakes each (median / worst)",
            ["Network", "Damaged", "Gap", "Conversion's gap", "Seconds", "Peak GB"],
            _process_rows(Path(scratch)),
        )
    print_table(
        "What --prove adds where the default plan is not proven (median / worst)",
        ["Case", "Gap before", "Gap after", "Proven optimal", "Seconds"],
        [
            _proof_row("Gilroy, no preemption", load_gilroy(), preemption=False),
            _proof_row("330 components, many sources", synthetic_town(330, sources=8)),
        ],
    )
