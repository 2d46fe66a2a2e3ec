import io
import re
import time
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from dashboard.study.background import RECONNECT_SECONDS, BackgroundStudy
from dashboard.study.report import write_report
from dashboard.tab.inputs import Inputs
from engine.options import PriorityList
from gis_data.saved.study_folder import run_study
from tests.dashboard.browsing import PATIENCE_MS, download, settle, visit
from tests.engine.study.towns import TOWN, small_study

MARKUP = "<b>x</b><img src=x>"


def fill(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    settle(page)


def stop_and_download(page):
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    count = int(re.search(r"\d+", page.get_by_text("Stopped after").inner_text())[0])
    settle(page)
    rows = pd.read_csv(io.BytesIO(download(page, "Results CSV")))
    assert len(rows) == 4 * count and not rows.duplicated(["scenario", "search", "crews"]).any()
    return rows


def is_busy(process):
    def seconds():
        return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children()))

    with suppress(psutil.NoSuchProcess):
        before = seconds()
        time.sleep(0.5)
        return abs(seconds() - before) > 0.03
    return True


@pytest.mark.browser
def test_a_study_runs_on_behind_other_pages_and_can_be_stopped_and_continued_until_its_tab_closes(new_tab, server):
    page = new_tab("/study")
    fill(page, "Crew counts", "5, 10")
    fill(page, "Earthquakes", "5000")
    page.get_by_role("button", name="Run the study").click()
    expect(page.get_by_text(re.compile(r"of 5,000 earthquakes, about .* left"))).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_have_count(3, timeout=PATIENCE_MS)
    first = stop_and_download(page)

    page.get_by_role("button", name="Continue").click()
    visit(page, "Method")
    visit(page, "Many earthquakes")
    expect(page.get_by_label("Crew counts", exact=True)).to_have_value("5, 10")
    expect(page.get_by_text(re.compile(r"of 5,000 earthquakes, about .* left"))).to_be_visible()
    rows = stop_and_download(page)
    assert len(rows) > len(first) and len(rows.merge(first)) == len(first)

    fill(page, "Deadline (days)", "6")
    days = rows.query("search == 'auto' and crews == 10").days_to_threshold
    expect(page.get_by_text(f"have power after {days.mean():.1f} days")).to_be_visible()
    expect(page.get_by_text(f"within 6 days is {round(100 * (days <= 6).mean(), 1):g}%")).to_be_visible()
    for tab, chart in (
        ("How many crews", "Unlimited crews"),
        ("What to strengthen", "Person-days saved in an average earthquake"),
        ("Which policy", "People served per day (F2)"),
    ):
        page.get_by_role("tab", name=tab).click()
        expect(page.locator(".js-plotly-plot").filter(has_text=chart).first).to_be_visible()
    assert f"have power after {days.mean():.1f} days" in download(page, "Report").decode()
    assert page.refused == []

    page.get_by_role("button", name="Continue").click()
    expect(page.get_by_text(re.compile(r"of 5,000 earthquakes, about .* left"))).to_be_visible()
    page.close()
    deadline = time.monotonic() + RECONNECT_SECONDS + 20
    while is_busy(psutil.Process(server.process.pid)):
        assert time.monotonic() < deadline


@pytest.mark.browser
def test_the_report_draws_by_itself_and_keeps_names_as_text(browser, tmp_path):
    names = (MARKUP, "</script><script>document.title = 'ran'</script>", *[""] * 6)
    town = replace(TOWN, name=MARKUP, network=replace(TOWN.network, names=names))
    design = small_study(community=town, heuristics=(PriorityList(MARKUP, ("east",)),))
    report = write_report(run_study(design, tmp_path, jobs=1), tmp_path)
    with browser.new_context(offline=True) as context:
        page, requests, complaints = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(report.as_uri())
        figures = page.locator("figure")
        expect(figures.filter(has=page.locator(".trace"))).to_have_count(figures.count())
        assert figures.count() >= 13 and requests == [report.as_uri()] and complaints == []
        assert page.title().startswith(MARKUP) and page.locator("img").count() == 0
        for place in ("h1", "td", ".legendtext", ".ytick", ".annotation-text"):
            assert any(MARKUP in text for text in page.locator(place).all_text_contents()), place


def page_for(community):
    app = AppTest.from_string("from dashboard.pages.many_earthquakes import render; render()", default_timeout=30)
    app.session_state["inputs"] = Inputs.for_town(community)
    return app.run()


def test_a_town_with_no_place_and_bad_crew_counts_each_get_a_message():
    app = page_for(replace(TOWN, geographic=False))
    assert "cannot be shaken" in app.info[0].value and not app.button
    app = page_for(TOWN)
    for text, words in (("5, many", "Give whole numbers"), ("0, 5", "at least 1 crew")):
        app.text_input[0].set_value(text).run()
        assert words in app.error[0].value and app.button[0].disabled and not app.exception


def test_a_study_ends_with_its_tab():
    study = BackgroundStudy(small_study(scenarios=100_000), None)
    study.start()
    thread = study._thread
    del study
    thread.join(PATIENCE_MS / 1000)
    assert not thread.is_alive()
