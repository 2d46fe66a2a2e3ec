"""Imports point one way, and the public names are the documented few."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import relight

ROOT = Path(__file__).parent.parent
FORBIDDEN = {
    "dashboard": {"relight"},
    "gis_data": {"relight", "dashboard", "streamlit"},
    "engine": {"relight", "dashboard", "gis_data", "streamlit"},
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way(package):
    sources = list((ROOT / package).rglob("*.py"))
    assert sources
    assert [(path, name) for path in sources for name in imports_of(path) if name in FORBIDDEN[package]] == []


def test_help_loads_nothing_heavy():
    code = "import sys, relight.cli; print(*{'numpy', 'numba', 'pandas', 'streamlit'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in [*relight.__all__, *(name for name in vars(relight.Plan) if not name.startswith("_"))]:
        assert f"`{name}" in manual
        assert (getattr(relight, name, None) or getattr(relight.Plan, name)).__doc__
