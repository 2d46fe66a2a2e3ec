"""A saved scenario: one .relight file that opens to the same plan without searching.

It is a zip of the ordinary tables, with `scenario.json` for the settings and the certificate.
"""

import hashlib
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES
from engine.options import Options
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.plan import ROUNDING, Plan
from engine.recovery.rules.schedule import Schedule, Switching
from engine.recovery.rules.scoring import Curve, Recovery, score_schedule
from gis_data.event.damage_reader import read_damage
from gis_data.event.damage_writer import damage_columns
from gis_data.event.exports import ACTIONS, schedule_columns, switching_columns
from gis_data.event.layouts import SCHEDULE
from gis_data.saved.settings import checked, checked_list, options_from_json, options_to_json
from gis_data.tables.columns import raise_problems
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.files import SIZE_LIMIT, read_bytes, unpacked, zip_bytes
from gis_data.tables.layout import Layout, rows_of
from gis_data.tables.reading import read_table
from gis_data.town.reader import community_from_tables
from gis_data.town.sources import tables_in_folder
from gis_data.town.writer import community_files

SUFFIX = ".relight"
FORMAT = "relight-scenario"
FORMAT_VERSION = 2  # version 1 has no switching
_MANIFEST = "scenario.json"
_SWITCHING = Layout("switching", ("day", "action", "id"), numeric=("day",))
_CURE = "Open an untouched copy, or plan again and save it."


def scenario_bytes(plan: Plan) -> bytes:
    tables = {f"town/{name}": data for name, data in community_files(plan.community).items()} | {
        "damage.csv": csv_bytes(rows_of(damage_columns(plan.community, plan.damage))),
        "schedule.csv": csv_bytes(rows_of(schedule_columns(plan))),
        "baseline.csv": csv_bytes(rows_of(schedule_columns(plan, plan.baseline))),
        "schedule-switching.csv": csv_bytes(rows_of(switching_columns(plan))),
        "baseline-switching.csv": csv_bytes(rows_of(switching_columns(plan, plan.baseline))),
    }
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "town": plan.community.name,
        "options": options_to_json(plan.options),
        "switched": sorted(plan.community.link_ids[link] for link in plan.damage.switched),
        "elapsed_days": float(plan.damage.elapsed_days),
        "sampled_from": plan.damage.sampled_from,
        "baseline_heuristic": plan.baseline_heuristic,
        "lower_bound": float(plan.lower_bound),
        "envelope": {"days": plan.envelope.days.tolist(), "served": plan.envelope.served.tolist()},
        "tick_hours": float(plan.tick_hours),
        "simulations": int(plan.simulations),
        "seconds": float(plan.seconds),
        "warnings": list(plan.warnings),
    }
    manifest["sha256"] = _digest(manifest, tables)
    files = {_MANIFEST: json.dumps(manifest, indent=1).encode(), **tables}
    if sum(map(len, files.values())) > MAX_FILE_BYTES:
        raise InputError(f"This scenario is past {SIZE_LIMIT}, and could not be opened again. Save its tables instead.")
    return zip_bytes(files)


def read_scenario(path: Path) -> Plan:
    """Open a saved scenario. Its schedules are checked and scored afresh."""
    with unpacked(path) as folder:
        manifest = _read_manifest(folder, path.name)
        try:
            return _read_plan(folder, manifest, path.name)
        except InputError as error:
            named = (text if text.startswith(path.name) else f"{path.name}: {text}" for text in error.problems)
            raise InputError(*named) from None
        except (KeyError, TypeError, OverflowError):
            raise InputError(f"{path.name} is damaged: part of {_MANIFEST} is missing or wrong. {_CURE}") from None


def _digest(manifest: dict[str, Any], tables: dict[str, bytes]) -> str:
    """The bound holds only for the town, damage and settings that it was proven for, so edits must show."""
    contents = {name: hashlib.sha256(data).hexdigest() for name, data in tables.items()}
    return hashlib.sha256(json.dumps([manifest, contents], sort_keys=True).encode()).hexdigest()


