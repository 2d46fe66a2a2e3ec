"""study.json: the settings that a study's folder records, and the check that a study goes on with the same."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.community import Community, Network, Ties, Zones
from engine.errors import InputError
from engine.fault_rates import FIGURES, FaultRates
from engine.hazard.earthquake import Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews
from engine.study.design import StudyDesign
from gis_data.saved.settings import checked, options_from_json, options_to_json
from gis_data.tables.files import read_bytes

FORMAT = "relight-study"
FORMAT_VERSION = 2  # adds `field_data`, and to each outcome the ties and the trades
# The lists stand for the first two, and the last changes no result.
_LEFT_OUT = ("heuristic", "search", "jobs")
_SHOWN_CHARACTERS = 40


def settings_bytes(design: StudyDesign) -> bytes:
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "town_name": design.community.name}
    return json.dumps(head | _settings(design), indent=1).encode() + b"\n"


def recorded_study(path: Path, design: StudyDesign) -> StudyDesign:
    """The design to go on with. Raises InputError unless the file records this very study."""
    recorded = _read(path)
    if recorded["format_version"] == 1:
        design = _as_first_released(design)
        recorded["field_data"] = _field_data(design)
    stored, wanted = _flat(recorded), _flat(_settings(design))
    if changed := [
        _change(name, stored.get(name), value) for name, value in wanted.items() if stored.get(name) != value
    ]:
        raise InputError(
            f"{path.parent} holds a study with other settings: {'; '.join(changed)}. "
            "Give the same settings to go on with it, or give a new folder."
        )
    return design


def _as_first_released(design: StudyDesign) -> StudyDesign:
    """That release read the same files without the field model's columns, and its studies must go on alike."""
    town = design.community
    network, zones = (_first_columns(table, 7) for table in (town.network, town.zones))
    town = replace(town, network=Network(*network), zones=Zones(*zones), ties=Ties(), fault_rates=FaultRates())

    def plain(crews: Crews) -> Crews:
        return Crews(crews.names, crews.from_day)

    options, rosters = replace(design.options, crews=plain(design.options.crews)), tuple(map(plain, design.crews))
    older = replace(design, community=town, options=options, crews=rosters)
    if _field_data(older) == _field_data(design):
        return design
    warning = (
        "This study began before Relight read assets, ties, shifts and trades, so it goes on without them. "
        "To use them, give a new folder."
    )
    return replace(older, community=replace(town, warnings=(*town.warnings, warning)))


def _first_columns(table: Network | Zones, count: int) -> list[Any]:
    return [getattr(table, column.name) for column in fields(table)[:count]]


def _settings(design: StudyDesign) -> dict[str, Any]:
    options, ids = design.options, design.community.network.ids
    return {
        "town": _town_digest(design.community),
        "field_data": _field_data(design),
        "earthquake": _source(design.source),
        "scenarios": int(design.scenarios),
        "crew_counts": list(design.crew_counts),
        "crew_arrivals": _digest(crews.from_day for crews in design.crews),
        "heuristics": [options_to_json(replace(options, heuristic=each))["heuristic"] for each in design.heuristics],
        "searches": list(design.searches),
        "strengthen": [ids[stretch.components[0]] for stretch in design.stretches.tried],
        "options": _shared_options(options_to_json(options)),
    }


def _shared_options(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in _LEFT_OUT}


def _read(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(read_bytes(path))
        version = checked(stored["format_version"], int) if stored["format"] == FORMAT else 0
        if 1 <= version <= FORMAT_VERSION:
            checked(stored["field_data"] if version > 1 else {}, dict)
            # An option that came with a later release takes its default.
            return stored | {"options": _shared_options(options_to_json(options_from_json(stored["options"])))}
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        version = 0
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
            "Go on with a newer Relight, or give a new folder."
        )
    raise InputError(f"{path} is not a Relight study's, or is damaged. Give a new folder.")


def _flat(settings: dict[str, Any]) -> dict[str, Any]:
    plain = {name: value for name, value in settings.items() if name not in ("options", "field_data")}
    return plain | settings["field_data"] | settings["options"]


def _change(name: str, stored: Any, wanted: Any) -> str:
    texts = [json.dumps(value, ensure_ascii=False) for value in (stored, wanted)]
    if max(map(len, texts)) > _SHOWN_CHARACTERS:
        return f"{name} is not the same"
    return f"{name} was {texts[0]} and is now {texts[1]}"


def _source(source: Earthquake | ShakeMap) -> dict[str, Any]:
    if isinstance(source, ShakeMap):
        return {"shakemap": _digest([source.lon, source.lat, source.pga_g])}
    place = {"epicentre": list(source.epicentre)} if source.epicentre else {"fault": source.fault}
    return {"magnitude": float(source.magnitude), **place}


def _town_digest(community: Community) -> str:
    """Of all that bears on a result. Names and outlines do not."""
    network, zones, facilities = community.network, community.zones, community.facilities
    numbers = [
        *(network.kind, network.parent, network.x, network.y, network.vs30),
        *(zones.component, zones.population, zones.x, zones.y),
        *(facilities.component, facilities.capacity, facilities.priority, facilities.x, facilities.y),
        *(community.fragility.median_g, community.fragility.beta, community.repair_days),
        () if community.travel_minutes is None else community.travel_minutes,
    ]
    return _digest(numbers, [network.ids, zones.ids, facilities.ids, facilities.kinds])


def _field_data(design: StudyDesign) -> dict[str, str]:
    """Digests of all else that bears on a result, by names that say what has changed."""
    town, magnitude = design.community, design.source.magnitude
    network, ties, rates = town.network, town.ties, town.fault_rates
    figures = [rates.value(subject, figure) for subject, names in FIGURES.items() for figure in names]
    return {
        "components": _digest([network.asset, network.length_m, network.rating_kw, network.liquefaction]),
        "zones": _digest([town.zones.load_kw], town.zones.group),
        "ties": _digest([ties.one, ties.other, ties.rating_kw, ties.switch_hours], ties.ids),
        "fault_rates": _digest([], [figures, magnitude and float(magnitude)] if design.model == "field" else None),
        "rosters": _digest([], [(crews.trades, crews.shifts, crews.places) for crews in design.crews]),
    }


def _digest(numbers: Iterable[Any], texts: Any = None) -> str:
    digest = hashlib.sha256(json.dumps(texts).encode())
    for values in numbers:
        array = np.nan_to_num(np.asarray(values, dtype="<f8"), nan=-1.0)  # NaN has many bit patterns
        digest.update(f"{array.shape}".encode() + array.tobytes())
    return digest.hexdigest()
