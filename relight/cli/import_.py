"""`relight import`."""

from pathlib import Path
from typing import Annotated

import typer

import relight
from relight.cli import flags
from relight.cli.flags import flag
from relight.cli.terminal import print_json, progress_shown


def import_(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A .dss master, pandapower JSON or GIS file, or a folder or zip of them."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="A new folder for the community.")],
    population: Annotated[
        float | None, flag(metavar="N", help="People to share among the loads.", default="from the file")
    ] = None,
    at: Annotated[
        str | None, flag(metavar="LON,LAT", help="Where to put a network in local x,y, in degrees.", default="nowhere")
    ] = None,
    master: Annotated[
        str | None, flag(metavar="FILE", help="Which model of a folder or zip to import.", default="the only one")
    ] = None,
    crs: Annotated[
        str | None, flag(metavar="CODE", help="The coordinate system, as in EPSG:2227.", default="the file's own")
    ] = None,
    unit_m: Annotated[
        float | None, flag(metavar="METRES", help="The length of one unit of local x,y.", default="estimated")
    ] = None,
    snap_m: Annotated[
        float | None, flag(metavar="METRES", help="The widest gap that joins two GIS lines.", default=5)
    ] = None,
    json: flags.Json = False,
) -> None:
    """Turn a feeder model or GIS layers into a community."""
    place = flags.lon_lat("--at", at)
    with progress_shown() as progress:
        progress("Importing", 0)
        report = relight.import_network(
            source, out, population=population, at=place, master=master, crs=crs, unit_m=unit_m, snap_m=snap_m
        )
    if json:
        print_json(report)
        return
    counts = "{components:,} components, {zones:,} zones and {population:,.0f} people".format_map(report)
    print(f"Wrote {out}: {counts}.")
    for note in report["notes"]:
        print(f"- {note}")
    print(f"The whole report is in {out / 'import_report.txt'}.")
