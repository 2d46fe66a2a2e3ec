import json

import networkx
import numpy as np
import pytest
import shapely
from shapely import MultiLineString

from gis_data.importers import import_network
from tests.gis_data.importers.drawing import RING, SUBSTATION, UTM, imported_from, layer, line, point
from tests.gis_data.importers.support import assert_reads_back, parents, people, refusal, ties, write, zipped


def town():
    return {
        "lines": layer(
            line("trunk", (1000, 0), (0, 0), status="closed"),
            line("lateral", (400, 2), (400, 500), status="closed"),
            line("end", (1001, 1), (1000, 500), status="closed"),
            line("tie", (400, 500), (1000, 500), status="Open"),
            line("island", (3000, 0), (3000, 500), status="closed"),
        ),
        "substations": layer(point("Llagas", -20, 0)),
        "customers": layer(
            point("a", 200, 30, population=10),
            point("b", 420, 400, population=20),
            point("c", 700, -30, population=30),
            point("d", 3010, 100, population=40),
        ),
        "blocks": layer((shapely.box(1020, 300, 1120, 400), {"id": "e", "POP": 50})),
        "facilities": layer(point("Saint Louise", 990, 510, kind="Hospital", priority=900)),
        "poles": layer(point("p", 100, 0)),
    }


@pytest.mark.parametrize("form", ["geojson", "shp", "gpkg", "zip"])
def test_layers_in_any_format_and_mixed_systems_give_one_town(tmp_path, form):
    folder = tmp_path / "layers"
    folder.mkdir()
    systems = ["EPSG:2227", "EPSG:4326", "EPSG:3857", UTM, "EPSG:4269", UTM]
    for (name, frame), crs in zip(town().items(), systems, strict=True):
        file = "town.gpkg" if form == "gpkg" else f"{name}.{form.replace('zip', 'shp')}"
        frame.to_crs(crs).to_file(folder / file, layer=name)
    source = {"gpkg": folder / "town.gpkg", "zip": zipped(folder, tmp_path / "town.zip")}.get(form, folder)

    imported = import_network(source)
    community, report = imported.community, imported.report
    feeds = {"Llagas": None, "trunk": "Llagas", "trunk (2)": "trunk", "lateral": "trunk", "end": "trunk (2)"}
    assert (parents(community), ties(community)) == (feeds | {"tie": "lateral"}, {"tie tie": {"tie", "end"}})
    assert people(community) == {"a": ("trunk", 10), "b": ("lateral", 20), "c": ("trunk (2)", 30), "e": ("end", 50)}
    sites = community.facilities
    assert (sites.kinds, sites.priority[0], community.network.ids[sites.component[0]]) == (("hospital",), 900, "end")
    substation = town()["substations"].to_crs(4326).geometry[0]
    assert (community.network.x[0], community.network.y[0]) == pytest.approx((substation.x, substation.y), abs=1e-6)
    outline = shapely.from_wkt(community.zones.geometry[community.zones.ids.index("e")])
    assert outline.hausdorff_distance(town()["blocks"].to_crs(4326).geometry[0]) < 1e-5
    assert [report.counts[key] for key in ("lines", "open_lines", "loops_opened", "loads_cut_off")] == [5, 1, 0, 1]
    for said in ("Line island", "Customer d", "1 in poles", "lateral by 2.00 m to trunk", "Llagas by 20.00 m"):
        assert said in report.text()
    assert_reads_back(community, tmp_path / "town")


def test_a_ring_is_opened_far_from_the_substation(tmp_path):
    imported = imported_from(tmp_path, SUBSTATION, *RING)
    assert parents(imported.community) == {"S": None, "a": "S", "b": "a", "c": "S"}
    assert imported.report.counts["loops_opened"] == 1


@pytest.mark.parametrize(
    ("switch", "feeds_b"),
    [
        (point("x", 50, 1, kind="switch", state="open"), "c"),
        (point("x", 100, 0, kind="switch", normally_open=True), "c"),
        (point("x", 50, 0, kind="switch", state="closed"), "a"),
    ],
)
def test_an_open_switch_cuts_its_line(tmp_path, switch, feeds_b):
    imported = imported_from(tmp_path, SUBSTATION, *RING, switch)
    assert parents(imported.community)["b"] == feeds_b
    assert imported.report.counts["loops_opened"] == (feeds_b == "a")


def test_a_switch_at_a_junction_must_name_its_line(tmp_path):
    tee = SUBSTATION, line("trunk", (0, 0), (200, 0)), line("lateral", (100, 0), (100, 100))
    with pytest.raises(ValueError, match="feature 4: this open switch is where trunk, lateral meet"):
        imported_from(tmp_path, *tee, point("x", 100, 0, kind="fuse", open=1))
    community = imported_from(tmp_path, *tee, point("x", 100, 0, kind="fuse", open=1, line="lateral")).community
    assert set(community.network.ids) == {"S", "trunk", "trunk (2)"}


def test_snapping_keeps_short_lines_open_switches_and_double_circuits(tmp_path):
    imported = imported_from(
        tmp_path,
        SUBSTATION,
        line("a", (0, 0), (100, 0)),
        line("short", (100, 0), (101, 0)),
        line("b", (101, 0), (200, 0)),
        line("switch", (200, 0), (201, 0), status="open"),
        line("beyond", (201, 0), (300, 0)),
        line("beside", (0, 0), (10, 3), (100, 3)),
        line("onward", (100, 3), (100, 200)),
        line("crossing", (150, -50), (150, 50)),
    )
    feeds = {"S": None, "a": "S", "short": "a", "b": "short", "beside": "S", "onward": "beside"}
    assert parents(imported.community) == feeds | {"switch": "b"}
    assert imported.report.counts["loops_opened"] == 0


