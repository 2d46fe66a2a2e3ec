"""A real server and a real browser, for the tests and for the script that takes the manual's pictures."""

import io
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from dashboard.maps.plane import box_around, positions
from dashboard.maps.shapes import Shapes
from dashboard.plan.tables import ROW_PIXELS
from dashboard.widgets import theme

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 120_000  # the first plan may have to compile the engine
FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # No internet. Refusing each request from Playwright would do too, but turns the browser's cache off.
    "--host-resolver-rules=MAP *.localhost 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
STARTED = "Relight is at"
QUIET_MS = 120  # with no word either way, after which a page has settled
# Notes when the page last spoke with the server, and whether a run that it asked for has yet to answer.
LISTEN = """window.talk = { at: 0, asked: false };
const RERUN = 0x5a, send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  this.heard ??= !this.addEventListener("message", () => (talk = { at: performance.now(), asked: false }));
  if (message[0] === RERUN) talk.asked = true;
  send.call(this, message);
};"""
SETTLED = f"""(since = 0) => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'
    && document.querySelector('[data-testid=stMain] :is(h1, [data-testid=stAlert], [data-testid=stException])')
    && !talk.asked && performance.now() - Math.max(talk.at, since) > {QUIET_MS}
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton], [aria-busy=true].maps')"""


@dataclass
class Server:
    """The dashboard on a free port of this machine, started in `folder`, where its log and its autosaves go too."""

    folder: Path
    flags: tuple
    port: int
    environment: dict
    process: subprocess.Popen = None

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        return self.folder / f"server-{self.port}.log"

    @property
    def work(self):
        return self.folder / "work"

    def start(self):
        environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
        environment |= {"PYTHONPATH": str(ROOT), "PYTHONWARNINGS": "default::DeprecationWarning", "SSH_CONNECTION": "-"}
        command = [sys.executable, "-m", "relight", "app", "--port", self.port, "--work-folder", self.work, *self.flags]
        starts = self.log.read_text().count(STARTED) if self.log.exists() else 0
        with self.log.open("a") as output:
            self.process = subprocess.Popen(
                list(map(str, command)),
                cwd=self.folder,
                env=environment | self.environment,
                stdout=output,
                stderr=output,
            )
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while self.log.read_text().count(STARTED) == starts:
            assert self.process.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.05)

    def stop(self):
        self.process.kill()
        self.process.wait()


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def running_server(folder, community=None, flags=("--offline",), **environment):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Server(folder, (*flags, *(["--community", community] if community else [])), port, environment)
    try:
        server.start()
        yield server
    finally:
        server.stop()


@contextmanager
def running_browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS / 2)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        yield browser
        browser.close()


def open_tab(browser, url, width=1440, height=900, scheme="light", wait=True):
    """A settled page, in a browser or in one of its contexts. `page.refused` lists what it asked of other machines."""
    page = browser.new_page()
    page.set_viewport_size({"width": width, "height": height})
    page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
    page.set_default_timeout(PATIENCE_MS / 2)
    page.add_init_script(LISTEN)
    page.refused = []

    def note(request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", "localhost", None):
            page.refused.append(request.url)

    page.on("request", note)
    page.goto(url, wait_until="commit")
    if wait:
        settle(page)
    return page


def settle(page):
    """Wait until the page has finished whatever the last action set off."""
    page.wait_for_function(SETTLED, arg=page.evaluate("performance.now()"), timeout=PATIENCE_MS, polling=30)
    assert not page.get_by_test_id("stException").count(), page.get_by_test_id("stException").first.inner_text()


def visit(page, title):
    """Go to another page by the navigation, which keeps the tab's data."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()
    settle(page)


def download(page, label):
    """The bytes behind a download button."""
    button, more = (page.get_by_role("button", name=name).first for name in (label, "More files"))
    if not button.is_visible() and more.is_visible():
        more.click()
    with page.expect_download() as started:
        button.click()
    return Path(started.value.path()).read_bytes()


def pick(page, label, option):
    """Choose from a select box."""
    box = page.get_by_role("combobox", name=label)
    box.scroll_into_view_if_needed()
    settle(page)  # scrolling closes the list
    box.click()
    box.fill(option)
    page.get_by_role("option", name=option, exact=True).click()
    settle(page)


def enter(page, label, text):
    """Type into a field."""
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")
    settle(page)


def click(page, label, role="button", exact=False):
    page.get_by_role(role, name=label, exact=exact).first.click()
    settle(page)


def move_to_day(page, label):
    """Move the replay's slider on, by the keyboard, until it says this."""
    slider = page.get_by_role("slider", name="Day")
    slider.press("Home")
    while not slider.get_attribute("aria-valuetext").startswith(label):
        assert slider.input_value() != slider.get_attribute("max")
        slider.press("ArrowRight")


def maps(page):
    return page.locator(".pane .surface")


def pixels_of(town_map, colour, within=25):
    """Where the map shows this colour, or nearly."""
    picture = np.asarray(Image.open(io.BytesIO(town_map.screenshot())).convert("RGB"), dtype=int)
    return np.abs(picture - theme.rgba(colour)[:3]).max(axis=2) < within


def point_at(page, community, x, y):
    """Where the last map, in its first view, shows this point of the town: for a click or a hover on that map."""
    surface = maps(page).last
    left, top, right, bottom = box_around(Shapes(community).extent)
    size = surface.bounding_box()
    scale = min((size["width"] - 36) / (right - left), (size["height"] - 36) / (bottom - top), 1 / 8)
    east, south = positions(community, np.array([x]), np.array([y]))[0] - [(left + right) / 2, (top + bottom) / 2]
    return surface, {"x": size["width"] / 2 + east * scale, "y": size["height"] / 2 + south * scale}


def edit_cell(page, editor, row, column, text):
    """Type into a table, which is drawn on a canvas. Both count from 0, tick boxes too. The last row adds one."""
    grid = page.locator(f".st-key-editor-{editor}")
    grid.evaluate("grid => grid.scrollIntoView({ block: 'center' })")
    cells, position = grid.locator(".dvn-scroller"), {"x": 40, "y": 50 + ROW_PIXELS * row}
    cells.hover(position=position)
    settle(page)  # the table loses a click that comes in the same instant as the pointer
    cells.click(position=position)
    selected = grid.locator("td[aria-selected=true]")  # in the copy of the table for screen readers, which lags
    expect(selected).to_have_id(re.compile(f"-[01]-{row}$"))
    at_column = int(selected.get_attribute("id").split("-")[2])
    for key in ["ArrowRight" if column > at_column else "ArrowLeft"] * abs(column - at_column):
        page.keyboard.press(key, delay=50)
    expect(selected).to_have_id(f"glide-cell-{column}-{row}")
    field = page.locator(".gdg-input")
    if not field.count():
        page.keyboard.press("Enter")
    field.fill(text)
    address = page.url
    field.press("Tab")
    page.wait_for_url(lambda now: now != address, wait_until="commit")  # the edit has been saved
    settle(page)
