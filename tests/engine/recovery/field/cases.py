"""Small looped towns, with faults that take hours."""

from dataclasses import replace

import numpy as np

from engine.community import Ties
from engine.options import Crews, Options, Shift
from tests.engine.recovery.towns import damage_of, town_of

SHIFTS = (None, Shift(360, 840), Shift(360, 1320), Shift(1200, 360), Shift(450, 1020))


def looped_case(seed, ratings=False, rules=False, size=(5, 9), most_jobs=5, **options):
    """Either goal and case, with priorities, late crews and jobs in hand at times. `rules` adds all four, and pins."""
    rng = np.random.default_rng([seed, ratings, rules])
    count = int(rng.integers(*size))
    names = [f"c{i}" for i in range(count)]
    parents = {
        name: names[rng.integers(max(0, i - 3), i)] if i and rng.random() > 0.25 else None
        for i, name in enumerate(names)
    }

    def some(least, most, values):
        chosen = rng.choice(names, rng.integers(least, most + 1), replace=False).tolist()
        return {name: float(rng.choice(values)) for name in chosen}

    people, priorities = some(3, count, [10, 25, 40, 70, 100, 150, 340]), some(1, 2, [0, 0, 50, 1000])
    town = town_of(parents, people, some(1, 2, [50, 400]), priorities, (-121.5, 37) + rng.random((count, 2)) / 4)
    pairs = [(one, other) for one in range(count) for other in range(one)]
    one, other = np.array(pairs)[rng.choice(len(pairs), rng.integers(1, 4 + count // 10), replace=False)].T

    def rated(links, share):
        return np.where(ratings & (rng.random(links) < share), rng.choice([100, 250, 400, 700, 1100], links), np.nan)

    hours = rng.choice([0, 0, 0.4, 1, 2.5], len(one))
    ties = Ties(tuple(f"t{i}" for i in range(len(one))), (), one, other, rated(len(one), 0.7), hours)
    own_load = np.where(rng.random(len(people)) < 0.3, rng.choice([0, 60, 300], len(people)), np.nan)
    network, zones = replace(town.network, rating_kw=rated(count, 0.5)), replace(town.zones, load_kw=own_load)
    town = replace(town, network=network, zones=zones, ties=ties)

    jobs = rng.choice(count, rng.integers(2, min(most_jobs, count) + 1), replace=False).tolist()
    days = np.zeros(count)
    days[jobs] = rng.choice([1, 2, 3, 4, 6, 9], len(jobs)) / 24
    size = int(rng.integers(1, 4 + count // 10))
    from_day = tuple((rng.choice([0, 0, 0, 0, 2, 5], size) / 24).tolist())
    crews = Crews(tuple(f"crew {i}" for i in range(size)), from_day)
    damage = damage_of(days, {jobs[0]: "crew 0"} if not from_day[0] and rng.random() < 0.25 else None)
    chosen = {
        "goal": str(rng.choice(["outage", "outage", "threshold"])),
        "serve": str(rng.choice(["homes", "homes", "homes+retailers"])),
        "gamma": float(rng.choice([0.6, 0.8, 1.0])),
        "preemption": False,
        "seed": seed,
        "jobs": 1,
    }
    if rules:
        crews = replace(
            crews,
            trades=(
                (),
                *([("line",), ("line", "cable"), ("substation", "cable")][rng.integers(3)] for _ in range(size - 1)),
            ),
            shifts=tuple(SHIFTS[each] for each in rng.integers(len(SHIFTS), size=size)),
            places=tuple((-121.5 + rng.random() / 4, 37.1) if rng.random() < 0.6 else None for _ in range(size)),
        )
        damage = replace(
            damage,
            trade={job: "cable" for job in jobs if rng.random() < 0.3},
            not_before_day={job: float(rng.choice([0.1, 0.375, 1])) for job in jobs[1:] if rng.random() < 0.3},
            pinned={job: "crew 0" for job in jobs if rng.random() < 0.1},
            first=frozenset(job for job in jobs if rng.random() < 0.1),
        )
        chosen |= {"travel_kmh": float(rng.choice([15, 40])), "preemption": True}
    return town, damage, Options(crews, **chosen | options)