@pytest.mark.parametrize("seed", range(5))
def test_a_shakily_drawn_tree_is_recovered(tmp_path, seed):
    random = np.random.default_rng(seed)
    tree = networkx.bfs_tree(networkx.random_spanning_tree(networkx.grid_2d_graph(4, 5), seed=seed), (0, 0))
    lines = [
        line(str(child), *random.permutation(np.array([parent, child]) * 80.0 + random.uniform(-1.5, 1.5, (2, 2))))
        for parent, child in tree.edges
    ]
    imported = imported_from(tmp_path, point("(0, 0)", 0, 0, kind="substation"), *lines, population=1000)
    assert parents(imported.community) == {"(0, 0)": None} | {str(child): str(parent) for parent, child in tree.edges}
    assert imported.report.counts["loops_opened"] == 0
    assert imported.community.population == pytest.approx(1000)


def test_a_yard_takes_the_lines_that_end_in_it_and_two_sources_share_a_line(tmp_path):
    imported = imported_from(
        tmp_path,
        (shapely.box(-30, -30, 30, 30), {"id": "West", "kind": "Substation"}),
        point("East", 1000, 0, kind="substation"),
        line("north", (0, 25), (0, 300)),
        (MultiLineString([[(30, 0), (200, 0)], [(200, 0), (400, 0)]]), {"id": "w"}),
        line("middle", (400, 0), (700, 0)),
        line("e", (700, 0), (1000, 0)),
        point("flats", 380, 10, customers=4),
    )
    assert parents(imported.community) == {
        "West": None,
        "East": None,
        "north": "West",
        "w": "West",
        "e": "East",
        "middle": "e",
    }
    assert people(imported.community) == {"flats": ("w", 10)}
    assert imported.report.counts["loops_opened"] == 1


def test_layers_without_a_coordinate_system(tmp_path):
    for name, frame in town().items():
        frame.to_file(tmp_path / f"{name}.shp")
    (tmp_path / "lines.prj").unlink()
    assert "lines.shp: the coordinates do not fit longitude and latitude" in refusal(tmp_path)
    assert import_network(tmp_path, crs=UTM).community.network.y[0] == pytest.approx(37, abs=0.01)
    for prj in tmp_path.glob("*.prj"):
        prj.unlink()
    assert not import_network(tmp_path).community.geographic
    placed = import_network(tmp_path, at=(10, 50)).community
    assert placed.to_km(placed.network.x, placed.network.y)[:, 0].max() == pytest.approx(1.02, rel=0.01)
    (tmp_path / "lines.dbf").unlink()
    assert "lines.dbf cannot be found" in refusal(tmp_path)


def test_problems_name_the_feature(tmp_path):
    with pytest.raises(ValueError, match=r"feature 5: population is '-3'.*\n.*feature 6: population is 'many'"):
        imported_from(tmp_path, SUBSTATION, *RING, point("a", 1, 1, population=-3), point("b", 1, 1, population="many"))
    with pytest.raises(ValueError, match="there is no substation"):
        imported_from(tmp_path, *RING)
    with pytest.raises(ValueError, match="m from the nearest line"):
        imported_from(tmp_path, point("S", -900, 0, kind="substation"), *RING)


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "json"])
def test_a_file_that_points_to_another_is_refused(tmp_path, suffix):
    imported_from(tmp_path / "private", SUBSTATION, *RING)
    source = f"<SrcDataSource>{tmp_path}/private/grid.geojson</SrcDataSource>"
    pointer = f'<OGRVRTDataSource><OGRVRTLayer name="grid">{source}</OGRVRTLayer></OGRVRTDataSource>'
    assert "this is not" in refusal(write(tmp_path, {f"grid.{suffix}": pointer}) / f"grid.{suffix}")


def test_a_linked_coordinate_system_is_not_followed(tmp_path):
    linked = {"type": "FeatureCollection", "features": [], "crs": {"type": "link", "properties": {"href": "a.wkt"}}}
    assert "links are not followed" in refusal(write(tmp_path, {"grid.geojson": json.dumps(linked)}))


def test_a_folders_name_cannot_stand_for_another_path(tmp_path):
    folder = tmp_path / "old!" / "layers"
    folder.mkdir(parents=True)
    for name, frame in town().items():
        frame.to_file(tmp_path / "town.gpkg", layer=name)
    (tmp_path / "town.gpkg").rename(folder / "town.gpkg")
    assert len(import_network(folder).community.network) == 6


def test_names_of_layers_do_not_mislead(tmp_path):
    layers = {
        "substation_feeders": layer(*RING, point("only", 0, 0), point("flats", 50, 0, population=7)),
        "watertown_customers": layer(point("shop", 100, 50, type="retail")),
        "substation_switches": layer(point("x", 0, 200, status="open")),
    }
    for name, frame in layers.items():
        frame.to_file(tmp_path / f"{name}.geojson")
    community = import_network(tmp_path).community
    assert parents(community) == {"only": None, "a": "only", "b": "a", "c": "only", "c (2)": "b"}
    assert people(community) == {"flats": ("a", 7), "shop": ("b", 2.5)}


def test_a_heap_of_lines_on_one_spot_is_refused(tmp_path):
    with pytest.raises(ValueError, match="hundreds of line ends lie within 5 m"):
        imported_from(tmp_path, SUBSTATION, *[line("a", (0, 0), (1, 1))] * 2000)
