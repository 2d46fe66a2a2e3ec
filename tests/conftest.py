import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def example_folder():
    """The eight-component town (`town/`) and its `damage.csv`."""
    return Path(__file__).parent / "data" / "example"


@pytest.fixture(scope="session")
def reference_data():
    """Other people's published data, which is not part of the project."""
    folder = os.environ.get("RELIGHT_REFERENCE_DATA")
    if not folder:
        pytest.skip("RELIGHT_REFERENCE_DATA does not name the folder of published reference data")
    return Path(folder)
