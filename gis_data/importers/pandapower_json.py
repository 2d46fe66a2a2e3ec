"""Reads what `pandapower.to_json` writes, as plain data.

pandapower's own loader imports the modules and calls the classes that a file names, so it is not used.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from engine.community import KW_PER_PERSON
from engine.errors import InputError
from gis_data.importers.feeder import LEAST_CABLE_NF_PER_KM, Branch, Element, Feeder, Load, Point, Source, Tap
from gis_data.importers.report import ImportReport
from gis_data.importers.text import as_name
from gis_data.tables.columns import LARGEST_NUMBER

Row = dict[str, Any]

# table: (what one is called, the columns that hold its buses, its code in the switch table, its asset)
BRANCH_TABLES = {
    "line": ("Line", ("from_bus", "to_bus"), "l", ""),
    "trafo": ("Transformer", ("hv_bus", "lv_bus"), "t", "transformer"),
    "trafo3w": ("Transformer3w", ("hv_bus", "mv_bus", "lv_bus"), "t3", "transformer"),
    "impedance": ("Impedance", ("from_bus", "to_bus"), "", "switch"),
    "tcsc": ("TCSC", ("from_bus", "to_bus"), "", "switch"),
    "dcline": ("DCLine", ("from_bus", "to_bus"), "", "cable"),
}
LINE_TYPES = {"ol": "overhead", "cs": "cable"}
# table: (what one is called, the columns that add up to its MW)
LOAD_TABLES = {
    "load": ("Load", ("p_mw",)),
    "asymmetric_load": ("AsymmetricLoad", ("p_a_mw", "p_b_mw", "p_c_mw")),
}
UNUSED_TABLES = ("gen", "sgen", "asymmetric_sgen", "storage", "motor", "ward", "xward", "line_dc", "vsc")


def is_pandapower(document: Any) -> bool:
    return isinstance(document, dict) and (document.get("_class") == "pandapowerNet" or "ext_grid" in document)


def read_pandapower(document: dict[str, Any], file: str, report: ImportReport) -> Feeder:
    tables = _unwrapped(document.get("_object", document))
    if not isinstance(tables, dict):
        raise InputError(f"{file}: the file holds no tables. Save the network again with pandapower.to_json.")
    net = _Net(file, tables)
    feeder = net.feeder
    _read_buses(net)
    open_at = _read_switches(net)
    _read_branches(net, open_at, report)
    _read_loads(net, report)
    for table, kind in (("ext_grid", "External Grid"), ("gen", "Generator")):
        for index, row in net.rows(table).items():
            if table == "ext_grid" or row.get("slack") is True:
                element, bus = _element(kind, index, row), net.bus(table, index, row, "bus")
                if net.in_service(element, row) and bus not in net.dead_buses:
                    feeder.sources.append(Source(element, bus))
    if not feeder.sources and not net.problems:
        net.problems.append(f"{file}: no ext_grid is in service. Add one at the bus that feeds the network.")
    if net.problems:
        raise InputError(*net.problems)
    report.note_each("Elements that are open at both ends, where closing the tie means closing both", net.open_twice)
    report.note_each("Tables of positions that cannot be read, left out", net.unreadable)
    report.note_each("Elements out of service, left out", net.out_of_service)
    report.note_each(
        "Tables that count as neither sources nor people, apart from a slack generator",
        (f"{table} ×{len(rows):,}" for table in UNUSED_TABLES if (rows := net.rows(table))),
    )
    return feeder


@dataclass
class _Net:
    file: str
    tables: dict[str, Any]
    problems: list[str] = field(default_factory=list)
    bus_number: dict[str, int] = field(default_factory=dict)
    dead_buses: set[int] = field(default_factory=set)
    open_twice: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    out_of_service: list[Element] = field(default_factory=list)

    def __post_init__(self) -> None:
        name = self.tables.get("name")
        self.feeder = Feeder(
            as_name(name) if name and isinstance(name, str) else self.file.rpartition(".")[0], self.file, []
        )

    def rows(self, table: str) -> dict[str, Row]:
        """A table's rows by index."""
        if self.tables.get(table) is None:
            return {}
        try:
            frame = _unwrapped(self.tables[table]["_object"])
            if "features" in frame:  # a GeoDataFrame
                return {as_name(one["id"]): {**one["properties"], "geo": one["geometry"]} for one in frame["features"]}
            if "columns" in frame:
                rows = [dict(zip(frame["columns"], cells, strict=True)) for cells in frame["data"]]
                by_index = dict(zip(map(as_name, frame["index"]), rows, strict=True))
                if len(by_index) < len(rows):
                    self.problems.append(f"{self.file}, table {table}: rows share an index. Give each its own.")
                return by_index
            indices = next(iter(frame.values()), ())  # pandapower 1 wrote column by column
            return {index: {column: cells[index] for column, cells in frame.items()} for index in indices}
        except (AttributeError, KeyError, TypeError, ValueError):
            raise InputError(
                f"{self.file}: the table '{table}' cannot be read. Save the network again with pandapower.to_json."
            ) from None

    def optional_rows(self, table: str) -> dict[str, Row]:
        try:
            return self.rows(table)
        except InputError:
            self.unreadable.append(table)
            return {}

    def complain(self, table: str, index: str, problem: str) -> None:
        self.problems.append(f"{self.file}, table {table}, row {index}: {problem}")

    def bus(self, table: str, index: str, row: Row, column: str) -> int:
        if as_name(row.get(column)) not in self.bus_number:
            self.complain(table, index, f"{column} is {row.get(column)!r:.40}, which is no bus. Use a bus's index.")
        return self.bus_number.get(as_name(row.get(column)), -1)

    def number(self, table: str, index: str, row: Row, column: str) -> float:
        value = _finite(row.get(column))
        if value is None:
            self.complain(table, index, f"{column} is missing or not a number. Fill it in.")
        return value or 0.0

    def in_service(self, element: Element, row: Row) -> bool:
        serving = bool(row.get("in_service", True))
        if not serving:
            self.out_of_service.append(element)
        return serving


