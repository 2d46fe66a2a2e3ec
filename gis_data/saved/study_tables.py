"""A study's answers as tables for a spreadsheet. `_low` and `_high` are the ends of a 95% confidence interval."""

from typing import TYPE_CHECKING, Any

from engine.study.answers import Target, expectation, worth_strengthening, zone_days
from engine.study.estimates import Estimate
from engine.study.field_answers import trade_needs, worth_of_ties
from engine.study.results import StudyResults

if TYPE_CHECKING:
    from pandas import DataFrame


def study_tables(results: StudyResults, target: Target) -> dict[str, "DataFrame"]:
    """By file name. No name is one of a town's tables, so that neither is taken for the other."""
    import pandas as pd

    tables = {
        "zone_days.csv": _zone_rows(results),
        "crew_counts.csv": _crew_rows(results, target),
        "strengthening.csv": _strengthening_rows(results),
        "tie_worth.csv": _tie_rows(results),
        "trade_needs.csv": _trade_rows(results, target),
    }
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _zone_rows(results: StudyResults) -> list[dict[str, Any]]:
    zones, policy = results.design.community.zones, results.best_policy
    return [
        {"id": key, "name": name, "population": people, **policy._asdict(), "crews": crews}
        | _cells("days_without_power", days)
        for crews in results.design.crew_counts
        for key, name, people, days in zip(
            zones.ids, zones.names, zones.population.tolist(), zone_days(results, policy, crews), strict=True
        )
    ]


def _crew_rows(results: StudyResults, target: Target) -> list[dict[str, Any]]:
    rows = []
    for policy, crews in results.design.variants:
        expected = expectation(results, policy, crews, target)
        rows.append(
            {**policy._asdict(), "crews": crews, "scenarios": len(results)}
            | _cells("outage_person_days", expected.outage_person_days)
            | _cells("days_to_threshold", expected.days_to_threshold)
            | {"median_days": expected.median_days, "confidence": target.confidence, "late_days": expected.late_days}
            | {"deadline_days": target.deadline_days}
            | _cells("chance_by_deadline", expected.chance_by_deadline)
        )
    return rows


def _strengthening_rows(results: StudyResults) -> list[dict[str, Any]]:
    ids = results.design.community.network.ids
    return [
        {"rank": rank, "name": stretch.name, "kind": stretch.kind}
        | {"first": ids[stretch.components[0]], "last": ids[stretch.components[-1]]}
        | {"components": len(stretch.components), "crews": results.design.main_crews}
        | _cells("person_days_saved", saved)
        for rank, (stretch, saved) in enumerate(worth_strengthening(results), start=1)
    ]


def _tie_rows(results: StudyResults) -> list[dict[str, Any]]:
    return [
        {"rank": rank, "id": tie.id, "name": tie.name, "crews": results.design.main_crews}
        | _cells("person_days_saved", tie.person_days_saved)
        | _cells("chance_of_use", tie.chance_of_use)
        for rank, tie in enumerate(worth_of_ties(results), start=1)
    ]


def _trade_rows(results: StudyResults, target: Target) -> list[dict[str, Any]]:
    rows = []
    for need in trade_needs(results, target):
        work = {"trade": need.trade, "crews_now": need.crews_now} | _cells("jobs", need.jobs)
        work |= _cells("work_hours", need.work_hours) | {"late_work_hours": need.late_work_hours}
        work |= {"deadline_days": target.deadline_days, "crews_to_finish": need.crews_to_finish}
        rows += [
            work
            | {"crews": each.crews}
            | _cells("person_days_saved", each.person_days_saved)
            | _cells("chance_by_deadline", each.chance_by_deadline)
            for each in need.counts
        ] or [work]
    return rows


def _cells(name: str, estimate: Estimate) -> dict[str, Any]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
