"""From who has power when to few switching steps that bring it about."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recovery.field.graph import Reduced
from engine.recovery.field.kernels.feeding import begin, best_to_open, flood, operate
from engine.recovery.field.kernels.simulator import time_edges
from engine.recovery.field.kernels.tables import NONE, Genome, Model
from engine.recovery.field.problem import Problem
from engine.recovery.rules.schedule import MINUTES_A_DAY, Switching

HARMLESS, WANTED = 1, 2


@dataclass(eq=False)
class _Operation:
    reduced: Reduced
    minute: float
    usable: Bools  # for each edge
    live: Bools  # at both ends, as the simulator has it
    closed: Bools
    served: Bools  # for each node with customers: whether it is to have power
    _feed: Ints = field(init=False)
    _flow: Floats = field(init=False)

    def feeds_with(self, closed: Bools) -> tuple[Ints, Floats] | None:
        """Each node's feed and flow, if these switches are sound and serve whom they should."""
        nodes = self.reduced.nodes
        feed, flow = np.empty(nodes, np.int64), np.empty(nodes)
        sound = flood(self.reduced.graph, closed & self.usable, feed, flow, np.empty(nodes, np.uint32))
        feed[0] = len(closed)
        return (
            (feed, flow) if sound and np.array_equal((feed != NONE)[self.reduced.has_customers], self.served) else None
        )

    def flip_what_can_be(self, wanted: Bools, harmless: Bools) -> None:
        """Move each of the `wanted` switches if nobody is the worse, if need be along with a `harmless` one."""
        if not wanted.any() or self._flip(np.flatnonzero(wanted).tolist()):
            return
        self._flip(np.flatnonzero(wanted & ~self.usable).tolist())  # which cannot fail, and notes the feeds
        merit, count = np.where(wanted, WANTED, harmless * HARMLESS) * self.usable, -1
        while count != (count := int(np.sum(merit == WANTED))):
            for edge in np.flatnonzero(merit > self.closed).tolist():
                if merit[edge] and (edges := self._move(edge, merit)) and self._flip(edges):
                    merit[edges] = 0

    def _flip(self, edges: list[int]) -> bool:
        closed = self.closed.copy()
        closed[edges] ^= True
        if fed := self.feeds_with(closed):
            self.closed, (self._feed, self._flow) = closed, fed
        return bool(fed)

    def _move(self, edge: int, merit: Ints) -> list[int]:
        """An edge by itself, or where it would close a loop, with one that opens it again."""
        graph = self.reduced.graph
        live = [end for end in (graph.one[edge], graph.other[edge]) if self._feed[end] != NONE]
        if self.closed[edge] or len(live) < 2:
            carries = any(self._feed[end] == edge and self._flow[end] for end in live)
            feeds_more = len(live) == 1 and self.reduced.has_customers[graph.one[edge] + graph.other[edge] - live[0]]
            return [edge] if merit[edge] == WANTED and not (carries or feeds_more) else []
        other = best_to_open(graph, self._feed, self._flow, edge, merit, WANTED + HARMLESS - int(merit[edge]))
        return [] if other == NONE else [edge, other]


def steps_of(problem: Problem, genome: Genome, model: Model) -> Switching:
    """For the repairs that `model` has just dealt out. A switch leaves normal only to serve, and soon returns."""
    reduced = problem.finest
    if reduced.edges < reduced.nodes and not problem.links.standing:
        return Switching()
    normal = np.arange(reduced.edges) < reduced.nodes - 1
    operations, before = list[_Operation](), reduced.starts_closed
    for operation in _as_fed(reduced, genome, model, normal):
        if operation.feeds_with(before):
            operation.closed = before
        else:
            operation.closed = np.where(operation.usable, operation.closed, before)
            if operations:  # leave what has power as it is, unless load has to move
                last = operations[-1]
                kept = np.where(last.live & operation.usable, before & last.usable, operation.closed)
                operation.closed = kept if operation.feeds_with(kept) else operation.closed
            off_normal = operation.closed != normal
            operation.flip_what_can_be(off_normal & (before == normal), off_normal | (before != normal))
        operations.append(operation)
        before = operation.closed
    operations[-1].closed = normal
    for operation, following in zip(operations[-2::-1], operations[:0:-1], strict=True):
        operation.flip_what_can_be(
            (operation.closed != normal) & (following.closed == normal), operation.closed != following.closed
        )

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
        yield _Operation(
            reduced,
            now,
            light.conducts <= now,
            live[graph.one] & live[graph.other],
            closed,
            live[reduced.has_customers],
        )
        now = following
    yield _Operation(
        reduced, whole, light.conducts <= whole, normal, normal, np.ones(reduced.has_customers.sum(), dtype=bool)
    )
