"""Two recoveries side by side, day by day. A frame runs only this fragment, and never plans."""

import html
import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from dashboard.maps import legend
from dashboard.maps.recovery import LEGEND, RecoveryMap
from dashboard.plan.charts import CURVE_MARGINS, Line, recovery_curves
from dashboard.tab import state
from dashboard.tab.controls import bound
from dashboard.tab.screen import page_width
from dashboard.widgets import theme
from dashboard.widgets.text import clock
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery
from engine.words import counted, number

REPLAY_SECONDS = 15
FASTEST_FRAME_SECONDS, SLOWEST_FRAME_SECONDS = 0.125, 0.5
MOST_SLIDER_STEPS = 4_000
MAP_GAP_PIXELS = 15


@dataclass(frozen=True)
class Side:
    title: str
    recovery: Recovery
    colour: str


@dataclass
class Player:
    """Where the replay stands."""

    day: float
    last_day: float
    step_days: float
    playing: bool = False
    touched: bool = False  # until then, Play starts from day 0
    lately_shown: deque[float] = field(default_factory=lambda: deque(maxlen=24))

    @property
    def frame_seconds(self) -> float:
        return min(max(REPLAY_SECONDS * self.step_days / self.last_day, FASTEST_FRAME_SECONDS), SLOWEST_FRAME_SECONDS)

    def play(self) -> None:
        if not self.touched or self.day >= self.last_day:
            self.day = 0.0
        self.lately_shown.clear()
        self.playing = self.touched = True

    def pause(self) -> None:
        self.playing = False

    def advance(self) -> None:
        steps = max(1, round(self.last_day / self.step_days * self.frame_seconds / REPLAY_SECONDS))
        self.day = min((round(self.day / self.step_days) + steps) * self.step_days, self.last_day)
        self.playing = self.day < self.last_day

    def seek(self, day: float) -> None:
        self.day, self.touched = day, True


def player_for(plan: Plan, sides: Sequence[Side], first_day: float) -> Player:
    """It starts afresh with each new plan."""
    tick_days = plan.tick_hours / 24
    ticks = max(1, round(max(side.recovery.finish_day for side in sides) / tick_days))
    stride = math.ceil(ticks / MOST_SLIDER_STEPS)
    step_days = stride * tick_days
    player = state.remember("player", plan.recovery, lambda: Player(first_day, step_days, step_days))
    player.last_day = math.ceil(ticks / stride) * step_days
    player.day = min(player.day, player.last_day)
    return player


def replay(
    plan: Plan,
    sides: Sequence[Side],
    player: Player,
    each_frame: Callable[[float], None] | None = None,
    carry_on: Callable[[float], None] | None = None,
) -> None:
    """The maps, their controls and their legend. `each_frame` draws whatever else follows the day."""
    width = (page_width() - MAP_GAP_PIXELS) // 2
    height = min(max(round(0.72 * width), 290), 520)
    maps = [RecoveryMap.published(plan, side.recovery, width, height, player.playing) for side in sides]
    timed, first_frame = player.playing, True

    @st.fragment(run_every=player.frame_seconds if timed else None)
    def frame() -> None:
        nonlocal first_frame
        if player.playing and not first_frame:
            player.advance()
        first_frame = False
        for place, column, side, town in zip(("left", "right"), st.columns(2), sides, maps, strict=True):
            with column.container(gap="xsmall"):
                st.html(_title(plan, side, player.day))
                town.draw(player.day, f"Map of the recovery by {side.title}", place)
        _controls(plan, player, carry_on)
        if player.playing != timed:
            st.rerun()  # only a full run starts or stops the timer
        if each_frame:
            each_frame(player.day)
        st.html(_cursor(player))

    frame()
    legend.show(*LEGEND)
    if hidden := len(plan.community.network) - len(maps[0].shapes.drawn):
        st.caption(f"The maps leave out the {counted(hidden, 'line')} that feed the fewest people.")


def _title(plan: Plan, side: Side, day: float) -> str:
    # Rounded down, so that 100% means everyone.
    served = math.floor(100 * float(side.recovery.curve.at(day)) / plan.community.population + 1e-6)
    return (
        f'<div class="map-title" style="border-color:{side.colour}"><b>{html.escape(side.title)}</b>'
        f"<span><b>{served}%</b> on day {number(day)}</span></div>"
    )


def _controls(plan: Plan, player: Player, carry_on: Callable[[float], None] | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium", wrap=False, key="controls"):
        label, icon, press = ("Pause", "pause", player.pause) if player.playing else ("Play", "play_arrow", player.play)
        st.button(label, icon=f":material/{icon}:", key=icon, type="primary", on_click=press, width=96)
        st.slider(
            "Day",
            0.0,
            player.last_day,
            step=player.step_days,
            format="Day %g" if player.step_days >= 0.125 else "Day %.2f",
            label_visibility="collapsed",
            **(_moving(player) if player.playing else bound(f"day to {player.last_day}", player.day, player.seek)),
        )
        if plan.options.start:
            st.text(clock(plan.options.start, player.day), width=124)
        if carry_on and st.button("Carry on from this day", icon=":material/event_repeat:", disabled=player.playing):
            carry_on(player.day)
            st.rerun()


def _moving(player: Player) -> dict[str, Any]:
    """While it plays, the day is pushed into one slider: a new one for each frame would flicker."""

    def changed() -> None:
        # A browser that lags reports frames gone by as if the user had chosen them.
        if player.playing and st.session_state["moving day"] not in player.lately_shown:
            player.seek(st.session_state["moving day"])

    st.session_state["moving day"] = player.day
    player.lately_shown.append(player.day)
    return {"key": "moving day", "value": player.day, "on_change": changed}


def _cursor(player: Player) -> str:
    left, right = CURVE_MARGINS["l"], CURVE_MARGINS["r"]
    share = player.day / player.last_day
    return (
        f"<style>.st-key-curves::after {{ left: calc({left}px + (100% - {left + right}px) * {share:.5f}); "
        f"top: {CURVE_MARGINS['t']}px; bottom: {CURVE_MARGINS['b']}px; border-left: 2px dashed "
        f"{theme.GUIDE}; }}</style>"
    )


def curves(plan: Plan, lines: Sequence[Line], last_day: float, height: int, key: str = "curves") -> None:
    """Those whose key is "curves" carry the replay's day cursor."""
    figure = recovery_curves(plan, lines, last_day, height)
    st.plotly_chart(figure, key=key, config={"displayModeBar": False}, alt="Share of people with power, by day")
