"""Words and figures as the pages show them."""

import re

from engine.options import PriorityList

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


def number(value: float) -> str:
    """At most two decimals, and none that are not needed."""
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float) -> str:
    return f"{number(100 * share)}%"
