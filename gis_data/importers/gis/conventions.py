"""How utilities, OpenStreetMap, HIFLD and the ArcGIS electric model spell things. A new spelling is a word here.

Columns and values are in lower case, with letters and digits only. Of several columns, the first counts.
"""

from engine.community import KW_PER_PERSON
from gis_data.importers.feeder import PEOPLE_PER_CUSTOMER


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _alone(pattern: str) -> str:
    return rf"(?<![a-z])({pattern})(?![a-z])"


BLANKS = ("not available", "unknown", "n/a", "<null>", "null", "-999999")
# The columns that the user names are copied under these.
CHOSEN_ID, CHOSEN_STATE, CHOSEN_CUSTOMERS = "chosen id", "chosen state", "chosen customers"

ID_COLUMNS = _words("id facilityid assetid lineid name")
LIKE_AN_ID = r"id$|^id|^cod|code$|name$|^nom|^ref$|key$|number$|^(node|bus|label|tag|section|segment|device)(no|nr)?$"
UNLIKE_AN_ID = r"feeder|circuit|parent|owner|type|phase|^from|^to|linecode|zip|post|valid|grid$|globalid|uuid"
ROW_NUMBER_COLUMNS = _words("objectid fid gid ogcfid oid globalid uuid featurenumber")

END_COLUMNS = (
    *((f"from{word}", f"to{word}") for word in _words("node nodeid bus busid junction id")),
    *((f"{word}1", f"{word}2") for word in _words("node bus pac pncon")),
    *((f"{word}from", f"{word}to") for word in _words("node bus")),
    ("startnode", "endnode"), ("fnode", "tnode"), ("fbus", "tbus"), ("bus0", "bus1"),
    ("from", "to"), ("source", "target"), ("u", "v"),
)  # fmt: skip
EDGE_TABLES = _alone("edges?|lines?|branch(es)?")
NODE_COLUMNS = _words("node nodeid bus busid")
LINE_COLUMNS = _words("line lineid")  # the line that a switch opens

KIND_COLUMNS = _words(
    "substation kind type role class category amenity shop power assettype assetgroup devicetype subtype layer"
)
_SWITCHES = r"switch|breaker|recloser|fuse|sectionali[sz]er|disconnector"
# Of several words in a label the last decides: `substation_switches` are switches.
ROLE_WORDS = {
    "substation": rf"(sub|electric)[ _-]?station|{_alone('(source|sub|slack)s?')}",
    "switch": rf"{_SWITCHES}|protectivedevice|open[ _-]?point|{_alone('ties?')}",
    "transformer": r"transformer|minor_distribution|kiosk",
    "structure": rf"dead[ _-]?end|structure|junction|{_alone('(tap|riser|pole|tower|portal|node)s?|bus(es)?')}",
    "hospital": r"hospital|clinic",
    "water": rf"{_alone('(waste)?water(works)?')}|sewage",
    "retailer": r"retailer|supermarket|grocer",
    "facility": r"facilit",
    "customer": r"customer|consumer|population|census|service[ _-]?(point|location)|"
    + _alone("(meter|load|home|house)s?"),
}
FACILITY_ROLES = ("hospital", "water", "retailer", "facility")
# Of a line, the first that fits. With none it is overhead.
ASSET_WORDS = {
    "switch": rf"({_SWITCHES})(e?s)?$",
    "transformer": r"^transformers?$",
    "service": r"^services?$|service[ _-]?(drop|line|wire)",
    "overhead": rf"overhead|aerial|(pri|sec)oh|{_alone('oh')}",
    "cable": rf"underground|underwater|cable|(pri|sec)ug|{_alone('ug')}",
}
ASSET_COLUMNS = _words("asset location construction installation placement ohug")
NOT_POWER_LAYERS = r"(road|street|highway|river|railway|parcel|fence)s?|boundar(y|ies)"
NOT_POWER_COLUMNS = _words("highway railway waterway barrier boundary")  # OpenStreetMap's, where there is no `power`

