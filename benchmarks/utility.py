"""A made-up utility of any size: feeders side by side, each tied to its neighbours, and the damage to them."""

import math
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import print_table, run_relight
from engine.arrays import Floats, Ints
from engine.community import ASSETS, KM_PER_DEGREE, KW_PER_PERSON, Community, Network, Ties, Zones
from engine.fragility import KINDS
from gis_data.tables.csv_format import csv_bytes
from gis_data.town.writer import community_files

TRUNK, LINES, SIZE = 100, 500, 1_000  # a feeder's source and trunk come first, then laterals, then transformers
FAULTS = 5  # a feeder
SPAN_M, APART_M = 25.0, 3_000.0
CORNER = (-121.9, 36.8)
RATING, TIE_RATING = 1.5, 0.5  # of a trunk and of a tie, as a share of a feeder's usual load


def main() -> None:
    print_table(
        "From CSV files to the written schedule, as whole processes, with 5 faults a feeder and a crew for 10 faults",
        ["Components", "Ratings", "Seconds", "Of which planning", "Peak GB", "Gap", "Best heuristic's gap"],
        (_row(feeders, rated) for rated in (False, True) for feeders in (100, 1_000)),
    )


def _row(feeders: int, rated: bool) -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        write_utility(town := Path(scratch, "town"), feeders, seed=1, rated=rated)
        files = ("--community", town, "--damage", town / "damage.csv", "--out", Path(scratch, "schedule.csv"))
        plan, seconds, gigabytes = run_relight("plan", *files, "--crews", feeders // 2)
    peer_gap = plan["baseline"]["weighted_outage"] / plan["lower_bound"] - 1
    figures = (f"{seconds:.1f}", f"{plan['seconds']:.1f}", f"{gigabytes:.2f}", f"{plan['gap']:.2%}", f"{peer_gap:.0%}")
    return [f"{plan['components']:,}", "yes" if rated else "no", *figures]


def write_utility(folder: Path, feeders: int, seed: int, *, rated: bool = False) -> None:
    """A town's tables, with `damage.csv` beside them: faults of 1 to 12 whole hours on lines."""
    random = np.random.default_rng(seed)
    town = utility(feeders, random, rated=rated)
    broken = [first + 1 + random.choice(LINES - 1, FAULTS, replace=False) for first in range(0, feeders * SIZE, SIZE)]
    faults = [(town.network.ids[line], float(random.integers(1, 13))) for line in np.concatenate(broken)]
    files = community_files(town) | {"damage.csv": csv_bytes([("component", "repair_hours"), *faults])}
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)


def utility(feeders: int, random: np.random.Generator, *, rated: bool = False) -> Community:
    columns = math.ceil(math.sqrt(feeders))
    feeder, place = np.divmod(np.arange(feeders * SIZE), SIZE)
    above = _parents(feeders, random)
    east_m, north_m = _positions(above, random).reshape(-1, 2).T + APART_M * np.array(np.divmod(feeder, columns))[::-1]
    lon = (CORNER[0] + east_m / 1000 / KM_PER_DEGREE / math.cos(math.radians(CORNER[1]))).round(6)
    lat = (CORNER[1] + north_m / 1000 / KM_PER_DEGREE).round(6)
    loaded = np.flatnonzero(place >= LINES)
    customers = random.integers(1, 8, len(loaded)).astype(float)
    load_kw = 2.5 * KW_PER_PERSON * customers
    usual_kw = load_kw.sum() / feeders if rated else np.nan
    line_assets = random.choice([ASSETS.index("overhead"), ASSETS.index("cable")], len(place), p=(0.8, 0.2))
    network = Network(
        ids=tuple(f"F{one}-{other}" for one, other in zip(feeder.tolist(), place.tolist(), strict=True)),
        names=tuple(f"Feeder {one}" for one in feeder.tolist()),
        kind=np.where(place == 0, KINDS.index("substation"), KINDS.index("distribution")),
        parent=np.where(place == 0, -1, feeder * SIZE + above.ravel()),
        x=lon,
        y=lat,
        vs30=random.integers(200, 700, feeders).astype(float)[feeder],
        asset=np.select([place == 0, place >= LINES], [-1, ASSETS.index("transformer")], line_assets),
        length_m=np.where((place > 0) & (place < LINES), random.uniform(20, 60, len(place)).round(1), np.nan),
        rating_kw=np.where(place < TRUNK, np.round(RATING * usual_kw), np.nan),
        liquefaction=random.integers(0, 6, feeders)[feeder],
    )
    zones = Zones(
        ids=tuple(f"Z{zone}" for zone in range(len(loaded))),
        names=("",) * len(loaded),
        component=loaded,
        population=2.5 * customers,
        x=lon[loaded],
        y=lat[loaded],
        geometry=("",) * len(loaded),
        load_kw=load_kw,
        customers=customers,
        group=tuple(f"District {one % 10}" for one in feeder[loaded].tolist()),
    )
    ties = _ties(feeders, columns, np.round(TIE_RATING * usual_kw), random)
    return Community("Utility", network, zones, ties=ties)


def _parents(feeders: int, random: np.random.Generator) -> Ints:
    """Feeders by places. Most lateral spans go on from the one before, and each transformer hangs on a line."""
    place, shape = np.arange(SIZE), (feeders, SIZE)
    anywhere = random.integers(1, np.clip(place, 2, LINES), shape)
    goes_on = (place < TRUNK) | ((place < LINES) & (random.random(shape) < 0.85))
    return np.where(goes_on, np.maximum(place - 1, 0), anywhere)


def _positions(above: Ints, random: np.random.Generator) -> Floats:
    """Metres from each feeder's source. The trunk runs east."""
    xy = random.normal(0, SPAN_M, (*above.shape, 2))
    xy[:, :TRUNK, 0] = SPAN_M
    for place in range(1, SIZE):
        xy[:, place] += xy[np.arange(len(above)), above[:, place]]
    return xy


def _ties(feeders: int, columns: int, rating_kw: float, random: np.random.Generator) -> Ties:
    """From the end of each trunk to the next feeder, and from its middle to the feeder in the next row."""
    own = np.repeat(np.arange(feeders if feeders > 1 else 0), 2)
    is_second = np.arange(len(own)) % 2
    step = np.where(is_second, min(columns, feeders - 1), 1)
    neighbour = np.where(own + step < feeders, own + step, (own - step) % feeders)
    one = own * SIZE + np.where(is_second, TRUNK // 2, TRUNK - 1)
    other = neighbour * SIZE + random.integers(TRUNK // 2 + 1, TRUNK - 1, len(own))
    ids = tuple(f"T{tie}" for tie in range(len(own)))
    return Ties(ids, ("",) * len(own), one, other, np.full(len(own), rating_kw))
