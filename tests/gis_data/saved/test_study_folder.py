import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from engine.community import Ties
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.options import Options, PriorityList
from engine.study.summary import summarise
from gis_data.saved.study_folder import run_study
from tests.engine.study.towns import TOWN, crews, field_study, small_study

VERSION_1 = Path(__file__).parent / "version_1"  # `small_study()`, stopped after three earthquakes
VERSION_2 = VERSION_1.with_name("version_2")  # `field_study()`, likewise


class StopError(Exception):
    pass


def stop_after(count):
    def progress(message, share_done):
        if message.startswith(f"{count} of"):
            raise StopError(message)

    return progress


def contents(folder):
    return {file.name: (file.read_bytes(), file.stat().st_mtime_ns) for file in folder.iterdir()}


@pytest.fixture
def stopped(tmp_path):
    with pytest.raises(StopError, match=r"3 of 8 earthquakes, about \d+ (s|min) left"):
        run_study(small_study(), tmp_path / "stopped", jobs=1, progress=stop_after(3))
    return tmp_path / "stopped"


def test_a_stopped_study_goes_on_to_the_same_results(stopped, tmp_path):
    assert list(pd.read_csv(stopped / "results.csv").scenario.unique()) == [1, 2, 3]
    (stopped / "results.csv").write_text("spoilt by a spreadsheet")
    (stopped / "notes.txt").write_text("mine")
    shares = []
    design = small_study(options=Options(candidates=200, seed=7, jobs=1), community=replace(TOWN, name="Renamed"))
    resumed = run_study(design, stopped, progress=lambda _, share: shares.append(share))
    whole = run_study(design, tmp_path / "deep" / "whole")
    assert min(shares) >= 3 / 8 and shares[-1] == 1
    assert (stopped / "results.csv").read_bytes() == (tmp_path / "deep" / "whole" / "results.csv").read_bytes()
    assert summarise(resumed) == summarise(whole) == summarise(run_study(design, stopped))
    written = pd.read_csv(stopped / "results.csv")
    pd.testing.assert_frame_equal(written, whole.table, check_dtype=False, check_exact=True)
    assert (stopped / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"scenarios": 9}, "scenarios was 8 and is now 9"),
        ({"options": Options(candidates=200, seed=8)}, "seed was 7 and is now 8"),
        ({"crews": crews(1, 3)}, r"crew_counts was \[1, 2\] and is now \[1, 3\]"),
        ({"source": Earthquake(7.2)}, "earthquake is not the same"),
        ({"heuristics": (PriorityList("random", ("east",)),)}, "heuristics"),
        ({"strengthen": False}, "strengthen"),
        ({"community": replace(TOWN, zones=replace(TOWN.zones, population=TOWN.zones.population + 1))}, "town is not"),
        ({"community": replace(TOWN, repair_days=TOWN.repair_days * 2)}, "town is not"),
    ],
)
def test_other_settings_are_refused_and_the_folder_is_left_alone(stopped, changes, words):
    before = contents(stopped)
    with pytest.raises(InputError, match=words):
        run_study(small_study(**changes), stopped, jobs=1)
    assert contents(stopped) == before


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("results.csv", "somebody's own", "holds other files, such as results.csv"),
        ("study.json", "[1, 2", "is damaged"),
        ("study.json", json.dumps({"format": "relight-study", "format_version": 3}), "newer Relight"),
        ("outcomes.sqlite", "not a database, though long enough to be one" * 9, "is damaged"),
    ],
)
def test_a_foreign_folder_is_refused_and_left_alone(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=words):
        run_study(small_study(), tmp_path, jobs=1)
    with pytest.raises(InputError, match="cannot hold a study"):
        run_study(small_study(), tmp_path / name, jobs=1)
    assert contents(tmp_path) == before


def test_outcomes_without_their_settings_are_not_adopted(stopped):
    for name in ("study.json", "results.csv"):
        (stopped / name).unlink()
    with pytest.raises(InputError, match="lost its study"):
        run_study(small_study(scenarios=5), stopped, jobs=1)


def test_a_second_run_on_one_folder_is_refused(tmp_path):
    refusals = []

    def intrude(message, share_done):
        if share_done == 0.5 and not refusals:
            with pytest.raises(InputError, match="Another study is running") as refusal:
                run_study(small_study(), tmp_path, jobs=1)
            refusals.append(refusal)

    assert len(run_study(small_study(), tmp_path, jobs=1, progress=intrude)) == 8 and refusals


def test_bad_input_does_not_claim_the_folder(tmp_path):
    with pytest.raises(InputError, match="nowhere"):
        run_study(small_study(heuristics=(PriorityList("ours.csv", ("nowhere",)),)), tmp_path / "study", jobs=1)
    with pytest.raises(InputError, match="jobs is 0"):
        run_study(small_study(), tmp_path / "study", jobs=0)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("had_ignored_columns", [False, True])
def test_a_folder_of_format_version_1_goes_on(tmp_path, had_ignored_columns):
    folder, town = shutil.copytree(VERSION_1, tmp_path / "study"), TOWN
    if had_ignored_columns:
        ties = Ties(("T",), (), np.array([2]), np.array([7]))
        town = replace(TOWN, network=replace(TOWN.network, asset=np.zeros(8, int)), ties=ties)
    results = run_study(small_study(community=town), folder, jobs=1)
    assert (folder / "results.csv").read_text().startswith((VERSION_1 / "results.csv").read_text())
    afresh = run_study(small_study(), tmp_path / "new", jobs=1)
    assert results.table.outage_person_days.tolist() == afresh.table.outage_person_days.tolist()
    assert any("goes on without them" in warning for warning in summarise(results)["warnings"]) == had_ignored_columns


def test_a_folder_of_format_version_2_goes_on(tmp_path):
    folder = shutil.copytree(VERSION_2, tmp_path / "study")
    assert len(run_study(field_study(), folder, jobs=1)) == 6
    assert (folder / "results.csv").read_text().startswith((VERSION_2 / "results.csv").read_text())
