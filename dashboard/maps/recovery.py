"""The town through a recovery. Each row carries the days on which it changes, so the browser needs it only once."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.maps import legend
from dashboard.maps.background import background
from dashboard.maps.layers import HIDDEN, Layer, pick_names, spots
from dashboard.maps.plane import positions
from dashboard.maps.shapes import MANY_LINES, MOST_ZONES, Shapes, link_name
from dashboard.maps.values import field_layer, shaking, zone_layers
from dashboard.widgets import theme
from dashboard.widgets.text import crew_label
from dashboard.widgets.times import Times
from engine.arrays import Floats, Ints
from engine.fragility import STATES
from engine.hazard.sampling import ShakingField
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from engine.recovery.rules.working import drives_of, on_the_road

BEFORE_DAY_0 = -1.0
_DARK, _LIT, _OTHER_WAY, _DAMAGED = range(4)


def recovery_legend(plan: Plan, shaken: bool) -> list[str]:
    entries = [
        legend.swatch("area", theme.translucent(theme.LIT, 0.8), "Has power"),
        legend.swatch("area", theme.translucent(theme.DARK, 0.4), "No power"),
        legend.swatch("line", theme.LIVE_LINE, "Live line"),
        legend.swatch("line", theme.DEAD_LINE, "Intact, no supply"),
        legend.swatch("line", theme.DAMAGED, "Damaged"),
        legend.swatch("dot", theme.CREW, "Crew"),
    ]
    if plan.options.travel_kmh:
        entries.append(legend.swatch("ring", theme.PAPER, "Driving"))
    if any(plan.options.crews.shifts):
        entries.append(legend.swatch("dot", theme.DARK, "Off shift"))
    if len(plan.community.ties):
        entries += [
            legend.swatch("tie", theme.PAPER, "Open tie"),
            legend.swatch("tie", theme.OTHER_WAY, "Closed tie"),
            legend.swatch("tie", theme.INK, "Line opened"),
            legend.swatch("line", theme.OTHER_WAY, "Fed the other way round"),
        ]
    return entries + [shaking(np.zeros(1)).legend()] * shaken


def recovery_layers(plan: Plan, recovery: Recovery, shapes: Shapes, field: ShakingField | None = None) -> list[Layer]:
    """With a `field`, the shaking stands in for the zones' colours before day 0."""
    town, times = plan.community, Times.of(plan)
    ways, labels = background(shapes)
    zone_areas, zone_dots = _zones(shapes, recovery, times, shaken=field is not None)
    ground = [field_layer(town, field, shaking(field.pga_g)).becoming(HIDDEN, 0.0)] if field else []
    network = [*_lines(plan, recovery, shapes, times), *_switches(recovery, shapes, times)]
    return [*ground, zone_areas, ways, zone_dots, *network, _sites(plan, recovery, shapes, times), labels]


def _supplied(layer: Layer, recovery: Recovery, points: Ints) -> Layer:
    """Each row is lit with its point, and shows while that is fed the other way round."""
    layer = layer.becoming(_LIT, np.where((days := recovery.energised_day[points]) > 0, days, BEFORE_DAY_0))
    by_point = np.argsort(points, kind="stable")
    in_turn, spells = points[by_point], [np.empty((0, 3))]
    for each in recovery.detours:
        first, last = (np.searchsorted(in_turn, each.components, side) for side in ("left", "right"))
        rows = by_point[np.repeat(last - np.cumsum(last - first), last - first) + np.arange((last - first).sum())]
        spells.append(np.column_stack(np.broadcast_arrays(rows, each.from_day, each.to_day)))
    rows, begins, ends = np.concatenate(spells).T
    return layer.becoming(_LIT, ends, rows).becoming(_OTHER_WAY, begins, rows)


def _with_day(tips: list[str], days: Floats, times: Times) -> list[str]:
    words = {day: f"Power is back {times.when(day)}" if day else "Has power" for day in set(days.tolist())}
    return [f"{tip}\n{words[day]}" for tip, day in zip(tips, days.tolist(), strict=True)]


def _zones(shapes: Shapes, recovery: Recovery, times: Times, shaken: bool) -> Iterator[Layer]:
    colours = ((theme.DARK, 0.3), (theme.LIT, 0.66), (theme.OTHER_WAY, 0.4), (theme.PAPER, 0.0))
    styles = [{"fill": theme.translucent(*each)} for each in colours]
    for layer, zones in zone_layers(shapes, shapes.drawn_zones, styles):
        tips = _with_day(shapes.zone_tips(zones), recovery.zone_day[zones], times)
        layer = replace(layer, texts=tips, picks=pick_names("zone", zones)).becoming(_DARK, BEFORE_DAY_0)
        layer = _supplied(layer, recovery, shapes.community.zones.component[zones])
        if shaken and layer.kind == "areas":  # clear until day 0
            layer = replace(layer, style=len(styles) - 1, changes=np.maximum(layer.changes, 0))
        yield layer


