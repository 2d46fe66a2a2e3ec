"""The process in which the OpenDSS engine runs. It reads its job from standard input.

The result, written as JSON to the file that the job names, lists the circuit's elements or the model's problems.
"""

import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import opendssdirect as dss

from engine.errors import InputError
from gis_data.importers.opendss.circuit import elements, operate_switches
from gis_data.importers.opendss.coordinates import coordinates_beside
from gis_data.importers.opendss.files import without_circuit
from gis_data.importers.opendss.script import SOLVE, Script, Vocabulary

MAX_MEMORY_BYTES = 4 * 2**30


def read_model(master: Path, root: Path, library_above: bool, at_line: Callable[[str], object]) -> dict[str, Any]:
    """`at_line` is told which line of the model the engine is about to run."""
    # Vetted commands need none of these. They are off in case the vetting has a gap.
    for allow in (dss.Basic.AllowDOScmd, dss.Basic.AllowEditor, dss.Basic.AllowForms, dss.Basic.AllowChangeDir):
        allow(False)
    dss.Text.Command("clear")
    script = Script(master, root, vocabulary(), library_above)
    for command in script.commands():
        # After a missing file, errors for want of its definitions would bury the cause.
        if not script.incomplete:
            at_line(script.where)
            try:
                operate_switches() if command == SOLVE else dss.Text.Command(command)
            except dss.DSSException as error:
                if not dss.Basic.NumCircuits() and "circuit first" in str(error):
                    raise InputError(*script.problems, without_circuit(master, script.where)) from None
                script.complain(f"OpenDSS says: {_in_brief(error)}. Correct this line.")
    if script.problems:
        raise InputError(*script.problems)
    if not dss.Basic.NumCircuits():
        raise InputError(without_circuit(master, master.name))

    at_line("")
    operate_switches()
    dss.Text.Command("MakeBusList")
    buses = dss.Circuit.AllBusNames()
    if not script.coordinates and (found := coordinates_beside(master, set(buses))):
        name, script.coordinates = found
        script.notes.append(f"The model loads no coordinates, so they were read from {name}, beside it.")
    return {
        "name": script.spelling.get(f"circuit.{dss.Circuit.Name()}", master.stem),
        "buses": buses,
        "coordinates": script.coordinates,
        "elements": list(elements(script)),
        "skipped": script.skipped,
        "unread_shapes": script.shapes.unread,
        "notes": script.notes,
    }


def vocabulary() -> Vocabulary:
    executive = dss.Executive
    return Vocabulary(
        commands=[executive.Command(number + 1).lower() for number in range(executive.NumCommands())],
        options=[executive.Option(number + 1).lower() for number in range(executive.NumOptions())],
        classes=[name.lower() for name in dss.Basic.Classes()],
    )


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
        with Path(job["trail"]).open("wb", buffering=0) as trail:  # it outlives a crash
            result = read_model(
                master, Path(job["root"]), job["library_above"], lambda where: trail.write(os.fsencode(f"\n{where}"))
            )
    except InputError as error:
        result = {"problems": error.problems}
    except dss.DSSException as error:
        result = {"problems": [f"{master.name}: OpenDSS says: {_in_brief(error)}. Correct the model."]}
    Path(job["result"]).write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main()
