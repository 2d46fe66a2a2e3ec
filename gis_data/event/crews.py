"""Rosters of crews, in and out."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.limits import MAX_REPAIR_DAYS
from engine.options import Crews
from gis_data.event.layouts import CREWS
from gis_data.tables.columns import quoted, raise_problems
from gis_data.tables.layout import plain_word
from gis_data.tables.reading import read_table
from gis_data.tables.writing import frame_of

if TYPE_CHECKING:
    from pandas import DataFrame


def read_crews(source: "Path | DataFrame") -> Crews:
    """Crews by name. One with no from_day is here now."""
    table = read_table(source, CREWS)
    names = table.ids("crew")
    from_day = table.numbers("from_day", high=MAX_REPAIR_DAYS, unit=" days")
    if len(names) > 1 and plain_word(names[-1]) in ("total", "totals", "grand_total", "sum"):
        table.complain(
            len(names) - 1, f"{quoted(names[-1])} looks like a sum, not a crew. Delete the row, or rename it."
        )
    if not names:
        table.complain(None, "there are no crews. Add a row for each, with its name.")
    raise_problems(table)
    return Crews(names, tuple(np.nan_to_num(from_day).tolist()))


def crews_table(crews: Crews) -> "DataFrame":
    return frame_of({"crew": crews.names, "from_day": np.array(crews.from_day, dtype=float)})
