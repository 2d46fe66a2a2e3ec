"""A planner who works on the map, in real Chromium, and loses nothing."""

import io
import re
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image
from playwright.sync_api import expect

from dashboard.widgets import theme
from gis_data.tables.files import zip_bytes
from gis_data.town.testbed import load_gilroy
from gis_data.town.writer import community_files
from tests.dashboard.browsing import (
    click,
    download,
    maps,
    move_to_day,
    open_tab,
    pick,
    pixels_of,
    point_at,
    running_server,
    settle,
    visit,
)
from tests.dashboard.test_browser import outage_on, rows_of
from tests.dashboard.uploads.test_your_data import upload

pytestmark = pytest.mark.browser

NAME = "<b>x</b> & [a](b) *y* :red[z] www.a.org"
REPORT = (
    b"component,state\nLlagas,moderate\nW010,complete\nW020,extensive\nW030,moderate\nN020,complete\nS020,extensive\n"
)


@pytest.fixture
def tiles():
    """A tile server on this machine, and what it has been asked for."""
    asked, picture = [], io.BytesIO()
    Image.new("RGB", (256, 256), "black").save(picture, "PNG")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(picture.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png", asked
        server.shutdown()


def click_line(page, key):
    """In the middle of its span, on a day when no crew's badge can lie over it."""
    town = load_gilroy()
    ends = [town.network.index_of[key], town.network.parent[town.network.index_of[key]]]
    page.get_by_role("slider", name="Day").press("End")
    surface, position = point_at(page, town, town.network.x[ends].mean(), town.network.y[ends].mean())
    surface.click(position=position)
    settle(page)
    expect(page.locator(".st-key-panel")).to_contain_text(key)


def schedule_on(page):
    return {row["component"]: row for row in reversed(rows_of(download(page, "Schedule CSV")))}


def test_a_whole_morning_by_mouse_through_a_reload_and_a_restart(new_tab, browser, tiles, tmp_path):
    gilroy, (tile_url, tiles_asked) = load_gilroy(), tiles
    town = replace(gilroy, zones=replace(gilroy.zones, names=(NAME,) * len(gilroy.zones)))
    flags = ("--tiles", tile_url, "--tiles-credit", NAME, "--allow-host", "proxy.localhost")
    with running_server(tmp_path, flags=flags) as server:
        page = new_tab(f"{server.url}/data?crews=2&candidates=2000")
        upload(page, "town", {"Hillside.zip": zip_bytes(community_files(town))})
        upload(page, "damage", {"day0.csv": REPORT})
        visit(page, "Plan")
        story, panel = page.get_by_text("First back"), page.locator(".st-key-panel")
        assert "Reported damage" in story.inner_text() and NAME in story.inner_text().replace("\u2060", "")
        assert not story.locator("a, b, em").count()
        expect(page.locator(".credit").last).to_have_text(NAME)
        assert {"/12/664/1594.png", "/13/1329/3188.png"} & set(tiles_asked)  # downtown Gilroy

        click_line(page, "W020")
        expect(panel).to_contain_text(re.compile(r"Waiting for it: [\d,]+ people.*Doing it first", re.DOTALL))
        assert pixels_of(maps(page).last, theme.MARKED).sum() > 300 > pixels_of(maps(page).first, theme.MARKED).sum()
        move_to_day(page, "Day 0.5")
        click(page, "Carry on from here")
        click_line(page, "W030")
        click(page, "Mark done")
        click_line(page, "N030")
        click(page, "Extensive")
        outage = outage_on(page)

        page.reload()
        settle(page)
        expect(page.get_by_role("heading", level=1)).to_contain_text("Hillside")
        expect(page.get_by_text("1 repair newly found and 1 repair already done")).to_be_visible()
        assert outage_on(page) == outage
        click_line(page, "W020")
        click(page, "Block", exact=True)

        server.stop()
        server.start()
        expect(panel).to_have_count(0)  # the tab has woken the new server, which has all but what was picked
        settle(page)
        click_line(page, "N030")
        click(page, "Do first")
        pick(page, "Pin to a crew", "Crew 2")
        jobs = schedule_on(page)
        assert (
            jobs.keys() == {"Llagas", "W010", "W020", "N020", "N030", "S020"} and float(jobs["W020"]["start_day"]) >= 1
        )
        starts = sorted(float(row["start_day"]) for row in jobs.values() if float(row["start_day"]))
        assert jobs["N030"]["crew"] == "2" and float(jobs["N030"]["start_day"]) <= starts[0]
        for _ in range(3):
            click(page, "Undo")
        assert outage_on(page) == outage

        link = page.url
        page.close()
        page = new_tab(f"{server.url}/method")
        click(page, "Open it")
        assert page.url.split("?")[1] == link.split("?")[1]

        visitor = open_tab(browser, f"http://proxy.localhost:{server.port}/data")
        assert "Hillside" not in visitor.locator("body").inner_text()
        with visitor.expect_console_message(lambda message: "403" in message.text and "WebSocket" in message.text):
            visitor.goto(f"http://unnamed.localhost:{server.port}/")

        [step] = server.work.glob(f"*/{link[-8:]}.json")
        step.write_text("{")
        page.reload()
        settle(page)
        expect(page.get_by_test_id("stAlertContentError")).to_contain_text("is damaged")
        click(page, "Start afresh")
        assert step.read_text() == "{" and "work=" not in page.url
        assert "Traceback" not in server.log.read_text()


def test_the_field_town_by_keyboard_and_its_briefing_on_paper(new_tab, tmp_path):
    page = new_tab("/method?candidates=2000")
    page.get_by_text("Gilroy, field").click()
    settle(page)
    visit(page, "Plan")
    expect(page.get_by_role("heading", level=1)).to_contain_text(re.compile("switching cuts the outage by"))
    steps = rows_of(download(page, "Switching CSV"))
    closed = next(step for step in steps if step["action"] == "close")
    before = pixels_of(maps(page).last, theme.OTHER_WAY).sum()
    move_to_day(page, f"Hour {int(float(closed['day']) * 24 + 0.01)} ")
    expect(page.locator(".jobs")).to_contain_text(closed["id"])
    page.get_by_role("slider", name="Day").press("ArrowRight")
    assert pixels_of(maps(page).last, theme.OTHER_WAY).sum() > before

    job = rows_of(download(page, "Schedule CSV"))[-1]["component"]
    finder = page.get_by_role("combobox", name="Find a job")
    finder.focus()
    page.keyboard.type(job)
    expect(page.get_by_role("option").first).to_contain_text(job)
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Mark done").press("Enter")
    expect(page.locator(".st-key-panel")).to_contain_text("intact")
    settle(page)

    (briefing := tmp_path / "briefing.html").write_bytes(download(page, "Briefing"))
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(briefing.as_uri())
    expect(page.get_by_text("the damage is simulated")).to_be_visible()
    crews = page.locator(".sheet").count()
    assert page.pdf().count(b"/Type /Page\n") > crews >= 4 and requests == [briefing.as_uri()]
