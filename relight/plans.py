"""Plans: making them, reading them, keeping them and carrying on from them."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.community import Community
from engine.damage import Damage
from engine.options import Options
from engine.progress import Progress, silent
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.planner import make_plan
from engine.recovery.rules import plan as engine_plan
from engine.recovery.rules.morning import Morning
from engine.scenario import usual_options
from gis_data.event import exports
from gis_data.event.crew_sheets import crew_sheet_columns
from gis_data.event.damage_writer import damage_columns
from gis_data.event.restoration_map import MAP_SUFFIXES, write_restoration_map
from gis_data.saved.scenario_file import read_scenario, scenario_bytes
from gis_data.tables.files import write_atomically
from gis_data.tables.layout import Columns
from gis_data.tables.writing import TABLE_SUFFIXES, frame_of, output_format, write_table
from relight._arguments import File, check_community, check_damage, options_from, with_backups
from relight._guest import claim
from relight._summary import by_smart, summary_of

if TYPE_CHECKING:
    from pandas import DataFrame

RESTORATION_SUFFIXES = (*TABLE_SUFFIXES, *MAP_SUFFIXES)
REPORT_SUFFIXES = (".html", ".htm")


class Plan:
    """A repair schedule, its scores, and a bound on how much better any other could be. Made by `plan`."""

    def __init__(self, made: engine_plan.Plan, earlier: Morning | None = None) -> None:
        self._made, self._earlier = made, earlier

    def __repr__(self) -> str:
        return f"<Plan: {self.outage_person_days:,.0f} person-days without power, gap {self.gap:.2%}>"

    @property
    def community(self) -> Community:
        """The town that was planned for."""
        return self._made.community

    @property
    def outage_person_days(self) -> float:
        """People without power, summed over the days."""
        return self._made.recovery.outage_person_days

    @property
    def days_to_threshold(self) -> float:
        """When the share `gamma` of people is first served."""
        return self._made.recovery.days_to_threshold

    @property
    def lower_bound(self) -> float:
        """No plan on this tick scores below this, in the goal's unit."""
        return self._made.lower_bound

    @property
    def gap(self) -> float:
        """(score - lower_bound) / lower_bound."""
        return self._made.gap

    @property
    def optimal(self) -> bool:
        """True only where the plan is proven to be the best possible."""
        return self._made.optimal

    @cached_property
    def schedule(self) -> "DataFrame":
        """A row for each unbroken stint of a crew on a component."""
        return exports.schedule_table(self._made)

    @cached_property
    def restoration(self) -> "DataFrame":
        """A row for each zone and facility, with when it has power again."""
        return frame_of(self._restoration)

    @cached_property
    def _restoration(self) -> Columns:
        return exports.restoration_columns(self._made, times=restoration_times(self._made))

    @cached_property
    def switching(self) -> "DataFrame":
        """A row for each switching step. They are proposals: voltage and protection are not modelled."""
        return frame_of(exports.switching_columns(self._made))

    @cached_property
    def crew_sheets(self) -> "DataFrame":
        """A row for each drive and each spell of work, by crew and shift, in clock times."""
        return frame_of(crew_sheet_columns(self._made))

    def summary(self) -> dict[str, Any]:
        """Every figure, as `relight plan --json` prints them. What a choice costs or gains takes further planning."""
        return summary_of(self._made, self._earlier)

    def write_schedule(self, path: File) -> None:
        """As .csv, as .xlsx with a sheet for each crew, or as .geojson."""
        exports.write_schedule(self._made, Path(path))

    def write_restoration(self, path: File) -> None:
        """As .csv or .xlsx, or with each zone's shape as .geojson or .gpkg."""
        if output_format(Path(path), RESTORATION_SUFFIXES) in MAP_SUFFIXES:
            write_restoration_map(self._made, Path(path), restoration_times(self._made))
        else:
            write_table(self._restoration, Path(path))

    def write_report(self, path: File) -> None:
        """The dashboard's briefing, as one .html file that needs no internet and prints well."""
        output_format(Path(path), REPORT_SUFFIXES)
        claim("dashboard")
        from dashboard.plan.briefing import briefing_bytes

        made = self._made
        if made.options.heuristic == "auto":  # the dashboard then compares with this one
            made = replace(made, baseline=by_smart(made), baseline_heuristic="smart")
        write_atomically(Path(path), briefing_bytes(made))

    def write_switching(self, path: File) -> None:
        """As .csv or .xlsx."""
        write_table(exports.switching_columns(self._made), Path(path))

    def write_damage(self, path: File, *, day: float = 0) -> None:
        """The damage report as it stands on `day` if the plan is followed, as .csv or .xlsx."""
        write_table(damage_columns(self.community, Morning(self._made, day).damage), Path(path))

    def save(self, path: File) -> None:
        """Keep the town, the damage, the options and the plan in one file, for `open_scenario`."""
        write_atomically(Path(path), scenario_bytes(self._made))

    def carry_on(
        self, day: float, damage: Damage | None = None, *, progress: Progress = silent, **options: Any
    ) -> "Plan":
        """Plan again from `day`, which becomes day 0, with today's `damage` or else what this plan leaves.

        Options that are not given stay as they were. If nothing has changed, the new plan is never worse than the
        rest of this one.
        """
        morning = Morning(self._made, day)
        damage = morning.damage if damage is None else damage
        return _plan(morning.community, damage, morning.options, options, progress, morning)


def plan(community: Community, damage: Damage, *, progress: Progress = silent, **options: Any) -> Plan:
    """Plan the repairs. The options are those of `relight plan`, as in `crews=20, serve="homes+retailers"`.

    `progress(message, share_done)` is called now and then. Bad input raises InputError.
    """
    check_community(community)
    return _plan(community, damage, usual_options(community), options, progress, None)


def _plan(
    community: Community,
    damage: Damage,
    base: Options,
    given: dict[str, Any],
    progress: Progress,
    earlier: Morning | None,
) -> Plan:
    check_damage(damage)
    town = with_backups(community, given.pop("backup_days", None))
    return Plan(make_plan(town, damage, options_from(base, town, given), progress, earlier), earlier)


def work_of(made: Plan) -> tuple[engine_plan.Plan, Columns]:
    """With its schedule, for a command that has no other need of pandas."""
    return made._made, exports.schedule_columns(made._made)


def open_scenario(path: File) -> Plan:
    """The plan in a saved scenario, just as it was saved."""
    return Plan(read_scenario(Path(path)))
