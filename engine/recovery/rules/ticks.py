"""Time in whole ticks."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.damage import Damage
from engine.options import Options
from engine.recovery.rules.schedule import MINUTE_DAYS
from engine.recovery.rules.working import has_working_rules

TICK_HOURS = (12.0, 6.0, 3.0, 1.0, 0.25)


def to_ticks(days: Floats, tick_hours: float) -> Ints:
    """Round up to whole ticks, forgiving a minute. Any time at all takes a tick."""
    tick_days = tick_hours / 24
    forgiven_days = min(MINUTE_DAYS, tick_days / 15)
    return np.maximum(np.ceil((days - forgiven_days) / tick_days - 1e-9), days > 0).astype(np.int64)


def choose_tick(damage: Damage, options: Options, earlier_hours: float | None = None) -> tuple[float, list[str]]:
    """The user's tick, or the longest that fits every duration and any earlier plan's tick; and what was rounded."""
    days = np.concatenate([damage.repair_days, options.crews.from_day])
    if options.tick_hours:
        choices = [options.tick_hours]
    elif earlier_hours and has_working_rules(damage, options):
        # Drives and rests leave part-done jobs at any minute, and rounding them each morning would add up.
        fits = (
            hours for hours in TICK_HOURS if np.allclose(to_ticks(days, hours) * hours / 24, days, rtol=0, atol=1e-7)
        )
        choices = [next((hours for hours in fits if hours <= earlier_hours), 1 / 60)]
    elif earlier_hours:
        choices = [
            earlier_hours,
            *(hours for hours in TICK_HOURS if hours < earlier_hours and earlier_hours % hours == 0),
        ]
    else:
        choices = list(TICK_HOURS)
    for hours in choices:
        rounded = np.count_nonzero(to_ticks(days, hours) * hours / 24 - days > MINUTE_DAYS * (1 + 1e-6))
        if not rounded:
            return hours, []
    return hours, [
        f"Repair times and crew arrivals were rounded up to whole steps of {hours:g} h: {rounded:,} changed."
    ]
