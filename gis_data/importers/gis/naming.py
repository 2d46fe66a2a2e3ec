"""Finds the utility's own id for each feature, and takes in the columns that the user names."""

import re
from collections import defaultdict
from dataclasses import replace

from engine.errors import InputError
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.layers import SHAPEFILE_LETTERS, Feature, Layer, plain
from gis_data.importers.options import Choices
from gis_data.importers.report import ImportReport


def take_in_choices(layers: list[Layer], choices: Choices, report: ImportReport) -> None:
    """Copies each column that the user names to where it counts first."""
    state_column, _, open_values = (choices.state_column or "").partition("=")
    features = [feature for layer in layers for feature in layer.features]
    for flag, chosen, given in (
        ("--id-column", words.CHOSEN_ID, choices.id_column),
        ("--state-column", words.CHOSEN_STATE, state_column),
        ("--customers-column", words.CHOSEN_CUSTOMERS, choices.customers_column),
    ):
        for heading in given.split(",") if given else ():
            for feature, column in having(features, heading, flag, report):
                feature.fields[chosen], feature.headings[chosen] = feature.fields[column], feature.headings[column]
    if open_values:
        opens = {value.strip().casefold() for value in open_values.split(",")}
        for feature in features:
            if value := feature.fields.get(words.CHOSEN_STATE):
                feature.fields[words.CHOSEN_STATE] = "open" if value.casefold() in opens else "closed"


def having(features: list[Feature], heading: str, flag: str, report: ImportReport) -> list[tuple[Feature, str]]:
    """The features that have a value in a column that the user names, with that column's key."""
    spellings = {plain(heading), plain(heading.strip()[:SHAPEFILE_LETTERS])}
    layers = {id(feature.headings): feature.headings for feature in features}
    key_in = {at: key for at, found in layers.items() for key in found if plain(found[key]) in spellings}
    if found := [(f, key) for f in features if (key := key_in.get(id(f.headings), "")) in f.fields]:
        return found
    filled = dict.fromkeys(feature.headings[column] for feature in features for column in feature.fields)
    raise InputError(
        f"{report.source}: no layer has values in a column '{heading[:40]}'. "
        f"Give {flag} one of: {', '.join(list(filled)[:40])}."
    )


def named(features: list[Feature], report: ImportReport) -> list[Feature]:
    """The features with their ids. Each layer's lines, and each layer's other features, share an id column."""
    groups: dict[tuple[int, bool], list[Feature]] = defaultdict(list)
    for feature in features:
        groups[id(feature.headings), feature.is_line].append(feature)
    names: dict[Feature, str] = {}
    spare: list[dict[Feature, str]] = []
    read, made_up = [], []
    for (_, are_lines), group in groups.items():
        columns, unique = _id_columns(group, are_lines)
        used = {given[0]: None for feature in group if (given := feature.first(columns))}
        names |= {feature: feature.text(columns) or f"{feature.layer} {feature.number}" for feature in group}
        spare += [{f: f.fields[column] for f in group} for column in unique if column in columns and column not in used]
        called, headings = f"{'lines' if are_lines else 'points'} of {group[0].layer}", group[0].headings
        if used:
            read.append(f"{' or '.join(headings[column] for column in used)} for {called}")
        if are_lines and (nameless := [feature for feature in group if not feature.first(columns)]):
            could = [headings[column] for column in unique if column not in columns]
            hint = f" (columns that could serve: {', '.join(could)})" if could else ""
            made_up.append(f"{len(nameless):,} {called}, as in '{names[nameless[0]]}'{hint}")
    if read:
        report.notes.append(f"Ids were read from {'; '.join(read)}. To use another column, name it with --id-column.")
    report.note_each(
        "Layers whose ids were made up from row numbers",
        made_up,
        "The utility's damage reports will not match them. Name the column of ids with --id-column.",
    )
    # Another column of ids also counts in a damage report, unless its values could be taken for ids.
    taken = set(names.values())
    spare = [column for column in spare if taken.isdisjoint(column.values())]
    return [replace(f, name=names[f], also=tuple(ids[f] for ids in spare if f in ids)) for f in features]


def _id_columns(group: list[Feature], are_lines: bool) -> tuple[list[str], list[str]]:
    """The columns to take an id from, best first, and all that differ from feature to feature."""
    values: dict[str, set[str]] = defaultdict(set)
    for feature in group:
        for column, text in feature.fields.items():
            values[column].add(text)
    other_uses = {*(end for pair in words.END_COLUMNS for end in pair), *(() if are_lines else words.LINE_COLUMNS)}
    unique = [column for column, seen in values.items() if len(seen) == len(group) and column not in other_uses]
    usual = [column for column in words.ID_COLUMNS if column in values and column not in other_uses]
    likely = [
        column
        for column, seen in values.items()
        if len(seen) > 0.9 * len(group) and column not in (*usual, *other_uses, *words.ROW_NUMBER_COLUMNS)
        if re.search(words.LIKE_AN_ID, column) and not re.search(words.UNLIKE_AN_ID, column)
    ]
    # A feeder's name on all of its lines is no id, where there is a better one.
    shared = [column for column in usual if 2 * len(values[column]) <= sum(column in f.fields for f in group)]
    ranked = [*(column for column in usual if column not in shared), *likely, *shared, *words.ROW_NUMBER_COLUMNS]
    return list(dict.fromkeys([words.CHOSEN_ID, *ranked])), unique
