"""Reads what `pandapower.to_json` writes, as plain data.

pandapower's own loader imports the modules and calls the classes that a file names, so it is not used.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from engine.errors import InputError
from gis_data.importers.feeder import KW_PER_PERSON, Branch, Element, Feeder, Load, Point, Source, Tap
from gis_data.importers.report import ImportReport
from gis_data.importers.text import as_name
from gis_data.tables.columns import LARGEST_NUMBER

Row = dict[str, Any]

# table: (what one is called, the columns that hold its buses, its code in the switch table)
BRANCH_TABLES = {
    "line": ("Line", ("from_bus", "to_bus"), "l"),
    "trafo": ("Transformer", ("hv_bus", "lv_bus"), "t"),
    "trafo3w": ("Transformer3w", ("hv_bus", "mv_bus", "lv_bus"), "t3"),
    "impedance": ("Impedance", ("from_bus", "to_bus"), None),
    "tcsc": ("TCSC", ("from_bus", "to_bus"), None),
    "dcline": ("DCLine", ("from_bus", "to_bus"), None),
}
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
    report.note_each("Open switches, which stay open", net.open_switches)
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
    open_switches: list[Element] = field(default_factory=list)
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
    older_positions = net.rows("bus_geodata")
    for bus, (index, row) in enumerate(net.rows("bus").items()):
        element = _element("Bus", index, row)
        net.bus_number[index] = bus
        net.feeder.buses.append(element.name)
        if not net.in_service(element, row):
            net.dead_buses.add(bus)
        if kv := _finite(row.get("vn_kv")):
            net.feeder.bus_kv[bus] = kv
        if position := _position(_unwrapped(row.get("geo")), older_positions.get(index, {})):
            net.feeder.positions[bus] = position


def _position(geo: Any, older: Row) -> Point | None:
    match geo:
        case {"coordinates": [x, y, *_]}:
            x, y = _finite(x), _finite(y)
        case _:
            x, y = _finite(older.get("x")), _finite(older.get("y"))
    return None if x is None or y is None else (x, y)


def _read_switches(net: _Net) -> set[tuple[str, str, int]]:
    """Adds the closed switches between buses. Returns the kind, index and bus of each open end of a branch."""
    open_at = set()
    for index, row in net.rows("switch").items():
        element, bus = _element("Switch", index, row), net.bus("switch", index, row, "bus")
        if not row.get("closed", True):
            net.open_switches.append(element)
            open_at.add((str(row.get("et")), as_name(row.get("element")), bus))
        elif row.get("et") == "b":
            ends = bus, net.bus("switch", index, row, "element")
            if net.dead_buses.isdisjoint(ends):
                net.feeder.branches.append(Branch(element, ends))
    return open_at


def _read_branches(net: _Net, open_at: set[tuple[str, str, int]], report: ImportReport) -> None:
    opened = {(code, index) for code, index, _ in open_at}
    counts = dict.fromkeys(("lines", "open_lines", "transformers"), 0)
    for table, (kind, columns, code) in BRANCH_TABLES.items():
        for index, row in net.rows(table).items():
            element = _element(kind, index, row)
            buses = [net.bus(table, index, row, column) for column in columns]
            if not net.in_service(element, row):
                continue
            is_open = (code, index) in opened
            counts["lines"] += table == "line"
            counts["open_lines"] += table == "line" and is_open
            counts["transformers"] += table.startswith("trafo")
            closed = [bus for bus in buses if bus not in net.dead_buses and (code, index, bus) not in open_at]
            length_m = max(_finite(row.get("length_km")) or 0, 0) * 1000
            if not (is_open and len(columns) == 2):
                net.feeder.branches += [Branch(element, ends, length_m) for ends in pairwise(closed)]
    report.counts |= counts


def _read_loads(net: _Net, report: ImportReport) -> None:
    scaled_kw = 0.0
    for element, bus, kw, scaling in _loads(net):
        net.feeder.loads.append(Load(element, Tap(bus), kw * scaling / KW_PER_PERSON, kw))
        scaled_kw += kw * scaling
    if not math.isclose(scaled_kw, sum(load.kw for load in net.feeder.loads)):
        report.notes.append(f"After the scaling column the loads come to {scaled_kw:,.0f} kW. People follow that.")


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
