"""Serves the dashboard. Every setting is made here, so it runs from any folder and needs no file of its own."""

import errno
import importlib
import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path
from typing import Any

from dashboard.tab.launch import LAUNCH
from dashboard.widgets import theme
from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES
from gis_data.town.reader import read_community

SCRIPT = Path(__file__).parent / "script" / "relight_dashboard.py"
EVERY_ADDRESS = ("0.0.0.0", "::")

SETTINGS: dict[str, Any] = {
    "global.developmentMode": False,
    "global.disableWidgetStateDuplicationWarning": True,  # the replay moves its own slider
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
    "runner.postScriptGC": False,  # a full collection takes longer than a frame of the replay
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


def serve(port: int, address: str, offline: bool, community: Path | None = None) -> None:
    """Serve until Ctrl-C, on Gilroy or on `community`. With `offline`, no request leaves the machine."""
    _check_free(address, port)
    LAUNCH.offline, LAUNCH.community = offline, read_community(community) if community else None

    from streamlit import net_util
    from streamlit.web import bootstrap

    if offline:
        # Streamlit looks these up on the internet when a page from an unknown origin calls, and has no switch for it.
        for look_up in ("get_external_ip", "get_internal_ip"):
            setattr(net_util, look_up, lambda: None)
    settings = SETTINGS | {"server.port": port, "server.address": address}
    bootstrap.load_config_options(settings)
    _get_ready()
    threading.Thread(target=_announce, args=(address, port), daemon=True).start()
    bootstrap.run(str(SCRIPT), False, [], settings)


def _get_ready() -> None:
    """Load the pages now, and the kernels while the browser opens."""
    importlib.import_module("dashboard.app")
    from engine.recovery.planner import warm_up

    def load_kernels() -> None:
        warm_up(lambda message, _: setattr(LAUNCH, "compiling", message))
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
