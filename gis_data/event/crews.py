"""Rosters of crews, in and out."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.limits import MAX_CREWS, MAX_REPAIR_DAYS
from engine.options import Crews, Shift
from gis_data.tables.columns import Table, quoted, raise_problems
from gis_data.tables.layout import Columns, Layout, plain_word
from gis_data.tables.reading import read_table
from gis_data.tables.writing import frame_of
from gis_data.town.layouts import POSITION_ALIASES
from gis_data.town.positions import read_positions

if TYPE_CHECKING:
    from pandas import DataFrame

CREWS = Layout(
    "crews",
    required=("crew",),
    optional=("from_day", "trade", "shift", "lon", "lat"),
    numeric=("from_day",),
    lenient=("trade", "shift", "lon", "lat"),
    aliases={"crew_name": "crew", "from_days": "from_day", "arrival_day": "from_day", "trades": "trade"}
    | {"shift_hours": "shift", "working_hours": "shift", **POSITION_ALIASES},
    max_rows=MAX_CREWS,
    lookalikes={"from_day": r"arriv(es|al|ing)(_(on|date|time))?|(from|start)_(day|date)|available_from|eta"},
)
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212\ufe58\ufe63\uff0d~\uff5e]+|\bto\b|\buntil\b)\s*")
_TIME = re.compile(r"(\d{1,2})(?:[:.h]?(\d\d)(?::00)?)?\s*(?:([ap])\.?(?:m\.?)?|h|hrs?)?")
_NAMED_TIMES = {"noon": "12pm", "midday": "12pm", "midnight": "12am"}
_ALL_DAY = ("24h", "24_h", "24_7", "24_hours")
_ALL_TRADES = ("all", "any")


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
    with table.leniently("shift"):
        shifts = tuple(_shift(table, row, text) for row, text in enumerate(table.text("shift")))
    for row, shift in enumerate(shifts):
        if shift and not shift.minutes:
            table.complain(
                row, f"shift {shift} has no length. Give two times, or leave it empty for a crew that never rests."
            )
    with table.leniently("lon, lat"):
        points = read_positions(table, geographic=True, required=False)
    raise_problems(table)
    places = tuple(None if np.isnan([lon, lat]).any() else (lon, lat) for lon, lat in points.tolist())
    trades = tuple(map(_trades, table.text("trade")))
    return Crews(
        names, tuple(np.nan_to_num(from_day).tolist()), trades, shifts, places, table.name, tuple(table.warnings)
    )


def _trades(text: str) -> tuple[str, ...]:
    trades = dict.fromkeys(" ".join(each.split()) for each in re.split(r"[+,;/&|]|\band\b", text.lower()))
    return () if trades.keys() & _ALL_TRADES else tuple(filter(None, trades))


def _shift(table: Table, row: int, text: str) -> Shift | None:
    if not text or plain_word(text) in _ALL_DAY:
        return None
    times = [_TIME.fullmatch(_NAMED_TIMES.get(each, each)) for each in _DASH.split(text.lower().strip())]
    readings = [_minutes(time) for time in times if time]
    if len(times) != 2 or len(readings) != 2 or not all(readings):
        table.complain(row, f"shift {quoted(text)} is not two times of day. Write it as in 06:00-22:00.")
        return None
    begins, ends = readings[0][0], readings[1][0]
    # 6:00-22:00 and 8-12 can mean only one thing, but 7-3 and 6-10pm can mean two.
    one_says_which = any(time and time[3] for time in times)
    if (len(readings[1]) > 1 and ends < begins < 13 * 60) or (one_says_which and max(map(len, readings)) > 1):
        table.complain(row, f"shift {quoted(text)} does not say which times are am or pm. Write it as in 07:00-15:00.")
        return None
    return None if (begins, ends) == (0, 1440) else Shift(begins % 1440, ends % 1440)


def _minutes(time: re.Match[str]) -> list[int]:
    """What a time can mean, on the 24-hour clock first. Nothing, for one that no clock shows."""
    hour, minute, half = int(time[1]), int(time[2] or 0), time[3]
    if minute > 59 or hour * 60 + minute > 1440 or (half and not 1 <= hour <= 12):
        return []
    if half:
        return [(hour % 12 + 12 * (half == "p")) * 60 + minute]
    plain = hour * 60 + minute
    return [plain] if hour > 12 or time[1].startswith("0") else [plain, (plain + 720) % 1440]


def crews_table(crews: Crews, every_column: bool = False) -> "DataFrame":
    """A roster that reads back to these crews."""
    lon, lat = np.array([place or (np.nan, np.nan) for place in crews.places]).T
    columns: Columns = {"crew": crews.names, "from_day": np.array(crews.from_day, dtype=float)}
    if every_column or any((*crews.trades, *crews.shifts, *crews.places)):
        columns["trade"] = ["+".join(trades) for trades in crews.trades]
        columns |= {"shift": [str(shift or "") for shift in crews.shifts], "lon": lon, "lat": lat}
    return frame_of(columns)
