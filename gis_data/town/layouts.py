"""The columns of a town's tables."""

from engine.limits import MAX_COMPONENTS
from gis_data.tables.layout import MAX_ROWS, Layout

POSITION = ("lon", "lat", "x", "y")
POSITION_ALIASES = {"longitude": "lon", "long": "lon", "lng": "lon", "latitude": "lat"}
COMPONENT_ALIAS = {"component_id": "component"}

COMPONENTS = Layout(
    "components",
    required=("id", "kind", "parent"),
    optional=(*POSITION, "vs30", "name"),
    numeric=(*POSITION, "vs30"),
    aliases={**POSITION_ALIASES, "type": "kind", "parent_id": "parent", "component_id": "id"},
    max_rows=MAX_COMPONENTS,
)
ZONES = Layout(
    "zones",
    required=("id", "component", "population"),
    optional=(*POSITION, "name", "geometry"),
    numeric=(*POSITION, "population"),
    aliases={**POSITION_ALIASES, **COMPONENT_ALIAS, "zone_id": "id", "wkt": "geometry"},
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
    max_rows=5 * MAX_ROWS,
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
COMMUNITY_TABLES = (COMPONENTS, ZONES, FACILITIES, TRAVEL, FRAGILITY, REPAIR_DAYS)
