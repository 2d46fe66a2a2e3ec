"""Reads states and figures from features' columns, and gathers what was wrong or not understood."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from gis_data.importers.feeder import HIGHEST_DISTRIBUTION_KV, PEOPLE_PER_CUSTOMER
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.layers import Feature, plain
from gis_data.importers.report import ImportReport
from gis_data.tables.columns import LARGEST_NUMBER
from gis_data.tables.number_text import readings

HIGHEST_KV = 1_200  # a larger figure is in volts
_UNKNOWN = -1


class Columns:
    def __init__(self, features: list[Feature]) -> None:
        self.problems: list[str] = []
        self.people_rules: dict[str, None] = {}
        self._unknown_states: dict[str, None] = {}
        self._unknown_figures: dict[str, None] = {}
        self._partly_open: dict[str, None] = {}
        self._stated: set[str] = set()
        self._voltage_units: dict[str, None] = {}
        self._in_volts = {
            (feature.layer, column)
            for feature in features
            for column in (*words.VOLTAGE_COLUMNS, *words.CODED_VOLTAGE_COLUMNS)
            if column in feature.fields
            if any(_figure(text) > HIGHEST_KV for text in feature.fields[column].split(";"))
            or "power" in feature.fields  # OpenStreetMap
            or re.search(words.LOW_VOLTAGE_LAYERS, feature.layer.lower())
        }

    def number(self, feature: Feature, columns: Iterable[str], default: float = 0.0) -> float:
        given = feature.first(columns)
        if given is None:
            return default
        if not 0 <= (value := _figure(given[1])) < LARGEST_NUMBER:
            heading = feature.headings[given[0]]
            self.problems.append(f"{feature.where}: {heading} is '{given[1][:40]}'. Give a plain number, 0 or more.")
            return default
        return value

    def measure(self, feature: Feature, units: Mapping[str, float]) -> float:
        """A rating or a length from a column in any of these units. NaN where there is none above 0."""
        column, text = feature.first(units) or ("", "0")
        if 0 < (value := _figure(text)) < LARGEST_NUMBER:
            return value * units[column]
        if value != 0:
            self._unknown_figures[feature.cell(column)] = None
        return math.nan

    def voltages(self, feature: Feature) -> list[float]:
        """In kV. A transformer or a line of two circuits has several."""
        given = feature.first((*words.KV_COLUMNS, *words.VOLTAGE_COLUMNS, *words.CODED_VOLTAGE_COLUMNS))
        if given is None:
            return []
        column, in_volts = given[0], (feature.layer, given[0]) in self._in_volts
        parts = re.findall(r"(?i)(?<![-\d.,])(\d[\d.,]*)\s*(k?v)?", given[1])
        units = [(own or parts[-1][1]).lower() for _, own in parts]
        kv = [
            _figure(figure) / (1000 if unit == "v" or (not unit and in_volts) else 1)
            for (figure, _), unit in zip(parts, units, strict=True)
        ]
        may_be_a_code = column in words.CODED_VOLTAGE_COLUMNS and not any(units)
        if not kv or not all(
            0 <= v <= (HIGHEST_DISTRIBUTION_KV if may_be_a_code and not in_volts else HIGHEST_KV) for v in kv
        ):
            self._unknown_figures[feature.cell(column)] = None
            return []
        if not any(units) and column not in words.KV_COLUMNS:
            self._voltage_units[f"{feature.headings[column]} of {feature.layer} in {'V' if in_volts else 'kV'}"] = None
        return [value for value in kv if value]

    def rating_kw(self, line: Feature) -> float:
        rating_kw = self.measure(line, words.RATING_KW_IN)
        if math.isnan(rating_kw) and line.first(words.AMPS_IN):
            if not (kv := self.voltages(line)):
                self._unknown_figures[f"amperes with no voltage in {line.layer}"] = None
            return math.sqrt(3) * max(kv, default=math.nan) * self.measure(line, words.AMPS_IN)
        return rating_kw

    def state(self, feature: Feature, is_switchable: bool = True) -> int:
        """Closed, unless a column says otherwise. An address's `state` says nothing."""
        fields = feature.fields
        states = [words.NOT_BUILT] if feature.first(words.NOT_BUILT_COLUMNS) and "power" not in fields else []
        if words.CHOSEN_STATE in fields:
            rules: words.StateRules = {(words.CHOSEN_STATE,): (None, None)}
        else:
            rules = words.STATE_COLUMNS
            said = {plain(fields[column]) for column in words.STATE_IF_IT_FITS_COLUMNS if column in fields}
            states += [words.STATE_WORDS[word] for word in said - set(words.NO) if word in words.STATE_WORDS]
        for columns, (if_yes, if_no) in rules.items():
            if not (given := [column for column in columns if column in fields]):
                continue
            if phases := {_state(fields[column], if_yes, if_no) for column in given} - {_UNKNOWN}:
                states.append(min(phases))
            elif is_switchable or given != ["state"]:
                self._unknown_states[feature.cell(given[0])] = None
            if len(phases) > 1:
                self._partly_open[feature.name] = None
        if states:
            self._stated.add(feature.where)
        return max(states, default=words.CLOSED)

    def people(self, feature: Feature) -> float:
        for columns, people_each, rule in words.PEOPLE_RULES:
            if given := feature.first(columns):
                self.people_rules[rule.format(feature.headings[given[0]])] = None
                return self.number(feature, columns) * people_each
        self.people_rules[f"estimated at {PEOPLE_PER_CUSTOMER:g} for each customer that has no figure"] = None
        return PEOPLE_PER_CUSTOMER

    def note_doubts(self, used: list[Feature], switches: list[Feature], report: ImportReport) -> None:
        say_which = "Name the column with --state-column, and its open values as in --state-column POSITION=0."
        report.note_each("States that were not understood, and were taken as closed", self._unknown_states, say_which)
        if silent := [switch for switch in switches if switch.where not in self._stated]:
            headings = dict.fromkeys(switch.headings[column] for switch in silent for column in switch.fields)
            report.notes.append(
                f"No state was found for {len(silent):,} of {len(switches):,} switches, so they were taken as closed. "
                f"Their columns are {', '.join(list(headings)[:20]) or 'empty'}. {say_which}"
            )
        report.note_each("Switches that are open on some phases only, and count as closed", self._partly_open)
        report.note_each("Voltages with no unit were read as", self._voltage_units)
        report.note_each(
            "Voltages, ratings and lengths that were not understood, and were left out", self._unknown_figures
        )
        report.note_each(
            "Layers with columns that look as if they matter, and were not read",
            (f"{layer}: {', '.join(headings)}" for layer, headings in _unread(used).items()),
            "If one holds the id, the state or the customers, name it with --id-column, --state-column or "
            "--customers-column.",
        )


def _state(text: str, if_yes: int | None, if_no: int | None) -> int:
    word = plain(text)
    answer = if_yes if word in words.YES else if_no if word in words.NO else None
    return words.STATE_WORDS.get(word, _UNKNOWN) if answer is None else answer


def _unread(features: list[Feature]) -> dict[str, dict[str, None]]:
    known = {*words.KNOWN_COLUMNS} - {end for pair in words.END_COLUMNS for end in pair}
    unread: dict[str, dict[str, None]] = defaultdict(dict)
    for feature in {(f.layer, *f.fields): f for f in features}.values():
        chosen = [heading for column, heading in feature.headings.items() if column.startswith("chosen ")]
        for column in feature.fields.keys() - known - set(feature.end_columns or ()):
            if re.search(words.LOOKS_AS_IF_IT_MATTERS, column) and feature.headings[column] not in chosen:
                unread[feature.layer][feature.headings[column]] = None
    return {layer: dict.fromkeys(sorted(headings)) for layer, headings in unread.items()}


def _figure(text: str) -> float:
    """NaN for what is not a number. GIS formats store decimals with a point."""
    values = readings(text)
    return values.get(".", values.get(",", math.nan))
