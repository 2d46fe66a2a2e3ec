"""Reads an OpenDSS model. The engine can crash or hang, so it runs in a process of its own, in an empty folder."""

import importlib.util
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from engine.errors import InputError
from gis_data.importers.feeder import Feeder
from gis_data.importers.report import ImportReport
from gis_data.importers.text import read_text

TIME_LIMIT_S = 180
SKIPPED_BUT_CHANGES_THE_MODEL = ("allocateloads", "remove", "reduce", "disconnect", "connect", "distribute")
RARE_SERIES_ELEMENTS = ("new fault", "new gicline", "new gictransformer", "new vsconverter", "new isource")
_SAVED = re.compile(r"(?im)^! Last saved by|^Redirect BusVoltageBases")
_SAVING_LOSES = "'Save Circuit' writes no Open commands, so add the model's own again at the end of the saved master."


def read_opendss(master: Path, root: Path | None, report: ImportReport) -> Feeder:
    """The model may read from `root` only. With none, that is the master's folder, and line codes just above it."""
    from gis_data.importers.opendss.conversion import feeder_of  # loads networkx

    model = _run_engine(master, root)
    report.notes += model["notes"]
    feeder = feeder_of(model, master, report)
    if _SAVED.search(read_text(master)):
        report.notes.append(
            f"OpenDSS saved this model, and switches that were open may be closed in it. {_SAVING_LOSES}"
        )
    report.note_each(
        "Load shapes in actual kW whose values could not be read",
        model["unread_shapes"],
        "Loads that follow them keep their own kW, which is 10 unless stated. Give each shape its Pmax.",
    )
    skipped = model["skipped"]
    report.note_each(
        "Commands that were not run, although they would change the loads or the network",
        (command for command in skipped if command in SKIPPED_BUT_CHANGES_THE_MODEL),
        "To keep their effect, run the model in OpenDSS, use 'Save Circuit' and import what that writes. "
        + _SAVING_LOSES,
    )
    report.note_each(
        "Elements left out, although they can join two buses or feed one",
        (f"{command[4:]} ×{times:,}" for command, times in skipped.items() if command in RARE_SERIES_ELEMENTS),
        "If power reaches loads through one, put a Line in its place.",
    )
    noted = SKIPPED_BUT_CHANGES_THE_MODEL + RARE_SERIES_ELEMENTS
    report.note_each(
        "Commands skipped, since they do not bear on what feeds what (generators and storage are not sources)",
        (f"{command} ×{times:,}" for command, times in skipped.items() if command not in noted),
    )
    return feeder


def _run_engine(master: Path, root: Path | None) -> dict[str, Any]:
    if importlib.util.find_spec("opendssdirect") is None:
        raise InputError(
            f"{master.name}: OpenDSS models need the extra 'opendss'. "
            'In the Relight checkout, run: pip install ".[opendss]" (or: make install).'
        )
    master = master.resolve()
    module_path = os.pathsep.join(str(Path(entry).resolve()) for entry in (str(Path(__file__).parents[3]), *sys.path))
    with tempfile.TemporaryDirectory(prefix="relight-") as scratch:
        result, trail = Path(scratch, "result.json"), Path(scratch, "trail")
        job = {
            "master": str(master),
            "root": str(root.resolve() if root else master.parent),
            "library_above": root is None,
            "result": str(result),
            "trail": str(trail),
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
            where = trail.read_bytes().decode(errors="replace").rpartition("\n")[2] if trail.exists() else ""
            crashed = f"OpenDSS crashed on this {'line' if where else 'model'} (exit code {finished.returncode})."
            cure = "Look for a list with too many values, or put ! before it." if where else "Check that it compiles."
            raise InputError(f"{where or master.name}: {crashed} {cure}")
        model = json.loads(result.read_text(encoding="utf-8"))
    if "problems" in model:
        raise InputError(*model["problems"])
    return model
