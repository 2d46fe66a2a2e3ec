import importlib.util

import numpy as np
import pytest

from engine.errors import InputError
from gis_data.importers import import_network
from gis_data.importers.opendss import reader as opendss
from gis_data.importers.opendss import script as dss_script
from gis_data.importers.opendss.syntax import split_parameters
from tests.gis_data.importers.support import assert_reads_back, parents, people, refusal, ties, write, zipped

dss = pytest.importorskip("opendssdirect")

MODEL = """
New Circuit.Town bus1=src basekv=12.47
New Line.Main bus1=src bus2=a length=1 units=km
New Load.Home bus1=a kW=10
"""


def vetted(folder, text, library_above=False):
    """The commands that would reach the engine, and the model's problems."""
    from gis_data.importers.opendss.worker import vocabulary

    write(folder, {"master.dss": text})
    script = dss_script.Script(folder / "master.dss", folder, vocabulary(), library_above)
    try:
        return list(script.commands()), script.problems
    except InputError as error:
        return [], list(error.problems)


def test_a_model_as_windows_users_write_it(tmp_path):
    master = """
    Clear
    /* New Line.Commented bus1=src bus2=nowhere
    */
    var @far=d
    New object=Circuit.Town
    ~basekv=115 bus1=Src  ! Überlandwerk
    New Transformer.Sub buses=[src, LV] kvs=(115 12.47)
    red "Parts Folder\\LINES.dss"
    New Loadshape.day npts=2 mult=(file=absent.csv)
    New Generator.Solar bus1=a kW=500
    New Load.One bus1=a.1 kW=(5 2 *) yearly=day
    New Load.Two 3 @far 12.47 30
    Load.Two.kW=40
    New Load.Lost bus1=e kW=7
    New Load.Gone bus1=a kW=1000
    Disable Load.Gone
    Open Line.Tie1 2
    Open Line.AB 1 1
    New SwtControl.c SwitchedObj=Line.Tie2 SwitchedTerm=1 Action=open
    New Fuse.f MonitoredObj=Line.Blown State=[open open open]
    LatLongCoords places.CSV
    Solve
    Export voltages
    """
    lines = """
    New Line.Head LV a
    New Line.AB bus1 = 'a.1.2.3' bus2={b}
    New Capacitor.Series bus1=b bus2=c
    New Capacitor.Shunt bus1=b
    New Line.CD bus1=d bus2=c
    New Line.Tie1 bus1=lv bus2=c
    New Line.Tie2 bus1=lv bus2=d
    New Line.Tie3 bus1=a bus2=d enabled=false
    New Line.Blown bus1=d bus2=e
    """
    files = {
        "Master.DSS": master.replace("\n", "\r\n").encode("cp1252"),
        "parts folder/Lines.DSS": lines.encode("utf-16"),
        "Places.csv": "Bus;Lat;Lon\nLV;37,01;-121,51\nA;37,02;-121,52\n",
    }
    imported = import_network(zipped(write(tmp_path / "model", files), tmp_path / "upload.zip"), population=100)
    community, report = imported.community, imported.report
    chain = ["source", "Sub", "Head", "AB", "Series", "CD"]
    assert parents(community) == dict(zip(chain, [None, *chain], strict=False)) | {
        "Tie1": "Sub",
        "Tie2": "CD",
        "Tie3": "Head",
    }
    assert ties(community) == {
        "Tie1 tie": {"Tie1", "Series"},
        "Tie2 tie": {"Tie2", "Sub"},
        "Tie3 tie": {"Tie3", "CD"},
    }
    assert community.network.kind[:6].tolist() == [0, 1, 2, 2, 2, 2]
    assert people(community) == {"One": ("Head", 20), "Two": ("CD", 80)}
    assert community.geographic
    assert community.network.x[:6].tolist() == [-121.51, -121.51, -121.52, -121.52, -121.52, -121.52]
    assert [report.counts[key] for key in ("load_kw", "open_lines", "loops_opened", "loads_cut_off")] == [57, 3, 0, 1]
    for said in ("Load Lost", "Load Gone", "Line Tie3", "export ×1", "new generator ×1", "Lines of Places.csv"):
        assert said in report.text()
    assert_reads_back(community, tmp_path / "town")


def test_loops_are_opened_and_a_network_without_coordinates_is_laid_out(tmp_path):
    ring = "New Line.B a b\nNew Line.C a c\nNew Line.Long b c\nNew Transformer.B buses=[b d] kvs=[12.47 .48]"
    imported = import_network(write(tmp_path, {"m.dss": MODEL + ring}) / "m.dss")
    network = imported.community.network
    assert set(network.ids) == {"source", "Main", "Line.B", "C", "Transformer.B", "Long"}
    assert imported.report.counts["loops_opened"] == 1
    assert "Long tie, between Long and C" in imported.report.text()
    assert len(set(zip(network.x, network.y, strict=True))) == 6
    assert (network.y[1:] < network.y[network.parent[1:]]).all()


def test_the_scale_of_a_placed_drawing_comes_from_the_lengths_of_its_lines(tmp_path):
    write(tmp_path, {"m.dss": MODEL + "SetBusXY src 10 10\nSetBusXY bus=a y=14 x=13"})
    community = import_network(tmp_path, at=(10.0, 50.0)).community
    east_km, north_km = community.to_km(community.network.x, community.network.y)[1]
    assert (east_km, north_km) == pytest.approx((0.6, 0.8), rel=0.01)
    assert np.mean(community.network.x) == pytest.approx(10)


