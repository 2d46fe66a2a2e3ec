"""A task as arrays: jobs, crews and the graphs that they light."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Indices, Ints
from engine.damage import trade_of
from engine.recovery.field.graph import Links, Reduced, rating_cuts, reduced
from engine.recovery.field.kernels.simulator import cost_of, simulate, threshold_minute
from engine.recovery.field.kernels.tables import NONE, STAMP, Feeding, Genome, Heap, Light, Model, Shifts, Work
from engine.recovery.rules.demand import demand_of
from engine.recovery.rules.power import tie_ready_days
from engine.recovery.rules.schedule import MINUTES_A_DAY, Schedule
from engine.recovery.rules.ticks import to_ticks
from engine.recovery.rules.working import (
    EARTH_RADIUS_KM,
    Duty,
    crews_for,
    duties_of,
    has_working_rules,
    may_interrupt,
    on_unit_sphere,
    place_of,
)
from engine.recovery.solving.seam import Task

NO_PLACE = (0.0, 0.0)
USUAL_JOBS = 250


@dataclass(frozen=True, eq=False)
class Problem:
    task: Task
    component: Ints  # of each job
    work: Work
    duties: list[Duty]
    under_way: list[tuple[int, int, float]]  # crew, component and minutes of repairs that must go on: not jobs
    links: Links
    islands: Reduced
    rated: Reduced | None  # None where no limit can bind
    horizon: float  # by which every job is done, in any order

    @property
    def finest(self) -> Reduced:
        return self.rated or self.islands

    @property
    def crews_differ(self) -> bool:
        return has_working_rules(self.task.damage, self.task.options)

    @property
    def scale(self) -> float:
        """Of the work that is spent on it: a whole utility is given longer than a town."""
        return max(1.0, len(self.component) / USUAL_JOBS) ** 0.7

    @cached_property
    def total_weight(self) -> float:
        return float(self.islands.people.weight.sum() + self.islands.people.shoppers.sum())

    @cached_property
    def threshold_cost(self) -> float:
        """Of a minute's delay: 0, or more than any outage."""
        return self.total_weight * self.horizon if self.task.options.goal == "threshold" else 0.0

    @cached_property
    def awaited(self) -> Ints:
        """The jobs that someone may be waiting for."""
        return np.unique(np.append(self.finest.graph.job, np.flatnonzero(self.work.first)))

    @cached_property
    def island_of(self) -> Ints:
        """For each node of the finest graph."""
        island = np.zeros(self.finest.nodes, np.int64)
        island[self.finest.node_of] = self.islands.node_of * (self.finest.node_of > 0)
        return island

    def model(self, heed_ratings: bool = True, threshold_cost: float | None = None) -> Model:
        """With working space of its own."""
        jobs, crews, islands, finest = len(self.component), len(self.duties), self.islands, self.finest
        shifts = Shifts(*_blank(jobs, "ifff"), *_blank(crews, "fffiiii"))
        light, rated_light = (Light(np.zeros(each.edges), *_blank(each.nodes, "fi")) for each in (islands, finest))
        of_parts = (*_blank(finest.nodes, "ifiiiiii"), *_blank(finest.edges, "iiii"), *_blank(2 * finest.edges, "ii"))
        feeding = Feeding(Heap(*_blank(finest.edges, "fi")), *of_parts, *_blank(STAMP + 1, "i"))
        feeding.by_time[:] = np.lexsort((finest.graph.ready, np.diff(finest.graph.first_job) > 0))  # nearly in order
        graphs = (islands.graph, islands.people, finest.graph, finest.people)
        cost = self.threshold_cost if threshold_cost is None else threshold_cost
        return Model(self.work, *graphs, heed_ratings and bool(self.rated), cost, shifts, light, rated_light, feeding)

    def cost(self, genome: Genome, model: Model | None = None) -> float:
        return simulate(model or self.model(), genome, np.inf)

    def lit(self, genome: Genome) -> Floats:
        """When each node of the finest graph has power."""
        self.cost(genome, model := self.model())
        return (model.rated_light if self.rated else model.light).lit

    def score(self, genome: Genome) -> float:
        """In the goal's unit."""
        people, lit = self.finest.people, self.lit(genome)
        return (threshold_minute(people, lit) if self.threshold_cost else cost_of(people, lit, 0.0)) / MINUTES_A_DAY

    @cached_property
    def _usual_rank(self) -> Floats:
        """By the people for each kW, from 0 to 1."""
        weight, load = self.finest.node_value, self.finest.graph.load
        density = (weight + 1e-9) / (load + 1e-12)
        return density / (density + self.total_weight / max(load.sum(), 1e-9))

    def genome(self, order: Ints | Indices, crew: Ints | None = None) -> Genome:
        """Jobs that `order` lacks follow it."""
        whole = np.append(order, np.setdiff1d(np.arange(len(self.component)), order)).astype(np.uint32)
        crew = np.full(len(whole), NONE) if crew is None else crew
        return Genome(whole, crew, self._usual_rank.copy(), np.zeros(self.finest.nodes, np.int64))

    def genome_of(self, schedule: Schedule) -> Genome:
        """As near to a schedule as today's jobs and crews allow. Jobs that it lacks come first."""
        count = len(self.task.community.network)
        begun = schedule.repaired_day(count) - np.bincount(
            schedule.component, schedule.end_day - schedule.start_day, count
        )
        crew = np.full(count, NONE)
        if self.crews_differ:
            crew[schedule.component] = schedule.crew
        crew = crew[self.component]
        crew[~self.work.may[self.work.kind, crew]] = NONE
        return self.genome(np.argsort(begun[self.component].round(7), kind="stable"), crew)

    def with_crews_kept(self, genome: Genome) -> Genome:
        """The same plan, with every job kept for the crew that does it."""
        self.cost(genome, model := self.model(heed_ratings=False))
        order = np.lexsort((model.shifts.own_start, model.shifts.taken)).astype(np.uint32)
        return genome._replace(order=order, crew=model.shifts.crew)

    def stints(self, shifts: Shifts) -> Schedule:
        """The work that was dealt out, broken at every rest."""
        columns = (shifts.crew, self.component, shifts.own_start, shifts.own_start + self.work.minutes)
        jobs = [*zip(*(column.tolist() for column in columns), strict=True)]
        jobs += [(crew, component, 0.0, minutes) for crew, component, minutes in self.under_way]
        return Schedule.of([(crew, job, *days) for crew, job, *own in jobs for days in self.duties[crew].spells(*own)])


