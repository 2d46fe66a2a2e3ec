"""What the columns and layer names of a utility's GIS export mean."""

import math
import re
from dataclasses import dataclass, field

import shapely

from gis_data.importers.feeder import KW_PER_PERSON, PEOPLE_PER_CUSTOMER
from gis_data.importers.gis_layers import Feature
from gis_data.number_text import readings

# Tried in this order on a feature's kind, then on its layer's name.
ROLE_WORDS = {
    "substation": r"sub[ _-]?station|(?<![a-z])(source|sub)s?(?![a-z])",
    "switch": r"switch|breaker|recloser|fuse|sectionali[sz]er|(?<![a-z])ties?(?![a-z])",
    "hospital": r"hospital|clinic",
    "water": r"water|sewage",
    "retailer": r"retail|supermarket|grocer",
    "facility": r"facilit|critical",
    "customer": r"customer|consumer|meter|load|service|population|census|block|zone|home|house|building|address",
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


def role_of(feature: Feature) -> str | None:
    """`line`, a key of ROLE_WORDS, or None for a feature that Relight has no use for."""
    if shapely.get_dimensions(feature.geometry) == 1:
        return "line"
    for label in feature.labels:
        for role, words in ROLE_WORDS.items():
            if re.search(words, label):
                in_facilities = re.search(ROLE_WORDS["facility"], feature.layer.lower())
                return "facility" if in_facilities and role == "customer" else role
    return "customer" if feature.first(POPULATION_COLUMNS + CUSTOMER_COLUMNS + KW_COLUMNS) else None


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
        if not 0 <= value < 1e12:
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
