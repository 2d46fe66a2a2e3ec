"""Figures and lists as a sentence has them."""

import math
from collections.abc import Sequence


def listed(things: Sequence[str], most: int = 3) -> str:
    """As in "a, b, c and 4 more"."""
    *first, last = [*things[:most], f"{len(things) - most:,} more"] if len(things) > most else things
    return f"{', '.join(first)} and {last}" if first else last


def number(value: float) -> str:
    """At most two decimals, and none that are not needed."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def gap_percent(gap: float) -> float:
    """Rounded up, so that "within" stays true."""
    return math.ceil(round(1000 * gap, 9)) / 10 if gap < math.inf else gap


def step_words(hours: float) -> str:
    return "a minute" if hours < 1.001 / 60 else f"{hours:g} h"
