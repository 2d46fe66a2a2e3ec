"""Damage as a report that reads back to it."""

from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.community import Community
from engine.damage import Damage, damage_from_states
from engine.fragility import KINDS, STATES
from gis_data.event.damage_crews import pin_text
from gis_data.tables.layout import Columns
from gis_data.tables.writing import frame_of, texts

if TYPE_CHECKING:
    from pandas import DataFrame


def damage_table(
    community: Community, damage: Damage, every_component: bool = False, every_column: bool = False
) -> "DataFrame":
    """A damage report. `repair_days` is empty where the usual time holds, so that it follows an edited state."""
    return frame_of(damage_columns(community, damage, every_component, every_column))


def damage_columns(
    community: Community, damage: Damage, every_component: bool = False, every_column: bool = False
) -> Columns:
    """The field model's columns come only where they hold something, or with `every_column`."""
    network = community.network
    listed = np.flatnonzero((damage.state > 0) | (damage.repair_days > 0) | every_component)
    jobs, days = listed.tolist(), damage.repair_days[listed]
    is_usual = days == damage_from_states(community, damage.state).repair_days[listed]
    in_hours = np.isin(listed, list(damage.hands_on))
    columns: Columns = {
        "component": texts(network.ids)[listed],
        "state": texts(STATES)[damage.state[listed]],
        "repair_days": np.where(is_usual | in_hours, np.nan, days),
        "repair_hours": np.where(in_hours, _hours(days), np.nan),
        "crew": [damage.in_hand.get(job, "") for job in jobs],
        "not_before_day": np.array([damage.not_before_day.get(job, np.nan) for job in jobs], dtype=float),
        "trade": [damage.trade.get(job, "") for job in jobs],
        "pin": [pin_text(damage.pinned.get(job, ""), job in damage.first) for job in jobs],
        "kind": texts(KINDS)[network.kind[listed]],
        "name": texts(network.names)[listed],
    }
    held = {
        "repair_hours": damage.hands_on,
        "not_before_day": damage.not_before_day,
        "trade": damage.trade,
        "pin": damage.pinned or damage.first,
    }
    return {name: cells for name, cells in columns.items() if every_column or held.get(name, True)}


def _hours(days: Floats) -> Floats:
    """Without the stray last digit that a trip through days can leave."""
    rounded = np.round(days * 24, 6)
    return np.where(rounded / 24 == days, rounded, days * 24)
