import json

import numpy as np
import pytest

from gis_data.importers import import_network
from tests.gis_data.importers.support import assert_reads_back, column, parents, people, refusal, ties, write


def table(columns, rows):
    frame = {"columns": columns.split(), "index": list(rows), "data": list(rows.values())}
    return {"_module": "pandas.core.frame", "_class": "DataFrame", "_object": json.dumps(frame), "orient": "split"}


def saved(folder, **changes):
    tables = {
        "bus": table("name vn_kv in_service", {n: [None, 110 if n == 10 else 20, n != 17] for n in range(10, 18)}),
        "ext_grid": table("name bus", {0: ["Grid", 10]}),
        "trafo3w": table("name hv_bus mv_bus lv_bus", {0: ["T", 10, 11, 12]}),
        "line": table(
            "name from_bus to_bus length_km in_service",
            {
                3: ["=1+1", 11, 13, 1, True],
                4: ["Tie", 11, 15, 1, True],
                5: ["Old", 11, 14, 1, False],
                6: [None, 15, 17, 1, True],
            },
        ),
        "impedance": table("from_bus to_bus", {0: [14, 15]}),
        "trafo": table("name hv_bus lv_bus", {0: ["Spare", 10, 16]}),
        "switch": table(
            "bus element et closed", {0: [13, 14, "b", True], 1: [15, 4, "l", False], 2: [16, 0, "t", False]}
        ),
        "load": table(
            "name bus p_mw scaling in_service",
            {
                0: ["Mill", 12, 0.2, 0.5, True],
                1: ["007", 15, 0.3, 1, True],
                2: ["Dark", 17, 0.1, 1, True],
                3: ["Shut", 15, 9, 1, False],
            },
        ),
    }
    net = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": tables | changes}
    return write(folder, {"net.json": json.dumps(net)}) / "net.json"


def positions(points):
    return table("x y", dict(enumerate(points, start=10)))


def test_every_kind_of_branch_and_switch(tmp_path):
    imported = import_network(saved(tmp_path))
    assert parents(imported.community) == {
        "Grid": None,
        "T": "Grid",
        "T (2)": "T",
        "=1+1": "T",
        "Switch 0": "=1+1",
        "Impedance 0": "Switch 0",
        "Tie": "T",
        "Spare": "Grid",
    }
    assert ties(imported.community) == {"Switch 1": {"Tie", "Impedance 0"}}
    assert people(imported.community) == {"Mill": ("T (2)", 50), "007": ("Impedance 0", 150)}
    expected = {"lines": 3, "open_lines": 1, "transformers": 2, "loads": 3, "load_kw": 600, "loads_cut_off": 1}
    assert {key: imported.report.counts[key] for key in expected} == expected
    for left_out in ("Line Old", "Load Shut", "Load Dark", "Bus 16", "Switch 2"):
        assert left_out in imported.report.text()
    assert_reads_back(imported.community, tmp_path / "town")


@pytest.mark.parametrize(
    ("points", "options", "geographic", "second"),
    [
        ([[7.81, 48.41], [7.82, 48.42], [0, 0]], {}, True, (7.82, 48.42)),
        ([[37.01, -121.51], [37.02, -121.52]], {}, True, (-121.52, 37.02)),
        ([[0.1, 0.2], [1.3, 2.4]], {}, False, (1.3, 2.4)),
        ([[10, 20], [11, 22]], {}, False, (11, 22)),
        ([[7.81, 48.41], [7.82, 48.42]], {"unit_m": 100}, False, (782, 4842)),
        ([[500100, 100], [500000, 0]], {"crs": "EPSG:32632"}, True, (9, 0)),
    ],
)
def test_coordinates_are_recognised(tmp_path, points, options, geographic, second):
    community = import_network(saved(tmp_path, bus_geodata=positions(points)), **options).community
    assert community.geographic == geographic
    assert np.column_stack([community.network.x, community.network.y])[1:7] == pytest.approx(np.tile(second, (6, 1)))


def ring(folder, closed=False, **changes):
    """Buses 1, 2 and 3 in a ring at 20 kV, with a switch where line c meets bus 2."""
    lines = {
        0: ["a", 1, 2, 1.5, 0.2, 1, 1, "ol", None],
        1: ["b", 1, 3, 1, 0.2, 2, 0.5, "cs", None],
        2: ["c", 2, 3, 2, 0.1, 1, 1, None, json.dumps({"coordinates": [[7.82, 48.41], [7.83, 48.43]]})],
    }
    tables = dict.fromkeys(("trafo3w", "impedance")) | {
        "bus": table("vn_kv", {0: [110], 1: [20], 2: [20], 3: [20]}),
        "bus_geodata": table("x y", {0: [7.81, 48.41], 1: [7.81, 48.41], 2: [7.82, 48.41], 3: [7.81, 48.42]}),
        "ext_grid": table("name bus", {0: ["Grid", 0]}),
        "trafo": table("name hv_bus lv_bus sn_mva vk_percent", {0: ["T1", 0, 1, 10, 12], 1: ["T2", 0, 1, 16, 12]}),
        "line": table("name from_bus to_bus length_km max_i_ka parallel df type geo", lines),
        "switch": table("name bus element et closed", {0: ["S", 2, 2, "l", closed]}),
        "load": table("name bus p_mw scaling", {0: ["homes", 2, 0.4, 0.5]}),
    }
    return import_network(saved(folder, **tables | changes)).community


