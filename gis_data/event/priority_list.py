"""A utility's own order of restoration."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.community import Community
from engine.options import PriorityList
from gis_data.event.layouts import PRIORITY_LIST
from gis_data.tables.columns import quoted, raise_problems
from gis_data.tables.reading import read_table
from gis_data.tables.writing import frame_of, texts

if TYPE_CHECKING:
    from pandas import DataFrame


def ambiguous_ids(community: Community) -> set[str]:
    """Ids that a component, zone or facility shares with another that hangs elsewhere."""
    place = dict(community.network.index_of)
    return {
        load
        for loads in (community.zones, community.facilities)
        for load, component in zip(loads.ids, loads.component.tolist(), strict=True)
        if place.setdefault(load, component) != component
    }


def read_priority_list(path: Path, community: Community) -> PriorityList:
    """Components, zones and facilities, the most urgent first. One that is listed twice keeps its first place."""
    table = read_table(path, PRIORITY_LIST)
    known = list(dict.fromkeys(community.network.ids + community.zones.ids + community.facilities.ids))
    ambiguous = ambiguous_ids(community)
    table.require("id", "Give the id of a component, zone or facility, or delete the row.")
    index_of = dict(zip(known, range(len(known)), strict=True))
    what = f"a component, zone or facility of {community.name}"
    listed = table.references("id", known, what, index_of=community.network.index_of_other | index_of).tolist()
    for row, index in enumerate(listed):
        if index >= 0 and known[index] in ambiguous:
            table.complain(
                row,
                f"id {quoted(known[index])} is ambiguous, as things in different places share it. "
                "Rename one of them in the town's tables.",
            )
    if not listed:
        table.complain(None, "the list is empty. Add the ids to restore first, one a row.")
    raise_problems(table)
    return PriorityList(
        name=table.name if table.warnings else path.name, ids=tuple(known[index] for index in dict.fromkeys(listed))
    )


def priority_template(community: Community) -> "DataFrame":
    """A priority list to reorder: the facilities, then the zones from the largest down."""
    zones, facilities = community.zones, community.facilities
    ids = zones.ids + facilities.ids
    order = np.concatenate(
        [len(zones) + np.argsort(-facilities.priority, kind="stable"), np.argsort(-zones.population, kind="stable")]
    )
    ambiguous = ambiguous_ids(community)
    order = order[[ids[load] not in ambiguous for load in order.tolist()]]
    return frame_of(
        {
            "id": texts(ids)[order],
            "name": texts(zones.names + facilities.names)[order],
            "kind": texts(("zone",) * len(zones) + facilities.kinds)[order],
            "population": np.concatenate([zones.population, np.zeros(len(facilities))])[order],
        }
    )
