"""`relight app`."""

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
) -> None:
    """Serve the dashboard."""
    claim("dashboard")
    from dashboard.server import serve

    serve(port, address, offline, community)
