"""A plan's times in words: in days where it lasts for weeks, and in hours where its work is counted so."""

from dataclasses import dataclass
from datetime import datetime

from engine.calendar import clock_time, time_after
from engine.recovery.rules.plan import Plan
from engine.words import counted, number

MOST_HOURS = 72  # a longer time is easier to take in as days


@dataclass(frozen=True)
class Times:
    hourly: bool
    start: datetime | None = None
    elapsed_days: float = 0.0

    @classmethod
    def of(cls, plan: Plan) -> "Times":
        return cls(plan.damage.in_hours, plan.options.start, plan.damage.elapsed_days)

    @property
    def unit(self) -> str:
        """Of axes and columns."""
        return "hour" if self.hourly else "day"

    @property
    def a_day(self) -> int:
        """In that unit."""
        return 24 if self.hourly else 1

    def figure(self, days: float) -> str:
        """In that unit, and rounded as in a sentence."""
        return number(round(days * self.a_day, 1 if self.hourly else 2))

    def span(self, days: float) -> str:
        if self.hourly and days * 24 <= MOST_HOURS:
            minutes = round(days * 1440)
            return counted(minutes, "minute") if minutes < 60 else counted(round(days * 24, 1), "hour")
        return "half a day" if days == 0.5 else counted(round(days, 1 if self.hourly else 2), "day")

    def when(self, day: float) -> str:
        """For a sentence, as in "on day 8" or "after 11 hours", with the calendar's time where there is one."""
        if not day:
            return "at once"
        words = f"after {self.span(day)}" if self.hourly else f"on day {number(day)}"
        return f"{words} ({self.clock(day)})" if self.start else words

    def clock(self, day: float) -> str:
        """For a table."""
        if self.start:
            return f"{time_after(self.start, day):%a %d %b, %H:%M}"
        return ", ".join(clock_time(None, self.elapsed_days, day)) if self.hourly else f"Day {number(day)}"

    def label(self, day: float) -> str:
        """For a step of the replay."""
        count = f"{self.unit.capitalize()} {number(day * self.a_day)}"
        return f"{count} · {self.clock(day)}" if self.start or self.hourly else count
