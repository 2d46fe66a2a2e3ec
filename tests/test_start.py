"""What a command loads. This holds the private parts of numba and SciPy that keep a start short."""

import json
import subprocess
import sys

import relight

SCRIPT = """
import sys
from relight.cli import main
try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""


def run(*arguments):
    done = subprocess.run([sys.executable, "-c", SCRIPT, *arguments], capture_output=True, text=True, check=True)
    return done.stdout, set(done.stderr.split())


def test_help_loads_no_science():
    assert run("--help")[1].isdisjoint({"numpy", "numba", "pandas", "rich", "streamlit"})


def test_a_warm_plan_is_the_same_without_the_heavy_libraries(tmp_path):
    town = relight.load_community()
    expected = relight.plan(town, relight.sample_earthquake(town, 3), seed=3)
    (tmp_path / "expected").mkdir()
    expected.write_schedule(tmp_path / "expected" / "out.csv")

    outputs = [f"--{name}={tmp_path / name}.csv" for name in ("out", "zones-out", "damage-out", "switching-out")]
    printed, loaded = run("plan", "--seed=3", "--json", *outputs)
    assert json.loads(printed)["outage_person_days"] == expected.outage_person_days
    assert (tmp_path / "out.csv").read_bytes() == (tmp_path / "expected" / "out.csv").read_bytes()
    heavy = {"pandas", "scipy.optimize", "scipy.linalg", "scipy.sparse", "ortools", "rich", "numba.np.arraymath"}
    assert not loaded & heavy
