"""The dashboard in real Chromium, with software drawing: frames a second, how long a planner waits, and memory."""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page

import relight
from benchmarks.measuring import print_table, reference_data, spread
from benchmarks.utility import SIZE, write_utility
from tests.dashboard.browsing import (
    PATIENCE_MS,
    QUIET_MS,
    click,
    find_chromium,
    maps,
    open_tab,
    running_browser,
    running_server,
    settle,
    visit,
)
from tests.dashboard.uploads.test_your_data import upload

EARTHQUAKES, MEMORY_AT = 50, (1, 25, 50)
FEEDERS = 200
REPLAY_MS, PANNING_MS = 6_000, 3_000
# The player announces each frame that it has drawn. Moving the map redraws every line of both maps.
_COUNT_FRAMES = """async ([milliseconds, panning]) => {
  const surface = document.querySelector('.pane .surface'), began = performance.now();
  let frames = 0, drawn = false;
  const note = () => (drawn = true);
  addEventListener('relight-day', note);
  for (let turn = 0; performance.now() < began + milliseconds; turn++) {
    if (panning) surface.dispatchEvent(new KeyboardEvent('keydown', { key: turn % 2 ? 'ArrowLeft' : 'ArrowRight' }));
    await new Promise(requestAnimationFrame);
    [frames, drawn] = [frames + drawn, false];
  }
  removeEventListener('relight-day', note);
  return (1000 * frames) / (performance.now() - began);
}"""

Rows = Iterator[list[str]]


def _seconds(page: Page, action: Callable[[], object]) -> float:
    """Until the page has finished its run and drawn its maps."""
    began = time.perf_counter()
    action()
    settle(page)
    return time.perf_counter() - began - QUIET_MS / 1000


def _new_earthquake(page: Page) -> float:
    return _seconds(page, page.get_by_role("button", name="New earthquake").click)


def _frames(page: Page, town: str) -> list[str]:
    page.get_by_role("slider", name="Day").press("ArrowRight")  # past the earthquake, on which nothing moves
    page.get_by_role("button", name="Play").click()
    replay = page.evaluate(_COUNT_FRAMES, [REPLAY_MS, False])
    page.get_by_role("slider", name="Day").press("End")
    panning = page.evaluate(_COUNT_FRAMES, [PANNING_MS, True])
    return [f"{town}: frames a second, replaying / moving the maps", f"{replay:.0f} / {panning:.0f}"]


def _gilroy_rows(browser: Browser, folder: Path) -> Rows:
    with running_server(folder) as server:
        page = open_tab(browser, f"{server.url}/?town=gilroy-field")  # after which both solvers are loaded
        yield _frames(page, "gilroy-field")
        page.close()
        page, seconds, megabytes = open_tab(browser, server.url), [], []
        yield _frames(page, "Gilroy")
        for count in range(1, EARTHQUAKES + 1):
            seconds.append(_new_earthquake(page))
            if count in MEMORY_AT:
                megabytes.append(f"{psutil.Process(server.process.pid).memory_info().rss / 2**20:.0f}")
        yield [f"A new Gilroy earthquake on screen, median / worst of {EARTHQUAKES}", f"{spread(seconds, '.1f')} s"]
        yield [f"The server's memory after {', '.join(map(str, MEMORY_AT))} of them", f"{', '.join(megabytes)} MB"]

        visit(page, "Many earthquakes")
        began = time.perf_counter()
        page.get_by_role("button", name="Run the study").click()
        page.locator(".js-plotly-plot").first.wait_for(timeout=PATIENCE_MS)
        yield ["The first charts of a study", f"{time.perf_counter() - began:.1f} s"]
        page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
        page.get_by_role("button", name="Continue").wait_for()
        page.close()


def _feeder_rows(browser: Browser, folder: Path, data: Path) -> Rows:
    relight.import_network(data / "feeders" / "ieee9500", folder / "ieee9500")
    with running_server(folder, folder / "ieee9500") as server:
        page = open_tab(browser, server.url)
        yield _frames(page, "IEEE 9500")
        seconds = [_new_earthquake(page) for _ in range(5)]
        yield ["A new IEEE 9500 earthquake on screen, median / worst of 5", f"{spread(seconds, '.1f')} s"]
        page.close()
        page = open_tab(browser, f"{server.url}/?damage_model=paper&switching=false&search=none")
        yield _frames(page, "IEEE 9500, mostly broken by the paper's damage model")
        page.close()


def _utility_rows(browser: Browser, folder: Path, feeders: int) -> Rows:
    write_utility(folder / "utility", feeders, seed=1)
    town = f"{feeders * SIZE:,} made-up components"
    with running_server(folder, folder / "utility") as server:
        page = open_tab(browser, f"{server.url}/data?crews={feeders // 2}")
        upload(page, "damage", {"damage.csv": (folder / "utility" / "damage.csv").read_bytes()})
        yield [f"{town}: the plan on screen", f"{_seconds(page, partial(visit, page, 'Plan')):.1f} s"]
        yield _frames(page, town)
        maps(page).last.hover()

        def zoom_in() -> None:
            with page.expect_response("**/media/*"):
                page.mouse.wheel(0, -1000)

        yield [f"{town}: the detail after a zoom", f"{_seconds(page, zoom_in):.1f} s"]
        page.get_by_role("slider", name="Day").press("Home")
        page.get_by_role("slider", name="Day").press("ArrowRight")
        ask = page.locator(".jobs button").first.click
        yield [f"{town}: a job's answers", f"{_seconds(page, ask):.1f} s"]
        done = partial(click, page, "Mark done")
        yield [f"{town}: marking it done and planning again", f"{_seconds(page, done):.1f} s"]
        page.close()


def main(feeders: int = FEEDERS) -> None:
    if not find_chromium():
        print("The dashboard is left out: there is no Chromium on PATH.")
        return
    with tempfile.TemporaryDirectory() as name, running_browser() as browser:
        folder, data = Path(name), reference_data()
        parts = [_gilroy_rows(browser, folder), _utility_rows(browser, folder, feeders)]
        parts[1:1] = [_feeder_rows(browser, folder, data)] if data else []
        print_table("The dashboard at 1440×900", ["What", "Measured"], (row for part in parts for row in part))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
