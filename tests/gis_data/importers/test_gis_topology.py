"""What the file states of how lines meet is never changed by a guess."""

import json
import re

import networkx as nx
import numpy as np
import pytest
from shapely import LineString

from gis_data.importers import import_network
from tests.gis_data.importers.drawing import RING, SUBSTATION, imported_from, line, point
from tests.gis_data.importers.support import assert_reads_back, column, parents, people, refusal, ties, write
from tests.gis_data.support import workbook


def random_network(seed):
    """A forest on a jumbled grid with spans of 1 to 100 m, some open lines across it, and homes on the nodes."""
    random = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5), label_attribute="cell")
    across, up = np.cumsum(random.choice([1.0, 2.0, 4.0, 30.0, 100.0], (2, 5)), axis=1)
    xy = {node: (across[column], up[row]) for node, (column, row) in grid.nodes(data="cell")}
    nx.set_edge_attributes(grid, {edge: random.random() for edge in grid.edges}, "weight")
    sources = random.choice(len(grid), random.integers(1, 3), replace=False).tolist()
    _, paths = nx.multi_source_dijkstra(grid, sources)
    name = {node: f"S{node}" if node in sources else f"L{node}" for node in grid}
    feeds = {name[node]: name[path[-2]] if len(path) > 1 else None for node, path in paths.items()}
    features = [point(name[node], *xy[node], kind="substation") for node in sources]
    wired = sorted({node for path in paths.values() for node in path if len(path) > 1})
    features += [point(f"H{node}", *xy[node], population=1 + node) for node in wired]
    spare = {frozenset(edge) for edge in grid.edges} - {frozenset(path[-2:]) for path in paths.values()}
    drawn = {name[node]: (path[-2:], "closed") for node, path in paths.items() if len(path) > 1}
    open_ends = {f"T{at}": ends for at, ends in enumerate(sorted(map(sorted, spare))) if random.random() < 0.3}
    drawn |= {tie: (ends, "open") for tie, ends in open_ends.items()}
    for key, (ends, status) in drawn.items():
        features.append(line(key, *(xy[end] for end in random.permutation(ends)), status=status))
    touched = {name[end] for ends, _ in drawn.values() for end in ends}
    feeds = {key: parent for key, parent in feeds.items() if key in touched}  # a source with no line is left out
    homes = {f"H{node}": (name[node], 1 + node) for node in wired}
    tied = {tie: {name[end] for end in ends} for tie, ends in open_ends.items()}
    return [features[at] for at in random.permutation(len(features))], feeds, tied, homes


@pytest.mark.parametrize("seed", range(13))
def test_an_exactly_drawn_network_is_the_same_at_any_snapping_distance(tmp_path, seed):
    features, feeds, tied, homes = random_network(seed)
    for snap_m in (0, 5, 1000):
        imported = imported_from(tmp_path, *features, snap_m=snap_m)
        town, found = imported.community, parents(imported.community)
        assert {key: parent for key, parent in found.items() if key not in tied} == feeds
        assert {tie: (ties(town)[f"{tie} tie"] - {tie}) | {found[tie]} for tie in tied} == tied
        assert (people(town), len(town.ties)) == (homes, len(tied))
        assert {mark.kind for mark in imported.marks} <= {"source", "tie"}


def test_of_two_gaps_only_the_shorter_is_bridged_and_no_loop_is_made(tmp_path):
    lines = line("a", (0, 0), (100, 0)), line("b", (0, 0), (0, 100)), line("dark", (104, 0), (200, 200), (0, 102))
    imported = imported_from(tmp_path, SUBSTATION, *lines)
    assert (parents(imported.community)["dark"], len(imported.community.ties)) == ("b", 0)
    assert "by 2.00 m to" in imported.report.text()


