"""One plan as an HTML file to hand out. It has no script, asks the network for nothing, and needs no server."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template

import numpy as np
import pandas as pd

from dashboard.maps import legend
from dashboard.maps.layers import Layer, spots
from dashboard.maps.picture import picture
from dashboard.maps.shapes import Shapes, critical_first, link_name, name_of
from dashboard.maps.values import Shading, value_layers
from dashboard.plan import findings
from dashboard.plan.tables import measures_table
from dashboard.widgets import theme
from dashboard.widgets.text import crew_label, people, percent
from dashboard.widgets.times import Times
from engine.arrays import Ints
from engine.community import CRITICAL_KINDS
from engine.options import heuristic_label
from engine.recovery.advice.measures import group_waits
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.advice.why import people_waiting
from engine.recovery.rules.demand import facility_priority
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.power import Waits
from engine.recovery.rules.working import may_interrupt
from engine.words import counted, gap_percent, listed, number, step_words
from gis_data.event.crew_sheets import crew_sheet_columns
from gis_data.tables.writing import frame_of
from gis_data.town.positions import axes

MOST_PLACES = 200
SHORT_CELL = 20  # characters, as in a time or a position, that stay on one line


def briefing_bytes(plan: Plan) -> bytes:
    title = f"{plan.community.name}: the plan to restore power"
    parts = (_situation(plan), _map(plan), _places(plan), _switching(plan), _assumptions(plan))
    return _page(title, _tag("h1", title), *(html for part in parts for html in part), *_crew_sheets(plan))


def crew_sheets_bytes(plan: Plan) -> bytes:
    sheets = list(_crew_sheets(plan)) or [_tag("p", "There is nothing to repair.")]
    return _page(f"{plan.community.name}: crew sheets", *sheets)


def _page(title: str, *body: str) -> bytes:
    template = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    return template.substitute(title=escape(title), body="\n".join(body)).encode(errors="replace")


def _tag(name: str, text: str, look: str = "") -> str:
    """Every text passes through here."""
    return f"<{name}{f' class={look}' * bool(look)}>{escape(text)}</{name}>"


def _table(table: pd.DataFrame) -> str:
    """Columns with nothing in them are left out."""
    cells = table.map(lambda cell: cell if isinstance(cell, str) else "" if np.isnan(cell) else number(cell))
    cells = cells.loc[:, (cells != "").any()]
    head = "".join(_tag("th", name) for name in cells)
    tagged = cells.map(lambda cell: _tag("td", cell, "short" if len(cell) <= SHORT_CELL else ""))
    rows = "".join(f"<tr>{''.join(row)}</tr>" for row in tagged.itertuples(index=False))
    return f"<div class=table><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>"


def _situation(plan: Plan) -> Iterator[str]:
    town, recovery, times = plan.community, plan.recovery, Times.of(plan)
    yield _tag("p", findings.headline(plan), "lead")
    if (sampled_from := plan.damage.sampled_from) is not None:
        origin = (
            f"An exercise: the damage is simulated, from {sampled_from}."
            if sampled_from
            else "The damage is as reported."
        )
        yield _tag("p", origin)
    if not plan.damage.count:
        return
    dark = town.zones.population[recovery.zone_day > 0].sum()
    yield _tag(
        "p",
        f"Without power: {people(dark)} of {town.population:,.0f}. To repair: {plan.damage.count:,} of "
        f"{counted(len(town.network), 'component')}, with {counted(len(plan.options.crews), 'crew')}. "
        f"The last repair ends {times.when(recovery.finish_day)}.",
    )
    yield _tag("p", f"{findings.first_moves(plan)} {findings.long_waits(plan)}")
    yield from (_tag("p", f"Warning: {warning}") for warning in (*findings.backup_warnings(plan), *plan.warnings))
    outage = ["Outage (person-days)", round(recovery.outage_person_days), round(plan.baseline.outage_person_days)]
    measures = measures_table(plan)
    measures.loc[-1] = outage
    yield _table(measures.sort_index())


def _map(plan: Plan) -> Iterator[str]:
    shapes, times = Shapes(plan.community), Times.of(plan)
    days = np.where(plan.community.zones.population > 0, plan.recovery.zone_day * times.a_day, np.nan)
    shading = Shading(f"{times.unit.capitalize()}s without power", days, theme.PEOPLE_RAMP[:-1])
    *layers, labels = value_layers(shapes, shading, None)
    jobs = shapes.worth_drawing(np.flatnonzero(plan.damage.repair_days))
    sites = np.concatenate([shapes.facility_at, shapes.component_at[shapes.substations]])
    layers += [
        Layer(
            "dots",
            spots(sites),
            [{"fill": theme.PAPER, "stroke": theme.INK, "width": 1.3}],
            sizes=min(4, shapes.site_pixels),
        ),
        Layer("dots", spots(shapes.middles(jobs)), [{"fill": theme.DAMAGED}], sizes=2.5 if len(jobs) < 500 else 1),
    ]
    key = (
        shading.legend(),
        legend.swatch("line", theme.DEAD_LINE, "Power line"),
        legend.swatch("dot", theme.DAMAGED, "Repair"),
    )
    drawing = picture(shapes, [*layers, labels], f"Map of {shading.title.lower()}")
    yield f"<figure>{drawing}<figcaption>{''.join(key)}</figcaption></figure>"


def _places(plan: Plan) -> Iterator[str]:
    town, times, uncertain = plan.community, Times.of(plan), restoration_times(plan)
    zones, facilities = town.zones, town.facilities
    days = {"Power is back": np.append(plan.recovery.zone_day, plan.recovery.facility_day)}
    days |= {"Likely": uncertain.likely_day, "Late (9 in 10)": uncertain.late_day} if uncertain else {}

    def clocks(rows: list[int]) -> dict[str, list[str]]:
        return {
            name: [times.clock(day) if day else "Has power" for day in column[rows]] for name, column in days.items()
        }

    if rows := critical_first(facilities):
        names, priority = findings.facility_names(town), facility_priority(town, plan.options)
        columns = {"Facility": [names[each] for each in rows], "Kind": [facilities.kinds[each] for each in rows]}
        table = pd.DataFrame(columns | clocks([len(zones) + each for each in rows]))
        table["Backup (days)"] = facilities.backup_days[rows]
        table["Priority (people)"] = np.where(priority, priority.round(), np.nan)[rows]
        yield _tag("h2", "Facilities") + _table(table)

    waiting = np.flatnonzero((plan.recovery.zone_day > 0) & (zones.population > 0))
    if len(waiting):
        together = len(waiting) > MOST_PLACES
        batches = _batches(plan, waiting, list(days.values()) if together else [np.arange(len(zones))])
        shown = sorted(batches[:MOST_PLACES], key=lambda batch: plan.recovery.zone_day[batch[0]])
        places = {
            "Place": [listed([name_of(zones.ids[each], zones.names[each]) for each in batch]) for batch in shown],
            "People": [round(zones.population[batch].sum()) for batch in shown],
        }
        yield _tag("h2", "When power is back") + _table(pd.DataFrame(places | clocks([batch[0] for batch in shown])))
        note = "Places that are back together share a row, and the restoration table has each. " * together
        note += f"Only the {MOST_PLACES} rows with most outage are here. " * (len(batches) > MOST_PLACES)
        yield _tag("p", note + "Places that have power are left out.", "note")
    if waits := group_waits(town, plan.recovery.zone_day):
        groups = [(each.group, round(each.people), times.span(each.mean_wait_hours / 24)) for each in waits]
        groups.append(("The whole town", round(town.population), times.span(waits[0].town_mean_wait_hours / 24)))
        yield _tag("h2", "Who waits longest") + _table(pd.DataFrame(groups, columns=["Group", "People", "Mean wait"]))


def _batches(plan: Plan, zones: Ints, alike_in: list[np.ndarray]) -> list[list[int]]:
    """These zones, together where they agree in every column. Most outage comes first, and in a batch most people."""
    people, batches = plan.community.zones.population, dict[tuple[float, ...], list[int]]()
    zones = zones[np.argsort(-people[zones], kind="stable")]
    for zone, *key in zip(zones.tolist(), *(column[zones].tolist() for column in alike_in), strict=True):
        batches.setdefault(tuple(key), []).append(zone)
    return sorted(batches.values(), key=lambda batch: -people[batch].sum() * plan.recovery.zone_day[batch[0]])


def _switching(plan: Plan) -> Iterator[str]:
    steps, times, back = plan.recovery.schedule.switching, Times.of(plan), plan.recovery.step_people.round()
    if len(steps):
        table = {
            "When": list(map(times.clock, steps.day.tolist())),
            "Step": np.where(steps.closes, "Close", "Open").tolist(),
            "Switch": [link_name(plan.community, link) for link in steps.link.tolist()],
            "People back right after": np.where(back, back, np.nan),
        }
        yield _tag("h2", "Switching") + _tag("p", findings.PROPOSALS) + _table(pd.DataFrame(table))


def _assumptions(plan: Plan) -> Iterator[str]:
    options, damage = plan.options, plan.damage
    goal = "the least outage" if options.goal == "outage" else f"to reach {percent(options.gamma)} soonest"
    best = "proven optimal" if plan.optimal else f"within {gap_percent(plan.gap):,.1f}% of the best possible"
    shifts = [str(shift) for shift in dict.fromkeys(options.crews.shifts) if shift]
    wishes = {"blocked job": damage.not_before_day, "pinned job": damage.first | damage.pinned.keys()}
    kept = [counted(len(jobs), what) for what, jobs in wishes.items() if jobs]
    said = [
        f"The goal is {goal}. Outage adds up each person’s days without power"
        + " or without a food store" * (options.serve != "homes")
        + ".",
        f"The plan is {best}, in steps of {step_words(plan.tick_hours)}." * bool(np.isfinite(plan.gap)),
        f"It is compared with a heuristic, or rule of thumb: {heuristic_label(plan.baseline_heuristic)}.",
        f"Times count from {Times.of(plan).clock(0)}"
        + (
            ". Day 0 is today, and the earthquake is taken to have struck at a midnight."
            if Times.of(plan).hourly and not options.start
            else "."
        ),
        f"Each repair time may be off by {percent(options.uncertainty)}: publish the late times."
        if options.uncertainty
        else "Every repair takes exactly its stated time, and no more damage is found.",
        f"Crews work in shifts: {listed(shifts, 6)}."
        if shifts
        else "Crews never rest, so repair times must allow for that.",
        f"Crews drive in straight lines at {number(options.travel_kmh)} km/h."
        if options.travel_kmh
        else "Driving takes no time.",
        "A crew may leave a repair unfinished."
        if may_interrupt(damage, options)
        else "A crew finishes each job that it starts.",
        f"The plan keeps to {listed(kept)}." if kept else "",
        *(f"Each person in “{group}” counts {weight:g} times." for group, weight in options.group_weights),
        "No tie is switched." * bool(len(plan.community.ties) and not options.switching),
        "Supply to the town’s sources is taken to be there, and parts to be at hand.",
        "Voltage and protection are not modelled.",
    ]
    yield _tag("h2", "Assumptions") + f"<ul>{''.join(_tag('li', each) for each in said if each)}</ul>"


def _critical_waiting(plan: Plan) -> dict[int, list[str]]:
    """For each link, the critical facilities that wait for it. Without them, such a job would seem to serve nobody."""
    facilities, names = plan.community.facilities, findings.facility_names(plan.community)
    waits, waiting = Waits(plan.community, plan.recovery.schedule), dict[int, list[str]]()
    for each in np.flatnonzero(plan.recovery.facility_day).tolist():
        if facilities.kinds[each] in CRITICAL_KINDS:
            for link in waits.of(facilities.component[each]):
                waiting.setdefault(link, []).append(names[each])
    return waiting


def _crew_sheets(plan: Plan) -> Iterator[str]:
    """A page for each crew, with a table for each of its shifts."""
    if not plan.damage.count:
        return
    town, crews, rows = plan.community, plan.options.crews, frame_of(crew_sheet_columns(plan))
    waiting, (across, up) = people_waiting(plan, plan.recovery), axes(town.geographic)
    jobs, drives = rows["component"].map(town.network.index_of).to_numpy(), rows["task"] == "drive to"
    critical = {job: listed(names) for job, names in _critical_waiting(plan).items()}
    several_days = (rows["minutes"] // 1440).map(lambda days: f" (+{days:.0f} d)" * bool(days))
    table = pd.DataFrame(
        {
            "From": rows["from"],
            "To": rows["to"] + several_days,
            "Task": [
                f"{task.capitalize()} {link_name(town, job)}" for task, job in zip(rows["task"], jobs, strict=True)
            ],
            "Place": [
                f"{y:.5f}, {x:.5f}" if town.geographic else f"{x:g}, {y:g}" for x, y in rows[[across, up]].to_numpy()
            ],
            "People who wait for it": np.where(drives, np.nan, waiting[jobs].round()),
            "Also waiting": np.where(drives, "", [critical.get(job, "") for job in jobs.tolist()]).tolist(),
        }
    )
    for name, own in rows.groupby("crew", sort=False):
        crew = crews.names.index(name)
        about = " · ".join(filter(None, (town.name, "+".join(crews.trades[crew]), str(crews.shifts[crew] or ""))))
        sheet = _tag("h2", crew_label(plan, crew)) + _tag("p", about, "note")
        if crews.shifts[crew]:
            sheet += "".join(
                _tag("h3", shift) + _table(table.loc[part.index]) for shift, part in own.groupby("shift", sort=False)
            )
        else:
            sheet += _table(pd.concat([own["shift"].rename("Day"), table.loc[own.index]], axis=1))
        yield f"<section class=sheet>{sheet}</section>"
