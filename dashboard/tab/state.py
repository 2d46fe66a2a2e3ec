"""One browser tab's inputs and results. Nothing here is shared between tabs, and every store is bounded."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from dashboard.tab.inputs import Inputs
from dashboard.tab.launch import LAUNCH
from dashboard.tab.links import usual_inputs
from dashboard.widgets.feedback import working
from engine.arrays import Floats
from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, Options, PriorityList
from engine.progress import Progress
from engine.recovery.planner import make_plan
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan
from engine.scenario import Scenario, usual_options

Result = TypeVar("Result")

PLANS_KEPT = 8
NO_PLACE = "has x, y coordinates and no place on the globe, so it cannot be shaken."


def remember(store: str, key: Hashable, compute: Callable[[], Result], keep: int = 1) -> Result:
    """What `compute` gives, kept in this tab for the `keep` keys of this store that were last asked for."""
    results = _store(store)
    result = results[key] if key in results else compute()
    results.pop(key, None)
    results[key] = result
    for stale in list(results)[:-keep]:
        results.pop(stale, None)
    return result


def _store(name: str) -> dict[Hashable, Any]:
    return st.session_state.setdefault("stores", {}).setdefault(name, {})


def inputs() -> Inputs:
    if "inputs" not in st.session_state:
        st.session_state["inputs"] = usual_inputs()
    return st.session_state["inputs"]


def change(changed: Inputs) -> None:
    """All that changes in one run of the page is one step to undo."""
    now = inputs()
    stale = [table for table in now.drafts if changed.source_of(table) != now.source_of(table)]
    if stale:
        changed = replace(
            changed, drafts={table: edits for table, edits in changed.drafts.items() if table not in stale}
        )
    st.session_state["inputs"] = changed
    st.session_state.pop("refusal", None)


def choose(**settings: Any) -> None:
    """Change fields of the earthquake or the options. Raises InputError, and changes nothing, for a bad value."""
    change(inputs().with_settings(**settings))


def refuse(error: InputError) -> None:
    """Show this above every page until the next good choice."""
    st.session_state["refusal"] = error


def refusal() -> InputError | None:
    return st.session_state.get("refusal")


def current_scenario() -> Scenario:
    return inputs().scenario


def current_damage() -> Damage:
    """Pages first make sure that the town has a place on the globe, or a damage report."""
    return remember("damage", inputs().source_of("damage"), current_scenario().damage, PLANS_KEPT)


def current_plan() -> Plan:
    """Relight's plan, with the chosen heuristic as its baseline. Shows progress, and raises InputError."""
    with working() as progress:
        searched = plan_with(None, progress)
        key = searched, inputs().options, inputs().community
        return remember("shown", key, lambda: _beside_heuristic(searched, progress))


def plan_with(damage: Damage | None, progress: Progress) -> Plan:
    """What the search finds for the current inputs, or would find with this damage in place of theirs."""

    def search() -> Plan:
        progress(LAUNCH.compiling or "Planning", 0.0)
        options = current_scenario().options
        return make_plan(inputs().community, damage or current_damage(), options, progress, inputs().earlier)

    return remember("searched", _search_key(damage), search, PLANS_KEPT)


def searched_plan() -> Plan | None:
    """The current plan, if it has been made."""
    return _store("searched").get(_search_key())


def _search_key(damage: Damage | None = None) -> Hashable:
    """Settings that cannot change the schedule do not start another search, nor lose a proof."""
    options = current_scenario().options
    start = options.start if any(options.crews.shifts) else None
    options = replace(options, start=start, uncertainty=0, time_limit=Options.time_limit)
    event = damage or inputs().damage or (current_scenario().event, inputs().own_rates)
    return inputs().community.network, event, options, inputs().earlier


def _beside_heuristic(plan: Plan, progress: Progress) -> Plan:
    chosen = inputs().options
    if chosen.heuristic == "auto" or chosen.heuristic not in (plan.options.heuristic, plan.baseline_heuristic):
        alone = heuristic_plan(plan, chosen.heuristic, "none", progress)
        if alone.baseline.rank(chosen.goal) < plan.recovery.rank(chosen.goal):
            plan = heuristic_plan(plan, chosen.heuristic, "auto", progress)  # the user's own list is the better start
        plan = replace(plan, baseline=alone.baseline, baseline_heuristic=alone.baseline_heuristic)
    heuristic = chosen.heuristic if isinstance(chosen.heuristic, PriorityList) else plan.options.heuristic
    options = replace(chosen, crews=plan.options.crews, heuristic=heuristic, prove=plan.options.prove)
    return replace(plan, community=inputs().community, options=options)


