"""`relight import`."""

from pathlib import Path
from typing import Annotated

import typer

import relight
from engine.errors import InputError
from relight.cli import flags
from relight.cli.flags import flag
from relight.cli.terminal import print_json, progress_shown


def import_(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE",
            help="A .dss master, pandapower JSON, GIS file or node and edge tables, or a folder or zip.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="A new folder for the town.")],
    population: Annotated[
        str | None, flag(metavar="N", help="People to share among the loads.", default="from the file")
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
        float | None,
        flag(metavar="METRES", help="The widest gap to bridge, to reach GIS lines with no supply.", default=5),
    ] = None,
    id_column: Annotated[
        str | None, flag(metavar="NAME", help="The GIS column of ids.", default="the likeliest")
    ] = None,
    state_column: Annotated[
        str | None,
        flag(metavar="NAME[=OPEN]", help="The GIS column that says what is open, as in POS=0.", default="the usual"),
    ] = None,
    customers_column: Annotated[
        str | None, flag(metavar="NAME", help="The GIS column that counts customers.", default="the usual")
    ] = None,
    sources: Annotated[
        str | None,
        flag(metavar="IDS|NAME=VALUE", help="Which GIS points are sources, as in S1,S2.", default="all substations"),
    ] = None,
    json: flags.Json = False,
) -> None:
    """Turn a feeder model or GIS layers into a town."""
    place = flags.lon_lat("--at", at)
    with progress_shown() as progress:
        progress("Importing", 0)
        report = relight.import_network(
            source,
            out,
            population=_people(population),
            at=place,
            master=master,
            crs=crs,
            unit_m=unit_m,
            snap_m=snap_m,
            id_column=id_column,
            state_column=state_column,
            customers_column=customers_column,
            sources=sources,
        )
    if json:
        print_json(report)
        return
    counts = "{components:,} components, {ties:,} ties, {zones:,} zones and {population:,.0f} people".format_map(report)
    print(f"Wrote {out}: {counts}.")
    for note in report["notes"]:
        print(f"- {note}")
    print(f"The whole report is in {out / 'import_report.txt'}, and its map in {out / 'import_guesses.geojson'}.")


def _people(text: str | None) -> float | None:
    """12,000 and 12.000 are both thousands, as people come whole."""
    from gis_data.tables.number_text import readings

    if text is None:
        return None
    if not (values := readings(text.strip().replace("_", ""))):
        raise InputError(f"--population is {text[:40]!r}. Give the number of people in digits, as in 12,000.")
    return max(values.values())
