"""What each feature of a utility's GIS export is."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache

import shapely

from engine.errors import InputError
from gis_data.importers.feeder import HIGHEST_DISTRIBUTION_KV, HIGHEST_SERVICE_KV
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.columns import Columns
from gis_data.importers.gis.layers import Feature
from gis_data.importers.gis.naming import having
from gis_data.importers.report import ImportReport

Roles = dict[str | None, list[Feature]]  # under `line`, the keys of ROLE_WORDS, and None for those of no known kind
PASSIVE_ROLES = ("transformer", "structure")


def sort_by_role(features: list[Feature], columns: Columns, sources: str | None, report: ImportReport) -> Roles:
    features = [_as_yard(feature) for feature in features]
    layers_with_lines = {feature.layer for feature in features if feature.is_line}
    chosen = _chosen_sources(features, sources, report) if sources else []
    by_role: Roles = defaultdict(list, {"substation": chosen})
    left_out, not_power, doubted = [], Counter[str](), dict[str, None]()
    for feature in features:
        role = "line" if feature.is_line else _role(feature, feature.layer not in layers_with_lines, columns)
        if role == "line" and _is_no_power_line(feature):
            not_power[feature.layer] += 1
            continue
        if role not in (None, *PASSIVE_ROLES):
            state = columns.state(feature, is_switchable=role in ("line", "switch"))
            if state == words.NOT_BUILT or (state == words.OUT_OF_SERVICE and role != "switch"):
                left_out += [] if feature in chosen else [feature.name]
                continue
        if role != "customer" and not feature.is_line and _draws_power(feature, role):
            by_role["customer"].append(feature)
        elif role == "substation" and not sources and not any(map(role_named, feature.kinds)):
            doubted |= dict.fromkeys(feature.cell(column) for column in words.KIND_COLUMNS if column in feature.fields)
        by_role["structure" if role == "substation" and sources else role].append(feature)
    if not by_role["substation"] and len(lone := by_role[None] or [p for r in PASSIVE_ROLES for p in by_role[r]]) == 1:
        by_role["substation"] = [lone.pop()]
        report.notes.append(
            f"The one point of no other use, {by_role['substation'][0].name}, was taken as the substation."
        )

    _note_roles(by_role, report)
    report.note_each("Features left out, being out of service or not built", left_out)
    report.note_each("Lines left out, as they are not power lines", (f"{n:,} in {of}" for of, n in not_power.items()))
    report.note_each(
        "Kinds that were not understood, and were taken as substations for the layer's name",
        doubted,
        "If they are not sources, say which are with --sources.",
    )
    return by_role


def _note_roles(by_role: Roles, report: ImportReport) -> None:
    def tally(role: str | None) -> list[str]:
        return [f"{count:,} in {layer}" for layer, count in Counter(f.layer for f in by_role[role]).items()]

    found = [f"{role}: {', '.join(tally(role))}" for role in ("line", *words.ROLE_WORDS) if by_role[role]]
    passive = " Transformers and structures are not sources." if any(by_role[role] for role in PASSIVE_ROLES) else ""
    report.notes.append(f"Features were read as {'; '.join(found)}.{passive}")
    report.note_each(
        "Layers with points or polygons that were left out, not being substations, switches, customers or facilities",
        tally(None),
        "To use them, say what they are in a column 'kind', or name their --customers-column.",
    )


def _chosen_sources(features: list[Feature], sources: str, report: ImportReport) -> list[Feature]:
    """By their ids, or as COLUMN=VALUE. An id may also be that of a node, where lines name theirs."""
    points = [feature for feature in features if not feature.is_line]
    heading, by_column, values = sources.rpartition("=")
    if by_column:
        known = [(point.fields[column], point) for point, column in having(points, heading, "--sources", report)]
    else:
        points.sort(key=lambda point: role_named(point.layer.lower()) != "substation")
        known = [(name, point) for point in points for name in (point.name, point.fields.get("name", ""), *point.also)]
        known += [
            (node := line.fields[column], replace(line, name=node, fields={"node": node}, geometry=end))
            for line in features
            for column, end in zip(line.end_columns or (), shapely.get_point(line.geometry, [0, -1]), strict=False)
            if end is not None
        ]
    chosen = []
    for value in map(str.strip, values.split(",")):
        if not (found := [point for name, point in known if value and name.casefold() == value.casefold()]):
            raise InputError(
                f"{report.source}: no point has '{value[:40]}' as its {heading or 'id'}. Give --sources the ids of "
                "points, as in S1,S2, or a column and its values, as in TYPE=SUBSTATION."
            )
        chosen += found if by_column else found[:1]
    return chosen


def _as_yard(feature: Feature) -> Feature:
    """OpenStreetMap draws a substation as a line around it."""
    if "substation" in feature.kinds and shapely.is_ring(feature.geometry):
        return replace(feature, geometry=shapely.Polygon(feature.geometry))
    return feature


def _is_no_power_line(line: Feature) -> bool:
    if "power" in line.fields:
        return False
    return bool(line.first(words.NOT_POWER_COLUMNS) or re.fullmatch(words.NOT_POWER_LAYERS, line.layer.lower()))


def _role(feature: Feature, layer_tells: bool, columns: Columns) -> str | None:
    labels = (*feature.kinds, feature.layer.lower() if layer_tells else "")
    role = next(filter(None, map(role_named, labels)), None)
    if role == "substation" and (kv := columns.voltages(feature)):
        return "transformer" if min(kv) <= HIGHEST_SERVICE_KV < max(kv) <= HIGHEST_DISTRIBUTION_KV else role
    if role is None and feature.first((*words.HEAD_COUNT_COLUMNS, *words.KW_COLUMNS)):
        return "customer"
    if role in (None, "structure") and role_named(feature.fields.get("name", "").lower()) == "substation":
        return role if any(map(role_named, feature.kinds)) else "substation"
    return role


def _draws_power(feature: Feature, role: str | None) -> bool:
    """Whether something that is not a customer stands for some as well. A switch's count is of those beyond it."""
    if role in words.FACILITY_ROLES:
        return bool(feature.first(words.HEAD_COUNT_COLUMNS))
    return role in PASSIVE_ROLES and bool(feature.first((*words.HEAD_COUNT_COLUMNS, *words.KW_COLUMNS)))


@lru_cache(maxsize=1024)
def role_named(label: str) -> str | None:
    places = {match.end(): role for role, pattern in words.ROLE_WORDS.items() for match in re.finditer(pattern, label)}
    return places[max(places)] if places else None
