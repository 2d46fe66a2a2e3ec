"""Who has power when. Nothing outside this package and the solvers works that out for itself."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community


def last_repair_upstream(community: Community, repaired_day: Floats | Ints) -> Ints:
    """For each component, the one on its path from the source that is repaired last."""
    day, parent = repaired_day.tolist(), community.network.parent.tolist()
    awaited = list(range(len(day)))
    for component in community.network.top_down.tolist():
        if day[awaited[parent[component]]] > day[component]:
            awaited[component] = awaited[parent[component]]
    return np.array(awaited)


def energise(community: Community, repaired: Floats) -> None:
    """Turn when each component is repaired into when it has power, in place, for a column of each of many cases."""
    parent = community.network.parent
    for each in community.network.top_down[parent[community.network.top_down] >= 0].tolist():
        np.maximum(repaired[each], repaired[parent[each]], out=repaired[each])


def latest_harmless_ends(community: Community, repaired: Ints) -> Ints:
    """The latest that each repair can end without any zone or facility waiting longer."""
    parent, energised = community.network.parent.tolist(), repaired[last_repair_upstream(community, repaired)].tolist()
    due = [int(repaired.max())] * len(energised)
    for component in (*community.zones.component.tolist(), *community.facilities.component.tolist()):
        due[component] = energised[component]
    for component in community.network.top_down[::-1].tolist():
        due[parent[component]] = min(due[parent[component]], due[component])
    return np.array(due)


def people_cut_off(community: Community) -> Floats:
    """For each component, the people who can have no power while it is broken."""
    network, zones = community.network, community.zones
    return network.downstream_sum(np.bincount(zones.component, zones.population, len(network)).astype(float))
