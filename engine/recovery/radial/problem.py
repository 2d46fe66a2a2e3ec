"""A town and its damage, reduced to the scheduling problem that the searches and the bounds work on."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Indices, Ints
from engine.community import Community, Network
from engine.damage import Damage
from engine.options import Options
from engine.recovery.radial.kernels.simulator import cost_of, deal_out, scratch_for
from engine.recovery.radial.kernels.tables import Jobs, Segments
from engine.recovery.rules.demand import Demand, demand_of
from engine.recovery.rules.ticks import to_ticks


class Stints(NamedTuple):
    """Spells of work in ticks, not yet given to crews."""

    component: Ints
    start: Ints
    end: Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """Here a segment is all the repairs that the same people wait for, whatever lies undamaged between them."""

    tick_hours: float
    tree: Segments
    jobs: Jobs  # by segment, upstream first
    component: Ints  # of each job
    load: Floats  # on each component, as the base heuristics see it
    segment_load: Floats
    segment_of: Ints  # the segment that each component waits for
    counted_facilities: Ints  # the components of the facilities that are loads
    under_way: Stints  # repairs that must go on; they are not among the jobs, and their crews are ready later
    in_hand: Bools  # for each job: whether a crew is on it now

    @property
    def segment_count(self) -> int:
        return len(self.tree.parent)

    @cached_property
    def parent(self) -> list[int]:
        return self.tree.parent.tolist()

    @cached_property
    def first_job(self) -> Ints:
        """Where the jobs of each segment, and then of the spare, begin."""
        return np.searchsorted(self.jobs.segment, np.arange(self.segment_count + 1))

    @cached_property
    def work(self) -> Ints:
        """Ticks of work in each segment."""
        return np.bincount(self.jobs.segment, self.jobs.work, self.segment_count + 1)[:-1].astype(np.int64)

    @cached_property
    def longest_job(self) -> Ints:
        longest = np.zeros(self.segment_count + 1, np.int64)
        np.maximum.at(longest, self.jobs.segment, self.jobs.work)
        return longest[:-1]

    @cached_property
    def earliest(self) -> Ints:
        """When each segment would have power if there were no end of crews."""
        own = np.where(self.longest_job > 0, self.longest_job + self.jobs.crew_ready[0], 0)
        return self.energised(np.maximum(own, self.jobs.done[:-1]))

    @cached_property
    def subtree_end(self) -> Ints:
        """Segment s feeds those from s up to, but not including, `subtree_end[s]`."""
        return np.arange(self.segment_count) + _subtree_sizes(self.parent)

    @cached_property
    def horizon(self) -> int:
        """A tick by which crews that never stand idle have finished everything."""
        return max(
            self.ticks_to_do(int(self.jobs.work.sum())) + int(self.jobs.work.max(initial=0)), int(self.earliest.max())
        )

    def energised(self, done: Ints) -> Ints:
        """When each segment has power, from when its own repairs end."""
        ticks = done[: self.segment_count].tolist()
        for segment, parent in enumerate(self.parent):
            ticks[segment] = max(ticks[segment], ticks[parent])
        return np.array(ticks, dtype=np.int64)

    def capacity(self, ticks: Ints) -> Ints:
        """Crew-ticks from the start until each of `ticks`."""
        arrived = np.searchsorted(self.jobs.crew_ready, ticks)
        return arrived * ticks - np.append(0, np.cumsum(self.jobs.crew_ready))[arrived]

    def ticks_to_do(self, work: int) -> int:
        """The first tick by which the crews have had time for this much work."""
        crews = np.arange(1, len(self.jobs.crew_ready) + 1)
        return int(np.min(-(-(work + np.cumsum(self.jobs.crew_ready)) // crews)))

    def cost(self, done: Ints) -> float:
        """What the searches minimise, from when each segment's repairs end."""
        return cost_of(self.tree, done.copy(), np.inf)

    def cost_in_order(self, order: Indices) -> float:
        return self.cost(self.deal(order)[1])

    def cost_of_stints(self, stints: Stints) -> float:
        return self.cost(self.done_by(stints))

    def outage_of_stints(self, stints: Stints) -> float:
        return cost_of(self.tree._replace(threshold_cost=0.0), self.done_by(stints), np.inf)

    def done_by(self, stints: Stints) -> Ints:
        done = np.zeros(self.segment_count + 1, np.int64)
        np.maximum.at(done, self.segment_of[stints.component], stints.end)
        return done

    def deal(self, order: Indices) -> tuple[Ints, Ints]:
        """When each job and each segment is finished, if every free crew takes the next job of `order`."""
        crews, finish, done = scratch_for(self.jobs)
        deal_out(self.jobs, order, crews, finish, done)
        return finish, done

    def stints(self, job: Ints, start: Ints, end: Ints) -> Stints:
        """Spells of work on jobs as stints on components, joined where they touch, with those under way."""
        in_turn = np.lexsort((start, job))
        job, start, end = job[in_turn], start[in_turn], end[in_turn]
        opens = np.ones(len(job), dtype=bool)
        opens[1:] = (job[1:] != job[:-1]) | (start[1:] != end[:-1])
        planned = (self.component[job[opens]], start[opens], end[np.roll(opens, -1)])
        return Stints(*map(np.concatenate, zip(self.under_way, planned, strict=True)))

    def stints_in_order(self, order: Indices) -> Stints:
        finish, _ = self.deal(order)
        return self.stints(np.arange(len(finish)), finish - self.jobs.work, finish)

    def order_of(self, stints: Stints) -> Indices:
        """The jobs by when they would start if none were interrupted. Those that `stints` lacks come first."""
        end = np.zeros(len(self.load), np.int64)
        np.maximum.at(end, stints.component, stints.end)
        return np.argsort(end[self.component] - self.jobs.work, kind="stable").astype(np.uint32)

    def jobs_by(self, rank: Floats | Ints) -> Indices:
        """The jobs, sorted by a value for each component. Ties go upstream first."""
        return np.argsort(rank[self.component], kind="stable").astype(np.uint32)


