"""The sentences and the link, without Streamlit."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from dashboard.plan import findings
from dashboard.tab.inputs import Inputs
from dashboard.tab.links import read_link, write_link
from engine.options import Crews, Options
from engine.recovery.planner import make_plan
from engine.words import gap_percent
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community
from gis_data.town.testbed import load_gilroy


@pytest.fixture(scope="module")
def plan(example_folder):
    town = replace(read_community(example_folder / "town"), name="Example")
    return make_plan(
        town, read_damage(example_folder / "damage.csv", town), Options(Crews.numbered(2), heuristic="smart")
    )


@pytest.mark.parametrize(
    ("ours", "theirs", "ending"),
    [
        ((2, 900, 900), (3.5, 1000, 1000), "day 2, 1.5 days sooner than by “most people first”."),
        ((3, 900, 900), (3, 1000, 1000), "day 3, with 10% less outage than by “most people first”."),
        ((3, 900, 900), (3, 900, 900), "day 3, as by “most people first”: the two plans tie."),
        ((4, 950, 950), (3, 1000, 1000), "day 4, 1 day later than by “most people first” but with 5.0% less outage."),
        ((4, 990, 1100), (3, 900, 1500), "but with less waiting for priority facilities."),
    ],
)
def test_headline_stays_true(plan, ours, theirs, ending):
    recovery, baseline = (
        replace(plan.recovery, days_to_threshold=days, outage_person_days=outage, weighted_outage=weighted)
        for days, outage, weighted in (ours, theirs)
    )
    headline = findings.headline(replace(plan, recovery=recovery, baseline=baseline))
    assert headline.startswith("80% of Example has power on day")
    assert headline.endswith(ending)


def test_a_long_substation_repair_is_named_as_the_bottleneck(plan):
    assert findings.bottleneck(plan) is None
    days = plan.damage.repair_days.copy()
    days[plan.community.network.index_of["S"]] = 30
    slow = make_plan(plan.community, replace(plan.damage, repair_days=days), plan.options)
    assert "needs 30 days of work" in findings.bottleneck(slow)
    assert findings.headline(slow).endswith("the two plans tie.")


def test_a_trade_is_blamed_only_where_a_crew_would_matter(plan):
    verdicts = [findings.crews_verdict(plan, "line", [gain]) for gain in ((5, 0), (5, 0.5), (50, 0))]  # of 1,040
    assert "gain little" in verdicts[0] and verdicts[1:] == ["Line work holds the recovery back most."] * 2


def test_a_misspelt_trade_is_pointed_out(plan):
    crews = Crews(("Any", "Idle", "Typo"), (0.0,) * 3, ((), ("cable",), ("lines",)))
    [warning] = findings.trade_warnings(replace(plan, options=Options(crews)))
    assert "the trade of “Typo”." in warning


def test_people_who_need_a_tie_closed_are_not_said_to_have_power_now(ring):
    town, damage = ring
    town = replace(town, ties=replace(town.ties, switch_hours=0 * town.ties.switch_hours))
    days = damage.repair_days * (np.array(town.network.ids) == "A")
    plan = make_plan(town, replace(damage, repair_days=days), Options(gamma=0.1, search="none"))
    assert "after the first switching" in findings.headline(plan)
    assert "by switching at once" in findings.first_moves(plan)
    assert "inf" not in findings.proof_outcome(*[replace(plan, lower_bound=0.0)] * 2)


def test_a_gap_is_never_understated():
    assert [gap_percent(gap) for gap in (0.00001, 0.029, 0.02901)] == [0.1, 2.9, 3.0]


def test_a_link_gives_the_same_choices_again():
    usual = Inputs.for_town(load_gilroy())
    chosen = usual.with_settings(
        seed=77,
        magnitude=7.2,
        epicentre=(-121.5, 37.1),
        crews=Crews(("Ana & Bo", "007"), (0.0, 1.5)),
        goal="threshold",
        gamma=0.95,
        serve="homes+retailers",
        heuristic="greedy",
        preemption=False,
        tick_hours=0.25,
        priorities=(("hospital", 5000.0),),
        start=datetime(2031, 3, 4, 6, 30),
        uncertainty=0.3,
    )
    again, problems = read_link(write_link(chosen), usual)
    assert (again.options, again.earthquake, problems) == (chosen.options, chosen.earthquake, [])
    assert write_link(usual) == {"seed": "97"}
    assert write_link(usual.with_settings(crews=Crews(("Ana",), (0.0,), trades=(("line",),)))) is None  # needs saving


@pytest.mark.parametrize(
    "query",
    [
        {"crews": "many"},
        {"crews": '{"a": "soon"}'},
        {"gamma": "nan"},
        {"magnitude": "12"},
        {"epicentre": "37"},
        {"priorities": "[1]"},
        {"priorities": '{"airport": 5}'},
        {"start": "tomorrow"},
        {"preemption": "perhaps"},
    ],
)
def test_a_bad_value_in_a_link_is_named_and_the_rest_is_kept(query):
    usual = Inputs.for_town(load_gilroy())
    inputs, [problem] = read_link(query | {"seed": "5"}, usual)
    assert "Give" in problem
    assert inputs.options == replace(usual.options, seed=5)
