"""`relight app`."""

from pathlib import Path
from typing import Annotated

from relight._guest import claim
from relight.cli import flags
from relight.cli.flags import flag


def app(
    port: Annotated[int, flag(metavar="N", help="The port to serve on.", default=8501)] = 8501,
    address: Annotated[str, flag(metavar="HOST", help="The address to listen on.", default="127.0.0.1")] = "127.0.0.1",
    offline: Annotated[
        bool, flag("--offline", help="Make no request to the internet: no street map.", default="off")
    ] = False,
    community: flags.Community = None,
    allow_host: Annotated[
        list[str] | None,
        flag(metavar="NAME", help="Also answer to this name, such as a proxy's. May be repeated.", default="none"),
    ] = None,
    tiles: Annotated[
        str | None, flag(metavar="URL", help="Your own street map, with {z}, {x} and {y}.", default="OpenStreetMap")
    ] = None,
    tiles_credit: Annotated[
        str | None, flag(metavar="TEXT", help="The credit to show on that map.", default="its server's name")
    ] = None,
    work_folder: Annotated[
        Path | None, flag(metavar="FOLDER", help="Where each tab's work is saved.", default="~/.relight/work")
    ] = None,
) -> None:
    """Serve the dashboard."""
    claim("dashboard")
    from dashboard.server import serve

    hosts = allow_host or ()
    serve(
        port, address, offline, community, hosts=hosts, tiles=tiles, tiles_credit=tiles_credit, work_folder=work_folder
    )
