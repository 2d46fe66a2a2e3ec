"""From days of a plan to times on the clock."""

from datetime import UTC, datetime, timedelta

from engine.errors import InputError


def clock_time(start: datetime | None, elapsed_days: float, day: float) -> tuple[str, str]:
    """The date and the time on the clock. With no start, the event was at midnight, and today is day 0."""
    if start:
        return f"{time_after(start, day):%Y-%m-%d}", f"{time_after(start, day):%H:%M}"
    days, minute = divmod(round((elapsed_days + day) * 1440), 1440)
    return f"Day {days - int(elapsed_days + 1e-9)}", f"{minute // 60:02}:{minute % 60:02}"


def time_after(start: datetime, days: float) -> datetime:
    """To the minute. Days are elapsed time, so a start with a time zone allows for a change of the clocks."""
    try:
        elapsed = timedelta(minutes=round(days * 1440))
        return (start.astimezone(UTC) + elapsed).astimezone(start.tzinfo) if start.tzinfo else start + elapsed
    except OverflowError:
        raise InputError(f"start is {start}, so day {days:g} is off the calendar. Give another start.") from None
