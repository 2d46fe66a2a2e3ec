import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dashboard.study import spread_charts
from dashboard.study.report import write_report
from dashboard.study.view import View
from engine.hazard.earthquake import Earthquake
from engine.study.answers import Target
from engine.study.summary import summarise
from gis_data.saved.study_folder import run_study
from tests.engine.study.towns import TOWN, crews, small_study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    town = replace(TOWN, zones=replace(TOWN.zones, names=("=1+1", "", "South")))
    return run_study(small_study(community=town, scenarios=12), tmp_path_factory.mktemp("study"), jobs=1)


def test_the_tables_agree_with_the_results(results, tmp_path):
    assert write_report(results, tmp_path, deadline_days=5) == tmp_path / "report.html"
    rows = results.table.assign(met=results.table.days_to_threshold <= 5)
    means = rows.groupby(["search", "crews"]).mean(numeric_only=True)
    by_crews = pd.read_csv(tmp_path / "crew_counts.csv").set_index(["search", "crews"]).sort_index()
    assert list(by_crews.days_to_threshold) == pytest.approx(list(means.days_to_threshold))
    assert list(by_crews.chance_by_deadline) == pytest.approx(list(means.met))

    zones = pd.read_csv(tmp_path / "zone_days.csv")
    outage = (zones.population * zones.days_without_power).groupby(zones.crews).sum()
    assert list(outage) == pytest.approx(list(means.outage_person_days["auto"]))
    assert zones.name[0] == "'=1+1"
    saved = pd.read_csv(tmp_path / "strengthening.csv").person_days_saved
    assert list(saved) == pytest.approx(sorted(results.of_each("saved_person_days").mean(axis=0), reverse=True))


def test_the_charts_draw_the_results(results):
    view = View(results, results.best_policy, 1, Target())
    rows = results.table.query("search == 'auto' and crews == 1")
    mean = spread_charts.recovery_band(view).data[-1]
    area_above = TOWN.population * (1 - mean.y[:-1]) @ np.diff(mean.x)
    assert area_above == pytest.approx(rows.outage_person_days.mean())
    assert spread_charts.moving_averages(view).data[1].y == pytest.approx(rows.days_to_threshold.expanding().mean())
    bars = spread_charts.days_histogram(view).data[0]
    for (low, high), share in zip(bars.customdata, bars.y, strict=True):
        assert share == pytest.approx(rows.days_to_threshold.between(low or -1, high, inclusive="right").mean())
    assert sum(bars.y) == pytest.approx(1)


@pytest.mark.parametrize(
    "changes",
    [
        {"scenarios": 1, "crews": crews(3), "searches": ("none",), "strengthen": False},
        {"scenarios": 3, "source": Earthquake(4.0, epicentre=(-122.9, 37.0))},
    ],
    ids=["one row", "no damage"],
)
def test_the_smallest_studies_still_get_a_report(changes, tmp_path):
    results = run_study(small_study(**changes), tmp_path, jobs=1)
    report = write_report(results, tmp_path).read_text(encoding="utf-8")
    assert (
        ("<h2>What to strengthen" in report) == (tmp_path / "strengthening.csv").exists() == results.design.strengthen
    )
    assert all(sentence in report for sentence in summarise(results)["findings"][:2])
    assert "nan" not in " ".join(summarise(results)["findings"]).split()


def test_the_report_does_not_load_streamlit():
    check = "import sys, dashboard.study.report; sys.exit('streamlit' in sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=Path(__file__).parents[3], check=True)
