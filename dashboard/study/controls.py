"""The page's own choices. They outlast a visit to another page, which a widget's value does not."""

import re
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from dashboard.study.view import View
from dashboard.tab import state
from dashboard.tab.controls import bound
from dashboard.widgets.text import SEARCH_LABELS
from engine.community import Community
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.limits import MAX_CREWS, MAX_REPAIR_DAYS
from engine.options import HEURISTIC_LABELS, Crews, Options, PriorityList, heuristic_label
from engine.study.answers import DEFAULT_CONFIDENCE, Target
from engine.study.design import DEFAULT_SCENARIOS, MAX_SCENARIOS
from engine.study.results import StudyResults
from engine.study.rosters import fewest_for_every_trade, has_rules, resized

QUICK_CANDIDATES = 20_000
QUICK_STEPS = 7_000_000  # candidates times components: a large network gets fewer candidates, as each takes longer
OWN_LIST = "own list"


class Settings(NamedTuple):
    """The arguments of a `StudyDesign`, which can be compared without making one."""

    community: Community
    source: Earthquake | ShakeMap
    options: Options
    scenarios: int
    crews: tuple[Crews, ...]
    heuristics: tuple[str | PriorityList, ...]
    searches: tuple[str, ...]
    strengthen: bool


def _choices() -> dict[str, Any]:
    return st.session_state.setdefault("study_choices", {})


def _choice(name: str, usual: Any, among: Collection[Any] | None = None) -> dict[str, Any]:
    """The arguments that make a widget follow `usual` until the user chooses, and keep that choice while offered."""
    value = _choices().get(name, usual)
    value = value if among is None or value in among else usual
    return bound(f"study_{name}", value, partial(_choices().__setitem__, name), among)


def _several(label: str, name: str, usual: list[str], labels: dict[str, str], explanation: str) -> list[str]:
    arguments = _choice(name, usual)
    chosen = [each for each in arguments.pop("value") if each in labels]
    return st.multiselect(label, labels, chosen, labels.__getitem__, help=explanation, **arguments)


def choose_settings() -> Settings:
    """Draws into a horizontal container. Raises InputError for crew counts that cannot be read."""
    inputs = state.inputs()
    options, own_list = inputs.options, inputs.priority_list
    here = len(options.crews)
    quick_candidates = min(QUICK_CANDIDATES, max(100, round(QUICK_STEPS // len(inputs.community.network), -2)))
    fewest = len(fewest_for_every_trade(options.crews))
    usual_counts = sorted({max(fewest, here // 2), *(min(times * here, MAX_CREWS) for times in (1, 2, 4))})
    scenarios = st.number_input(
        "Earthquakes", 1, MAX_SCENARIOS, step=50, width=140, **_choice("scenarios", DEFAULT_SCENARIOS)
    )
    counts = st.text_input(
        "Crew counts",
        help="Every count meets the same earthquakes"
        + (", and keeps the roster’s mix of trades and shifts." if has_rules(options.crews) else "."),
        width=170,
        **_choice("crews", ", ".join(map(str, usual_counts))),
    )
    with st.popover("Policies"):
        labels = HEURISTIC_LABELS | ({OWN_LIST: heuristic_label(own_list)} if own_list else {})
        compared = options.heuristic if isinstance(options.heuristic, str) else OWN_LIST
        heuristics = _several("Base heuristics", "heuristics", [compared], labels, "Each is tried with every search.")
        searches = _several(
            "Searches",
            "searches",
            list(dict.fromkeys(["none", options.search])),
            SEARCH_LABELS,
            "For the paper’s comparison, choose none, the one-step pool and the N-step pool.",
        )
        quick = st.toggle(
            "Quick searches",
            help=f"Try {quick_candidates:,} candidates, unless the sidebar gives a number. "
            "Full searches find slightly better plans and take many times as long.",
            **_choice("quick", True),
        )
        strengthen = st.toggle("Work out what to strengthen", **_choice("strengthen", True))
    if not heuristics or not searches:
        raise InputError("There is no policy to study. Under Policies, choose at least one heuristic and one search.")
    candidates = options.candidates or (quick_candidates if quick else None)
    start = options.start if any(options.crews.shifts) else None  # only shifts follow the clock
    return Settings(
        inputs.community,
        inputs.shakemap or inputs.earthquake,
        replace(options, candidates=candidates, start=start, uncertainty=0, time_limit=Options.time_limit),
        scenarios,
        tuple(resized(options.crews, count) for count in _read_counts(counts, fewest)),
        tuple(own_list if own_list and name == OWN_LIST else name for name in heuristics),
        tuple(searches),
        strengthen,
    )


def _read_counts(text: str, fewest: int) -> list[int]:
    words = re.findall(r"[^\s,;]+", text)
    if not words or not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise InputError(f"Crew counts is {text!r}. Give whole numbers with commas between them, such as 5, 10, 20.")
    counts = sorted(set(map(int, words)))
    if 0 < counts[0] < fewest:
        raise InputError(f"Crew counts has {counts[0]}, too few for all of the roster’s trades. Give {fewest} or more.")
    return counts


def choose_view(results: StudyResults) -> View:
    """Draws into a horizontal container. None of these choices plans anything again."""
    design = results.design
    policies = {policy.label: policy for policy in design.policies}
    deadline_days = st.number_input(
        "Deadline (days)",
        0.0,
        float(MAX_REPAIR_DAYS),
        step=1.0,
        format="%g",
        width=140,
        help="The day by which the target share of people should be back.",
        **_choice("deadline", design.usual_deadline_days),
    )
    percent = st.number_input(
        "How often (%)",
        1,
        100,
        step=5,
        width=140,
        help="The share of earthquakes in which the deadline must be met: 90% is 9 times in 10.",
        **_choice("confidence", round(100 * DEFAULT_CONFIDENCE)),
    )
    counts = design.crew_counts
    crews = st.selectbox("Crews shown", width=100, **_choice("crews_shown", design.main_crews, counts))
    label = st.selectbox("Policy shown", **_choice("policy", results.best_policy.label, policies))
    return View(results, policies[label], crews, Target(deadline_days, percent / 100))
