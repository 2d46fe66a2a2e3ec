"""The choices that every page shares."""

import random
from functools import partial

import streamlit as st

from dashboard.tab import history, state
from dashboard.tab.controls import bound, setting, share_setting
from dashboard.tab.inputs import Inputs, near_faults
from dashboard.tab.launch import LAUNCH
from dashboard.tab.links import read_setting, shipped_name
from dashboard.widgets.text import SEARCH_LABELS, escape, people, percent
from dashboard.widgets.times import Times
from engine.hazard.earthquake import FAULTS
from engine.hazard.ground_motion import MAGNITUDE_RANGE
from engine.hazard.sampling import model_for
from engine.options import HEURISTIC_LABELS, Crews, heuristic_label
from engine.recovery.rules.ticks import TICK_HOURS
from engine.words import counted
from gis_data.town.testbed import SHIPPED_TOWNS

OWN_EPICENTRE = "An epicentre of your own"
OWN_LIST = "own list"
MOST_SEED = 999_999
TOWNS = {"gilroy": "Gilroy", "gilroy-field": "Gilroy, field"}
DAMAGE_MODELS = {"paper": "The paper’s: damage states", "field": "Field: faults and hours of work"}


def render() -> None:
    inputs = state.inputs()
    town = inputs.community
    _town(inputs)
    with st.container(key="event"):
        if inputs.damage:
            _report(inputs, inputs.damage.count)
        elif town.geographic:
            _shaking(inputs)
    _response(inputs)
    with st.expander("Damage model and driving"):
        _field(inputs)
    with st.expander("Dates and uncertainty"):
        _dates()
    with st.expander("Advanced"):
        _advanced(inputs)


def _town(inputs: Inputs) -> None:
    town, shipped = inputs.community, shipped_name(inputs.community)
    size = f"{people(town.population)} · {counted(len(town.network), 'component')}"
    size += f" · {counted(len(town.ties), 'tie')}" * bool(len(town.ties))
    st.markdown(f"### {escape(town.name)}\n:gray[:small[{size}]]", anchors=False)
    choice = bound("town", shipped, lambda name: state.set_community(SHIPPED_TOWNS[name]()))
    st.segmented_control(
        "Example towns",
        TOWNS,
        format_func=TOWNS.__getitem__,
        default=choice.pop("value"),
        required=True,
        width="stretch",
        label_visibility="collapsed" if shipped else "visible",
        **choice,
    )
    if shipped and (own := LAUNCH.community) and not shipped_name(own):
        st.button(f"Back to {escape(own.name)}", on_click=state.set_community, args=(own,), width="stretch")


def _report(inputs: Inputs, repairs: int) -> None:
    carried = ""
    if (earlier := inputs.earlier) and earlier.day:
        times = Times.of(earlier.plan)
        carried = f", carried on from {times.unit} {times.figure(earlier.day)}"
    st.markdown(f"**Damage report**  \n{counted(repairs, 'repair')} to do{carried}")
    if inputs.before:
        st.button("Back to the earlier plan", on_click=history.open_link, args=(inputs.before,), width="stretch")
    elif inputs.community.geographic:
        st.button("Simulate the damage instead", on_click=state.set_damage, args=(None,), width="stretch")


def _shaking(inputs: Inputs) -> None:
    if inputs.shakemap:
        st.markdown(f"**ShakeMap**  \n{escape(inputs.shakemap.name)}")
        st.button("Use a scenario earthquake", on_click=state.set_shakemap, args=(None,), width="stretch")
    else:
        _earthquake(inputs)
    st.button(
        "New damage" if inputs.shakemap else "New earthquake",
        icon=":material/casino:",
        type="primary",
        width="stretch",
        on_click=lambda: state.choose(seed=random.randint(1, MOST_SEED)),
    )


def _earthquake(inputs: Inputs) -> None:
    earthquake = inputs.earthquake

    def choose_fault(name: str) -> None:
        if name == OWN_EPICENTRE:
            state.choose(epicentre=earthquake.rupture().epicentre)
        else:
            state.choose(fault=name, epicentre=None)

    if near_faults(inputs.community) or not earthquake.epicentre:
        fault = OWN_EPICENTRE if earthquake.epicentre else earthquake.fault
        st.selectbox("Fault", **bound("fault", fault, choose_fault, [*FAULTS, OWN_EPICENTRE]))
    if earthquake.epicentre:
        st.text_input(
            "Epicentre (longitude, latitude)",
            help="In degrees, with west and south negative. The rupture runs north-west through it.",
            **setting("epicentre", lambda at: f"{at[0]}, {at[1]}", partial(read_setting, "epicentre")),
        )
    st.slider("Magnitude", *map(float, MAGNITUDE_RANGE), step=0.1, format="%.1f", **setting("magnitude", float))


