"""What no plan with ties and working rules can beat, whether or not it interrupts jobs. Times are minutes."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.progress import Progress
from engine.recovery.field.crew_time import CrewTime
from engine.recovery.field.kernels.simulator import cost_of, threshold_minute
from engine.recovery.field.problem import Problem
from engine.recovery.field.programme import Answer
from engine.recovery.field.relaxation import Relaxation
from engine.recovery.radial.ratio_order import ratio_groups
from engine.recovery.rules.schedule import MINUTES_A_DAY
from engine.recovery.rules.scoring import Curve

MOST_EDGES = 2_500  # between islands; past this the plain bound stands alone
MOST_VARIABLES = 5_000  # of the programme, unless that leaves it fewer spans than ROUGH_SPANS
ROUGH_SPANS, MOST_SPANS = 8, 48
CUT_ROUNDS, CUT_VARIABLES = 12, 20_000  # rounds of looking for cuts, and their variables in all
MOST_WHOLE, MOST_BRANCHES = 350, 100  # variables and effort for solving in whole numbers, without being asked to prove
PLAIN_SPANS = 400
BUNCHING = 1.6  # spans start short, as most people are back early


@dataclass(eq=False)
class Bound:
    problem: Problem
    until: float  # when a known plan has everybody served
    outage: float = 0.0  # weighted
    threshold: float = 0.0
    orders: list[Ints] = field(default_factory=list)  # of jobs, as solutions have them: good starts for a search

    def __post_init__(self) -> None:
        """The plain bound: crews for every job, or the best use of the crews' time if part of an island counted."""
        self.time, people = CrewTime(self.problem), self.problem.islands.people
        self._edges = np.linspace(0, 1, PLAIN_SPANS + 1) ** BUNCHING * self.until
        homes = people.shoppers.sum(axis=0)
        dark = self.problem.total_weight - self._plain_most(people.weight + homes)
        self._served = self._plain_most(people.people + homes)
        self.outage = max(float(np.diff(self._edges) @ dark) * (1 - 1e-12), cost_of(people, self.time.soonest.lit, 0.0))
        self.threshold = threshold_minute(people, self.time.soonest.lit)
        self.threshold = max(
            self.threshold, self._edges[np.count_nonzero(self._served < people.threshold * (1 - 1e-9))]
        )

    @property
    def days(self) -> float:
        """In the goal's unit."""
        return (self.threshold if self.problem.threshold_cost else self.outage) / MINUTES_A_DAY

    @property
    def envelope(self) -> Curve:
        served = np.append(np.minimum.accumulate(self._served[::-1])[::-1], self.problem.task.community.population)
        changes = np.append(True, np.diff(served) > 0) if self.until else np.arange(len(served)) == len(served) - 1
        return Curve(self._edges[changes] / MINUTES_A_DAY, served[changes])

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.time)

    @property
    def can_tighten(self) -> bool:
        return self.until > 0 and 0 < self.problem.islands.edges <= MOST_EDGES and len(self.relaxation.edge) > 0

    def _plain_most(self, value: Floats) -> Floats:
        """Just before each span's end. An island on a loop needs its cheapest arc, and the way into its loops."""
        islands, everyone, ends = self.problem.islands, self.time.teams[0], self._edges[1:]
        (edge, _, head), parent, entry = islands.arcs(), [0], [0]
        for node, (above, looped) in enumerate(
            zip(islands.graph.one.tolist(), islands.looped[: islands.nodes - 1], strict=False), 1
        ):
            parent.append(entry[above] if looped else above)
            entry.append(entry[above] if looped else node)
        work = np.full(islands.nodes, np.inf)
        np.minimum.at(work, head, islands.over_edges(np.add, self.time.effort(everyone))[edge])
        work[0] = 0
        groups = ratio_groups(parent, value, work)
        spent, gained = (np.cumsum([0, *(column[group].sum() for group in groups)]) for column in (work, value))
        most = value[0] + np.interp(
            self.time.capacity(everyone, self.time.last_step_before(ends)) + 1e-9, spent, gained
        )
        in_turn = np.argsort(self.time.soonest.lit, kind="stable")
        return np.minimum(
            most, np.append(0, np.cumsum(value[in_turn]))[np.searchsorted(self.time.soonest.lit[in_turn], ends)]
        )

    def spans(self, count: int) -> Floats:
        """About so many, as the minutes between them. They end where the crews' time or the network changes."""
        time, step = self.time, self.time.step
        moments = [self.problem.islands.graph.ready, self.problem.work.release]
        moments += [np.append(duty.begins, duty.ends) for duty, _ in time.calendars]
        changes = np.unique(np.concatenate(moments))
        changes = changes[(changes > 0) & (changes < self.until)]
        if step and self.until / step + len(changes) <= count + 1:
            return np.unique(np.concatenate([np.arange(0, self.until, step), changes, [self.until]]).round(6))
        changes = changes[: count // 3]
        # A night needs no spans of its own.
        pace = time.capacity(time.teams[0], self._edges) + self._edges / 10
        even = np.interp(
            np.linspace(0, 1, count - len(changes) + 1) ** BUNCHING * np.ptp(pace) + pace[0], pace, self._edges
        )
        even = np.minimum((even / step).round() * step if step else even, self.until)
        return np.unique(np.concatenate([even, changes, [self.until]]).round(6))

    def tighten(self, progress: Progress, effort: float = 1) -> None:
        if not self.can_tighten or effort < 0.05:
            return
        relaxation, size = self.relaxation, self.relaxation.size
        rough = self.spans(ROUGH_SPANS)
        for _ in range(max(2, min(CUT_ROUNDS, int(CUT_VARIABLES * effort / size / ROUGH_SPANS)))):
            progress("Working out the best possible", 0.0)
            answer = self.raise_outage(rough)
            if len(relaxation.cuts) > size / 4:
                relaxation.drop_idle_cuts(answer.prices, len(rough) - 1)
            if not relaxation.add_cuts(answer.solution):
                break
        fine = self.spans(int(np.clip(MOST_VARIABLES * effort / size, ROUGH_SPANS, MOST_SPANS)))
        self._lower_envelope(fine[1::2])
        if self.problem.threshold_cost:
            self.raise_threshold(progress, size <= 2 * MOST_WHOLE, node_limit=MOST_BRANCHES)
            return
        progress("Working out the best possible", 0.0)
        relaxation.add_cuts(self.raise_outage(fine).solution)
        if relaxation.lasting * len(fine) <= MOST_WHOLE and self.time.is_still(fine).all():
            self.raise_outage(fine, whole=True, node_limit=MOST_BRANCHES)

    def raise_outage(self, edges: Floats, whole: bool = False, **limits: float) -> Answer:
        """Whole numbers are right only where every span is still."""
        programme, spans = self.relaxation.over_spans(edges), len(edges) - 1
        answer = programme.solve_whole(self.relaxation.whole(spans), **limits) if whole else programme.solve(**limits)
        waiting = (self.problem.total_weight - self.problem.islands.people.weight[0]) * edges[-1]
        self.outage = max(self.outage, waiting * (1 - 1e-13) - answer.ceiling)
        if whole and answer.solution.any():
            undone = np.diff(edges) @ (1 - answer.solution.reshape(spans, -1) @ self.relaxation.jobs.T)
            self.orders.append(np.argsort(undone - self.problem.work.minutes, kind="stable"))
        return answer

    def _lower_envelope(self, minutes: Floats) -> None:
        programme = self.relaxation.at_moments(minutes - 0.01)
        most = programme.ceilings(programme.solve().prices, len(minutes)) + self.problem.islands.people.people[0]
        self._served = np.minimum(self._served, np.append(most, np.inf)[np.searchsorted(minutes, self._edges[1:])])

    def raise_threshold(self, progress: Progress, whole: bool, **limits: float) -> None:
        """By bisection over the moments at which power can come back."""
        step, ready = self.time.step, self.problem.finest.graph.ready
        low, high, jobs = self.threshold, self.until, None
        while high - low > (1e-6 if step else 1):
            progress("Working out the best possible", 0.0)
            middle = max(low, float(self.time.last_step_before(np.array((low + high) / 2))))
            if (found := self._reaches_threshold(middle, whole, limits)) is not None:
                high, jobs = middle, found
            else:
                following = (math.floor(middle / step + 1e-9) + 1) * step if step else middle
                low = self.threshold = min(following, ready[ready > middle + 1e-6].min(initial=np.inf))
        if jobs is not None:
            self.orders.append(np.lexsort((-self.problem.work.minutes, jobs < 0.5)))

    def _reaches_threshold(self, minute: float, whole: bool, limits: dict[str, float]) -> Floats | None:
        """How far each job is done, unless it is proven that no plan does."""
        relaxation, people = self.relaxation, self.problem.islands.people
        needed = people.threshold - people.people[0]
        for in_whole in (False, True)[: 1 + whole]:
            for _ in range(3):
                programme = relaxation.at_moments(np.array([minute]))
                answer = programme.solve_whole(relaxation.whole(1), **limits) if in_whole else programme.solve()
                if answer.ceiling < needed - 1e-7 * people.threshold:
                    return None
                if not relaxation.add_cuts(answer.solution):
                    break
        return relaxation.jobs @ answer.solution
