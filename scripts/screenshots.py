"""Takes the manual's pictures and the README's animation in real Chromium: `python -m scripts.screenshots`."""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from tests.dashboard.browsing import (
    ROOT,
    click,
    move_to_day,
    open_tab,
    pick,
    running_browser,
    running_server,
    settle,
    visit,
)

IMAGES = ROOT / "docs" / "images"
FRAME_MS, PAUSE_MS = 260, 1_800


def picture_of(page: Page, **where: object) -> Image.Image:
    page.evaluate("document.activeElement.blur()")
    return Image.open(io.BytesIO(page.screenshot(**where))).convert("RGB")


def save(page: Page, name: str) -> None:
    page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, 0)")
    page.mouse.move(1000, 5)  # over nothing
    settle(page)
    picture = picture_of(page).quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
    picture.save(IMAGES / name, optimize=True)


def save_replay(page: Page, name: str) -> None:
    """From the headline down to the legend, with a frame for each step of the slider."""
    first, last = (page.locator(part).first.bounding_box() for part in ("h1", ".legend"))
    clip = {"x": first["x"] - 12, "y": first["y"] - 10, "width": first["width"] + 24}
    clip["height"] = last["y"] + last["height"] + 10 - clip["y"]
    slider, frames = page.get_by_role("slider", name="Day"), []
    for _ in range(int(slider.get_attribute("max")) + 1):
        frames.append(picture_of(page, clip=clip))
        slider.press("ArrowRight")
    # With one palette for all, a frame stores only the pixels that change.
    sample = Image.new("RGB", (frames[0].width, 2 * frames[0].height))
    sample.paste(frames[0])
    sample.paste(frames[len(frames) // 3], (0, frames[0].height))
    palette = sample.quantize(192, Image.Quantize.MAXCOVERAGE, kmeans=3)
    opening, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [PAUSE_MS, *[FRAME_MS] * (len(rest) - 1), PAUSE_MS]
    opening.save(IMAGES / name, save_all=True, append_images=rest, duration=durations, loop=0)


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, running_server(Path(folder)) as server, running_browser() as browser:
        page = open_tab(browser, server.url)
        save(page, "plan.png")
        save_replay(page, "replay.gif")
        visit(page, "Compare heuristics")
        save(page, "compare.png")
        visit(page, "Plan")
        move_to_day(page, "Day 1")
        click(page, "Carry on from here")
        pick(page, "Find a job", "Job: Feeder along 1st St (W030)")
        save(page, "morning.png")
        page.get_by_text("Gilroy, field").click()
        settle(page)
        move_to_day(page, "Hour 2")
        save(page, "field.png")


if __name__ == "__main__":
    main()
