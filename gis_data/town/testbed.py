"""Gilroy, California: the town that ships with Relight, as an ordinary community folder."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from engine.community import Community
from gis_data.town.reader import read_community

GILROY_FOLDER = Path(__file__).parent / "gilroy"


@cache
def load_gilroy() -> Community:
    return replace(read_community(GILROY_FOLDER), name="Gilroy")
