"""Small towns for tests, made without any file."""

import numpy as np

from engine.community import Community, Facilities, Network, Zones
from engine.damage import Damage
from engine.options import Crews, Options


def town_of(parents, people, stores=None, priorities=None, places=None):
    """`parents` maps each id to its parent's or None; the others map ids to people, capacities and priorities."""
    ids = tuple(parents)
    number = {name: index for index, name in enumerate(ids)}
    x, y = np.array(places if places is not None else [(-121.5 + 0.01 * i, 37.0) for i in range(len(ids))]).T
    parent = np.array([number.get(parents[name], -1) for name in ids])
    network = Network(ids, ("",) * len(ids), np.where(parent < 0, 0, 2), parent, x, y, np.full(len(ids), 300.0))

    at = np.array([number[name] for name in people])
    blank = ("",) * len(at)
    zones = Zones(
        tuple(f"zone {name}" for name in people), blank, at, np.array([*people.values()], float), x[at], y[at], blank
    )

    rows = [(name, "retailer", capacity, 0) for name, capacity in (stores or {}).items()]
    rows += [(name, "hospital", 0, priority) for name, priority in (priorities or {}).items()]
    if not rows:
        return Community("Town", network, zones)
    names, kinds, capacity, priority = zip(*rows, strict=True)
    at = np.array([number[name] for name in names])
    facilities = Facilities(
        tuple(f"{kind} {name}" for name, kind in zip(names, kinds, strict=True)),
        ("",) * len(at),
        kinds,
        at,
        np.array(capacity, float),
        np.array(priority, float),
        np.full(len(at), np.nan),
        x[at],
        y[at],
    )
    return Community("Town", network, zones, facilities)


def damage_of(days, in_hand=None):
    days = np.array(days, dtype=float)
    return Damage((days > 0).astype(np.int64), days, in_hand or {})


def random_case(seed, size=(3, 8), complications=False, **options):
    """A town with several sources and long and short repairs, its damage, and options for either goal and case.

    `complications` adds late crews, priorities, jobs in hand and no preemption, each about half of the time.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.integers(*size))
    parents = {
        f"c{i}": f"c{rng.integers(max(0, i - 4), i)}" if i and rng.random() > 0.2 else None for i in range(count)
    }
    parents = {name: parents[name] for name in rng.permutation(list(parents)).tolist()}

    def some(least, most, values):
        return {
            name: float(rng.choice(values))
            for name in rng.choice(list(parents), rng.integers(least, min(most, count) + 1), replace=False).tolist()
        }

    def sometimes():
        return complications and rng.random() < 0.5

    people = some(2, count, [0, 10, 10, 25, 33.3, 70, 100, 340])
    people[next(iter(people))] += 1
    priorities = some(1, 2, [0, 50, 1000]) if sometimes() else None
    town = town_of(parents, people, some(1, 3, [50, 100, 400]), priorities, (-121.5, 37) + rng.random((count, 2)) / 10)
    days = rng.choice([0, 0.5, 0.5, 1, 1, 1.5, 3], count)
    crew_count = int(rng.integers(1, max(4, count // 5)))
    from_day = rng.choice([0, 0, 0.5, 2], crew_count) if sometimes() else np.zeros(crew_count)
    crews = Crews(tuple(f"crew {i}" for i in range(crew_count)), tuple(from_day.tolist()))
    here = [name for name, day in zip(crews.names, from_day, strict=True) if day == 0 and sometimes()]
    in_hand = dict(zip(rng.permutation(np.flatnonzero(days)).tolist(), here, strict=False))
    chosen = {
        "crews": crews,
        "goal": str(rng.choice(["outage", "threshold"])),
        "serve": str(rng.choice(["homes", "homes+retailers"])),
        "gamma": float(rng.choice([0.5, 0.8, 1.0])),
        "preemption": not sometimes(),
        "seed": seed,
        "jobs": 1,
    }
    return town, damage_of(days, in_hand), Options(**chosen | options)
