"""The command line, as a user types it."""

import csv
import json
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from relight.cli import commands, main

TOWN = "plan --community town --damage damage.csv --crews 2"


@pytest.fixture
def relight(monkeypatch, capsys, tmp_path, example_folder):
    """Runs a command in a folder with the example town, and gives its exit code, output and errors."""
    shutil.copytree(example_folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["relight", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def figures(relight):
    def run(line):
        code, out, err = relight(f"{line} --json")
        assert code == 0, err
        return json.loads(out)

    return run


def rows(name):
    with Path(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_json_has_the_promised_keys(figures):
    result = figures(f"{TOWN} --heuristic conversion")
    expected = {"components": 8, "damaged": 8, "population": 500, "outage_person_days": 1040, "days_to_threshold": 2}
    expected |= {"tick_hours": 12, "lower_bound": 1040, "gap": 0, "optimal": True}
    assert {key: result[key] for key in expected} == expected
    assert result["baseline"].items() >= {"heuristic": "conversion", "outage_person_days": 1100}.items()
    assert all(result[key] > 0 for key in ("people_served_per_day", "resilience_index", "simulations", "seconds"))


def test_the_files_agree_with_the_figures(figures):
    result = figures("plan --seed 5 --out plan.csv --zones-out zones.csv --damage-out found.csv")
    assert list(rows("plan.csv")[0])[:4] == ["crew", "component", "start_day", "end_day"]
    for name, people, day in (("plan.csv", "people_restored", "end_day"), ("zones.csv", "population", "restored_day")):
        assert sum(float(row[people]) * float(row[day]) for row in rows(name)) == result["outage_person_days"]
    assert figures("plan --seed 5 --damage found.csv")["outage_person_days"] == result["outage_person_days"]


def test_a_briefing_and_a_layer_for_a_gis_are_written_and_say_what_was_simulated(figures):
    result = figures("plan --seed 5 --report a.html --zones-out zones.geojson --save a.relight")
    briefing = Path("a.html").read_text(encoding="utf-8")
    assert "simulated, from a magnitude 6.9 earthquake" in briefing
    assert f"{result['smart']['outage_person_days']:,.0f}" in briefing
    zones = [each["properties"] for each in json.loads(Path("zones.geojson").read_bytes())["features"]]
    outage = sum(each["population"] * each["restored_day"] for each in zones if each["population"])
    assert outage == pytest.approx(result["outage_person_days"])
    figures("plan --open a.relight --report b.html")
    assert Path("b.html").read_text(encoding="utf-8") == briefing


def test_the_text_says_what_comes_first_and_how_good_it_is(relight):
    Path("crews.csv").write_text("crew\n[bold]x\n:fire:\n")
    code, out, _ = relight("plan --community town --damage damage.csv --crews crews.csv")
    assert code == 0
    assert all(text in out for text in ("1,040", "Proven optimal", "Repair first", "[bold]x", ":fire:"))
    assert "Within 5.8% of the best possible" in relight(f"{TOWN} --search none --heuristic conversion")[1]


@pytest.mark.parametrize(("idle", "cure"), [("--lookahead 2", "--search one-step"), ("--time-limit 5", "--prove")])
def test_a_flag_that_changes_nothing_says_what_it_needs(figures, idle, cure):
    [warning] = figures(f"{TOWN} {idle}")["warnings"]
    assert cure in warning
    assert not figures(f"{TOWN} {idle} {cure}")["warnings"]


def test_carrying_on_warns_of_a_day_between_steps_and_of_a_partial_report(relight, figures):
    figures(f"{TOWN} --save monday.relight")
    assert figures("plan --open monday.relight --from-day 0.5")["warnings"] == []
    header, first, *_ = Path("damage.csv").read_text().splitlines()
    Path("changes.csv").write_text(f"{header}\n{first}")
    between, partial = figures("plan --open monday.relight --from-day 0.2 --damage changes.csv")["warnings"]
    assert "goes on from day 0." in between and "leaves out 7 of" in partial

    before = Path("monday.relight").read_bytes()
    assert relight("plan --open monday.relight --from-day 1 --save monday.relight")[0] == 2
    assert Path("monday.relight").read_bytes() == before


def test_a_forgotten_parent_and_an_idle_priority_switch_are_pointed_out(figures):
    Path("slip").mkdir()
    Path("slip/components.csv").write_text("id,kind,parent,x,y\nS,substation,,0,0\nA,distribution,,1,0")
    Path("slip/zones.csv").write_text("id,component,population\nnorth,A,10")
    Path("slip.csv").write_text("component,state,Days left\nA,minor,20")
    result = figures("plan --community slip --damage slip.csv --critical-first")
    source, switch = result["warnings"]
    assert "source of power: 'A'" in source and "hospital, water, wastewater" in switch
    assert result["days_to_threshold"] == 20

    Path("slip/facilities.csv").write_text("id,kind,component\nW,Water works,A")
    assert figures("plan --community slip --damage slip.csv --critical-first")["facilities"][0]["priority"] == 10


def test_the_text_gives_the_score_that_the_bound_refers_to(relight, figures):
    line = "plan --seed 5 --critical-first"
    assert f"{figures(line)['weighted_outage']:,.0f}" in relight(line)[1]


@pytest.mark.parametrize(
    ("flag", "table", "words"),
    [
        ("--damage", "component,state,Repair time\nLlagas,minor,5", "'Repair time' is close to repair_days"),
        ("--damage", "component,state\nllagas substation,minor", "Give the id, as in 'Llagas'"),
        ("--crews", "crew,arrives\nRed,3", "'arrives' is close to from_day"),
        ("--crews", "crew,from_day\nRed,2027-03-14", "Give days in digits"),
    ],
)
def test_a_planners_own_words_are_not_passed_over(relight, flag, table, words):
    Path("table.csv").write_text(table)
    code, _, err = relight(f"plan {flag} table.csv")
    assert code == 2 and words in err


def test_a_saved_scenario_opens_and_carries_on(figures):
    first = figures(f"{TOWN} --serve homes+retailers --no-preemption --start '2027-03-12 08:00' --save a.relight")
    assert figures("plan --open a.relight") == first
    later = figures("plan --open a.relight --from-day 1 --out later.csv")
    assert (later["serve"], later["interruptions"], later["previous"]["day"]) == ("homes+retailers", 0, 1)
    assert later["outage_person_days"] <= later["previous"]["outage_person_days"] < first["outage_person_days"]
    assert rows("later.csv")[0]["start_time"] == "2027-03-13 08:00"


def test_the_previous_plan_is_scored_by_todays_measures(figures):
    figures("plan --seed 5 --save a.relight")
    later = figures("plan --open a.relight --from-day 1 --critical-first --serve homes+retailers")
    assert later["previous"]["weighted_outage"] >= later["weighted_outage"] > later["outage_person_days"]


def test_a_row_of_a_study_can_be_planned_again(figures):
    assert figures("study --out st --scenarios 2 --crews 5,10 --heuristic smart --no-strengthen --jobs 1")["rows"] == 8
    for row in rows("st/results.csv")[-3:]:
        again = figures("plan --seed {seed} --heuristic {heuristic} --search {search} --crews {crews}".format_map(row))
        for key in ("outage_person_days", "days_to_threshold", "resilience_index", "lower_bound"):
            assert again[key] == float(row[key])
    assert Path("st/report.html").is_file()


def test_a_population_with_a_thousands_mark(figures):
    assert figures("import feeder.geojson --out made --population 12,000")["population"] == 12_000
    assert Path("made/import_guesses.geojson").is_file()


def test_an_imported_network_is_planned(figures, reference_data):
    source = reference_data / "feeders" / "mv_oberrhein" / "mv_oberrhein.json"
    assert figures(f"import {source} --out rhine --population 30000")["sources"] == 2
    result = figures("plan --community rhine --epicentre 7.8,48.4 --candidates 2000")
    assert result["population"] == pytest.approx(30000)
    assert result["damaged"] > 0


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("plan --damage nowhere.csv", "nowhere.csv"),
        ("plan --community nowhere", "nowhere"),
        ("plan --damage damage.csv", "damage.csv, row 2"),
        ("plan --community loop", "loop"),
        ("plan --crews 0", "at least 1 crew"),
        ("plan --crews 5001", "5,000"),
        ("plan --crews 2.5", "whole number"),
        ("plan --gamma 1.5", "gamma is 1.5"),
        ("plan --gamma nan", "gamma is nan"),
        ("plan --seed -1", "seed is -1"),
        ("plan --heuristic smrat", "Did you mean smart?"),
        ("plan --search best", "one of auto"),
        ("plan --search all", "candidates in one decision"),
        ("plan --fault nowhere", "San Andreas"),
        ("plan --epicentre here", "longitude and latitude"),
        ("plan --start tomorrow", "2027-03-12 08:00"),
        ("plan --priority school=5", "hospital"),
        ("plan --priority hospital", "hospital=5000"),
        ("plan --backup hospital=-1", "Give 0 to"),
        ("plan --from-day 2", "--open"),
        ("plan --damage damage.csv --magnitude 7", "--magnitude"),
        ("plan --shakemap grid.xml --magnitude 7", "ShakeMap"),
        ("plan --out plan.pdf", ".csv"),
        ("plan --out nowhere/plan.csv", "cannot be written"),
        (f"{TOWN} --out damage.csv", "another name"),
        (f"{TOWN} --zones-out town/zones.csv", "another name"),
        (f"{TOWN} --report plan.pdf", "End its name in .html"),
        ("study --out st --crews 5,0", "at least 1 crew"),
        ("study --out town", "other files"),
        ("import nowhere.dss --out new", "nowhere.dss"),
        ("app --port 0", "port"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(relight, tmp_path, line, words):
    shutil.copytree("town", "loop")
    Path("loop/components.csv").write_text(
        Path("town/components.csv").read_text().replace("A,distribution,S", "A,distribution,B")
    )
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    code, out, err = relight(line)
    assert (code, out) == (2, "")
    assert words in err
    assert err.count("relight: ") == 1
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_every_option_has_help_with_its_default_and_is_in_the_manual():
    manual = (Path(__file__).parent.parent / "docs" / "commands.md").read_text(encoding="utf-8")
    for command in typer.main.get_command(commands).commands.values():
        for option in command.params:
            assert option.required or "[default: " in option.help
            assert option.param_type_name == "argument" or f"`{option.opts[0]}" in manual


def test_ctrl_c_stops_a_search_and_writes_nothing(tmp_path):
    command = [
        sys.executable,
        "-m",
        "relight",
        "plan",
        "--search",
        "random",
        "--candidates",
        "1000000000",
        "--out",
        "plan.csv",
    ]
    # A test runner in the background may itself ignore Ctrl-C, and its children would too.
    hear = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=hear) as process:
        try:
            assert any("Rolling out" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert list(tmp_path.iterdir()) == []
