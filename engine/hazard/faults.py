"""The field damage model: faults by length of line, by asset and by ground, each with its hours of work.

Every figure comes from the town's FaultRates. No draw depends on them, so variants of a town compare in pairs.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import ASSETS, LIQUEFACTION, Community
from engine.damage import Damage, state_for_work, usual_trade
from engine.fault_rates import FaultRates
from engine.fragility import KINDS, STATES
from engine.limits import MAX_REPAIR_DAYS

SUBJECTS = (*ASSETS, "transmission", "substation")
BY_LENGTH = [SUBJECTS.index(subject) for subject in ("overhead", "cable", "transmission")]
SUBSTATION = SUBJECTS.index("substation")
REFERENCE_MAGNITUDE = 7.5  # of Hazus's liquefaction curves, and so for a ShakeMap that states none
MOST_EXPECTED_FAULTS = 10_000  # on one component, whatever a user's table says
YARD_KM = 0.3
FEET_PER_METRE = 3.2808


@dataclass(frozen=True, eq=False)
class Faults:
    """Of each component."""

    count: Ints
    hours: Floats  # in all
    state: Ints


def subjects_of(community: Community) -> Ints:
    """The figures that each component takes, as an index into SUBJECTS. One with no asset is overhead line."""
    network, overhead = community.network, SUBJECTS.index("overhead")
    subject = np.where(network.asset < 0, overhead, network.asset)
    subject[(subject == overhead) & (network.kind == KINDS.index("transmission"))] = SUBJECTS.index("transmission")
    subject[network.kind == KINDS.index("substation")] = SUBSTATION
    # A transformer on the transmission network is a substation, unless it stands in the yard of another.
    is_large = (subject == SUBJECTS.index("transformer")) & (network.kind == KINDS.index("transmission"))
    if is_large.any():
        points = community.to_km(network.x, network.y)
        for large in network.top_down[is_large[network.top_down]].tolist():
            if not (np.hypot(*(points[subject == SUBSTATION] - points[large]).T) < YARD_KM).any():
                subject[large] = SUBSTATION
    return subject


def line_km(community: Community) -> Floats:
    """Straight from the parent's point where a line states no length. 0 for what is counted by the piece."""
    network = community.network
    points = community.to_km(network.x, network.y)
    straight_km = np.where(network.parent < 0, 0, np.hypot(*(points - points[network.parent]).T))
    km = np.where(np.isnan(network.length_m), straight_km, network.length_m / 1000)
    return np.where(np.isin(subjects_of(community), BY_LENGTH), km, 0)


def liquefied_share(community: Community, pga_g: Floats, magnitude: float | None) -> Floats:
    """Hazus's chance that the ground under each component liquefies."""
    rates = community.fault_rates
    slope, offset, share = (
        np.array([0, *(rates.number(f"{ground} ground", figure) for ground in LIQUEFACTION[1:])])[
            community.network.liquefaction
        ]
        for figure in ("chance_per_g", "chance_offset", "share")
    )
    for_magnitude = np.polyval([0.0027, -0.0267, -0.2055, 2.9188], magnitude or REFERENCE_MAGNITUDE)
    for_water = 0.022 * rates.number("all ground", "groundwater_m") * FEET_PER_METRE + 0.93
    return np.minimum(np.clip(slope * pga_g - offset, 0, 1) * share / (for_magnitude * for_water), 1)


def expected_faults(community: Community, pga_g: Floats, magnitude: float | None = None) -> Floats:
    """The mean count on each component. For a substation, which has one at most, that is its chance."""
    rates, subject = community.fault_rates, subjects_of(community)
    per_g, offset, liquefied = (
        np.array([*(rates.number(each, figure) for each in SUBJECTS[:SUBSTATION]), 0])[subject]
        for figure in ("rate_per_g", "rate_offset", "rate_liquefied")
    )
    rate = np.maximum(per_g * pga_g - offset, 0) + liquefied * liquefied_share(community, pga_g, magnitude)
    mean = np.minimum(rate * np.where(np.isin(subject, BY_LENGTH), line_km(community), 1), MOST_EXPECTED_FAULTS)
    mean[subject == SUBSTATION] = substation_chances(rates, pga_g[subject == SUBSTATION])[:, 0]
    return mean


def substation_chances(rates: FaultRates, pga_g: Floats) -> Floats:
    """The chance of each state from minor to complete, or a worse one: a row for each PGA."""
    median_g, beta = (
        np.array([rates.number("substation", f"{state}_{figure}") for state in STATES[1:]])
        for figure in ("pga_g", "beta")
    )
    with np.errstate(divide="ignore"):
        demand = np.log(pga_g[:, None] / median_g) / beta
    # Curves cross; no state may be likelier to be reached than a milder one.
    return np.vectorize(math.erfc, otypes=[float])(-np.minimum.accumulate(demand, axis=1) / math.sqrt(2)) / 2


def sample_faults(
    community: Community,
    pga_g: Floats,
    magnitude: float | None,
    luck: Floats,
    generator_of: Callable[[int], np.random.Generator],
) -> Faults:
    """`luck` is a uniform draw for each component, which settles whether it is hit. Its own generator does the rest."""
    rates, subject = community.fault_rates, subjects_of(community)
    mean = expected_faults(community, pga_g, magnitude)
    # Faults are the arrivals of a Poisson process of rate 1, up to the mean.
    first = np.where(subject == SUBSTATION, luck, -np.log1p(-luck))
    count, state, hours = np.zeros(len(mean), np.int64), np.zeros(len(mean), np.int64), np.zeros(len(mean))
    for hit in np.flatnonzero(first < mean).tolist():
        name, longest = SUBJECTS[subject[hit]], MAX_REPAIR_DAYS * 24.0
        draws = generator_of(hit).standard_normal((int(mean[hit] + 8 * math.sqrt(mean[hit])) + 12, 3))
        if name == "substation":
            count[hit], state[hit] = 1, (luck[hit] < substation_chances(rates, pga_g[[hit]])).sum()
            median, longest = rates.number(name, f"{STATES[state[hit]]}_hours"), rates.number(name, "most_hours")
        else:
            gaps = (draws[1:, 1:] ** 2).sum(axis=1) / 2  # exponential
            count[hit] = 1 + np.count_nonzero(first[hit] + np.cumsum(gaps) < mean[hit])
            median = rates.number(name, "hours")
        each = np.ceil(median * np.exp(rates.number(name, "hours_beta") * draws[: count[hit], 0]))
        hours[hit] = min(each.sum(), longest)
    return Faults(count, hours, np.where(subject == SUBSTATION, state, state_for_work(hours / 24)))


def damage_from_faults(community: Community, faults: Faults) -> Damage:
    subject, jobs = subjects_of(community), np.flatnonzero(faults.count).tolist()
    trades = {job: str(community.fault_rates.value(SUBJECTS[subject[job]], "trade")) for job in jobs}
    return Damage(
        faults.state,
        faults.hours / 24,
        trade={job: trade for job, trade in trades.items() if trade != usual_trade(community, job)},
        hands_on=frozenset(jobs),
    )