def test_an_open_line_keeps_its_rating_length_and_shape_with_a_tie_at_its_end(tmp_path):
    town = ring(tmp_path)
    assert (parents(town)["c"], ties(town)) == ("b", {"S": {"c", "a"}})
    assert column(town, "rating_kw") == {"T1": 26_000, "a": 6928.2, "b": 6928.2, "c": 3464.1}
    assert column(town, "length_m") == {"a": 1500, "b": 1000, "c": 2000}
    assert column(town, "asset") == {"T1": "transformer", "a": "overhead", "b": "cable", "c": "overhead"}
    assert column(town, "geometry") == {"c": "LINESTRING (7.81 48.42, 7.83 48.43, 7.82 48.41)"}
    assert (column(town, "other_ids"), *town.zones.load_kw, *town.ties.rating_kw) == ({"T1": ("T2",)}, 200, 3464.1)


def test_a_closed_ring_is_opened_and_loses_no_line(tmp_path):
    town = ring(tmp_path, closed=True)
    assert (parents(town)["c"], ties(town)) == ("b", {"c tie": {"c", "a"}})


def test_without_switches_a_line_out_of_service_is_an_open_point(tmp_path):
    lines = table(
        "name from_bus to_bus in_service", {0: ["a", 1, 2, True], 1: ["b", 2, 3, True], 2: ["c", 1, 3, False]}
    )
    town = ring(tmp_path, switch=None, line=lines)
    assert (parents(town)["b"], ties(town)) == ("a", {"c tie": {"c", "b"}})


def test_positions_in_a_geodataframe_come_with_their_system(tmp_path):
    points = [
        {"id": str(bus), "properties": {"x": 1, "y": 1}, "geometry": {"coordinates": [500_000 + bus, 0]}}
        for bus in range(4)
    ]
    town = ring(tmp_path, bus_geodata={"_object": json.dumps({"features": points}), "crs": "epsg:32632"})
    assert (town.geographic, town.network.x[0]) == (True, pytest.approx(9))


def test_a_file_cannot_run_code(tmp_path):
    marker = tmp_path / "ran"
    call = {"_module": "os", "_class": "system", "_object": f"touch {marker}"}
    assert len(import_network(saved(tmp_path, controller=call, name=call)).community.network) == 8
    assert "the table 'line' cannot be read" in refusal(saved(tmp_path, line=call))
    assert not marker.exists()


def test_all_problems_come_at_once(tmp_path):
    message = refusal(saved(tmp_path, load=table("bus p_mw", {4: [99, 1], 5: [12, None], 6: [12, float("nan")]})))
    assert message.splitlines() == [
        "net.json, table load, row 4: bus is 99, which is no bus. Use a bus's index.",
        "net.json, table load, row 5: p_mw is missing or not a number. Fill it in.",
        "net.json, table load, row 6: p_mw is missing or not a number. Fill it in.",
    ]


@pytest.mark.parametrize(
    ("changes", "options", "said"),
    [
        ({"ext_grid": None}, {}, "no ext_grid is in service"),
        ({"load": None}, {}, "nobody to plan for"),
        ({}, {"population": float("nan")}, "The population is nan"),
        ({}, {"at": (37, -121)}, "longitude first"),
        ({}, {"crs": "feet"}, "not a known coordinate system"),
    ],
)
def test_what_cannot_be_planned_is_explained(tmp_path, changes, options, said):
    assert said in refusal(saved(tmp_path, **changes), **options)


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("net.json", "", "net.json is empty"),
        ("net.json", b"\x89PNG\r\n\x1a\n\0\0", "not valid JSON"),
        ("net.json", "[" * 100_000, "nests too deeply"),
        ("net.json", "[1]", "no network was found"),
        ("net.p", "pickle", "cannot be imported"),
    ],
    ids=["empty", "picture", "deep", "other", "pickle"],
)
def test_files_that_are_no_network(tmp_path, name, content, said):
    assert said in refusal(write(tmp_path, {name: content}) / name)


def test_a_chain_of_fifty_thousand_buses(tmp_path):
    count = 50_000
    chain = {
        "bus": table("vn_kv", {n: [20] for n in range(count)}),
        "line": table("from_bus to_bus", {n: [n, n + 1] for n in range(count - 1)}),
    } | dict.fromkeys(("trafo", "trafo3w", "impedance", "switch"))
    network = import_network(saved(tmp_path, **chain)).community.network
    assert len(network.top_down) == count
