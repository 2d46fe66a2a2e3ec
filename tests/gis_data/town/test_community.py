from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from engine.community import Community, Facilities, Network, Zones
from engine.fragility import hazus_fragility
from gis_data.tables.files import write_folder_atomically, zip_bytes
from gis_data.town.reader import read_community
from gis_data.town.writer import community_files, community_workbook
from tests.gis_data.support import AWKWARD_TEXTS, assert_same, problem, problems, workbook

SQUARE = "POLYGON ((-121.561 37.001, -121.559 37.001, -121.559 37.003, -121.561 37.003, -121.561 37.001))"


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_the_example_town(town):
    assert (town.name, town.population, town.geographic) == ("town", 500, True)
    assert town.network.parent.tolist() == [-1, 0, 1, 1, 0, 0, 5, 6]
    assert (town.zones.x[1], town.zones.y[1]) == (-121.559, 37.0)
    assert town.shopping_shares[0, 0] == pytest.approx(0.817367, abs=1e-6)


def test_a_zip_or_a_workbook_holds_the_same_town(town, town_folder, saved):
    files = {f"My town/{path.name.upper()}": path.read_bytes() for path in town_folder.iterdir()}
    assert_same(read_community(saved("town.zip", zip_bytes(files | {"readme.txt": b"", "__MACOSX/._a": b""}))), town)
    frames = {path.stem.title(): pd.read_csv(path, keep_default_na=False) for path in town_folder.iterdir()}
    book = workbook({title: [list(frame), *frame.to_numpy().tolist()] for title, frame in frames.items()})
    assert_same(read_community(saved("town.xlsx", book)), town)
    assert_same(read_community(saved("town.zip", zip_bytes({"a.xlsx": book}))), town)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32610", "EPSG:2227"])
def test_a_geopackage_in_any_coordinate_system(town, town_folder, tmp_path, crs):
    path = tmp_path / "town.gpkg"
    components = pd.read_csv(town_folder / "components.csv")
    shapes = list(shapely.points(components.pop("lon"), components.pop("lat")))
    shapes[1] = shapely.LineString([(-121.56, 37.0), (-121.56, 37.002)])
    gpd.GeoDataFrame(components, geometry=shapes, crs=4326).to_crs(crs).to_file(path, layer="Components")
    zones = pd.read_csv(town_folder / "zones.csv").assign(id=[10, 20, 30])
    outlines = shapely.from_wkt([SQUARE, None, None])
    gpd.GeoDataFrame(zones, geometry=outlines, crs=4326).to_crs(crs).to_file(path, layer="zones", FID="id")
    pyogrio.write_dataframe(pd.read_csv(town_folder / "facilities.csv"), path, layer="facilities")

    read = read_community(path)
    assert read.network.parent.tolist() == town.network.parent.tolist()
    assert (read.zones.ids, read.facilities.capacity.tolist()) == (("10", "20", "30"), [300, 100])
    for part, expected in ((read.network, town.network), (read.zones, town.zones)):
        np.testing.assert_allclose([part.x, part.y], [expected.x, expected.y], rtol=0, atol=1e-6)
    assert shapely.equals_exact(shapely.from_wkt(read.zones.geometry[0]), outlines[0], 1e-6)


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "cause"),
    [
        ("components", "F,dist", "E,distribution,D,-121.56,37\nF,dist", 9, "'E' is a duplicate of row 8"),
        ("components", "F,distribution,E", "F,distribution,Q", 9, "parent 'Q' is not an id"),
        ("components", "D,distribution,S", "D,distribution,E", 7, "loop: 'D' (row 7) -> 'E' (row 8) -> 'D'"),
        ("components", "S,substation,", "S,substation,S", 2, "loop: 'S' (row 2) -> 'S'"),
        ("components", "S,substation", "S,substaton", 2, "Did you mean 'substation'?"),
        ("components", "-121.560,36.997", "36.997,-121.560", 9, "look swapped"),
        ("components", "-121.560,36.997", "628140,4095800", 9, "projected"),
        ("components", "-121.560,36.997", "121.560,36.997", 9, "wrong sign"),
        ("components", "-121.560,36.997", "0,0", 9, "stand-in"),
        ("components", "-121.560,36.997", "-121.560,", 9, "lat is empty"),
        ("components", "-121.560,36.997", "NaN,36.997", 9, "lon 'NaN' is not a number"),
        ("zones", "C,60", "C,-60", 3, "population is -60"),
        ("zones", "C,60", "C,", 3, "population is empty"),
        ("zones", "C,60", "Z,60", 3, "'Z' is not an id in the components"),
        ("facilities", "C,100", "C,0", 3, "capacity above 0"),
        ("facilities", "C,100", "C,", 3, "capacity is empty"),
        ("travel", "east,corner,1", "east,market,1", 5, "row 4 gives other minutes"),
        ("travel", "east,corner,1", "west,corner,1", 5, "not an id in the zones"),
    ],
)
def test_each_fault_gets_one_message_with_the_file_and_the_row(town_folder, table, old, new, row, cause):
    edit(town_folder / f"{table}.csv", old, new)
    message = problem(read_community, town_folder)
    assert message.startswith(f"town/{table}.csv, row {row}: ")
    assert cause in message


