"""The true optimum of a small town with ties and working rules. It shares no code with the rules or the planner."""

import math
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, permutations


class Network:
    """Every set of loads that can be fed, from trying every set of closed links. Times are minutes."""

    def __init__(self, town, options):
        self.town, self.options = town, options
        ties, count = town.ties, len(town.network)
        self.ends = [(parent, point) for point, parent in enumerate(town.network.parent.tolist())]
        self.ends += zip(ties.one.tolist(), ties.other.tolist(), strict=True) if options.switching else []
        self.tie_minutes = {count + tie: hours * 60 for tie, hours in enumerate(ties.switch_hours) if options.switching}
        self.load = [0.0] * count
        for point, people, kw in zip(town.zones.component, town.zones.population, town.zones.load_kw, strict=True):
            self.load[point] += 2 * people if math.isnan(kw) else kw
        self.customers = frozenset([*town.zones.component.tolist(), *town.facilities.component.tolist()])
        normal = self.flows(range(count))
        ratings = [*town.network.rating_kw, *ties.rating_kw]
        self.limit = [math.inf if math.isnan(kw) else max(kw, normal.get(link, 0)) for link, kw in enumerate(ratings)]
        self.trees = set()
        for size in range(count + 1):
            for closed in combinations(range(len(self.ends)), size):
                flows = self.flows(closed)
                if (
                    flows is not None
                    and len(flows) == size
                    and all(kw <= self.limit[link] + 1e-9 for link, kw in flows.items())
                ):
                    self.trees.add((frozenset(closed), self.lit(closed)))
        self.feedable, self.waiting = cache(self._feedable), cache(self._waiting)

    def flows(self, closed):
        """The load on each live link, or None where there is a live loop."""
        flows, seen = {}, {-1}

        def walk(point, by):
            kw = self.load[point] if point >= 0 else 0
            for link in closed:
                if link != by and point in self.ends[link]:
                    far = sum(self.ends[link]) - point
                    if far in seen:
                        raise OverflowError
                    seen.add(far)
                    flows[link] = walk(far, link)
                    kw += flows[link]
            return kw

        try:
            walk(-1, None)
        except OverflowError:
            return None
        return flows

    def lit(self, closed):
        return frozenset(point for link in self.flows(closed) for point in self.ends[link]) & self.customers

    def lit_at_first(self, broken):
        return self.lit([link for link in range(len(self.load)) if link not in broken])

    def _feedable(self, out_of_use):
        return {lit for closed, lit in self.trees if not closed & out_of_use}

    def _waiting(self, lit):
        town, options, served = self.town, self.options, 0.0
        retailers = town.facilities.component[town.facilities.retailers]
        for zone, point in enumerate(town.zones.component):
            share = 1.0
            if options.serve == "homes+retailers":
                share = sum(town.shopping_shares[zone, i] for i, store in enumerate(retailers) if store in lit)
            served += town.zones.population[zone] * (point in lit) * share
        if options.goal == "threshold":
            return float(served < options.gamma * town.population - 1e-7)
        dark = [point not in lit for point in town.facilities.component]
        return town.population - served + town.facilities.priority[dark].sum()

    def through(self, costs, broken, start, end):
        """From the least cost of each lit set at `start` to that at `end`, with no repair ending in between."""
        moments = sorted({start, end, *(minute for minute in self.tie_minutes.values() if start < minute < end)})
        for now, following in pairwise(moments):
            out_of_use = frozenset([*broken, *(tie for tie, minute in self.tie_minutes.items() if minute > now)])
            costs = {
                lit: min(before) + self.waiting(lit) * (following - now)
                for lit in self.feedable(out_of_use)
                if (before := [cost for earlier, cost in costs.items() if earlier <= lit])
            }
        return costs

    def score(self, finish):
        """In days, with the best switching for repairs that end at these minutes."""
        costs, now = {self.lit_at_first(finish): 0.0}, 0
        for minute in sorted(set(finish.values())):
            costs, now = self.through(costs, [job for job in finish if finish[job] > now], now, minute), minute
        return min(costs.values()) / 1440


