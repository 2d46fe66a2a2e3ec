"""Made-up towns of any size and shape, so that nothing is measured on Gilroy alone."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from engine.community import KM_PER_DEGREE, Community, Facilities, Network, Ties, Zones
from engine.damage import Damage, state_for_work
from engine.recovery.rules.switching import load_kw

CENTRE = (-121.57, 37.01)  # where the default earthquake reaches
SPAN_KM = 0.13
COMPONENTS_PER_ZONE = 9  # as in Gilroy
TRUNK_SHARE = 0.05  # of a feeder's load: lines that carry more are its trunk
HEADROOM = 1.5  # a trunk's rating, as a multiple of its feeder's load
SHAPES = {
    "deep": {"run": 14, "reach": 25},
    "bushy": {"run": 2.5},
    "many sources": {"sources": 8},
}


def synthetic_town(
    components: int, *, sources: int = 1, run: float = 7, reach: int | None = None, retailers: int = 6, seed: int = 0
) -> Community:
    """Straight runs of line, `run` components long on average, each branching from one of the last `reach`."""
    rng = np.random.default_rng(seed)
    parent, km = np.full(components, -1), np.zeros((components, 2))
    km[:sources] = rng.uniform(-1, 1, (sources, 2)) * SPAN_KM * np.sqrt(components) * 0.3
    headings = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) * SPAN_KM
    heading = headings[0]
    for component in range(sources, components):
        parent[component] = component - 1
        if component < 2 * sources:
            parent[component] = component - sources
        elif rng.random() < 1 / run:
            parent[component] = rng.integers(max(0, component - (reach or component)), component)
            heading = headings[rng.integers(4)]
        km[component] = km[parent[component]] + heading + rng.normal(0, 0.005, 2)
    x = CENTRE[0] + km[:, 0] / KM_PER_DEGREE / np.cos(np.radians(CENTRE[1]))
    y = CENTRE[1] + km[:, 1] / KM_PER_DEGREE
    ids = tuple(f"c{number}" for number in range(components))
    network = Network(ids, ("",) * components, np.where(parent < 0, 0, 2), parent, x, y, np.full(components, 320.0))

    # Every line ends at somebody's home; other homes lie along the way.
    ends = np.setdiff1d(np.arange(components), parent)
    at = np.union1d(ends, rng.choice(components, max(0, components // COMPONENTS_PER_ZONE - len(ends)), replace=False))
    people = np.ceil(rng.lognormal(6.5, 1.2, len(at)))
    zones = Zones(tuple(f"z{number}" for number in at), ("",) * len(at), at, people, x[at], y[at], ("",) * len(at))

    at = rng.choice(np.arange(sources, components), retailers, replace=False)
    facilities = Facilities(
        tuple(f"r{number}" for number in at),
        ("",) * retailers,
        ("retailer",) * retailers,
        at,
        rng.uniform(100, 400, retailers).round(),
        np.zeros(retailers),
        np.full(retailers, np.nan),
        x[at],
        y[at],
    )
    return Community(f"{components:,} components", network, zones, facilities)


def looped_town(components: int = 3_000, feeders: int = 8, seed: int = 0) -> Community:
    """Two ties for each feeder, from its trunk to the nearest trunk of another. Each closes after an hour."""
    town, rng = synthetic_town(components, sources=feeders, seed=seed), np.random.default_rng(seed)
    network, feeder = town.network, np.arange(components)
    for component in range(feeders, components):
        feeder[component] = feeder[network.parent[component]]
    carried = network.downstream_sum(load_kw(town))
    on_trunk, km = carried >= TRUNK_SHARE * carried[feeder], town.to_km(network.x, network.y)
    pairs = set()
    for each in [*range(feeders)] * 2:
        one, others = (
            rng.choice(np.flatnonzero(on_trunk & (feeder == each))),
            np.flatnonzero(on_trunk & (feeder != each)),
        )
        pairs.add(tuple(sorted((one, others[KDTree(km[others]).query(km[one])[1]]))))
    one, other = np.array(sorted(pairs)).T
    rating_kw = HEADROOM * carried[feeder]
    ids = tuple(f"t{number}" for number in range(len(one)))
    ties = Ties(ids, (), one, other, np.minimum(rating_kw[one], rating_kw[other]) / 2, np.ones(len(one)))
    length_m = np.where(network.parent < 0, np.nan, SPAN_KM * 1_000)
    return replace(town, network=replace(network, rating_kw=rating_kw, length_m=length_m), ties=ties)


def without_ratings(town: Community) -> Community:
    network, ties = (replace(each, rating_kw=np.full(len(each), np.nan)) for each in (town.network, town.ties))
    return replace(town, network=network, ties=ties)


def line_faults(town: Community, count: int, seed: int, hours: tuple[int, int] = (1, 12)) -> Damage:
    """On lines, by their length, each of a whole number of hours."""
    rng, days, length = np.random.default_rng(seed), np.zeros(len(town.network)), np.nan_to_num(town.network.length_m)
    broken = rng.choice(len(days), count, replace=False, p=length / length.sum())
    days[broken] = rng.integers(hours[0], hours[1] + 1, count) / 24
    return Damage(state_for_work(days), days, hands_on=frozenset(broken.tolist()))