CLOSED, OPEN, OUT_OF_SERVICE, NOT_BUILT = range(4)  # where columns differ, the last of these holds
STATE_WORDS = {
    word: state
    for state, words in {
        CLOSED: "closed close c nc normallyclosed on inservice active existing enabled energized energised live "
        "operational operating installed constructed asbuilt connected",
        OPEN: "open opened o no normallyopen off disabled",
        OUT_OF_SERVICE: "outofservice notinservice inactive deenergized deenergised disconnected disused idle",
        NOT_BUILT: "proposed planned underconstruction construction design abandoned retired removed decommissioned",
    }.items()
    for word in words.split()
}
YES, NO = _words("1 true t yes y"), _words("0 false f no n")
# columns: (what yes means, what no means). Columns in one row are phases: one closed phase closes the feature.
StateRules = dict[tuple[str, ...], tuple[int | None, int | None]]
STATE_COLUMNS: StateRules = {
    _words("open isopen normallyopen normalopen normopen"): (OPEN, CLOSED),
    _words("closed isclosed normallyclosed"): (CLOSED, OPEN),
    _words("normalposition normalpositiona normalpositionb normalpositionc normalpos"): (CLOSED, OPEN),
    ("enabled",): (CLOSED, OPEN),
    _words("inservice active energized energised"): (CLOSED, OUT_OF_SERVICE),
    _words("disused abandoned"): (NOT_BUILT, CLOSED),
    _words("normalstatus normalstate normalsta normaloperatingstatus"): (None, None),
    **{(column,): (None, None) for column in _words("status state position switchstate switchstatus lifecyclestatus")},
}
STATE_IF_IT_FITS_COLUMNS = _words("switch power")  # they mostly say what a feature is
NOT_BUILT_COLUMNS = tuple(f"{stage}power" for stage in _words("construction proposed planned disused abandoned razed"))

POPULATION_COLUMNS = _words("population pop people persons residents pop20 pop10 totalpop totpop")
CUSTOMER_COLUMNS = _words(
    "customers numcust ncustomers custcount customercount numcustomers numberofcustomers meters households"
)
KW_COLUMNS = _words("kw loadkw peakkw demandkw pkw")
# (columns, people for each, how the report says it)
PEOPLE_RULES = (
    ((CHOSEN_CUSTOMERS,), PEOPLE_PER_CUSTOMER, f"estimated from '{{}}', at {PEOPLE_PER_CUSTOMER:g} for each"),
    (POPULATION_COLUMNS, 1.0, "read from the column '{}'"),
    (CUSTOMER_COLUMNS, PEOPLE_PER_CUSTOMER, f"estimated from '{{}}', at {PEOPLE_PER_CUSTOMER:g} for each"),
    (KW_COLUMNS, 1 / KW_PER_PERSON, f"estimated from '{{}}', at one for every {KW_PER_PERSON:g} kW"),
)
HEAD_COUNT_COLUMNS = (CHOSEN_CUSTOMERS, *POPULATION_COLUMNS, *CUSTOMER_COLUMNS)
FACILITY_COLUMNS = _words("capacity priority backupdays backupday")

KV_COLUMNS = _words("kv voltagekv nominalkv vnkv basekv maxvolt")
VOLTAGE_COLUMNS = _words("voltage volts")  # in V or kV
CODED_VOLTAGE_COLUMNS = _words("operatingvoltage nominalvoltage")  # in V, in kV or as the code of a list
LOW_VOLTAGE_LAYERS = rf"secondary|sec(oh|ug)|service|{_alone('lv')}"
# column: how many of Relight's unit make one of its own
RATING_KW_IN = {"ratingkw": 1, "ratingkva": 1, "ratedkva": 1, "ratingmw": 1e3, "ratingmva": 1e3, "snmva": 1e3}
AMPS_IN = dict.fromkeys(_words("ampacity normamps ratedamps ratinga amps"), 1) | {"maxika": 1e3}
METRES_IN = {"lengthm": 1, "lengthkm": 1e3, "lengthft": 0.3048, "lengthmi": 1609.344}

NUMBER_COLUMNS = (
    *POPULATION_COLUMNS, *CUSTOMER_COLUMNS, *KW_COLUMNS, *FACILITY_COLUMNS, *RATING_KW_IN, *AMPS_IN, *METRES_IN
)  # fmt: skip
KNOWN_COLUMNS = (
    *ID_COLUMNS, *ROW_NUMBER_COLUMNS, *NODE_COLUMNS, *LINE_COLUMNS, *KIND_COLUMNS, *ASSET_COLUMNS, *NUMBER_COLUMNS,
    *KV_COLUMNS, *VOLTAGE_COLUMNS, *CODED_VOLTAGE_COLUMNS, *STATE_IF_IT_FITS_COLUMNS, *NOT_BUILT_COLUMNS,
    *(column for columns in (*STATE_COLUMNS, *END_COLUMNS) for column in columns),
)  # fmt: skip
LOOKS_AS_IF_IT_MATTERS = (
    r"(?<!sub)stat(?!ion)|open|clos|pos(it|$)|normal|energi[sz]|volt|kv|kw|mva|rating|amp(s|ac)|cust|consum|client"
    r"|popul|^from|^to(node|bus)|node|^bus|type|^length$"
)
