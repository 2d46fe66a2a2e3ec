"""What no plan with ties and working rules can beat, whether or not it interrupts jobs. Times are minutes."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.progress import Progress
from engine.recovery.field.bounds.crew_time import CrewTime
from engine.recovery.field.bounds.programme import Answer, Priced
from engine.recovery.field.bounds.relaxation import Relaxation
from engine.recovery.field.kernels.simulator import cost_of, threshold_minute
from engine.recovery.field.problem import Problem
from engine.recovery.field.rounding import orders_from
from engine.recovery.radial.ratio_order import ratio_groups
from engine.recovery.rules.schedule import MINUTES_A_DAY
from engine.recovery.rules.scoring import Curve

ROUGH_SPANS, MOST_SPANS = 12, 200
CUT_ROUNDS, ROUGH_TURNS, FINE_ROUNDS = 8, 120, 3
STEPS = 700_000_000  # of about a nanosecond, for the fine spans
USUAL_TURNS, MOST_TURNS = 900, 3_000  # spans are as fine as leaves the first of these, and the rest buys more
ENVELOPE_MOMENTS = 24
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
        return self.until > 0 and self.problem.islands.edges > 0 and len(self.relaxation.edge) > 0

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
        for asked in np.linspace(1, 3, 9) * (count - len(changes)):  # as spans shorter than a step merge
            shares = np.linspace(0, 1, int(asked) + 1) ** BUNCHING
            even = np.interp(shares * np.ptp(pace) + pace[0], pace, self._edges)
            even = np.minimum((even / step).round() * step if step else even, self.until)
            if len(edges := np.unique(np.concatenate([even, changes, [self.until]]).round(6))) > 0.9 * count:
                break
        return edges

    def tighten(self, progress: Progress, effort: float = 1) -> None:
        if not self.can_tighten or effort < 0.05:
            return
        relaxation, steps = self.relaxation, STEPS * effort * self.problem.scale
        rough = self.spans(ROUGH_SPANS)
        programme = relaxation.over_spans(rough)
        rounds = int(np.clip(steps / 3 / ROUGH_TURNS / programme.steps_a_turn, 2, CUT_ROUNDS))
        answer = self.raise_outage(rough, rounds * ROUGH_TURNS, rounds, progress)
        relaxation.drop_idle_cuts(answer.point.of_rows)
        each_span = relaxation.with_cuts(programme).steps_a_turn / (len(rough) + 24)
        self._lower_envelope(self.spans(ENVELOPE_MOMENTS)[1:], progress)
        if self.problem.threshold_cost:
            self.raise_threshold(progress, relaxation.size <= 2 * MOST_WHOLE, node_limit=MOST_BRANCHES)
            return
        fine = self.spans(int(np.clip(steps / USUAL_TURNS / each_span - 24, ROUGH_SPANS, MOST_SPANS)))
        turns = int(np.clip(steps / each_span / (len(fine) + 24), ROUGH_TURNS, MOST_TURNS))
        self.raise_outage(fine, turns, FINE_ROUNDS, progress)
        if len(relaxation.edge) * len(fine) <= MOST_WHOLE and self.time.is_still(fine).all():
            self.raise_outage_in_whole(fine, node_limit=MOST_BRANCHES)

    def raise_outage(self, edges: Floats, turns: int, rounds: int, progress: Progress) -> Priced:
        """Between rounds, whatever the solution does that no network can is cut off."""
        programme = self.relaxation.over_spans(edges)
        answer = programme.solve(turns // rounds, None, progress)
        for _ in range(rounds - 1):
            self._raise_to(answer, edges)
            if self.relaxation.add_cuts(answer.solution):
                programme = self.relaxation.with_cuts(programme)
            answer = programme.solve(turns // rounds, answer, progress)
        self._raise_to(answer, edges)
        self._take_orders(answer.solution, np.diff(edges))
        return answer

    def raise_outage_in_whole(self, edges: Floats, **limits: float) -> Answer:
        """Right only where every span is still."""
        answer = self.relaxation.over_spans(edges).solve_whole(self.relaxation.lasting, **limits)
        self._raise_to(answer, edges)
        self._take_orders(answer.solution, np.diff(edges))
        return answer

    def _raise_to(self, answer: Answer | Priced, edges: Floats) -> None:
        waiting = (self.problem.total_weight - self.problem.islands.people.weight[0]) * edges[-1]
        self.outage = max(self.outage, waiting * (1 - 1e-13) - answer.ceiling)

    def _take_orders(self, solution: Floats, lengths: Floats) -> None:
        if solution.any():
            self.orders = orders_from(self.relaxation, solution, lengths)

    def _lower_envelope(self, minutes: Floats, progress: Progress) -> None:
        programme = self.relaxation.at_moments(minutes - 0.01)
        most = programme.ceilings(programme.solve(ROUGH_TURNS, None, progress).point)
        most = np.append(most + self.problem.islands.people.people[0], np.inf)
        self._served = np.minimum(self._served, most[np.searchsorted(minutes, self._edges[1:])])

    def raise_threshold(self, progress: Progress, whole: bool, **limits: float) -> None:
        """By bisection over the moments at which power can come back."""
        step, ready = self.time.step, self.problem.finest.graph.ready
        low, high, solution = self.threshold, self.until, None
        while high - low > (1e-6 if step else 1):
            progress("Working out the best possible", 0.0)
            middle = max(low, float(self.time.last_step_before(np.array((low + high) / 2))))
            if (found := self._reaches_threshold(middle, whole, limits)) is not None:
                high, solution = middle, found
            else:
                following = (math.floor(middle / step + 1e-9) + 1) * step if step else middle
                low = self.threshold = min(following, ready[ready > middle + 1e-6].min(initial=np.inf))
        if solution is not None:
            self._take_orders(solution, np.array([self.until]))

    def _reaches_threshold(self, minute: float, whole: bool, limits: dict[str, float]) -> Floats | None:
        """A solution, unless it is proven that no plan does."""
        relaxation, people = self.relaxation, self.problem.islands.people
        needed = people.threshold - people.people[0]
        for in_whole in (False, True)[: 1 + whole]:
            for _ in range(3):
                programme = relaxation.at_moments(np.array([minute]))
                answer = (
                    programme.solve_whole(relaxation.lasting, **limits) if in_whole else programme.solve(USUAL_TURNS)
                )
                if answer.ceiling < needed - 1e-7 * people.threshold:
                    return None
                if not relaxation.add_cuts(answer.solution):
                    break
        return answer.solution
