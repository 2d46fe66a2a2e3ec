"""Reads an OpenDSS model. The engine can crash or hang, so it runs in a process of its own, in an empty folder."""

import importlib.util
import json
import math
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import Any

from engine.errors import InputError
from gis_data.importers.feeder import KW_PER_PERSON, Branch, Element, Feeder, Load, Source, Tap
from gis_data.importers.report import ImportReport

TIME_LIMIT_S = 180
SKIPPED_BUT_CHANGES_THE_MODEL = ("allocateloads", "remove", "reduce", "disconnect", "connect", "distribute")


def read_opendss(master: Path, root: Path | None, report: ImportReport) -> Feeder:
    """The model may read from `root` only. With none, that is the master's folder, and line codes just above it."""
    model = _run_engine(master, root)
    buses = {name: bus for bus, name in enumerate(model["buses"])}
    feeder = Feeder(master.stem if model["name"] == "source" else model["name"], master.name, list(buses))
    feeder.positions = {buses[name]: (x, y) for name, (x, y) in model["coordinates"].items() if name in buses}
    enabled = [found for found in model["elements"] if found["enabled"]]
    opened = [found for found in enabled if any(found["open"])]
    if unreadable := [found for found in enabled if not math.isfinite(found.get("kw", 0) + found.get("length_m", 0))]:
        raise InputError(
            *(f"{master.name}: the size of {_element(found)} is not a number. Correct it." for found in unreadable)
        )
    for found in enabled:
        _add(feeder, found, [buses.get(name, -1) for name in found["buses"]])
    if not feeder.sources:
        raise InputError(f"{master.name}: every Vsource is disabled or open. Enable the one that feeds the network.")

    report.counts |= {
        "lines": sum(found["kind"] == "Line" for found in enabled),
        "open_lines": sum(found["kind"] == "Line" for found in opened),
        "transformers": sum(found["kind"] in ("Transformer", "AutoTrans") for found in enabled),
    }
    report.notes += model["notes"]
    report.note_each("Open switches, which stay open", map(_element, opened))
    report.note_each("Disabled elements, left out", (_element(e) for e in model["elements"] if not e["enabled"]))
    skipped = model["skipped"]
    report.note_each(
        "Commands that were not run, although they would change the loads or the network",
        (command for command in skipped if command in SKIPPED_BUT_CHANGES_THE_MODEL),
        "To keep their effect, run the model in OpenDSS, use 'Save Circuit' and import what that writes.",
    )
    report.note_each(
        "Commands skipped, since they do not bear on what feeds what (generators and storage are not sources)",
        (f"{command} ×{times:,}" for command, times in skipped.items() if command not in SKIPPED_BUT_CHANGES_THE_MODEL),
    )
    return feeder


def _element(found: dict[str, Any]) -> Element:
    return Element(found["kind"], found["name"])


def _add(feeder: Feeder, found: dict[str, Any], buses: list[int]) -> None:
    element = _element(found)
    for bus, kv in zip(buses, found.get("kv", ()), strict=False):
        feeder.bus_kv[bus] = max(kv, feeder.bus_kv.get(bus, 0))
    if element.kind == "Load":
        tap = Tap(-1 if found["open"][0] else buses[0])
        feeder.loads.append(Load(element, tap, found["kw"] / KW_PER_PERSON, found["kw"]))
    elif element.kind == "Vsource":
        if not found["open"][0]:
            feeder.sources.append(Source(Element("Substation", element.name), buses[0]))
    else:
        closed = [bus for bus, is_open in zip(buses, found["open"], strict=True) if not is_open]
        # A centre tap repeats a bus, and a shunt reactor or capacitor has only one.
        chain = closed if element.kind == "Line" else dict.fromkeys(closed)
        feeder.branches += [Branch(element, ends, max(found.get("length_m", 0), 0)) for ends in pairwise(chain)]


def _run_engine(master: Path, root: Path | None) -> dict[str, Any]:
    if importlib.util.find_spec("opendssdirect") is None:
        raise InputError(
            f"{master.name}: OpenDSS models need the extra 'opendss'. "
            'In the Relight checkout, run: pip install ".[opendss]" (or: make install).'
        )
    master = master.resolve()
    module_path = os.pathsep.join(str(Path(entry).resolve()) for entry in (str(Path(__file__).parents[3]), *sys.path))
    with tempfile.TemporaryDirectory(prefix="relight-") as scratch:
        result = Path(scratch, "result.json")
        job = {
            "master": str(master),
            "root": str(root.resolve() if root else master.parent),
            "library_above": root is None,
            "result": str(result),
        }
        try:
            finished = subprocess.run(
                [sys.executable, "-m", "gis_data.importers.opendss.worker"],
                input=json.dumps(job).encode(),
                capture_output=True,
                cwd=scratch,
                env=os.environ | {"PYTHONPATH": module_path, "OPENBLAS_NUM_THREADS": "1"},
                timeout=TIME_LIMIT_S,
            )
        except subprocess.TimeoutExpired:
            raise InputError(
                f"{master.name}: reading the model took longer than the limit of {TIME_LIMIT_S} s. Import a part of it."
            ) from None
        if not result.exists():
            raise InputError(
                f"{master.name}: OpenDSS crashed on this model (exit code {finished.returncode}). "
                "Check that the model compiles in OpenDSS itself."
            )
        model = json.loads(result.read_text(encoding="utf-8"))
    if "problems" in model:
        raise InputError(*model["problems"])
    return model
