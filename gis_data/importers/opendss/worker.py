"""The process in which the OpenDSS engine runs. It reads its job from standard input.

The result, written as JSON to the file that the job names, lists the circuit's elements or the model's problems.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import opendssdirect as dss

from engine.errors import InputError
from gis_data.importers.opendss.script import Script, Vocabulary

# By the engine's number for a unit of length: none, mi, kft, km, m, ft, in, cm, mm.
METRES_PER_UNIT = (0.0, 1609.344, 304.8, 1000.0, 1.0, 0.3048, 0.0254, 0.01, 0.001)
MAX_MEMORY_BYTES = 4 * 2**30
ELEMENT_CLASSES = ("Vsource", "Line", "Transformer", "AutoTrans", "Reactor", "Capacitor", "Load")


def read_model(master: Path, root: Path, library_above: bool) -> dict[str, Any]:
    # Vetted commands need none of these. They are off in case the vetting has a gap.
    for allow in (dss.Basic.AllowDOScmd, dss.Basic.AllowEditor, dss.Basic.AllowForms, dss.Basic.AllowChangeDir):
        allow(False)
    script = Script(master, root, vocabulary(), library_above)
    for command in script.commands():
        # After a missing file, errors for want of its definitions would bury the cause.
        if not script.incomplete:
            try:
                dss.Text.Command(command)
            except dss.DSSException as error:
                script.complain(f"OpenDSS says: {_in_brief(error)}. Correct this line.")
    if script.problems:
        raise InputError(*script.problems)
    if not dss.Basic.NumCircuits():
        raise InputError(f"{master.name}: no circuit is defined. Import the master file, the one with 'New Circuit'.")

    dss.Text.Command("MakeBusList")
    buses = dss.Circuit.AllBusNames()
    if not script.coordinates:
        script.find_coordinates(set(buses))
    _operate_switches()
    return {
        "name": script.spelling.get(f"circuit.{dss.Circuit.Name()}", master.stem),
        "buses": buses,
        "coordinates": script.coordinates,
        "elements": [element for kind in ELEMENT_CLASSES for element in _elements(kind, script.spelling)],
        "skipped": script.skipped,
        "notes": script.notes,
    }


def vocabulary() -> Vocabulary:
    executive = dss.Executive
    return Vocabulary(
        commands=[executive.Command(number + 1).lower() for number in range(executive.NumCommands())],
        options=[executive.Option(number + 1).lower() for number in range(executive.NumOptions())],
        classes=[name.lower() for name in dss.Basic.Classes()],
    )


def _each(kind: str) -> Iterator[str]:
    """Makes each element of a class the active one in turn, disabled ones too."""
    dss.Circuit.SetActiveClass(kind)
    for name in dss.ActiveClass.AllNames() if dss.ActiveClass.Count() else []:
        dss.Circuit.SetActiveElement(f"{kind}.{name}")
        yield name


def _operate_switches() -> None:
    """A switch control that is told to open waits for a power flow, and none is run here."""
    for _ in _each("SwtControl"):
        if dss.CktElement.Enabled() and dss.Properties.Value("Action").lower() == "open":
            terminal = int(dss.Properties.Value("SwitchedTerm"))
            if dss.Circuit.SetActiveElement(dss.Properties.Value("SwitchedObj")) >= 0:
                dss.CktElement.Open(terminal, 0)


def _elements(kind: str, spelling: dict[str, str]) -> Iterator[dict[str, Any]]:
    active = dss.CktElement
    for name in _each(kind):
        buses = [bus.partition(".")[0].lower() for bus in active.BusNames()]
        phases = range(1, active.NumPhases() + 1)
        element = {
            "kind": kind,
            "name": spelling.get(f"{kind.lower()}.{name}", name),
            "enabled": active.Enabled(),
            "buses": buses,
            "open": [all(active.IsOpen(terminal + 1, phase) for phase in phases) for terminal in range(len(buses))],
        }
        if kind == "Vsource":
            element["kv"] = [float(dss.Properties.Value("BasekV"))]
        elif kind in ("Transformer", "AutoTrans"):
            element["kv"] = [float(kv) for kv in dss.Properties.Value("kVs").strip("[]").replace(",", " ").split()]
        elif kind == "Line":
            dss.Lines.Name(name)
            element["length_m"] = dss.Lines.Length() * METRES_PER_UNIT[dss.Lines.Units()]
        elif kind == "Load":
            dss.Loads.Name(name)
            element["kw"] = dss.Loads.kW()
        yield element


def _in_brief(error: Exception) -> str:
    return " ".join(str(error.args[-1]).split())[:300].rstrip(".")


def _limit_memory() -> None:
    """One line, such as phases=100000, can make the engine ask for all the memory there is."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))


def main() -> None:
    _limit_memory()
    job = json.load(sys.stdin)
    master = Path(job["master"])
    try:
        result = read_model(master, Path(job["root"]), job["library_above"])
    except InputError as error:
        result = {"problems": error.problems}
    except dss.DSSException as error:
        result = {"problems": [f"{master.name}: OpenDSS says: {_in_brief(error)}. Correct the model."]}
    Path(job["result"]).write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main()
