"""A real server and a real browser, for the tests and for the script that takes the manual's pictures."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from dashboard.plan.tables import ROW_PIXELS

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 120_000  # the first plan may have to compile the engine
FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SERVE = (
    "import pathlib, sys; from dashboard.server import serve; _, port, mode, *town = sys.argv; "
    "serve(int(port), '127.0.0.1', mode == 'offline', *map(pathlib.Path, town))"
)
SETTLED = """() => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'
    && document.querySelector('[data-testid=stSidebar]')
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')"""


@dataclass
class Server:
    url: str
    log: Path
    pid: int


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def running_server(folder, community=None, offline=True):
    """The dashboard on a free port of this machine, started in `folder`, where its log goes too."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    log = folder / f"server-{port}.log"
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment |= {"PYTHONPATH": str(ROOT), "PYTHONWARNINGS": "default::DeprecationWarning", "SSH_CONNECTION": "none"}
    command = [sys.executable, "-c", SERVE, str(port), "offline" if offline else "online"]
    with log.open("w") as output:
        command += [str(community)] if community else []
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while "Relight is at" not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", log, process.pid)
    finally:
        process.kill()
        process.wait()


@contextmanager
def running_browser(*more_flags):
    expect.set_options(timeout=PATIENCE_MS / 2)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*FLAGS, *more_flags])
        yield browser
        browser.close()


def open_tab(browser, url, width=1440, height=900, scheme="light", wait=True):
    """A settled page that has no internet. `page.refused` lists what it asked of other machines."""
    page = browser.new_page(viewport={"width": width, "height": height}, color_scheme=scheme)
    page.set_default_timeout(PATIENCE_MS / 2)
    page.refused = []

    def refuse(route):
        page.refused.append(route.request.url)
        route.abort()

    page.route(lambda address: urlsplit(address).hostname not in ("127.0.0.1", "localhost", None), refuse)
    page.goto(url)
    if wait:
        settle(page)
    return page


def settle(page):
    """Wait until the page has finished whatever the last action set off."""
    for _ in range(2):
        page.wait_for_timeout(300)
        page.wait_for_function(SETTLED, timeout=PATIENCE_MS)
    assert not page.get_by_test_id("stException").count(), page.get_by_test_id("stException").first.inner_text()


def visit(page, title):
    """Go to another page by the navigation, which keeps the tab's data."""
    page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()
    settle(page)


def download(page, label):
    """The bytes behind a download button."""
    with page.expect_download() as started:
        page.get_by_role("button", name=label).first.click()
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


def click(page, label, role="button"):
    page.get_by_role(role, name=label).first.click()
    settle(page)


def move_to_step(page, step):
    """Move the replay's slider."""
    slider = page.get_by_role("slider", name="Day")
    for key in ["Home"] + ["ArrowRight"] * step:
        slider.press(key)
    settle(page)


def edit_cell(page, form, row, column, text):
    """Type into a table, which is drawn on a canvas. Both count from 0, tick boxes too. The last row adds one."""
    table = page.get_by_test_id("stForm").filter(has=page.locator(f".st-key-apply-{form}")).locator(".dvn-scroller")
    table.click(position={"x": 40, "y": 50 + ROW_PIXELS * row})
    selected = table.locator("xpath=ancestor::*[@data-testid='stDataFrame']").locator("td[aria-selected=true]")
    page.wait_for_timeout(500)  # the copy of the table for screen readers, which this reads, lags behind
    at_column, at_row = map(int, selected.get_attribute("id").split("-")[2:])
    across, down = ("ArrowRight" if column > at_column else "ArrowLeft"), ("ArrowDown" if row > at_row else "ArrowUp")
    for key in [across] * abs(column - at_column) + [down] * abs(row - at_row):
        page.keyboard.press(key, delay=100)
    expect(selected).to_have_id(f"glide-cell-{column}-{row}")
    editor = page.locator(".gdg-input")
    if not editor.count():
        page.keyboard.press("Enter")
    editor.fill(text)
    editor.press("Tab")
    expect(editor).to_have_count(0)
    page.wait_for_timeout(400)  # the table hands its edits on after a pause
