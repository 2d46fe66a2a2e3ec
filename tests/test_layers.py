"""Imports point one way, and the public names are the documented few."""

import ast
import re
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import relight

ROOT = Path(__file__).parent.parent
# Within each folder, an entry may import only those on later lines.
LAYERS = {
    "": ["relight", "dashboard", "gis_data", "engine"],
    "dashboard": ["script", "server", "app", "pages sidebar saving", "plan study uploads", "maps", "tab", "widgets"],
    "gis_data": ["importers saved", "event", "town", "tables"],
    "engine": ["study scenario", "recovery hazard"],
    "engine.recovery": ["advice", "planner", "field", "radial", "solving", "rules"],
}
SOURCES = [path.relative_to(ROOT) for package in LAYERS[""] for path in (ROOT / package).rglob("*.py")]


def imports_of(source):
    for node in ast.walk(ast.parse((ROOT / source).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_one_way(folder):
    inside = tuple(filter(None, folder.split(".")))
    level = {entry: line for line, entries in enumerate(LAYERS[folder]) for entry in entries.split()}
    crossings = {
        (source.with_suffix("").parts[len(inside)], name.split(".")[len(inside)], source)
        for source in SOURCES
        for name in imports_of(source)
        if source.parts[: len(inside)] == tuple(name.split(".")[: len(inside)]) == inside
    }
    bottom = len(LAYERS[folder])
    assert crossings
    assert [
        (source, target)
        for entry, target, source in crossings
        if entry != target and target in level and level[target] <= level.get(entry, bottom)
    ] == []


@pytest.mark.parametrize(
    ("folder", "library"), [("engine", "streamlit"), ("gis_data", "streamlit"), ("engine/recovery/rules", "numba")]
)
def test_a_folder_does_without_a_library(folder, library):
    names = [name for source in SOURCES if source.is_relative_to(folder) for name in imports_of(source)]
    assert names
    assert [name for name in names if name.split(".")[0] == library] == []


def test_every_folder_can_be_taken_in_at_a_glance_and_none_is_a_link():
    modules = Counter(source.parent for source in SOURCES if source.name != "__init__.py")
    assert {folder: count for folder, count in modules.items() if count > 13} == {}
    assert [path for package in LAYERS[""] for path in (ROOT / package).rglob("*") if path.is_symlink()] == []


def test_the_declared_dependencies_are_those_that_are_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for extra, needs in project["optional-dependencies"].items() if extra != "dev" for each in needs]
    declared = {re.split(r"[<>=.]", each)[0].lower().replace("-", "_") for each in project["dependencies"] + extras}
    imported = {name.split(".")[0] for source in SOURCES for name in imports_of(source)}
    assert imported - sys.stdlib_module_names - set(LAYERS[""]) == declared


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in [*relight.__all__, *(name for name in vars(relight.Plan) if not name.startswith("_"))]:
        assert f"`{name}" in manual
        assert (getattr(relight, name, None) or getattr(relight.Plan, name)).__doc__
