"""Rows of a damage report that give a position in place of an id, each matched to the nearest line."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Bools, Floats
from engine.community import ASSETS, Community
from engine.fragility import KINDS
from engine.words import counted, listed
from gis_data.tables.columns import Table, quoted
from gis_data.town.positions import read_positions

FAR_M, FARTHEST_M = 100, 1_000
DOUBT_M = 10  # about what a phone's position is off by
MOST_LISTED = 12


@dataclass(frozen=True)
class Placed:
    row: int  # as the user sees it
    component: int
    metres: float
    rival: int | None  # a component that is about as near, where choosing it would change who is cut off
    rival_metres: float

    def rival_words(self, community: Community) -> str:
        if self.rival is not None:
            return f"{quoted(community.network.ids[self.rival])} is also near ({self.rival_metres:,.0f} m)"
        return ""


def place_rows(table: Table, wanted: Bools, community: Community) -> dict[int, Placed]:
    """By row, for those `wanted` that match something. The table is told of the rest, and warned of any doubt."""
    rows = np.flatnonzero(wanted).tolist()
    if not rows:
        return {}
    if not community.geographic:
        table.complain(rows[0], f"{community.name} has no known place, so a position matches nothing. Give the id.")
        return {}
    positions = _positions(table, wanted, community)
    finder, placed = _Finder(community), {}
    for row, trade in zip(rows, np.array(table.text("trade"))[rows].tolist(), strict=True):
        if np.isnan(positions[row]).any():
            continue
        found = finder.nearest(table.row_numbers[row], positions[row], trade.lower())
        if found.metres <= FARTHEST_M:
            placed[row] = found
            continue
        lon, lat = positions[row]
        table.complain(
            row,
            f"lon {lon:.10g} and lat {lat:.10g} match nothing: the nearest line, "
            f"{quoted(community.network.ids[found.component])}, is {found.metres / 1000:,.1f} km away, and the limit "
            f"is {FARTHEST_M / 1000:g} km. Check the position, or give the component's id.",
        )
    if placed:
        table.warnings += _notes(table.name, list(placed.values()), community)
    return placed


def _positions(table: Table, wanted: Bools, community: Community) -> Floats:
    """NaN in rows that have an id, whose position is not read, and in those that have been reported as wrong."""
    columns = {
        name: [cell if keep else "" for cell, keep in zip(table.cells(name), wanted.tolist(), strict=True)]
        for name in ("lon", "lat")
    }
    only = replace(table, columns=columns, problems=[])
    town = np.column_stack([community.network.x, community.network.y])
    positions = read_positions(only, geographic=True, required=False, town=town)
    positions[[row for row, _ in only.problems]] = np.nan
    table.problems += [(row, text.replace(", or name the columns x and y", "")) for row, text in only.problems]
    return positions


def _notes(name: str, placed: list[Placed], community: Community) -> list[str]:
    def words(each: Placed) -> str:
        return f"row {each.row} to {quoted(community.network.ids[each.component])} ({each.metres:,.0f} m)"

    notes = [
        f"{name}: matched {counted(len(placed), 'position')} to the nearest line, at most "
        f"{max(each.metres for each in placed):,.0f} m away: {listed(list(map(words, placed)), MOST_LISTED)}."
    ]
    for fault, doubtful in (
        ("far from any line", [words(each) for each in placed if each.metres > FAR_M]),
        (
            "ambiguous",
            [f"{words(each)} but {each.rival_words(community)}" for each in placed if each.rival is not None],
        ),
    ):
        if doubtful:
            notes.append(
                f"{name}: {counted(len(doubtful), 'position is', 'positions are')} {fault}: "
                f"{listed(doubtful, MOST_LISTED)}. Check the place, or give the component's id."
            )
    return notes


class _Finder:
    """The town's lines and substations, in metres."""

    def __init__(self, community: Community) -> None:
        import shapely

        self.community, network = community, community.network
        points = self._metres(np.column_stack([network.x, network.y]))
        is_substation = network.kind == KINDS.index("substation")
        has_span = (network.parent >= 0) & ~is_substation
        spans = shapely.linestrings(np.stack([points[network.parent], points], axis=1))
        has_span &= shapely.length(spans) > 0
        routes = shapely.transform(shapely.from_wkt([text or None for text in network.geometry]), self._metres)
        self.shapes = np.where(shapely.is_missing(routes), np.where(has_span, spans, shapely.points(points)), routes)

        is_line = ~np.isin(network.asset, [ASSETS.index("transformer"), ASSETS.index("switch")]) & ~is_substation
        is_cable = is_line & (network.asset == ASSETS.index("cable"))
        among = {"": is_line if is_line.any() else ~is_line, "substation": is_substation, "cable": is_cable}
        self.trees = {key: shapely.STRtree(np.where(mask, self.shapes, None)) for key, mask in among.items()}
        people = np.bincount(community.zones.component, community.zones.population, len(network))
        sites = np.bincount(community.facilities.component, minlength=len(network))
        self.behind = network.downstream_sum((people + sites).astype(float))

    def _metres(self, degrees: Floats) -> Floats:
        return self.community.to_km(*degrees.T) * 1000

    def nearest(self, row: int, position: Floats, trade: str) -> Placed:
        """A job for substation or cable crews is on one of those, if one is near."""
        import shapely

        point = shapely.points(self._metres(position[None])[0])
        if trade and trade in self.trees and (own := self._near(trade, point, FAR_M)):
            component, rivals_among = own[0], [trade]
        else:
            component, rivals_among = int(self.trees[""].query_nearest(point).min()), ["", "substation"]
        metres = float(shapely.distance(self.shapes[component], point))
        near = (each for key in rivals_among for each in self._near(key, point, metres + DOUBT_M))
        rival = next((each for each in near if self._differs(component, each)), None)
        rival_metres = 0.0 if rival is None else float(shapely.distance(self.shapes[rival], point))
        return Placed(row, component, metres, rival, rival_metres)

    def _near(self, among: str, point: Any, metres: float) -> list[int]:
        import shapely

        found = sorted(self.trees[among].query(point, "dwithin", metres).tolist())
        return sorted(found, key=lambda each: shapely.distance(self.shapes[each], point))

    def _differs(self, one: int, other: int) -> bool:
        """Two spans of one run, with nothing between them, cut off the same people."""
        network = self.community.network
        adjoin = one == other or network.parent[one] == other or network.parent[other] == one
        return not (adjoin and network.kind[one] == network.kind[other] and self.behind[one] == self.behind[other])
