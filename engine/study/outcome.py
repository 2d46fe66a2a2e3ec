"""One earthquake of a study: every plan that is made for it, cut down to what the study keeps."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community, Ties
from engine.damage import Damage, trade_of
from engine.options import Crews
from engine.progress import Progress, silent
from engine.recovery.planner import make_plan, quick_plan
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Curve, Recovery, with_unlimited_crews
from engine.study.design import StudyDesign

STRENGTHENING_CANDIDATES = 1_000


def _none() -> Floats:
    return np.empty(0)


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
    tie_person_days: Floats = field(default_factory=_none)  # for each tie, had it not been there
    ties_used: Floats = field(default_factory=_none)  # 1 for each that the plan closes
    trade_jobs: Floats = field(default_factory=_none)  # for each of the design's trades
    trade_hours: Floats = field(default_factory=_none)
    roster_outage: Floats = field(default_factory=_none)  # with the design's roster, then each of its trade rosters
    roster_days: Floats = field(default_factory=_none)  # to the threshold, likewise


def run_scenario(design: StudyDesign, scenario: int, progress: Progress = silent) -> Outcome:
    community, seed, damage = design.community, design.seed_of(scenario), design.damage_of(scenario)
    plans = tuple(_kept(make_plan(community, damage, options, progress)) for options in design.options_of(scenario))
    unlimited = with_unlimited_crews(community, damage, design.options)
    what_if = _WhatIf(design, damage, seed, progress)
    return Outcome(
        scenario,
        seed,
        damage.count,
        plans,
        unlimited.outage_person_days,
        unlimited.days_to_threshold,
        what_if.strengthened(),
        *what_if.without_each_tie(),
        *what_if.work_by_trade(),
        *what_if.with_other_rosters(),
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


@dataclass(frozen=True, eq=False)
class _WhatIf:
    """One earthquake with one thing changed. Both sides get the same short search, so neither gains from a better."""

    design: StudyDesign
    damage: Damage
    seed: int
    progress: Progress

    def _plan(
        self, town: Community | None = None, damage: Damage | None = None, crews: Crews | None = None
    ) -> Recovery:
        options = replace(
            self.design.options,
            crews=crews or self.design.roster,
            goal="outage",
            heuristic="conversion",
            search="auto",
            candidates=STRENGTHENING_CANDIDATES,
            prove=False,
            seed=self.seed,
            jobs=1,
        )
        town, damage = town or self.design.community, damage or self.damage
        return quick_plan(town, damage, options, self.progress, effort=1).recovery

    @cached_property
    def _as_it_is(self) -> Recovery:
        return self._plan()

    def strengthened(self) -> Floats:
        return np.array([self._saved_by(stretch.components) for stretch in self.design.stretches.tried])

    def _saved_by(self, spared: Ints) -> float:
        state, repair_days = self.damage.state.copy(), self.damage.repair_days.copy()
        if not repair_days[spared].any():
            return 0.0
        state[spared] = repair_days[spared] = 0
        stronger = self._plan(damage=replace(self.damage, state=state, repair_days=repair_days))
        return self._as_it_is.outage_person_days - stronger.outage_person_days

    def without_each_tie(self) -> tuple[Floats, Floats]:
        """A tie that the plan leaves open is worth nothing in this earthquake."""
        town, count = self.design.community, self.design.ties_tried
        used = np.isin(len(town.network) + np.arange(count), self._as_it_is.schedule.switching.link if count else [])
        saved = np.zeros(count)
        for tie in np.flatnonzero(used).tolist():
            without = self._plan(town=replace(town, ties=_without(town.ties, tie)))
            saved[tie] = without.outage_person_days - self._as_it_is.outage_person_days
        return saved, used.astype(float)

    def work_by_trade(self) -> tuple[Floats, Floats]:
        trades = self.design.trades
        jobs = np.flatnonzero(self.damage.repair_days).tolist() if trades else []
        trade = np.array([trades.index(trade_of(self.design.community, self.damage, job)) for job in jobs], dtype=int)
        count, hours = (np.bincount(trade, each, len(trades)) for each in (None, self.damage.repair_days[jobs] * 24))
        return count.astype(float), hours.astype(float)

    def with_other_rosters(self) -> tuple[Floats, Floats]:
        if not (rosters := self.design.trade_rosters):
            return _none(), _none()
        jobs = dict(zip(self.design.trades, self.work_by_trade()[0], strict=True))
        tried = (self._plan(crews=each.crews) if jobs[each.trade] else self._as_it_is for each in rosters)
        outage, days = np.array([(it.outage_person_days, it.days_to_threshold) for it in (self._as_it_is, *tried)]).T
        return outage, days


def _without(ties: Ties, tie: int) -> Ties:
    columns = (getattr(ties, column.name) for column in fields(ties))
    kept: list[Any] = [(*it[:tie], *it[tie + 1 :]) if isinstance(it, tuple) else np.delete(it, tie) for it in columns]
    return Ties(*kept)
