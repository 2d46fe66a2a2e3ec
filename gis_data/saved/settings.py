"""Options as JSON and back, for everything that Relight stores."""

from dataclasses import fields
from datetime import datetime
from typing import Any, get_type_hints
from zoneinfo import ZoneInfo

import numpy as np

from engine.errors import InputError
from engine.options import Crews, Options, PriorityList, Shift

_STRUCTURED = ("crews", "heuristic", "priorities", "group_weights", "start")
_CREW_COLUMNS = {"trades": str, "shifts": int, "places": float}


def options_to_json(options: Options) -> dict[str, Any]:
    """Every field, in the types that JSON has."""
    crews, heuristic, start = options.crews, options.heuristic, options.start
    settings = {field.name: getattr(options, field.name) for field in fields(options)}
    return {name: value.item() if isinstance(value, np.generic) else value for name, value in settings.items()} | {
        "crews": {
            "names": list(crews.names),
            "from_day": [float(day) for day in crews.from_day],
            **{
                name: [list(each or ()) for each in getattr(crews, name)]
                for name in _CREW_COLUMNS
                if any(getattr(crews, name))
            },
        },
        "group_weights": [[group, float(weight)] for group, weight in options.group_weights],
        "heuristic": heuristic if isinstance(heuristic, str) else {"name": heuristic.name, "ids": list(heuristic.ids)},
        "priorities": [[key, float(people)] for key, people in options.priorities],
        # An offset alone would not say when the clocks change.
        "start": start and {"time": start.isoformat(), "zone": getattr(start.tzinfo, "key", None)},
    }


def options_from_json(settings: dict[str, Any]) -> Options:
    """A field that is left out takes its default, so that older files still open. Raises InputError."""
    if not isinstance(settings, dict):
        raise InputError("The settings are not a JSON object. Save them again from Relight.")
    types = get_type_hints(Options)
    values: dict[str, Any] = {}
    problems: list[str] = []
    for name, value in settings.items():
        try:
            values[name] = _structured(name, value) if name in _STRUCTURED else checked(value, types[name])
        except InputError as error:
            problems.extend(error.problems)
        except (KeyError, TypeError, ValueError, OverflowError, OSError):
            fault = "cannot be read" if name in types else "is not known to this release"
            problems.append(f"The setting {name!r} {fault}. Save the settings again from Relight.")
    if problems:
        raise InputError(*problems)
    return Options(**values)


def checked(value: Any, kind: Any) -> Any:
    """A value from JSON, or TypeError if it is not of this kind. A whole number may stand for a float."""
    if type(value) is int and not isinstance(value, kind):
        value = float(value)
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise TypeError(f"expected {kind}")
    return value


def checked_list(values: Any, kind: type) -> tuple[Any, ...]:
    return tuple(checked(value, kind) for value in checked(values, list))


def _structured(name: str, value: Any) -> Any:
    if name == "crews":
        names, from_day = checked_list(value["names"], str), checked_list(value["from_day"], float)
        trades, shifts, places = (
            tuple(checked_list(each, kind) for each in value.get(column, [[]] * len(names)))
            for column, kind in _CREW_COLUMNS.items()
        )
        if {len(from_day), len(trades), len(shifts), len(places)} != {len(names)} or {*map(len, places)} - {0, 2}:
            raise ValueError("each crew needs an entry in every column")
        hours = tuple(Shift(*each) if each else None for each in shifts)
        return Crews(names, from_day, trades, hours, tuple(each or None for each in places))
    if name == "heuristic":
        if isinstance(value, str):
            return value
        return PriorityList(checked(value["name"], str), checked_list(value["ids"], str))
    if name in ("priorities", "group_weights"):
        return tuple((checked(key, str), checked(people, float)) for key, people in checked_list(value, list))
    if value is None:
        return None
    start = datetime.fromisoformat(value["time"])
    return start.astimezone(ZoneInfo(value["zone"])) if value["zone"] else start
