"""A scenario earthquake, and the stretch of fault that it breaks."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.hazard.geometry import LocalMap, distance_to_line
from engine.hazard.ground_motion import MAGNITUDE_RANGE

LonLat = tuple[float, float]

TOP_DEPTH_KM = 3.0
OWN_STRIKE_DEG = 315.0  # a rupture through the user's own epicentre runs north-west, as California's large faults do


@dataclass(frozen=True)
class Fault:
    """A mapped trace, whose corners are those of `south`, then the epicentre, then those of `north`."""

    south: tuple[LonLat, ...]
    epicentre: LonLat
    north: tuple[LonLat, ...]


# Simplified from the fault sections of the USGS 2023 National Seismic Hazard Model.
# Each epicentre is the fault's closest approach to downtown Gilroy.
FAULTS = {
    "San Andreas": Fault(
        south=((-120.561, 36.003), (-120.828, 36.243), (-121.086, 36.501), (-121.307, 36.693), (-121.617, 36.905)),
        epicentre=(-121.6485, 36.9237),
        north=((-121.665, 36.933), (-121.730, 36.987), (-121.764, 37.023), (-121.887, 37.094), (-122.002, 37.175)),
    ),
    "Sargent": Fault(
        south=((-121.412, 36.871), (-121.521, 36.913)),
        epicentre=(-121.6058, 36.9671),
        north=((-121.626, 36.980), (-121.680, 37.010), (-121.776, 37.080), (-121.950, 37.139)),
    ),
    "Calaveras": Fault(
        south=((-120.974, 36.426), (-121.245, 36.683), (-121.355, 36.785), (-121.396, 36.839), (-121.457, 36.966)),
        epicentre=(-121.4934, 37.0330),
        north=((-121.530, 37.095), (-121.658, 37.234), (-121.695, 37.317), (-121.809, 37.449), (-122.042, 37.848)),
    ),
}


@dataclass(frozen=True)
class Rupture:
    """A vertical strike-slip rupture below `trace`."""

    epicentre: LonLat
    trace: tuple[LonLat, ...]
    top_depth_km: float = TOP_DEPTH_KM

    def distance_km(self, lon: Floats, lat: Floats) -> Floats:
        """The shortest distance from each site to the rupture (Rrup)."""
        local = LocalMap(*self.epicentre)
        on_surface = distance_to_line(local.to_km(lon, lat), local.to_km(*np.array(self.trace).T))
        return np.hypot(on_surface, self.top_depth_km)


@dataclass(frozen=True)
class Earthquake:
    """A moment magnitude, on one of FAULTS or at an epicentre (lon, lat), which overrides the fault.

    Checked when made: raises InputError with every problem at once.
    """

    magnitude: float = 6.9
    fault: str = "San Andreas"
    epicentre: LonLat | None = None

    def __post_init__(self) -> None:
        problems = []
        lowest, highest = MAGNITUDE_RANGE
        if not lowest <= self.magnitude <= highest:
            problems.append(f"magnitude is {self.magnitude}. Give a moment magnitude from {lowest} to {highest}.")
        if name := next((name for name in FAULTS if _letters(name) == _letters(self.fault)), None):
            object.__setattr__(self, "fault", name)
        else:
            problems.append(f"fault is {self.fault!r}. Give one of {', '.join(FAULTS)}, or an epicentre of your own.")
        if self.epicentre is not None:
            if len(self.epicentre) == 2 and abs(self.epicentre[0]) <= 180 and abs(self.epicentre[1]) <= 90:
                object.__setattr__(self, "epicentre", (float(self.epicentre[0]), float(self.epicentre[1])))
            else:
                problems.append(
                    f"epicentre is {self.epicentre}. Give the longitude (-180 to 180) and then the latitude "
                    "(-90 to 90) in degrees, such as -121.65,36.92."
                )
        if problems:
            raise InputError(*problems)

    @property
    def length_km(self) -> float:
        """Subsurface length of a strike-slip rupture (Wells and Coppersmith 1994)."""
        return 10 ** (0.62 * self.magnitude - 2.57)

    def rupture(self) -> Rupture:
        if self.epicentre is None:
            fault = FAULTS[self.fault]
            epicentre, local = fault.epicentre, LocalMap(*fault.epicentre)
            corners_km = local.to_km(*np.array([*fault.south, epicentre, *fault.north]).T)
            trace_km = _stretch_around(corners_km, len(fault.south), self.length_km)
        else:
            epicentre, local = self.epicentre, LocalMap(*self.epicentre)
            strike = np.radians(OWN_STRIKE_DEG)
            trace_km = np.outer([-0.5, 0.5], [np.sin(strike), np.cos(strike)]) * self.length_km
        return Rupture(epicentre, tuple((lon, lat) for lon, lat in local.to_degrees(trace_km).tolist()))


def _letters(fault: str) -> str:
    return "".join(filter(str.isalpha, fault.casefold())).removesuffix("fault")


def _stretch_around(line: Floats, corner: int, length: float) -> Floats:
    """The stretch of a line that is centred on one corner, or as nearly as the line's ends allow."""
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
    length = min(length, along[-1])
    start = np.clip(along[corner] - length / 2, 0, along[-1] - length)
    stops = np.concatenate([[start], along[(start < along) & (along < start + length)], [start + length]])
    return np.column_stack([np.interp(stops, along, coordinate) for coordinate in line.T])