def test_problems_of_all_tables_come_at_once_and_name_the_zip(town_folder, saved):
    (town_folder / "components.csv").write_text("")
    edit(town_folder / "zones.csv", "C,60", "C,many")
    path = saved("town.zip", zip_bytes({path.name: path.read_bytes() for path in town_folder.iterdir()}))
    first, second = problems(read_community, path)
    assert first.startswith("town.zip/components.csv is empty")
    assert second.startswith("town.zip/zones.csv, row 3")


def test_what_is_not_a_whole_town_is_refused(town_folder):
    assert "not a whole town" in problem(read_community, town_folder / "zones.csv")
    assert "does not exist" in problem(read_community, town_folder / "nowhere")
    (town_folder / "zones.csv").write_text("id,component,population\nnorth,B,0\neast,B,0\nsouth,B,0\n")
    assert "no people" in problem(read_community, town_folder)
    (town_folder / "zones.csv").rename(town_folder / "zone.csv")
    assert "there is no zones.csv" in problem(read_community, town_folder)


@pytest.mark.parametrize("name", ["facility.csv", "facility2.csv", "Facilities (1).csv"])
def test_a_nearly_right_table_name_is_not_ignored(town_folder, name):
    (town_folder / "facilities.csv").rename(town_folder / name)
    assert "Call it facilities.csv" in problem(read_community, town_folder)


def test_a_swap_that_stays_in_range_is_found_against_the_network(tmp_path):
    (tmp_path / "components.csv").write_text("id,kind,parent,lon,lat\nS,substation,,13.4,42.35\n")
    (tmp_path / "zones.csv").write_text("id,component,population,lon,lat\na,S,1,42.35,13.41\n")
    assert "look swapped" in problem(read_community, tmp_path)


@pytest.mark.parametrize("outline", ["POLYGON ((0 0, 1 1", "LINESTRING (0 0, 1 1)", SQUARE.replace("37.", "4095000.")])
def test_an_outline_must_be_a_polygon_in_degrees(town_folder, outline):
    (town_folder / "travel.csv").unlink()
    (town_folder / "zones.csv").write_text(f'id,component,population,geometry\na,B,1,"{outline}"\n')
    assert "zones.csv, row 2: geometry" in problem(read_community, town_folder)


def test_a_number_is_settled_by_the_other_tables_of_the_town(town_folder):
    for path in town_folder.iterdir():
        path.write_text(path.read_text().replace(",", ";").replace(".", ",").replace("340", "1.340"))
    assert read_community(town_folder).population == 1500


def test_retailers_with_no_capacities_are_equal(town_folder):
    (town_folder / "facilities.csv").write_text("id,kind,component\nmarket,Retailers,g\ncorner,RETAILER,C\n")
    facilities = read_community(town_folder).facilities
    assert (facilities.capacity.tolist(), facilities.component.tolist()) == ([1, 1], [3, 4])


