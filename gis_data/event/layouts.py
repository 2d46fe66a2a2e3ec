"""The columns of what the field sends in, and of a schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gis_data.tables.layout import Cell, Layout
from gis_data.town.layouts import COMPONENT_ALIAS, POSITION_ALIASES


@dataclass(frozen=True)
class ReportLayout(Layout):
    """A layout whose columns a user may match by hand."""

    chosen: Mapping[str, str] = field(default_factory=dict)  # column -> its heading, or "" to read none

    def columns_in(self, header: Sequence[Cell]) -> dict[str, list[int]]:
        if not self.chosen:
            return super().columns_in(header)
        texts, taken = [str(cell) for cell in header], set(self.chosen.values())
        found = super().columns_in(["" if text in taken else cell for text, cell in zip(texts, header, strict=True)])
        return {column: places for column, places in found.items() if column not in self.chosen} | {
            column: [texts.index(heading)] for column, heading in self.chosen.items() if heading and heading in texts
        }

    def near_misses(self, header: Sequence[Cell]) -> dict[str, str]:
        """A heading that is read as one column is no slip for another."""
        read = {str(header[places[0]]) for places in self.columns_in(header).values()}
        missed = super().near_misses(header).items()
        return {column: heading for column, heading in missed if heading not in read and column not in self.chosen}


_USUAL_HEADINGS = {
    "component": "asset_id device_id equipment_id line_id span_id structure_id asset_number device equipment asset",
    "state": "damage_level damage_severity damage_class damage_grade severity damage",
    "repair_hours": "est_hours estimated_hours est_repair_hours estimated_repair_hours est_hrs repair_hrs hours_left "
    "hours_remaining hours_to_repair repair_time_hours repair_time_h work_hours hours",
    "repair_days": "est_days estimated_days",
    "not_before_day": "not_before blocked_until_day",
}
DAMAGE_SYNONYMS = {word: column for column, words in _USUAL_HEADINGS.items() for word in words.split()}
DAMAGE_SYNONYMS |= {"x": "lon", "y": "lat"}
DAMAGE = ReportLayout(
    "damage",
    required=("component", "state"),
    optional=("repair_days", "repair_hours", "lon", "lat", "crew", "not_before_day", "trade", "pin"),
    numeric=("repair_days", "repair_hours", "not_before_day", "lon", "lat"),
    aliases={**COMPONENT_ALIAS, "id": "component", "damage_state": "state", "repair_day": "repair_days"}
    | dict.fromkeys(("days_left", "days_remaining", "remaining_days", "days_to_repair"), "repair_days")
    | POSITION_ALIASES
    | DAMAGE_SYNONYMS,
    lookalikes={"repair_days": r"days|repair_(time|duration)|(time|work)_(left|remaining|to_repair)"},
    lenient=("repair_hours", "lon", "lat", "not_before_day", "trade", "pin"),
    stand_ins={"component": ("lon",), "state": ("repair_days", "repair_hours")},
)
PRIORITY_LIST = Layout("priority_list", required=("id",), aliases={"component": "id"})
SCHEDULE = Layout(
    "schedule", ("crew", "component", "start_day", "end_day"), numeric=("start_day", "end_day"), max_rows=5_000_000
)
