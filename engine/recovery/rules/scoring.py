"""The one plain function that scores any schedule. Every figure that a user sees comes from here."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.community import Community
from engine.damage import Damage
from engine.options import Crews, Options
from engine.recovery.rules.demand import demand_of
from engine.recovery.rules.power import Supply, soonest_supply, supply_under, tie_ready_days
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.switching import Detour
from engine.recovery.rules.ticks import choose_tick, to_ticks


@dataclass(frozen=True, eq=False)
class Curve:
    """A step function: `served[i]` people from `days[i]` on. It starts on day 0."""

    days: Floats
    served: Floats

    def at(self, days: Floats | float) -> Floats:
        return self.served[np.searchsorted(self.days, np.add(days, 1e-9), side="right") - 1]

    def person_days_until(self, day: float) -> float:
        return float(self.served @ np.diff(np.minimum(np.append(self.days, np.inf), day)))


@dataclass(frozen=True, eq=False)
class Recovery:
    """A schedule and all that follows from it."""

    schedule: Schedule
    repaired_day: Floats  # for each component; 0 if it works already
    energised_day: Floats  # for each component
    people_back: Floats  # for each component: the people for whom its repair is the last one needed
    step_people: Floats  # the same for each switching step
    detours: tuple[Detour, ...]  # who is fed the other way round, and when
    zone_day: Floats
    facility_day: Floats
    curve: Curve
    outage_person_days: float
    weighted_outage: float
    days_to_threshold: float
    people_served_per_day: float
    resilience_index: float
    finish_day: float
    travel_km: float | None  # straight lines between each crew's jobs; None for a town with no known place

    def score(self, goal: str) -> float:
        """What `goal` minimises."""
        return self.days_to_threshold if goal == "threshold" else self.weighted_outage

    def rank(self, goal: str) -> tuple[float, float]:
        """A sort key: the goal's score, with ties broken by outage and rounding noise removed."""
        return float(f"{self.score(goal):.11g}"), float(f"{self.weighted_outage:.11g}")


def score_schedule(community: Community, schedule: Schedule, options: Options) -> Recovery:
    return _score(community, schedule, options, supply_under(community, schedule))


def _score(community: Community, schedule: Schedule, options: Options, supply: Supply) -> Recovery:
    demand, count = demand_of(community, options), len(community.network)
    cause_day, awaited = supply.day, supply.awaited
    energised_day = cause_day[awaited[:count]]

    home, store = awaited[community.zones.component][:, None], awaited[demand.store_component]
    group_awaits = np.where(cause_day[store] > cause_day[home], store, home)
    people_back = np.bincount(group_awaits.ravel(), demand.people.ravel(), len(cause_day))
    days, step = np.unique(cause_day, return_inverse=True)
    gained = np.bincount(step, people_back)
    changes = (gained > 0) | (days == 0)
    curve = Curve(days[changes], np.cumsum(gained)[changes])

    outage = float(people_back @ cause_day)
    zone_day, facility_day = energised_day[community.zones.component], energised_day[community.facilities.component]
    finish_day, population = float(cause_day[:count].max()), community.population
    return Recovery(
        schedule=schedule,
        repaired_day=cause_day[:count],
        energised_day=energised_day,
        people_back=np.where(cause_day > 0, people_back, 0)[:count],
        step_people=people_back[count:-1].astype(float),
        detours=supply.detours,
        zone_day=zone_day,
        facility_day=facility_day,
        curve=curve,
        outage_person_days=outage,
        weighted_outage=outage + float(demand.priority @ facility_day) + float(demand.zone_priority @ zone_day),
        days_to_threshold=float(curve.days[np.argmax(curve.served >= demand.threshold_people)]),
        people_served_per_day=curve.person_days_until(finish_day) / finish_day if finish_day else population,
        resilience_index=min(1, curve.person_days_until(options.control_days) / options.control_days / population),
        finish_day=finish_day,
        travel_km=_travel_km(community, schedule) if community.geographic else None,
    )


def with_unlimited_crews(community: Community, damage: Damage, options: Options) -> Recovery:
    """Every repair starts as soon as it may, and power takes the first way that is open. No crews do better."""
    tick_hours, _ = choose_tick(damage, replace(options, crews=Crews.numbered(1)))
    component = np.flatnonzero(damage.repair_days)
    start_day = np.array([damage.not_before_day.get(each, 0.0) for each in component.tolist()])
    end_day = start_day + to_ticks(damage.repair_days[component], tick_hours).astype(float) * tick_hours / 24
    schedule = Schedule(np.arange(len(component)), component, start_day, end_day)
    if not (options.switching and len(community.ties)):
        return score_schedule(community, schedule, options)
    supply = soonest_supply(community, schedule.repaired_day(len(community.network)), tie_ready_days(community, damage))
    return _score(community, schedule, options, supply)


def _travel_km(community: Community, schedule: Schedule) -> float:
    route = np.lexsort((schedule.start_day, schedule.crew))
    stops = schedule.component[route]
    legs = np.diff(community.to_km(community.network.x[stops], community.network.y[stops]), axis=0)
    return float(np.linalg.norm(legs, axis=1)[np.diff(schedule.crew[route]) == 0].sum())
