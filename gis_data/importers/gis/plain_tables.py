"""Tables of nodes and edges, in CSV files or a workbook, as layers."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.errors import InputError
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.features import role_named
from gis_data.importers.gis.layers import Feature, Layer, features_of, plain
from gis_data.tables.books.opening import open_book
from gis_data.tables.columns import LARGEST_NUMBER, Table, quoted, raise_problems
from gis_data.tables.files import read_bytes
from gis_data.tables.layout import Layout
from gis_data.tables.reading import read_sheet, read_table

UNPLACED_SPAN_M = 100.0
_PLACE = ("lon", "lat", "x", "y", "geometry")
_ALIASES = {"longitude": "lon", "long": "lon", "lng": "lon", "latitude": "lat", "easting": "x", "northing": "y"}
_ANY_TABLE = Layout(
    "network",
    required=(),
    optional=(known := tuple(dict.fromkeys((*_PLACE, *words.KNOWN_COLUMNS)))),
    aliases={**_ALIASES, "wkt": "geometry"},
    lenient=known,
)


def table_layers(paths: list[Path], has_lines: bool) -> tuple[list[Layer], list[str]]:
    """The tables that are part of a network, and the names of the rest. Reports and schedules may lie beside them."""
    tables = {name: found for path in paths for name, found in _tables_in(path)}
    edges = [] if has_lines else [name for name, (_, table, _) in tables.items() if _holds_edges(table)]
    ends = {text for name in edges for pair in words.END_COLUMNS for end in pair for text in tables[name][1].text(end)}
    layers, unused = [], []
    for name, (title, table, read) in tables.items():
        ids = {text for column in (*words.ID_COLUMNS, *words.NODE_COLUMNS) for text in table.text(column)}
        is_placed = not table.columns.keys().isdisjoint((*_PLACE, *words.NODE_COLUMNS))
        holds_nodes = len(ids & ends - {""}) > len(ends - {""}) / 2
        if name in edges or holds_nodes or (role_named(title.lower()) and (is_placed or edges)):
            layers.append(_layer(title, table, read))
        else:
            unused.append(name)
    return layers, unused + [path.name for path in paths if not any(name.startswith(path.name) for name in tables)]


def is_part_of_a_network(layer: Layer) -> bool:
    """A GeoPackage also holds tables of styles and the like."""
    has_shapes = any(feature.geometry is not None or feature.end_columns for feature in layer.features)
    return has_shapes or role_named(layer.name.lower()) is not None


def _tables_in(path: Path) -> Iterator[tuple[str, tuple[str, Table, Callable[[Layout], Table]]]]:
    book = open_book(path, read_bytes(path), path.name)
    for title in [title for title in book.titles if title not in book.hidden] if book else [path.stem]:
        read: Callable[[Layout], Table] = partial(read_sheet, book, title) if book else partial(read_table, path)
        try:
            table = read(_ANY_TABLE)
        except InputError:
            if role_named(title.lower()) or re.search(words.EDGE_TABLES, title.lower()):
                raise  # it is meant to be a part of the network
        else:
            yield table.name, (title, table, read)


def _holds_edges(table: Table) -> bool:
    has_ends = any(table.columns.keys() >= set(pair) for pair in words.END_COLUMNS)
    return has_ends or any("LINESTRING" in text.upper() for text in table.text("geometry"))


def _layer(title: str, first_look: Table, read: Callable[[Layout], Table]) -> Layer:
    """Read again with every column, and numbers by the file's own decimal mark."""
    headings = {plain(heading): str(heading).strip() for heading in first_look.header if plain(heading)}
    numeric = tuple(column for column in (*_PLACE[:4], *words.NUMBER_COLUMNS) if column in first_look.columns)
    optional = tuple(dict.fromkeys((*first_look.columns, *headings)))
    table = read(replace(_ANY_TABLE, optional=optional, numeric=numeric, lenient=()))
    columns: dict[str, Any] = {column: table.text(column) for column in table.columns}
    columns |= {column: table.numbers(column, -LARGEST_NUMBER).tolist() for column in numeric}
    shapes = np.full(len(table), None)
    for across, up in (("x", "y"), ("lon", "lat")):
        if across in columns and up in columns:
            points = np.column_stack([columns[across], columns[up]])
            shapes = np.where(np.isnan(points).any(axis=1), shapes, shapely.points(points))
    for row, text in enumerate(table.text("geometry")):
        if text and "COLLECTION" not in text.upper() and (shape := shapely.from_wkt(text, on_invalid="ignore")):
            shapes[row] = shape
        elif text:
            table.complain(row, f"geometry {quoted(text)} is not WKT. Write LINESTRING (x y, x y), or leave it empty.")
    for column in numeric:
        table.problems = [
            (row, text.replace(f": {column} ", f": {headings.get(column, column)} ")) for row, text in table.problems
        ]
    raise_problems(table)
    named = {headings.get(column, column): cells for column, cells in columns.items() if column not in _PLACE}
    features = features_of(title, [f"{table.name}, row {number}" for number in table.row_numbers], shapes, named)
    return Layer(title, table.name, features, "EPSG:4326" if "lon" in columns else None)


def drawn_from_nodes(features: list[Feature]) -> tuple[list[Feature], bool]:
    """Draws each edge that has no shape between its nodes, and what else names a node at it.

    Also says whether the nodes have positions. If none has, they get made-up ones, which only keep them apart.
    """
    edges = [feature for feature in features if feature.geometry is None and feature.end_columns]
    ends = {line: [line.fields[column] for column in line.end_columns or ()] for line in features if line.is_line}
    places = {
        node: shapely.get_point(shapely.get_geometry(line.geometry, 0), end)
        for line, nodes in ends.items()
        for node, end in zip(nodes, (0, -1), strict=False)
        if line.geometry is not None
    }
    wanted = dict.fromkeys(node for edge in edges for node in ends[edge])
    nodes: dict[str, Feature] = {}
    # Customers may be numbered like the nodes, so they come last.
    for point in sorted(set(features) - set(ends), key=lambda f: (role_named(f.layer.lower()) == "customer", f.where)):
        if (node := point.text(words.NODE_COLUMNS) or point.name) in wanted and node not in nodes:
            nodes[node] = point
            places |= {node: point.geometry.centroid} if point.geometry is not None else {}
    if not (is_placed := any(feature.geometry is not None for feature in features)):
        places = {node: shapely.Point(at * UNPLACED_SPAN_M, at % 2) for at, node in enumerate(wanted)}
    if lost := [(edge, node) for edge in edges for node in ends[edge] if node not in places]:
        cure = "Check the spelling, or add that node with its position."
        raise InputError(*(f"{edge.where}: no node {quoted(node)} has a position. {cure}" for edge, node in lost))

    changed = {point: replace(point, fields=point.fields | {"node": node}) for node, point in nodes.items()}
    for edge in edges:
        changed[edge] = replace(
            edge, geometry=shapely.LineString([places[node] for node in ends[edge]]), is_drawn=False
        )
    features = [changed.get(feature, feature) for feature in features]
    return [
        feature
        if feature.geometry is not None
        else replace(feature, geometry=places.get(feature.text(words.NODE_COLUMNS)))
        for feature in features
    ], is_placed
