"""Towns, and the damage to them."""

from pathlib import Path

from engine.community import Community
from engine.damage import Damage
from engine.scenario import Scenario, usual_options
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community
from gis_data.town.testbed import SHIPPED_TOWNS, load_gilroy
from relight._arguments import CrewsArgument, File, check_community, crews_from, options_from, shaking_from


def load_community(path: File | None = None) -> Community:
    """Read a town from a folder, zip, workbook or GeoPackage. With no path, Gilroy.

    `"gilroy-field"` is Gilroy with an invented utility's network, ties and crews.
    """
    if path is None:
        return load_gilroy()
    shipped = SHIPPED_TOWNS.get(str(path).lower())
    return shipped() if shipped and not Path(path).exists() else read_community(Path(path))


def sample_earthquake(
    community: Community,
    seed: int | None = None,
    *,
    magnitude: float | None = None,
    fault: str | None = None,
    epicentre: tuple[float, float] | None = None,
    shakemap: File | None = None,
    damage_model: str = "auto",
) -> Damage:
    """Draw the damage from an earthquake on a fault or at an epicentre (lon, lat), or from a ShakeMap's grid.xml.

    The default is magnitude 6.9 on the San Andreas. The same seed gives the same damage. `damage_model` is
    `paper`, `field`, or `auto`, which is `field` for a town with an `asset` column.
    """
    check_community(community)
    options = options_from(usual_options(community), community, {"seed": seed, "damage_model": damage_model})
    return Scenario(community, shaking_from(magnitude, fault, epicentre, shakemap), options).damage()


def load_damage(path: File, community: Community, *, crews: CrewsArgument | None = None) -> Damage:
    """Read a damage report, as CSV, xlsx, GeoJSON or GeoPackage. Given the `crews`, it checks that they can do it."""
    check_community(community)
    return read_damage(Path(path), community, None if crews is None else crews_from(crews))
