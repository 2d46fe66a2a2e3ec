"""From who has power when to few switching steps that bring it about."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recovery.field.graph import Reduced
from engine.recovery.field.kernels.feeding import begin, operate
from engine.recovery.field.kernels.simulator import time_edges
from engine.recovery.field.kernels.switches import Flood, best_to_open, flood, flooded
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
    worth: Floats  # of each node's power: 1 where customers are to have it, and minus infinity where they are not

    def feeds_with(self, closed: Bools) -> Flood | None:
        """If these switches are sound and serve whom they should."""
        fed, worth = flooded(self.reduced.graph, closed & self.usable, self.worth)
        return fed if worth == np.count_nonzero(self.worth > 0) else None

    def flip_what_can_be(self, wanted: Bools, harmless: Bools) -> None:
        """Move each of the `wanted` switches if nobody is the worse, if need be along with a `harmless` one."""
        if not wanted.any() or self.feeds_with(self.closed ^ wanted):
            self.closed = self.closed ^ wanted
            return
        conducts = self.closed & self.usable
        fed, _ = flooded(self.reduced.graph, conducts, self.worth)
        merit, count = np.where(wanted, WANTED, harmless * HARMLESS) * self.usable, -1
        while count != (count := int(np.sum(merit == WANTED))):
            for edge in np.flatnonzero(merit > conducts).tolist():
                if (
                    merit[edge]
                    and (edges := self._move(fed, conducts, edge, merit))
                    and self._flip(fed, conducts, edges)
                ):
                    merit[edges] = 0
        self.closed = np.where(self.usable, conducts, self.closed ^ wanted)

    def _flip(self, fed: Flood, conducts: Bools, edges: list[int]) -> bool:
        """Only the feeders that these edges touch are looked at again, and are put back if anything is amiss."""
        graph = self.reduced.graph
        ends = [(edge, end) for edge in edges for end in (graph.one[edge], graph.other[edge])]
        heads = np.array([*{fed.head[end] if end else edge for edge, end in ends if _is_live(fed, end)}], np.int64)
        conducts[edges] ^= True
        if flood(graph, conducts, heads, fed) == 0:
            return True
        conducts[edges] ^= True
        flood(graph, conducts, heads, fed)
        return False

    def _move(self, fed: Flood, conducts: Bools, edge: int, merit: Ints) -> list[int]:
        """An edge by itself, or where it would close a loop, with one that opens it again."""
        graph = self.reduced.graph
        live = [end for end in (graph.one[edge], graph.other[edge]) if _is_live(fed, end)]
        if conducts[edge] or len(live) < 2:
            carries = any(fed.feed[end] == edge and fed.flow[end] for end in live)
            feeds_more = len(live) == 1 and self.reduced.has_customers[graph.one[edge] + graph.other[edge] - live[0]]
            return [edge] if merit[edge] == WANTED and not (carries or feeds_more) else []
        other = best_to_open(graph, fed.feed, fed.flow, edge, merit, WANTED + HARMLESS - int(merit[edge]))
        return [] if other == NONE else [edge, other]


def _is_live(fed: Flood, node: int) -> bool:
    return node == 0 or fed.feed[node] != NONE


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
    waits = np.append(False, reduced.has_customers[1:])
    while now < whole:
        following = operate(graph, genome, light, model.feeding, now)
        live = light.lit <= now
        closed = normal & ~live[graph.one] & ~live[graph.other]
        closed[light.feed[light.feed != NONE]] = True
        worth = np.where(waits, np.where(live, 1, -np.inf), 0)
        yield _Operation(reduced, now, light.conducts <= now, live[graph.one] & live[graph.other], closed, worth)
        now = following
    yield _Operation(reduced, whole, light.conducts <= whole, normal, normal, waits.astype(float))
