"""What a release offered may be added to, and never lost. `released_interface.json` lists it."""

import inspect
import json
import tempfile
from pathlib import Path

import pandas as pd
import typer

import relight
from relight.cli import commands

RELEASED = Path(__file__).with_name("released_interface.json")
FEEDER = Path(__file__).parent / "data" / "example" / "feeder.geojson"
OPTIONS = {
    "crews": 2, "goal": "outage", "gamma": 0.8, "serve": "homes", "heuristic": "smart", "search": "auto",
    "candidates": 10, "lookahead": 1, "prove": False, "time_limit": 1, "tick_hours": 12, "critical_first": False,
    "start": "2027-03-12 08:00", "uncertainty": 0.3, "control_days": 60, "seed": 1, "jobs": 1, "preemption": True,
    "priorities": {"retailer": 5}, "backup_days": {"retailer": 1},
}  # fmt: skip


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {name for key, inner in value.items() for name in (f"{path}{key}", *keys_of(inner, f"{path}{key}."))}
    return {name for inner in value for name in keys_of(inner, path)} if isinstance(value, list) else set()


def arguments_of(member):
    """With the place of each that may be given by position, and whether it must be given."""
    parameters = inspect.signature(member).parameters.values() if inspect.isfunction(member) else ()
    return {
        f"{each.name}{f' at {place}' * (each.kind < each.VAR_POSITIONAL)}{' needed' * (each.default is each.empty)}"
        for place, each in enumerate(parameters)
    }


def interface(folder):
    example = FEEDER.parent
    town = relight.load_community(example / "town")
    plan = relight.plan(town, relight.load_damage(example / "damage.csv", town), **OPTIONS)
    study = relight.study(town, folder / "study", scenarios=2, crews=[1, 2], jobs=1)
    plan.write_damage(folder / "damage.csv")
    members = {name: getattr(relight, name) for name in relight.__all__}
    members |= {f"Plan.{name}": member for name, member in vars(relight.Plan).items() if not name.startswith("_")}
    found = {name: arguments_of(member) for name, member in members.items()}
    for name, command in typer.main.get_command(commands).commands.items():
        found[f"relight {name}"] = {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
    return found | {
        "Study": set(vars(study)),
        "plan --json": keys_of(plan.carry_on(0.5).summary()),
        "study --json": keys_of(study.summary),
        "import --json": keys_of(relight.import_network(FEEDER, folder / "town", population=10)),
        "schedule": set(plan.schedule),
        "restoration": set(plan.restoration),
        "damage": set(pd.read_csv(folder / "damage.csv")),
        "results.csv": set(study.table),
        "study folder": {path.name for path in (folder / "study").iterdir()},
    }


def test_nothing_that_was_released_is_lost_and_nothing_new_is_needed(tmp_path):
    now, released = interface(tmp_path), json.loads(RELEASED.read_text(encoding="utf-8"))
    assert {name: lost for name, items in released.items() if (lost := set(items) - now[name])} == {}
    assert [item for name in released for item in now[name] - set(released[name]) if item.endswith(" needed")] == []


if __name__ == "__main__":  # at a release: python -m tests.test_public_interface
    with tempfile.TemporaryDirectory() as scratch:
        lines = (f"{json.dumps(name)}: {json.dumps(sorted(items))}" for name, items in interface(Path(scratch)).items())
        RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
