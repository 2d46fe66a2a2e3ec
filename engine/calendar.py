"""From days of a plan to times on the clock."""

from datetime import UTC, datetime, timedelta

from engine.errors import InputError


def time_after(start: datetime, days: float) -> datetime:
    """To the minute. Days are elapsed time, so a start with a time zone allows for a change of the clocks."""
    try:
        elapsed = timedelta(minutes=round(days * 1440))
        return (start.astimezone(UTC) + elapsed).astimezone(start.tzinfo) if start.tzinfo else start + elapsed
    except OverflowError:
        raise InputError(f"start is {start}, so day {days:g} is off the calendar. Give another start.") from None
