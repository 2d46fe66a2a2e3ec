"""The columns of what the field sends in, and of a schedule."""

from gis_data.tables.layout import MAX_ROWS, Layout
from gis_data.town.layouts import COMPONENT_ALIAS

DAMAGE = Layout(
    "damage",
    required=("component", "state"),
    optional=("repair_days", "repair_hours", "crew", "not_before_day", "trade", "pin"),
    numeric=("repair_days", "repair_hours", "not_before_day"),
    aliases={**COMPONENT_ALIAS, "id": "component", "damage_state": "state", "repair_day": "repair_days"}
    | dict.fromkeys(("days_left", "days_remaining", "remaining_days", "days_to_repair"), "repair_days"),
    lookalikes={"repair_days": r"days|repair_(time|duration)|(hours|time|work)_(left|remaining|to_repair)"},
)
PRIORITY_LIST = Layout("priority_list", required=("id",), aliases={"component": "id"})
SCHEDULE = Layout(
    "schedule", ("crew", "component", "start_day", "end_day"), numeric=("start_day", "end_day"), max_rows=5 * MAX_ROWS
)
