"""A ring of two feeders whose answers were found by exhaustive search, outside this code."""

from dataclasses import replace

import numpy as np
import pytest

from engine.options import Crews, Options, Shift
from engine.recovery.advice.choices import without_pins, without_switching
from engine.recovery.planner import make_plan
from engine.recovery.rules.power import Waits
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community

ONE_CREW = Crews.numbered(1)


@pytest.fixture
def ring(example_folder):
    return read_community(example_folder / "ring")


@pytest.fixture
def damage(example_folder, ring):
    return read_damage(example_folder / "ring-damage.csv", ring)


def outcome(plan):
    order = dict.fromkeys(plan.community.network.ids[job] for job in plan.recovery.schedule.component)
    return "".join(order), round(plan.recovery.outage_person_days * 24, 6)


def steps(plan):
    switching = plan.recovery.schedule.switching
    rows = zip(switching.day, switching.closes, switching.link, strict=True)
    return [(day * 24, "close" if closes else "open", plan.community.link_ids[link]) for day, closes, link in rows]


def test_without_switching(ring, damage):
    plan = make_plan(ring, damage, Options(ONE_CREW, switching=False))
    assert (outcome(plan), steps(plan), plan.optimal) == (("EA", 5_550), [], True)


def test_the_tie_carries_what_its_rating_allows(ring, damage):
    plan = make_plan(ring, damage, Options(ONE_CREW))
    assert outcome(plan) == ("EA", 3_950) and type(plan.optimal) is bool  # NumPy's own would not go into JSON
    assert steps(plan) == [(3, "open", "C"), (3, "close", "T"), (11, "open", "T"), (11, "close", "C")]
    assert plan.recovery.step_people.tolist() == [0, 200, 0, 0]
    assert without_switching(plan).outage_person_days * 24 == pytest.approx(5_550)
    waits = Waits(ring, plan.recovery.schedule).of(ring.network.index_of["C"])
    assert [ring.link_ids[link] for link in waits] == ["E", "T"]


def test_a_tie_with_no_rating_carries_all(ring, damage):
    plan = make_plan(replace(ring, ties=replace(ring.ties, rating_kw=np.array([np.nan]))), damage, Options(ONE_CREW))
    assert (outcome(plan), plan.optimal) == (("EA", 1_950), True)


def test_a_short_shift_changes_the_order(ring, damage):
    crews = replace(ONE_CREW, shifts=(Shift(6 * 60, 14 * 60),))
    plan = make_plan(ring, damage, Options(crews, switching=False))
    assert (outcome(plan), plan.optimal) == (("AE", 12_900), True)


def test_a_pin_is_kept_and_its_cost_is_known(ring, damage):
    pinned = replace(damage, first=frozenset([ring.network.index_of["A"]]))
    plan = make_plan(ring, pinned, Options(ONE_CREW))
    assert outcome(plan) == ("AE", 650 * 8)  # the tie then carries E and F's 400 kW
    assert without_pins(plan).outage_person_days * 24 == pytest.approx(3_950)
