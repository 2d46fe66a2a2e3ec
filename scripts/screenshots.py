"""Takes the manual's pictures in real Chromium: `python -m scripts.screenshots`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page

from tests.dashboard.browsing import (
    ROOT,
    click,
    edit_cell,
    move_to_step,
    open_tab,
    running_browser,
    running_server,
    visit,
)

IMAGES = ROOT / "docs" / "images"
DRAWING_MS = 3_000  # maps draw after the page has settled


def save(page: Page, name: str, top: Locator | None = None) -> None:
    if top:
        top.evaluate("element => { element.style.scrollMargin = '5rem'; element.scrollIntoView(); }")
    page.mouse.move(1000, 5)  # over nothing
    page.wait_for_timeout(DRAWING_MS)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(
        IMAGES / name, optimize=True
    )


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, running_server(Path(folder)) as server, running_browser() as browser:
        page = open_tab(browser, server.url)
        save(page, "plan.png")
        save(page, "schedule.png", top=page.get_by_role("heading", name="People with power"))
        visit(page, "Town and shaking")
        save(page, "town.png")
        visit(page, "Compare heuristics")
        save(page, "compare.png")
        visit(page, "Plan")
        move_to_step(page, 3)
        click(page, "Carry on from this day")
        edit_cell(page, "damage", row=0, column=3, text="5")
        click(page, "Plan again")
        save(page, "morning.png", top=page.get_by_role("heading", level=1))


if __name__ == "__main__":
    main()
