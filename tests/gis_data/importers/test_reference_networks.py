"""Published feeders, against figures counted with OpenDSS's own compiler and with pandapower."""

import json
from functools import cache

import numpy as np
import pytest

from engine.community import ASSETS
from engine.damage import damage_from_states
from engine.fragility import KINDS
from engine.options import Options
from engine.recovery.planner import make_plan
from gis_data.importers import import_network
from tests.gis_data.importers.support import assert_reads_back, parents, zipped

pytest.importorskip("opendssdirect")

COUNTED = "sources buses lines open_lines transformers loads load_kw edges loops_opened loads_cut_off"
COUNTED += " buses_without_coordinates geographic"
NETWORKS = {
    "ieee13/13Bus/IEEE13Nodeckt.dss": (1, 16, 12, 0, 5, 15, 3466.00, 15, 0, 0, 0, False),
    "ieee123": (1, 132, 126, 0, 8, 91, 3490.00, 131, 0, 0, 2, False),
    "ieee8500/Master.dss": (1, 4876, 3698, 0, 1190, 1177, 10773.17, 4875, 0, 0, 0, False),
    "ieee9500": (1, 5294, 4018, 11, 1304, 1275, 12302.35, 5293, 0, 0, 0, True),
    "epri_ckt24": (1, 6058, 5222, 0, 843, 3891, 50941.74, 6059, 2, 0, 4711, False),
    "mv_oberrhein/mv_oberrhein.json": (2, 179, 181, 6, 2, 147, 61860.00, 177, 0, 0, 0, True),
}
# Ties, and the lines among them, which are components too.
TIES = dict(zip(NETWORKS, [(0, 0), (2, 0), (5, 0), (11, 0), (2, 2), (6, 6)], strict=True))


@pytest.fixture(scope="module")
def imported(reference_data):
    return cache(lambda source: import_network(reference_data / "feeders" / source))


@pytest.mark.parametrize("source", NETWORKS)
def test_counts_agree_and_the_community_reads_back(imported, source, tmp_path):
    community, counts = imported(source).community, json.loads(json.dumps(imported(source).report.counts))
    assert [counts[key] for key in COUNTED.split()] == pytest.approx(NETWORKS[source], abs=0.005)
    ties, tie_lines = TIES[source]
    assert (len(community.ties), len(community.network.top_down)) == (ties, counts["buses"] + tie_lines)
    assert (community.network.kind == KINDS.index("substation")).sum() == counts["sources"]
    assert np.isfinite([community.network.x, community.network.y]).all()
    assert_reads_back(community, tmp_path)


@pytest.mark.parametrize("source", NETWORKS)
def test_each_network_is_planned(imported, source):
    community = imported(source).community
    state = np.random.default_rng(0).choice(5, len(community.network), p=[0.8, 0.05, 0.05, 0.05, 0.05])
    damage = damage_from_states(community, state)
    plan = make_plan(community, damage, Options(search="none", switching=False))
    assert set(plan.recovery.schedule.component) == set(np.flatnonzero(state))
    assert 0 < plan.lower_bound <= plan.score * (1 + 1e-9)
    assert plan.recovery.curve.served[-1] == pytest.approx(community.population)


def test_oberrhein_is_two_trees_with_their_own_loads(imported):
    community = imported("mv_oberrhein/mv_oberrhein.json").community
    network, sources = community.network, community.network.parent < 0
    people = np.bincount(community.zones.component, community.zones.population, len(network))
    assert network.downstream_sum(np.arange(len(network)) < 179)[sources].tolist() == [70, 109]
    assert network.downstream_sum(people)[sources] == pytest.approx(np.array([28070, 33790]) * 0.6 / 2)


def test_oberrhein_keeps_its_ties_ratings_and_lines(imported):
    community = imported("mv_oberrhein/mv_oberrhein.json").community
    network, line = community.network, community.network.index_of["Line 0"]
    assert community.ties.ids == tuple(f"Switch {index}" for index in (14, 34, 48, 107, 144, 311))
    assert np.nansum(network.length_m) == pytest.approx(109_000, abs=500)
    assert (network.rating_kw[line], ASSETS[network.asset[line]]) == (
        pytest.approx(3**0.5 * 20 * 362, abs=0.1),
        "cable",
    )
    assert network.rating_kw[network.index_of["HV/MV Transformer 0"]] == 25_000
    assert community.zones.load_kw.sum() == pytest.approx(37_116)
    assert "7.8960483 48.4106072" in network.geometry[line]


def test_a_zipped_feeder_is_placed_and_peopled(reference_data, tmp_path):
    archive = zipped(reference_data / "feeders" / "ieee13", tmp_path / "upload.zip")
    community = import_network(archive, population=5000, at=(-121.57, 37.0)).community
    assert community.population == pytest.approx(5000, abs=1e-6)
    assert community.geographic
    assert np.abs(community.network.x + 121.57).max() < 0.02
    assert np.abs(community.network.y - 37).max() < 0.02
    feeds = parents(community)
    assert (feeds["source"], feeds["Sub"], feeds["Reg1"], feeds["650632"]) == (None, "source", "Sub", "Reg1")
