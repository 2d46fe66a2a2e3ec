"""The true optimum of a small town, from trying every assignment at every half day. It shares no planner code."""

from functools import cache
from itertools import combinations


def optimum(town, damage, options):
    parent = town.network.parent.tolist()
    retailers = town.facilities.component[town.facilities.retailers]

    @cache
    def waiting(broken):
        def lit(component):
            return component < 0 or (not broken[component] and lit(parent[component]))

        served = 0.0
        for zone, component in enumerate(town.zones.component):
            share = 1.0
            if options.serve == "homes+retailers":
                share = sum(town.shopping_shares[zone, i] for i, store in enumerate(retailers) if lit(store))
            served += town.zones.population[zone] * lit(component) * share
        if options.goal == "threshold":
            return float(served < options.gamma * town.population - 1e-7)
        dark = [not lit(component) for component in town.facilities.component]
        return town.population - served + town.facilities.priority[dark].sum()

    last_arrival = max(options.crews.from_day)

    @cache
    def best(day, left, begun):
        unfinished = [job for job, work in enumerate(left) if work and job not in begun]
        if not any(left):
            return 0.0
        free = sum(arrival <= day for arrival in options.crews.from_day) - len(begun)
        # Idle crews cannot help: with preemption work is never lost, and without it any schedule can be shifted left.
        outcomes = []
        for chosen in combinations(unfinished, min(free, len(unfinished))):
            working = begun | set(chosen)
            after = tuple(work - (job in working) for job, work in enumerate(left))
            held = frozenset(job for job in working if after[job] and not options.preemption)
            outcomes.append(best(min(day + 0.5, last_arrival), after, held))
        return 0.5 * waiting(tuple(work > 0 for work in left)) + min(outcomes)

    begun = frozenset(() if options.preemption else damage.in_hand)
    return best(0.0, tuple(round(days * 2) for days in damage.repair_days), begun)
