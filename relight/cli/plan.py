"""`relight plan`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import relight
from engine.errors import InputError
from engine.options import DEFAULT_CREWS, HEURISTICS, SEARCHES, Options
from engine.progress import Progress
from relight.cli import flags
from relight.cli.flags import flag
from relight.cli.plan_text import print_plan
from relight.cli.terminal import print_json, progress_shown, warn

if TYPE_CHECKING:
    from relight import Plan


@flags.with_shared_flags
def plan(
    context: typer.Context,
    community: flags.Community = None,
    damage: Annotated[
        Path | None, flag(metavar="FILE", help="A damage report, as CSV or xlsx.", default="simulated")
    ] = None,
    crews: Annotated[
        str | None,
        flag(
            metavar="N|FILE",
            help="How many crews, or a file of their names, arrivals, trades and shifts.",
            default=DEFAULT_CREWS,
        ),
    ] = None,
    heuristic: Annotated[
        str | None,
        flag(
            metavar="NAME|FILE",
            help=f"The base: {', '.join(HEURISTICS)}, or a priority list.",
            default="auto, the best of them",
        ),
    ] = None,
    search: Annotated[
        str | None, flag(metavar="NAME", help=f"One of {', '.join(SEARCHES)}.", default=Options.search)
    ] = None,
    backup: Annotated[
        list[str] | None,
        flag(
            metavar="FACILITY=DAYS",
            help="How long a facility's own supply lasts. Repeatable.",
            default="the town's own",
        ),
    ] = None,
    uncertainty: Annotated[
        float | None,
        flag(
            metavar="SHARE",
            help="How much repair times vary, as in 0.3. Adds likely and late times to --zones-out.",
            default=0,
        ),
    ] = None,
    scenario: Annotated[
        Path | None, flag("--open", metavar="FILE", help="Start from a saved scenario and its options.", default="none")
    ] = None,
    from_day: Annotated[
        float | None, flag(metavar="DAY", help="Carry on from this day of the opened plan.", default=0)
    ] = None,
    out: Annotated[
        Path | None, flag(metavar="FILE", help="Write the schedule: .csv, .xlsx or .geojson.", default="none")
    ] = None,
    zones_out: Annotated[
        Path | None,
        flag(
            metavar="FILE",
            help="Write when each zone and facility is back: .csv, .xlsx, .geojson or .gpkg.",
            default="none",
        ),
    ] = None,
    switching_out: Annotated[
        Path | None, flag(metavar="FILE", help="Write the switching steps: .csv or .xlsx.", default="none")
    ] = None,
    damage_out: Annotated[
        Path | None, flag(metavar="FILE", help="Write the damage: .csv or .xlsx.", default="none")
    ] = None,
    report: Annotated[
        Path | None, flag(metavar="FILE", help="Write a briefing to hand out, as one .html file.", default="none")
    ] = None,
    save: Annotated[
        Path | None, flag(metavar="FILE", help="Save the scenario as one .relight file.", default="none")
    ] = None,
    json: flags.Json = False,
    **shared: Any,
) -> None:
    """Plan the repairs after one earthquake.

    Says what to repair first, and how close the plan is to the best possible.
    """
    options = flags.planning(shared) | {
        "crews": crews,
        "heuristic": heuristic,
        "search": search,
        "uncertainty": uncertainty,
        "backup_days": flags.by_name("--backup", backup, "a facility", "hospital=2"),
    }
    options = {name: value for name, value in options.items() if value is not None}
    _refuse_clashes(context.params)
    inputs = [community, damage, shared["shakemap"], crews, heuristic, scenario]
    outputs = {"write_schedule": out, "write_restoration": zones_out, "write_switching": switching_out}
    outputs |= {"write_damage": damage_out, "write_report": report, "save": save}
    _check_outputs(outputs, inputs)
    with progress_shown() as progress:
        if scenario:
            result = _reopen(scenario, from_day, damage, options, progress)
        else:
            town = relight.load_community(community)
            if damage:
                broken = relight.load_damage(damage, town, crews=crews or town.roster or DEFAULT_CREWS)
            else:
                broken = relight.sample_earthquake(
                    town, shared["seed"], damage_model=shared["damage_model"], **flags.shaking(shared)
                )
            result = relight.plan(town, broken, progress=progress, **options)
        progress("Writing the results", 1)
        summary = result.summary()
        for writer, path in outputs.items():
            if path:
                getattr(result, writer)(path)
    summary["warnings"] += _idle_flags(context.params, summary["search"])
    warn(summary["warnings"])
    if json:
        print_json(summary)
    else:
        from relight.plans import work_of

        print_plan(summary, *work_of(result))


def _reopen(
    scenario: Path, day: float | None, damage: Path | None, options: dict[str, Any], progress: Progress
) -> "Plan":
    saved = relight.open_scenario(scenario)
    if day is None and damage is None and options.keys() <= {"jobs"}:
        return saved
    report = relight.load_damage(damage, saved.community, crews=options.get("crews")) if damage else None
    return saved.carry_on(day or 0, report, progress=progress, **options)


def _refuse_clashes(given: dict[str, Any]) -> None:
    if given["from_day"] is not None and not given["scenario"]:
        raise InputError("--from-day needs an earlier plan. Give its saved scenario with --open.")
    for name, flag_name, settled in (
        ("scenario", "--open", ("community", *flags.SHAKING)),
        ("damage", "--damage", flags.SHAKING),
    ):
        if given[name] and (clashes := [f"--{other}" for other in settled if given[other] is not None]):
            raise InputError(f"{flag_name} leaves no use for {' and '.join(clashes)}. Leave out one or the other.")


def _idle_flags(given: dict[str, Any], search: str) -> list[str]:
    idle = []
    if given["lookahead"] == 2 and search in ("auto", "none"):
        idle.append("--lookahead changes only the paper's searches. Add one, as in --search one-step.")
    if given["time_limit"] is not None and not (given["prove"] or given["scenario"]):
        idle.append("--time-limit limits only a proof. Add --prove.")
    return idle


def _check_outputs(outputs: dict[str, Path | None], inputs: list[Path | str | None]) -> None:
    """Refuse now what would fail, or overwrite an input, after the planning."""
    from gis_data.event.exports import SCHEDULE_SUFFIXES
    from gis_data.tables.writing import TABLE_SUFFIXES, output_format
    from gis_data.town.layouts import COMMUNITY_TABLES
    from relight.plans import REPORT_SUFFIXES, RESTORATION_SUFFIXES

    read = [Path(path).resolve() for path in inputs if path and os.path.exists(path)]  # noqa: PTH110 (never raises)
    taken = {*read, *(folder / f"{table.name}.csv" for folder in read for table in COMMUNITY_TABLES)}
    formats = {
        "write_schedule": SCHEDULE_SUFFIXES,
        "write_restoration": RESTORATION_SUFFIXES,
        "write_report": REPORT_SUFFIXES,
        "save": (),
    }
    for writer, path in outputs.items():
        if path is None:
            continue
        if suffixes := formats.get(writer, TABLE_SUFFIXES):
            output_format(path, suffixes)
        if path.resolve() in taken:
            raise InputError(f"{path} is already read or written by this command. Give the output another name.")
        if os.path.isdir(path) or not os.access(path.parent, os.W_OK):  # noqa: PTH112 (never raises)
            raise InputError(
                f"{path} cannot be written. Give a file name in a folder that exists and that you may write to."
            )
        taken.add(path.resolve())