def test_all_problems_come_at_once_with_file_and_line(tmp_path):
    text = MODEL + "Nwe Line.x\nNew Line.y bus1=a linecode=none\nRedirect loads.dss\nBuscoords xy.csv"
    message = refusal(write(tmp_path, {"m.dss": text}) / "m.dss").splitlines()
    assert [line.partition(":")[0] for line in message] == [f"m.dss, line {line}" for line in (5, 6, 7, 8)]
    assert "'loads.dss' is missing. Put it there" in message[2]


def test_several_masters_are_listed_and_one_can_be_named(tmp_path):
    write(tmp_path, {"a/Master.dss": MODEL, "b/Run.dss": "Redirect circuit.dss", "b/circuit.dss": MODEL})
    assert "several master files: a/Master.dss, b/Run.dss." in refusal(tmp_path)
    assert "no files are called c.dss" in refusal(tmp_path, master="c.dss")
    assert import_network(tmp_path, master="run.dss").report.notes[0] == "The master file is b/Run.dss."


def test_a_model_writes_nothing_and_starts_nothing(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    text = f"""{MODEL}
    DOScmd touch {out}/ran
    Set editor="touch {out}/edited" datapath={out}
    Solve
    Show voltages
    exp voltages {out}/exported.csv
    Save circuit dir={out}/saved
    New Loadshape.s npts=1 mult=[1] action=dblsave
    """
    model = write(tmp_path / "model", {"m.dss": text})
    assert "doscmd ×1" in import_network(model).report.text()
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["m.dss", "model", "out"]


@pytest.mark.parametrize(
    "line",
    [
        "Redirect ../private.dss",
        "comp (..\\private.dss)",
        "Redirect {outside}/private.dss",
        "Redirect C:\\Users\\private.dss",
        "var @f=../private.dss\nRedirect @f",
        "Redirect link.dss",
        "Buscoords ../private.dss",
    ],
)
@pytest.mark.parametrize("library_above", [False, True])
def test_files_outside_the_models_folder_are_refused(tmp_path, line, library_above):
    write(tmp_path, {"private.dss": "New Line.secret a b", "model/other.dss": ""})
    (tmp_path / "model" / "link.dss").symlink_to(tmp_path / "private.dss")
    commands, problems = vetted(tmp_path / "model", line.format(outside=tmp_path), library_above)
    assert "outside the model's folder" in problems[0]
    assert "secret" not in str(commands + problems)


def test_only_a_master_that_is_named_by_itself_takes_line_codes_from_above(tmp_path):
    write(tmp_path, {"codes.dss": "New Linecode.c\n~ nphases=1", "model/other.dss": ""})
    passed = ['new "linecode.c"', 'edit "linecode.c" nphases="1"']
    assert vetted(tmp_path / "model", "Redirect ../codes.dss", library_above=True) == (passed, [])
    assert vetted(tmp_path / "model", "Redirect ../codes.dss")[0] == []


@pytest.mark.parametrize(
    "line",
    [
        "New Generator.g usermodel=private",
        "New Generator.g\n~ userm=private",
        "New Line.a\nSelect Storage.s\nmore dynadll=private",
        "New Line.a\nCapControl.c.usermodel=private",
        "New Loadshape.s\ncsvfile=private",
        "BatchEdit PVSystem..* usermodel=private",
        "New XYCurve.c 2 0 0 0 private",
        "New Transformer.t kvs=(file=private)",
        "var @v=(file=private)\nNew Transformer.t kvs=@v",
        "var @c=doscmd\n@c private",
        '"dos" private',
        "cd private",
        "Solve datap=private",
        "AlignFile private",
    ],
)
def test_nothing_that_names_a_file_or_program_reaches_the_engine(tmp_path, line):
    assert "private" not in str(vetted(tmp_path, line)[0])


def test_the_classes_that_are_passed_on_have_no_property_that_touches_a_file():
    def suspect_properties(kind):
        dss.Text.Command(f"new {kind}.x" + (" line.y" if kind in dss_script.SWITCHING_CLASSES else ""))
        names = [name.lower() for name in dss.Element.AllPropertyNames()]
        return [name for name in names if any(word in name for word in ("file", "dll", "user"))]

    dss.Text.Commands(["clear", "new circuit.c", "new line.y"])
    assert suspect_properties("generator")
    assert not any(map(suspect_properties, dss_script.PASSED_CLASSES - {"circuit"}))


def test_endless_scripts_are_stopped(tmp_path, monkeypatch):
    assert "go round in a circle" in vetted(tmp_path, "Redirect MASTER.dss")[1][0]
    assert "variables pass the limit" in vetted(tmp_path, "var @a=x\n" + "var @a=(@a @a @a)\n" * 40)[1][0]
    monkeypatch.setattr(dss_script, "MAX_FILES_READ", 100)
    write(tmp_path, {f"{level}.dss": f"Redirect {level + 1}.dss\n" * 9 for level in range(9)} | {"9.dss": "!"})
    assert "more than the limit of 100 files" in vetted(tmp_path, "Redirect 0.dss")[1][0]
    monkeypatch.setattr(opendss, "TIME_LIMIT_S", 0.01)
    assert "longer than the limit" in refusal(tmp_path / "master.dss")


def test_a_picture_is_not_a_model(tmp_path):
    assert "not a text file" in vetted(tmp_path, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")[1][0]


def test_a_missing_extra_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert 'pip install ".[opendss]"' in refusal(write(tmp_path, {"m.dss": MODEL}))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a b=1,c = (2 3) ! d", [("", "a"), ("b", "1"), ("c", "2 3")]),
        ("a,,b // c", [("", "a"), ("", ""), ("", "b")]),
        ('x="1 ! 2" y=1/0', [("x", "1 ! 2"), ("y", "1/0")]),
        ("x=[1 2", [("x", "1 2")]),
        ("   ! nothing", []),
    ],
)
def test_parameters_are_split_as_opendss_does(line, expected):
    assert split_parameters(line) == expected
