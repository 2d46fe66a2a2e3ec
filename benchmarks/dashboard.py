"""The dashboard in real Chromium, with software graphics: how long a planner waits, and the server's memory."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page

import relight
from benchmarks.measuring import print_table, reference_data, spread
from tests.dashboard.browsing import PATIENCE_MS, SETTLED, find_chromium, open_tab, running_browser, running_server

EARTHQUAKES, MEMORY_AT = 100, (1, 25, 50, 75, 100)
REPLAY_MS = 8_000
_FIGURES = "document.querySelector('.st-key-figures')?.innerText"
_COUNT_FRAMES = """async milliseconds => {
  const seen = new Set(), until = performance.now() + milliseconds;
  while (performance.now() < until) {
    seen.add(document.querySelector('.map-title').innerText);
    await new Promise(requestAnimationFrame);
  }
  return 1000 * (seen.size - 1) / milliseconds;
}"""


def _seconds_to_a_new_earthquake(page: Page) -> float:
    """From the click until the page has another seed and has finished its run."""
    before, began = page.url, time.perf_counter()
    page.get_by_role("button", name="New earthquake").click()
    page.wait_for_function(f"before => location.href != before && {_FIGURES} && ({SETTLED})()", arg=before, polling=50)
    return time.perf_counter() - began


def _gilroy_rows(browser: Browser, folder: Path) -> Iterator[list[str]]:
    with running_server(folder) as server:
        page, seconds, megabytes = open_tab(browser, server.url), [], []
        for count in range(1, EARTHQUAKES + 1):
            seconds.append(_seconds_to_a_new_earthquake(page))
            if count in MEMORY_AT:
                megabytes.append(f"{psutil.Process(server.pid).memory_info().rss / 2**20:.0f}")
        page.close()
        yield [f"A new Gilroy earthquake on screen, median / worst of {EARTHQUAKES}", f"{spread(seconds, '.1f')} s"]
        yield [f"The server's memory after {', '.join(map(str, MEMORY_AT))} of them", f"{', '.join(megabytes)} MB"]

        page, began = open_tab(browser, f"{server.url}/study"), time.perf_counter()
        page.get_by_role("button", name="Run the study").click()
        page.locator(".js-plotly-plot").first.wait_for(timeout=PATIENCE_MS)
        yield ["The first charts of a study", f"{time.perf_counter() - began:.1f} s"]
        page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
        page.get_by_role("button", name="Continue").wait_for()
        page.close()


def _large_rows(browser: Browser, folder: Path, data: Path) -> Iterator[list[str]]:
    relight.import_network(data / "feeders" / "ieee9500", folder / "ieee9500")
    with running_server(folder, folder / "ieee9500") as server:
        page = open_tab(browser, server.url)
        seconds = [_seconds_to_a_new_earthquake(page) for _ in range(5)]
        yield ["A new IEEE 9500 earthquake on screen, median / worst of 5", f"{spread(seconds, '.1f')} s"]
        page.close()
        page = open_tab(browser, server.url)
        page.get_by_role("button", name="Play").click()
        page.get_by_role("button", name="Pause").wait_for()
        yield ["IEEE 9500's replay", f"{page.evaluate(_COUNT_FRAMES, REPLAY_MS):.1f} frames a second"]
        page.close()


def main() -> None:
    if not find_chromium():
        print("The dashboard is left out: there is no Chromium on PATH.")
        return
    with tempfile.TemporaryDirectory() as folder, running_browser() as browser:
        rows = list(_gilroy_rows(browser, Path(folder)))
        if data := reference_data():
            rows += _large_rows(browser, Path(folder), data)
    print_table("The dashboard at 1440×900", ["What", "Measured"], rows)
