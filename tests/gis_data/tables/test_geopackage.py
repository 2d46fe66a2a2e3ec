"""Only the GeoPackage that was given is opened."""

import sqlite3
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from gis_data.importers.gis.layers import binary_layers
from gis_data.tables.files import zip_bytes
from gis_data.town.reader import read_community
from tests.gis_data.support import problem


def write_town(path, people):
    components = gpd.GeoDataFrame(
        {"id": [f"S{people}"], "kind": ["substation"], "parent": [""]}, geometry=[shapely.Point(-121.5, 37)], crs=4326
    )
    components.to_file(path, layer="components")
    zones = pd.DataFrame({"id": ["all"], "component": [f"S{people}"], "population": [people]})
    pyogrio.write_dataframe(zones, path, layer="zones")
    return path


def test_an_exclamation_mark_in_a_folder_name_does_not_lead_to_another_file(tmp_path):
    other = write_town(tmp_path / "town.gpkg", people=999)
    given = write_town(tmp_path / "given.gpkg", people=5).read_bytes()
    inner = f"new!/{other.relative_to(other.anchor).as_posix()}"  # what follows the mark is the other file's path
    (tmp_path / "upload.zip").write_bytes(zip_bytes({inner: given}))
    (tmp_path / inner).parent.mkdir(parents=True)
    (tmp_path / inner).write_bytes(given)

    assert read_community(tmp_path / "upload.zip").population == 5
    assert read_community(tmp_path / inner).population == 5
    assert binary_layers(tmp_path / inner)[0].features[0].fields["id"] == "S5"


@pytest.mark.parametrize("read", [read_community, binary_layers])
@pytest.mark.parametrize("application_id", [0, int.from_bytes(b"GPKG")])
def test_another_kind_of_database_never_reaches_gdal(tmp_path, monkeypatch, read, application_id):
    with closing(sqlite3.connect(tmp_path / "town.gpkg")) as database:
        database.executescript(f"PRAGMA application_id = {application_id}; CREATE TABLE components (id, kind)")
    monkeypatch.setattr(pyogrio, "list_layers", lambda _: pytest.fail("it was opened"))
    assert problem(read, tmp_path / "town.gpkg").startswith("town.gpkg: this is not a GeoPackage")


def test_edits_saved_by_a_gis_that_is_still_open_are_read(tmp_path):
    path = write_town(tmp_path / "town.gpkg", people=5)
    with closing(sqlite3.connect(path)) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; UPDATE zones SET population = 6")
        assert read_community(path).population == 6
