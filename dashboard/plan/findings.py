"""What a plan means, in plain sentences that stay true whichever way the comparison falls."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dashboard.widgets.text import heuristic_words, people, percent
from dashboard.widgets.times import Times
from engine.community import CRITICAL_KINDS, Community
from engine.damage import TRADES
from engine.fragility import KINDS
from engine.recovery.advice.measures import WeightCost
from engine.recovery.advice.priorities import past_backup, prioritised, priority_cost
from engine.recovery.rules.morning import Morning, crews_moved
from engine.recovery.rules.plan import ROUNDING, Plan
from engine.recovery.rules.power import people_cut_off
from engine.recovery.rules.scoring import Recovery
from engine.words import counted, gap_percent, listed

MOST_SENTENCES = 4
LITTLE = 0.01  # of the outage
PROPOSALS = "Switching steps are proposals for the control room: voltage and protection are not modelled."


def less(this: float, that: float) -> bool:
    return this < that * (1 - ROUNDING)


def share_of(part: float, whole: float) -> str:
    """A share that is too small to round is not called 0%."""
    share = part / whole if whole else 0.0
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"


def load_names(community: Community) -> list[str]:
    """Each zone's, and then each facility's."""
    loads = (community.zones, community.facilities)
    return [name or key for each in loads for key, name in zip(each.ids, each.names, strict=True)]


def facility_names(community: Community) -> list[str]:
    return load_names(community)[len(community.zones) :]


def switched_at_once(recovery: Recovery) -> float:
    """The people who count as having power from the start, though somebody has yet to close their ties."""
    return float(recovery.step_people[recovery.schedule.switching.day == 0].sum())


def headline(plan: Plan) -> str:
    ours, theirs, options, town = plan.recovery, plan.baseline, plan.options, plan.community.name.partition(" (")[0]
    times = replace(Times.of(plan), start=None)
    if not plan.damage.count:
        return f"Nothing in {town} needs repair: everyone has power."
    now = int(100 * ours.curve.served[0] / plan.community.population + 1e-6) / 100  # rounded down, as on the maps
    served = f"{percent(max(options.gamma, now))} of {town} has power" + (
        " and a food store" if options.serve != "homes" else ""
    )
    if not ours.days_to_threshold:
        last_day = ours.curve.days[-1]
        switched = bool(switched_at_once(ours))
        if not last_day:
            return f"Everyone in {town} has power{' after the first switching' * switched}."
        return f"{served} {'after the first switching' if switched else 'now'}, and everyone {times.when(last_day)}."

    opening, rule = f"{served} {times.when(ours.days_to_threshold)}", heuristic_words(plan.baseline_heuristic)
    apart = times.span(abs(theirs.days_to_threshold - ours.days_to_threshold))
    if less(ours.days_to_threshold, theirs.days_to_threshold):
        return f"{opening}, {apart} sooner than by {rule}."
    gain = ""
    if less(ours.outage_person_days, theirs.outage_person_days):
        saved = theirs.outage_person_days - ours.outage_person_days
        gain = f"{share_of(saved, theirs.outage_person_days)} less outage"
    elif less(ours.weighted_outage, theirs.weighted_outage):
        gain = "less waiting for priority facilities"
    if less(theirs.days_to_threshold, ours.days_to_threshold):
        return f"{opening}, {apart} later than by {rule}" + (f" but with {gain}." if gain else ".")
    return f"{opening}, with {gain} than by {rule}." if gain else f"{opening}, as by {rule}: the two plans tie."


def first_moves(plan: Plan) -> str:
    """What the crews start on, and whom that is for."""
    schedule, network = plan.recovery.schedule, plan.community.network
    jobs = schedule.component[schedule.start_day == schedule.start_day.min()].tolist()
    substations = [job for job in jobs if KINDS[network.kind[job]] == "substation"]
    lines = Counter(network.names[job] for job in jobs if job not in substations)
    work = [network.names[job] or f"substation {network.ids[job]}" for job in substations]
    work = [counted(len(work), "substation")] if len(work) > 2 else work
    if len(jobs) <= 3:
        work += [network.names[job] or f"line {network.ids[job]}" for job in jobs if job not in substations]
        return f"Start with {listed([f'“{each}”' if ',' in each else each for each in work])}.{_first_back(plan)}"
    for name, crews in lines.most_common(1):
        if name and crews > 1:
            work.append(f"{name} ({lines.pop(name)} crews)")
    if lines:
        work.append(counted(lines.total(), "other repair" if work else "line repair"))
    return f"Start with {listed(work, len(work))}.{_first_back(plan)}"


def _first_back(plan: Plan) -> str:
    recovery, zones = plan.recovery, plan.community.zones
    if switched := switched_at_once(recovery):
        return f" First back, by switching at once: {people(switched)}."
    waiting = np.flatnonzero((recovery.zone_day > 0) & (zones.population > 0))
    if not len(waiting):
        return ""
    day = recovery.zone_day[waiting].min()
    first = waiting[recovery.zone_day[waiting] == day]
    largest = first[zones.population[first].argmax()]
    where = [zones.names[largest] or f"zone {zones.ids[largest]}"]
    where += [counted(len(first) - 1, "other zone")] if len(first) > 1 else []
    back = people(zones.population[first].sum())
    return f" First back, {Times.of(plan).when(day)}: {back} in {listed(where)}."


def long_waits(plan: Plan) -> str:
    """The critical facilities that wait longer than the average person, or for over a day."""
    town, days, times = plan.community, plan.recovery.facility_day, Times.of(plan)
    long = min(plan.recovery.outage_person_days / town.population, 1.0)
    late = [
        each
        for each in np.argsort(-days).tolist()
        if town.facilities.kinds[each] in CRITICAL_KINDS and days[each] > long
    ]
    names = facility_names(town)
    return (
        f"Waiting long: {listed([f'{names[each]} (back {times.when(days[each])})' for each in late])}." if late else ""
    )


def how_found(plan: Plan) -> str:
    search, tried = plan.options.search, counted(plan.simulations, "plan")
    if search == "none":
        return "No search: the plan is the heuristic alone."
    if search == "auto" or plan.options.prove:
        return f"Searched from the best heuristic: {tried}." if plan.simulations else "The best heuristic stands."
    return f"Tried other jobs at each decision, then followed the heuristic: {tried}."


def outage_change(before: Recovery, after: Recovery) -> str:
    extra = round(after.outage_person_days - before.outage_person_days)
    if not extra:
        return "the same outage"
    share = share_of(abs(extra), before.outage_person_days)
    return f"{counted(abs(extra), 'person-day')} {'more' if extra > 0 else 'less'} outage ({share})"


def switching_gain(plan: Plan, without: Recovery | None) -> str:
    if not (without and len(plan.recovery.schedule.switching)):
        return ""
    saved = max(without.outage_person_days - plan.recovery.outage_person_days, 0)
    return (
        f"The proposed switching cuts the outage by {share_of(saved, without.outage_person_days)}."
        if round(saved)
        else ""
    )


@dataclass(frozen=True)
class Operation:
    """The switching steps of one moment, by id."""

    day: float
    opens: list[str]
    closes: list[str]
    people_back: float

    def in_brief(self) -> list[str]:
        """What to open and what to close. A full list would be cut off by its cell, with no sign of the rest."""
        return [listed(ids) if ids else "" for ids in (self.opens, self.closes)]


def operations(plan: Plan) -> list[Operation]:
    steps, ids = plan.recovery.schedule.switching, plan.community.link_ids

    def operation(day: float) -> Operation:
        now = steps.day == day
        opens, closes = ([ids[link] for link in steps.link[now & (steps.closes == way)]] for way in (False, True))
        return Operation(day, opens, closes, float(plan.recovery.step_people[now].sum()))

    return list(map(operation, np.unique(steps.day).tolist()))


def switching_summary(plan: Plan) -> str:
    found = operations(plan)
    said = f"{counted(len(plan.recovery.schedule.switching), 'step')} in {counted(len(found), 'operation')}."
    most = max(found, key=lambda each: each.people_back)
    if not most.people_back:
        return f"{said} None of them brings anybody back."
    return f"{said} The largest gain is {people(most.people_back)}, {Times.of(plan).when(most.day)}."


def crews_verdict(plan: Plan, trade: str | None, gains: Sequence[tuple[float, float]]) -> str:
    """`gains` are person-days saved and days sooner. A trade is blamed only for a gain that is worth a crew."""
    saved, sooner = map(max, zip(*gains, strict=True))
    if saved < LITTLE * plan.recovery.weighted_outage and sooner < ROUNDING:
        return f"More crews would gain little: under {percent(LITTLE)} of the outage."
    return f"{trade.capitalize()} work holds the recovery back most." if trade else ""


def pin_summary(plan: Plan, without: Recovery) -> str:
    pins = counted(len(plan.damage.first | plan.damage.pinned.keys()), "pinned job")
    if not less(without.outage_person_days, plan.recovery.outage_person_days):
        return f"The plan keeps to your {pins}, at no cost in outage."
    return f"The plan keeps to your {pins}, at the cost of {outage_change(without, plan.recovery)}."


def weight_summary(plan: Plan, cost: WeightCost) -> str:
    times, moves = Times.of(plan), []
    for group, weight in plan.options.group_weights:
        days = cost.hours_sooner.get(group, 0) / 24
        wait = f"{times.span(abs(days))} {'less' if days > 0 else 'more'}" if abs(days) > 0.005 else "as long"
        moves.append(f"“{group}”, counted {weight:g} times, waits {wait}")
    price = counted(round(cost.extra_person_days), "person-day") if cost.extra_person_days >= 0.5 else "nothing"
    return f"On average {listed(moves)}. That costs the town {price}."


def bottleneck(plan: Plan) -> str | None:
    """Says so where one long repair, and not the order of work, sets the day on which the target is reached."""
    town, days = plan.community, plan.recovery.days_to_threshold
    network = town.network
    long_jobs = np.flatnonzero(
        plan.damage.repair_days >= max(days, 0.5 if plan.damage.in_hours else 1) * (1 - ROUNDING)
    )
    if not days or not len(long_jobs):
        return None
    fed = people_cut_off(town)
    job = long_jobs[fed[long_jobs].argmax()]
    if not less((1 - plan.options.gamma) * town.population, fed[job]):
        return None
    name = network.names[job] or f"{KINDS[network.kind[job]].capitalize()} {network.ids[job]}"
    sentence = (
        f"{name} needs {Times.of(plan).span(plan.damage.repair_days[job])} of work, "
        f"so no order of repairs and no number of crews reaches {percent(plan.options.gamma)} sooner."
    )
    if plan.recovery.rank("outage") == plan.baseline.rank("outage") and plan.optimal:
        sentence += " Every plan that starts on it at once, and has the lines ready by then, ties."
    return sentence


def proof_outcome(before: Plan, after: Plan) -> str:
    found = "The proof found a better plan" if less(after.score, before.score) else "The plan stands"
    if after.optimal:
        return f"{found}, and no plan can beat it."
    if np.isinf(after.gap):
        return f"{found}. How close it is to the best possible is still not known."
    was = f" It was {gap_percent(before.gap):.1f}%." if np.isfinite(before.gap) else ""
    return f"{found}, within {gap_percent(after.gap):.1f}% of the best possible.{was}"


def backup_warnings(plan: Plan) -> list[str]:
    names, backup_days, late = facility_names(plan.community), plan.community.facilities.backup_days, past_backup(plan)
    sentences = [
        f"{names[each]} has backup power for {counted(backup_days[each], 'day')}, but is back only "
        f"{Times.of(plan).when(plan.recovery.facility_day[each])}."
        for each in late[:MOST_SENTENCES].tolist()
    ]
    more = len(late) - MOST_SENTENCES
    return sentences + ([f"The Facilities tab lists {more:,} more."] if more > 0 else [])


def trade_warnings(plan: Plan) -> list[str]:
    """Any word may be a trade, so a misspelt one would leave its crew idle without a word."""
    crews, known = plan.options.crews, {*TRADES, *plan.damage.trade.values()}
    idle = [name for name, own in zip(crews.names, crews.trades, strict=True) if own and known.isdisjoint(own)]
    if not idle:
        return []
    names = listed([f"“{name}”" for name in idle])
    return [f"No job needs the trade of {names}. Check its spelling: the usual trades are {listed(TRADES)}."]


def priority_summary(plan: Plan, without: Recovery) -> str:
    names, days, times = facility_names(plan.community), plan.recovery.facility_day, Times.of(plan)
    each_back = [
        f"{names[each]} is back {times.when(days[each])}"
        + (f" instead of {times.when(without.facility_day[each])}" if days[each] < without.facility_day[each] else "")
        if days[each]
        else f"{names[each]} has power"
        for each in prioritised(plan).tolist()
    ]
    cost = priority_cost(plan, without)
    price = f"{cost:,.0f} person-days, {share_of(cost, without.outage_person_days)} more outage" if cost else "nothing"
    return f"With priority, {listed(each_back)}. That costs everyone else {price}."


def what_changed(plan: Plan, earlier: Morning) -> list[str]:
    """Against what was left of the earlier plan, with both counted from today."""
    now, then, options = plan.recovery, earlier.rest, plan.options
    work, work_then = plan.damage.repair_days, earlier.damage.repair_days
    edits = {
        "newly found": (work > 0) & (work_then == 0),
        "already done": (work == 0) & (work_then > 0),
        "taking longer": (work > work_then + 1e-6) & (work_then > 0),
        "taking less time": (work < work_then - 1e-6) & (work > 0),
        "newly blocked": np.array([job not in earlier.damage.not_before_day for job in plan.damage.not_before_day]),
    }
    report = [f"{counted(int(which.sum()), 'repair')} {how}" for how, which in edits.items() if which.any()]
    sentences = [f"The report has {listed(report, len(report))}." if report else "The report is as the plan expected."]
    if len(options.crews) != len(earlier.options.crews):
        sentences.append(f"There are now {counted(len(options.crews), 'crew')}, not {len(earlier.options.crews):,}.")
    if (options.gamma, options.serve) == (earlier.options.gamma, earlier.options.serve):
        shift = round(now.days_to_threshold - then.days_to_threshold, 6)
        when = f"{Times.of(plan).span(abs(shift))} {'later' if shift > 0 else 'sooner'}" if shift else "as expected"
        extra = round(now.outage_person_days - then.outage_person_days)
        outage = f"{abs(extra):,} person-days {'more' if extra > 0 else 'less'}" if extra else "the same"
        to_reach = now.days_to_threshold or then.days_to_threshold
        opening = f"{percent(options.gamma)} is reached {when}, and the" if to_reach else "The"
        sentences.append(f"{opening} outage still to come is {outage}.")
    if moved := sorted(crews_moved(now.schedule, plan.damage, options), key=options.crews.names.index):
        sentences.append(f"Taken off an unfinished job: {'crew' if len(moved) == 1 else 'crews'} {listed(moved, 8)}.")
    else:
        sentences.append("No crew is taken off an unfinished job.")
    return sentences
