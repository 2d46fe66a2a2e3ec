"""Choices as the query of a URL and back, so that a link or a reload gives the same scenario."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from dashboard.tab.inputs import Inputs
from dashboard.tab.launch import LAUNCH
from engine.community import Community
from engine.errors import InputError
from engine.options import Crews
from engine.recovery.rules.demand import demand_of
from gis_data.town.testbed import SHIPPED_TOWNS, load_gilroy


@dataclass(frozen=True)
class _Form:
    """How one kind of setting is written."""

    read: Callable[[str], Any]
    cure: str
    write: Callable[[Any], str] = str


def _read_switch(text: str) -> bool:
    return {"true": True, "1": True, "false": False, "0": False}[text.lower()]


def _read_crews(text: str) -> Crews:
    if not text.startswith("{"):
        return Crews.numbered(int(text))
    from_day = json.loads(text)
    return Crews(tuple(from_day), tuple(map(float, from_day.values())))


def _write_crews(crews: Crews) -> str:
    if crews == Crews.numbered(len(crews)):
        return str(len(crews))
    return _compact(zip(crews.names, crews.from_day, strict=True))


def _read_pairs(text: str) -> tuple[tuple[str, float], ...]:
    return tuple((key, float(value)) for key, value in json.loads(text).items())


def _compact(pairs: Iterable[tuple[str, float]]) -> str:
    return json.dumps(dict(pairs), separators=(",", ":"), ensure_ascii=False)


_WORD = _Form(str, "a word")
_WHOLE = _Form(int, "a whole number")
_NUMBER = _Form(float, "a number", lambda value: f"{value:.12g}")
_SWITCH = _Form(_read_switch, "true or false", lambda value: str(value).lower())
_FORMS = {
    "seed": _WHOLE,
    "magnitude": _NUMBER,
    "fault": _WORD,
    "epicentre": _Form(lambda text: tuple(map(float, text.split(","))), "LON,LAT", lambda at: f"{at[0]},{at[1]}"),
    "crews": _Form(_read_crews, "a whole number", _write_crews),
    "goal": _WORD,
    "gamma": _NUMBER,
    "serve": _Form(lambda text: text.replace(" ", "+"), "a word"),  # a bare + in a URL is a space
    "heuristic": _WORD,
    "search": _WORD,
    "candidates": _WHOLE,
    "lookahead": _WHOLE,
    "time_limit": _NUMBER,
    "preemption": _SWITCH,
    "switching": _SWITCH,
    "travel_kmh": _NUMBER,
    "damage_model": _WORD,
    "tick_hours": _NUMBER,
    "critical_first": _SWITCH,
    "priorities": _Form(_read_pairs, 'people by facility, as in {"hospital":5000}', _compact),
    "group_weights": _Form(_read_pairs, 'weights by group, as in {"north":2}', _compact),
    "start": _Form(datetime.fromisoformat, "a date and time, as in 2030-01-31T06:00", datetime.isoformat),
    "uncertainty": _NUMBER,
    "control_days": _NUMBER,
}
LONGEST_VALUE = 2_000  # servers refuse very long URLs, and a roster this long is a file's job


def read_setting(name: str, text: str) -> Any:
    form = _FORMS[name]
    try:
        return form.read(text.strip())
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(f"{name} is {text[:40]!r}. Give {form.cure}.") from None


def read_link(query: Mapping[str, str], usual: Inputs) -> tuple[Inputs, list[str]]:
    """The link's choices, and what is wrong with any that had to be left out."""
    inputs = usual
    problems: list[str] = []
    for name in _FORMS:
        if name in query:
            try:
                changed = inputs.with_settings(**{name: read_setting(name, query[name])})
                if name in ("serve", "priorities", "group_weights"):
                    demand_of(changed.community, changed.options)
                inputs = changed
            except InputError as error:
                problems.extend(error.problems)
    return inputs, problems


def usual_inputs(town: str | None = None) -> Inputs:
    """For a town that ships, or else for the one that the server was started with."""
    launched = LAUNCH.community or load_gilroy()
    if town in SHIPPED_TOWNS:
        return Inputs.for_town(SHIPPED_TOWNS[town]())
    if town not in (None, f"own:{launched.name}"):
        raise InputError(
            f"It is for the town {town[:60].removeprefix('own:')!r}, which this Relight was not started with. "
            "Start it with that town as --community."
        )
    return Inputs.for_town(launched)


def shipped_name(community: Community) -> str | None:
    """Of the town that ships, if this is one, be that with other backup days or fault rates."""
    return next((name for name, load in SHIPPED_TOWNS.items() if load().network is community.network), None)


def write_link(inputs: Inputs) -> dict[str, str] | None:
    """The seed, and the choices that are not the usual ones. None where choices alone cannot give these inputs."""
    town = shipped_name(inputs.community) or f"own:{(LAUNCH.community or load_gilroy()).name}"
    usual = usual_inputs(town)
    brought = (inputs.shakemap, inputs.damage, inputs.priority_list, inputs.earlier, inputs.drafts, inputs.proved)
    if any(brought) or inputs.community is not usual.community:
        return None
    query = {} if town == "gilroy" and not LAUNCH.community else {"town": town}
    for name, form in _FORMS.items():
        if name == "seed" or inputs.setting(name) not in (usual.setting(name), None):
            query[name] = form.write(inputs.setting(name))
    read, _ = read_link(query, usual)
    whole = (read.earthquake, read.options) == (inputs.earthquake, inputs.options)
    return query if whole and max(map(len, query.values())) <= LONGEST_VALUE else None