def _read_manifest(folder: Path, name: str) -> dict[str, Any]:
    try:
        manifest = json.loads(read_bytes(folder / _MANIFEST))
        version = checked(manifest["format_version"], int) if manifest["format"] == FORMAT else 0
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        version = 0
    if version < 1:
        raise InputError(f"{name} is not a saved scenario, or is damaged. Give a {SUFFIX} file that Relight saved.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Open it with a newer Relight."
        )
    tables = {
        file.relative_to(folder).as_posix(): file.read_bytes()
        for file in folder.rglob("*")
        if file.is_file() and file != folder / _MANIFEST
    }
    if manifest.pop("sha256", None) != _digest(manifest, tables):
        raise InputError(f"{name} has been changed or damaged since it was saved, so its plan may not hold. {_CURE}")
    return manifest


def _read_plan(folder: Path, manifest: dict[str, Any], name: str) -> Plan:
    options = options_from_json(manifest["options"])
    community = community_from_tables(checked(manifest["town"], str), tables_in_folder(folder / "town", f"{name}/town"))
    damage = read_damage(folder / "damage.csv", community, name=f"{name}/damage.csv")
    link_of = {link_id: link for link, link_id in enumerate(community.link_ids)}
    switched = frozenset(link_of[link_id] for link_id in checked_list(manifest.get("switched", []), str))
    damage = replace(damage, switched=switched, elapsed_days=checked(manifest.get("elapsed_days", 0), float))
    origin = manifest.get("sampled_from")
    damage = replace(damage, sampled_from=None if origin is None else checked(origin, str))
    recovery, baseline = (
        _read_recovery(folder / file, f"{name}/{file}", community, damage, options)
        for file in ("schedule.csv", "baseline.csv")
    )
    days, served = (np.array(checked_list(manifest["envelope"][key], float)) for key in ("days", "served"))
    plan = Plan(
        community=community,
        damage=damage,
        options=options,
        recovery=recovery,
        baseline=baseline,
        baseline_heuristic=checked(manifest["baseline_heuristic"], str),
        lower_bound=checked(manifest["lower_bound"], float),
        envelope=Curve(days, served),
        tick_hours=checked(manifest["tick_hours"], float),
        simulations=checked(manifest["simulations"], int),
        seconds=checked(manifest["seconds"], float),
        warnings=checked_list(manifest["warnings"], str),
    )
    bound_fits = 0 <= plan.lower_bound <= plan.score * (1 + ROUNDING)
    if not (bound_fits and 0 < plan.tick_hours < math.inf and len(days) == len(served) > 0):
        raise InputError(f"{name} is inconsistent: its bound does not fit its plan. {_CURE}")
    return plan


def _read_recovery(path: Path, name: str, community: Community, damage: Damage, options: Options) -> Recovery:
    table = read_table(path, SCHEDULE, name)
    for column in SCHEDULE.required:
        table.require(column, _CURE)
    schedule = Schedule(
        crew=table.references("crew", options.crews.names, "one of the crews", _CURE),
        component=table.references("component", community.network.ids, "a component of the town", _CURE),
        start_day=table.numbers("start_day"),
        end_day=table.numbers("end_day"),
        switching=_read_switching(path.with_stem(f"{path.stem}-switching"), name, community, damage),
    )
    raise_problems(table)
    if faults := schedule_faults(community, schedule, damage, options):
        raise InputError(f"{name} is not a workable schedule: {faults[0]}. {_CURE}")
    return score_schedule(community, schedule, options)


def _read_switching(path: Path, name: str, community: Community, damage: Damage) -> Switching:
    if not path.exists():
        return Switching()
    table = read_table(path, _SWITCHING, f"{name}'s switching")
    for column in _SWITCHING.required:
        table.require(column, _CURE)
    link = table.references("id", community.link_ids, "a component or tie of the town", _CURE)
    steps = Switching(table.numbers("day"), link, table.choices("action", ACTIONS) == 1, damage.switched)
    raise_problems(table)
    return steps
