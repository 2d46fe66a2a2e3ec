"""A planner's work, in real Chromium with no internet."""

import csv
import io
import json
import re
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import openpyxl
import pytest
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
from tests.dashboard.browsing import (
    click,
    download,
    edit_cell,
    enter,
    maps,
    move_to_day,
    pick,
    pixels_of,
    settle,
    visit,
)

pytestmark = pytest.mark.browser

QUICK = "candidates=2000"
SHAKEN = "#d2c7ed"  # about 0.35 g, on the light theme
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


def middle_of(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2


def drawing_of(town_map):
    return town_map.locator(".network").evaluate("canvas => canvas.toDataURL()")


def test_the_first_screen_and_a_replay_that_never_asks_the_server(page):
    expect(page.get_by_role("heading", level=1)).to_contain_text("80% of Gilroy has power on day")
    story = page.get_by_text("First back")
    expect(story).to_contain_text(re.compile("Simulated.*magnitude 6.9.*Start with Llagas.*Waiting long: Wastewater"))
    play, day = page.get_by_role("button", name="Play"), page.locator(".player output")
    expect(play).to_be_in_viewport(ratio=1)
    expect(day).to_have_text("The earthquake")
    expect(page.locator(".jobs")).to_contain_text("Llagas substation")
    shaken = pixels_of(maps(page).last, SHAKEN, within=12).sum()

    last_word = page.evaluate("talk.at")
    play.press("Enter")
    expect(page.get_by_role("button", name="Pause")).to_be_focused()
    expect(day).to_contain_text("Day")
    page.keyboard.press("Enter")
    expect(play).to_be_focused()
    move_to_day(page, "Day 8")
    assert pixels_of(maps(page).last, SHAKEN, within=12).sum() < shaken / 10
    worse, better = (pixels_of(each, theme.LIT, within=80).sum() for each in maps(page).all())
    assert 5_000 < worse < better
    expect(page.locator(".jobs h4")).to_have_text("Repairs: Day 8")
    five, ten = (page.locator(".st-key-curves .xtick").get_by_text(tick, exact=True) for tick in ("5", "10"))
    assert middle_of(page.locator(".day-cursor")) == pytest.approx(0.4 * middle_of(five) + 0.6 * middle_of(ten), abs=3)
    for label in (day, page.locator(".map-title span").last):  # nothing lies over them, even under the pointer
        maps(page).last.hover()
        label.click(trial=True, timeout=2_000)

    page.get_by_role("slider", name="Day").press("End")  # where both maps show the same
    whole, bar = drawing_of(maps(page).first), page.locator(".scale").first
    expect(bar).to_have_text("1 km")
    maps(page).last.hover(position={"x": 300, "y": 200})
    page.mouse.wheel(0, -500)
    page.mouse.down()
    page.mouse.move(900, 500)
    page.mouse.up()
    expect(bar).to_have_text("200 m")
    assert whole != drawing_of(maps(page).first) == drawing_of(maps(page).last)
    page.get_by_role("button", name="Reset the view").last.click()
    expect(bar).to_have_text("1 km")
    assert drawing_of(maps(page).first) == whole
    assert page.evaluate("talk.at") == last_word

    move_to_day(page, "Day 0")
    page.locator(".jobs").get_by_role("button", name="Llagas").click()
    expect(page.locator(".st-key-panel")).to_contain_text("Waiting for it: 48,821 people")  # the only substation

    page.set_viewport_size({"width": 1280, "height": 720})
    page.get_by_role("heading", level=1).evaluate("heading => heading.scrollIntoView({ block: 'end' })")
    expect(play).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 390, "height": 800})
    settle(page)
    assert page.get_by_role("slider", name="Day").bounding_box()["width"] > 200
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    assert page.refused == []


def test_from_a_new_earthquake_to_a_workable_schedule(new_tab):
    page = new_tab(f"/?{QUICK}")
    first = outage_on(page)
    click(page, "New earthquake")
    assert "seed=97" not in page.url
    page.go_back()
    settle(page)
    assert "seed=97" in page.url and outage_on(page) == first
    page.go_forward()
    settle(page)
    enter(page, "Crews", "6")
    page.get_by_role("slider", name="Magnitude").press("End")  # so that even a lucky draw has damage to replay
    page.wait_for_url(re.compile("magnitude"), wait_until="commit")
    settle(page)
    link = dict(parse_qsl(urlsplit(page.url).query))
    assert link["crews"] == "6" and link["seed"] != "97"

    options = Options(Crews.numbered(6), seed=int(link["seed"]))
    damage = Scenario(load_gilroy(), Earthquake(float(link["magnitude"])), options).damage()
    outages = []
    page.get_by_role("button", name="Play").click()  # downloads must survive a running replay
    for label in ("Schedule CSV", "Heuristic CSV"):
        schedule = schedule_of(rows_of(download(page, label)), options.crews)
        assert schedule_faults(load_gilroy(), schedule, damage, options) == []
        outages.append(score_schedule(load_gilroy(), schedule, options).outage_person_days)
    assert outages[0] == pytest.approx(outage_on(page), abs=0.5)
    assert outages[0] <= outages[1]

    page.reload()
    settle(page)
    assert outages[0] == pytest.approx(outage_on(page), abs=0.5)
    visit(page, "Town and shaking")
    assert dict(parse_qsl(urlsplit(page.url).query)) == link
    assert pixels_of(maps(page).first, theme.RETAILER).sum() > 30
    assert page.refused == []


