"""What the OpenDSS engine holds once a model has run, as plain data."""

import re
from collections.abc import Iterator
from typing import Any

import opendssdirect as dss

from gis_data.importers.feeder import LEAST_CABLE_NF_PER_KM
from gis_data.importers.opendss.script import Script

# The engine knows a unit by its first two letters.
METRES_IN = {"mi": 1609.344, "kf": 304.8, "km": 1e3, "m": 1, "ft": 0.3048, "in": 0.0254, "cm": 0.01, "mm": 1e-3}
ELEMENT_CLASSES = ("Vsource", "Line", "Transformer", "AutoTrans", "Reactor", "Capacitor", "UPFC", "Load")
PROTECTION_CLASSES = ("Fuse", "Recloser", "Relay")
UNSTATED_AMPS = 400.0
_CABLE_WORDS = re.compile(r"(?i)(?<![a-z])(ug|urd|db|epr|cable|underground)(?![a-z])|xlpe")
_value = dss.Properties.Value


def operate_switches() -> None:
    """Let switch controls act as they would in a solution. No current flows, so protection stays as it stands."""
    if not dss.Basic.NumCircuits() or not any(_each("SwtControl")) or dss.Solution.ControlMode() < 0:
        return
    armed = [f"{kind}.{name}" for kind in PROTECTION_CLASSES for name in _each(kind) if dss.CktElement.Enabled()]
    _enable(armed, False)
    dss.Solution.InitSnap()
    for _ in range(3):  # a lock or a delay takes a round of its own
        dss.Solution.SampleControlDevices()
        dss.Solution.DoControlActions()
    _enable(armed, True)


def _enable(elements: list[str], enabled: bool) -> None:
    for element in elements:
        dss.Circuit.SetActiveElement(element)
        dss.CktElement.Enabled(enabled)


def _each(kind: str) -> Iterator[str]:
    """Makes each element of a class the active one in turn: disabled ones too, and those that share a name."""
    dss.Circuit.SetActiveClass(kind)
    more = dss.ActiveClass.First()
    while more:
        yield dss.ActiveClass.Name()
        more = dss.ActiveClass.Next()


def elements(script: Script) -> Iterator[dict[str, Any]]:
    code_units = {name: _value("Units") for name in _each("LineCode")}
    cables = {name for kind in ("CNData", "TSData") for name in _each(kind)}
    cable_geometries = {name for name in _each("LineGeometry") if cables & set(_words(_value("Wires")))}
    for kind in ELEMENT_CLASSES:
        for number, name in enumerate(_each(kind), start=1):
            element = {"kind": kind, "name": script.spelling.get(f"{kind.lower()}.{name}", name)} | _terminals()
            if kind == "Vsource":
                element["kv"] = [float(_value("BasekV"))]
            elif kind in ("Transformer", "AutoTrans"):
                element["kv"] = [float(kv) for kv in _words(_value("kVs"))]
                element["kva"] = [float(kva) for kva in _words(_value("kVAs"))]
                element["wye"] = set(_words(_value("Conns"))) <= {"wye", "series"}
            elif kind == "Line":
                dss.Lines.Idx(number)
                element |= _line(name, script.written, code_units, cables | cable_geometries)
            elif kind == "Load":
                dss.Loads.Idx(number)
                element |= {"kw": dss.Loads.kW(), "customers": dss.Loads.NumCust()}
            yield element


def _terminals() -> dict[str, Any]:
    """For each terminal its bus, the node that each conductor meets there (0 is the ground), and which are open."""
    active = dss.CktElement
    phases, conductors = active.NumPhases(), active.NumConductors()
    usual = [*range(1, phases + 1), *[0] * conductors]
    buses, nodes = [], []
    for spelt in active.BusNames():
        bus, *given = spelt.lower().split(".")
        buses.append(bus)
        nodes.append([*(int(node) if node.isdecimal() else 0 for node in given), *usual[len(given) :]][:conductors])
    opened = [[active.IsOpen(terminal + 1, phase + 1) for phase in range(phases)] for terminal in range(len(buses))]
    return {"enabled": active.Enabled(), "buses": buses, "nodes": nodes, "open": opened}


def _line(
    name: str, written: dict[str, dict[str, str]], code_units: dict[str, str], cables: set[str]
) -> dict[str, Any]:
    code, geometry, spacing = (_value(key).lower() for key in ("LineCode", "Geometry", "Spacing"))
    own = written.get(f"line.{name}", {})
    stated = {*own, *written.get(f"linecode.{code}", ())}
    # The engine forgets a line's unit when its impedance follows. It works a geometry out by the metre.
    units = (_value("Units"), own.get("units", ""), code_units.get(code, ""), "m" if geometry or spacing else "")
    unit_m = next(filter(None, (METRES_IN.get(unit[:2].lower().replace("me", "m")) for unit in units)), 0)
    amps = dss.Lines.NormAmps()
    line = {"amps": amps if amps != UNSTATED_AMPS or any(key.startswith("norm") for key in stated) else 0}
    if dss.Lines.IsSwitch():
        return line | {"asset": "switch"}
    has_capacitance = not (geometry or spacing or stated.isdisjoint(("c1", "cmatrix")))
    is_cable = (
        _value("LineType").startswith("ug")
        or not cables.isdisjoint([geometry, *(_words(_value("Wires")) if spacing else ())])
        or _CABLE_WORDS.search(f"{name} {code} {geometry}")
        or (has_capacitance and unit_m and 1000 * dss.Lines.CMatrix()[0] / unit_m > LEAST_CABLE_NF_PER_KM)
    )
    return line | {"asset": "cable" if is_cable else "overhead", "length_m": dss.Lines.Length() * unit_m}


def _words(array: str) -> list[str]:
    return re.findall(r"""[^\s,\[\]()"']+""", array.lower())
