"""Damage reports, as the field sends them in."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.community import Community
from engine.damage import Damage, state_for_work
from engine.errors import InputError
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from engine.options import Crews
from engine.words import counted, listed
from gis_data.event.damage_crews import CrewColumns
from gis_data.event.layouts import DAMAGE
from gis_data.tables.columns import BLANK, Table, quoted, raise_problems
from gis_data.tables.reading import read_table
from gis_data.town.curve_tables import read_states

if TYPE_CHECKING:
    from pandas import DataFrame


def read_damage(
    source: "Path | DataFrame", community: Community, crews: Crews | None = None, *, name: str | None = None
) -> Damage:
    """A damage report. Given `crews`, every job must be one that they can do as it says."""
    table, network = _read_report(source, name), community.network
    reading = table.leniently if isinstance(source, Path) and _first_release_took(table) else lambda _: nullcontext()
    table.require("component", "Give the component's id, or delete the row.")
    component = table.references(
        "component", network.ids, f"a component of {community.name}", names=network.names, others=network.index_of_other
    )
    is_stated = table.filled("repair_days") | table.filled("repair_hours")
    table.require("state", f"Give one of {', '.join(STATES)}, or the work in repair_hours.", where=~is_stated)
    state = read_states(table, required=False)
    days = table.numbers("repair_days", high=MAX_REPAIR_DAYS, unit=" days")
    for row in np.flatnonzero((state == 0) & (days > 0)).tolist():
        table.complain(row, "the state is none, but there is work left. Give its damage state, or 0 repair_days.")
    with reading("repair_hours"):
        hours = _read_hours(table, state, days)
    days = np.where(np.isnan(hours), days, hours / 24)
    is_stated = ~np.isnan(days)
    usual = (component >= 0) & (state >= 0) & ~is_stated & ~table.filled("repair_days")
    days[usual] = community.repair_days[network.kind[component[usual]], state[usual]]

    faults = _separate_faults(table, component, state, days, is_stated)
    damage = _added_up(len(network), component[faults], state[faults], days[faults], hours[faults])
    damage = CrewColumns(table, np.where(days == 0, BLANK, component), community, crews, reading).added_to(damage)
    raise_problems(table)
    return replace(damage, warnings=tuple(table.warnings))


def _read_report(source: "Path | DataFrame", name: str | None) -> Table:
    try:
        return read_table(source, DAMAGE, name)
    except InputError as refusal:
        if not any("there is no column state;" in problem for problem in refusal.problems):
            raise
        table = read_table(source, replace(DAMAGE, required=("component",), optional=("state", *DAMAGE.optional)), name)
        if not table.columns.keys() & {"repair_days", "repair_hours"}:
            raise
        return table


def _first_release_took(table: Table) -> bool:
    """Whether it took this report, by ignoring the newer columns. Then what is wrong in those must not stop a plan."""
    has_only_hours = "repair_hours" in table.columns and "repair_days" not in table.columns
    return bool(table.filled("state").all()) and not has_only_hours


def _read_hours(table: Table, state: Ints, days: Floats) -> Floats:
    """NaN where the work is not given in hours."""
    hours = table.numbers("repair_hours", high=MAX_REPAIR_DAYS * 24, unit=" hours")
    for row in np.flatnonzero(np.abs(hours / 24 - days) > 0.005).tolist():
        table.complain(
            row, f"repair_hours is {hours[row]:g}, but repair_days is {days[row]:g}. Give the work in only one of them."
        )
    hours[~np.isnan(days)] = np.nan
    for row in np.flatnonzero((state == 0) & (hours > 0)).tolist():
        table.complain(row, "the state is none, but there is work left. Give its damage state, or 0 repair_hours.")
        hours[row] = np.nan
    return hours


def _separate_faults(table: Table, component: Ints, state: Ints, days: Floats, is_stated: Bools) -> Ints:
    """The rows that count. The same thing said twice is one fault; two states alone may be two opinions of one."""
    ids, counts = table.text("component"), (component >= 0) & ~np.isnan(days)
    said = zip(component.tolist(), state.tolist(), days.tolist(), strict=True)
    counts[[row for row, _ in table.repeats(said)]] = False
    added = []
    for row, first in table.repeats(job if counts[row] else None for row, job in enumerate(component.tolist())):
        if is_stated[row] and is_stated[first]:
            added.append(row)
            continue
        if state[row] != state[first] and min(state[row], state[first]) >= 0:
            fault = f"two different states: {STATES[state[row]]} here and {STATES[state[first]]}"
        else:
            fault = f"two different repair times: {days[row]:g} days here and {days[first]:g}"
        table.complain(
            row,
            f"{quoted(ids[row])} has {fault} in row {table.row_numbers[first]}. "
            "Keep the right row, or give each fault its own repair_hours.",
        )
    if added:
        several = list(dict.fromkeys(quoted(ids[row]) for row in added))
        table.warnings.append(
            f"{table.name}, row {table.row_numbers[added[0]]}: the work of several faults is added up on "
            f"{counted(len(several), 'component')} ({listed(several)}). If a row corrects another, delete the older."
        )
    return np.flatnonzero(counts)


def _added_up(components: int, component: Ints, state: Ints, days: Floats, hours: Floats) -> Damage:
    """A component has the work of all its faults, and the state of the worst."""
    in_days = np.isnan(hours)
    work = np.bincount(component, np.nan_to_num(hours), components) / 24
    np.add.at(work, component[in_days], days[in_days])
    worst = np.zeros(components, dtype=np.int64)
    np.maximum.at(worst, component, np.where(state == BLANK, state_for_work(work[component]), state))
    hands_on = np.setdiff1d(component[worst[component] > 0], component[in_days])
    return Damage(worst, work, hands_on=frozenset(hands_on.tolist()))
