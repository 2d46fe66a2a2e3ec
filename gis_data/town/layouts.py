"""The columns of a town's tables."""

from engine.limits import MAX_COMPONENTS
from gis_data.tables.layout import Layout
from gis_data.town.fault_rates import FAULT_RATES

POSITION = ("lon", "lat", "x", "y")
POSITION_ALIASES = {"longitude": "lon", "long": "lon", "lng": "lon", "latitude": "lat"}
COMPONENT_ALIAS = {"component_id": "component"}
FIELD_COMPONENT_COLUMNS = ("asset", "length_m", "rating_kw", "liquefaction", "geometry", "other_ids")
FIELD_ZONE_COLUMNS = ("load_kw", "customers", "group")
_RATING = {"rating_kw": r"rating(_(k?va|mva|mw|a|amps))?"}

COMPONENTS = Layout(
    "components",
    required=("id", "kind", "parent"),
    optional=(*POSITION, "vs30", "name", *FIELD_COMPONENT_COLUMNS),
    numeric=(*POSITION, "vs30", "length_m", "rating_kw"),
    aliases={**POSITION_ALIASES, "type": "kind", "parent_id": "parent", "component_id": "id", "wkt": "geometry"},
    max_rows=MAX_COMPONENTS,
    lookalikes={"length_m": r"length(_(km|ft|feet|mi|miles))?", **_RATING},
    lenient=FIELD_COMPONENT_COLUMNS,
    shape_dimensions=(1,),
)
ZONES = Layout(
    "zones",
    required=("id", "component", "population"),
    optional=(*POSITION, "name", "geometry", *FIELD_ZONE_COLUMNS),
    numeric=(*POSITION, "population", "load_kw", "customers"),
    aliases={**POSITION_ALIASES, **COMPONENT_ALIAS, "zone_id": "id", "wkt": "geometry"},
    lookalikes={"load_kw": r"load(_(kva|mva|mw))?"},
    lenient=FIELD_ZONE_COLUMNS,
)
TIES = Layout(
    "ties",
    required=("id", "from", "to"),
    optional=("rating_kw", "switch_hours", "name"),
    numeric=("rating_kw", "switch_hours"),
    aliases={"tie_id": "id", "from_id": "from", "to_id": "to", "from_component": "from", "to_component": "to"},
    lookalikes={"switch_hours": r"switch(ing)?_(time|h|hrs?|hours|min|mins|minutes|days)", **_RATING},
)
FACILITIES = Layout(
    "facilities",
    required=("id", "kind", "component"),
    optional=("capacity", "priority", "backup_days", *POSITION, "name"),
    numeric=("capacity", "priority", "backup_days", *POSITION),
    aliases={**POSITION_ALIASES, **COMPONENT_ALIAS, "type": "kind", "facility_id": "id", "backup": "backup_days"},
    lookalikes={"backup_days": r"(back_?up|generator|fuel)_(days|hours|time)"},
)
TRAVEL = Layout(
    "travel",
    required=("zone", "facility", "minutes"),
    numeric=("minutes",),
    aliases={"zone_id": "zone", "facility_id": "facility"},
    max_rows=5_000_000,
)
FRAGILITY = Layout(
    "fragility",
    required=("kind",),
    optional=("state", "median_pga_g", "beta", "hazus_class"),
    numeric=("median_pga_g", "beta"),
    aliases={
        "median_g": "median_pga_g",
        "median_pga": "median_pga_g",
        "median": "median_pga_g",
        "hazus": "hazus_class",
    },
)
REPAIR_DAYS = Layout("repair_days", ("kind", "state", "days"), numeric=("days",), aliases={"repair_days": "days"})
BACKGROUND = Layout(
    "background", ("geometry",), ("kind", "name"), aliases={"wkt": "geometry"}, shape_dimensions=(0, 1, 2)
)
COMMUNITY_TABLES = (COMPONENTS, ZONES, FACILITIES, TIES, TRAVEL, FRAGILITY, REPAIR_DAYS, FAULT_RATES, BACKGROUND)
LATER_TABLES = (TIES, FAULT_RATES, BACKGROUND)  # the first release took towns with files named nearly like these
