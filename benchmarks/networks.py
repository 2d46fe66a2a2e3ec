"""Made-up towns of any size and shape, so that nothing is measured on Gilroy alone."""

import numpy as np

from engine.community import KM_PER_DEGREE, Community, Facilities, Network, Zones

CENTRE = (-121.57, 37.01)  # where the default earthquake reaches
SPAN_KM = 0.13
COMPONENTS_PER_ZONE = 9  # as in Gilroy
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
