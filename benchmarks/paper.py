"""The figures of docs/paper.md: python -m benchmarks.paper [FOLDER].

With a folder, each study is kept there with its report, which draws the paper's Figs. 9 to 16.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import print_table
from dashboard.study.report import write_report
from engine.options import Options
from engine.study.design import Policy, StudyDesign
from engine.study.estimates import mean_of
from engine.study.findings import with_interval
from engine.study.results import StudyResults
from gis_data.saved.study_folder import run_study
from gis_data.town.testbed import load_gilroy

CASE_1_SCENARIOS, CASE_2_SCENARIOS, CANDIDATES = 100, 60, 10_000
FULL_BUDGET_SCENARIOS, FULL_BUDGET = 10, 100_000
CREWS = 10
HEURISTICS = ("random", "smart")
RETAILERS = "homes+retailers"
OUTAGE, DAYS, F2 = "outage_person_days", "days_to_threshold", "people_served_per_day"


def study(
    folder: Path,
    options: Options,
    searches: tuple[str, ...],
    heuristics: tuple[str, ...] = HEURISTICS,
    scenarios: int = CASE_2_SCENARIOS,
) -> StudyResults:
    design = StudyDesign(
        load_gilroy(), options=options, scenarios=scenarios, heuristics=heuristics, searches=searches, strengthen=False
    )
    results = run_study(design, folder)
    write_report(results, folder)
    return results


def print_policies(title: str, results: StudyResults) -> None:
    """Each policy's means, and its paired gain over its own base on the study's goal."""
    score, form = (DAYS, ".1f") if results.design.options.goal == "threshold" else (OUTAGE, ",.0f")
    rows = []
    for policy in results.design.policies:
        means = {name: results.scores(name, policy, CREWS).mean() for name in (OUTAGE, F2, DAYS)}
        gain = results.scores(score, Policy(policy.heuristic, "none"), CREWS) - results.scores(score, policy, CREWS)
        paired = [with_interval(mean_of(gain), form), f"{np.sum(gain > 1e-6)} / {np.sum(gain < -1e-6)}"]
        figures = [f"{means[OUTAGE]:,.0f}", f"{means[F2]:,.0f}", f"{means[DAYS]:.1f}"]
        rows.append([", ".join(policy), *figures, *(["", ""] if policy.search == "none" else paired)])
    saved = "days saved" if score == DAYS else "person-days saved"
    title += f", {len(results)} earthquakes"
    print_table(title, ["heuristic, search", "outage", "F2", "days to 80%", saved, "better / worse"], rows)
    bound = results.scores("lower_bound", results.best_policy, CREWS).mean()
    print(f"\nMean lower bound: {bound:{form}}")


def print_pools(homes: StudyResults) -> None:
    rows = []
    for heuristic in HEURISTICS:
        one_step, n_step = (homes.scores(OUTAGE, Policy(heuristic, pool), CREWS) for pool in ("one-step", "n-step"))
        saved = mean_of(one_step - n_step)
        rows.append([heuristic, with_interval(saved, ",.0f"), f"{saved.value / one_step.mean():.1%}"])
    print_table("N-step against one-step", ["base", "person-days saved by N-step", "of one-step's outage"], rows)


def print_leads(homes: StudyResults, retailers: StudyResults) -> None:
    """The paper finds the smart heuristic a little ahead of its rollout at first, and behind after day 10."""
    days, rows = np.array([1.0, 3, 5, 7, 10, 15]), []
    for name, results, search in (
        ("homes", homes, "one-step"),
        ("homes", homes, "n-step"),
        (RETAILERS, retailers, "random"),
    ):
        base, rollout = (
            np.array([plan.curve.at(days) for plan in results.plans(Policy("smart", each), CREWS)])
            for each in ("none", search)
        )
        rows.append([f"{name}, {search}", *(f"{lead:+,.0f}" for lead in (rollout - base).mean(axis=0))])
    print_table(
        "People served by rollout, less those by smart", ["case, search", *(f"day {day:g}" for day in days)], rows
    )


def print_causes(threshold: StudyResults, full_budget: StudyResults) -> None:
    """What the days to 80% depend on: the damage, the longest single repair, and rollout's budget."""
    share = threshold.of_each("damaged") / len(threshold.design.community.network)
    least_days = threshold.of_each("least_days_to_threshold")
    base, rollout = (threshold.scores(DAYS, Policy("random", search), CREWS) for search in ("none", "random"))
    bound = threshold.scores("lower_bound", threshold.best_policy, CREWS)
    groups = {
        "all": share >= 0,
        "substation needs under 30 days": least_days < 30,
        "over 60% damaged": share > 0.6,
        "over 80% damaged": share > 0.8,
    }
    rows = [
        [name, f"{chosen.sum()}", *(f"{days[chosen].mean():.1f}" for days in (base, rollout, bound, least_days))]
        for name, chosen in groups.items()
    ]
    header = ["earthquakes", "count", "random", "its rollout", "lower bound", "unlimited crews"]
    print_table("Mean days to 80% in Case 2", header, rows)
    print(f"\nComponents damaged: {with_interval(mean_of(share), '.1%')}")
    fewer, more = rollout[: len(full_budget)], full_budget.scores(DAYS, Policy("random", "random"), CREWS)
    print(
        f"Rollout on random, first {len(more)} earthquakes: {fewer.mean():.1f} days with {CANDIDATES:,} candidates, "
        f"{more.mean():.1f} with {FULL_BUDGET:,}; days saved {with_interval(mean_of(fewer - more), '.2f')}"
    )


def main(folder: Path | None = None) -> None:
    print(f"{CREWS} crews, {CANDIDATES:,} candidates. Brackets are 95% confidence intervals.")
    with tempfile.TemporaryDirectory() as temporary:
        out, case_1 = folder or Path(temporary), ("none", "one-step", "n-step", "auto")
        homes = study(out / "case-1", Options(candidates=CANDIDATES), case_1, scenarios=CASE_1_SCENARIOS)
        print_policies("Case 1 (homes), least outage", homes)
        print_pools(homes)
        options = Options(serve=RETAILERS, candidates=CANDIDATES)
        retailers = study(out / "case-2-outage", options, ("none", "random", "auto"))
        print_policies("Case 2 (homes and retailers), least outage", retailers)
        print_leads(homes, retailers)
        options = replace(options, goal="threshold")
        threshold = study(out / "case-2-threshold", options, ("none", "random", "one-step", "auto"))
        print_policies("Case 2 (homes and retailers), soonest to 80%", threshold)
        options = replace(options, candidates=FULL_BUDGET)
        print_causes(threshold, study(out / "full-budget", options, ("random",), ("random",), FULL_BUDGET_SCENARIOS))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:2]))
