"""From who has power when to few switching steps that bring it about."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.arrays import Bools
from engine.recovery.field.graph import Reduced
from engine.recovery.field.kernels.feeding import begin, flood, operate
from engine.recovery.field.kernels.simulator import time_edges
from engine.recovery.field.kernels.tables import NONE, Genome, Model
from engine.recovery.field.problem import Problem
from engine.recovery.rules.schedule import MINUTES_A_DAY, Switching

MOST_PAIRED = 24  # switches of one operation that are also tried two at a time


@dataclass(eq=False)
class _Operation:
    reduced: Reduced
    minute: float
    usable: Bools  # for each edge
    closed: Bools
    served: Bools  # for each node with customers: whether it is to have power

    def works_with(self, closed: Bools) -> bool:
        nodes = self.reduced.nodes
        feed = np.empty(nodes, np.int64)
        sound = flood(self.reduced.graph, closed & self.usable, feed, np.empty(nodes), np.empty(nodes, np.uint32))
        feed[0] = 0
        return sound and np.array_equal((feed != NONE)[self.reduced.has_customers], self.served)

    def flip_what_can_be(self, wanted: Bools, harmless: Bools) -> None:
        """Move each of the `wanted` switches if nobody is the worse, if need be along with another."""
        wanted, movable = wanted.copy(), wanted | harmless
        while wanted.any():
            for edges in self._moves(wanted, movable):
                closed = self.closed.copy()
                closed[edges] ^= True
                if self.works_with(closed):
                    self.closed, wanted[edges], movable[edges] = closed, False, False
                    break
            else:
                return

    def _moves(self, wanted: Bools, movable: Bools) -> Iterator[list[int]]:
        yield np.flatnonzero(wanted).tolist()
        yield from ([edge] for edge in np.flatnonzero(wanted).tolist())
        for one, other in combinations(np.flatnonzero(movable)[:MOST_PAIRED].tolist(), 2):
            if self.closed[one] != self.closed[other] and (wanted[one] or wanted[other]):
                yield [one, other]


def steps_of(problem: Problem, genome: Genome, model: Model) -> Switching:
    """For the repairs that `model` has just dealt out. A switch leaves normal only to serve, and soon returns."""
    reduced = problem.finest
    if reduced.edges < reduced.nodes and not problem.links.standing:
        return Switching()
    normal = np.arange(reduced.edges) < reduced.nodes - 1
    operations, before = [], reduced.starts_closed
    for operation in _as_fed(reduced, genome, model, normal):
        if operation.works_with(before):
            operation.closed = before
        else:
            operation.closed = np.where(operation.usable, operation.closed, before)
            off_normal = operation.closed != normal
            operation.flip_what_can_be(off_normal & (before == normal), off_normal | (before != normal))
        operations.append(operation)
        before = operation.closed
    operations[-1].closed = normal
    for operation, following in zip(operations[-2::-1], operations[:0:-1], strict=True):
        operation.flip_what_can_be((operation.closed != normal) & (following.closed == normal), np.zeros_like(normal))

    steps, before = [], reduced.starts_closed
    for operation in operations:
        moved = np.flatnonzero(operation.closed != before)
        steps += sorted((operation.minute, operation.closed[edge], reduced.link[edge]) for edge in moved)
        before = operation.closed
    minute, closes, link = np.array(steps, dtype=float).reshape(-1, 3).T
    return Switching(minute / MINUTES_A_DAY, link.astype(np.int64), closes > 0, problem.links.standing)


def _as_fed(reduced: Reduced, genome: Genome, model: Model, normal: Bools) -> Iterator[_Operation]:
    """Each operation with the switches as the simulator has them, which is sound but takes many steps."""
    graph, light = reduced.graph, model.rated_light
    time_edges(graph, model.shifts.finish, light.conducts)
    whole, now = begin(graph, light, model.feeding), 0.0
    while now < whole:
        following = operate(graph, genome, light, model.feeding, now)
        live = light.lit <= now
        closed = normal & ~live[graph.one] & ~live[graph.other]
        closed[light.feed[light.feed != NONE]] = True
        yield _Operation(reduced, now, light.conducts <= now, closed, live[reduced.has_customers])
        now = following
    yield _Operation(reduced, whole, light.conducts <= whole, normal, np.ones(reduced.has_customers.sum(), dtype=bool))
