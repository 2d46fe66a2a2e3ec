"""Damage as a report that reads back to it."""

from typing import TYPE_CHECKING

import numpy as np

from engine.community import Community
from engine.damage import Damage, damage_from_states
from engine.fragility import KINDS, STATES
from gis_data.tables.layout import Columns
from gis_data.tables.writing import frame_of, texts

if TYPE_CHECKING:
    from pandas import DataFrame


def damage_table(community: Community, damage: Damage, every_component: bool = False) -> "DataFrame":
    """A damage report. `repair_days` is empty where the usual time holds, so that it follows an edited state."""
    return frame_of(damage_columns(community, damage, every_component))


def damage_columns(community: Community, damage: Damage, every_component: bool = False) -> Columns:
    network = community.network
    listed = np.flatnonzero((damage.state > 0) | (damage.repair_days > 0) | every_component)
    is_usual = damage.repair_days == damage_from_states(community, damage.state).repair_days
    return {
        "component": texts(network.ids)[listed],
        "state": texts(STATES)[damage.state[listed]],
        "repair_days": np.where(is_usual, np.nan, damage.repair_days)[listed],
        "crew": [damage.in_hand.get(component, "") for component in listed.tolist()],
        "kind": texts(KINDS)[network.kind[listed]],
        "name": texts(network.names)[listed],
    }
