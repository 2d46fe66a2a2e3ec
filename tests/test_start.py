"""What a command loads. This holds the private parts of numba and SciPy that keep a start short."""

import json
import os
import subprocess
import sys

import relight
from engine.recovery.solving.chance import uniform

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


KERNELS = """
import gc
from numba.extending import is_jitted
import relight
from engine.recovery.planner import warm_up

def loaded():
    kernels = filter(is_jitted, gc.get_objects())
    return {(each.__name__, str(types)) for each in kernels for types in each.signatures}

warm_up(), warm_up(for_field=True)
before = loaded()
for name, options in (("gilroy", {"tick_hours": 3}), ("gilroy-field", {"travel_kmh": 30, "goal": "threshold"})):
    town = relight.load_community(name)
    relight.plan(town, relight.sample_earthquake(town, 3), candidates=6_000, uncertainty=0.3, **options).restoration
print(len(before), sorted(loaded() - before))
"""


def test_what_an_install_compiles_is_all_that_plans_need():
    count, more = subprocess.run(
        [sys.executable, "-c", KERNELS], capture_output=True, text=True, check=True
    ).stdout.split(maxsplit=1)
    assert (int(count) > 20, more) == (True, "[]\n")


def test_with_nowhere_to_keep_compiled_code_a_kernel_runs_and_the_message_says_so(tmp_path):
    (tmp_path / "file").touch()
    script = (
        "from engine.recovery.solving import chance, compiler;"
        "compiler.announce_compiling(chance.__file__, lambda message, _: print(message)); print(chance.uniform(1, 2))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True)
    message, drawn = done.stdout.splitlines()
    assert "at every start" in message and "once" not in message
    assert float(drawn) == uniform(1, 2)
