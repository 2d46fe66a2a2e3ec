"""The columns of every table that Relight reads, and how a header row is matched to them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.limits import MAX_COMPONENTS, MAX_CREWS
from engine.recovery.demand import CRITICAL_KINDS

Cell = str | float  # a number only where the file itself says that it is one
Row = tuple[int, Sequence[Cell]]  # with its number as the user sees it
Columns = dict[str, Sequence[Cell] | NDArray[Any]]

MAX_ROWS = 1_000_000
MAX_COLUMNS = 16_384  # as in Excel
HEADER_SEARCH_ROWS = 100
FACILITY_KINDS = ("retailer", *CRITICAL_KINDS)
POSITION = ("lon", "lat", "x", "y")
_POSITION_ALIASES = {"longitude": "lon", "long": "lon", "lng": "lon", "latitude": "lat"}
_COMPONENT_ALIAS = {"component_id": "component"}
# Only the units that Relight itself uses: a column in any other must not pass for one of its own.
_UNIT = re.compile(r"[(\[]\s*(m/s|days?|g|°|deg|degrees|wgs ?84|min|minutes|people|wkt|optional|required)\s*[)\]]")


def as_cell(value: object) -> Cell:
    """A value from a spreadsheet, a layer or a data frame. A number too long for a float keeps its digits as text."""
    if type(value) is int and abs(value) < 2**53:
        return float(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value)


def rows_of(columns: Columns) -> list[Sequence[Cell]]:
    """A header row, then the rows of these columns."""
    cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
    return [list(columns), *zip(*cells, strict=True)]


def plain_word(text: str) -> str:
    """`Repair Days` and `repair-days` both become `repair_days`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", text).casefold()).strip("_")


@dataclass(frozen=True)
class Layout:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()  # those of the above that hold numbers
    aliases: Mapping[str, str] = field(default_factory=dict)
    max_rows: int = MAX_ROWS
    lookalikes: Mapping[str, str] = field(default_factory=dict)  # headings that may mean a column, as a pattern

    def columns_in(self, header: Sequence[Cell]) -> dict[str, list[int]]:
        """Where each known column stands in a header row. An alias counts only where the proper name is absent."""
        spelled: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            if isinstance(cell, str) and 0 < len(cell) < 100:
                spelled.setdefault(plain_word(_UNIT.sub("", cell.lower())).replace("_", ""), []).append(place)
        found: dict[str, list[int]] = {}
        for word, column in [*((name, name) for name in (*self.required, *self.optional)), *self.aliases.items()]:
            if places := spelled.get(word.replace("_", "")):
                found.setdefault(column, places)
        return found

    def near_misses(self, header: Sequence[Cell]) -> dict[str, str]:
        """Optional figures whose heading is misspelt or has another unit. Ignoring one would change the plan unseen."""
        found = self.columns_in(header)
        headings = {plain_word(re.sub(r"[(\[].*", "", str(cell)[:100])): str(cell) for cell in header[:1_000]}
        missed = {}
        for column in self.numeric:
            if column in self.optional and column not in found:
                close = difflib.get_close_matches(column, headings, n=1, cutoff=0.88)
                if pattern := self.lookalikes.get(column):
                    close += [heading for heading in headings if re.fullmatch(pattern, heading)]
                if close:
                    missed[column] = headings[close[0]]
        return missed

    def likeness(self, row: Sequence[Cell]) -> tuple[int, int]:
        """How much a row looks like the header: the required columns that it names, and all that it names."""
        found = self.columns_in(row)
        return sum(column in found for column in self.required), len(found)

    def best_likeness(self, rows: Iterable[Row]) -> tuple[int, int]:
        return max((self.likeness(cells) for _, cells in rows), default=(0, 0))


COMPONENTS = Layout(
    "components",
    required=("id", "kind", "parent"),
    optional=(*POSITION, "vs30", "name"),
    numeric=(*POSITION, "vs30"),
    aliases={**_POSITION_ALIASES, "type": "kind", "parent_id": "parent", "component_id": "id"},
    max_rows=MAX_COMPONENTS,
)
ZONES = Layout(
    "zones",
    required=("id", "component", "population"),
    optional=(*POSITION, "name", "geometry"),
    numeric=(*POSITION, "population"),
    aliases={**_POSITION_ALIASES, **_COMPONENT_ALIAS, "zone_id": "id", "wkt": "geometry"},
)
FACILITIES = Layout(
    "facilities",
    required=("id", "kind", "component"),
    optional=("capacity", "priority", "backup_days", *POSITION, "name"),
    numeric=("capacity", "priority", "backup_days", *POSITION),
    aliases={**_POSITION_ALIASES, **_COMPONENT_ALIAS, "type": "kind", "facility_id": "id", "backup": "backup_days"},
    lookalikes={"backup_days": r"(back_?up|generator|fuel)_(days|hours|time)"},
)
TRAVEL = Layout(
    "travel",
    required=("zone", "facility", "minutes"),
    numeric=("minutes",),
    aliases={"zone_id": "zone", "facility_id": "facility"},
    max_rows=5 * MAX_ROWS,
)
FRAGILITY = Layout(
    "fragility",
    required=("kind",),
    optional=("state", "median_pga_g", "beta", "hazus_class"),
    numeric=("median_pga_g", "beta"),
    aliases={
        "median_g": "median_pga_g",
        "median_pga": "median_pga_g",
        "median": "median_pga_g",
        "hazus": "hazus_class",
    },
)
REPAIR_DAYS = Layout("repair_days", ("kind", "state", "days"), numeric=("days",), aliases={"repair_days": "days"})
DAMAGE = Layout(
    "damage",
    required=("component", "state"),
    optional=("repair_days", "crew"),
    numeric=("repair_days",),
    aliases={**_COMPONENT_ALIAS, "id": "component", "damage_state": "state", "repair_day": "repair_days"}
    | dict.fromkeys(("days_left", "days_remaining", "remaining_days", "days_to_repair"), "repair_days"),
    lookalikes={"repair_days": r"days|repair_(time|hours|duration)|(hours|time|work)_(left|remaining|to_repair)"},
)
CREWS = Layout(
    "crews",
    required=("crew",),
    optional=("from_day",),
    numeric=("from_day",),
    aliases={"crew_name": "crew", "from_days": "from_day", "arrival_day": "from_day"},
    max_rows=MAX_CREWS,
    lookalikes={"from_day": r"arriv(es|al|ing)(_(on|date|time))?|(from|start)_(day|date)|available_from|eta"},
)
PRIORITY_LIST = Layout("priority_list", required=("id",), aliases={"component": "id"})
SCHEDULE = Layout(
    "schedule", ("crew", "component", "start_day", "end_day"), numeric=("start_day", "end_day"), max_rows=5 * MAX_ROWS
)
COMMUNITY_TABLES = (COMPONENTS, ZONES, FACILITIES, TRAVEL, FRAGILITY, REPAIR_DAYS)
