"""The wheel holds all that Relight needs, and never writes into its own folder."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from dashboard.widgets import theme
from tests.dashboard.browsing import maps, move_to_day, open_tab, pixels_of, running_browser, running_server

ROOT = Path(__file__).parent.parent
PACKAGES = ("relight", "dashboard", "gis_data", "engine")
# Every module must come from the wheel, though the checkout is installed too.
RUN = """
import sys
from relight.cli import main
try:
    main()
finally:
    files = [module.__file__ for name, module in sys.modules.items() if name.split(".")[0] in {packages!r}]
    assert all(file.startswith({site!r}) for file in files), files
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, built from a copy of the sources and unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / "source" / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "docs" / "method", folder / "source" / "docs" / "method")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder / "source")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, folder / "source"]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


@pytest.fixture(scope="module")
def installed(site):
    """The environment of a computer that has the wheel, no compiled kernels, and no other program, such as Node."""
    return {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": f"{site}-cache", "PATH": ""}


def files_in(folder):
    return {
        path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts
    }


def test_the_wheel_has_every_file_of_every_package(site):
    for package in PACKAGES:
        assert files_in(ROOT / package) <= files_in(site / package)
    assert files_in(site / "dashboard" / "method") == files_in(ROOT / "docs" / "method")
    assert "relight = relight.cli:main" in next(site.glob("*.dist-info/entry_points.txt")).read_text()


def test_the_first_plan_says_that_it_compiles_and_writes_nothing_into_the_package(site, installed, tmp_path):
    before = set(site.rglob("*"))
    environment = os.environ | installed
    command = [sys.executable, "-c", RUN.format(packages=PACKAGES, site=str(site)), "plan", "--json"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True) for _ in range(2)
    )
    assert (first.returncode, second.returncode) == (0, 0), first.stderr
    assert json.loads(first.stdout)["components"] == 327
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert set(site.rglob("*")) == before


@pytest.mark.browser
def test_the_dashboard_replays_with_no_internet(installed, tmp_path):
    with running_server(tmp_path, **installed) as server, running_browser() as browser:
        page = open_tab(browser, f"{server.url}/?search=none")
        move_to_day(page, "Day 8")
        assert pixels_of(maps(page).last, theme.LIT, within=80).sum() > 5_000
        assert page.refused == []
