import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from engine.community import Background
from gis_data.tables.files import zip_bytes
from gis_data.town.reader import read_community
from gis_data.town.writer import community_files, community_workbook
from tests.gis_data.support import AWKWARD_TEXTS, assert_same, problem

ROUTE = "LINESTRING (-121.56 37, -121.564 37.001, -121.565 37.005)"


@pytest.fixture
def ring(example_folder, tmp_path):
    return shutil.copytree(example_folder / "ring", tmp_path / "ring")


def add(path, **columns):
    """Adds columns to a table, with these cells in its first rows."""
    table = pd.read_csv(path, dtype=str)
    table.assign(**{name: pd.Series(cells) for name, cells in columns.items()}).to_csv(path, index=False)


def test_ties_and_field_columns_are_read_and_survive_every_container(ring, saved):
    add(
        ring / "components.csv",
        asset=["", "Overhead", "underground"],
        length_m=["", "710.5"],
        rating_kw=["9000"],
        liquefaction=["Very High", "very_low", "3"],
        geometry=["POINT (-121.56 37)", ROUTE],
        other_ids=["", "L1 | L2", "L2|S"],
    )
    add(ring / "zones.csv", load_kw=["0", "12.5"], customers=["40"], group=["=north"])
    town = read_community(ring)
    network, zones, ties = town.network, town.zones, town.ties
    assert (ties.ids, *ties.one, *ties.other, *ties.rating_kw, *ties.switch_hours) == (("T",), 3, 6, 500, 1)
    assert (network.asset[:4].tolist(), network.liquefaction[:4].tolist()) == ([-1, 0, 1, -1], [5, 1, 3, 0])
    np.testing.assert_equal([network.length_m[:2], network.rating_kw[:2]], [[np.nan, 710.5], [9000, np.nan]])
    np.testing.assert_equal([zones.load_kw[:3], zones.customers[:3]], [[0, 12.5, np.nan], [40, np.nan, np.nan]])
    assert (network.geometry[:2], zones.group[:2], town.warnings) == (("", ROUTE), ("=north", ""), ())
    assert network.index_of_other == {"L1": 1, "L2": 1}

    town = replace(town, network=replace(network, other_ids=((*AWKWARD_TEXTS, 'a|"b"'), *network.other_ids[1:])))
    assert_same(read_community(saved("ring.zip", zip_bytes(community_files(town)))), town)
    assert_same(read_community(saved("ring.xlsx", community_workbook(town))), town)


def test_a_geopackage_gives_ties_and_the_shapes_of_lines(ring, tmp_path):
    path, shapes = tmp_path / "ring.gpkg", shapely.from_wkt([None, ROUTE, *[None] * 5])
    gpd.GeoDataFrame(pd.read_csv(ring / "components.csv"), geometry=shapes, crs=4326).to_file(path, layer="components")
    for name in ("zones", "ties"):
        pyogrio.write_dataframe(pd.read_csv(ring / f"{name}.csv"), path, layer=name)
    town = read_community(path)
    assert_same(town.ties, read_community(ring).ties)
    assert town.network.geometry[:2] == ("", ROUTE)


def test_only_a_template_has_empty_field_columns(town, saved):
    plain, template = community_files(town), community_files(town, template=True)
    assert "ties.csv" not in plain
    assert plain["components.csv"].startswith(b"id,kind,parent,lon,lat,vs30,name\r\n")
    assert template["ties.csv"] == b"id,from,to,rating_kw,switch_hours,name\r\n"
    assert b",load_kw,customers,group\r\n" in template["zones.csv"]
    assert_same(read_community(saved("town.zip", zip_bytes(template))), town)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("U,B,Z,,", "to 'Z' is not an id in the components"),
        ("U,B,,,", "to is empty"),
        ("U,B,B,,", "joins 'B' to itself"),
        ("U,B,E,-5,", "rating_kw is -5"),
        ("U,B,E,,-1", "switch_hours is -1"),
        ("T,C,F,500,1", "'T' is a duplicate of row 2"),
        ("U,F,C,,", "row 2 has a tie between the same two"),
        ("A,B,E,,", "also a component's"),
    ],
)
def test_a_bad_tie_is_refused(ring, row, cause):
    (ring / "ties.csv").write_text(f"{(ring / 'ties.csv').read_text()}{row}\n")
    message = problem(read_community, ring)
    assert message.startswith("ring/ties.csv, row 3: ")
    assert cause in message


@pytest.mark.parametrize(
    ("table", "column", "cell", "said"),
    [
        ("components", "asset", "SN-1001", "row 2: asset 'SN-1001' is not known"),
        ("components", "length_m", "-3", "row 2: length_m is -3"),
        ("components", "rating_kw", "1,5 MW", "row 2: rating_kw '1,5 MW' is not a number"),
        ("components", "liquefaction", "yes", "row 2: liquefaction 'yes' is not known"),
        ("components", "geometry", "0102", "row 2: geometry '0102' is not a line"),
        ("components", "length_km", "3", "row 1: 'length_km' is close to length_m"),
        ("zones", "customers", "many", "row 2: customers 'many' is not a number"),
    ],
)
def test_what_the_first_release_ignored_is_left_out_with_a_warning(ring, table, column, cell, said):
    clean = read_community(ring)
    add(ring / f"{table}.csv", **{column: [cell]})
    town = read_community(ring)
    (warning,) = town.warnings
    assert warning.startswith(f"ring/{table}.csv, {said}")
    assert_same(replace(town, warnings=()), clean)


def test_a_table_named_nearly_like_ties_is_pointed_out(ring):
    (ring / "ties.csv").rename(ring / "tie.csv")
    assert "Call it ties.csv" in read_community(ring).warnings[0]


def test_a_background_is_read_from_geojson_and_written_back(ring, saved):
    shapes = shapely.from_wkt([ROUTE, "POINT (-121.56 37.01)"])
    frame = gpd.GeoDataFrame({"kind": ["Street", "district"], "name": [None, "Old Town"]}, geometry=shapes, crs=4326)
    frame.to_file(ring / "background.geojson")
    town = read_community(ring)
    assert_same(town.background, Background(("street", "district"), ("", "Old Town"), (ROUTE, shapes[1].wkt)))
    assert_same(read_community(saved("ring.zip", zip_bytes(community_files(town)))), town)


def test_notes_called_background_are_passed_over(ring):
    (ring / "background.txt").write_text("Surveyed in May.")
    assert (len(read_community(ring).background), read_community(ring).warnings) == (0, ())