def _blank(size: int, kinds: str) -> list[np.ndarray]:
    return [np.zeros(size, np.int64 if kind == "i" else np.float64) for kind in kinds]


def build_problem(task: Task, longest_share: float = 1) -> Problem:
    """The crews' calendars allow for jobs that take `longest_share` of their time."""
    community, damage, options, crews = task.community, task.damage, task.options, task.options.crews

    def in_minutes(days: Floats) -> Floats:
        return (to_ticks(days, task.tick_hours) * task.tick_hours * 60).round(6)

    minutes, arrival = in_minutes(damage.repair_days), in_minutes(np.array(crews.from_day, dtype=float))
    staying = {} if may_interrupt(damage, options) else damage.in_hand
    under_way = [(crews.names.index(name), job, float(minutes[job])) for job, name in staying.items()]
    component = np.setdiff1d(np.flatnonzero(minutes), list(staying)).astype(np.int64)
    jobs = component.tolist()
    release = np.ceil(np.array([damage.not_before_day.get(job, 0.0) for job in jobs]) * MINUTES_A_DAY - 1e-5) + 0.0

    places = list(crews.places)
    for crew, job, _ in under_way:
        places[crew] = place_of(community, job)
    rows = [*(place_of(community, job) for job in jobs), *(place or NO_PLACE for place in places)]
    place = on_unit_sphere(np.array(rows))
    crew_place = np.array([len(jobs) + crew if known else NONE for crew, known in enumerate(places)])
    minutes_a_radian = EARTH_RADIUS_KM / options.travel_kmh * 60 if options.travel_kmh else 0.0
    known = np.append(np.arange(len(jobs)), crew_place[crew_place != NONE])
    widest = math.pi / 2 * float(np.linalg.norm(np.ptp(place[known], axis=0))) if len(known) else 0.0

    own_minutes = minutes.sum() * longest_share + len(jobs) * math.ceil(widest * minutes_a_radian)
    shortest = min((shift.minutes for shift in crews.shifts if shift), default=MINUTES_A_DAY)
    # With a margin, as a change of the clocks can shorten a shift.
    days = max(arrival.max(), release.max(initial=0)) / MINUTES_A_DAY + 1.1 * own_minutes / shortest + 4
    duties = duties_of(damage, options, days)
    crew_free = np.array([duty.own_clock(minute) for duty, minute in zip(duties, arrival.tolist(), strict=True)])
    ready = np.append(np.zeros(len(minutes)), (tie_ready_days(community, damage) * MINUTES_A_DAY).round(6))
    for crew, job, left in under_way:
        crew_free[crew], ready[job] = left, duties[crew].reaches(left)

    (kind, may), (calendar, shift_begins, shift_own) = _kinds(task, jobs), _calendars(duties)
    work = Work(
        minutes[component],
        release,
        np.isin(component, list(damage.first)),
        kind,
        may,
        np.ascontiguousarray(place),
        minutes_a_radian,
        crew_place,
        crew_free,
        calendar,
        shift_begins,
        shift_own,
    )
    job_of = np.full(len(ready), NONE)
    job_of[component] = np.arange(len(jobs))
    with_ties = options.switching and len(community.ties) > 0
    links = Links(community, demand_of(community, options), job_of, work.minutes, ready, damage.switched, with_ties)
    cuts = rating_cuts(links)
    rated = None if cuts is None else reduced(links, cuts)
    return Problem(task, component, work, duties, under_way, links, reduced(links), rated, days * MINUTES_A_DAY)


def _kinds(task: Task, jobs: list[int]) -> tuple[Indices, np.ndarray]:
    """Jobs of one kind are open to the same crews."""
    community, damage = task.community, task.damage
    keys = [(trade_of(community, damage, job), damage.pinned.get(job)) for job in jobs]
    example = dict(zip(keys, jobs, strict=True))
    may = np.zeros((len(example), len(task.options.crews)), dtype=bool)
    for kind, job in enumerate(example.values()):
        may[kind, crews_for(community, damage, task.options, job)] = True
    number = {key: kind for kind, key in enumerate(example)}
    return np.array([number[key] for key in keys], dtype=np.uint32), may


def _calendars(duties: list[Duty]) -> tuple[Indices, Floats, Floats]:
    distinct = list(dict.fromkeys(duties))
    begins, own = np.full((2, len(distinct), 1 + max(len(duty.begins) for duty in distinct)), np.inf)
    for row, duty in enumerate(distinct):
        begins[row, : len(duty.begins)], own[row, : len(duty.begins)] = duty.begins, duty.before
    return np.array([distinct.index(duty) for duty in duties], dtype=np.uint32), begins, own
