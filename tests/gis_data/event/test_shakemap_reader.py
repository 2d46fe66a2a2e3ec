import numpy as np
import pytest

from engine.errors import InputError
from engine.hazard.sampling import sample_damage
from gis_data.event.shakemap_reader import read_shakemap
from gis_data.town.testbed import load_gilroy
from tests.gis_data.importers.support import write, zipped

GRID = """<?xml version="1.0" encoding="US-ASCII"?>
<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap">
<event magnitude="6.1" lat="-17.2" lon="179.6" event_description="Near the date line"/>
<grid_specification lon_min="179.5" lon_max="-179.5" lat_min="-18" lat_max="-17" nlon="3" nlat="2"/>
<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>
<grid_field index="4" name="PGA" units="%g"/><grid_field index="3" name="MMI" units="intensity"/>
<grid_data>
179.5 -17 5 10
180.0 -17 5 20
-179.5 -17 5 30
179.5 -18 5 40
180.0 -18 5 50
-179.5 -18 5 60
</grid_data>
</shakemap_grid>
"""

PUBLISHED = {
    "loma_prieta_1989_v3.5.1277": [(-122.63, 37.9876, 0.0845), (-121.58, 36.9901, 0.5151), (-121.78, 37.04, 0.8502)],
    "loma_prieta_1989_v3.5.1586": [(-122.5, 37.2, 0.1809), (-121.575, 37.0, 0.5071), (-121.7, 36.975, 1.141)],
    "hawaii_2018_v4dev": [(-155.5, 19.8, 0.04365), (-155.0833, 19.7167, 0.1062), (-154.9, 19.4833, 0.4516)],
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_grids(reference_data, name):
    shakemap = read_shakemap(reference_data / "hazard" / "shakemap" / f"{name}_grid.xml")
    lon, lat, pga_g = np.array(PUBLISHED[name]).T
    assert shakemap.pga_at(lon, lat) == pytest.approx(pga_g, rel=1e-3)
    assert shakemap.magnitude == 6.9


def test_loma_prieta_shakes_gilroy_and_hawaii_does_not(reference_data):
    folder, gilroy = reference_data / "hazard" / "shakemap", load_gilroy()
    loma_prieta = read_shakemap(folder / "loma_prieta_1989_v3.5.1586_grid.xml")
    assert loma_prieta.pga_at(np.array([-121.57]), np.array([37.0])) == pytest.approx(0.498, abs=5e-4)
    assert sample_damage(gilroy, loma_prieta, seed=1).count > len(gilroy.network) / 2
    with pytest.raises(InputError, match="does not cover the town"):
        sample_damage(gilroy, read_shakemap(folder / "hawaii_2018_v4dev_grid.xml"), seed=1)


def test_the_uncertainty_file_is_recognised(reference_data):
    with pytest.raises(InputError, match="uncertainty file, which holds no shaking"):
        read_shakemap(reference_data / "hazard" / "shakemap" / "loma_prieta_1989_v3.5.1586_uncertainty.xml")


@pytest.mark.parametrize("in_zip", [False, True])
def test_a_grid_across_the_date_line(tmp_path, in_zip):
    folder = write(tmp_path / "download", {"grid.xml": GRID, "uncertainty.xml": GRID.replace("PGA", "STDPGA")})
    shakemap = read_shakemap(zipped(folder, tmp_path / "grid.xml.zip") if in_zip else folder / "grid.xml")
    assert (shakemap.lon.tolist(), shakemap.lat.tolist()) == ([179.5, 180, 180.5], [-18, -17])
    assert shakemap.pga_g == pytest.approx(np.array([[0.4, 0.5, 0.6], [0.1, 0.2, 0.3]]))
    assert (shakemap.name, shakemap.magnitude, shakemap.epicentre) == ("Near the date line", 6.1, (179.6, -17.2))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "<shakemap_grid ",
            '<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><shakemap_grid ',
            "entities is refused",
        ),
        ("</shakemap_grid>", "", "cut short"),
        (GRID, "", "not XML"),
        (GRID, "<html/>", "not a ShakeMap grid"),
        ('"PGA"', '"PGV"', "no PGA column"),
        ("%g", "cm/s/s", "not in percent of g"),
        ('index="4"', 'index="9"', "indices do not run"),
        ('nlon="3"', 'nlon="3000000000"', "6 data rows for a grid of"),
        ('nlat="2"', 'nlat="two"', "'nlat' in grid_specification is not a number"),
        ("5 20", "5 -20", "data row 2: a PGA of -0.2 g"),
        ("5 20", "5 nan", "data row 2: a PGA of nan g"),
        ("5 30", "5", "data row 3: this is not a row of 4 numbers"),
        ("180.0 -18", "170.0 -18", "data row 5: this point is not a node"),
        ("180.0 -18", "180.0 -17", "come twice"),
    ],
    ids=lambda text: text[:12],
)
def test_faults_are_named(tmp_path, old, new, said):
    with pytest.raises(InputError, match=rf"^grid\.xml.*{said}"):
        read_shakemap(write(tmp_path, {"grid.xml": GRID.replace(old, new)}) / "grid.xml")
