"""Looped networks, jobs of hours, and crews who sleep and drive."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.integer_program import looped_program_outage
from benchmarks.measuring import print_table, reference_data, spread
from benchmarks.networks import line_faults, looped_town, without_ratings
from engine.community import Community
from engine.damage import Damage
from engine.options import Crews, Options, Shift
from engine.recovery.planner import make_plan, quick_plan
from engine.recovery.rules.plan import Plan
from gis_data.importers import import_network
from gis_data.town.testbed import load_gilroy_field
from tests.engine.recovery.field.power_flow import moments

SEEDS = range(1, 11)
PEER_SECONDS = 2.0


def _peers(town: Community, seed: int) -> tuple[Plan, list[float], float]:
    """The default plan, each peer's outage above it, and the rollout's seconds."""
    jobs, crews = np.random.default_rng([seed, len(town.network)]).integers((10, 2), (151, 16)).tolist()
    damage, options = line_faults(town, jobs, seed), Options(Crews.numbered(crews), preemption=False, seed=seed)
    plan = make_plan(town, damage, options)
    smart = quick_plan(town, damage, replace(options, heuristic="smart", search="none"))
    rollout = quick_plan(town, damage, replace(options, heuristic="smart", search="random"))
    program = looped_program_outage(replace(plan, recovery=plan.baseline), PEER_SECONDS)
    scores = (smart.score, plan.baseline.weighted_outage, rollout.score, program)
    return plan, [score / plan.score - 1 for score in scores], rollout.seconds


def _peer_rows(towns: list[Community]) -> Iterator[list[str]]:
    for name, cases in (("No ratings", map(without_ratings, towns)), ("Ratings", towns)):
        plans, excesses, seconds = zip(*(_peers(town, seed) for town in cases for seed in SEEDS), strict=True)
        own = (spread((plan.gap for plan in plans), ".2%"), spread((plan.seconds for plan in plans), ".1f"))
        yield [name, *own, *(spread(each, ".1%") for each in zip(*excesses, strict=True)), spread(seconds, ".1f")]


def _with_every_rule(town: Community, seed: int) -> tuple[Damage, Options]:
    """Twelve crews of two trades on two shifts drive from one yard, and a tenth of the jobs are blocked."""
    damage, rng = line_faults(town, 100, seed), np.random.default_rng(seed)
    blocked = rng.choice(np.flatnonzero(damage.repair_days), 10, replace=False).tolist()
    blocks = dict(zip(blocked, rng.choice([0.5, 1, 2], 10).tolist(), strict=True))
    crews = replace(
        Crews.numbered(12),
        trades=(("line",), ("line",), ("line", "cable"), ("cable",)) * 3,
        shifts=(Shift(360, 1320),) * 8 + (Shift(1200, 360),) * 4,
        places=((float(town.network.x[0]), float(town.network.y[0])),) * 12,
    )
    return replace(damage, not_before_day=blocks), Options(crews, travel_kmh=30, seed=seed)


def _row(name: str, plans: list[Plan]) -> list[str]:
    unswitched = [make_plan(plan.community, plan.damage, replace(plan.options, switching=False)) for plan in plans]
    return [
        name,
        spread((plan.gap for plan in plans), ".1%"),
        spread((plan.seconds for plan in plans), ".1f"),
        f"{mean(1 - plan.score / plan.baseline.weighted_outage for plan in plans):.0%}",
        f"{sum(plan.score for plan in unswitched) / sum(plan.score for plan in plans):.2f}×",
        spread((len(plan.recovery.schedule.switching) for plan in plans), ".0f"),
    ]


def _plans(town: Community, faults: int, crews: int, hours: tuple[int, int] = (1, 12)) -> list[Plan]:
    return [make_plan(town, line_faults(town, faults, seed, hours), Options(Crews.numbered(crews))) for seed in SEEDS]


def _print_power_flow(path: Path, plans: list[Plan]) -> None:
    flows = []
    for plan in plans:
        for moment in moments(path, plan):
            days = zip(plan.community.zones.ids, plan.recovery.zone_day, strict=True)
            flows.append((moment, moment.supplied == {name for name, day in days if day <= moment.day}))
    print(
        f"\npandapower agrees on who has power, with no loop, after "
        f"{sum(agrees and moment.is_radial for moment, agrees in flows)} of {len(flows)} operations. "
        f"Its worst loading is {max(moment.loading_percent for moment, _ in flows):.0f}%, and its lowest voltage "
        f"{min(moment.least_voltage for moment, _ in flows):.3f} p.u."
    )


def main() -> None:
    if not (data := reference_data()):
        print("Skipped, as RELIGHT_REFERENCE_DATA is not set.")
        return
    path = data / "feeders" / "mv_oberrhein" / "mv_oberrhein.json"
    sources = (path, data / "feeders" / "ieee9500", data / "feeders" / "ieee8500" / "Master.dss")
    oberrhein, ieee9500, ieee8500 = (import_network(source).community for source in sources)
    gilroy = load_gilroy_field()
    print_table(
        "gilroy-field, IEEE 9500 and a made-up town, with 10 to 150 jobs, 2 to 15 crews and no preemption",
        ["", "Gap", "Seconds", "Largest outage first", "Best heuristic", "Rollout", "CP-SAT", "Rollout's seconds"],
        _peer_rows([gilroy, ieee9500, looped_town()]),
    )
    cases = {
        "MV Oberrhein, 8 faults of 3 to 14 h, 2 crews": (followed := _plans(oberrhein, 8, 2, (3, 14))),
        "IEEE 9500, 60 faults, 6 crews": _plans(ieee9500, 60, 6),
        "IEEE 8500, 60 faults, 6 crews": _plans(ieee8500, 60, 6),
        "gilroy-field, 100 faults, 12 crews, every rule": [
            make_plan(gilroy, *_with_every_rule(gilroy, seed)) for seed in SEEDS
        ],
    }
    header = ["Case", "Gap", "Seconds", "Mean gain on the best heuristic", "Outage with no switching", "Steps"]
    print_table("With the networks' own ratings", header, (_row(*case) for case in cases.items()))
    _print_power_flow(path, followed)
