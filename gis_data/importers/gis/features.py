"""What the columns and layer names of a utility's GIS export mean."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import compress

import shapely

from engine.community import KW_PER_PERSON
from gis_data.importers.feeder import PEOPLE_PER_CUSTOMER
from gis_data.importers.gis.layers import Feature
from gis_data.importers.report import ImportReport
from gis_data.tables.columns import LARGEST_NUMBER
from gis_data.tables.number_text import readings

ROLE_WORDS = {
    "substation": r"sub[ _-]?station|(?<![a-z])(source|sub)s?(?![a-z])",
    "switch": r"switch|breaker|recloser|fuse|sectionali[sz]er|(?<![a-z])ties?(?![a-z])",
    "hospital": r"hospital|clinic",
    "water": r"(?<![a-z])(waste)?water(works)?(?![a-z])|sewage",
    "retailer": r"retailer|supermarket|grocer",
    "facility": r"facilit",
    "customer": r"customer|consumer|population|census|service[ _-]?point|(?<![a-z])(meter|load|home|house)s?(?![a-z])",
}
FACILITY_ROLES = ("hospital", "water", "retailer", "facility")
POPULATION_COLUMNS = ("population", "pop", "people", "persons", "residents", "pop20", "pop10", "totalpop", "totpop")
CUSTOMER_COLUMNS = ("customers", "numcust", "ncustomers", "custcount", "meters", "households")
KW_COLUMNS = ("kw", "loadkw", "peakkw", "demandkw", "pkw")
KV_COLUMNS = ("kv", "voltagekv", "nominalkv", "vnkv")

_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
_OPEN = {"open", "opened", "o", "no", "normallyopen", "off", "outofservice", "inactive", "abandoned", "retired"}
_OPEN |= {"proposed", "planned", "disabled", "deenergized", "deenergised"}
_CLOSED = {"closed", "close", "c", "nc", "normallyclosed", "on", "inservice", "active", "existing", "enabled"}
_CLOSED |= {"energized", "energised"}
# columns: (the words for open, the words for closed)
_STATE_COLUMNS = {
    ("open", "isopen", "normallyopen", "normallyo", "normopen"): (_YES | {"open"}, _NO | {"closed"}),
    ("closed", "isclosed", "inservice", "enabled"): (_NO | {"open"}, _YES | {"closed"}),
    ("status", "state", "position", "normalstatus", "normalstate", "normalposition", "normalsta", "normalstat",
     "normalpos", "normalposi", "switch", "switchstate"): (_OPEN, _CLOSED),
}  # fmt: skip


def sort_by_role(features: list[Feature], report: ImportReport) -> dict[str | None, list[Feature]]:
    """Features under `line`, the keys of ROLE_WORDS, and None for those that Relight has no use for."""
    is_line = shapely.get_dimensions([feature.geometry for feature in features]) == 1
    layers_with_lines = {feature.layer for feature in compress(features, is_line)}
    by_role: dict[str | None, list[Feature]] = defaultdict(list)
    for feature, line in zip(features, is_line, strict=True):
        role = "line" if line else _role(feature, feature.layer not in layers_with_lines)
        by_role[role].append(feature)
        if role in FACILITY_ROLES and feature.first(POPULATION_COLUMNS + CUSTOMER_COLUMNS):
            by_role["customer"].append(feature)
    if not by_role["substation"] and len(by_role[None]) == 1:
        by_role["substation"] = by_role.pop(None)
        report.notes.append(
            f"The one point of no known kind, {by_role['substation'][0].name}, was taken as the substation."
        )

    def tally(role: str | None) -> list[str]:
        return [f"{count:,} in {layer}" for layer, count in Counter(f.layer for f in by_role[role]).items()]

    found = [f"{role}: {', '.join(tally(role))}" for role in ("line", *ROLE_WORDS) if by_role[role]]
    report.notes.append(f"Features were read as {'; '.join(found)}.")
    report.note_each(
        "Layers with points or polygons that were left out, not being substations, switches, customers or facilities",
        tally(None),
        "To use them, say what they are in a column 'kind', or give them a column 'population'.",
    )
    return by_role


def _role(feature: Feature, layer_tells: bool) -> str | None:
    for label in (*feature.kinds, feature.layer.lower() if layer_tells else ""):
        if role := _role_named(label):
            return role
    if feature.first(POPULATION_COLUMNS + CUSTOMER_COLUMNS + KW_COLUMNS):
        return "customer"
    return "substation" if _role_named(feature.fields.get("name", "").lower()) == "substation" else None


@lru_cache(maxsize=1024)
def _role_named(label: str) -> str | None:
    """The last word decides: `substation_switches` are switches."""
    places = {match.end(): role for role, words in ROLE_WORDS.items() for match in re.finditer(words, label)}
    return places[max(places)] if places else None


@dataclass
class Columns:
    """Reads features' columns, and gathers what is wrong with them."""

    problems: list[str] = field(default_factory=list)
    unknown_states: dict[str, None] = field(default_factory=dict)
    people_rules: dict[str, None] = field(default_factory=dict)

    def number(self, feature: Feature, columns: tuple[str, ...], default: float = 0.0) -> float:
        given = feature.first(columns)
        if given is None:
            return default
        values = readings(given[1])
        value = values.get(".", values.get(",", math.nan))  # GIS formats store decimals with a point
        if not 0 <= value < LARGEST_NUMBER:
            self.problems.append(f"{feature.where}: {given[0]} is '{given[1][:40]}'. Give a plain number, 0 or more.")
            return default
        return value

    def is_open(self, feature: Feature) -> bool:
        found_open = False
        for columns, (open_words, closed_words) in _STATE_COLUMNS.items():
            for column in filter(feature.fields.__contains__, columns):
                word = re.sub(r"[\W_]", "", feature.fields[column].lower())
                if column == "switch" and word in _YES | _NO:  # says whether it is one, and not how it stands
                    continue
                found_open |= word in open_words
                if word not in open_words and word not in closed_words:
                    self.unknown_states[f"{column} = {feature.fields[column][:40]}"] = None
        return found_open

    def people(self, feature: Feature) -> float:
        rules = (
            (POPULATION_COLUMNS, 1.0, "read from the column '{}'"),
            (CUSTOMER_COLUMNS, PEOPLE_PER_CUSTOMER, f"estimated from '{{}}', at {PEOPLE_PER_CUSTOMER:g} for each"),
            (KW_COLUMNS, 1 / KW_PER_PERSON, f"estimated from '{{}}', at one for every {KW_PER_PERSON:g} kW"),
        )
        for columns, people_each, rule in rules:
            if given := feature.first(columns):
                self.people_rules[rule.format(given[0])] = None
                return self.number(feature, columns) * people_each
        self.people_rules[f"estimated at {PEOPLE_PER_CUSTOMER:g} for each customer that has no figure"] = None
        return PEOPLE_PER_CUSTOMER
