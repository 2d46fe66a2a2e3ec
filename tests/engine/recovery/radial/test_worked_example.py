"""An eight-component town whose answers were found by exhaustive search, outside this code."""

import pytest

from engine.options import Crews, Options, PriorityList
from engine.recovery.planner import make_plan
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community

GIVEN_ORDER = PriorityList("given", tuple("SABGCDEF"))


@pytest.fixture
def town(example_folder):
    return read_community(example_folder / "town")


@pytest.fixture
def plan(town, example_folder):
    damage = read_damage(example_folder / "damage.csv", town)
    return lambda crews=2, **options: make_plan(town, damage, Options(Crews.numbered(crews), **options))


def order_of(plan):
    return "".join(plan.community.network.ids[component] for component in plan.recovery.schedule.component)


def test_the_gravity_model(town):
    market = town.facilities.retailers.tolist().index(town.facilities.ids.index("market"))
    assert town.shopping_shares[town.zones.ids.index("north"), market] == pytest.approx(0.817367, abs=1e-6)


@pytest.mark.parametrize(("serve", "outage"), [("homes", 1460), ("homes+retailers", 1510)])
def test_a_given_order(plan, serve, outage):
    recovery = plan(heuristic=GIVEN_ORDER, search="none", serve=serve).recovery
    assert recovery.outage_person_days == pytest.approx(outage)
    assert recovery.days_to_threshold == 3.5


def test_the_other_scores_of_the_given_order(plan):
    # North (100) is back on day 1.5, east (60) on day 2 and south (340) on day 3.5, when the last repair ends.
    recovery = plan(heuristic=GIVEN_ORDER, search="none", control_days=10).recovery
    assert recovery.people_served_per_day == pytest.approx((100 * 2 + 60 * 1.5) / 3.5)
    assert recovery.resilience_index == pytest.approx(1 - 1460 / (500 * 10))
    assert recovery.people_back.sum() == 500


def test_conversion(plan):
    assert plan(heuristic="conversion", search="none").recovery.outage_person_days == 1100


@pytest.mark.parametrize(
    ("heuristic", "order"),
    [
        ("conversion", "SDEFCABG"),
        ("smart", "SDEFABCG"),  # 500, 340, 100, 60 and 0 people
        ("greedy", "SDEFCABG"),  # 340 in 3.5 days, then 60 in 0.5, then 100 in 1.5
        (PriorityList("list", ("north", "F")), "SABFDECG"),  # a zone brings its path, a component only itself
    ],
)
def test_each_heuristic_gives_its_order(plan, heuristic, order):
    assert order_of(plan(crews=1, heuristic=heuristic, search="none")) == order


def test_betweenness_counts_paths_and_not_people(plan):
    order = order_of(plan(crews=1, heuristic="betweenness", search="none", serve="homes+retailers"))
    assert (order[0], set(order[1:3])) == ("S", {"A", "C"})  # five paths, then two each, then one


@pytest.mark.parametrize(
    ("serve", "goal", "best"),
    [
        ("homes", "outage", 1040),
        ("homes", "threshold", 2),
        ("homes+retailers", "outage", 1394.51986),
        ("homes+retailers", "threshold", 3),
    ],
)
def test_the_default_plan_is_the_optimum_and_says_so(plan, serve, goal, best):
    made = plan(serve=serve, goal=goal)
    assert made.score == pytest.approx(best, abs=1e-5)
    assert made.lower_bound == pytest.approx(best, abs=1e-5)
    assert made.optimal
