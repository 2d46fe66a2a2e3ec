"""Against other people's networks, tools and optima."""

import csv

import pytest

from benchmarks.flowtime import TOLERANCE, UNITS_A_DAY, instance
from benchmarks.networks import line_faults
from engine.options import Crews, Options
from engine.recovery.planner import make_plan
from gis_data.importers import import_network
from tests.engine.recovery.field.power_flow import moments


@pytest.mark.filterwarnings("ignore::DeprecationWarning:pandapower", "ignore::pandas.errors.Pandas4Warning")
def test_pandapower_agrees_with_each_step_of_an_oberrhein_plan(reference_data):
    path = reference_data / "feeders" / "mv_oberrhein" / "mv_oberrhein.json"
    town = import_network(path).community
    plan = make_plan(town, line_faults(town, 8, seed=1, hours=(3, 14)), Options(Crews.numbered(2), candidates=10_000))
    assert len(plan.recovery.schedule.switching)
    for moment in moments(path, plan):
        lit = {name for name, day in zip(town.zones.ids, plan.recovery.zone_day, strict=True) if day <= moment.day}
        assert (moment.supplied, moment.is_radial) == (lit, True), moment.day


def test_a_published_optimum_for_one_crew_is_reached(reference_data):
    with (reference_data / "flowtime" / "values.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if (row["nodes"], row["proven"]) == ("20", "yes"))
    plan, best = make_plan(*instance(reference_data / "flowtime" / row["instance"])), float(row["best_value"])
    assert plan.score * UNITS_A_DAY == pytest.approx(best, rel=TOLERANCE)
