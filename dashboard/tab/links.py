"""Choices as the query of a URL and back, so that a link or a reload gives the same scenario."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from dashboard.tab.inputs import Inputs
from engine.errors import InputError
from engine.options import Crews
from engine.recovery.rules.demand import demand_of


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
    return _compact(dict(zip(crews.names, crews.from_day, strict=True)))


def _compact(numbers: Mapping[str, float]) -> str:
    return json.dumps(numbers, separators=(",", ":"), ensure_ascii=False)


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
    "tick_hours": _NUMBER,
    "critical_first": _SWITCH,
    "priorities": _Form(
        lambda text: tuple((key, float(people)) for key, people in json.loads(text).items()),
        'people by facility, as in {"hospital":5000}',
        lambda priorities: _compact(dict(priorities)),
    ),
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
                if name in ("serve", "priorities"):
                    demand_of(changed.community, changed.options)
                inputs = changed
            except InputError as error:
                problems.extend(error.problems)
    return inputs, problems


def write_link(inputs: Inputs, usual: Inputs) -> dict[str, str]:
    """The choices that are not the usual ones. Files and edits stay in their tab, with whatever needs them."""
    while inputs.before:  # a later morning's dates and arrivals would not fit the first day's damage
        inputs = inputs.before
    left_out = () if inputs.community.network is usual.community.network else ("epicentre", "serve", "priorities")
    query = {}
    for name, form in _FORMS.items():
        value = inputs.setting(name)
        if name not in left_out and value not in (usual.setting(name), None, inputs.priority_list):
            query[name] = form.write(value)
    return {name: text for name, text in query.items() if len(text) <= LONGEST_VALUE}
