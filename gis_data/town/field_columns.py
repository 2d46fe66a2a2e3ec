"""What the field model adds to a town's tables: ties, and more columns for components and zones."""

import csv
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.community import ASSETS, LIQUEFACTION, Network, Ties
from engine.limits import MAX_REPAIR_DAYS
from gis_data.tables.columns import BLANK, Table, quoted
from gis_data.town.positions import read_routes

LONGEST_LINE_M = 5_000_000
_ASSET_SYNONYMS = {"oh": "overhead", "overhead_line": "overhead", "ug": "cable", "underground": "cable"}
_LIQUEFACTION_SYNONYMS = {"medium": "moderate"} | {str(number): word for number, word in enumerate(LIQUEFACTION)}


def component_columns(table: Table, geographic: bool) -> dict[str, Any]:
    return _leniently(
        table,
        asset=lambda name: np.maximum(table.choices(name, ASSETS, _ASSET_SYNONYMS), BLANK),
        length_m=lambda name: table.numbers(name, high=LONGEST_LINE_M, unit=" m"),
        rating_kw=table.numbers,
        liquefaction=lambda name: np.maximum(table.choices(name, LIQUEFACTION, _LIQUEFACTION_SYNONYMS), 0),
        geometry=lambda _: read_routes(table, geographic),
        other_ids=lambda name: tuple(map(_split_ids, table.text(name))),
    )


def zone_columns(table: Table) -> dict[str, Any]:
    return _leniently(table, load_kw=table.numbers, customers=table.numbers, group=lambda name: tuple(table.text(name)))


def _leniently(table: Table, **readers: Callable[[str], Any]) -> dict[str, Any]:
    columns = {}
    for name, read in readers.items():
        if name in table.columns:
            with table.leniently(name):
                columns[name] = read(name)
    return columns


def joined_ids(ids: Sequence[str]) -> str:
    """Several ids in one cell, as `L1|L2`. One that has a bar in it stands in quotation marks."""
    return "|".join('"' + text.replace('"', '""') + '"' if "|" in text or '"' in text else text for text in ids)


def _split_ids(cell: str) -> tuple[str, ...]:
    rows = csv.reader(cell.splitlines(), delimiter="|", skipinitialspace=True) if cell else ()
    return tuple(text.strip() for row in rows for text in row if text.strip())


def read_ties(table: Table, one: Ints, other: Ints, network: Network) -> Ties:
    ids = table.ids("id")
    for row, tie in enumerate(ids):
        if tie and tie in network.index_of:
            table.complain(row, f"id {quoted(tie)} is also a component's. Give the tie an id of its own.")
    for row in np.flatnonzero((one == other) & (one >= 0)).tolist():
        table.complain(
            row, f"the tie joins {quoted(network.ids[one[row]])} to itself. Name the component on each side."
        )
    ends = [frozenset(pair) if min(pair) >= 0 else None for pair in zip(one.tolist(), other.tolist(), strict=True)]
    for row, first in table.repeats(ends):
        if ids[row] != ids[first]:  # or it has been reported as a duplicate
            table.complain(row, f"row {table.row_numbers[first]} has a tie between the same two components. Keep one.")
    hours = np.nan_to_num(table.numbers("switch_hours", high=24 * MAX_REPAIR_DAYS, unit=" hours"))
    return Ties(ids, tuple(table.text("name")), one, other, table.numbers("rating_kw"), hours)
