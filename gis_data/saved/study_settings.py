"""study.json: the settings that a study's folder records, and the check that a study goes on with the same."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.community import Community
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.study.design import StudyDesign
from gis_data.saved.settings import checked, options_from_json, options_to_json
from gis_data.tables.files import read_bytes

FORMAT = "relight-study"
FORMAT_VERSION = 1
# The lists stand for the first two, and the last changes no result.
_LEFT_OUT = ("heuristic", "search", "jobs")
_SHOWN_CHARACTERS = 40


def settings_bytes(design: StudyDesign) -> bytes:
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "town_name": design.community.name}
    return json.dumps(head | _settings(design), indent=1).encode() + b"\n"


def check_same_settings(path: Path, design: StudyDesign) -> None:
    """Raises InputError unless the file records this very study."""
    stored, wanted = _flat(_read(path)), _flat(_settings(design))
    if changed := [
        _change(name, stored.get(name), value) for name, value in wanted.items() if stored.get(name) != value
    ]:
        raise InputError(
            f"{path.parent} holds a study with other settings: {'; '.join(changed)}. "
            "Give the same settings to go on with it, or give a new folder."
        )


def _settings(design: StudyDesign) -> dict[str, Any]:
    options, ids = design.options, design.community.network.ids
    return {
        "town": _town_digest(design.community),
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
    return {name: value for name, value in settings.items() if name != "options"} | settings["options"]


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


def _digest(numbers: Iterable[Any], texts: Any = None) -> str:
    digest = hashlib.sha256(json.dumps(texts).encode())
    for values in numbers:
        array = np.nan_to_num(np.asarray(values, dtype="<f8"), nan=-1.0)  # NaN has many bit patterns
        digest.update(f"{array.shape}".encode() + array.tobytes())
    return digest.hexdigest()