def test_a_substation_beside_a_line_that_has_supply_is_not_joined_to_it(tmp_path):
    lines = line("a", (0, 0), (500, 0)), line("b", (500, 0), (1000, 0)), line("own", (1000, 300), (2000, 300))
    others = point("Beside", 900, 40, kind="substation"), point("Apart", 980, 300, kind="substation")
    imported = imported_from(tmp_path, *others, SUBSTATION, *lines)
    assert parents(imported.community) == {"S": None, "a": "S", "b": "a", "Apart": None, "own": "Apart"}
    assert "the nearest has supply without them (1): Beside, 40.0 m" in imported.report.text()


def test_islands_are_not_joined_to_each_other_for_nothing(tmp_path):
    islands = line("x", (500, 0), (600, 0)), line("y", (602, 0), (700, 0))
    imported = imported_from(tmp_path, SUBSTATION, line("a", (0, 0), (100, 0)), *islands)
    assert sorted((mark.kind, mark.id) for mark in imported.marks) == [
        ("island", "x"),
        ("island", "y"),
        ("source", "S"),
    ]
    assert re.search(r"Line x stops 400.\d m short of Line a", imported.report.text())


def test_a_shared_vertex_joins_only_what_would_be_an_island(tmp_path):
    trunk, fed = (
        line("trunk", (0, 0), (100, 0), (200, 0), (300, 0)),
        line("fed", (0, 0), (100, -50), (100, 0), (100, 50)),
    )
    town = imported_from(tmp_path, SUBSTATION, trunk, fed, line("saved", (200, 0.01), (200, 50))).community
    assert (parents(town)["fed"], parents(town)["saved"], len(town.ties)) == ("S", "trunk", 0)
    town = imported_from(tmp_path, SUBSTATION, trunk, line("saved", (200, -50), (200, 0), (200, 50))).community
    assert (parents(town)["saved"], parents(town)["saved (2)"]) == ("trunk", "trunk")


def test_two_lines_between_the_same_points_both_keep_their_ids(tmp_path):
    lines = line("a", (0, 0), (100, 0)), line("twin", (0, 0), (100, 0)), line("round", (0, 0), (50, 80), (100, 0))
    town = imported_from(tmp_path, SUBSTATION, *lines).community
    assert (parents(town), ties(town)) == ({"S": None, "a": "S", "round": "S"}, {"round tie": {"round", "a"}})
    assert town.network.index_of_other == {"twin": town.network.index_of["a"]}


@pytest.mark.parametrize("columns", [("FROM_NODE", "TO_NODE"), ("bus1", "bus2"), ("FromNodeID", "ToNodeID")])
def test_node_columns_count_for_more_than_the_drawing(tmp_path, columns):
    def between(name, nodes, *points):
        return line(name, *points, **dict(zip(columns, nodes, strict=True)))

    lines = (
        between("a", (1, 2), (0, 0), (100, 0)),
        between("far", (2, 3), (300, 0), (160, 0)),  # 60 m short, and drawn backwards
        between("b", (1, 4), (0, 0), (0, 100)),
        between("touching", (4, 5), (0, 100), (100, 0)),
    )
    town = imported_from(tmp_path, SUBSTATION, *lines, point("home", 300, 0, population=9)).community
    assert parents(town) == {"S": None, "a": "S", "far": "a", "b": "S", "touching": "b"}
    assert (len(town.ties), people(town)) == (0, {"home": ("far", 9)})


