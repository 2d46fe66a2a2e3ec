"""Words and figures as the pages show them."""

import math
import re
from datetime import datetime

from engine.calendar import time_after
from engine.options import Options, PriorityList
from engine.recovery.rules.plan import Plan
from engine.words import counted, number

HEURISTIC_LABELS = {
    "smart": "Most people first (smart)",
    "conversion": "Best one-crew order (conversion)",
    "greedy": "Quickest gain first (greedy)",
    "betweenness": "Busiest lines first (betweenness)",
    "random": "Random order",
    "auto": "The best of these",
}
SEARCH_LABELS = {
    "auto": "Relight’s own search",
    "one-step": "Rollout, one-step pool",
    "n-step": "Rollout, N-step pool",
    "random": "Rollout, random pool",
    "all": "Rollout, every candidate",
    "none": "None: the heuristic alone",
}


def escape(text: str) -> str:
    """Users' text, made safe to put in Markdown: a label, a caption, a message."""
    # A word joiner stops what Streamlit does after Markdown is parsed: links from addresses, emoji and arrows.
    unlinked = re.sub(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", "\u2060", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)


def heuristic_label(heuristic: str | PriorityList) -> str:
    """Plain text, which may hold a user's file name."""
    name = heuristic if isinstance(heuristic, str) else heuristic.name
    return HEURISTIC_LABELS.get(name, f"Your list ({name})")


def plan_label(options: Options) -> str:
    if options.search == "auto" or options.prove:
        return "Relight’s plan"
    return "The plan, with no search" if options.search == "none" else SEARCH_LABELS[options.search]


def heuristic_words(name: str) -> str:
    """The same for the middle of a sentence, after "by"."""
    if name not in HEURISTIC_LABELS:
        return "your list"
    return f"“{HEURISTIC_LABELS[name].partition(' (')[0].lower()}”"


def clock(start: datetime, day: float) -> str:
    return f"{time_after(start, day):%a %d %b, %H:%M}"


def moment(day: float, start: datetime | None) -> str:
    """A day of the plan, with its calendar time where there is one."""
    return f"day {number(day)}" + (f" ({clock(start, day)})" if start else "")


def duration(days: float) -> str:
    return "half a day" if days == 0.5 else counted(round(days, 2), "day")


def gap_percent(gap: float) -> float:
    """Rounded up, so that "within" stays true."""
    return math.ceil(round(1000 * gap, 9)) / 10


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def crew_label(plan: Plan, crew: int) -> str:
    name = plan.options.crews.names[crew]
    return f"Crew {name}" if name.isdigit() else name
