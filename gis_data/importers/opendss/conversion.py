"""From the elements of an OpenDSS circuit to a feeder."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

import networkx as nx

from engine.community import KW_PER_PERSON
from engine.errors import InputError
from gis_data.importers.feeder import PEOPLE_PER_CUSTOMER, Branch, Element, Feeder, Load, Source, Tap
from gis_data.importers.opendss.phases import Found, Node, closed_nodes, live_nodes, separate_feeds
from gis_data.importers.report import ImportReport


def feeder_of(model: dict[str, Any], master: Path, report: ImportReport) -> Feeder:
    enabled = [found for found in model["elements"] if found["enabled"]]
    if unreadable := [found for found in enabled if not math.isfinite(found.get("kw", 0) + found.get("length_m", 0))]:
        raise InputError(
            *(f"{master.name}: the size of {_element(found)} is not a number. Correct it." for found in unreadable)
        )
    sources, series = _sources_and_series(enabled)
    if not any(closed_nodes(source, 0) for source in sources):
        raise InputError(f"{master.name}: every Vsource is disabled or open. Enable the one that feeds the network.")

    feeder = Feeder(master.stem if model["name"] == "source" else model["name"], master.name, list(model["buses"]))
    live = live_nodes(sources, series)
    buses = _Buses(feeder, model["coordinates"], live, separate_feeds(sources, series, live))
    for found in enabled:
        for terminal, kv in enumerate(found.get("kv", ()) if found["kind"] != "Vsource" or found in sources else ()):
            bus = buses.at(found, terminal)
            feeder.bus_kv[bus] = max(kv, feeder.bus_kv.get(bus, 0))
    feeder.sources = [Source(Element("Substation", s["name"]), buses.at(s, 0)) for s in sources if closed_nodes(s, 0)]
    spare = [found for found in model["elements"] if found["kind"] == "Line" and not found["enabled"]]
    spare = [line for line in spare if buses.number.keys() >= set(line["buses"])]
    phase_kv = _phase_voltages(sources, series)
    for found in series + spare:
        feeder.branches += _branches(found, buses, phase_kv)
    _add_ties_at_dummy_buses(feeder, enabled, report)
    _add_loads(feeder, [found for found in enabled if found["kind"] == "Load"], buses, report)

    lines = [found for found in enabled if found["kind"] == "Line"]
    report.counts |= {
        "lines": len(lines),
        "open_lines": sum(any(map(all, line["open"])) for line in lines),
        "transformers": sum("kva" in found for found in enabled),
    }
    _note_simplifications(model["elements"], series, spare, feeder.buses[len(buses.number) :], report)
    return feeder


def _element(found: Found) -> Element:
    return Element(found["kind"], found["name"])


def _sources_and_series(enabled: list[Found]) -> tuple[list[Found], list[Found]]:
    """A Vsource whose second terminal is on the network, and not on the ground or a neutral, is in series."""
    on_lines = {bus for found in enabled if found["kind"] in ("Line", "Transformer") for bus in found["buses"]}
    sources: list[Found] = []
    series = []
    for found in enabled:
        one, other = found["buses"][0], found["buses"][-1]
        if found["kind"] == "Vsource" and not (sources and other != one and other in on_lines):
            sources.append(found)
        elif found["kind"] != "Load":
            series.append(found)
    return sources, series


class _Buses:
    """Numbers the buses. Phases of a bus that are fed another way become a bus of their own."""

    def __init__(self, feeder: Feeder, coordinates: dict[str, Any], live: set[Node], apart: list[list[Node]]) -> None:
        self.live = live
        self.number = {name: bus for bus, name in enumerate(feeder.buses)}
        self._apart = {node: len(feeder.buses) + at for at, nodes in enumerate(apart) for node in nodes}
        places = [*feeder.buses, *(nodes[0][0] for nodes in apart)]
        feeder.buses += [".".join([nodes[0][0], *(str(node) for _, node in nodes)]) for nodes in apart]
        feeder.positions = {bus: tuple(coordinates[name]) for bus, name in enumerate(places) if name in coordinates}

    def at(self, found: Found, terminal: int) -> int:
        name = found["buses"][terminal]
        nodes = [*closed_nodes(found, terminal), *((name, node) for node in found["nodes"][terminal])]
        first_live = next(filter(self.live.__contains__, nodes), (name, 0))
        return self._apart.get(first_live, self.number.get(name, -1))


def _phase_voltages(sources: list[Found], series: list[Found]) -> dict[str, float]:
    """By bus, the kV from phase to neutral: what most windings on its side of the transformers are made for."""
    graph, stated = nx.Graph(), defaultdict(list)
    graph.add_edges_from(found["buses"] for found in series if "kva" not in found and len(found["buses"]) == 2)
    for found in sources + [found for found in series if "kva" in found]:
        for bus, nodes, kv in zip(found["buses"], found["nodes"], found["kv"], strict=False):
            graph.add_node(bus)
            stated[bus].append(kv / math.sqrt(3) if sum(map(bool, nodes)) > 1 else kv)
    levels = ((part, [kv for bus in part for kv in stated[bus]]) for part in nx.connected_components(graph))
    return {bus: kv for part, votes in levels if votes and (kv := median(votes)) for bus in part}


def _branches(found: Found, buses: _Buses, phase_kv: dict[str, float]) -> list[Branch]:
    element, ends = _element(found), [buses.at(found, terminal) for terminal in range(len(found["buses"]))]
    is_open = [all(phases) for phases in found["open"]]
    # Closed terminals first. A centre tap repeats a bus, and a shunt reactor or capacitor has only one.
    terminal_at: dict[int, int] = {}
    for terminal in sorted(range(len(ends)), key=is_open.__getitem__):
        terminal_at.setdefault(ends[terminal], terminal)
    line_kw = found.get("amps", 0) * phase_kv.get(found["buses"][0], 0) * min(len(found["open"][0]), 3)
    branches = []
    for start, end in pairwise(terminal_at.values()):
        rating_kw = found["kva"][end] if "kva" in found else line_kw
        branch = Branch(
            element,
            (ends[start], ends[end]),
            length_m=max(found.get("length_m", 0), 0),
            asset="transformer" if "kva" in found else found.get("asset", "switch"),
            rating_kw=rating_kw if 0 < rating_kw < math.inf else math.nan,
            opened_by=element if is_open[end] or not found["enabled"] else None,
            open_bus=ends[end] if is_open[end] and not is_open[start] else None,
        )
        branches.append(branch)
    return branches


def _add_ties_at_dummy_buses(feeder: Feeder, enabled: list[Found], report: ImportReport) -> None:
    """IEEE 123 and its like show an open switch at bus 300 by ending a line at a bus called 300_OPEN."""
    uses = Counter(bus for found in enabled for bus in found["buses"])
    number = {name: bus for bus, name in enumerate(feeder.buses)}
    meant = {
        bus: number[dummy[1]]
        for name, bus in number.items()
        if (dummy := re.fullmatch(r"(.+?)[_-]?open", name)) and dummy[1] in number and uses[name] == 1
    }
    for branch in [branch for branch in feeder.branches if not branch.opened_by]:
        for bus in meant.keys() & branch.ends:
            tie = Element("Tie", f"{branch.element.name} tie")
            feeder.branches.append(Branch(tie, (bus, meant[bus]), rating_kw=branch.rating_kw, opened_by=tie))
    report.note_each(
        "Dead ends whose names were taken to mean an open switch at another bus",
        (f"{feeder.buses[bus]} at {feeder.buses[other]}" for bus, other in meant.items()),
    )


def _add_loads(feeder: Feeder, loads: list[Found], buses: _Buses, report: ImportReport) -> None:
    is_counted = any(found["customers"] != 1 for found in loads)  # 1 is what the engine assumes
    for found in loads:
        has_power = not buses.live.isdisjoint(closed_nodes(found, 0))
        load = Load(
            _element(found), Tap(buses.at(found, 0) if has_power else -1), found["kw"] / KW_PER_PERSON, found["kw"]
        )
        if is_counted:
            customers = max(found["customers"], 0)
            load = replace(load, customers=customers, people=PEOPLE_PER_CUSTOMER * customers)
        feeder.loads.append(load)
    if is_counted:
        feeder.people_rule = f"estimated from NumCust (1 where it is not stated), at {PEOPLE_PER_CUSTOMER:g} for each"
    live_buses = {bus for bus, _ in buses.live}
    report.note_each(
        "Loads left out because their own phases have no power, although their bus has",
        (
            load.element
            for load, f in zip(feeder.loads, loads, strict=True)
            if load.tap.bus < 0 and f["buses"][0] in live_buses
        ),
    )


def _note_simplifications(
    everything: list[Found], series: list[Found], spare: list[Found], split: list[str], report: ImportReport
) -> None:
    kept = set(map(id, spare))
    report.note_each(
        "Disabled lines, taken as open points", map(_element, spare), "Delete from ties.csv any that cannot be used."
    )
    report.note_each(
        "Disabled elements, left out", (_element(e) for e in everything if not e["enabled"] and id(e) not in kept)
    )
    report.note_each(
        "Elements that are open on some phases only, and count as closed",
        (_element(found) for found in series if any(map(any, found["open"])) and not any(map(all, found["open"]))),
    )
    report.note_each("Phases that are fed another way than the rest of their bus, and became a bus of their own", split)
    report.note_each(
        "Series devices that count as closed switches",
        (_element(found) for found in series if found["kind"] in ("Vsource", "UPFC")),
    )
    report.notes.append(
        "Phases were followed to see which loads have power, but a plan knows none: a tie or an opened loop may carry "
        "fewer phases than the loads behind it need."
    )
