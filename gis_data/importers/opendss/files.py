"""Finds the files of an OpenDSS model, as Windows would, and never outside the model's folder."""

import os
import re
from collections import defaultdict
from pathlib import Path, PureWindowsPath

from engine.errors import InputError
from gis_data.importers.text import read_text

_NEW_CIRCUIT = re.compile(r"""^[ \t]*new[\s,]+(?:object\s*=\s*)?["'(\[{]?circuit\.""", re.IGNORECASE | re.MULTILINE)
_REDIRECT = re.compile(r"""^[ \t]*redirect[ \t]+(?:file=)?(?:["'(\[{]([^"')\]}\n]+)|(\S+))""", re.IGNORECASE | re.M)


def locate(reference: str, folder: Path, root: Path) -> Path | None:
    """What a script in `folder` means by `reference`, in any letter case. None if that lies outside `root`."""
    written = PureWindowsPath(reference)
    path = Path(os.path.normpath(reference if Path(reference).is_absolute() else folder.joinpath(*written.parts)))
    if (written.drive and not Path(reference).is_absolute()) or not path.is_relative_to(root):
        return None
    found = root
    for part in path.relative_to(root).parts:
        if found.is_dir() and not (found / part).exists():
            part = next((entry.name for entry in sorted(found.iterdir()) if entry.name.lower() == part.lower()), part)
        found = Path(os.path.realpath(found / part))
        if not found.is_relative_to(root):
            return None
    return found


def find_masters(scripts: list[Path]) -> list[Path]:
    """The scripts that define a circuit, themselves or by redirects, and that no other script redirects to."""
    import networkx as nx

    texts = {path: read_text(path) for path in scripts}
    redirects = {
        path: {PureWindowsPath(quoted or bare).name.lower() for quoted, bare in _REDIRECT.findall(text)}
        - {path.name.lower()}
        for path, text in texts.items()
    }
    reads = nx.DiGraph()
    reads.add_nodes_from(scripts)
    called = defaultdict(list)
    for path in scripts:
        called[path.name.lower()].append(path)
    for path, names in redirects.items():
        reads.add_edges_from(
            (path, part) for name in names for part in called[name] if part.is_relative_to(path.parent)
        )
    holders = {path for path, text in texts.items() if _NEW_CIRCUIT.search(text)}
    holders = holders.union(*(nx.ancestors(reads, holder) for holder in holders))
    return sorted(path for path in holders if not reads.in_degree(path)) or sorted(holders)


def without_circuit(script: Path, where: str) -> str:
    """Why there is no circuit at this place in a script, and the cure."""
    if _NEW_CIRCUIT.search(read_text(script)):
        return f"{where}: this comes before 'New Circuit'. Move that line up."
    beside = [path for path in sorted(script.parent.iterdir()) if path.suffix.lower() == ".dss" and path.is_file()]
    masters = " or ".join(path.name for path in find_masters(beside) if path != script)
    cure = f"{masters}, which is beside it" if masters else "the master file, the one with 'New Circuit'"
    return f"{script.name} defines no circuit, so it is only a part of a model. Import {cure}, or the whole folder."


def choose_master(scripts: list[Path], root: Path, name: str) -> Path:
    masters = find_masters(scripts)
    if len(masters) == 1:
        return masters[0]
    if not masters:
        raise InputError(
            f"{name}: no .dss file defines a circuit. Include the master file, the one with 'New Circuit'."
        )
    candidates = ", ".join(master.relative_to(root).as_posix() for master in masters)
    raise InputError(f"{name}: there are several master files: {candidates}. Name the one to import as the master.")
