"""The town on any day of a recovery.

Each row carries the day on which it is repaired and the day on which it is lit, and is sent once. A frame only
changes the day in the expressions that colour the rows.
"""

from dataclasses import dataclass

import numpy as np
import pydeck as pdk

from dashboard.maps import layers, legend, patches
from dashboard.maps.canvas import Rows, View, draw
from dashboard.maps.shapes import MANY_LINES, Shapes, shapes_of
from dashboard.tab import state
from dashboard.tab.screen import software_graphics
from dashboard.widgets import theme
from dashboard.widgets.text import crew_label
from engine.arrays import Floats, Ints
from engine.fragility import STATES
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import EPSILON_DAYS
from engine.recovery.rules.scoring import Recovery
from engine.words import number

LEGEND = (
    legend.swatch("area", theme.LIT, "Has power"),
    legend.swatch("area", theme.translucent(theme.DARK, 0.5), "No power"),
    legend.swatch("line", theme.LIVE_LINE, "Live line"),
    legend.swatch("line", theme.DEAD_LINE, "Intact, no supply"),
    legend.swatch("line", theme.DAMAGED, "Damaged"),
    legend.swatch("dot", theme.CREW, "Crew at work"),
    legend.swatch("ring", theme.PAPER, "Substation or facility"),
)


def stints_on(recovery: Recovery, day: float) -> Ints:
    schedule, day = recovery.schedule, day + EPSILON_DAYS
    return np.flatnonzero((schedule.start_day <= day) & (day < schedule.end_day))


@dataclass(frozen=True, eq=False)
class RecoveryMap:
    plan: Plan
    recovery: Recovery
    shapes: Shapes
    view: View
    address: dict[str, str]

    @classmethod
    def published(cls, plan: Plan, recovery: Recovery, width: int, height: int, moving: bool) -> "RecoveryMap":
        """Make it in a full run of the page. It can then be drawn in any fragment."""
        shapes = shapes_of(plan.community)
        view = View.around(plan.community, shapes.extent, width, height)
        rows = state.remember("recovery rows", recovery, lambda: _rows(plan, recovery, shapes), keep=3)
        rows = rows | {"labels": layers.place_labels(shapes, view, width)}
        if moving and software_graphics() and len(shapes.drawn) >= MANY_LINES:
            rows |= state.remember("patches", (recovery, view), lambda: _patches(recovery, shapes, view), keep=2)
        return cls(plan, recovery, shapes, view, {name: each.publish() for name, each in rows.items()})

    def draw(self, day: float, description: str, place: str) -> None:
        address, pixels, now = self.address, self.shapes.line_pixels, f"{day + EPSILON_DAYS:.8f}"

        def by_state(damaged: list[int], dark: list[int], lit: list[int]) -> str:
            return f"fixed > {now} ? {damaged} : lit > {now} ? {dark} : {lit}"

        def zone_colour(dark_opacity: float, lit_opacity: float) -> str:
            return f"lit > {now} ? {theme.rgba(theme.DARK, dark_opacity)} : {theme.rgba(theme.LIT, lit_opacity)}"

        red = theme.rgba(theme.DAMAGED)
        line_colour = by_state(red, theme.rgba(theme.DEAD_LINE), theme.rgba(theme.LIVE_LINE))
        site_colour = by_state(red, theme.rgba(theme.DEAD_LINE), theme.rgba(theme.LIT))
        if "strips" in address:
            network = [
                layers.patches("discs", address["discs"], zone_colour(0.6, 0.95)),
                layers.patches("strips", address["strips"], line_colour),
            ]
        else:
            # Damage is thicker as well as red, for those who cannot tell the colours apart.
            line_width = f"fixed > {now} ? {1.4 * pixels} : {0.8 * pixels}"
            network = [
                layers.dots("zone-points", address["zone-points"], zone_colour(0.6, 0.95), "size"),
                layers.lines("lines", address["lines"], line_colour, line_width),
            ]
        drawn = [
            layers.areas("zones", address["zones"], zone_colour(0.36, 0.86)),
            *network,
            layers.dots("sites", address["sites"], site_colour, "size", rim=theme.rgba(theme.INK)),
            layers.labels("labels", address["labels"]),
            self._crews(day),
        ]
        draw(drawn, self.view, description, place)

    def _crews(self, day: float) -> pdk.Layer:
        schedule, stints = self.recovery.schedule, stints_on(self.recovery, day)
        jobs = schedule.component[stints]
        each = zip(schedule.crew[stints], self.shapes.component_at[jobs], self.shapes.component_tips(jobs), strict=True)
        rows = [{"at": at.tolist(), "tip": f"{crew_label(self.plan, crew)}\n{tip}"} for crew, at, tip in each]
        return layers.dots("crews", rows, theme.rgba(theme.CREW), 5 if len(rows) < 100 else 3, theme.rgba(theme.PAPER))


def _rows(plan: Plan, recovery: Recovery, shapes: Shapes) -> dict[str, Rows]:
    def of_zones(zones: Ints) -> dict[str, object]:
        return {"lit": recovery.zone_day[zones], "tip": _with_day(shapes.zone_tips(zones), recovery.zone_day[zones])}

    def tips_of(components: Ints) -> list[str]:
        states, fixed = plan.damage.state[components].tolist(), recovery.repaired_day[components].tolist()
        tips = [
            f"{tip}\n{STATES[damage].capitalize()} damage, repaired on day {number(day)}" if day else tip
            for tip, damage, day in zip(shapes.component_tips(components), states, fixed, strict=True)
        ]
        return _with_day(tips, recovery.energised_day[components])

    drawn, substations, facilities = shapes.drawn, shapes.substations, len(shapes.facility_at)
    return {
        "zones": Rows.of(rings=shapes.polygons, **of_zones(shapes.polygon_zone)),
        "zone-points": Rows.of(
            at=shapes.zone_at[shapes.point_zone], size=shapes.zone_pixels(), **of_zones(shapes.point_zone)
        ),
        "lines": Rows.of(
            start=shapes.line_starts(drawn),
            at=shapes.component_at[drawn],
            fixed=recovery.repaired_day[drawn],
            lit=recovery.energised_day[drawn],
            tip=tips_of(drawn),
        ),
        "sites": Rows.of(
            at=np.concatenate([shapes.facility_at, shapes.component_at[substations]]),
            size=[4] * facilities + [7] * len(substations),
            fixed=np.concatenate([np.zeros(facilities), recovery.repaired_day[substations]]),
            lit=np.concatenate([recovery.facility_day, recovery.energised_day[substations]]),
            tip=_with_day(shapes.facility_tips(), recovery.facility_day) + tips_of(substations),
        ),
    }


def _patches(recovery: Recovery, shapes: Shapes, view: View) -> dict[str, Rows]:
    drawn, zones = shapes.drawn, shapes.point_zone
    strips = patches.strips(shapes.line_starts(drawn), shapes.component_at[drawn], shapes.line_pixels, view)
    discs = patches.discs(shapes.zone_at[zones], shapes.zone_pixels(), view)
    return {
        "strips": Rows.of(corners=strips, fixed=recovery.repaired_day[drawn], lit=recovery.energised_day[drawn]),
        "discs": Rows.of(corners=discs, lit=recovery.zone_day[zones]),
    }


def _with_day(tips: list[str], days: Floats) -> list[str]:
    return [
        f"{tip}\nPower is back on day {number(day)}" if day else f"{tip}\nHas power"
        for tip, day in zip(tips, days.tolist(), strict=True)
    ]
