"""What a feature is, its state, its id and its place, as utilities spell them."""

import json

import pytest
import shapely

from engine.fragility import KINDS
from gis_data.event.damage_reader import read_damage
from gis_data.event.priority_list import read_priority_list
from gis_data.importers import import_network
from tests.gis_data.importers.drawing import RING, SUBSTATION, UTM, imported_from, imported_layers, layer, line, point
from tests.gis_data.importers.support import column, parents, people, refusal, ties, write

pytestmark = pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered", "ignore:'crs' was")
CHAIN = [line("a", (0, 0), (100, 0)), line("b", (100, 0), (200, 0))]
FED = {"S": None, "a": "S", "b": "a"}


def unnamed(feature, **columns):
    return feature[0], columns


@pytest.mark.parametrize("suffix", ["geojson", "shp"])
@pytest.mark.parametrize(
    ("state", "is_open"),
    [
        ({"NORMALPOSITION_A": 0, "NORMALPOSITION_B": 0, "NORMALPOSITION_C": 0}, True),
        ({"NORMALPOSITION_A": 0, "NORMALPOSITION_B": 1, "NORMALPOSITION_C": 0}, False),
        ({"NORMALPOSITION_A": 0, "NORMALPOSITION_B": 2, "NORMALPOSITION_C": 2}, True),
        ({"NormalStatus": "Open"}, True),
        ({"normally_open": "Y"}, True),
        ({"normally_closed": False}, True),
        ({"STATUS": "N.O."}, True),
        ({"STATUS": "N/C"}, False),
        ({"ENABLED": 1, "NORMALSTATE": "OPEN"}, True),
    ],
)
def test_a_switchs_state_in_other_spellings(tmp_path, suffix, state, is_open):
    layers = {"lines": RING, "substations": [SUBSTATION], "Switch": [point("x", 50, 0, **state)]}
    imported = imported_layers(tmp_path, layers, suffix)
    assert (parents(imported.community)["b"], "x" in ties(imported.community)) == ("c" if is_open else "a", is_open)
    assert "taken as closed" not in imported.report.text()


def test_a_state_that_is_not_understood_is_named_and_can_be_given(tmp_path):
    layers = {"lines": RING, "substations": [SUBSTATION], "switches": [point("x", 50, 0, ESTADO="A", NORMAL_OP=7)]}
    said = imported_layers(tmp_path, layers).report.text()
    assert "No state was found for 1 of 1 switches" in said
    assert "switches: NORMAL_OP" in said
    assert "x" in ties(import_network(tmp_path, state_column="estado=a").community)
    assert "Give --state-column one of: id, kind, ESTADO" in refusal(tmp_path, state_column="POS=0")


@pytest.mark.parametrize(
    "other",
    [
        {"power": "substation", "substation": "minor_distribution"},
        {"power": "substation", "voltage": "11000;400"},
        {"power": "transformer"},
        {"TYPE": "RISER"},
        {"TYPE": "SUBSTATION", "STATUS": "UNDER CONSTRUCTION"},
        {"TYPE": "SUBSTATION", "STATUS": "NOT IN SERVICE"},
    ],
)
def test_what_is_no_source_although_it_is_among_the_substations(tmp_path, other):
    layers = {"lines": CHAIN, "substations": [point("S", 0, 0), point("other", 200, 0, **other)]}
    assert parents(imported_layers(tmp_path, layers).community) == FED


def test_an_openstreetmap_yard_and_what_is_no_power_line(tmp_path):
    yard = line("S", (-9, -9), (9, -9), (9, 9), (-9, 9), (-9, -9), power="substation")
    others = (
        line("road", (0, 0), (0, 90), highway="service"),
        line("new", (200, 0), (300, 0), **{"proposed:power": "line"}),
    )
    imported = imported_from(tmp_path, yard, *CHAIN, *others, line("c", (100, 0), (100, 50), power="cable"))
    assert (parents(imported.community), column(imported.community, "asset")["c"]) == (FED | {"c": "a"}, "cable")
    assert "out of service or not built (1): new" in imported.report.text()


def test_an_unknown_kind_of_substation_is_named_and_sources_can_be_chosen(tmp_path):
    layers = {"lines": CHAIN, "substations": [point("S", 0, 0, TYPE="UW"), point("K", 200, 0, TYPE="ONS")]}
    assert "TYPE = UW; TYPE = ONS" in imported_layers(tmp_path, layers).report.text()
    for sources in ("S", "type=uw"):
        assert parents(import_network(tmp_path, sources=sources).community) == FED
    assert "no point has 'Z' as its id" in refusal(tmp_path, sources="S,Z")


@pytest.mark.parametrize(
    ("high", "low"),
    [
        ({"voltage": "110000;20000", "power": "line"}, {"voltage": "400", "power": "minor_line"}),
        ({"VOLTAGE": 115}, {"VOLTAGE": -999999}),
        ({"Voltage": "69 kV"}, {"Voltage": "12,470 V"}),
        ({"kV": 60}, {"kV": 12.47}),
    ],
)
def test_voltages(tmp_path, high, low):
    lines = line("a", (0, 0), (100, 0), **high), line("b", (100, 0), (200, 0), **low)
    town = imported_from(tmp_path, SUBSTATION, *lines).community
    assert [KINDS[kind] for kind in town.network.kind] == ["substation", "transmission", "distribution"]


