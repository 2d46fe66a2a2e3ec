"""The parts of a network that could be made seismically strong: each substation, and each stretch of line."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community
from engine.fragility import KINDS
from engine.options import Options
from engine.recovery.radial.pools import SegmentTree
from engine.recovery.rules.demand import demand_of

# Each candidate costs a plan an earthquake, and a plan's cost grows with the network.
CANDIDATES_TIMES_COMPONENTS = 80_000
FEWEST_CANDIDATES, MOST_CANDIDATES = 8, 80
SUBSTATION = KINDS.index("substation")


@dataclass(frozen=True, eq=False)
class Stretch:
    """A substation, or a run of line of one kind that ends at the next branch, zone or facility."""

    components: Ints  # upstream first
    kind: str
    name: str


@dataclass(frozen=True, eq=False)
class Stretches:
    tried: tuple[Stretch, ...]
    in_all: int  # that somebody depends on; more than were tried only on a large network


def find_stretches(community: Community, options: Options) -> Stretches:
    """All the stretches, or as many as are affordable: those with the most people behind them times days of repair."""
    network = community.network
    first_of = _first_of_stretch(community)
    repair_days = community.repair_days[network.kind, 1:].mean(axis=1)
    stake = np.bincount(first_of, repair_days, len(network)) * _people_behind(community, options)
    affordable = min(max(CANDIDATES_TIMES_COMPONENTS // len(network), FEWEST_CANDIDATES), MOST_CANDIDATES)
    in_all = int(np.count_nonzero(stake))
    firsts = np.sort(np.argsort(-stake, kind="stable")[: min(affordable, in_all)])
    runs = (network.top_down[first_of[network.top_down] == first] for first in firsts)
    return Stretches(tuple(Stretch(run, KINDS[network.kind[run[0]]], _name(community, run)) for run in runs), in_all)


def _first_of_stretch(community: Community) -> Ints:
    network = community.network
    run, parent, kind = SegmentTree(community).node_of, network.parent, network.kind
    continues = (run[:-1] == run[parent]) & (kind == kind[parent]) & (kind != SUBSTATION)
    first_of = np.arange(len(network))
    for component in network.top_down[continues[network.top_down]].tolist():
        first_of[component] = first_of[parent[component]]
    return first_of


def _people_behind(community: Community, options: Options) -> Floats:
    """Those who live, or where retailers count also shop, downstream of each component."""
    demand = demand_of(community, options)
    people = np.zeros(len(community.network) + 1)
    np.add.at(people, community.zones.component, community.zones.population)
    np.add.at(people, demand.store_component, demand.people.sum(axis=0))
    np.add.at(people, community.facilities.component, demand.priority)
    return community.network.downstream_sum(people[:-1])


def _name(community: Community, run: Ints) -> str:
    network = community.network
    ids = " to ".join(dict.fromkeys(network.ids[end] for end in run[[0, -1]]))
    name = network.names[run[0]]
    if not name:
        return f"{KINDS[network.kind[run[0]]].capitalize()} {ids}"
    return name if ids in name else f"{name}, {ids}"
