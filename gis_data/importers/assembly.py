"""Turns a feeder into a community."""

import math
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community, Facilities, Network, Zones
from engine.errors import InputError
from engine.fragility import KINDS
from engine.limits import MAX_COMPONENTS
from gis_data.importers.feeder import HIGHEST_DISTRIBUTION_KV, Facility, Feeder, Load
from gis_data.importers.placement import Placement, place
from gis_data.importers.radial import Tree, grow_tree, unique_ids
from gis_data.importers.report import ImportReport

DOMINANT_SHARE = 0.4

Consumer = TypeVar("Consumer", Load, Facility)


def assemble(feeder: Feeder, population: float | None, placement: Placement, report: ImportReport) -> Community:
    """The community, with the counts and notes that are common to all formats added to `report`."""
    report.counts |= {"sources": len(feeder.sources), "buses": len(feeder.buses), "loads": len(feeder.loads)}
    if load_kw := math.fsum(load.kw for load in feeder.loads):
        report.counts["load_kw"] = round(load_kw, 6)
    tree = grow_tree(feeder, report)
    if len(tree.buses) > MAX_COMPONENTS:
        raise InputError(
            f"{feeder.file}: the network has {len(tree.buses):,} components, and the limit is {MAX_COMPONENTS:,}. "
            "Import a part of it."
        )
    loads, load_components = _connected(feeder.loads, "Loads", tree, report)
    sites, site_components = _connected(feeder.facilities, "Facilities", tree, report)
    people = _people(loads, feeder, population, report)

    taps = [load.tap for load in loads] + [site.tap for site in sites]
    tap_xy = np.array([tap.position or (np.nan, np.nan) for tap in taps], dtype=float)
    xy, tap_xy, geographic = place(feeder, tree, tap_xy, placement, report)
    tap_xy = np.where(np.isnan(tap_xy), xy[np.concatenate([load_components, site_components])], tap_xy)
    load_xy, site_xy = tap_xy[: len(loads)], tap_xy[len(loads) :]

    zones = Zones(
        ids=unique_ids([load.element for load in loads]),
        names=("",) * len(loads),
        component=load_components,
        population=people,
        x=load_xy[:, 0],
        y=load_xy[:, 1],
        geometry=tuple(load.geometry for load in loads),
    )
    facilities = Facilities(
        ids=unique_ids([site.element for site in sites]),
        names=tuple(site.name for site in sites),
        kinds=tuple(site.element.kind for site in sites),
        component=site_components,
        capacity=np.array([site.capacity for site in sites], dtype=float),
        priority=np.array([site.priority for site in sites], dtype=float),
        backup_days=np.array([site.backup_days for site in sites], dtype=float),
        x=site_xy[:, 0],
        y=site_xy[:, 1],
    )
    community = Community(feeder.name, _network(feeder, tree, xy, report), zones, facilities, geographic)
    report.counts |= {
        "loads_cut_off": len(feeder.loads) - len(loads),
        "geographic": geographic,
        "components": len(community.network),
        "zones": len(zones),
        "facilities": len(facilities),
        "population": round(community.population, 6),
    }
    return community


def _connected(consumers: list[Consumer], called: str, tree: Tree, report: ImportReport) -> tuple[list[Consumer], Ints]:
    fed = [(consumer, tree.component_for(consumer.tap)) for consumer in consumers]
    report.note_each(
        f"{called} left out, with no closed path to a source",
        (consumer.element for consumer, component in fed if component is None),
    )
    return (
        [consumer for consumer, component in fed if component is not None],
        np.array([component for _, component in fed if component is not None], dtype=np.int64),
    )


def _people(loads: list[Load], feeder: Feeder, population: float | None, report: ImportReport) -> Floats:
    people = np.array([max(load.people, 0) for load in loads], dtype=float)
    if not 0 < people.sum() < math.inf:
        raise InputError(
            f"{feeder.file}: no load that is above zero has a closed path to a source, so there is nobody to plan for. "
            "Add the loads or customers, and check the switches next to the source."
        )
    report.note_each("Loads below zero, which stand for nobody", (load.element for load in loads if load.people < 0))
    note = f"People were {feeder.people_rule}: {people.sum():,.0f} in all."
    largest = int(people.argmax())
    if population is None:
        report.notes.append(f"{note} Give the population to have it shared out in the same proportions.")
    else:
        report.notes.append(f"{note} The population of {population:,.0f} was then shared out in the same proportions.")
        # Thousandths of a person keep the table readable. The largest zone takes up what rounding leaves.
        people = (people * (population / people.sum())).round(3)
        people[largest] = round(max(people[largest] + population - people.sum(), 0), 3)
    if len(loads) > 10 and people[largest] > DOMINANT_SHARE * people.sum():
        report.notes.append(
            f"{loads[largest].element} alone stands for {people[largest] / people.sum():.0%} of the people, and will "
            "lead every plan. If it is a factory or a neighbouring feeder, correct its population among the zones."
        )
    return people.round(6)


def _network(feeder: Feeder, tree: Tree, xy: Floats, report: ImportReport) -> Network:
    ids = unique_ids([elements[0] for elements in tree.elements])
    kinds: list[str] = []
    kv: list[float] = []
    step_downs = []
    for component, (bus, above, branch) in enumerate(zip(tree.buses, tree.parent, tree.branch, strict=True)):
        kv.append(feeder.bus_kv.get(bus, kv[above] if branch else 0))
        if branch is None:
            kinds.append("substation")
        elif branch.transmission or kv[above] > HIGHEST_DISTRIBUTION_KV:
            kinds.append("transmission")
            if kv[component] <= HIGHEST_DISTRIBUTION_KV < kv[above]:
                step_downs.append(ids[component])
        else:
            kinds.append("distribution")
    report.note_each(
        "Substations, one for each source", (ids[component] for component, kind in enumerate(kinds) if kind == KINDS[0])
    )
    report.note_each(
        "Transformers that step down to distribution voltage, counted as transmission",
        step_downs,
        "If one stands in a substation other than its source's, change its kind to substation.",
    )
    report.note_each(
        "Ids that differ from the name in the file, which several components share",
        (new for new, elements in zip(ids, tree.elements, strict=True) if new != elements[0].name),
    )
    return Network(
        ids=ids,
        names=tuple(" + ".join(map(str, elements)) for elements in tree.elements),
        kind=np.array([KINDS.index(kind) for kind in kinds], dtype=np.int64),
        parent=np.array(tree.parent, dtype=np.int64),
        x=xy[:, 0],
        y=xy[:, 1],
        vs30=np.full(len(ids), np.nan),
    )
