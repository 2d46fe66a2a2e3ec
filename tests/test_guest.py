"""Relight runs beside a user's own engine.py and dashboard.py."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture
def run(tmp_path):
    for name in ("engine", "dashboard", "gis_data"):
        (tmp_path / f"{name}.py").write_text("horsepower = 90\n")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.run([sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True)

    return python


def test_a_script_called_dashboard_runs_a_study_on_workers(run, tmp_path, example_folder):
    (tmp_path / "dashboard.py").write_text(
        f"import relight\ntown = relight.load_community({str(example_folder / 'town')!r})\n"
        "print(len(relight.study(town, 'out', scenarios=3, search='none', strengthen=False, jobs=2).table))\n"
    )
    done = run("dashboard.py")
    assert done.stdout == "3\n", done.stderr


def test_the_command_runs(run):
    assert "Plan the repairs" in run("-m", "relight", "plan", "--help").stdout


@pytest.mark.parametrize("code", ["import engine, relight", "import relight; from engine import horsepower"])
def test_a_module_that_cannot_be_had_beside_relight_is_named(run, tmp_path, code):
    last_line = run("-c", code).stderr.splitlines()[-1]
    assert str(tmp_path / "engine.py") in last_line
    assert "Rename it" in last_line