def build_problem(
    community: Community, damage: Damage, options: Options, tick_hours: float, crews_stay: bool
) -> Problem:
    """With `crews_stay`, every crew finishes the job that it is on before it takes another."""
    network, demand = community.network, demand_of(community, options)
    work = to_ticks(damage.repair_days, tick_hours)
    load = _loads(community, demand)
    segment_of, parent = _segments(network, work > 0, load > 0)
    spare = len(parent)

    crew_ready = to_ticks(np.array(options.crews.from_day, dtype=float), tick_hours)
    in_hand = np.zeros(len(network), dtype=bool)
    in_hand[list(damage.in_hand)] = True
    under_way = np.flatnonzero(in_hand & crews_stay)
    crew_ready[[options.crews.names.index(damage.in_hand[component]) for component in under_way.tolist()]] = work[
        under_way
    ]
    done = np.zeros(spare + 1, np.int64)
    np.maximum.at(done, segment_of[under_way], work[under_way])

    component = network.top_down[((work > 0) & ~(in_hand & crews_stay))[network.top_down]]
    # Of the repairs that count for nothing, those that lead to a facility come first.
    feeds_facility = network.downstream_sum(
        np.bincount(community.facilities.component, minlength=len(network)).astype(float)
    )
    component = component[np.lexsort((feeds_facility[component] == 0, segment_of[component]))]
    # Generous enough for any state that rollout reaches, where a crew may already have been busy for a job's length.
    last_tick = int(max(crew_ready.max(), done.max()) + work.sum() // len(crew_ready) + 2 * work.max() + 2)
    calendar_ticks = last_tick if last_tick <= 256 + 8 * len(component) else 0
    jobs = Jobs(
        work[component].astype(np.uint32),
        segment_of[component].astype(np.uint32),
        np.sort(crew_ready),
        done,
        calendar_ticks,
    )
    tree = _weigh(community, demand, segment_of, parent, last_tick if options.goal == "threshold" else 0)
    stints = Stints(under_way, np.zeros_like(under_way), work[under_way])
    segment_load = np.bincount(segment_of[:-1], load, spare + 1)[:-1].astype(float)
    counts = demand.priority > 0
    counts[community.facilities.retailers] |= options.serve == "homes+retailers"
    counted = community.facilities.component[counts]
    return Problem(
        tick_hours, tree, jobs, component, load, segment_load, segment_of, counted, stints, in_hand[component]
    )


def _loads(community: Community, demand: Demand) -> Floats:
    """Zones count their people, retailers their expected customers, and facilities their priority."""
    load = np.zeros(len(community.network) + 1)
    np.add.at(load, community.zones.component, community.zones.population + demand.zone_priority)
    np.add.at(load, demand.store_component, demand.people.sum(axis=0))
    np.add.at(load, community.facilities.component, demand.priority)
    return load[:-1]


def _segments(network: Network, damaged: Bools, loaded: Bools) -> tuple[Ints, Indices]:
    """The segment that each component waits for (and 0 for index -1), and each segment's parent."""
    # Loads behind a component are the same as those behind its parent exactly when their numbers are equal.
    loads_behind = [*network.downstream_sum(loaded.astype(float)).tolist(), -1.0]
    segment_of = [0] * (len(network) + 1)
    parent, loads_of_segment = [0], [-1.0]
    upstream, is_damaged = network.parent.tolist(), damaged.tolist()
    for component in network.top_down.tolist():
        segment = segment_of[upstream[component]]
        if not loads_behind[component]:
            segment = -1
        elif is_damaged[component] and loads_behind[component] != loads_of_segment[segment]:
            parent.append(segment)
            loads_of_segment.append(loads_behind[component])
            segment = len(parent) - 1
        segment_of[component] = segment

    number = np.array([*_preorder_numbers(parent), len(parent)])
    renumbered = np.empty(len(parent), np.uint32)
    renumbered[number[:-1]] = number[parent]
    return number[segment_of], renumbered


def _subtree_sizes(parent: list[int]) -> list[int]:
    size = [1] * len(parent)
    for segment in range(len(parent) - 1, 0, -1):
        size[parent[segment]] += size[segment]
    return size


def _preorder_numbers(parent: list[int]) -> list[int]:
    """Each segment's place in a preorder with the largest child last, which keeps the knapsack's memory small."""
    size = _subtree_sizes(parent)
    number, free_until = [0] * len(parent), [len(parent)] * len(parent)
    for segment in sorted(range(1, len(parent)), key=lambda segment: -size[segment]):
        free_until[segment] = free_until[parent[segment]]
        number[segment] = free_until[parent[segment]] = free_until[segment] - size[segment]
    return number


def _weigh(community: Community, demand: Demand, segment_of: Ints, parent: Indices, threshold_ticks: int) -> Segments:
    count = len(parent)
    # Empty zones and unvisited stores can lie beyond the last load, on the spare segment.
    home, store_segment = segment_of[community.zones.component] % count, segment_of[demand.store_component] % count
    end = np.arange(count) + _subtree_sizes(parent.tolist())
    people, stores, shoppers = np.zeros(count), [], []
    for store in np.unique(store_segment).tolist():
        waiting = np.bincount(home, demand.people[:, store_segment == store].sum(axis=1), count)
        # On one path from the source, only the further of the two matters.
        feeds_store = (np.arange(count) < store) & (end > store)
        people[store] += waiting[feeds_store].sum()
        people[store : end[store]] += waiting[store : end[store]]
        waiting[feeds_store] = waiting[store : end[store]] = 0
        if waiting.any():
            stores.append(store)
            shoppers.append(waiting)
    weight = people + np.bincount(segment_of[community.facilities.component] % count, demand.priority, count)
    weight += np.bincount(home, demand.zone_priority, count)
    above_any_outage = (
        float(community.population + demand.priority.sum() + demand.zone_priority.sum()) * threshold_ticks
    )
    return Segments(
        parent,
        people,
        weight,
        np.array(stores, dtype=np.uint32),
        np.reshape(shoppers, (len(stores), count)),
        demand.threshold_people,
        above_any_outage,
    )
