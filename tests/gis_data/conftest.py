import shutil

import pytest

from gis_data.town.reader import read_community


@pytest.fixture
def town_folder(example_folder, tmp_path):
    """A copy of the example town, to spoil."""
    return shutil.copytree(example_folder / "town", tmp_path / "town")


@pytest.fixture(scope="session")
def town(example_folder):
    return read_community(example_folder / "town")


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a name, and gives the path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