def test_assets_ratings_lengths_and_loads_are_kept(tmp_path):
    layers = {
        "PriOH": [line("a", (0, 0), (100, 0), AMPACITY=200, KV=10)],
        "PriUG": [line("b", (100, 0), (150, 120), (200, 0), RATING_MVA=2)],
        "Substation": [point("S", 0, 0)],
        "ServicePoint": [point("home", 200, 0, CUSTOMERS=4, PEAK_KW=30)],
    }
    town = imported_layers(tmp_path, layers, "shp").community
    assert column(town, "asset") == {"a": "overhead", "b": "cable"}
    assert column(town, "length_m") == pytest.approx({"a": 100, "b": 260}, rel=1e-3)
    assert column(town, "rating_kw") == pytest.approx({"a": 3464.1, "b": 2000})
    assert (*town.zones.customers, *town.zones.load_kw, *town.zones.population) == (4, 30, 10)


def test_the_column_of_customers_can_be_named(tmp_path):
    layers = {"lines": CHAIN, "substations": [SUBSTATION], "trafos": [point("t", 200, 0, N_CLIENTES=8)]}
    assert "trafos: N_CLIENTES" in imported_layers(tmp_path, layers).report.text()
    assert people(import_network(tmp_path, customers_column="n_clientes").community) == {"t": ("b", 20)}


@pytest.mark.parametrize("heading", ["FACILITYID", "codigo", "DSSName", "gid", "SECTION_ID", "@id", "GlobalID"])
def test_the_id_column_is_found(tmp_path, heading):
    lines = [unnamed(each, FEEDERID="F7", **{heading: each[1]["id"]}) for each in CHAIN]
    assert parents(imported_layers(tmp_path, {"lines": lines, "substations": [SUBSTATION]}).community) == FED


def test_made_up_ids_are_said_to_be_so_and_the_column_can_be_named(tmp_path):
    lines = [unnamed(each, Tramo=each[1]["id"]) for each in CHAIN]
    said = imported_layers(tmp_path, {"lines": lines, "substations": [SUBSTATION]}).report.text()
    assert "made up from row numbers (1): 2 lines of lines, as in 'lines 1' (columns that could serve: Tramo)" in said
    assert parents(import_network(tmp_path, id_column="tramo").community) == FED


def test_a_split_line_and_a_second_id_still_work_in_a_damage_report(tmp_path):
    lines = line("trunk", (200, 0), (0, 0), FACILITYID="OH-1"), line("spur", (100, 0), (100, 50), FACILITYID="OH-2")
    town = imported_from(tmp_path, SUBSTATION, *lines).community
    for names in (("trunk", "spur"), ("OH-1", "OH-2")):
        report = write(tmp_path, {"damage.csv": "component,repair_days\n{},1\n{},2".format(*names)}) / "damage.csv"
        days = dict(zip(town.network.ids, read_damage(report, town).repair_days, strict=True))
        assert (days, parents(town)["trunk"]) == ({"S": 0, "trunk": 1, "spur": 2, "trunk (2)": 0}, "S")
    assert read_priority_list(write(tmp_path, {"first.csv": "id\nOH-2"}) / "first.csv", town).ids == ("spur",)


def test_crs_counts_only_where_the_files_own_system_cannot_fit(tmp_path):
    right = imported_layers(tmp_path, {"lines": CHAIN, "substations": [SUBSTATION]}, "shp").community.network
    assert "so --crs was not used" in import_network(tmp_path, crs="EPSG:2227").report.text()
    for wrong in (4326, 27700):  # degrees, and Britain's grid
        for name, features in {"lines": CHAIN, "substations": [SUBSTATION]}.items():
            layer(*features).set_crs(wrong, allow_override=True).to_file(tmp_path / f"{name}.shp")
        imported = import_network(tmp_path, crs=UTM)
        assert imported.community.network.x.tolist() == right.x.tolist()
        assert "which cannot fit" in imported.report.text()


def test_a_stated_unit_and_utf8_with_no_cpg(tmp_path):
    layers = {"lines": [line("Żółć", (0, 0), (1000, 0))], "substations": [SUBSTATION]}
    imported_layers(tmp_path, layers, "shp")
    for name in layers:
        (tmp_path / f"{name}.cpg").unlink()
        (tmp_path / f"{name}.prj").write_text('LOCAL_CS["Plant",LOCAL_DATUM["Plant",0],UNIT["Foot",0.3048]]')
    town = import_network(tmp_path).community
    assert (column(town, "length_m"), town.geographic) == ({"Żółć": 304.8}, False)


def test_positions_of_any_length_in_a_markdown_fence(tmp_path):
    shapes = [
        ({"type": "Point", "coordinates": [-121.56, 37, 60]}, {"id": "S", "kind": "substation"}),
        ({"type": "LineString", "coordinates": [[-121.56, 37], [-121.55, 37, 60, None]]}, {"id": "a"}),
    ]
    features = [{"type": "Feature", "geometry": shape, "properties": columns} for shape, columns in shapes]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    source = write(tmp_path, {"grid.geojson": f"```json\n{text}\n```\n"})
    assert import_network(source).community.network.x.tolist() == [-121.56, -121.55]


def test_a_gap_that_cuts_everybody_off_is_named_with_the_missing_unit(tmp_path):
    features = SUBSTATION, CHAIN[0], line("b", (112, 0), (200, 0)), point("home", 200, 0, population=5)
    frame = layer(*features).set_crs(None, allow_override=True)
    frame[shapely.get_dimensions(frame.geometry) == 1].to_file(tmp_path / "lines.shp")
    frame[shapely.get_dimensions(frame.geometry) == 0].to_file(tmp_path / "points.shp")
    said = refusal(tmp_path)
    assert all(part in said for part in ("Line b stops 12.0 m short of Line a", "--crs", "--unit-m", "--snap-m"))
    assert parents(import_network(tmp_path, unit_m=0.3048).community) == FED