def _read_buses(net: _Net) -> None:
    older_positions = net.optional_rows("bus_geodata")
    match net.tables.get("bus_geodata"):
        case {"crs": str(crs)} if code := re.fullmatch(r"(?i)epsg:\d+", crs):
            net.feeder.crs = code[0]
    for bus, (index, row) in enumerate(net.rows("bus").items()):
        element = _element("Bus", index, row)
        net.bus_number[index] = bus
        net.feeder.buses.append(element.name)
        if not net.in_service(element, row):
            net.dead_buses.add(bus)
        if kv := _finite(row.get("vn_kv")):
            net.feeder.bus_kv[bus] = kv
        if points := _points(row, older_positions.get(index, {})):
            net.feeder.positions[bus] = points[0]


def _points(row: Row, older: Row) -> tuple[Point, ...]:
    """The position of a bus or the shape of a line, from its own row or its row of the older geodata."""
    match _unwrapped(row.get("geo")) or older.get("geo") or older:
        case {"coordinates": [[*_], *_] as pairs} | {"coords": [[*_], *_] as pairs} if "x" not in older:
            pass
        case {"coordinates": [x, y, *_]} | {"x": x, "y": y}:
            pairs = [[x, y]]
        case _:
            pairs = [[older.get("x"), older.get("y")]]
    figures = [[_finite(value) for value in pair[:2]] for pair in pairs if isinstance(pair, list) and len(pair) > 1]
    return tuple((x, y) for x, y in figures if x is not None and y is not None)


def _read_switches(net: _Net) -> dict[tuple[str, str, int], Element]:
    """Adds the switches between buses. Returns the open one at each end of a branch, by its kind, index and bus."""
    open_at = {}
    for index, row in net.rows("switch").items():
        element, bus = _element("Switch", index, row), net.bus("switch", index, row, "bus")
        opened_by = None if row.get("closed", True) else element
        if row.get("et") == "b":
            ends = bus, net.bus("switch", index, row, "element")
            if net.dead_buses.isdisjoint(ends):
                rating_kw = _rating_kw({"max_i_ka": row.get("in_ka")}, net.feeder.bus_kv.get(bus), "")
                net.feeder.branches.append(Branch(element, ends, rating_kw=rating_kw, opened_by=opened_by))
        elif opened_by:
            open_at[str(row.get("et")), as_name(row.get("element")), bus] = element
    return open_at


