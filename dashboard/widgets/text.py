"""Words and figures as the pages show them."""

import re

from engine.options import HEURISTIC_LABELS
from engine.recovery.rules.plan import Plan
from engine.words import counted, number

SEARCH_LABELS = {
    "auto": "Relight’s search",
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


def heuristic_words(name: str) -> str:
    """The same for the middle of a sentence, after "by"."""
    if name not in HEURISTIC_LABELS:
        return "your list"
    return f"“{HEURISTIC_LABELS[name].partition(' (')[0].lower()}”"


def people(count: float) -> str:
    return counted(round(count), "person", "people")


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def crew_label(plan: Plan, crew: int) -> str:
    name = plan.options.crews.names[crew]
    return f"Crew {name}" if name.isdigit() else name