def heuristic_plan(plan: Plan, heuristic: str | PriorityList, search: str, progress: Progress) -> Plan:
    """The same damage, crews and tick as `plan`, from one heuristic by one search."""
    options = replace(plan.options, heuristic=heuristic, search=search, prove=False, tick_hours=plan.tick_hours)
    return make_plan(plan.community, plan.damage, options, progress)


def prove(plan: Plan, progress: Progress) -> Plan:
    """Tighten the current plan's bound. Neither the plan nor the bound can get worse."""
    options = replace(current_scenario().options, crews=plan.options.crews, prove=True)
    proved = make_plan(plan.community, plan.damage, options, progress, Morning(plan, 0))
    proved = replace(proved, lower_bound=min(proved.score, max(proved.lower_bound, plan.lower_bound)))
    change(replace(inputs(), proved=True))
    keep_plan(proved)
    return proved


def keep_plan(plan: Plan) -> None:
    _store("searched").pop(_search_key(), None)
    remember("searched", _search_key(), lambda: plan, PLANS_KEPT)


def set_community(community: Community) -> None:
    """Another town. What belonged to the last one goes; crews, goal and the like stay."""
    old, new = inputs(), Inputs.for_town(community)
    heuristic = old.options.heuristic if isinstance(old.options.heuristic, str) else new.options.heuristic
    of_town = ["serve", "priorities", "group_weights", "damage_model", "switching", "travel_kmh"]
    of_town += ["crews"] if community.roster or old.options.crews == old.community.roster else []
    of_town += ["seed"] * (old.options.seed == usual_options(old.community).seed)  # each has its typical earthquake
    options = replace(old.options, heuristic=heuristic, **{name: new.setting(name) for name in of_town})
    change(replace(new, options=options, shakemap=old.shakemap if _covers(old.shakemap, community) else None))


def _covers(shakemap: ShakeMap | None, community: Community) -> bool:
    try:
        if shakemap and community.geographic:
            shakemap.check_covers(community.network.x, community.network.y)
            return True
    except InputError:
        pass
    return False


def set_shakemap(shakemap: ShakeMap | None) -> None:
    """Sample the damage from this shaking, in place of any report. None goes back to the earthquake."""
    if shakemap:
        set_damage(None)
    change(replace(inputs(), shakemap=shakemap))


def set_damage(damage: Damage | None) -> None:
    """Plan from this report. None goes back to sampling the damage, and forgets any earlier plan."""
    now = inputs() if damage else replace(inputs(), earlier=None, before="")
    change(replace(now, damage=damage, proved=False))


def set_crews(crews: Crews | None) -> None:
    """None goes back to as many numbered crews, all here now."""
    choose(crews=crews or Crews.numbered(len(inputs().options.crews)))


def set_priority_list(priorities: PriorityList | None) -> None:
    """Offer this list among the heuristics, and compare with it."""
    if priorities or inputs().options.heuristic is inputs().priority_list:
        choose(heuristic=priorities or usual_inputs().options.heuristic)
    change(replace(inputs(), priority_list=priorities))


def set_backup_days(backup_days: Floats) -> None:
    """How long each facility's own supply lasts from day 0. It changes warnings, and never the plan."""
    town = inputs().community
    change(replace(inputs(), community=replace(town, facilities=replace(town.facilities, backup_days=backup_days))))


def open_plan(plan: Plan) -> None:
    """Show a saved scenario as it was saved, without searching again."""
    own_list = plan.options.heuristic if isinstance(plan.options.heuristic, PriorityList) else None
    options = replace(plan.options, heuristic=own_list or plan.baseline_heuristic, prove=False)
    change(replace(Inputs.for_town(plan.community), options=options, damage=plan.damage, priority_list=own_list))
    keep_plan(plan)


def carry_on(plan: Plan, day: float, link: str) -> None:
    """Make a day of the current plan, which is at `link`, the new day 0, with the work that is left as the report."""
    morning = Morning(plan, day)
    set_damage(morning.damage)
    choose(crews=morning.options.crews, start=morning.options.start)
    change(replace(inputs(), community=morning.community, earlier=morning, before=link))