NODES = [
    ["id", "type", "lon", "lat", "customers"],
    ["007", "substation", -121.56, 37.0, ""],
    ["n1", "bus", -121.55, 37.0, 4],
    ["n2", "bus", -121.55, 37.01, 10],
]
EDGES = [
    ["id", "from", "to", "status", "length_km", "rating_kw"],
    ["e1", "n1", "007", "closed", 1.5, 900],
    ["e2", "n1", "n2", "closed", 2, ""],
    ["e3", "n2", "007", "open", 3, 400],
]


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx", "no positions"])
def test_a_plain_pair_of_node_and_edge_tables(tmp_path, form):
    tables = {"nodes": [row[:2] + row[4:] for row in NODES] if form == "no positions" else NODES, "edges": EDGES}
    files = {f"{name}.csv": "\n".join(",".join(map(str, row)) for row in rows) for name, rows in tables.items()}
    if form == "semicolons":
        files = {name: text.replace(",", ";").replace(".", ",") for name, text in files.items()}
    files = {"grid.xlsx": workbook(tables)} if form == "xlsx" else files
    town = import_network(write(tmp_path / "in", files | {"damage.csv": "component,state\ne1,minor"})).community
    assert parents(town) == {"007": None, "e1": "007", "e2": "e1", "e3": "007"}
    assert (ties(town), people(town)) == ({"e3 tie": {"e3", "e2"}}, {"n1": ("e1", 10), "n2": ("e2", 25)})
    assert column(town, "length_m") == {"e1": 1500, "e2": 2000, "e3": 3000}
    assert (column(town, "rating_kw"), town.geographic) == ({"e1": 900, "e3": 400}, form != "no positions")
    assert_reads_back(town, tmp_path / "town")


def test_an_edge_to_an_unknown_node_names_its_row(tmp_path):
    edges = [*EDGES, ["e4", "n2", "n9"]]
    said = refusal(write(tmp_path, {"grid.xlsx": workbook({"nodes": NODES, "edges": edges})}))
    assert "sheet edges, row 5: no node 'n9' has a position" in said


def test_a_table_of_the_network_that_cannot_be_read_is_not_passed_over(tmp_path):
    files = {"edges.csv": "id,from,to,Length km\nx,1,2,far\n", "notes.csv": "\0", "switches.csv": 'id\n"a\nb'}
    assert "switches.csv, row 2: a quotation mark" in refusal(write(tmp_path, files), sources="1")
    (tmp_path / "switches.csv").unlink()
    assert "edges.csv, row 2: Length km 'far' is not a number" in refusal(tmp_path, sources="1")


@pytest.mark.parametrize("by_nodes", [False, True])
def test_an_open_switch_between_two_line_ends_is_a_tie(tmp_path, by_nodes):
    nodes = [{"bus1": one, "bus2": other} if by_nodes else {} for one, other in ("s1", "23", "s3", "12")]
    features = (
        line("a", (0, 0), (100, 0), **nodes[0]),
        line("b", (101, 0), (200, 0), **nodes[1]),
        line("c", (0, 0), (100, 100), (200, 0), **nodes[2]),
        point("x", 100.4, 0, kind="switch", status="open", **nodes[3]),
    )
    town = imported_from(tmp_path, SUBSTATION, *features).community
    assert (parents(town), ties(town)) == ({"S": None, "a": "S", "c": "S", "b": "c"}, {"x": {"a", "b"}})


def test_edges_alone_with_a_chosen_source(tmp_path):
    town = import_network(write(tmp_path, {"edges.csv": "id,from,to\nx,1,2\ny,3,2\n"}), sources="3").community
    assert parents(town) == {"3": None, "y": "3", "x": "y"}


def test_what_was_guessed_is_written_as_a_layer(tmp_path):
    extra = line("gap", (103, 0), (200, 0)), line("lost", (900, 0), (900, 50))
    imported = imported_from(tmp_path, SUBSTATION, *RING, *extra)
    features = json.loads(imported.files()["import_guesses.geojson"])["features"]
    shapes = {each["properties"]["kind"]: each["geometry"] for each in features}
    assert (len(features), set(shapes)) == (4, {"source", "opened loop", "join", "island"})
    ends = imported.community.to_km(*np.array(shapes["join"]["coordinates"]).T) * 1000
    assert LineString(ends).length == pytest.approx(3, abs=0.2)
    assert np.hypot(*ends.T).min() == pytest.approx(100, abs=1)
