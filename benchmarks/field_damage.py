"""The field damage model on towns and real feeders: python -m benchmarks.field_damage."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measuring import print_table, reference_data
from engine.community import LIQUEFACTION, Community
from engine.hazard.faults import line_km
from engine.hazard.sampling import sample_damage
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, Options
from engine.recovery.advice.measures import hours_until_back, zone_customers
from engine.recovery.planner import quick_plan
from gis_data.event.shakemap_reader import read_shakemap
from gis_data.importers import import_network
from gis_data.town.testbed import load_gilroy_field

SEEDS = range(1, 41)
EVEN_SHAKING = ShakeMap("an even 0.5 g", np.array([-180.0, 180.0]), np.array([-90.0, 90.0]), np.full((2, 2), 0.5), 6.9)
CUSTOMERS_PER_CREW = 1_500
LOMA_PRIETA = "hazard/shakemap/loma_prieta_1989_v3.5.1277_grid.xml"
AT_GILROY = (-121.57, 37.0)
FEEDERS = {
    "IEEE 8500": "ieee8500/Master.dss",
    "IEEE 9500": "ieee9500",
    "EPRI Ckt24": "epri_ckt24",
    "MV Oberrhein": "mv_oberrhein/mv_oberrhein.json",
}


def on_ground(town: Community, liquefaction: str) -> Community:
    ground = np.full(len(town.network), LIQUEFACTION.index(liquefaction))
    return replace(town, network=replace(town.network, liquefaction=ground))


def restorations(
    town: Community, shaking: ShakeMap, shares: np.ndarray, damage_model: str = "field", seeds: range = SEEDS
) -> tuple[np.ndarray, np.ndarray]:
    """For each earthquake, its jobs, and the hours until each share of the customers who lost power is back."""
    crews = Crews.numbered(max(1, round(zone_customers(town).sum() / CUSTOMERS_PER_CREW)))
    # With nearly every part broken, no tie leads anywhere.
    options = Options(crews, candidates=5_000, jobs=1, switching=damage_model == "field")
    damages = [sample_damage(town, shaking, seed, damage_model) for seed in seeds]
    hours = [hours_until_back(town, quick_plan(town, each, options).recovery.zone_day, shares) for each in damages]
    return np.array([damage.count for damage in damages]), np.array(hours)


def _towns(folder: Path | None) -> Iterator[tuple[str, Community]]:
    yield "gilroy-field", load_gilroy_field()
    for name, path in FEEDERS.items() if folder else ():
        yield name, import_network(folder / "feeders" / path, at=None if "json" in path else AT_GILROY).community


def _moved_to(town: Community, shaking: ShakeMap) -> ShakeMap:
    """So that a town elsewhere is shaken as Gilroy was."""
    east, north = np.median(town.network.x) - AT_GILROY[0], np.median(town.network.y) - AT_GILROY[1]
    return replace(shaking, lon=shaking.lon + east, lat=shaking.lat + north) if abs(east) > 1 else shaking


def _row(name: str, town: Community, shaking: ShakeMap) -> list[str]:
    jobs, hours = restorations(town, shaking, np.array([0.95]))
    customers, paper = zone_customers(town).sum(), [sample_damage(town, shaking, seed, "paper").count for seed in SEEDS]
    return [
        name,
        f"{len(town.ties)}",
        f"{customers:,.0f}",
        f"{customers / line_km(town).sum():,.0f}",
        f"{np.mean(paper):,.0f}",
        f"{jobs.mean():.1f}",
        f"{jobs.mean() / customers * 1000:.1f}",
        f"{np.median(hours):.0f}",
        f"{np.mean(hours <= 72):.0%}",
    ]


def main() -> None:
    folder = reference_data()
    towns = [(name, on_ground(town, "none")) for name, town in _towns(folder)]
    header = ["Town", "Ties", "Customers", "A km", "Jobs, paper", "Jobs, field", "For each 1,000 customers"]
    header += ["Median hours to 95%", "95% within 3 days"]
    for shaking in [EVEN_SHAKING, *([read_shakemap(folder / LOMA_PRIETA)] if folder else [])]:
        title = f"Firm ground, {shaking.name}, a crew for each {CUSTOMERS_PER_CREW:,} customers, {len(SEEDS)} seeds"
        print_table(title, header, (_row(name, town, _moved_to(town, shaking)) for name, town in towns))


if __name__ == "__main__":
    main()
