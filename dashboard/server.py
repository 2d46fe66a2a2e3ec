"""Serves the dashboard. Every setting is made here, so it runs from any folder and needs no file of its own."""

import errno
import importlib
import ipaddress
import os
import re
import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from dashboard.tab.autosave import forget_old_work
from dashboard.tab.launch import LAUNCH, OPENSTREETMAP, Tiles
from dashboard.widgets import theme
from engine.community import Community
from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES
from gis_data.town.reader import read_community
from gis_data.town.testbed import SHIPPED_TOWNS

SCRIPT = Path(__file__).parent / "script" / "relight_dashboard.py"
EVERY_ADDRESS = ("0.0.0.0", "::")

SETTINGS: dict[str, Any] = {
    "global.developmentMode": False,
    "browser.gatherUsageStats": False,
    "server.headless": True,  # no e-mail prompt; the browser is opened below
    "server.fileWatcherType": "none",
    "server.maxUploadSize": MAX_FILE_BYTES // 2**20,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    "client.toolbarMode": "viewer",  # the theme switch, and no deploy button
    "client.showErrorLinks": False,
    "client.disableDataExport": True,  # its CSV would let a name such as =1+1 become a formula
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # a full collection would hold up every click
    "theme.baseFontSize": 15,
    "theme.headingFontSizes": ["1.65rem", "1.35rem", "1.15rem", "1rem"],
    "theme.headingFontWeights": [600, 600, 600, 600],
    "theme.metricValueFontSize": "1.6rem",
    "theme.metricValueFontWeight": 600,
    "theme.paddingTop": "1rem",
    "theme.paddingBottom": "3rem",
    "theme.light.primaryColor": theme.PLAN,
    "theme.light.textColor": theme.INK,
    "theme.light.secondaryBackgroundColor": "#f3f5f8",
    "theme.dark.primaryColor": theme.PLAN,
    "theme.dark.backgroundColor": "#12161d",
    "theme.dark.secondaryBackgroundColor": "#1d2430",
}


def serve(
    port: int,
    address: str,
    offline: bool,
    community: Path | None = None,
    *,
    hosts: Sequence[str] = (),
    tiles: str | None = None,
    tiles_credit: str | None = None,
    work_folder: Path | None = None,
) -> None:
    """Serve until Ctrl-C, on Gilroy or on `community`. With `offline`, no request leaves the machine."""
    _check_free(address, port)
    LAUNCH.tiles = _tiles(offline, tiles, tiles_credit)
    LAUNCH.community = _town(community) if community else None
    LAUNCH.work_folder = (work_folder or LAUNCH.work_folder).absolute()
    settings = SETTINGS | {"server.port": port, "server.address": address}
    settings["server.allowedHosts"] = allowed_hosts(address, hosts)
    settings["server.corsAllowedOrigins"] = list(hosts)  # for a proxy that puts its own name in the Host header
    forget_old_work()

    from streamlit.web import bootstrap

    stop_address_look_ups()
    bootstrap.load_config_options(settings)
    _get_ready()
    threading.Thread(target=_announce, args=(address, port), daemon=True).start()
    bootstrap.run(str(SCRIPT), False, [], settings)


def stop_address_look_ups() -> None:
    """Streamlit asks the internet for them when a page from an unknown origin calls, and has no switch for it."""
    from streamlit import net_util

    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)


def _town(path: Path) -> Community:
    """A file or folder wins over a town that ships under its name."""
    return SHIPPED_TOWNS[str(path)]() if str(path) in SHIPPED_TOWNS and not path.exists() else read_community(path)


def allowed_hosts(address: str, hosts: Sequence[str]) -> list[str]:
    """The names under which a browser may call; none for any. It keeps a web page from posing as this computer."""
    if strays := [
        host for host in hosts if not re.fullmatch(r"(\*\.)?[\w.-]+|[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:]*", host)
    ]:
        raise InputError(f"allow-host is {strays[0]!r}. Give a name alone, such as relight.example.org.")
    try:
        loopback = ipaddress.ip_address(address).is_loopback
    except ValueError:
        loopback = address == "localhost"
    return ["localhost", "127.0.0.1", "::1", address, *hosts] if loopback or hosts else []


def _tiles(offline: bool, url: str | None, credit: str | None) -> Tiles | None:
    if url is None:
        return None if offline else OPENSTREETMAP
    if offline:
        raise InputError("--offline asks for no street map, and --tiles for one. Leave one of them out.")
    if not (url.startswith(("http://", "https://")) and all(f"{{{each}}}" in url for each in "zxy")):
        raise InputError(
            f"tiles is {url!r}. Give a tile's address, as in https://maps.example.org/{{z}}/{{x}}/{{y}}.png."
        )
    return Tiles(url, credit or f"Map: {urlsplit(url).hostname}")


def _get_ready() -> None:
    """Load the pages now, and the kernels while the browser opens."""
    importlib.import_module("dashboard.app")
    from engine.recovery.planner import warm_up

    def load_kernels() -> None:
        for for_field in (False, True):  # a click on a job needs the second
            warm_up(lambda message, _: setattr(LAUNCH, "compiling", message), for_field)
        LAUNCH.compiling = ""

    threading.Thread(target=load_kernels, daemon=True).start()


def _check_free(address: str, port: int) -> None:
    if not 1 <= port <= 65535:
        raise InputError(f"port is {port}. Give a port from 1 to 65535, such as 8501.")
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use, perhaps by another Relight. Stop that, or give another port with --port."
            ) from None
        raise InputError(
            f"Cannot listen on {address}, port {port}: {error.strerror}. "
            "Give one of this computer's own addresses, such as 127.0.0.1, and a port above 1023."
        ) from None


def _announce(address: str, port: int) -> None:
    """Say where the dashboard is once it answers, and open it where there is a screen."""
    host = "localhost" if address in EVERY_ADDRESS else address
    while True:
        try:
            socket.create_connection((host, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    print(f"Relight is at {url}  (Ctrl-C stops it)", flush=True)
    if _has_display():
        webbrowser.open(url)


def _has_display() -> bool:
    if sys.platform in ("darwin", "win32"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
