"""The options that commands share. Each is None unless given, so that a saved scenario's own value can stand."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.errors import InputError
from engine.options import DEFAULT_SEED, Options


def flag(*names: str, metavar: str | None = None, help: str, default: object) -> Any:
    return typer.Option(*names, metavar=metavar, help=f"{help}  [default: {default}]", show_default=False)


Community = Annotated[
    Path | None,
    flag(metavar="PATH", help="The town: a folder, zip, workbook or GeoPackage, or gilroy-field.", default="Gilroy"),
]
Json = Annotated[bool, flag("--json", help="Print the results as one JSON object.", default="off")]

# What `plan` and `study` both take: the flags that say what shakes the town, and those that shape a plan.
SHAKING = {
    "magnitude": Annotated[float | None, flag(metavar="M", help="Moment magnitude.", default=6.9)],
    "fault": Annotated[
        str | None, flag(metavar="NAME", help="san-andreas, sargent or calaveras.", default="san-andreas")
    ],
    "epicentre": Annotated[
        str | None, flag(metavar="LON,LAT", help="Your own epicentre, in degrees.", default="on the fault")
    ],
    "shakemap": Annotated[
        Path | None, flag(metavar="FILE", help="A USGS grid.xml, or its zip, as the shaking.", default="none")
    ],
}
PLANNING = {
    "seed": Annotated[
        int | None,
        flag(metavar="N", help="Seeds the damage, the search and the random heuristic.", default=DEFAULT_SEED),
    ],
    "goal": Annotated[
        str | None,
        flag(
            metavar="outage|threshold",
            help="Fewest person-days without power, or fewest days to --gamma.",
            default=Options.goal,
        ),
    ],
    "gamma": Annotated[
        float | None, flag(metavar="SHARE", help="The target, as a share of people up to 1.", default=Options.gamma)
    ],
    "serve": Annotated[
        str | None,
        flag(
            metavar="homes|homes+retailers",
            help="Whether people also need power at their shops.",
            default=Options.serve,
        ),
    ],
    "candidates": Annotated[
        int | None,
        flag(
            metavar="N",
            help="Candidates to try: in each decision for the paper's searches, in all for auto.",
            default="100,000 a decision; auto suits it to the town",
        ),
    ],
    "lookahead": Annotated[
        int | None,
        flag(metavar="1|2", help="Decisions that the paper's searches look ahead.", default=Options.lookahead),
    ],
    "prove": Annotated[
        bool | None,
        flag("--prove/--no-prove", help="Tighten the bound and improve the plan with an exact solver.", default="off"),
    ],
    "time_limit": Annotated[
        float | None, flag(metavar="SECONDS", help="The most that --prove may take.", default=f"{Options.time_limit:g}")
    ],
    "preemption": Annotated[
        bool | None,
        flag("--preemption/--no-preemption", help="Whether a crew may leave a repair unfinished.", default="it may"),
    ],
    "switching": Annotated[
        bool | None, flag("--switching/--no-switching", help="Whether ties may be closed.", default="they may")
    ],
    "travel_kmh": Annotated[
        float | None,
        flag(metavar="SPEED", help="How fast crews drive between jobs, as the crow flies.", default="no driving"),
    ],
    "damage_model": Annotated[
        str | None,
        flag(metavar="auto|paper|field", help="How shaking becomes damage.", default="field where the town has assets"),
    ],
    "weight": Annotated[
        list[str] | None,
        flag(metavar="GROUP=TIMES", help="Count a group of zones so many times. Repeatable.", default="once"),
    ],
    "tick_hours": Annotated[
        float | None,
        flag(metavar="H", help="The step of time, in hours.", default="the longest of 12, 6, 3, 1 and 0.25 that fits"),
    ],
    "priority": Annotated[
        list[str] | None,
        flag(
            metavar="FACILITY=PEOPLE",
            help="Count a facility, by id or kind, as so many people. Repeatable.",
            default="the town's own",
        ),
    ],
    "critical_first": Annotated[
        bool | None,
        flag(
            "--critical-first/--no-critical-first",
            help="Count each hospital and water works as the whole town.",
            default="off",
        ),
    ],
    "start": Annotated[
        str | None,
        flag(
            metavar="DATETIME",
            help="Day 0 on the calendar, as in '2027-03-12 08:00 America/Los_Angeles'.",
            default="none",
        ),
    ],
    "control_days": Annotated[
        float | None,
        flag(metavar="DAYS", help="The days that the resilience index covers.", default=f"{Options.control_days:g}"),
    ],
    "jobs": Annotated[int | None, flag(metavar="N", help="Cores to use.", default="all")],
}


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer SHAKING and PLANNING too, which the command receives by its `**shared`."""
    own = [each for each in signature(command).parameters.values() if each.kind != Parameter.VAR_KEYWORD]
    flags = (SHAKING | PLANNING).items()
    shared = [Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind) for name, kind in flags]
    vars(command)["__signature__"] = Signature([*own, *shared])
    command.__annotations__ |= dict(flags)
    return command


def shaking(shared: dict[str, Any]) -> dict[str, Any]:
    return {name: shared[name] for name in SHAKING} | {"epicentre": lon_lat("--epicentre", shared["epicentre"])}


def planning(shared: dict[str, Any]) -> dict[str, Any]:
    given = {name: shared[name] for name in PLANNING}
    given["priorities"] = by_name("--priority", given.pop("priority"), "a facility", "hospital=5000")
    given["group_weights"] = by_name("--weight", given.pop("weight"), "a group", "east=2")
    return given


def by_name(name: str, pairs: list[str] | None, what: str, example: str) -> dict[str, float] | None:
    numbers = {}
    for pair in pairs or ():
        key, equals, number = pair.rpartition("=")
        try:
            numbers[key.strip()] = float(number if equals else "")
        except ValueError:
            raise InputError(f"{name} is {pair!r}. Give {what} and a number, as in {example}.") from None
    return numbers or None


def lon_lat(name: str, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        raise InputError(f"{name} is {text!r}. Give longitude and latitude in degrees, as in -121.57,37.01.") from None
    return lon, lat
