"""The parts of a network that could be made seismically strong: each substation, and each stretch of line."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community
from engine.fragility import KINDS
from engine.hazard.faults import SUBJECTS, expected_faults, line_km, subjects_of
from engine.hazard.sampling import model_for
from engine.options import Options
from engine.recovery.radial.pools import SegmentTree
from engine.recovery.rules.demand import demand_of

# Each candidate costs a plan an earthquake, and a plan's cost grows with the network.
CANDIDATES_TIMES_COMPONENTS = 80_000
FEWEST_CANDIDATES, MOST_CANDIDATES = 8, 80
LONGEST_KM, RANKING_PGA_G = 2.0, 0.5  # under the field model
SUBSTATION = KINDS.index("substation")


@dataclass(frozen=True, eq=False)
class Stretch:
    """A substation, or a run of line of one kind."""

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
    people = _people_behind(community, options)
    if model_for(community, options.damage_model) == "paper":
        first_of, work = _first_of_stretch(community), community.repair_days[network.kind, 1:].mean(axis=1)
    else:
        first_of, work = _first_of_main(community, people), _likely_hours(community)
    stake = np.bincount(first_of, work, len(network)) * people
    affordable = min(max(CANDIDATES_TIMES_COMPONENTS // len(network), FEWEST_CANDIDATES), MOST_CANDIDATES)
    in_all = int(np.count_nonzero(stake))
    firsts = np.sort(np.argsort(-stake, kind="stable")[: min(affordable, in_all)])
    runs = (network.top_down[first_of[network.top_down] == first] for first in firsts)
    return Stretches(tuple(Stretch(run, KINDS[network.kind[run[0]]], _name(community, run)) for run in runs), in_all)


def _first_of_stretch(community: Community) -> Ints:
    """Each ends at the next branch, zone or facility."""
    network = community.network
    run, parent, kind = SegmentTree(community).node_of, network.parent, network.kind
    continues = (run[:-1] == run[parent]) & (kind == kind[parent]) & (kind != SUBSTATION)
    first_of = np.arange(len(network))
    for component in network.top_down[continues[network.top_down]].tolist():
        first_of[component] = first_of[parent[component]]
    return first_of


def _first_of_main(community: Community, people: Floats) -> Ints:
    """A single span is seldom hit, so a stretch goes on past taps, for as long as it has most of its people."""
    network, subject = community.network, subjects_of(community)
    km, first_of = line_km(community), np.arange(len(network))
    for component in network.top_down[network.parent[network.top_down] >= 0].tolist():
        first = first_of[network.parent[component]]
        is_alike = subject[component] == subject[first] != SUBJECTS.index("substation")
        if is_alike and people[component] > people[first] / 2 and km[first] + km[component] <= LONGEST_KM:
            first_of[component] = first
            km[first] += km[component]
    return first_of


def _likely_hours(community: Community) -> Floats:
    rates = community.fault_rates
    hours = np.array([rates.number(each, "moderate_hours" if each == "substation" else "hours") for each in SUBJECTS])
    return expected_faults(community, np.full(len(community.network), RANKING_PGA_G)) * hours[subjects_of(community)]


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
