import json

import numpy as np
import pytest
import shapely
from pyproj import Geod, Proj

from engine.errors import InputError
from engine.hazard.earthquake import FAULTS, Earthquake

SPHERE = Geod(a=6_371_008, b=6_371_008)
DOWNTOWN = (np.array([-121.5683]), np.array([37.0058]))


def length_km(rupture):
    return SPHERE.line_length(*zip(*rupture.trace, strict=True)) / 1000


@pytest.mark.parametrize("name", ["san-andreas", " SAN  ANDREAS ", "San_Andreas fault", "sanandreas"])
def test_fault_names_are_forgiving(name):
    assert {Earthquake(fault=name), Earthquake()} == {Earthquake(6.9, "San Andreas")}


def test_an_epicentre_read_from_json_stays_hashable():
    assert {Earthquake(epicentre=[10, 45])} == {Earthquake(epicentre=(10.0, 45.0))}


def test_every_problem_comes_at_once():
    with pytest.raises(InputError) as error:
        Earthquake(magnitude=9.5, fault="Hayward", epicentre=(37.0, -121.6))
    magnitude, fault, epicentre = error.value.problems
    assert "3.0 to 8.5" in magnitude
    assert "San Andreas, Sargent, Calaveras" in fault
    assert "longitude" in epicentre


@pytest.mark.parametrize("fields", [{"magnitude": np.nan}, {"epicentre": (np.nan, 0)}, {"epicentre": (1,)}])
def test_what_is_no_number_is_refused(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        Earthquake(**fields)


@pytest.mark.parametrize(("fault", "surface_km"), [("San Andreas", 11.6), ("Sargent", 5.4), ("Calaveras", 7.3)])
@pytest.mark.parametrize("magnitude", [3.0, 6.9, 8.5])
def test_faults_pass_gilroy_at_their_mapped_distances(fault, surface_km, magnitude):
    distance_km = Earthquake(magnitude, fault).rupture().distance_km(*DOWNTOWN)
    assert distance_km == pytest.approx(np.hypot(surface_km, 3), abs=0.1)


@pytest.mark.parametrize("where", [*({"fault": fault} for fault in FAULTS), {"epicentre": (179.9, -40)}])
def test_length_follows_from_the_magnitude(where):
    assert length_km(Earthquake(6.9, **where).rupture()) == pytest.approx(51.05, rel=1e-3)
    assert length_km(Earthquake(6.0, **where).rupture()) == pytest.approx(14.13, rel=1e-3)


def test_a_rupture_stops_at_the_ends_of_its_fault():
    trace, fault = Earthquake(8.5, "Sargent").rupture().trace, FAULTS["Sargent"]
    np.testing.assert_allclose([trace[0], trace[-1]], [fault.south[0], fault.north[-1]])


@pytest.mark.parametrize("epicentre", [(-121.6, 37.0), (179.95, -41.0), (20.0, 70.0)])
@pytest.mark.parametrize(
    ("bearing", "away_km", "surface_km"),
    [(0, 0, 0), (315, 20, 0), (45, 12, 12), (225, 100, 100), (135, 40, 40 - 51.05 / 2), (0, 10, 10 / np.sqrt(2))],
)
def test_distances_from_a_straight_rupture(epicentre, bearing, away_km, surface_km):
    lon, lat, _ = SPHERE.fwd(*epicentre, bearing, away_km * 1000)
    distance_km = Earthquake(epicentre=epicentre).rupture().distance_km(np.array([lon]), np.array([lat]))
    assert distance_km == pytest.approx(np.hypot(surface_km, 3), rel=1e-3)


@pytest.mark.parametrize("fault", FAULTS)
def test_distances_from_a_bent_rupture(fault):
    rupture = Earthquake(7.3, fault).rupture()
    lon, lat = np.random.default_rng(1).uniform([-122.3, 36.4], [-121.0, 37.6], (20, 2)).T
    points = np.array(shapely.segmentize(shapely.LineString(rupture.trace), 0.002).coords).T
    nearest_m = [SPHERE.inv(*np.broadcast_arrays(x, y, *points))[2].min() for x, y in zip(lon, lat, strict=True)]
    assert rupture.distance_km(lon, lat) == pytest.approx(np.hypot(nearest_m, 3000) / 1000, rel=2e-3)


@pytest.mark.parametrize("fault", FAULTS)
def test_default_ruptures_follow_the_usgs_traces(reference_data, fault):
    to_metres = Proj("EPSG:32610")
    features = json.loads((reference_data / "gilroy" / "faults.geojson").read_text())["features"]
    sections = [f["geometry"]["coordinates"] for f in features if f["properties"]["name"].startswith(fault)]
    mapped = shapely.MultiLineString([[to_metres(*corner) for corner in section] for section in sections])
    ours = shapely.LineString([to_metres(*corner) for corner in Earthquake(fault=fault).rupture().trace])
    assert mapped.buffer(1000).contains(ours)
