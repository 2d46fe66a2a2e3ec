"""What the user can tell an import."""

import math
from dataclasses import dataclass, field

from engine.errors import InputError
from gis_data.importers.placement import Placement, parse_crs

DEFAULT_SNAP_M = 5.0


@dataclass(frozen=True)
class Choices:
    """Which columns and features of GIS layers are what. Each may list several, with commas."""

    id_column: str | None = None
    state_column: str | None = None  # a column of words such as open, or a column and its open values: POSITION=0
    customers_column: str | None = None
    sources: str | None = None  # ids, or a column and its values: TYPE=SUBSTATION


@dataclass(frozen=True)
class ImportOptions:
    population: float | None = None
    placement: Placement = field(default_factory=Placement)
    snap_m: float = DEFAULT_SNAP_M
    choices: Choices = field(default_factory=Choices)

    def __post_init__(self) -> None:
        problems, at, unit_m = [], self.placement.at, self.placement.unit_m
        if self.population is not None and not 1 <= self.population <= 1e10:
            problems.append(
                f"The population is {self.population:g}. Give the number of people whom the network serves."
            )
        if at and not (abs(at[0]) <= 180 and abs(at[1]) <= 90):
            problems.append(
                f"{at[0]:g}, {at[1]:g} is not a place on Earth. "
                "Give longitude first and then latitude, as in -121.57,37.0."
            )
        if unit_m is not None and not 0 < unit_m < math.inf:
            problems.append(f"A unit cannot be {unit_m:g} m long. Give more than 0: a foot is 0.3048.")
        if not 0 <= self.snap_m <= 1000:
            problems.append(f"The snapping distance is {self.snap_m:g} m. Give 0 to 1,000 m.")
        if problems:
            raise InputError(*problems)
        if self.placement.crs:
            parse_crs(self.placement.crs)
