"""A plan in a screenful of text."""

from itertools import islice
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from engine.options import heuristic_label, plan_label
from engine.words import counted, gap_percent, number, step_words
from relight.cli.terminal import print_table, warn

if TYPE_CHECKING:
    from engine.recovery.rules.plan import Plan
    from gis_data.tables.layout import Columns

FIRST_JOBS, FIRST_OPERATIONS = 12, 5


def print_plan(summary: dict[str, Any], made: "Plan", schedule: "Columns") -> None:
    """In the dashboard's words."""
    from dashboard.plan import findings  # here, so that --help starts at once
    from dashboard.widgets.times import Times

    warn(findings.trade_warnings(made))
    clock = Times.of(made)
    unit, a_day = clock.unit, clock.a_day
    print(
        f"{summary['town']}: {summary['damaged']:,} of {summary['components']:,} components damaged, "
        f"{summary['population']:,.0f} people, {summary['crews']:,} crew{'s' * (summary['crews'] != 1)}."
    )
    if source := made.damage.sampled_from:
        print(f"The damage is simulated, from {source}.")
    if not summary["damaged"]:
        print("There is nothing to repair.")
        return
    compared = {
        plan_label(made.options): summary,
        "The same with no pins": summary["without_pins"],
        "The same with no switching": summary["without_switching"],
        heuristic_label(summary["baseline"]["heuristic"]): summary["baseline"],
        heuristic_label("smart"): summary["smart"],
        "The rest of the earlier plan": summary.get("previous"),
    }
    columns = {"Outage (person-days)": ("outage_person_days", 1, 0)}
    if _has_priorities(summary):
        columns["Counting priorities"] = ("weighted_outage", 1, 0)
    columns[f"{unit.capitalize()}s to {100 * summary['gamma']:g}%"] = ("days_to_threshold", a_day, 2)
    print_table(
        ["", *columns],
        [
            [name, *(number(round(each[key] * times, places)) for key, times, places in columns.values())]
            for name, each in compared.items()
            if each
        ],
    )
    print(f"\n{_certificate(summary)}")
    travel = "" if summary["travel_km"] is None else f" Travel between jobs: {summary['travel_km']:,.0f} km."
    span = counted(summary["finish_day"] * a_day, unit)
    print(f"All repaired in {span}. Interruptions: {summary['interruptions']:,}.{travel}")
    hours = ", ".join(f"{share}% in {number(summary[f'hours_to_{share}_percent'])} h" for share in (50, 90, 99))
    customers = f"{'About ' * summary['customers_estimated']}{summary['customers_out']:,.0f} customers are out"
    print(f"{customers}, for {summary['customer_minutes_lost']:,.0f} customer-minutes. Back: {hours}.")
    if summary["crews_moved"]:
        print(f"Crews taken off the job that they are on: {', '.join(summary['crews_moved'])}.")
    if summary["facilities"]:
        print_table(
            [
                "Facility",
                "Back at hour" if clock.hourly else "Back on day",
                "Backup (days)",
                "Priority (people)",
                "Cost (person-days)",
            ],
            [
                [
                    each["name"] or each["id"],
                    number(each["restored_day"] * a_day),
                    _figure(each["backup_days"], "g"),
                    *(_figure(each[key], ",.0f") for key in ("priority", "cost_person_days")),
                ]
                for each in summary["facilities"]
            ],
        )
    _print_advice(summary, unit, a_day)
    gains = [(each["saved_person_days"], each["days_sooner"]) for each in summary["crew_gains"]]
    if verdict := gains and findings.crews_verdict(made, summary["trade_holding_back"], gains):
        print(verdict)
    first = _first_rows(schedule, min(FIRST_JOBS, summary["crews"]))
    print_table(
        ["Repair first", "Name", "Damage", "Crew", f"From {unit}", f"To {unit}"],
        [
            [job.component, job.name, job.state, job.crew, number(job.start_day * a_day), number(job.end_day * a_day)]
            for job in first
        ],
        text_columns=4,
    )
    if more := len(schedule["crew"]) - len(first):
        print(f"--out FILE writes the whole schedule, which has {counted(more, 'more row')}.")
    if operations := findings.operations(made):
        rows = [
            [*each.in_brief(), number(each.day * a_day), f"{each.people_back:,.0f}"]
            for each in operations[:FIRST_OPERATIONS]
        ]
        print_table(["Open", "Then close", unit.capitalize(), "People back right after"], rows, text_columns=2)
        print(f"{findings.switching_summary(made)} --switching-out FILE writes every step.\n{findings.PROPOSALS}")


def _first_rows(columns: "Columns", most: int) -> list[SimpleNamespace]:
    rows = islice(zip(*columns.values(), strict=True), most)
    return [SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in rows]


def _print_advice(summary: dict[str, Any], unit: str, a_day: int) -> None:
    if groups := summary["groups"]:
        rows = [[each["group"], f"{each['people']:,.0f}", f"{each['mean_wait_hours']:,.1f}"] for each in groups]
        town = ["The whole town", f"{summary['population']:,.0f}", f"{groups[0]['town_mean_wait_hours']:,.1f}"]
        print_table(["Group", "People", "Mean wait (hours)"], [*rows, town])
    if cost := summary["weight_cost"]:
        print(f"The groups' weights add {max(0, cost['extra_person_days']):,.0f} person-days to the town's outage.")
    if gains := summary["crew_gains"]:
        rows = [
            [each["change"], f"{each['saved_person_days']:,.0f}", f"{a_day * each['days_sooner']:z,.1f}"]
            for each in gains
        ]
        print_table(
            ["What if", "Person-days saved", f"{unit.capitalize()}s sooner to {100 * summary['gamma']:g}%"], rows
        )


def _figure(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def _has_priorities(summary: dict[str, Any]) -> bool:
    return summary["weighted_outage"] > summary["outage_person_days"]


def _certificate(summary: dict[str, Any]) -> str:
    steps = f"among plans in steps of {step_words(summary['tick_hours'])}"
    if summary["goal"] == "threshold":
        measure, bound = "days to the target", f"{summary['lower_bound']:.4g} days"
    else:
        measure = "outage, counting priorities" if _has_priorities(summary) else "outage"
        bound = f"{summary['lower_bound']:,.0f} person-days"
    if summary["optimal"]:
        return f"Proven optimal for {measure}, {steps}."
    if summary["gap"] is None:
        return f"Relight could not prove how close this is to the best possible for {measure}."
    gap = max(gap_percent(summary["gap"]), 0.1)  # never "within 0.0%" without a proof
    return f"Within {gap:,.1f}% of the best possible for {measure}, which is at least {bound}, {steps}."
