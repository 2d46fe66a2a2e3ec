"""`relight study`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import relight
from relight.cli import flags
from relight.cli.flags import flag
from relight.cli.terminal import print_json, print_table, progress_shown, warn


@flags.with_shared_flags
def study(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="For the results. Run the same command again to go on.")],
    scenarios: Annotated[int | None, flag(metavar="N", help="Earthquakes to sample.", default=200)] = None,
    community: flags.Community = None,
    crews: Annotated[
        str | None,
        flag(metavar="LIST", help="Counts or files of crews, as in 5,10,20.", default="10, or the town's own"),
    ] = None,
    heuristic: Annotated[str | None, flag(metavar="LIST", help="Base heuristics, as for plan.", default="auto")] = None,
    search: Annotated[str | None, flag(metavar="LIST", help="Searches, as for plan.", default="none,auto")] = None,
    deadline_days: Annotated[
        float | None,
        flag(metavar="DAYS", help="When the target should be reached.", default="14, or 1 under the field model"),
    ] = None,
    confidence: Annotated[
        float | None, flag(metavar="SHARE", help="In what share of earthquakes.", default=0.9)
    ] = None,
    strengthen: Annotated[
        bool, flag("--strengthen/--no-strengthen", help="Rank what to strengthen.", default="on")
    ] = True,
    scheduler: Annotated[
        str | None, flag(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.", default="this computer")
    ] = None,
    json: flags.Json = False,
    **shared: Any,
) -> None:
    """Plan for many earthquakes.

    Says what to expect, how many crews to have, and what to strengthen.
    """
    given: dict[str, Any] = flags.planning(shared) | {
        "scenarios": scenarios,
        "crews": _listed(crews),
        "heuristic": _listed(heuristic),
        "search": _listed(search),
        **flags.shaking(shared),
        "deadline_days": deadline_days,
        "confidence": confidence,
        "strengthen": strengthen,
        "scheduler": scheduler,
    }
    given = {name: value for name, value in given.items() if value is not None}
    try:
        with progress_shown() as progress:
            found = relight.study(relight.load_community(community), out, progress=progress, **given)
    except KeyboardInterrupt:
        print("Stopped. Finished earthquakes are kept: run the same command again to go on.", file=sys.stderr)
        raise
    warn(found.summary["warnings"])
    if json:
        print_json(found.summary)
    else:
        _print_study(found.summary)
        print(f"\nEvery row is in {out / 'results.csv'}, and the charts are in {found.report}.")


def _listed(text: str | None) -> list[str] | None:
    return None if text is None else [each.strip() for each in text.split(",")]


def _print_study(summary: dict[str, Any]) -> None:
    from engine.study.findings import share_words, time_unit

    print("\n".join(summary["findings"]))
    unit, per_day = time_unit(summary["damage_model"])
    share = share_words(summary["gamma"])
    print_table(
        [
            "Policy",
            "Crews",
            "Mean outage (person-days)",
            f"Mean {unit}s to {share}",
            f"Chance by day {summary['deadline_days']:g}",
        ],
        [
            [
                row["label"],
                f"{row['crews']:,}",
                f"{row['outage_person_days']['value']:,.0f}",
                f"{row['days_to_threshold']['value'] * per_day:.1f}",
                share_words(row["chance_by_deadline"]["value"]),
            ]
            for row in summary["policies"]
        ],
    )
