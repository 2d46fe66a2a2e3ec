"""One earthquake of a study: every plan that is made for it, cut down to what the study keeps."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.damage import Damage, damage_from_states
from engine.hazard.sampling import sample_damage
from engine.progress import Progress, silent
from engine.recovery.planner import make_plan
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Curve, with_unlimited_crews
from engine.study.design import StudyDesign

STRENGTHENING_CANDIDATES = 1_000


@dataclass(frozen=True, eq=False)
class PlanOutcome:
    outage_person_days: float
    days_to_threshold: float
    people_served_per_day: float
    resilience_index: float
    lower_bound: float
    gap: float
    weighted_outage: float
    tick_hours: float
    curve: Curve
    zone_day: Floats


@dataclass(frozen=True, eq=False)
class Outcome:
    scenario: int
    seed: int
    damaged: int
    plans: tuple[PlanOutcome, ...]  # for each of the design's variants
    least_outage_person_days: float  # with a crew on every repair from the start
    least_days_to_threshold: float
    saved_person_days: Floats  # for each of the design's stretches, had it come through undamaged


def run_scenario(design: StudyDesign, scenario: int, progress: Progress = silent) -> Outcome:
    community, seed = design.community, design.seed_of(scenario)
    damage = sample_damage(community, design.source, seed)
    plans = tuple(_kept(make_plan(community, damage, options, progress)) for options in design.options_of(scenario))
    unlimited = with_unlimited_crews(community, damage, design.options)
    saved = _saved_by_strengthening(design, damage, seed, progress)
    return Outcome(
        scenario, seed, damage.count, plans, unlimited.outage_person_days, unlimited.days_to_threshold, saved
    )


def _kept(plan: Plan) -> PlanOutcome:
    recovery = plan.recovery
    return PlanOutcome(
        outage_person_days=recovery.outage_person_days,
        days_to_threshold=recovery.days_to_threshold,
        people_served_per_day=recovery.people_served_per_day,
        resilience_index=recovery.resilience_index,
        lower_bound=float(plan.lower_bound),
        gap=float(plan.gap),
        weighted_outage=recovery.weighted_outage,
        tick_hours=plan.tick_hours,
        curve=recovery.curve,
        zone_day=recovery.zone_day,
    )


def _saved_by_strengthening(design: StudyDesign, damage: Damage, seed: int, progress: Progress) -> Floats:
    """Both sides of each pair get the same short search, so that neither gains from a better one."""
    community, stretches = design.community, design.stretches.tried
    options = replace(
        design.options,
        goal="outage",
        heuristic="conversion",
        search="auto",
        candidates=STRENGTHENING_CANDIDATES,
        prove=False,
        seed=seed,
        jobs=1,
    )

    def outage_without(spared: Ints) -> float:
        state = damage.state.copy()
        state[spared] = 0
        return make_plan(community, damage_from_states(community, state), options, progress).recovery.outage_person_days

    saved = np.zeros(len(stretches))
    if hit := [index for index, stretch in enumerate(stretches) if damage.repair_days[stretch.components].any()]:
        as_it_is = outage_without(np.empty(0, np.int64))
        saved[hit] = [as_it_is - outage_without(stretches[index].components) for index in hit]
    return saved
