"""A town's own fragility curves and repair times. Whatever its tables leave out keeps the default."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.fragility import HAZUS_CURVES, KINDS, STATES, Fragility, default_repair_days, hazus_fragility
from engine.limits import MAX_REPAIR_DAYS
from gis_data.tables.columns import BLANK, Table

_STATE_SYNONYMS = {"slight": "minor"} | {str(number): state for number, state in enumerate(STATES)}


def read_kinds(table: Table) -> Ints:
    table.require("kind", f"Give one of {', '.join(KINDS)}.")
    return table.choices("kind", KINDS)


def read_states(table: Table, *, required: Bools | bool = True) -> Ints:
    table.require("state", f"Give one of {', '.join(STATES)}.", where=required)
    return table.choices("state", STATES, _STATE_SYNONYMS)


def read_fragility(table: Table) -> Fragility:
    """A row gives one curve by its median and beta, or names a HAZUS class for one state or for all four."""
    kinds, states = read_kinds(table), read_states(table, required=False)
    classes = table.choices("hazus_class", tuple(HAZUS_CURVES))
    own = np.column_stack([table.numbers(column, above_zero=True) for column in ("median_pga_g", "beta")])
    has_figures = table.filled("median_pga_g") | table.filled("beta")
    for column in ("state", "median_pga_g", "beta"):
        table.require(column, "Give state, median_pga_g and beta, or else a hazus_class.", where=classes == BLANK)
    for row in np.flatnonzero(has_figures & (classes != BLANK)).tolist():
        table.complain(row, "it has both a hazus_class and figures of its own. Keep one or the other.")
    for row in np.flatnonzero(states == 0).tolist():
        table.complain(row, "the state none has no curve. Delete the row.")
    _check_repeats(table, kinds, states)

    fragility = hazus_fragility()
    if table.problems:
        return fragility
    hazus = np.array(list(HAZUS_CURVES.values()))
    last_row = {}
    for row in np.argsort(states, kind="stable").tolist():  # a whole class first, so that single states refine it
        kind, which = kinds[row], slice(None) if states[row] == BLANK else states[row] - 1
        curve = own[row] if classes[row] == BLANK else hazus[classes[row]][:, which]
        fragility.median_g[kind, which], fragility.beta[kind, which] = curve
        last_row[kind] = row
    for kind, row in last_row.items():
        medians = fragility.median_g[kind]
        if (np.diff(medians) < 0).any():
            table.complain(
                row,
                f"the medians for {KINDS[kind]} run {', '.join(f'{median:g}' for median in medians)} g from minor to "
                "complete, with defaults for any left out. Give all four, none lower than the one before.",
            )
    return fragility


def read_repair_days(table: Table) -> Floats:
    kinds, states = read_kinds(table), read_states(table)
    table.require("days", "Give the days that this repair takes.")
    days = table.numbers("days", high=MAX_REPAIR_DAYS, unit=" days")
    for row in np.flatnonzero((states == 0) & (days > 0)).tolist():
        table.complain(row, "the state none needs no repair. Give 0 days, or delete the row.")
    _check_repeats(table, kinds, states)
    repair_days = default_repair_days()
    if not table.problems:
        repair_days[kinds, states] = days
    return repair_days


def _check_repeats(table: Table, kinds: Ints, states: Ints) -> None:
    keys = zip(kinds.tolist(), states.tolist(), strict=True)
    lowest = BLANK if table.filled("hazus_class").any() else 0  # only a class stands for all states
    for row, first in table.repeats(key if key[0] >= 0 and key[1] >= lowest else None for key in keys):
        table.complain(row, f"this kind and state are also in row {table.row_numbers[first]}. Keep one of the two.")
