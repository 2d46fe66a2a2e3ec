"""Bring a town, a damage report, crews, a priority list, a ShakeMap or a saved scenario."""

from functools import partial

import streamlit as st

from dashboard.tab import state
from dashboard.tab.downloads import offer_download
from dashboard.tab.inputs import Inputs
from dashboard.uploads import actions, damage, town
from dashboard.uploads.rows import row
from dashboard.widgets.text import escape
from engine.words import counted, listed
from gis_data.event.crews import crews_table
from gis_data.event.priority_list import priority_template
from gis_data.saved.scenario_file import SUFFIX, scenario_bytes


def render() -> None:
    inputs = state.inputs()
    st.title("Plan with your own files", anchor=False)
    st.caption(
        f"Start with the town. Each template is filled in for {escape(inputs.community.name)}. "
        "To hand your work to someone else, save a scenario."
    )
    with st.container(gap="xsmall"):
        town.render()
        damage.render_report()
        _crews(inputs)
        _priority_list(inputs)
        _shakemap(inputs)
        damage.render_fault_rates()
        _scenario(inputs)


def _crews(inputs: Inputs) -> None:
    crews = inputs.options.crews
    now = actions.crew_facts(crews) if inputs.named_crews else f"{counted(len(crews), 'numbered crew')}, here now"
    with row("crews", "Crews", f"{now}.", inputs.named_crews and crews != inputs.community.roster) as this:
        this.templates(partial(crews_table, crews))
        if inputs.named_crews:
            this.remover(state.set_crews)
        with this.right:
            this.uploader("A table of each `crew`, with any `from_day`, `trade` and `shift`", actions.bring_crews)
        here = {name for name, day in zip(crews.names, crews.from_day, strict=True) if day == 0}
        if inputs.damage and (absent := [name for name in inputs.damage.in_hand.values() if name not in here]):
            st.warning(
                f"The damage report has {escape(listed(absent))} at work, but these crews do not have them here on "
                "day 0. Bring crews that do, or a new report, or change **Crew on it** on the Plan page.",
                icon=":material/warning:",
            )


def _priority_list(inputs: Inputs) -> None:
    own = inputs.priority_list
    now = f"{own.name}: {counted(len(own.ids), 'place')}." if own else "None. Bring your own order to compare it."
    with row("priorities", "Priority list", now, bool(own)) as this, this.right:
        this.templates(partial(priority_template, inputs.community))
        if own:
            this.remover(state.set_priority_list)
        this.uploader("A table of each `id`, the most urgent first", actions.bring_priority_list)


def _shakemap(inputs: Inputs) -> None:
    shakemap, geographic = inputs.shakemap, inputs.community.geographic
    if shakemap:
        use = (
            "The plan follows the damage report, until that is removed"
            if inputs.damage
            else "Damage is simulated from it"
        )
        now = f"{shakemap.name}. {use}."
    elif geographic:
        now = "None. USGS has it on the earthquake’s page, as ShakeMap’s XML grid."
    else:
        now = "Place the town on the globe first."
    with row("shakemap", "ShakeMap", now, bool(shakemap)) as this, this.right:
        if shakemap:
            this.remover(state.set_shakemap)
        this.uploader(
            "A `grid.xml` that covers the town, zipped or not", actions.bring_shakemap, disabled=not geographic
        )


def _scenario(inputs: Inputs) -> None:
    now = "Town, damage, settings and plan. Opening one replaces all the above."
    with row("scenario", "Saved scenario", now, own=False) as this:
        with this.right:
            this.uploader(f"A `{SUFFIX}` file", actions.open_scenario)
        # Saving may have to plan first, so it waits to be asked.
        saving = this.buttons.popover(
            "Save scenario",
            type="tertiary",
            icon=":material/save:",
            key="saving",
            on_change="rerun",
            disabled=not inputs.can_plan,
        )
        if saving.open:
            plan = state.current_plan()
            with saving:
                offer_download("Download the scenario", SUFFIX, partial(scenario_bytes, plan), type="primary")
