"""What an import decided, as shapes to look at on a map."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.community import Community
from gis_data.importers.feeder import Feeder, Mark
from gis_data.importers.placement import Placed
from gis_data.importers.radial import Tree


def marks_of(feeder: Feeder, tree: Tree, placed: Placed, town: Community) -> tuple[Mark, ...]:
    """Sources, ties, opened loops, joins and islands, in the town's coordinates."""
    network, points = town.network, [(x, y) for x, y in placed.xy.tolist()]
    marks = [
        Mark("source", network.ids[source], "Taken as a source", (points[source],))
        for source in np.flatnonzero(network.parent < 0).tolist()
    ]
    for name, tie in zip(town.ties.ids, tree.ties, strict=True):
        kind, state = ("opened loop", "Closed in the file, and opened") if tie.closed_in_file else ("tie", "Open")
        between = " and ".join(network.ids[end] for end in tie.ends)
        marks.append(Mark(kind, name, f"{state} between {between}", tuple(points[end] for end in tie.ends)))
    drawn = [*feeder.marks, *_islands(feeder, tree)]
    for mark, path in zip(drawn, placed.paths([mark.path for mark in drawn]), strict=True):
        if np.isfinite(path).all():
            marks.append(replace(mark, path=tuple((x, y) for x, y in path.tolist())))
    return tuple(marks)


def _islands(feeder: Feeder, tree: Tree) -> Iterator[Mark]:
    for branch in feeder.branches:
        if not branch.opened_by and branch.ends[0] not in tree.component_at:
            path = branch.route or tuple(feeder.positions[bus] for bus in branch.ends if bus in feeder.positions)
            if path:
                yield Mark("island", branch.element.name, "Left out, with no closed path to a source", path)


def marks_geojson(marks: Sequence[Mark]) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": {"kind": mark.kind, "id": mark.id, "note": mark.note},
            "geometry": {"type": "Point", "coordinates": mark.path[0]}
            if len(set(mark.path)) == 1
            else {"type": "LineString", "coordinates": mark.path},
        }
        for mark in marks
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
