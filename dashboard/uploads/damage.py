"""The rows for where damage comes from: a report, with how it was read, and the rates that a sample is drawn by."""

import io
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.tab import state
from dashboard.uploads.actions import damage_facts
from dashboard.uploads.rows import Row, row
from dashboard.uploads.saving import Upload, saved
from dashboard.widgets.text import escape
from engine.community import Community, Network
from engine.damage import Damage, damage_from_states
from engine.errors import InputError
from engine.fault_rates import FaultRates
from engine.fragility import STATES
from engine.hazard.sampling import model_for
from engine.words import counted, listed
from gis_data.event.damage_places import FAR_M, Placed
from gis_data.event.damage_reader import Report, read_report
from gis_data.event.damage_words import COLUMNS, Matches, Preview, preview_report
from gis_data.event.damage_writer import damage_table
from gis_data.town.fault_rates import fault_rate_columns, load_fault_rates

CREWS_FIRST = "This report names other crews. Upload your roster under Crews, just below, and then the report again."
COLUMN_LABELS = {
    "component": "Component’s id",
    "state": "Damage state",
    "repair_days": "Days of work",
    "repair_hours": "Hours of work",
    "lon": "Longitude",
    "lat": "Latitude",
    "crew": "Crew on it",
    "not_before_day": "Not before day",
    "trade": "Trade",
    "pin": "Pin",
}
BOXES_A_LINE, MOST_WORDS = 5, 20


@dataclass(frozen=True)
class _Reading:
    """The last file that was brought, kept so that it can be read in another way."""

    upload: Upload
    matches: Matches
    preview: Preview
    report: Report | None  # None if it was refused
    belongs_to: tuple[Network, Damage | None]  # it is shown until these change
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


def render_report() -> None:
    inputs = state.inputs()
    community, report = inputs.community, inputs.damage
    if report:
        now = f"{damage_facts(report)}."
    elif community.geographic:
        now = f"None, so damage is simulated from the {'ShakeMap' if inputs.shakemap else 'earthquake in the sidebar'}."
    else:
        now = "None yet. This town needs one before it can be planned."

    def template() -> pd.DataFrame:
        damage = report or damage_from_states(community, np.zeros(len(community.network), np.int64))
        return damage_table(community, damage, every_component=True)

    with row("damage", "Damage report", now, bool(report)) as this:
        this.templates(template)
        if report:
            this.remover(state.set_damage)
        with this.right:
            this.uploader("Each fault’s `component` or position, and its `state` or hours", _bring_report)
        reading = st.session_state.get("damage reading")
        if reading and reading.belongs_to == (community.network, report):
            _show_reading(this, reading, community)


def _bring_report(uploads: Sequence[Upload], matches: Matches | None = None) -> str:
    town, crews, matches = state.inputs().community, state.inputs().options.crews, matches or Matches()
    upload, report = io.BytesIO(uploads[0].getvalue()), None
    upload.name = uploads[0].name
    with saved([upload]) as path:
        try:
            report = read_report(path, town, crews, matches=matches)
            state.set_damage(report.damage)
        except InputError as error:
            if any("one of the crews" in problem for problem in error.problems):
                raise InputError(CREWS_FIRST, *error.problems) from None
            raise
        finally:
            st.session_state.pop("damage reading", None)
            with suppress(InputError):  # then it is no table at all
                preview, belongs_to = preview_report(path, matches), (town.network, state.inputs().damage)
                st.session_state["damage reading"] = _Reading(upload, matches, preview, report, belongs_to)
    return f"Read {path.name}: {damage_facts(report.damage)}."


def _show_reading(this: Row, reading: _Reading, town: Community) -> None:
    name, report = escape(reading.upload.name), reading.report
    title = f"How {name} was read" if report else f"Match the columns and words of {name} by hand"
    with st.expander(title, expanded=not report or bool(report.damage.warnings)):
        with st.form(f"matching-{reading.key}", border=False):
            matches = _choose_matches(reading)
            this.submit_button("Read it this way", "match-damage", partial(_read_again, reading, matches))
        if report and report.placed:
            _show_places(report.placed, town)


