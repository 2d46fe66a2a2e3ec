from collections import Counter

import pytest

from engine.options import Crews
from engine.study.rosters import able, resized, trade_rosters
from gis_data.town.testbed import load_gilroy_field

TRADES = ("line", "cable", "substation")


@pytest.mark.parametrize("roster", [load_gilroy_field().roster, Crews(("A", "B"), (0, 0), ((), ("cable",)))])
def test_a_trade_roster_changes_one_trade_and_no_other(roster):
    rosters = trade_rosters(roster, TRADES)
    assert {each.trade for each in rosters} == set(TRADES)
    for each in rosters:
        wanted = {trade: len(able(roster, trade)) for trade in TRADES} | {each.trade: each.count}
        assert {trade: len(able(each.crews, trade)) for trade in TRADES} == wanted
    assert trade_rosters(Crews.numbered(4), TRADES) == ()


def test_a_resized_roster_keeps_its_mix_and_every_trade():
    roster = load_gilroy_field().roster
    kinds = Counter(zip(roster.trades, roster.shifts, strict=True))
    double = resized(roster, 14)
    assert Counter(zip(double.trades, double.shifts, strict=True)) == kinds + kinds
    for count in range(2, 10):
        assert len(resized(roster, count)) == count and all(able(resized(roster, count), trade) for trade in TRADES)
    assert resized(Crews(("A",), (0,)), 3) == Crews.numbered(3)