def optimum_with_interruptions(town, damage, options, tick):
    """From trying every assignment of like crews at every tick of so many minutes."""
    network, jobs = Network(town, options), [job for job, days in enumerate(damage.repair_days) if days]
    states, now, best = (
        {tuple(round(damage.repair_days[job] * 1440 / tick) for job in jobs): {network.lit_at_first(jobs): 0.0}},
        0,
        math.inf,
    )
    while states:
        following, crews = {}, sum(day * 1440 <= now + 1e-6 for day in options.crews.from_day)
        for left, costs in states.items():
            unfinished = [place for place, ticks in enumerate(left) if ticks]
            if not unfinished:
                best = min(best, *costs.values())
                continue
            costs = network.through(costs, [jobs[place] for place in unfinished], now, now + tick)
            for chosen in combinations(unfinished, min(crews, len(unfinished))):
                known = following.setdefault(tuple(ticks - (place in chosen) for place, ticks in enumerate(left)), {})
                known.update({lit: min(cost, known.get(lit, math.inf)) for lit, cost in costs.items()})
        states, now = following, now + tick
    return best / 1440


def optimum(town, damage, options):
    """From trying every route for every crew, each worked as early as the rules allow."""
    network, crews = Network(town, options), options.crews
    jobs = [job for job, days in enumerate(damage.repair_days) if days]
    place = [*zip(town.network.x, town.network.y, strict=True)]

    def may(crew, job):
        trade = damage.trade.get(job, "substation" if town.network.kind[job] == 0 else "line")
        return damage.pinned.get(job, crews.names[crew]) == crews.names[crew] and trade in (
            crews.trades[crew] or [trade]
        )

    @cache
    def after(crew, minute, minutes):
        """When so many minutes on duty have passed."""
        begins, ends = crews.shifts[crew] or (0, 1440)
        while minutes:
            minutes -= (minute - begins) % 1440 < ((ends - begins) % 1440 or 1440)
            minute += 1
        return minute

    def drive(here, there):
        if not (here and options.travel_kmh):
            return 0
        lon, lat, other_lon, other_lat = map(math.radians, (*here, *there))
        east = math.cos(lat) * math.cos(other_lat) * math.sin((lon - other_lon) / 2) ** 2
        angle = 2 * math.asin(math.sqrt(math.sin((lat - other_lat) / 2) ** 2 + east))
        return math.ceil(6371.0088 * angle / options.travel_kmh * 60 - 1e-4)

    @cache
    def worked(crew, route, gate):
        """When each job starts and ends, or None for a route that this crew may not take."""
        in_hand = tuple(job for job, name in damage.in_hand.items() if name == crews.names[crew])
        if route[: len(in_hand)] != in_hand or not all(may(crew, job) for job in route):
            return None
        now, here, times = round(crews.from_day[crew] * 1440), None if in_hand else crews.places[crew], {}
        for job in route:
            now = max(after(crew, now, drive(here, place[job])), round(damage.not_before_day.get(job, 0) * 1440))
            now = now if job in damage.first or job in in_hand else max(now, gate)
            times[job] = after(crew, now, 1) - 1, after(crew, now, round(damage.repair_days[job] * 1440))
            now, here = times[job][1], place[job]
        return times

    def timed(routes, gate):
        each = [worked(crew, route, gate) for crew, route in enumerate(routes)]
        return None if None in each else {job: times for route in each for job, times in route.items()}

    finishes = set()
    for order in permutations(jobs):
        for cuts in combinations_with_replacement(range(len(jobs) + 1), len(crews) - 1):
            routes = [order[start:end] for start, end in zip((0, *cuts), (*cuts, len(jobs)), strict=True)]
            if (times := timed(routes, 0)) is not None:
                firsts = damage.first - damage.in_hand.keys()
                gate = max((times[job][0] for job in firsts), default=0)
                times = timed(routes, gate)
                if all(times[job][0] <= gate for job in firsts):
                    finishes.add(tuple(times[job][1] for job in jobs))
    best = []
    for finish in sorted(finishes):  # one that is nowhere sooner than another cannot be better
        if not any(all(map(int.__le__, other, finish)) for other in best):
            best.append(finish)
    return min(network.score(dict(zip(jobs, finish, strict=True))) for finish in best)