def _component_tips(plan: Plan, recovery: Recovery, shapes: Shapes, components: Ints, times: Times) -> list[str]:
    states, fixed = plan.damage.state[components].tolist(), recovery.repaired_day[components].tolist()
    tips = [
        f"{tip}\n{STATES[state].capitalize()} damage, repaired {times.when(day)}" if day else tip
        for tip, state, day in zip(shapes.component_tips(components), states, fixed, strict=True)
    ]
    return _with_day(tips, recovery.energised_day[components], times)


def _broken_until_repaired(layer: Layer, repaired_day: Floats, recovery: Recovery, points: Ints) -> Layer:
    """A tie can light the far end of a line that is still broken, so damage outranks supply."""
    layer = _supplied(layer.becoming(_DARK, np.where(repaired_day > 0, repaired_day, np.inf)), recovery, points)
    changes = layer.changes[np.lexsort((layer.changes[:, 0], layer.changes[:, 2] != _DARK))]
    own_day = repaired_day[changes[:, 1].astype(np.int64)]
    changes[:, 0] = np.where(own_day > 0, np.maximum(changes[:, 0], own_day), changes[:, 0])
    return replace(layer, style=np.where(repaired_day > 0, _DAMAGED, _DARK), changes=changes)


def _lines(plan: Plan, recovery: Recovery, shapes: Shapes, times: Times) -> Iterator[Layer]:
    jobs = shapes.worth_drawing(np.setdiff1d(np.flatnonzero(recovery.repaired_day), shapes.substations))
    drawn, pixels = np.union1d(shapes.drawn, jobs), shapes.line_pixels
    few_jobs = len(jobs) < MANY_LINES / 2
    styles = [{"stroke": each, "width": pixels} for each in (theme.DEAD_LINE, theme.LIVE_LINE, theme.OTHER_WAY)]
    # Damage is thicker as well as red, for those who cannot tell the colours apart.
    styles.append({"stroke": theme.DAMAGED, "width": pixels + 1.5 * few_jobs})
    tips = _component_tips(plan, recovery, shapes, drawn, times)
    lines = Layer("lines", shapes.lines(drawn), styles, texts=tips, picks=pick_names("component", drawn))
    yield _broken_until_repaired(lines, recovery.repaired_day[drawn], recovery, drawn)
    # Among many lines, a short span would be lost.
    if (few_jobs and len(drawn) >= MANY_LINES) or 5 * plan.damage.count < len(shapes.component_at):
        tips = _component_tips(plan, recovery, shapes, jobs, times)
        fault, size = (
            {"fill": theme.DAMAGED, "stroke": theme.PAPER},
            5 if len(jobs) < 60 else min(3.5, shapes.site_pixels),
        )
        marks = Layer("dots", spots(shapes.middles(jobs)), [fault], 0, size, tips, pick_names("component", jobs))
        yield marks.becoming(HIDDEN, recovery.repaired_day[jobs])


