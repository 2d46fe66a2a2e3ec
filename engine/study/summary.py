"""A whole study in one object that JSON can hold."""

from dataclasses import asdict
from typing import Any

from engine.study import findings
from engine.study.answers import DEFAULT_CONFIDENCE, Target, crews_needed, expectation, gain, worth_strengthening
from engine.study.design import Policy
from engine.study.estimates import amount_of
from engine.study.field_answers import expected_measures, expected_waits, trade_needs, worth_of_ties
from engine.study.results import StudyResults


def summarise(
    results: StudyResults, deadline_days: float | None = None, confidence: float = DEFAULT_CONFIDENCE
) -> dict[str, Any]:
    """An estimate is {value, low, high}, with a 95% interval. `findings` says it all in sentences."""
    design, best = results.design, results.best_policy
    target = Target.of(design, deadline_days, confidence)
    network = design.community.network
    sentences = [
        findings.sample_finding(results),
        findings.expectation_finding(results, best, design.main_crews, target),
        findings.measures_finding(results, best, design.main_crews),
        findings.gain_finding(results, best, design.main_crews),
        findings.crews_finding(results, best, target),
        findings.trades_finding(results, target),
        findings.strengthening_finding(results),
        findings.ties_finding(results),
    ]
    waits, _ = expected_waits(results, best, design.main_crews)
    return {
        "town": design.community.name,
        "scenarios": len(results),
        "rows": len(results) * len(design.variants),
        "gamma": design.options.gamma,
        **asdict(target),
        "damaged_share": asdict(amount_of(results.of_each("damaged") / len(network))),
        "best_policy": best._asdict(),
        "policies": [_policy_summary(results, policy, crews, target) for policy, crews in design.variants],
        "crews_needed": asdict(crews_needed(results, best, target)),
        "strengthen": [
            {
                "name": stretch.name,
                "kind": stretch.kind,
                "first": network.ids[stretch.components[0]],
                "last": network.ids[stretch.components[-1]],
                "components": len(stretch.components),
                "person_days_saved": asdict(saved),
            }
            for stretch, saved in worth_strengthening(results)
        ],
        "damage_model": design.model,
        **{name: asdict(each) for name, each in expected_measures(results, best, design.main_crews).items()},
        "groups": [{"group": group, "mean_wait_hours": asdict(wait)} for group, wait in waits.items()],
        "trades": [asdict(need) for need in trade_needs(results, target)],
        "ties": [asdict(worth) for worth in worth_of_ties(results)],
        "warnings": list(design.warnings),
        "findings": [sentence for sentence in sentences if sentence],
    }


def _policy_summary(results: StudyResults, policy: Policy, crews: int, target: Target) -> dict[str, Any]:
    gained = gain(results, policy, crews)
    return {
        **policy._asdict(),
        "label": policy.label,
        "crews": crews,
        **asdict(expectation(results, policy, crews, target)),
        "gain": gained and asdict(gained) | {"over": gained.over._asdict()},
    }
