"""What is here, and what does this earthquake do to it?"""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from dashboard.maps import Shading
from dashboard.maps.hazard import OVERLAYS, town_map
from dashboard.plan.charts import damage_bars
from dashboard.plan.findings import facility_names, share_of
from dashboard.plan.tables import show_table
from dashboard.tab import state
from dashboard.tab.downloads import offer_download
from dashboard.tab.screen import page_width
from dashboard.widgets import theme
from dashboard.widgets.text import escape
from engine.community import Community
from engine.damage import Damage
from engine.fragility import KINDS, STATES
from engine.hazard.earthquake import Earthquake
from engine.hazard.faults import BY_LENGTH, SUBJECTS, expected_faults, line_km, liquefied_share, subjects_of
from engine.hazard.sampling import Shaking, ShakingField, model_for, sample_shaking, shaking_field
from engine.hazard.shakemap import ShakeMap
from engine.words import counted, number
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.layout import rows_of
from gis_data.town.fault_rates import fault_rate_columns

MAP_SHARE = 0.72
POPULATION = "Population"
SUBJECT_LABELS = {"overhead": "Overhead line", "service": "Service drop", "transmission": "Transmission line"}


def render() -> None:
    scenario, inputs = state.current_scenario(), state.inputs()
    town, seed = scenario.community, scenario.options.seed
    damage = state.current_damage() if inputs.can_plan else None
    # A report says nothing of the shaking, but a ShakeMap beside it is still the real event's.
    source = inputs.shakemap or (None if inputs.damage or not town.geographic else inputs.earthquake)
    field = (
        state.remember("field", (town, source, seed), partial(shaking_field, town, source, seed)) if source else None
    )
    shaking = source and state.remember("shaking", (town, source, seed), partial(sample_shaking, town, source, seed))
    by_asset = model_for(town, scenario.options.damage_model) == "field"
    st.title(escape(_headline(town, damage, None if inputs.damage else source)), anchor=False)

    grounds = _grounds(town, source, field)
    if by_asset and source and field and shaking and town.network.liquefaction.any():
        percent = 100 * liquefied_share(town, shaking.pga_g, source.magnitude)[field.nearest].ravel()
        grounds["Liquefaction"] = Shading("Chance that the ground liquefies (%)", percent, theme.HARM_RAMP, (0, 25))
    with st.container(horizontal=True):
        ground = st.segmented_control("Colour the ground by", grounds, default=next(iter(grounds)), required=True)
        offered = [name for name in OVERLAYS if name not in ("Zones", "Fault") or source]
        overlays = st.pills(
            "Show", offered, selection_mode="multi", default=[name for name in offered if name != "Fault"]
        )
    drawing, figures = st.columns([MAP_SHARE, 1 - MAP_SHARE], gap="medium")
    with drawing.container(gap="xsmall"):
        width = round(page_width() * MAP_SHARE) - 20
        town_map(town, grounds[ground], None if ground == POPULATION else field, damage, source, overlays, width)
    with figures.container(gap="xsmall"):
        if source and shaking:
            _shaking(town, source, shaking)
        if damage:
            _damage(town, damage)
    if by_asset and damage and source and shaking and not inputs.damage:
        _field_model(town, damage, shaking, source.magnitude)
    if len(town.facilities):
        _facilities(town)


def _headline(town: Community, damage: Damage | None, source: Earthquake | ShakeMap | None) -> str:
    if not damage:
        return f"{town.name} has {counted(len(town.zones), 'zone')} on {counted(len(town.network), 'component')}."
    share = f"{share_of(damage.count, len(town.network))} of {town.name}’s network"
    if damage.hands_on:  # a few faults are no share worth telling
        share = f"{damage.count:,} of the {counted(len(town.network), 'component')}"
    if not source:
        return f"The damage report has {share} in need of repair."
    if isinstance(source, ShakeMap):
        return f"The shaking of {source.name} damages {share}."
    where = "earthquake" if source.epicentre else f"on the {source.fault} fault"
    return f"This magnitude {number(source.magnitude)} {where} damages {share}."


