"""The one plain function that scores any schedule. Every figure that a user sees comes from here."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.community import Community
from engine.damage import Damage
from engine.options import Crews, Options
from engine.recovery.rules.demand import demand_of
from engine.recovery.rules.power import last_repair_upstream
from engine.recovery.rules.schedule import Schedule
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
    demand = demand_of(community, options)
    # Both arrays have a last entry for "no component", which index -1 reaches.
    repaired_day = np.zeros(len(community.network) + 1)
    np.maximum.at(repaired_day, schedule.component, schedule.end_day)
    awaited = last_repair_upstream(community, repaired_day)
    energised_day = repaired_day[awaited]

    home, store = awaited[community.zones.component][:, None], awaited[demand.store_component]
    group_awaits = np.where(repaired_day[store] > repaired_day[home], store, home)
    people_back = np.bincount(group_awaits.ravel(), demand.people.ravel(), len(repaired_day))
    days, step = np.unique(repaired_day, return_inverse=True)
    gained = np.bincount(step, people_back)
    changes = (gained > 0) | (days == 0)
    curve = Curve(days[changes], np.cumsum(gained)[changes])

    outage = float(people_back @ repaired_day)
    facility_day = energised_day[community.facilities.component]
    finish_day, population = float(days[-1]), community.population
    return Recovery(
        schedule=schedule,
        repaired_day=repaired_day[:-1],
        energised_day=energised_day[:-1],
        people_back=np.where(repaired_day > 0, people_back, 0)[:-1],
        zone_day=energised_day[community.zones.component],
        facility_day=facility_day,
        curve=curve,
        outage_person_days=outage,
        weighted_outage=outage + float(demand.priority @ facility_day),
        days_to_threshold=float(curve.days[np.argmax(curve.served >= demand.threshold_people)]),
        people_served_per_day=curve.person_days_until(finish_day) / finish_day if finish_day else population,
        resilience_index=min(1, curve.person_days_until(options.control_days) / options.control_days / population),
        finish_day=finish_day,
        travel_km=_travel_km(community, schedule) if community.geographic else None,
    )


def with_unlimited_crews(community: Community, damage: Damage, options: Options) -> Recovery:
    """Every repair starts on day 0, so each zone waits only for the longest one on its way. No crews do better."""
    tick_hours, _ = choose_tick(damage, replace(options, crews=Crews.numbered(1)))
    component = np.flatnonzero(damage.repair_days)
    end_day = to_ticks(damage.repair_days[component], tick_hours).astype(float) * tick_hours / 24
    schedule = Schedule(np.arange(len(component)), component, np.zeros(len(component)), end_day)
    return score_schedule(community, schedule, options)


def _travel_km(community: Community, schedule: Schedule) -> float:
    route = np.lexsort((schedule.start_day, schedule.crew))
    stops = schedule.component[route]
    legs = np.diff(community.to_km(community.network.x[stops], community.network.y[stops]), axis=0)
    return float(np.linalg.norm(legs, axis=1)[np.diff(schedule.crew[route]) == 0].sum())
