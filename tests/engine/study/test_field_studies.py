"""Studies with ties and every crew rule, against plans made one by one."""

from dataclasses import replace

import numpy as np
import pytest

from dashboard.study.report import write_report
from engine.errors import InputError
from engine.options import Crews, Options, Shift
from engine.recovery.planner import make_plan
from engine.study.answers import Target
from engine.study.field_answers import trade_needs, worth_of_ties
from engine.study.summary import summarise
from gis_data.saved.study_folder import run_study
from tests.engine.study.towns import field_study


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field-study")
    return folder, run_study(field_study(), folder, jobs=1)


def mean_outage(design, **changes):
    options = replace(design.options, **changes)
    plans = [make_plan(design.community, design.damage_of(each + 1), options) for each in range(design.scenarios)]
    return np.mean([plan.recovery.outage_person_days for plan in plans])


def test_the_only_tie_is_worth_what_switching_gains(studied):
    _, results = studied
    (tie,) = worth_of_ties(results)
    gain = mean_outage(results.design, switching=False) - mean_outage(results.design)
    assert gain > 0 and tie.person_days_saved.value == pytest.approx(gain)


def test_each_trade_has_its_work_and_the_gain_from_one_more_crew(studied):
    _, results = studied
    design, needs = results.design, {need.trade: need for need in trade_needs(results, Target(1, 1.0))}
    cable = design.community.network.asset == 1
    hours = [design.damage_of(each + 1).repair_days[cable].sum() * 24 for each in range(design.scenarios)]
    assert needs["cable"].work_hours.value == pytest.approx(np.mean(hours))
    assert needs["cable"].crews_to_finish == np.ceil(max(hours) / 12)
    crews = design.roster
    one_more = Crews((*crews.names, "Aid"), (0,) * 3, (*crews.trades, ("cable",)), (*crews.shifts, crews.shifts[1]))
    gain = mean_outage(design) - mean_outage(design, crews=one_more)
    assert gain > 0 and needs["cable"].one_more.person_days_saved.value == pytest.approx(gain)


def test_the_answers_come_back_from_the_folder_and_reach_the_report(studied):
    folder, results = studied
    summary = summarise(run_study(field_study(), folder, jobs=1))
    assert summary == summarise(results) and summary["deadline_days"] == 1
    assert [group["group"] for group in summary["groups"]] in (["east", "west"], ["west", "east"])
    report = write_report(results, folder).read_text(encoding="utf-8")
    assert all(words in report for words in ("Which trades", "The tie worth most", "Hours until 80% are back"))
    assert (folder / "tie_worth.csv").exists() and (folder / "trade_needs.csv").exists()


def test_a_change_to_any_of_the_field_data_is_another_study(studied):
    folder, results = studied
    town, crews = results.design.community, results.design.roster
    changes = {
        "components": replace(town, network=replace(town.network, length_m=town.network.length_m * 2)),
        "zones": replace(town, zones=replace(town.zones, load_kw=np.full(len(town.zones), 7.0))),
        "ties": replace(town, ties=replace(town.ties, switch_hours=np.array([9.0]))),
        "fault_rates": replace(town, fault_rates=type(town.fault_rates)({("cable", "hours"): 3.0})),
    }
    for name, changed in changes.items():
        with pytest.raises(InputError, match=f"other settings: .*{name} is not the same"):
            run_study(field_study(community=changed), folder, jobs=1)
    with pytest.raises(InputError, match="rosters is not the same"):
        run_study(field_study(options=Options(replace(crews, shifts=(Shift(0, 60), None)))), folder, jobs=1)


def test_a_roster_that_lacks_a_trade_is_refused_before_any_earthquake_needs_it():
    with pytest.raises(InputError, match="no row has the trade 'substation'"):
        field_study(options=Options(Crews(("Red",), (0,), (("line", "cable"),))))
