"""Damage reports, as the field sends them in."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.community import Community
from engine.damage import Damage, state_for_work
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from engine.options import Crews
from engine.words import counted, listed
from gis_data.event.damage_crews import CrewColumns
from gis_data.event.damage_places import Placed, place_rows
from gis_data.event.damage_words import Matches, guessed_columns, read_rows, reading_note, translate_states
from gis_data.event.layouts import DAMAGE
from gis_data.tables.columns import BLANK, Table, quoted, raise_problems
from gis_data.town.curve_tables import read_states

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Report:
    damage: Damage
    placed: tuple[Placed, ...]  # the rows that gave a position in place of an id


def read_damage(
    source: "Path | DataFrame", community: Community, crews: Crews | None = None, *, name: str | None = None
) -> Damage:
    """A damage report. Given `crews`, every job must be one that they can do as it says."""
    return read_report(source, community, crews, name=name).damage


def read_report(
    source: "Path | DataFrame",
    community: Community,
    crews: Crews | None = None,
    *,
    name: str | None = None,
    matches: Matches | None = None,
) -> Report:
    """The damage, whose warnings say how the file was read, and where each position led."""
    matches = matches or Matches()
    table = read_rows(source, community.network, matches, name)
    guessed, words = guessed_columns(table), translate_states(table, matches)
    is_old = isinstance(source, Path) and not words and _first_release_took(table, guessed)
    reading = table.leniently if is_old else lambda _: nullcontext()
    unused = ("lon", "lat") if table.filled("component").all() else ()
    if meanings := {heading: column for column, heading in guessed.items() if column not in unused} | words:
        table.warnings.append(reading_note(table.name, meanings))

    component, placed = _components(table, community)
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
    days[usual] = community.repair_days[community.network.kind[component[usual]], state[usual]]

    faults = _separate_faults(table, component, state, days, is_stated)
    damage = _added_up(len(community.network), component[faults], state[faults], days[faults], hours[faults])
    _check_sums(table, community, component, faults[days[faults] > 0], damage)
    damage = CrewColumns(table, np.where(days == 0, BLANK, component), community, crews, reading).added_to(damage)
    raise_problems(table)
    return Report(replace(damage, warnings=tuple(table.warnings)), placed)


def _first_release_took(table: Table, guessed: Mapping[str, str]) -> bool:
    """Whether it took this report, by ignoring the newer columns. Then what is wrong in those must not stop a plan."""
    has_only_hours = "repair_hours" in table.columns.keys() - guessed.keys() and "repair_days" not in table.columns
    return not has_only_hours and all(table.filled(name).all() and name not in guessed for name in DAMAGE.required)


def _components(table: Table, community: Community) -> tuple[Ints, tuple[Placed, ...]]:
    network, has_position = community.network, table.filled("lon") | table.filled("lat")
    if has_position.any():
        table.columns.setdefault("component", [""] * len(has_position))  # so that a row with neither is named
    table.require("component", "Give the component's id or its lon and lat, or delete the row.", where=~has_position)
    ties = {key.casefold() for key in community.ties.ids}.intersection(map(str.casefold, table.text("component")))
    ties -= {key.casefold() for key in network.ids} if ties else set()
    for row, key in enumerate(table.text("component") if ties else ()):
        if key.casefold() in ties and key not in network.index_of_other:
            table.complain(
                row, f"{quoted(key)} is a tie, which cannot break. Name the line beside it, or delete the row."
            )
            table.columns["component"][row], has_position[row] = "", False
    what = f"a component of {community.name}"
    index_of = network.index_of_other | network.index_of if network.index_of_other else network.index_of
    component = table.references("component", network.ids, what, names=network.names, index_of=index_of)
    placed = place_rows(table, has_position & (component == BLANK), community)
    component[list(placed)] = [each.component for each in placed.values()]
    return component, tuple(placed.values())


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
    spots = zip(component.tolist(), ids, table.text("lon"), table.text("lat"), strict=True)
    where = [(job, key.casefold() or (lon, lat)) for job, key, lon, lat in spots]
    counts[[row for row, _ in table.repeats(zip(where, state.tolist(), days.tolist(), strict=True))]] = False
    for row, first in table.repeats(spot if counts[row] and ids[row] else None for row, spot in enumerate(where)):
        if is_stated[row] and is_stated[first]:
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
    return np.flatnonzero(counts)


def _check_sums(table: Table, community: Community, component: Ints, rows: Ints, damage: Damage) -> None:
    last_row = {int(component[rows[each]]): int(rows[each]) for each, _ in table.repeats(component[rows].tolist())}
    for job, row in last_row.items():
        if damage.repair_days[job] > MAX_REPAIR_DAYS:
            table.complain(
                row, f"this component's faults add up past the limit of {MAX_REPAIR_DAYS:,} days. Give less."
            )
    if last_row:
        table.warnings.append(
            f"{table.name}, row {table.row_numbers[min(last_row.values())]}: the work of several faults is added up on "
            f"{counted(len(last_row), 'component')} ({listed([quoted(community.network.ids[job]) for job in last_row])}"
            "). If a row corrects another, delete the older."
        )


def _added_up(components: int, component: Ints, state: Ints, days: Floats, hours: Floats) -> Damage:
    """A component has the work of all its faults, and the state of the worst."""
    in_days = np.isnan(hours)
    work = np.bincount(component, np.nan_to_num(hours), components) / 24
    np.add.at(work, component[in_days], days[in_days])
    worst = np.zeros(components, dtype=np.int64)
    by_work = np.maximum(state_for_work(work[component]), 1)  # with no work left, it was damaged and is repaired
    np.maximum.at(worst, component, np.where(state == BLANK, by_work, state))
    hands_on = np.setdiff1d(component[worst[component] > 0], component[in_days])
    return Damage(worst, work, hands_on=frozenset(hands_on.tolist()))
