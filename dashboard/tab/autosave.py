"""A tab's work on disk, as it changes.

Each line of work has a folder with a random name, which is all that guards it. Each step in it is a JSON file that
names its parts, which are ordinary files of Relight's. No file is ever written twice.
"""

import hashlib
import io
import json
import re
import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary
from zipfile import BadZipFile

import numpy as np

from dashboard.tab.inputs import Inputs
from dashboard.tab.launch import LAUNCH
from dashboard.tab.links import shipped_name
from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.options import PriorityList
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan
from engine.words import counted
from gis_data.event.damage_reader import read_damage
from gis_data.event.damage_writer import damage_table
from gis_data.saved.scenario_file import SUFFIX, read_scenario, scenario_bytes
from gis_data.saved.settings import options_from_json, options_to_json
from gis_data.tables.files import write_atomically, zip_bytes
from gis_data.tables.writing import to_csv
from gis_data.town.reader import read_community
from gis_data.town.testbed import SHIPPED_TOWNS
from gis_data.town.writer import community_files

FORMAT, FORMAT_VERSION = "relight-autosave", 1
DAYS_KEPT = 30  # since it was last opened or changed
MOST_COMPONENTS = 50_000
_LINE, _PART = re.compile("[0-9a-f]{32}"), re.compile(r"[a-z]+-[0-9a-f]{16}\.[a-z]+")
_TOKEN = re.compile(f"({_LINE.pattern})-([0-9a-f]{{8}})")
_GRIDS = ("lon", "lat", "pga_g")


@dataclass(frozen=True)
class Restored:
    inputs: Inputs
    past: list[str]  # links to the steps before it
    plan: Plan | None


