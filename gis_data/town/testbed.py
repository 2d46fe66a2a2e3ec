"""The towns that ship with Relight, as ordinary community folders. Both are Gilroy, California."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from engine.community import Community
from engine.options import Crews, Shift
from gis_data.town.reader import read_community

GILROY_FOLDER = Path(__file__).parent / "gilroy"
GILROY_FIELD_FOLDER = Path(__file__).parent / "gilroy_field"

_DAYS, _NIGHTS = Shift(6 * 60, 22 * 60), Shift(18 * 60, 10 * 60)
_ROSTER = {
    "Line 1": (("line",), _DAYS),
    "Line 2": (("line",), _DAYS),
    "Line 3": (("line",), _DAYS),
    "Night line": (("line",), _NIGHTS),
    "Cable 1": (("cable",), _DAYS),
    "Night cable": (("cable", "line"), _NIGHTS),
    "Substation": (("substation",), None),  # on call
}


@cache
def load_gilroy() -> Community:
    """The paper's test town."""
    return replace(read_community(GILROY_FOLDER), name="Gilroy")


@cache
def load_gilroy_field() -> Community:
    """The same people and sites on an invented utility's network, with its crews."""
    trades, shifts = zip(*_ROSTER.values(), strict=True)
    roster = Crews(tuple(_ROSTER), (0.0,) * len(_ROSTER), trades, shifts)
    town = read_community(GILROY_FIELD_FOLDER)
    return replace(town, name="Gilroy (invented field network)", roster=roster, background=load_gilroy().background)


SHIPPED_TOWNS = {"gilroy": load_gilroy, "gilroy-field": load_gilroy_field}
