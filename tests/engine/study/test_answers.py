import json

import numpy as np
import pytest
from scipy import stats

from engine.errors import InputError
from engine.study.answers import Target, crews_needed, expectation, gain
from engine.study.design import Policy
from engine.study.estimates import chance_of, mean_of
from engine.study.findings import crews_finding, sample_finding, strengthening_finding
from engine.study.outcome import run_scenario
from engine.study.results import StudyResults
from engine.study.summary import summarise
from tests.engine.study.towns import made_up_results, small_study

POLICY = Policy("random", "auto")


@pytest.mark.parametrize(("hits", "count"), [(0, 5), (5, 5), (18, 20), (179, 200), (1, 1)])
def test_chances_have_wilsons_interval(hits, count):
    chance, expected = chance_of(np.arange(count) < hits), stats.binomtest(hits, count).proportion_ci(method="wilson")
    assert (chance.value, chance.low, chance.high) == pytest.approx((hits / count, *expected))


def test_gains_are_paired():
    design = small_study(scenarios=12, strengthen=False)
    results = StudyResults(design, tuple(run_scenario(design, each) for each in range(1, 13)))
    outage = results.table.query("crews == 1").pivot(index="scenario", columns="search", values="outage_person_days")
    gained = gain(results, POLICY, 1)
    saved = gained.person_days_saved
    assert (saved.low, saved.high) == pytest.approx(
        stats.ttest_rel(outage["none"], outage["auto"]).confidence_interval()
    )
    assert saved.low > 0 and gained.over == Policy("random", "none") and gain(results, gained.over, 1) is None

    summary = json.loads(json.dumps(summarise(results, 5), allow_nan=False))
    assert summary["best_policy"] == {"heuristic": "random", "search": "auto"} and summary["rows"] == 48
    met = results.table.assign(met=results.table.days_to_threshold <= 5).groupby(["search", "crews"]).met.mean()
    assert {
        (each["search"], each["crews"]): each["chance_by_deadline"]["value"] for each in summary["policies"]
    } == dict(met)


def test_one_earthquake_gives_no_interval_and_a_few_give_a_warning():
    assert mean_of(np.array([3.0])).low is None
    one, few, many = (made_up_results({2: [1] * count}, [1] * count) for count in (1, 29, 30))
    assert "anecdote" in summarise(one)["findings"][0]
    assert "So few" in sample_finding(few) and "So few" not in sample_finding(many)


def test_nine_in_ten_meets_ninety_percent_and_the_deadline_day_counts():
    results = made_up_results({2: [11] * 2 + [4] * 8, 4: [30] + [10] * 9, 8: [30] + [3] * 9}, [30] + [3] * 9)
    assert crews_needed(results, POLICY, Target(10)).fewest == 4
    assert expectation(results, POLICY, 4, Target(10)).late_days == 10
    finding = crews_finding(results, POLICY, Target(10))
    assert ": 4, with a chance of 90% (60% to 98%)" in finding and "too small to be sure" in finding
    assert "Fewer crews were not tried" in crews_finding(results, POLICY, Target(11))


def test_the_reason_when_no_crew_count_will_do():
    results = made_up_results({2: [30] * 21 + [12] * 179}, [30] * 21 + [7] * 179)
    hopeless = crews_finding(results, POLICY, Target(14))
    assert hopeless.startswith("No number of crews") and "In 10.5% of" in hopeless and "need 30 days" in hopeless
    assert "larger sample" in hopeless and "larger sample" not in crews_finding(results, POLICY, Target(14, 0.99))
    assert "With unlimited crews it is 89.5%, so study more crews" in crews_finding(results, POLICY, Target(10, 0.8))


def test_a_lead_in_strengthening_is_called_chance_only_where_the_pairs_disagree():
    swings = np.array([0, 900, 50, 400, 2000, 10.0])
    steady, erratic = np.zeros((6, 5)), np.zeros((6, 5))
    steady[:, 0], steady[:, 4] = swings, swings + 10
    erratic[:, 0], erratic[:, 4] = swings, swings[::-1] + 10
    clear, unclear = (strengthening_finding(made_up_results({2: [1] * 6}, [1] * 6, each)) for each in (steady, erratic))
    assert clear.startswith("Strengthening Distribution D to F saves the most: 570 person-days")
    assert "chance" not in clear and "lead over Substation S could be chance" in unclear


def test_a_target_that_makes_no_sense_is_refused():
    with pytest.raises(InputError, match=r"(?s)deadline is nan.*confidence is 90"):
        Target(float("nan"), 90)