def _response(inputs: Inputs) -> None:
    options = inputs.options
    st.number_input(
        "Crews",
        step=1,
        disabled=inputs.named_crews,
        help="Change these crews on the Plan page, under its Crews tab." if inputs.named_crews else None,
        **setting("crews", len, Crews.numbered),
    )
    with st.container():
        if inputs.named_crews:
            st.button("Use numbered crews", on_click=state.set_crews, args=(None,), width="stretch")
        elif roster := inputs.community.roster:
            st.button("Use the town’s roster", on_click=state.set_crews, args=(roster,), width="stretch")
    goals = {"outage": "Fewest days without power", "threshold": f"Reach {percent(options.gamma)} soonest"}
    st.selectbox(
        "Goal",
        format_func=goals.__getitem__,
        help="Add up every person’s days without power and make that least, or get the target share of people back "
        "on the earliest day. Either way everything is repaired in the end. The target is under Advanced.",
        **setting("goal", among=goals),
    )
    serves = {"homes": "Homes with power", "homes+retailers": "Homes and their food stores"}
    st.selectbox(
        "Who counts",
        format_func=serves.__getitem__,
        disabled=not len(inputs.community.facilities.retailers),
        help="With food stores, people count only once their home and the store where they shop both have power. "
        "That needs a town with food stores.",
        **setting("serve", among=serves),
    )
    labels = HEURISTIC_LABELS | ({OWN_LIST: heuristic_label(inputs.priority_list)} if inputs.priority_list else {})
    st.selectbox(
        "Compare with",
        format_func=labels.__getitem__,
        help="A base heuristic: a rule of thumb that fixes the order of repairs. The Method page describes each.",
        **setting(
            "heuristic",
            lambda heuristic: heuristic if isinstance(heuristic, str) else OWN_LIST,
            lambda name: inputs.priority_list if name == OWN_LIST else name,
            labels,
        ),
    )
    with st.container():
        if len(inputs.community.ties):
            st.toggle(
                "Switch round faults",
                help="Feed people the other way round through ties, the switches that are normally open.",
                **setting("switching"),
            )
    st.toggle(
        "Critical facilities first",
        help="Each hospital and water works counts as much as the whole town.",
        **setting("critical_first"),
    )
    st.toggle(
        "Crews finish what they start",
        help="No preemption: no crew leaves a repair unfinished, including the one that it is on now.",
        **setting("preemption", lambda allowed: not allowed, lambda finish: not finish),
    )


def _field(inputs: Inputs) -> None:
    town = inputs.community
    usual = model_for(town, "auto")
    st.selectbox(
        "Damage model",
        format_func=DAMAGE_MODELS.__getitem__,
        disabled=bool(inputs.damage),
        help="How shaking becomes damage. The paper’s model breaks most lines, for days each. The field model gives a "
        "few faults for each km of line, as utilities record them; its rates are assumptions.",
        **setting(
            "damage_model",
            lambda model: usual if model == "auto" else model,
            lambda model: "auto" if model == usual else model,
            DAMAGE_MODELS,
        ),
    )
    st.number_input(
        "Driving speed (km/h)",
        step=5.0,
        format="%g",
        placeholder="No time to drive",
        disabled=not town.geographic,
        help="Along the straight line from job to job. Crews that drive finish each job that they start.",
        **setting("travel_kmh", lambda speed: speed and float(speed), lambda speed: speed or None),
    )


def _dates() -> None:
    start = state.inputs().options.start
    st.datetime_input(
        "Day 0 starts at",
        format="YYYY-MM-DD",
        help="Puts calendar times on the schedule and the restoration times.",
        **setting(
            "start",
            lambda time: time and time.replace(tzinfo=None),
            lambda time: time and time.replace(tzinfo=start and start.tzinfo),
        ),
    )
    st.number_input(
        "Uncertainty in repair times (%)",
        step=10.0,
        format="%g",
        help="The standard deviation of each repair time. Above 0, every zone gets a likely time and a late one, "
        "which is met 9 times in 10.",
        **share_setting("uncertainty"),
    )


def _advanced(inputs: Inputs) -> None:
    st.number_input(
        "Target (% of people)", step=5.0, format="%g", help="The threshold, gamma (γ).", **share_setting("gamma")
    )
    st.selectbox(
        "Search",
        format_func=SEARCH_LABELS.__getitem__,
        help="Relight’s search starts from every heuristic. Rollout improves only the one that you compare with. "
        "Its pool is the jobs that it tries at each decision.",
        **setting("search", among=SEARCH_LABELS),
    )
    st.number_input(
        "Candidates",
        step=10_000,
        placeholder="The usual number",
        help="How many plans to try: in all for Relight’s search, and at each decision for rollout.",
        **setting("candidates"),
    )
    st.selectbox(
        "Lookahead",
        help="How many decisions the paper’s rollout varies at once. Relight’s search has no use for it.",
        **setting("lookahead", among=(1, 2)),
    )
    steps = dict.fromkeys([0.0, *TICK_HOURS, inputs.options.tick_hours or 0.0])
    st.selectbox(
        "Time step",
        format_func=lambda hours: counted(hours, "hour") if hours else "The longest that fits",
        help="Crews move only on a step (the tick), and repair times are rounded up to whole steps.",
        **setting("tick_hours", lambda hours: hours or 0.0, lambda hours: hours or None, steps),
    )
    st.number_input("Time limit for a proof (seconds)", step=10.0, format="%g", **setting("time_limit", float))
    st.number_input(
        "Days that resilience covers",
        step=10.0,
        format="%g",
        help="The control time: the resilience index is the average share of people with power over this many days.",
        **setting("control_days", float),
    )
    st.text_input(
        "Seed",
        help="The same seed gives the same earthquake and the same plan, here and in `relight plan --seed`.",
        **setting("seed", str, partial(read_setting, "seed")),
    )
