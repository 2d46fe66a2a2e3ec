"""Turns a tree of a feeder's elements into a town's components and ties."""

from collections import Counter

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import ASSETS, Network, Ties
from engine.fragility import KINDS
from gis_data.importers.feeder import HIGHEST_DISTRIBUTION_KV, HIGHEST_SERVICE_KV, Feeder
from gis_data.importers.ids import other_ids, unique_ids
from gis_data.importers.placement import Placed
from gis_data.importers.radial import Tree
from gis_data.importers.report import ImportReport


def network_of(feeder: Feeder, tree: Tree, placed: Placed, loaded: Ints, report: ImportReport) -> Network:
    firsts, fed = [elements[0] for elements in tree.elements], len(tree.component_at)
    ids = unique_ids(firsts[:fed])
    ids += unique_ids(firsts[fed:], list(zip(ids, firsts, strict=False)))
    kinds, kv = _kinds(feeder, tree, ids, report)
    report.note_each(
        "Ids that differ from the name in the file, which several components share",
        (new for new, element in zip(ids, firsts, strict=True) if new != element.name),
    )
    assets = [bundle[0].asset if bundle else "" for bundle in tree.branches]
    for end in set(loaded.tolist()) - set(tree.parent):
        if assets[end] in ("overhead", "cable") and 0 < kv[end] <= HIGHEST_SERVICE_KV:
            assets[end] = "service"
    network = Network(
        ids=ids,
        names=tuple(" + ".join(map(str, elements)) for elements in tree.elements),
        kind=np.array([KINDS.index(kind) for kind in kinds], dtype=np.int64),
        parent=np.array(tree.parent, dtype=np.int64),
        x=placed.xy[:, 0],
        y=placed.xy[:, 1],
        vs30=np.full(len(ids), np.nan),
        asset=np.array([ASSETS.index(asset) if asset else -1 for asset in assets], dtype=np.int64),
        length_m=np.array([round(b[0].length_m, 3) or np.nan if b else np.nan for b in tree.branches]),
        rating_kw=np.array([sum(branch.rating_kw for branch in b) or np.nan for b in tree.branches]).round(1),
        geometry=_routes(tree, placed),
        other_ids=other_ids(ids, tree.elements),
    )
    _note_assets(network, assets, report)
    return network


def ties_of(tree: Tree, network: Network, report: ImportReport) -> Ties:
    components = [(name, elements[0]) for name, elements in zip(network.ids, tree.elements, strict=True)]
    ids = unique_ids([tie.switches[0] for tie in tree.ties], components)
    one, other = np.array([tie.ends for tie in tree.ties], dtype=np.int64).reshape(-1, 2).T
    told: dict[bool, list[str]] = {False: [], True: []}
    for name, tie in zip(ids, tree.ties, strict=True):
        told[tie.closed_in_file].append(f"{name}, between {' and '.join(network.ids[end] for end in tie.ends)}")
    report.note_each(
        "Open points, kept as ties", told[False], "Each can close at once, until you give it switch_hours in ties.csv."
    )
    report.note_each(
        "Loops opened where they are furthest from a source, and kept as ties",
        told[True],
        "Relight plans networks that are run radially. To choose another place, open a switch there and import again.",
    )
    names = tuple(" + ".join(map(str, tie.switches)) for tie in tree.ties)
    return Ties(ids, names, one, other, np.array([tie.rating_kw for tie in tree.ties], dtype=float).round(1))


def _kinds(feeder: Feeder, tree: Tree, ids: tuple[str, ...], report: ImportReport) -> tuple[list[str], list[float]]:
    """Each component's kind, and the voltage at its end."""
    kinds: list[str] = []
    kv: list[float] = []
    step_downs = []
    for component, (bus, above, bundle) in enumerate(zip(tree.buses, tree.parent, tree.branches, strict=True)):
        kv.append(feeder.bus_kv.get(bus, kv[above] if bundle else 0))
        if not bundle:
            kinds.append("substation")
        elif bundle[0].transmission or kv[above] > HIGHEST_DISTRIBUTION_KV:
            kinds.append("transmission")
            if kv[component] <= HIGHEST_DISTRIBUTION_KV < kv[above]:
                step_downs.append(ids[component])
        else:
            kinds.append("distribution")
    report.note_each(
        "Substations, one for each source", (ids[component] for component, kind in enumerate(kinds) if kind == KINDS[0])
    )
    report.note_each(
        "Transformers that step down to distribution voltage, counted as transmission",
        step_downs,
        "If one stands in a substation other than its source's, change its kind to substation.",
    )
    return kinds, kv


def _routes(tree: Tree, placed: Placed) -> tuple[str, ...]:
    """Each line's shape from its parent's point to its own, where that is not straight."""
    texts = [""] * len(tree.buses)
    drawn = {component: bundle[0].route for component, bundle in enumerate(tree.branches) if bundle and bundle[0].route}
    for component, route in zip(drawn, placed.paths(list(drawn.values())), strict=True):
        ends: Floats = placed.xy[[tree.parent[component], component]]
        if np.hypot(*(route[[-1, 0]] - ends).T).sum() < np.hypot(*(route[[0, -1]] - ends).T).sum():
            route = route[::-1]
        points = np.vstack([ends[0], route, ends[1]]).round(placed.digits)
        points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]
        if len(points) > 2 and np.isfinite(points).all():
            texts[component] = f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in points.tolist())})"
    return tuple(texts)


def _note_assets(network: Network, assets: list[str], report: ImportReport) -> None:
    is_line = np.isin(assets, ("overhead", "cable", "service"))
    line_km, rated = float(np.nansum(network.length_m[is_line])) / 1000, int(np.isfinite(network.rating_kw).sum())
    report.counts |= {"line_km": round(line_km, 3), "rated_components": rated}
    tally = ", ".join(f"{count:,} {asset}" for asset, count in Counter(filter(None, assets)).most_common())
    ratings = f"{rated:,} of them have a rating, with kVA taken as kW" if rated else "None has a rating"
    if tally:
        report.notes.append(
            f"Components by asset: {tally}. The lines measure {line_km:,.1f} km, and are overhead unless the file "
            f"shows otherwise. {ratings}; where there is none, switching meets no limit."
        )
    report.note_each(
        "Lines of no stated length, or with no unit for it",
        (network.ids[line] for line in np.flatnonzero(is_line & np.isnan(network.length_m))),
        "Give their length_m in components.csv.",
    )
