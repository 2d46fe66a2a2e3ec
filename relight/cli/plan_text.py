"""A plan in a screenful of text."""

from typing import TYPE_CHECKING, Any

from relight.cli.terminal import print_table

if TYPE_CHECKING:
    from pandas import DataFrame

FIRST_JOBS = 12


def print_plan(summary: dict[str, Any], schedule: "DataFrame") -> None:
    print(
        f"{summary['town']}: {summary['damaged']:,} of {summary['components']:,} components damaged, "
        f"{summary['population']:,.0f} people, {summary['crews']:,} crew{'s' * (summary['crews'] != 1)}."
    )
    if not summary["damaged"]:
        print("There is nothing to repair.")
        return
    compared = {"Relight's plan": summary, f"{summary['baseline']['heuristic']} alone": summary["baseline"]}
    if "previous" in summary:
        compared["The rest of the previous plan"] = summary["previous"]
    columns = {"Person-days without power": ("outage_person_days", ",.0f")}
    if _has_priorities(summary):
        columns["Counting priorities"] = ("weighted_outage", ",.0f")
    columns[f"Days until {100 * summary['gamma']:g}% are served"] = ("days_to_threshold", "g")
    print_table(
        ["", *columns],
        [[name, *(format(each[key], form) for key, form in columns.values())] for name, each in compared.items()],
    )
    print(f"\n{_certificate(summary)}")
    travel = "" if summary["travel_km"] is None else f" Travel between jobs: {summary['travel_km']:,.0f} km."
    print(
        f"The last repair ends on day {summary['finish_day']:g}. Interruptions: {summary['interruptions']:,}.{travel}"
    )
    if summary["crews_moved"]:
        print(f"Crews taken off the job that they are on: {', '.join(summary['crews_moved'])}.")
    if summary["facilities"]:
        print_table(
            ["Facility", "Back on day", "Backup days", "Counts as people", "Costs others person-days"],
            [
                [
                    each["name"] or each["id"],
                    *(_figure(each[key], "g") for key in ("restored_day", "backup_days")),
                    *(_figure(each[key], ",.0f") for key in ("priority", "cost_person_days")),
                ]
                for each in summary["facilities"]
            ],
        )
    first = schedule.head(min(FIRST_JOBS, summary["crews"]))
    print_table(
        ["Repair first", "Where", "Damage", "Crew", "From day", "To day"],
        [
            [job.component, job.name, job.state, job.crew, f"{job.start_day:g}", f"{job.end_day:g}"]
            for job in first.itertuples()
        ],
        text_columns=4,
    )
    if len(schedule) > len(first):
        print(f"... and {len(schedule) - len(first):,} more stints, which --out FILE writes.")


def _figure(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _has_priorities(summary: dict[str, Any]) -> bool:
    return summary["weighted_outage"] > summary["outage_person_days"]


def _certificate(summary: dict[str, Any]) -> str:
    steps = f"among plans in steps of {summary['tick_hours']:g} h"
    if summary["goal"] == "threshold":
        measure, bound = "days to the threshold", f"{summary['lower_bound']:g} days"
    else:
        measure = "outage, counting priorities" if _has_priorities(summary) else "outage"
        bound = f"{summary['lower_bound']:,.0f} person-days"
    if summary["optimal"]:
        return f"Proven the best possible for {measure}, {steps}."
    gap = max(summary["gap"], 0.0001)  # never "within 0.00%" without a proof
    return f"Within {gap:.2%} of the best possible for {measure}, which is at least {bound}, {steps}."
