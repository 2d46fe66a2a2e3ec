"""What each upload does to the tab. Each says what it read, or raises InputError and changes nothing."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

from dashboard.tab import state
from dashboard.uploads.saving import Upload, saved
from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.options import Crews
from engine.words import counted, listed, number
from gis_data.event.crews import read_crews
from gis_data.event.priority_list import read_priority_list
from gis_data.event.shakemap_reader import read_shakemap
from gis_data.importers import Imported, import_network
from gis_data.importers.placing import placed
from gis_data.saved.scenario_file import read_scenario
from gis_data.town.reader import read_community
from gis_data.town.sources import NotYetImported


def town_facts(town: Community) -> str:
    facts = [
        counted(round(town.population), "person", "people") + f" in {counted(len(town.zones), 'zone')}",
        counted(len(town.network), "component"),
        counted(int((town.network.parent < 0).sum()), "source"),
        *([counted(len(town.ties), "tie")] if len(town.ties) else []),
        counted(len(town.facilities), "facility", "facilities") if len(town.facilities) else "no facilities",
    ]
    return listed(facts, most=len(facts))


def damage_facts(damage: Damage) -> str:
    return f"{counted(damage.count, 'repair')} to do" + (f", {len(damage.in_hand):,} in hand" if damage.in_hand else "")


def crew_facts(crews: Crews) -> str:
    late = sum(day > 0 for day in crews.from_day)
    return f"{counted(len(crews), 'crew')} ({listed(crews.names)})" + (f", {late:,} still to arrive" if late else "")


def bring_town(uploads: Sequence[Upload]) -> str:
    try:
        with saved(uploads, "Your town") as path:
            town = read_community(path)
    except NotYetImported:
        return import_town(uploads)
    return f"Read {town.name}: {town_facts(town)}.{_change_town(town)}"


def import_town(uploads: Sequence[Upload], **options: Any) -> str:
    if not uploads:
        raise InputError("There is nothing to import yet. Upload the model's files first.")
    stems = {Path(upload.name).stem for upload in uploads}
    with saved(uploads, stems.pop() if len(stems) == 1 else "Your network") as path:
        imported = import_network(path, **options)
    town = imported.community
    dropped = _change_town(town)
    st.session_state["imported"] = imported
    return f"Imported {town.name}: {town_facts(town)}.{dropped} Read the report below before you plan."


def last_import() -> Imported | None:
    """The import that made the current town, if one did."""
    imported = st.session_state.get("imported")
    if imported and imported.community.network.ids is state.inputs().community.network.ids:
        return imported
    st.session_state.pop("imported", None)
    return None


def _change_town(town: Community) -> str:
    """Says what went with the last town."""
    old = state.inputs()
    state.set_community(town)
    names = {"damage": "damage report", "priority_list": "priority list", "shakemap": "ShakeMap"}
    gone = [name for field, name in names.items() if getattr(old, field) and not getattr(state.inputs(), field)]
    return f" The last town’s {listed(gone)} went with it." if gone else ""


def place_town(at: tuple[float, float], unit_m: float) -> str:
    old = state.inputs()
    imported = last_import()
    town, marks, what_was_done = placed(old.community, at, unit_m, imported.marks if imported else ())
    state.set_community(town)
    state.set_damage(old.damage)
    state.set_priority_list(old.priority_list)
    state.choose(heuristic=old.options.heuristic, serve=old.options.serve, priorities=old.options.priorities)
    if imported:
        imported.report.notes.append(f"After the import: {what_was_done}")
        st.session_state["imported"] = replace(imported, community=town, marks=marks)
    return what_was_done


def bring_crews(uploads: Sequence[Upload]) -> str:
    with saved(uploads) as path:
        crews = read_crews(path)
    state.set_crews(crews)
    return f"Read {path.name}: {crew_facts(crews)}."


def bring_priority_list(uploads: Sequence[Upload]) -> str:
    with saved(uploads) as path:
        priorities = read_priority_list(path, state.inputs().community)
    state.set_priority_list(priorities)
    return f"Read {path.name}: {counted(len(priorities.ids), 'place')}, starting with {priorities.ids[0]}."


def bring_shakemap(uploads: Sequence[Upload]) -> str:
    network, report = state.inputs().community.network, state.inputs().damage
    with saved(uploads) as path:
        shakemap = read_shakemap(path)
    pga_g = shakemap.pga_at(network.x, network.y)
    state.set_shakemap(shakemap)
    state.set_damage(report)  # what was seen in the field counts for more, and may be a morning's typing
    return f"Read {shakemap.name}: the town shook at {pga_g.min():.2f} to {pga_g.max():.2f} g."


def open_scenario(uploads: Sequence[Upload]) -> str:
    with saved(uploads) as path:
        plan = read_scenario(path)
    state.open_plan(plan)
    return (
        f"Opened {path.name}: {plan.community.name}, with {damage_facts(plan.damage)}, "
        f"{counted(len(plan.options.crews), 'crew')} and all repaired on day {number(plan.recovery.finish_day)}."
    )
