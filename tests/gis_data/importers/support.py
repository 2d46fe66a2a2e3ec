"""What the importers' tests share."""

import zipfile

import pytest

from engine.community import ASSETS
from engine.errors import InputError
from gis_data.importers import import_network
from gis_data.town.reader import read_community
from gis_data.town.writer import community_files


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def zipped(folder, target):
    with zipfile.ZipFile(target, "w") as archive:
        for path in folder.rglob("*"):
            archive.write(path, path.relative_to(folder.parent))
    return target


def parents(community):
    ids = community.network.ids
    return {ids[child]: ids[parent] if parent >= 0 else None for child, parent in enumerate(community.network.parent)}


def ties(community):
    ids, found = community.network.ids, community.ties
    return {tie: {ids[one], ids[other]} for tie, one, other in zip(found.ids, found.one, found.other, strict=True)}


def column(community, name):
    """A column of the components by id, without its blanks."""
    cells = getattr(community.network, name)
    cells = [[*ASSETS, ""][asset] for asset in cells] if name == "asset" else list(cells)
    return {key: cell for key, cell in zip(community.network.ids, cells, strict=True) if cell and cell == cell}


def people(community):
    """Each zone's component and population."""
    zones = community.zones
    return {
        zone: (community.network.ids[component], population)
        for zone, component, population in zip(zones.ids, zones.component, zones.population, strict=True)
    }


def refusal(source, **options):
    with pytest.raises(InputError) as raised:
        import_network(source, **options)
    assert str(source.parent) not in str(raised.value)
    assert "relight-" not in str(raised.value)
    return str(raised.value)


def assert_reads_back(community, folder):
    again = read_community(write(folder, community_files(community)))
    assert parents(again) == parents(community)
    assert (ties(again), again.network.other_ids, again.warnings) == (ties(community), community.network.other_ids, ())
    assert again.zones.ids == community.zones.ids
    assert again.facilities.ids == community.facilities.ids
    assert again.population == pytest.approx(community.population)
    assert again.geographic == community.geographic