def _read_branches(net: _Net, open_at: dict[tuple[str, str, int], Element], report: ImportReport) -> None:
    counts = dict.fromkeys(("lines", "open_lines", "transformers"), 0)
    has_switches, routes, spare = bool(net.rows("switch")), _routes(net), []
    for table, (kind, columns, code, asset) in BRANCH_TABLES.items():
        for index, row in net.rows(table).items():
            element = _element(kind, index, row)
            buses = [net.bus(table, index, row, column) for column in columns]
            switches = {bus: open_at[code, index, bus] for bus in buses if (code, index, bus) in open_at}
            if table == "line" and not has_switches and not row.get("in_service", True):
                spare.append(element)
                switches = {buses[1]: element}
            elif net.in_service(element, row):
                counts["lines"] += table == "line"
                counts["open_lines"] += table == "line" and bool(switches)
                counts["transformers"] += table.startswith("trafo")
            else:
                continue
            live = [(bus, column) for bus, column in zip(buses, columns, strict=True) if bus not in net.dead_buses]
            live.sort(key=lambda terminal: terminal[0] in switches)
            for (start, _), (end, column) in pairwise(live):
                branch = Branch(
                    element,
                    (start, end),
                    length_m=max(_finite(row.get("length_km")) or 0, 0) * 1000,
                    asset=asset or _line_asset(row),
                    rating_kw=_rating_kw(row, net.feeder.bus_kv.get(start), column),
                    route=routes.get(index, ()) if table == "line" else (),
                    opened_by=switches.get(end),
                    open_bus=end if end in switches else None,
                )
                net.feeder.branches.append(branch)
            if len(switches) > 1:
                net.open_twice.append(f"{element} ({' and '.join(map(str, switches.values()))})")
    report.counts |= counts
    report.note_each(
        "Lines out of service, taken as open points since the network has no switches",
        spare,
        "Delete from ties.csv any that cannot be used.",
    )


def _line_asset(row: Row) -> str:
    is_cable = (_finite(row.get("c_nf_per_km")) or 0) > LEAST_CABLE_NF_PER_KM
    return LINE_TYPES.get(str(row.get("type")), "cable" if is_cable else "overhead")


def _rating_kw(row: Row, kv: float | None, terminal: str) -> float:
    """By the current that it may carry, or by the power of the transformer's winding at this terminal."""
    mva = _finite(row.get("sn_mva" if "vk_percent" in row else f"sn_{terminal.removesuffix('_bus')}_mva"))
    if (ka := _finite(row.get("max_i_ka"))) and kv:
        mva = math.sqrt(3) * kv * ka
    if mva is None or mva <= 0:
        return math.nan
    return 1000 * mva * math.prod(abs(_finite(row.get(column)) or 1) for column in ("df", "parallel"))


def _routes(net: _Net) -> dict[str, tuple[Point, ...]]:
    """The shapes of the lines by index, but for those that lie far from every bus: they are of another drawing."""
    older, buses = net.optional_rows("line_geodata"), np.array(list(net.feeder.positions.values()))
    if not len(buses):
        return {}
    middle, reach = buses.mean(axis=0), 2 * np.ptp(buses, axis=0).max()
    routes = {index: _points(row, older.get(index, {})) for index, row in net.rows("line").items()}
    return {index: route for index, route in routes.items() if route and np.abs(route - middle).max() <= reach}


def _read_loads(net: _Net, report: ImportReport) -> None:
    scaled_kw = 0.0
    for element, bus, kw, scaling in _loads(net):
        net.feeder.loads.append(Load(element, Tap(bus), kw * scaling / KW_PER_PERSON, kw, scaling=scaling))
        scaled_kw += kw * scaling
    if not math.isclose(scaled_kw, sum(load.kw for load in net.feeder.loads)):
        report.notes.append(
            f"After the scaling column the loads come to {scaled_kw:,.0f} kW. People and load_kw follow that."
        )


def _loads(net: _Net) -> Iterator[tuple[Element, int, float, float]]:
    for table, (kind, columns) in LOAD_TABLES.items():
        for index, row in net.rows(table).items():
            element, bus = _element(kind, index, row), net.bus(table, index, row, "bus")
            if not net.in_service(element, row):
                continue
            if "p_kw" in row and columns[0] not in row:  # pandapower 1
                kw = net.number(table, index, row, "p_kw")
            else:
                kw = 1000 * sum(net.number(table, index, row, column) for column in columns)
            scaling = _finite(row.get("scaling"))
            yield element, bus, kw, 1.0 if scaling is None else scaling


def _unwrapped(value: Any) -> Any:
    """Tables and positions are JSON texts inside the JSON."""
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return None


def _element(kind: str, index: str, row: Row) -> Element:
    return Element(kind, as_name(row.get("name")) or f"{kind} {index}".strip())


def _finite(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and abs(value) < LARGEST_NUMBER else None
