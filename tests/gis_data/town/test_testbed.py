from collections import Counter

import numpy as np
import pytest
import shapely
from pyproj import Geod

import relight
from engine.damage import TRADES
from engine.fragility import KINDS
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import sample_damage
from gis_data.town.testbed import GILROY_FIELD_FOLDER, GILROY_FOLDER, load_gilroy, load_gilroy_field
from scripts import build_gilroy, build_gilroy_field


def test_gilroy_has_the_figures_of_the_paper():
    town = load_gilroy()
    assert (town.name, town.population, len(town.zones), len(town.network)) == ("Gilroy", 48_821, 36, 327)
    assert Counter(town.facilities.kinds) == {"retailer": 6, "hospital": 1, "water": 1}
    assert sorted(town.facilities.capacity[town.facilities.retailers]) == [100, 106, 130, 130, 220, 395]


def test_cells_tile_the_study_area():
    zones = load_gilroy().zones
    cells = shapely.from_wkt(zones.geometry)
    area = shapely.union_all(cells)
    assert abs(Geod(ellps="WGS84").geometry_area_perimeter(area)[0]) / 1e6 == pytest.approx(41.9, abs=0.05)
    assert shapely.area(cells).sum() == pytest.approx(area.envelope.area)
    assert shapely.contains_xy(cells, zones.x, zones.y).all()


def test_three_feeders_run_at_right_angles_from_the_substation():
    network = load_gilroy().network
    supply, substation = network.top_down[:2]
    assert [KINDS[kind] for kind in network.kind[[supply, substation]]] == ["transmission", "substation"]
    assert np.count_nonzero(network.parent == substation) == 3
    fed = network.top_down[1:]
    parent = network.parent[fed]
    assert np.all((network.x[fed] == network.x[parent]) != (network.y[fed] == network.y[parent]))


def test_every_line_ends_at_a_load_and_every_load_is_beside_its_line():
    town = load_gilroy()
    network = town.network
    assert set(range(len(network))) - set(network.parent) <= {*town.zones.component, *town.facilities.component}
    for loads in (town.zones, town.facilities):
        gap_km = town.to_km(loads.x, loads.y) - town.to_km(network.x, network.y)[loads.component]
        assert np.hypot(*gap_km.T).max() < 0.02


def test_default_earthquakes_damage_over_60_percent_as_in_the_paper():
    assert np.mean([sample_damage(load_gilroy(), Earthquake(), seed).count for seed in range(1, 201)]) > 0.6 * 327


def test_gilroy_field_has_the_same_people_and_sites_and_the_whole_field_model():
    town, gilroy = relight.load_community("gilroy-field"), load_gilroy()
    network, zones = town.network, town.zones
    cells = shapely.from_wkt(gilroy.zones.geometry)
    in_cell = [zones.population[shapely.contains_xy(cell, zones.x, zones.y)].sum() for cell in cells]
    assert in_cell == gilroy.zones.population.tolist()
    assert town is load_gilroy_field() and "invented" in town.name and town.warnings == ()
    assert (town.facilities.ids, town.facilities.x.tolist()) == (gilroy.facilities.ids, gilroy.facilities.x.tolist())
    assert set(network.asset) > set(range(5)) and len(set(zones.group)) == 3
    assert all(network.ids[a][:2] != network.ids[b][:2] for a, b in zip(town.ties.one, town.ties.other, strict=True))
    assert not np.any(
        network.downstream_sum(np.bincount(zones.component, zones.load_kw, len(network))) > network.rating_kw
    )
    assert {trade for trades in town.roster.trades for trade in trades} == set(TRADES)


@pytest.mark.parametrize(
    ("script", "shipped"), [(build_gilroy, GILROY_FOLDER), (build_gilroy_field, GILROY_FIELD_FOLDER)]
)
def test_the_script_rebuilds_the_files_that_ship(reference_data, tmp_path, script, shipped):
    script.build(reference_data / "gilroy", tmp_path)
    built = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert {"components.csv", "zones.csv"} < set(built)
    assert built == {name: (shipped / name).read_text() for name in built}
