"""A planner's work, in real Chromium with no internet."""

import csv
import io
import json
import re
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import openpyxl
import pytest
from PIL import Image
from playwright.sync_api import expect

from dashboard.widgets import theme
from engine.hazard.earthquake import Earthquake
from engine.options import Crews, Options
from engine.recovery.planner import make_plan
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import score_schedule
from engine.scenario import Scenario
from gis_data.saved.scenario_file import read_scenario
from gis_data.town.testbed import load_gilroy
from gis_data.town.writer import community_files
from tests.dashboard.browsing import (
    click,
    download,
    edit_cell,
    enter,
    move_to_step,
    open_tab,
    pick,
    running_server,
    settle,
    visit,
)

pytestmark = pytest.mark.browser

QUICK = "candidates=2000"
MODERATE_SEED = 5  # the substation needs days and not weeks, so the order of repairs matters


def rows_of(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def schedule_of(rows, crews):
    index_of = load_gilroy().network.index_of
    cells = [(crews.names.index(row["crew"]), index_of[row["component"]]) for row in rows]
    days = [(float(row["start_day"]), float(row["end_day"])) for row in rows]
    return Schedule(*np.array(cells).T, *np.array(days).T)


def outage_on(page):
    return int(re.search(r"Outage: ([\d,]+)", page.locator(".st-key-figures").inner_text())[1].replace(",", ""))


def maps(page):
    return page.get_by_test_id("stDeckGlJsonChart")


def pixels_of(town_map, colour):
    """Where the map shows this colour, or nearly."""
    picture = np.asarray(Image.open(io.BytesIO(town_map.screenshot())).convert("RGB"), dtype=int)
    return np.abs(picture - theme.rgba(colour)[:3]).max(axis=2) < 25


def wait_for_colour(town_map, colour, least=30):
    for _ in range(40):
        if (found := pixels_of(town_map, colour)).sum() >= least:
            return found
        town_map.page.wait_for_timeout(250)
    raise AssertionError(f"the map never drew {colour}")


def day_on(page):
    return float(page.locator(".map-title").last.inner_text().split("on day ")[1])


def test_from_a_new_earthquake_to_a_workable_schedule(page):
    expect(page.get_by_role("heading", level=1)).to_contain_text("80% of Gilroy has power on day")
    for town_map in (maps(page).first, maps(page).last):
        wait_for_colour(town_map, theme.LIT, least=5_000)
    expect(page.get_by_role("button", name="Play")).to_be_in_viewport(ratio=1)

    click(page, "New earthquake")
    assert "seed=" in page.url
    enter(page, "Crews", "6")
    page.get_by_role("slider", name="Magnitude").press("End")  # so that even a lucky draw has damage to replay
    settle(page)
    link = dict(parse_qsl(urlsplit(page.url).query))
    assert link["crews"] == "6"

    page.get_by_role("button", name="Play").click()
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    early = day_on(page)
    page.wait_for_function(
        "day => parseFloat(document.querySelector('.map-title').innerText.split('day ')[1]) > day", arg=early
    )
    click(page, "Pause")
    expect(page.get_by_role("button", name="Play")).to_be_visible(timeout=5_000)
    paused = day_on(page)
    assert paused > early
    assert float(page.get_by_role("slider", name="Day").input_value()) == paused == day_on(page)

    options = Options(Crews.numbered(6), seed=int(link["seed"]))
    damage = Scenario(load_gilroy(), Earthquake(float(link["magnitude"])), options).damage()
    outages = []
    page.get_by_role("button", name="Play").click()  # downloads must survive a running replay
    for label in ("Schedule CSV", "Heuristic CSV"):
        schedule = schedule_of(rows_of(download(page, label)), options.crews)
        assert schedule_faults(schedule, damage, options) == []
        outages.append(score_schedule(load_gilroy(), schedule, options).outage_person_days)
    assert outages[0] == pytest.approx(outage_on(page), abs=0.5)
    assert outages[0] <= outages[1]

    page.reload()
    settle(page)
    assert outages[0] == pytest.approx(outage_on(page), abs=0.5)
    visit(page, "Town and shaking")
    assert dict(parse_qsl(urlsplit(page.url).query)) == link
    wait_for_colour(maps(page).first, theme.RETAILER)
    assert page.refused == []


def test_a_morning_during_the_event(new_tab, tmp_path):
    page = new_tab(f"/?seed={MODERATE_SEED}&start=2031-03-04T06:00&{QUICK}")
    move_to_step(page, 3)
    click(page, "Carry on from this day")
    expect(page.get_by_text("The report is as the plan expected.")).to_be_visible()

    edit_cell(page, "damage", row=0, column=3, text="-1")
    click(page, "Plan again")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("row 1: “Days left” is -1")
    edit_cell(page, "damage", row=0, column=3, text="6")
    click(page, "Plan again")
    expect(page.get_by_text("1 repair taking longer")).to_be_visible()

    click(page, "Crews", role="tab")
    edit_cell(page, "crews", row=1, column=1, text="=Ana <b>& Bo</b>")
    edit_cell(page, "crews", row=10, column=1, text="Mutual aid")
    edit_cell(page, "crews", row=10, column=2, text="1")
    click(page, "Plan again")
    expect(page.get_by_text("There are now 11 crews, not 10.")).to_be_visible()
    expect(page.locator(".jobs")).to_contain_text("=Ana <b>& Bo</b>")
    expect(page.locator(".ytick").get_by_text("=Ana <b>& Bo</b>")).to_be_attached()

    for switch in ("Crews finish what they start", "Critical facilities first"):
        page.get_by_text(switch, exact=True).click()
        settle(page)
    expect(page.get_by_text("No crew is taken off an unfinished job.")).to_be_visible()
    expect(page.get_by_text("That costs everyone else")).to_contain_text("Hospital is back on day")
    expect(page.get_by_text("km between jobs")).to_contain_text("0 interruptions")

    click(page, "Facilities", role="tab")
    edit_cell(page, "facilities", row=0, column=2, text="0.5")
    page.locator(".st-key-apply-facilities button").click()
    expect(page.get_by_test_id("stAlertContentWarning")).to_contain_text("Hospital has backup power for 0.5 days")

    page.get_by_text("Dates and uncertainty").first.click()
    enter(page, "Uncertainty in repair times (%)", "30")
    for row in rows_of(download(page, "Restoration CSV")):
        assert "2031-03-05 18:00" <= row["likely_time"] <= row["late_time"]

    stints = rows_of(download(page, "Schedule CSV"))
    assert stints[0]["start_time"] == "2031-03-05 18:00"
    assert min(float(row["start_day"]) for row in stints if row["crew"] == "Mutual aid") >= 1
    assert "Mutual aid" in openpyxl.load_workbook(io.BytesIO(download(page, "Excel"))).sheetnames
    assert len(json.loads(download(page, "GeoJSON"))["features"]) == len(stints)
    (tmp_path / "morning.relight").write_bytes(download(page, "Save scenario"))
    saved = read_scenario(tmp_path / "morning.relight")
    assert saved.recovery.outage_person_days == pytest.approx(outage_on(page), abs=0.5)
    assert saved.damage.in_hand and not saved.options.preemption


def test_proving_and_comparing(new_tab):
    page = new_tab("/?seed=1&serve=homes+retailers&preemption=false&time_limit=600&search=none")  # a long proof
    before = outage_on(page)
    page.get_by_role("button", name="Prove").click()
    expect(page.get_by_text("Proving: within")).to_be_visible()
    page.locator("[class*=st-key-stop-] button").click()
    settle(page)
    assert outage_on(page) == before

    visit(page, "Compare heuristics")
    expect(page.get_by_role("heading", level=1)).to_contain_text("does best")
    expect(page.locator(".st-key-curves .scatterlayer .trace")).to_have_count(12)
    pick(page, "Left map", "Random order")
    expect(page.locator(".map-title").first).to_contain_text("Random order")
    worse, better = (wait_for_colour(each, theme.DAMAGED) for each in (maps(page).first, maps(page).last))
    assert (worse != better).any()

    visit(page, "Method")
    expect(page.get_by_role("heading", level=1)).to_contain_text("What is assumed")


def test_five_tabs_plan_at_once(browser, server, new_tab):
    seeds = range(MODERATE_SEED, MODERATE_SEED + 5)
    tabs = [open_tab(browser, f"{server.url}/?seed={seed}&candidates=50000", height=300, wait=False) for seed in seeds]
    for seed, tab in zip(seeds, tabs, strict=True):
        scenario = Scenario(load_gilroy(), options=Options(seed=seed, candidates=50_000))
        plan = make_plan(scenario.community, scenario.damage(), scenario.options)
        assert outage_on(tab) == round(plan.recovery.outage_person_days)
        tab.close()


def test_names_stay_text_and_maps_draw_with_no_street_background(browser, tmp_path):
    name, gilroy = "<b>x</b> & [a](b) *y* :red[z] www.a.org", load_gilroy()
    town = replace(gilroy, zones=replace(gilroy.zones, names=(name,) * len(gilroy.zones)))
    for file, data in community_files(town).items():
        (tmp_path / file).write_bytes(data)
    with running_server(tmp_path, community=tmp_path, offline=False) as online:
        page = open_tab(browser, f"{online.url}/?seed={MODERATE_SEED}&search=none")
        sentence = page.get_by_text("First back")
        assert name in sentence.inner_text().replace("\u2060", "")
        assert not sentence.locator("*").count()

        town_map = maps(page).last
        wait_for_colour(town_map, theme.LIT, least=5_000)
        assert page.refused  # it asked for streets
        town_map.hover(position={"x": 60, "y": 40})
        expect(town_map.locator(".deck-tooltip")).to_contain_text(name)
        page.close()