def _choose_matches(reading: _Reading) -> Matches:
    preview = reading.preview
    st.caption("Which of your columns holds what. A row needs an id or a position, and a state or its work.")
    columns = _boxes(
        f"column-{reading.key}",
        {column: (COLUMN_LABELS[column], preview.columns.get(column, "")) for column in COLUMNS},
        preview.headings,
        "Not in the file",
    )
    offered = sorted(preview.words, key=lambda word: bool(preview.words[word]))[:MOST_WORDS]
    if offered:
        more = f" These are {MOST_WORDS} of {len(preview.words):,}." if len(preview.words) > MOST_WORDS else ""
        st.caption(f"Which state each of your words means.{more}")
    words = _boxes(
        f"word-{reading.key}", {word: (f"“{escape(word)}”", preview.words[word]) for word in offered}, STATES, "Choose"
    )
    changed = {column: heading for column, heading in columns.items() if heading != preview.columns.get(column, "")}
    return Matches(
        # A heading that is now wanted for another column is free of its earlier match.
        {column: heading for column, heading in reading.matches.columns.items() if heading not in changed.values()}
        | changed,
        {**reading.matches.words, **{word: meaning for word, meaning in words.items() if meaning}},
    )


def _boxes(key: str, items: dict[str, tuple[str, str]], choices: Sequence[str], blank: str) -> dict[str, str]:
    """A select box for each item, given its label and its choice so far. No choice is an empty text."""
    options, chosen = ["", *choices], {}
    places = [place for _ in range(0, len(items), BOXES_A_LINE) for place in st.columns(BOXES_A_LINE)]
    for place, (item, (label, now)) in zip(places, items.items(), strict=False):
        chosen[item] = place.selectbox(
            label, options, options.index(now), lambda choice: choice or f"({blank})", key=f"{key}-{item}"
        )
    return chosen


def _read_again(reading: _Reading, matches: Matches) -> str:
    headings = [heading for heading in matches.columns.values() if heading]
    if twice := sorted({heading for heading in headings if headings.count(heading) > 1}):
        raise InputError(f"{listed(twice)} is chosen for two things. Choose each column once.")
    return _bring_report([reading.upload], matches)


def _show_places(placed: Sequence[Placed], town: Community) -> None:
    doubts, ids, names = (
        [each.rival_words(town) if each.metres <= FAR_M else "Far from any line" for each in placed],
        town.network.ids,
        town.network.names,
    )
    table = pd.DataFrame(
        {
            "Row": [each.row for each in placed],
            "Nearest line": [ids[each.component] for each in placed],
            "Name": [names[each.component] for each in placed],
            "Metres away": [round(each.metres) for each in placed],
            "Doubt": doubts,
        }
    )
    st.caption(
        f"{counted(len(placed), 'position')} matched to the nearest line."
        + (" Check those with a doubt. To correct one, give its id in the file." if any(doubts) else "")
    )
    st.dataframe(table.iloc[np.argsort([not doubt for doubt in doubts], kind="stable")], hide_index=True)


def render_fault_rates() -> None:
    """Only where the field model draws the damage."""
    inputs = state.inputs()
    rates = inputs.community.fault_rates
    if model_for(inputs.community, inputs.options.damage_model) != "field" and not rates.own:
        return
    now = f"{_rate_facts(rates)}." + (" They are not used while there is a damage report." if inputs.damage else "")
    with row("fault_rates", "Fault rates", now, bool(rates.own)) as this, this.right:
        this.templates(lambda: pd.DataFrame(fault_rate_columns(rates)))
        if rates.own:
            this.remover(lambda _: _set_fault_rates(FaultRates()))
        this.uploader("The template, with your own figures under `value`", _bring_fault_rates)


def _rate_facts(rates: FaultRates) -> str:
    own = [f"{subject} {figure}" for subject, figure in rates.own]
    return f"{counted(len(own), 'figure')} of your own ({listed(own)})" if own else "Relight’s own, which are assumed"


def _bring_fault_rates(uploads: Sequence[Upload]) -> str:
    with saved(uploads) as path:
        rates = load_fault_rates(path)
    _set_fault_rates(rates)
    return f"Read {path.name}: {_rate_facts(rates) if rates.own else 'every figure is the same as Relight’s own'}."


def _set_fault_rates(rates: FaultRates) -> None:
    now = state.inputs()
    town = replace(now.community, fault_rates=rates)
    state.change(replace(now, community=town, proved=now.proved and bool(now.damage)))