def _grounds(town: Community, source: Earthquake | ShakeMap | None, field: ShakingField | None) -> dict[str, Shading]:
    grounds = {}
    if field:
        shaking = partial(Shading, ramp=theme.SHAKING_RAMP, limits=theme.SHAKING_LIMITS_G)
        grounds["Shaking"] = shaking("Peak ground acceleration (g)", field.pga_g.ravel())
        if isinstance(source, Earthquake):
            grounds["Median shaking"] = shaking("Median peak ground acceleration (g)", field.median_pga_g.ravel())
        grounds["Soil"] = Shading("Soil stiffness, Vs30 (m/s)", field.vs30.ravel(), theme.SOIL_RAMP)
    return grounds | {POPULATION: Shading("People in the zone", town.zones.population, theme.PEOPLE_RAMP)}


def _shaking(town: Community, source: Earthquake | ShakeMap, shaking: Shaking) -> None:
    st.metric(
        "Shaking in town",
        f"{shaking.pga_g.mean():.2f} g",
        help="Peak ground acceleration (PGA) as a share of gravity, averaged over the components.",
    )
    sentence = f"From {shaking.pga_g.min():.2f} to {shaking.pga_g.max():.2f} g."
    if isinstance(source, Earthquake):
        distance_km = source.rupture().distance_km(town.network.x, town.network.y).min()
        sentence += (
            f" The median for such an earthquake, {distance_km:,.0f} km from the nearest line, is "
            f"{shaking.median_pga_g.mean():.2f} g: half shake harder, and half less."
        )
    st.caption(sentence)


def _damage(town: Community, damage: Damage) -> None:
    def work(days: float) -> str:
        return counted(round(days * 24, 1), "hour") if damage.hands_on else counted(round(days, 1), "day")

    st.metric("Work for one crew", work(damage.repair_days.sum()))
    substations = np.flatnonzero(town.network.kind == KINDS.index("substation"))
    if len(broken := substations[damage.repair_days[substations] > 0]):
        worst = broken[damage.repair_days[broken].argmax()]
        name = town.network.names[worst] or f"Substation {town.network.ids[worst]}"
        days = work(damage.repair_days[worst])
        st.caption(escape(f"{name} has {STATES[damage.state[worst]]} damage, and needs {days}."))
    elif len(substations):
        st.caption("No substation needs repair.")
    st.markdown("**Components by damage**")
    st.plotly_chart(damage_bars(damage), config={"displayModeBar": False}, alt="Components in each damage state")


def _field_model(town: Community, damage: Damage, shaking: Shaking, magnitude: float | None) -> None:
    subject, rates = subjects_of(town), town.fault_rates
    of_each = (None, line_km(town), expected_faults(town, shaking.pga_g, magnitude), damage.repair_days > 0)
    pieces, km, expected, jobs = (np.bincount(subject, values, len(SUBJECTS)) for values in of_each)
    table = pd.DataFrame(
        {
            "Asset": [SUBJECT_LABELS.get(name, name.capitalize()) for name in SUBJECTS],
            "In town": [f"{km[at]:,.1f} km" if at in BY_LENGTH else f"{pieces[at]:,}" for at in range(len(SUBJECTS))],
            "Faults to expect in such shaking": expected,
            "Jobs in this earthquake": jobs,
            "Hours of work": np.bincount(subject, damage.repair_days * 24, len(SUBJECTS)),
            "Trade": [rates.value(name, "trade") for name in SUBJECTS],
        }
    )
    st.markdown("#### Where the damage comes from", anchors=False)
    own = f" You have replaced {counted(len(rates.own), 'figure')}." if rates.own else ""
    st.caption(
        "The field model draws faults by length of line, by asset and by ground. **Its rates are assumed:** they are "
        f"of the order that utilities have recorded, and are fitted to no record of this town.{own} To use your own, "
        "edit the table and bring it back on the Your data page."
    )
    show_table(table[pieces > 0])
    offer_download("Fault rates CSV", "-fault_rates.csv", lambda: csv_bytes(rows_of(fault_rate_columns(rates))))


def _facilities(town: Community) -> None:
    facilities = town.facilities
    fed_by = [town.network.ids[component] for component in facilities.component.tolist()]
    table = pd.DataFrame({"Facility": facility_names(town), "kind": facilities.kinds, "Fed by component": fed_by})
    if facilities.capacity[facilities.retailers].sum() > 0:
        table.loc[facilities.retailers, "People who shop here"] = (town.zones.population @ town.shopping_shares).round()
    st.markdown("#### Facilities", anchors=False)
    show_table(table)