def test_a_morning_in_the_tables(new_tab, tmp_path):
    page = new_tab(f"/?seed={MODERATE_SEED}&start=2031-03-04T06:00&{QUICK}")
    move_to_day(page, "Day 1.5")
    click(page, "Carry on from here")
    expect(page.get_by_text("The report is as the plan expected.")).to_be_visible()

    edit_cell(page, "damage", row=0, column=3, text="-1")
    click(page, "Plan again")
    expect(page.get_by_test_id("stAlertContentError")).to_contain_text("row 1: “Days left” is -1")
    edit_cell(page, "damage", row=0, column=3, text="6")
    click(page, "Crews", role="tab", exact=True)  # which must not lose that edit
    edit_cell(page, "crews", row=1, column=1, text="=Ana <b>& Bo</b>")
    edit_cell(page, "crews", row=10, column=1, text="Mutual aid")
    edit_cell(page, "crews", row=10, column=2, text="1")
    page.reload()  # nor must this
    settle(page)
    click(page, "Plan again")
    expect(page.get_by_text("1 repair taking longer")).to_contain_text("There are now 11 crews, not 10.")
    expect(page.locator(".jobs")).to_contain_text("=Ana <b>& Bo</b>")

    for switch in ("Crews finish what they start", "Critical facilities first"):
        page.get_by_text(switch, exact=True).click()
        settle(page)
    expect(page.get_by_text("No crew is taken off an unfinished job.")).to_be_visible()
    expect(page.get_by_text("That costs everyone else")).to_contain_text("Hospital is back on day")

    click(page, "Facilities", role="tab")
    edit_cell(page, "facilities", row=0, column=2, text="0.5")
    click(page, "Plan again")
    expect(page.get_by_test_id("stAlertContentWarning")).to_contain_text("Hospital has backup power for 0.5 days")
    click(page, "Crew schedule", role="tab")
    expect(page.get_by_text("km between jobs")).to_contain_text("0 interruptions")
    expect(page.locator(".ytick").get_by_text("=Ana <b>& Bo</b>")).to_be_attached()

    page.get_by_text("Dates and uncertainty").first.click()
    enter(page, "Uncertainty in repair times (%)", "30")
    for row in rows_of(download(page, "Restoration CSV")):
        assert "2031-03-05 18:00" <= row["likely_time"] <= row["late_time"]

    stints = rows_of(download(page, "Schedule CSV"))
    assert stints[0]["start_time"] == "2031-03-05 18:00"
    assert min(float(row["start_day"]) for row in stints if row["crew"] == "Mutual aid") >= 1
    (tmp_path / "morning.relight").write_bytes(download(page, "Save scenario"))
    saved = read_scenario(tmp_path / "morning.relight")
    assert saved.recovery.outage_person_days == pytest.approx(outage_on(page), abs=0.5)
    assert saved.damage.in_hand and not saved.options.preemption
    assert "Mutual aid" in openpyxl.load_workbook(io.BytesIO(download(page, "Excel"))).sheetnames
    assert len(json.loads(download(page, "Schedule GeoJSON"))["features"]) == len(stints)


def test_proving_and_comparing(new_tab):
    page = new_tab("/?seed=1&serve=homes+retailers&preemption=false&time_limit=600&search=none")  # a long proof
    before = outage_on(page)
    page.get_by_role("button", name="Prove").click()
    expect(page.get_by_text("Proving: within")).to_be_visible()
    page.locator("[class*=st-key-stop-] button").click()
    settle(page)
    assert outage_on(page) == before
    visit(page, "Method")
    expect(page.get_by_role("heading", level=1)).to_contain_text("What is assumed")

    page = new_tab("/compare")  # whose plan is proven optimal, so that a gap has one meaning
    expect(page.locator(".st-key-curves .scatterlayer .trace")).to_have_count(12)
    rule, behind = re.search(
        r"“(.*)” does best, (.*%) behind", page.get_by_role("heading", level=1).inner_text()
    ).groups()
    row = page.locator("tr", has_text=re.compile(rf"{rule} \(\w+\)(?! \+)", re.IGNORECASE))
    assert f"{float(row.locator('td').last.text_content().rstrip('%')):.1f}%" == behind
    pick(page, "Left map", "Random order")
    expect(page.locator(".map-title").first).to_contain_text("Random order")
    move_to_day(page, "Day 6")
    worse, better = (pixels_of(each, theme.LIT, within=80).sum() for each in maps(page).all())
    assert worse < better


def test_five_tabs_plan_at_once(new_tab):
    seeds = range(MODERATE_SEED, MODERATE_SEED + 5)
    tabs = [new_tab(f"/?seed={seed}&candidates=50000", height=300, wait=False) for seed in seeds]
    for seed, tab in zip(seeds, tabs, strict=True):
        scenario = Scenario(load_gilroy(), options=Options(seed=seed, candidates=50_000))
        plan = make_plan(scenario.community, scenario.damage(), scenario.options)
        assert outage_on(tab) == round(plan.recovery.outage_person_days)
        tab.close()
