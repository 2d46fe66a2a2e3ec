"""Damage reports, as the field sends them in."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community
from engine.damage import Damage
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from engine.options import Crews
from gis_data.event.layouts import DAMAGE
from gis_data.tables.columns import Table, quoted, raise_problems
from gis_data.tables.reading import read_table
from gis_data.town.curve_tables import read_states

if TYPE_CHECKING:
    from pandas import DataFrame


def read_damage(
    source: "Path | DataFrame", community: Community, crews: Crews | None = None, *, name: str | None = None
) -> Damage:
    """A damage report. Given `crews`, a crew on an unfinished job must be one of them, and must have arrived."""
    table, network = read_table(source, DAMAGE, name), community.network
    table.require("component", "Give the component's id, or delete the row.")
    component = table.references("component", network.ids, f"a component of {community.name}", names=network.names)
    state = read_states(table)
    stated_days = table.numbers("repair_days", high=MAX_REPAIR_DAYS, unit=" days")
    for row in np.flatnonzero((state == 0) & (stated_days > 0)).tolist():
        table.complain(row, "the state is none, but there is work left. Give its damage state, or 0 repair_days.")

    known = (component >= 0) & (state >= 0)
    days = np.full(len(table), np.nan)
    days[known] = community.repair_days[network.kind[component[known]], state[known]]
    days = np.where(table.filled("repair_days"), stated_days, days)
    _check_agreement(table, component, state, days)
    in_hand = _jobs_in_hand(table, component, days, crews)
    raise_problems(table)

    damage = Damage(np.zeros(len(network), dtype=np.int64), np.zeros(len(network)), in_hand)
    damage.state[component], damage.repair_days[component] = state, days
    return damage


def _check_agreement(table: Table, component: Ints, state: Ints, days: Floats) -> None:
    """A component may be reported twice, but only in the same way."""
    ids = table.text("component")
    for row, first in table.repeats(index if index >= 0 else None for index in component.tolist()):
        if state[row] != state[first] and min(state[row], state[first]) >= 0:
            fault = f"two different states: {STATES[state[row]]} here and {STATES[state[first]]}"
        elif abs(days[row] - days[first]) > 0:
            fault = f"two different repair times: {days[row]:g} days here and {days[first]:g}"
        else:
            continue
        table.complain(row, f"{quoted(ids[row])} has {fault} in row {table.row_numbers[first]}. Keep the right row.")


def _jobs_in_hand(table: Table, component: Ints, days: Floats, crews: Crews | None) -> dict[int, str]:
    names = ["" if left == 0 else name for name, left in zip(table.text("crew"), days.tolist(), strict=True)]
    table.columns["crew"] = list(names)  # who worked on a finished job does not matter
    if crews is not None:
        roster = ", ".join(map(quoted, crews.names[:10])) + (", ..." if len(crews) > 10 else "")
        cure = "Give a crews table that names it, or leave the cell empty."
        for row, crew in enumerate(table.references("crew", crews.names, f"one of the crews ({roster})", cure)):
            if crew >= 0:
                names[row] = crews.names[crew]
                if crews.from_day[crew] > 0:
                    table.complain(
                        row,
                        f"crew {quoted(names[row])} does not arrive until day {crews.from_day[crew]:g}, so it cannot "
                        "be on this job now. Set its from_day to 0, or leave the cell empty.",
                    )
    first_of_crew: dict[str, int] = {}
    first_of_job: dict[int, int] = {}
    for row, (job, name) in enumerate(zip(component.tolist(), names, strict=True)):
        if name and job >= 0:
            if component[first := first_of_crew.setdefault(name, row)] != job:
                table.complain(
                    row, f"crew {quoted(name)} is also on the job in row {table.row_numbers[first]}. Keep it on one."
                )
            if names[first := first_of_job.setdefault(job, row)] != name:
                table.complain(row, f"row {table.row_numbers[first]} has another crew on this job. Keep one crew.")
    return {job: names[row] for job, row in first_of_job.items()}