def test_partial_curves_and_repair_times_override_the_defaults(town_folder):
    (town_folder / "fragility.csv").write_text(
        "kind,state,median_pga_g,beta,hazus_class\nsubstation,complete,1.2,0.5,\nsubstation,,,,ess1\n"
    )
    (town_folder / "repair_days.csv").write_text("kind,state,days\ndistribution,slight,0.25\nsubstation,4,90\n")
    town = read_community(town_folder)
    assert town.fragility.median_g[[0, 2]].tolist() == [[0.15, 0.29, 0.45, 1.2], [0.24, 0.33, 0.58, 0.89]]
    assert town.fragility.beta[0].tolist() == [0.7, 0.55, 0.45, 0.5]
    assert town.repair_days.tolist() == [[0, 1, 3, 7, 90], [0, 0.5, 1, 1, 2], [0, 0.25, 1, 1, 1]]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("fragility", "kind,state,median_pga_g,beta\nsubstation,minor,0.2,0", "above 0"),
        ("fragility", "kind,state,median_pga_g,beta\nsubstation,minor,0.9,0.5", "run 0.9, 0.26, 0.34, 0.74 g"),
        ("fragility", "kind,state,median_pga_g,beta\nsubstation,none,0.1,0.5", "none has no curve"),
        ("fragility", "kind,hazus_class\nsubstation,XYZ", "Use one of ESS1"),
        ("fragility", "kind,hazus_class,beta\nsubstation,ESS1,0.5", "both"),
        ("repair_days", "kind,state,days\nsubstation,minor,3651", "limit of 3,650 days"),
        ("repair_days", "kind,state,days\nsubstation,none,1", "needs no repair"),
        ("repair_days", "kind,state,days\nsubstation,minor,1\nsubstation,slight,2", "also in row 2"),
    ],
)
def test_bad_curves_and_repair_times_are_refused(town_folder, table, text, cause):
    (town_folder / f"{table}.csv").write_text(text)
    assert cause in problem(read_community, town_folder)


def test_a_deep_chain_in_any_order_and_a_loop_as_long(tmp_path):
    rows = "".join(f"{n},distribution,{n - 1},{n},0\n" for n in range(50_000, 0, -1))
    (tmp_path / "components.csv").write_text(f"id,kind,parent,x,y\n{rows}0,substation,,0,0\n")
    (tmp_path / "zones.csv").write_text("id,component,population\nend,50000,1\n")
    town = read_community(tmp_path)
    assert (town.geographic, town.network.top_down[-1]) == (False, 0)
    edit(tmp_path / "components.csv", "substation,", "substation,50000")
    assert "49,993 more" in problem(read_community, tmp_path)


def awkward_town(geographic, digits):
    rng, texts, count = np.random.default_rng(1), AWKWARD_TEXTS, len(AWKWARD_TEXTS)

    def figures(low):
        return (low + rng.random(count)).round(digits)

    own = np.arange(count)
    kinds = ("retailer", "=school", *["retailer"] * (count - 2))
    minutes = np.where(rng.random((count, count - 1)) < 0.5, np.nan, 1.125)
    return Community(
        name="awkward",
        network=Network(texts, texts[::-1], own % 3, own - 1, figures(-122), figures(37), figures(300)),
        zones=Zones(texts, texts, own, figures(1), figures(-122), figures(37), (SQUARE, *[""] * (count - 1))),
        facilities=Facilities(texts, texts, kinds, own, *map(figures, (1, 1, 1, -122, 37))),
        geographic=geographic,
        travel_minutes=minutes,
        fragility=hazus_fragility("ESS5", "EDC2", "EDC1"),
        repair_days=np.arange(5) * np.array([[1.125], [2], [3]]),
    )


@pytest.mark.parametrize("geographic", [True, False])
@pytest.mark.parametrize("digits", [3, 17])
def test_written_tables_read_back_exactly(tmp_path, geographic, digits):
    town = awkward_town(geographic, digits)
    write_folder_atomically(tmp_path / "awkward", community_files(town))
    assert_same(read_community(tmp_path / "awkward"), town)


def test_a_written_workbook_reads_back(saved):
    town = awkward_town(True, 9)
    assert_same(read_community(saved("awkward.xlsx", community_workbook(town))), town)


def test_an_outline_too_long_for_excel_is_never_cut_short(town, saved):
    outline = shapely.Point(-121.56, 37).buffer(0.01, quad_segs=2_000).wkt
    town = replace(town, zones=replace(town.zones, geometry=(outline, "", "")))
    assert "zones, row 2: a cell is past Excel's limit" in problem(community_workbook, town)
    assert_same(read_community(saved("town.zip", zip_bytes(community_files(town)))), town)