def _switches(recovery: Recovery, shapes: Shapes, times: Times) -> Iterator[Layer]:
    town, steps = shapes.community, recovery.schedule.switching
    count, ends = len(town.network), shapes.tie_ends()
    ties = np.arange(len(town.ties))
    opened = np.unique([link for link in (*steps.link.tolist(), *steps.standing) if link < count]).astype(np.int64)
    links = np.append(ties + count, opened)
    said = {link: [link_name(town, link), "Tie" if link >= count else "Switched line"] for link in links.tolist()}
    for day, link, closes in zip(steps.day.tolist(), steps.link.tolist(), steps.closes.tolist(), strict=True):
        said[link].append(f"{'Closed' if closes else 'Opened'} {times.when(day)}")
    open_tie, closed_tie, open_line = range(3)
    normal, off_normal = np.where(links >= count, [[open_tie], [closed_tie]], [[HIDDEN], [open_line]])
    row_of = {link: row for row, link in enumerate(links.tolist())}
    row = np.array([row_of[link] for link in steps.link.tolist()], np.int64)
    marks = Layer(
        "dots",
        spots(np.concatenate([(ends[:, :2] + ends[:, 2:]) // 2, shapes.middles(opened)])),
        [
            {"fill": fill, "stroke": rim, "width": 1.4, "square": True}
            for fill, rim in ((theme.PAPER, theme.OTHER_WAY), (theme.OTHER_WAY, theme.INK), (theme.INK, theme.PAPER))
        ],
        np.where(np.isin(links, list(steps.standing)), off_normal, normal),
        min(3.5, shapes.site_pixels - 1),
        ["\n".join(lines) for lines in said.values()],
        pick_names("tie", ties) + pick_names("component", opened),
    ).becoming(np.where(steps.closes == (steps.link >= count), off_normal[row], normal[row]), steps.day, row)
    spans: list[dict[str, Any]] = [
        {"stroke": theme.OTHER_WAY, "width": 1.2, "dash": [3, 3]},
        {"stroke": theme.OTHER_WAY, "width": 3},
    ]
    if shapes.crowded:
        spans = [span | {"width": span["width"] / 4} for span in spans]
    of_ties = marks.changes[marks.changes[:, 1] < len(ties)]
    yield Layer("lines", spots(ends), spans, np.asarray(marks.style)[ties], changes=of_ties)
    yield marks


def _sites(plan: Plan, recovery: Recovery, shapes: Shapes, times: Times) -> Layer:
    substations, facilities = shapes.substations, plan.community.facilities
    colours = (theme.DEAD_LINE, theme.LIT, theme.OTHER_WAY, theme.DAMAGED)
    sites = Layer(
        "dots",
        spots(np.concatenate([shapes.facility_at, shapes.component_at[substations]])),
        [{"fill": colour, "stroke": theme.INK, "width": 1.5} for colour in colours],
        sizes=np.array([min(4.0, shapes.site_pixels)] * len(facilities) + [shapes.site_pixels] * len(substations)),
        texts=_with_day(shapes.facility_tips(), recovery.facility_day, times)
        + _component_tips(plan, recovery, shapes, substations, times),
        picks=pick_names("facility", np.arange(len(facilities))) + pick_names("component", substations),
    )
    repaired_day = np.append(np.zeros(len(facilities)), recovery.repaired_day[substations])
    return _broken_until_repaired(sites, repaired_day, recovery, np.append(facilities.component, substations))


def crew_activities(plan: Plan, recovery: Recovery, shapes: Shapes) -> list[dict[str, Any]]:
    """Each spell of work or driving, and the rests between them, by crew."""
    town, work, options = plan.community, recovery.schedule, plan.options
    jobs = np.unique(work.component)
    spot = dict(zip(jobs.tolist(), shapes.middles(jobs).tolist(), strict=True))
    roads = on_the_road(town, work, plan.damage, options).routes()
    drives = {(each.crew, each.component): each for each in drives_of(town, work, plan.damage, options)}
    activities = []
    for crew, route in sorted(work.routes().items()):
        label, spells = crew_label(plan, crew), []
        for job, start, end in route:
            spells.append((start, end, "work", job, spot[job] * 2))
        driven: dict[int, float] = {}
        for job, start, end in roads.get(crew, ()):
            drive = drives[crew, job]
            origin = positions(town, *np.array([drive.origin]).T)[0]
            shares = driven.get(job, 0) + np.array([[0], [(end - start) * 1440 / drive.minutes]])
            driven[job] = float(shares[1, 0])
            spells.append((start, end, "drive", job, (origin + shares * (spot[job] - origin)).round().ravel().tolist()))
        spells.sort()
        if options.crews.shifts[crew]:
            free_days = [options.crews.from_day[crew], *(end for _, end, *_ in spells)]
            spells += [
                (free, start, "rest", job, way[:2] * 2)
                for free, (start, _, _, job, way) in zip(free_days, spells, strict=False)
                if start - free > 1e-6
            ]
        words = {"work": "At work on", "drive": "Driving to", "rest": "Off shift or waiting. Next:"}
        activities += [
            {
                "start": start,
                "end": end,
                "doing": doing,
                "way": way,
                "badge": _initials(label),
                "crew": crew,
                "job": job,
            }
            | {"tip": f"{label}\n{words[doing]} {link_name(town, job)}", "pick": f"component:{job}"}
            for start, end, doing, job, way in spells
        ]
    return activities


def _initials(label: str) -> str:
    """As in 7 for Crew 7, L2 for Line 2 and MA for Mutual aid."""
    words = label.removeprefix("Crew ").replace("-", " ").split() or ["?"]
    parts = [word if word.isdigit() else word[0].upper() for word in words]
    return (parts[0] + parts[-1] if len(parts) > 1 else words[0][: 2 + words[0].isdigit()])[:3]


def marks(shapes: Shapes, links: Ints, zones: Ints, facilities: Ints) -> list[Layer]:
    """Light up these zones and facilities, and ring these links."""
    zones = np.intersect1d(zones, shapes.drawn_zones) if len(zones) > MOST_ZONES else zones
    count, edge = len(shapes.component_at), {"stroke": theme.MARKED, "width": 1.5}
    tint = edge | {"fill": theme.translucent(theme.MARKED, 0.3)}
    components, ends = links[links < count], shapes.tie_ends()[links[links >= count] - count]
    at = np.concatenate([shapes.middles(components), (ends[:, :2] + ends[:, 2:]) // 2])
    return [
        *(layer for layer, _ in zone_layers(shapes, zones, [tint])),
        Layer("lines", shapes.lines(components) + spots(ends), [edge | {"width": 5}]),
        Layer("dots", spots(shapes.facility_at[facilities]), [tint], sizes=8),
        Layer("dots", spots(at), [edge | {"width": 2.5}], sizes=12 if len(at) < 12 else 2),
    ]
