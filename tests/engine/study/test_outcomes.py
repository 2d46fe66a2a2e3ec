from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from engine.community import Community, Network, Zones
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, Options, PriorityList
from engine.recovery.planner import make_plan
from engine.scenario import Scenario
from engine.study.outcome import run_scenario
from engine.study.results import SCORES, StudyResults
from engine.study.stretches import find_stretches
from gis_data.town.testbed import load_gilroy
from tests.engine.study.towns import TOWN, crews, small_study


def results_of(design):
    return StudyResults(design, tuple(run_scenario(design, each) for each in range(design.scenarios, 0, -1)))


def damage_of(design, outcome):
    return Scenario(design.community, design.source, Options(seed=outcome.seed)).damage()


def test_every_row_is_the_plan_of_its_seed():
    options = Options(candidates=500, serve="homes+retailers", seed=3)
    design = small_study(
        community=load_gilroy(), options=options, scenarios=2, crews=crews(5, 10), searches=("auto",), strengthen=False
    )
    table = results_of(design).table
    assert list(table.columns[:11]) == ["scenario", "seed", "heuristic", "search", "crews", "damaged", *SCORES]
    assert list(zip(table.scenario, table.crews, strict=True)) == [(1, 5), (1, 10), (2, 5), (2, 10)]
    for row in table.itertuples():
        own = replace(options, seed=row.seed, heuristic=row.heuristic, search=row.search, crews=crews(row.crews)[0])
        plan = make_plan(design.community, Scenario(design.community, design.source, own).damage(), own)
        assert (row.damaged, row.lower_bound) == (plan.damage.count, plan.lower_bound)
        assert [getattr(row, name) for name in SCORES[:4]] == [getattr(plan.recovery, name) for name in SCORES[:4]]


def test_all_variants_meet_the_same_earthquakes_and_lists_keep_their_names():
    shakemap = ShakeMap("flat", np.array([-122.0, -121.0]), np.array([36.5, 37.5]), np.full((2, 2), 0.3))
    design = small_study(source=shakemap, heuristics=("smart", PriorityList("ours.csv", ("east",)), "smart"))
    table = results_of(design).table
    assert len(table) == 8 * 2 * 2 * 2 and set(table.heuristic) == {"smart", "ours.csv"}
    assert (table.groupby("scenario")[["seed", "damaged"]].nunique() == 1).all(axis=None)
    assert table.damaged.nunique() > 1


def test_neighbouring_study_seeds_share_no_earthquake_and_seeds_survive_a_spreadsheet():
    designs = [small_study(options=Options(seed=seed)) for seed in (0, 1, 2, 2**63 - 1)]
    seeds = [design.seed_of(scenario) for design in designs for scenario in range(1, 1001)]
    assert len(set(seeds)) == len(seeds) and max(seeds) <= 10**9


def test_unlimited_crews_match_a_plan_with_a_crew_for_every_component():
    design = small_study(crews=crews(1, 8), searches=("none",), strengthen=False, scenarios=20)
    outcomes = results_of(design).outcomes
    for outcome in outcomes:
        assert outcome.least_outage_person_days == outcome.plans[1].outage_person_days
        assert outcome.least_days_to_threshold == outcome.plans[1].days_to_threshold
    assert any(outcome.least_outage_person_days < outcome.plans[0].outage_person_days for outcome in outcomes)


def least_outage_with_one_crew(days):
    """Tries every order of the example town's repairs."""
    people_on_path = {"SAB": 100, "SC": 60, "SDEF": 340}
    jobs = [name for name in "SABCDEF" if days[name]]
    outages = []
    for order in permutations(jobs):
        end = dict(zip(order, np.cumsum([days[name] for name in order]), strict=True))
        outages.append(sum(n * max(end.get(name, 0) for name in path) for path, n in people_on_path.items()))
    return min(outages)


def test_savings_are_the_difference_of_two_exhaustive_optima():
    design = small_study(crews=crews(1), searches=("none",), scenarios=5)
    runs = ["".join(TOWN.network.ids[each] for each in stretch.components) for stretch in design.stretches.tried]
    assert runs == ["S", "A", "B", "C", "DEF"]  # nobody lives behind G
    results = results_of(design)
    for outcome in results.outcomes:
        days = dict(zip(TOWN.network.ids, damage_of(design, outcome).repair_days.tolist(), strict=True))
        as_it_is = least_outage_with_one_crew(days)
        expected = [as_it_is - least_outage_with_one_crew(days | dict.fromkeys(run, 0)) for run in runs]
        assert outcome.saved_person_days == pytest.approx(expected)
    assert results.of_each("saved_person_days").any(axis=0).all()


def test_the_line_to_a_shop_is_a_candidate_only_where_shops_count():
    names = [stretch.name for stretch in find_stretches(TOWN, Options(serve="homes+retailers")).tried]
    assert "Distribution G" in names and "Distribution D to F" in names


def test_a_large_network_tries_only_the_stretches_with_most_at_stake():
    count = 20_000
    ids, blank, zeros = tuple(map(str, range(count))), ("",) * count, np.zeros(count)
    kind = np.append(0, np.full(count - 1, 2))
    network = Network(ids, blank, kind, np.arange(count) - 1, zeros, zeros, zeros)
    every_tenth = np.arange(10, count, 10)
    size = len(every_tenth)
    zones = Zones(ids[:size], blank[:size], every_tenth, np.ones(size), zeros[:size], zeros[:size], blank[:size])
    stretches = find_stretches(Community("Chain", network, zones), Options())
    assert stretches.in_all == 1 + size
    assert np.concatenate([stretch.components for stretch in stretches.tried]).tolist() == list(range(71))


def test_every_problem_of_a_design_comes_at_once():
    rosters = (Crews.numbered(2), Crews(("a", "b"), (0, 1)))
    with pytest.raises(InputError) as refusal:
        small_study(scenarios=0, crews=rosters, searches=("none", "best"), source=Earthquake(epicentre=(10, 50)))
    words = ("scenarios is 0", "same number of crews", "km from the rupture", "search is 'best'")
    assert all(word in problem for word, problem in zip(words, refusal.value.problems, strict=True))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"community": replace(TOWN, geographic=False)}, "cannot be shaken"),
        ({"source": Scenario(TOWN).damage()}, "samples its own damage"),
        ({"community": load_gilroy(), "searches": ("all",), "crews": crews(10)}, "would try"),
    ],
)
def test_a_study_that_cannot_run_is_refused_when_made(changes, words):
    with pytest.raises(InputError, match=words):
        small_study(**changes)