@dataclass
class Autosave:
    """One line of work."""

    line: str = field(default_factory=lambda: secrets.token_hex(16))
    _parts: WeakKeyDictionary[Any, str] = field(default_factory=WeakKeyDictionary)

    @property
    def folder(self) -> Path:
        return LAUNCH.work_folder / self.line

    def new_token(self) -> str:
        return f"{self.line}-{secrets.token_hex(4)}"

    def save(self, token: str, inputs: Inputs, past: list[str]) -> None:
        """Raises InputError or OSError."""
        LAUNCH.work_folder.mkdir(parents=True, exist_ok=True)
        self.folder.mkdir(mode=0o700, exist_ok=True)
        town, damage, shakemap, earlier = inputs.community, inputs.damage, inputs.shakemap, inputs.earlier
        shipped = shipped_name(town)
        if shipped and town.fault_rates is not SHIPPED_TOWNS[shipped]().fault_rates:
            shipped = None
        step = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "title": town.name + (f", {counted(damage.count, 'repair')} to do" if damage else ""),
            "town": {
                "name": town.name,
                "shipped": shipped,
                "file": None if shipped else self._put(town, "town.zip", lambda: _town_bytes(town)),
                "backup_days": [None if np.isnan(days) else days for days in town.facilities.backup_days.tolist()],
                "warnings": town.warnings,
            },
            "damage": damage and {
                "file": self._put(damage, "damage.csv", lambda: to_csv(damage_table(town, damage))),
                "switched": [town.link_ids[link] for link in sorted(damage.switched)],
                "elapsed_days": damage.elapsed_days,
                "warnings": damage.warnings,
            },
            "shakemap": shakemap and {
                "file": self._put(shakemap, "shakemap.npz", lambda: _grid_bytes(shakemap)),
                **{name: getattr(shakemap, name) for name in ("name", "magnitude", "epicentre")},
            },
            "earlier": earlier and {
                "file": self._put(earlier.plan, f"earlier{SUFFIX}", lambda: scenario_bytes(earlier.plan)),
                "day": earlier.asked_day,
            },
            "earthquake": asdict(inputs.earthquake),
            "options": options_to_json(inputs.options),
            "priority_list": inputs.priority_list and asdict(inputs.priority_list),
            "simulated": damage.sampled_from if damage else "",
            **{name: getattr(inputs, name) for name in ("before", "drafts", "proved")},
            "past": past,
        }  # fmt: skip
        step = json.loads(json.dumps(step))
        write_atomically(_file(token), json.dumps(step | {"sha256": _digest(step)}, indent=1).encode())

    def save_plan(self, token: str, plan: Plan) -> None:
        """A large town's plan is left out, as it would hold up each click: its inputs give the same plan again."""
        if (
            len(plan.community.network) <= MOST_COMPONENTS
            and _file(token).exists()
            and not _file(token, SUFFIX).exists()
        ):
            write_atomically(_file(token, SUFFIX), scenario_bytes(plan))

    def _put(self, thing: object, name: str, make: Callable[[], bytes]) -> str:
        if thing not in self._parts or not (self.folder / self._parts[thing]).exists():
            content = make()
            path = self.folder / name.replace(".", f"-{hashlib.sha256(content).hexdigest()[:16]}.")
            if not path.exists():
                write_atomically(path, content)
            self._parts[thing] = path.name
        return self._parts[thing]

    def delete(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _town_bytes(town: Community) -> bytes:
    return zip_bytes(community_files(town))


def _grid_bytes(shakemap: ShakeMap) -> bytes:
    np.savez_compressed(buffer := io.BytesIO(), **{name: getattr(shakemap, name) for name in _GRIDS})
    return buffer.getvalue()


def _digest(step: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(step, sort_keys=True).encode()).hexdigest()


def line_of(token: str) -> str:
    return token.partition("-")[0]


def _file(token: str, suffix: str = ".json") -> Path:
    if not (parts := _TOKEN.fullmatch(token)):
        raise InputError("The link is not whole. Copy all of it again.")
    return LAUNCH.work_folder / parts[1] / (parts[2] + suffix)


def describe(token: str) -> tuple[str, float] | None:
    """Its title and its age in days, or None if it is gone."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return str(json.loads(_file(token).read_bytes())["title"]), _age_days(_file(token))
    return None


def _age_days(path: Path) -> float:
    return max(time.time() - path.stat().st_mtime, 0) / 86_400


def restore(token: str) -> Restored:
    """Raises InputError, and changes no file."""
    path = _file(token)
    if not path.exists():
        raise InputError(
            f"It is not on this computer: it was saved on another, deleted, or not opened for {DAYS_KEPT} days. "
            "If you saved a scenario, open that on the Your data page."
        )
    try:
        step = json.loads(path.read_bytes())
        if step["format"] == FORMAT and step["format_version"] != FORMAT_VERSION:
            raise InputError(
                f"It has format version {step['format_version']}, and this release reads version {FORMAT_VERSION}. "
                "Open it with the Relight that saved it, and save a scenario there. It has been left as it is."
            )
        if step.pop("sha256") != _digest(step):
            raise ValueError("the checksum differs")
        inputs = _inputs(step, path.parent)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError, BadZipFile):
        raise _damaged(path) from None
    plan = read_scenario(path.with_suffix(SUFFIX)) if path.with_suffix(SUFFIX).exists() else None
    with suppress(OSError):
        path.parent.touch()
    return Restored(inputs, step["past"], plan and replace(plan, community=inputs.community))


def _damaged(path: Path) -> InputError:
    return InputError(
        f"Its file {path.name} is damaged, and has been left as it is. "
        "Your browser’s Back button may reach an earlier step, or open a saved scenario on the Your data page."
    )


def _inputs(step: dict[str, Any], folder: Path) -> Inputs:
    def part(name: str) -> Path:
        path = folder / step[name]["file"]
        whole = _PART.fullmatch(step[name]["file"]) and path.is_file()
        if not (whole and hashlib.sha256(path.read_bytes()).hexdigest()[:16] in path.name):
            raise _damaged(path)
        return path

    saved = step["town"]
    if saved["shipped"]:
        town = SHIPPED_TOWNS[saved["shipped"]]()
    else:
        town = replace(read_community(part("town")), name=saved["name"], warnings=tuple(saved["warnings"]))
    backup_days = np.array(saved["backup_days"], dtype=float)
    if not np.array_equal(backup_days, town.facilities.backup_days, equal_nan=True):
        town = replace(town, facilities=replace(town.facilities, backup_days=backup_days))
    shakemap = None
    if saved := step["shakemap"]:
        with np.load(part("shakemap")) as grids:
            lon, lat, pga_g = (grids[name] for name in _GRIDS)
        shakemap = ShakeMap(saved["name"], lon, lat, pga_g, saved["magnitude"], _pair(saved["epicentre"]))
    earthquake, own_list = step["earthquake"], step["priority_list"]
    return Inputs(
        town,
        Earthquake(**earthquake | {"epicentre": _pair(earthquake["epicentre"])}),
        options_from_json(step["options"]),
        shakemap,
        step["damage"] and replace(_damage(step["damage"], part("damage"), town), sampled_from=step["simulated"]),
        own_list and PriorityList(own_list["name"], tuple(own_list["ids"])),
        step["earlier"] and Morning(read_scenario(part("earlier")), step["earlier"]["day"]),
        step["before"],
        {table: tuple(edits) for table, edits in step["drafts"].items()},
        step["proved"],
    )


def _pair(values: list[float] | None) -> tuple[float, float] | None:
    return (values[0], values[1]) if values else None


def _damage(saved: dict[str, Any], path: Path, town: Community) -> Damage:
    switched = frozenset(map(town.link_ids.index, saved["switched"]))
    report = read_damage(path, town)
    return replace(report, switched=switched, elapsed_days=saved["elapsed_days"], warnings=tuple(saved["warnings"]))


def forget_old_work() -> None:
    """Only folders that are named as a line of work is."""
    with suppress(OSError):
        for folder in list(LAUNCH.work_folder.iterdir()):
            if _LINE.fullmatch(folder.name) and _age_days(folder) > DAYS_KEPT:
                Autosave(folder.name).delete()
