"""From what a user passes, in Python or on the command line, to the engine's checked objects."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from datetime import datetime
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.limits import MAX_REPAIR_DAYS
from engine.options import HEURISTICS, Crews, Options, PriorityList
from engine.recovery.rules.demand import facilities_called
from gis_data.event.crews import read_crews
from gis_data.event.priority_list import read_priority_list
from gis_data.event.shakemap_reader import read_shakemap

File = str | PathLike[str]
CrewsArgument = int | File | Mapping[str, float] | Crews

_WHOLE = ("candidates", "lookahead", "seed", "jobs")
_REAL = ("gamma", "time_limit", "tick_hours", "uncertainty", "control_days", "travel_kmh")


def check_community(community: object) -> None:
    _check_type("community", community, Community, "what load_community returns")


def check_damage(damage: object) -> None:
    _check_type("damage", damage, Damage, "what load_damage or sample_earthquake returns")


def _check_type(name: str, value: object, wanted: type | tuple[type, ...], cure: str) -> None:
    if not isinstance(value, wanted):
        raise InputError(f"{name} is of type {type(value).__name__}. Give {cure}.")


def lon_lat(name: str, place: Any) -> tuple[float, float] | None:
    if place is None:
        return None
    try:
        lon, lat = place
    except (TypeError, ValueError):
        raise InputError(f"{name} is {place!r}. Give a longitude and a latitude, as in (-121.57, 37.0).") from None
    return _number(f"The longitude of {name}", lon), _number(f"The latitude of {name}", lat)


def _guess(word: str, known: Sequence[str]) -> str:
    return "".join(f" Did you mean {name}?" for name in difflib.get_close_matches(word.lower(), known, 1))


def options_from(base: Options, community: Community, given: Mapping[str, Any]) -> Options:
    """`base` with what was given. None means not given."""
    check_community(community)
    known = [field.name for field in fields(Options)]
    changes, problems = {}, list[str]()
    for name, value in given.items():
        if name not in known:
            guess = _guess(name, [*known, "backup_days"])
            raise TypeError(f"{name!r} is not an option. See the options in the manual's page on Python.{guess}")
        try:
            if value is not None:
                changes[name] = _converted(name, value, community)
        except InputError as error:
            problems += error.problems
    try:
        options = replace(base, **changes)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return options


def _converted(name: str, value: Any, community: Community) -> Any:
    if name == "crews":
        return crews_from(value)
    if name == "heuristic":
        return heuristic_from(value, community)
    if name == "priorities":
        _check_type(name, value, Mapping, "people by facility, as in {'hospital': 5000}")
        return tuple(
            (str(facility), _number(f"The priority of {facility!r}", people)) for facility, people in value.items()
        )
    if name == "group_weights":
        _check_type(name, value, Mapping, "how many times each group counts, as in {'east': 2}")
        return tuple((str(group), _number(f"The weight of {group!r}", times)) for group, times in value.items())
    if name == "start":
        return value if isinstance(value, datetime) else _start_from(str(value))
    if name in _WHOLE:
        if not isinstance(value, Integral):
            raise InputError(f"{name} is {value!r}. Give a whole number.")
        return int(value)
    if name in ("preemption", "prove", "critical_first", "switching"):
        return bool(value)
    return _number(name, value) if name in _REAL else value


def _number(name: str, value: Any) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}. Give a number.")
    return float(value)


def with_backups(community: Community, backup_days: Mapping[str, float] | None) -> Community:
    """The town with these days of backup supply, by facility id or kind."""
    if not backup_days:
        return community
    _check_type("backup_days", backup_days, Mapping, "days by facility, as in {'hospital': 2}")
    days = community.facilities.backup_days.copy()
    for facility, value in backup_days.items():
        if not 0 <= _number(f"The backup of {facility!r}", value) <= MAX_REPAIR_DAYS:
            raise InputError(f"The backup of {facility!r} is {value}. Give 0 to {MAX_REPAIR_DAYS:,} days.")
        days[facilities_called(community, facility)] = value
    return replace(community, facilities=replace(community.facilities, backup_days=days))


def crews_from(crews: CrewsArgument) -> Crews:
    """A count, a file, or each crew's name with its day of arrival."""
    if isinstance(crews, Crews):
        return crews
    if isinstance(crews, Mapping):
        return Crews(tuple(map(str, crews)), tuple(_number(f"Crew {name!r}'s day", day) for name, day in crews.items()))
    if isinstance(crews, PathLike):
        return read_crews(Path(crews))
    _check_type("crews", crews, (str, Real), "a count, a file, or days of arrival by name, as in {'Red': 0, 'Blue': 1}")
    text = str(crews).strip()
    if text.removeprefix("-").isdecimal():
        return Crews.numbered(int(text))
    if not any(map(str.isalpha, text)) and not Path(text).is_file():
        raise InputError(f"crews is {text!r}. Give one whole number, or a file that names the crews.")
    return read_crews(Path(text))


def heuristic_from(heuristic: File, community: Community) -> str | PriorityList:
    names = ("auto", *HEURISTICS)
    _check_type("heuristic", heuristic, (str, PathLike), f"one of {', '.join(names)}, or a priority list's file")
    if heuristic in names:
        return str(heuristic)
    path = Path(heuristic)
    if not (path.suffix or path.is_file()):
        guess = _guess(path.name, names)
        raise InputError(
            f"heuristic is {str(heuristic)!r}. Give one of {', '.join(names)}, or a priority list's file.{guess}"
        )
    return read_priority_list(path, community)


def _start_from(text: str) -> datetime:
    time, _, zone = text.strip().rpartition(" ")
    try:
        if zone[:1].isalpha():
            return datetime.fromisoformat(time).replace(tzinfo=ZoneInfo(zone))
        return datetime.fromisoformat(text.strip())
    except (ValueError, KeyError, OSError):
        raise InputError(
            f"start is {text!r}. Give year, month, day and time, as in '2027-03-12 08:00', "
            "and if you like a time zone, as in '2027-03-12 08:00 America/Los_Angeles'."
        ) from None


def shaking_from(
    magnitude: float | None, fault: str | None, epicentre: tuple[float, float] | None, shakemap: File | None
) -> Earthquake | ShakeMap:
    given: dict[str, Any] = {"magnitude": magnitude, "fault": fault, "epicentre": lon_lat("epicentre", epicentre)}
    given = {name: value for name, value in given.items() if value is not None}
    if shakemap is not None and given:
        raise InputError(f"A ShakeMap is the shaking itself. Leave out the {' and the '.join(given)}, or the ShakeMap.")
    if fault is not None and epicentre is not None:
        raise InputError("Both a fault and an epicentre are given. Leave out one of them.")
    return Earthquake(**given) if shakemap is None else read_shakemap(Path(shakemap))
