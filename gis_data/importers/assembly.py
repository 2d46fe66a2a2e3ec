"""Turns a feeder into a community."""

import math
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community, Facilities, Zones
from engine.errors import InputError
from engine.limits import MAX_COMPONENTS
from gis_data.importers.feeder import Facility, Feeder, Load, Mark
from gis_data.importers.guesses import marks_of
from gis_data.importers.ids import unique_ids
from gis_data.importers.links import network_of, ties_of
from gis_data.importers.placement import Placement, place
from gis_data.importers.radial import Tree, grow_tree
from gis_data.importers.report import ImportReport

DOMINANT_SHARE = 0.4

Consumer = TypeVar("Consumer", Load, Facility)


def assemble(
    feeder: Feeder, population: float | None, placement: Placement, report: ImportReport
) -> tuple[Community, tuple[Mark, ...]]:
    """The community and what was decided where. Adds the counts and notes of all formats to `report`."""
    report.counts |= {"sources": len(feeder.sources), "buses": len(feeder.buses), "loads": len(feeder.loads)}
    if load_kw := math.fsum(load.kw for load in feeder.loads if not math.isnan(load.kw)):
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
    placed = place(feeder, tree, tap_xy, placement, report)
    fed_at = placed.xy[np.concatenate([load_components, site_components])]
    tap_xy = np.where(np.isnan(tap_xy), fed_at, placed.convert(tap_xy))
    load_xy, site_xy = tap_xy[: len(loads)], tap_xy[len(loads) :]

    zones = Zones(
        ids=unique_ids([load.element for load in loads]),
        names=("",) * len(loads),
        component=load_components,
        population=people,
        x=load_xy[:, 0],
        y=load_xy[:, 1],
        geometry=tuple(load.geometry for load in loads),
        load_kw=np.maximum([load.kw * load.scaling for load in loads], 0).round(6),
        customers=np.array([load.customers for load in loads], dtype=float),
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
    network = network_of(feeder, tree, placed, load_components, report)
    ties = ties_of(tree, network, report)
    community = Community(feeder.name, network, zones, facilities, placed.geographic, ties=ties)
    report.counts |= {
        "loads_cut_off": len(feeder.loads) - len(loads),
        "geographic": placed.geographic,
        "components": len(network),
        "ties": len(ties),
        "zones": len(zones),
        "facilities": len(facilities),
        "population": round(community.population, 6),
    }
    return community, marks_of(feeder, tree, placed, community)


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
        if any(load.people > 0 for load in feeder.loads):
            cure = feeder.why_cut_off or "Check the switches next to the source."
            raise InputError(f"{feeder.file}: no load has a closed path to a source. {cure}")
        raise InputError(f"{feeder.file}: no load is above zero, so there is nobody to plan for. Add the loads.")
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
