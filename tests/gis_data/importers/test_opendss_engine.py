"""A model means what the OpenDSS engine makes of it."""

import numpy as np
import pytest

from gis_data.importers import import_network
from gis_data.importers.assembly import assemble
from gis_data.importers.opendss.conversion import feeder_of
from gis_data.importers.placement import Placement
from gis_data.importers.report import ImportReport
from tests.gis_data.importers.support import column, parents, people, refusal, ties, write

dss = pytest.importorskip("opendssdirect")

MODEL = """
New Circuit.Town bus1=b0 basekv=12.47
New Line.Main bus1=b0 bus2=b1 length=1 units=km
New Load.Home bus1=b1 kW=10
"""


def imported_here(folder, text):
    """Without the second process, which only guards against a crash."""
    from gis_data.importers.opendss.worker import read_model

    master, report = write(folder, {"master.dss": text}) / "master.dss", ImportReport("master.dss")
    feeder = feeder_of(read_model(master, folder, False, lambda where: None), master, report)
    return assemble(feeder, None, Placement(), report)[0], report.text()


def random_model(seed):
    """Lines of one and three phases, with loops, each opened or closed in one of the ways that OpenDSS has."""
    random = np.random.default_rng(seed)
    pairs = [(int(random.integers(1, bus)), bus) for bus in range(2, 8)]
    pairs += [random.choice(range(1, 8), 2, replace=False) for _ in range(2)]
    lines, later = [], []
    for at, (one, other) in enumerate(pairs):
        phase = random.choice(["", "", "", ".1", ".2"])
        lines.append(f"New Line.L{at} b{one}{phase} b{other}{phase} phases={1 if phase else 3} switch=yes")
        control = f"New SwtControl.C{at} SwitchedObj=Line.L{at} SwitchedTerm=1"
        ways = [
            f"Open Line.L{at} 1",
            f"Open Line.L{at} 2\nClose Line.L{at} 2",
            f"Open Line.L{at} 2 1",
            f"Line.L{at}.enabled=no",
            f"Disable Line.L{at}\nEnable Line.L{at}",
            f"{control} Action=open",
            f"{control} State=open",
            f"{control} Normal=open",
            f"Open Line.L{at} 1\n{control} Action=close",
            f"{control} Lock=yes Action=open",
        ]
        later += [random.choice(ways)] if random.random() < 0.4 else []
    loads = [f"New Load.P{bus}{n} bus1=b{bus}.{n} phases=1 kv=7.2 kW=9" for bus in range(2, 8) for n in (1, 2, 3)]
    return "\n".join([MODEL, *lines, *loads, *later, "Solve"])


@pytest.mark.parametrize("seed", range(40))
def test_the_loads_with_power_are_those_that_the_engine_energises(tmp_path, seed):
    town, _ = imported_here(tmp_path, text := random_model(seed))
    dss.Text.Command("clear")
    for command in text.splitlines():
        dss.Text.Command(command)
    energised = {load.Name() for load in dss.Loads if dss.CktElement.VoltagesMagAng()[0] > 3_600}
    assert {name.lower() for name in town.zones.ids} == energised


def test_lengths_ratings_customers_and_actual_loads(tmp_path):
    more = """
    New LineCode.UG nphases=3 r1=.1 x1=.1 units=kft normamps=100
    New Line.Coded b1 b2 linecode=UG length=2
    New Line.Early b2 b3 units=mi length=1 r1=.1
    New LoadShape.Real npts=2 interval=1 mult=(300 700) useactual=yes
    New Load.Mill bus1=b3 yearly=Real NumCust=40
    """
    town, _ = imported_here(tmp_path, MODEL + more)
    assert column(town, "length_m") == {"Main": 1000, "Coded": 609.6, "Early": 1609.344}
    assert column(town, "asset") == {"Main": "overhead", "Coded": "cable", "Early": "overhead"}
    assert column(town, "rating_kw") == {"Coded": pytest.approx(3**0.5 * 12.47 * 100, abs=0.1)}
    assert (people(town), town.zones.load_kw.tolist()) == ({"Home": ("Main", 2.5), "Mill": ("Early", 100)}, [10, 700])


def test_phases_that_come_two_ways_are_no_loop(tmp_path):
    more = """
    New Line.On b1 b2
    New Line.One b1.1 b3.1 phases=1
    New Line.Three b2.3 b3.3 phases=1
    New Load.X bus1=b3.1 phases=1 kW=2
    New Load.Y bus1=b3.3 phases=1 kW=4
    """
    town, said = imported_here(tmp_path, MODEL + more)
    assert (people(town)["X"], people(town)["Y"], ties(town)) == (("One", 1), ("Three", 2), {})
    assert "became a bus of their own" in said


def test_lines_in_parallel_and_duplicate_names(tmp_path):
    more = "New Line.Twin b1 b0\nSet AllowDuplicates=yes\nNew Load.Home bus1=b0 kW=4\nNew WindGen.W bus1=b1"
    town, _ = imported_here(tmp_path, MODEL + more)
    assert (parents(town), town.network.index_of_other) == ({"source": None, "Main": "source"}, {"Twin": 1})
    assert people(town) == {"Home": ("Main", 5), "Home (2)": ("source", 2)}


def test_a_source_in_series_is_no_substation(tmp_path):
    more = "New Vsource.Boost bus1=b2 bus2=b1 basekv=0.1\nNew Load.Far bus1=b2"
    town, said = imported_here(tmp_path, MODEL + more)
    assert parents(town) == {"source": None, "Main": "source", "Boost": "Main"}
    assert "Series devices that count as closed switches (1): Vsource Boost" in said


def test_a_part_of_a_model_names_the_master_once(tmp_path):
    write(tmp_path, {"Run.dss": MODEL + "Redirect wires.dss", "wires.dss": "New Line.A b1 b2\nNew Line.B b2 b3"})
    (said,) = refusal(tmp_path / "wires.dss").splitlines()
    assert "only a part of a model. Import Run.dss" in said


def test_a_crash_of_the_engine_names_its_line(tmp_path):
    slip = """
    New WireData.w rac=0.5 gmrac=0.4 diam=1
    New LineSpacing.arm nconds=3 nphases=2 x=[-1 0 1] h=[9 9 8]
    New LineGeometry.g nconds=3 nphases=2 spacing=arm wires=[w w w w] reduce=y
    """
    assert refusal(write(tmp_path, {"m.dss": MODEL + slip}) / "m.dss").startswith("m.dss, line 8: OpenDSS")


def test_what_save_circuit_loses_is_said(tmp_path):
    notes = import_network(write(tmp_path, {"m.dss": "! Last saved by AltDSS" + MODEL})).report.notes
    assert any("writes no Open commands" in note for note in notes)
