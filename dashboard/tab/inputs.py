"""Everything that one browser tab has chosen or brought."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from engine.community import KM_PER_DEGREE, Community
from engine.damage import Damage
from engine.hazard.earthquake import FAULTS, Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, Options, PriorityList
from engine.recovery.rules.morning import Morning
from engine.scenario import Scenario, usual_options

FAR_FROM_FAULTS_KM = 100.0
FIRST_EPICENTRE_KM = 12.0  # as far as the San Andreas is from Gilroy

Edits = dict[str, Any]  # as Streamlit's table reports them: edited_rows, added_rows and deleted_rows


@dataclass(frozen=True, eq=False)
class Inputs:
    community: Community
    earthquake: Earthquake = field(default_factory=Earthquake)
    options: Options = field(default_factory=lambda: Options(heuristic="smart"))  # the heuristic to compare with
    shakemap: ShakeMap | None = None  # overrides the earthquake
    damage: Damage | None = None  # overrides both
    priority_list: PriorityList | None = None  # on offer among the heuristics
    earlier: Morning | None = None  # the plan that this one follows on from
    before: str = ""  # the link to that plan
    drafts: Mapping[str, tuple[Edits, ...]] = field(default_factory=dict)  # by table: edits that are not planned yet
    proved: bool = False  # then the choices alone no longer give the plan

    @classmethod
    def for_town(cls, community: Community) -> "Inputs":
        """The usual choices, with an epicentre of its own for a town that the built-in faults are far from."""
        options = replace(usual_options(community), heuristic="smart")
        if not community.geographic or near_faults(community):
            return cls(community, options=options)
        network = community.network
        lon, lat = float(np.median(network.x)), float(np.median(network.y))
        # To the south-west, so that the rupture, which runs north-west, passes the town at this distance.
        step = FIRST_EPICENTRE_KM / math.sqrt(2) / KM_PER_DEGREE
        lon = (lon - step / math.cos(math.radians(lat)) + 180) % 360 - 180
        return cls(community, Earthquake(epicentre=(round(lon, 3), round(max(lat - step, -90), 3))), options)

    @property
    def scenario(self) -> Scenario:
        """Relight's own search starts from every heuristic, whichever one is shown beside it."""
        options = replace(self.options, heuristic="auto") if self.options.search == "auto" else self.options
        return Scenario(self.community, self.damage or self.shakemap or self.earthquake, options)

    @property
    def can_plan(self) -> bool:
        """A town in x, y cannot be shaken, so it waits for a damage report."""
        return self.community.geographic or self.damage is not None

    @property
    def shaken_by(self) -> Earthquake | ShakeMap | None:
        """A report says nothing of the shaking, but a ShakeMap beside it is still the real event's."""
        return self.shakemap or (None if self.damage or not self.community.geographic else self.earthquake)

    def source_of(self, table: str) -> Hashable:
        """What an editor's rows are made from. Its draft means nothing once that changes."""
        sample = self.shakemap or self.earthquake, self.options.seed, self.options.damage_model, self.own_rates
        return self.community.network, {"damage": self.damage or sample, "crews": self.options.crews}.get(table)

    @property
    def own_rates(self) -> Hashable:
        """The town's own fault rates, where damage is drawn by them."""
        return None if self.damage else frozenset(self.community.fault_rates.own.items())

    @property
    def named_crews(self) -> bool:
        return self.options.crews != Crews.numbered(len(self.options.crews))

    def setting(self, name: str) -> Any:
        """A field of the earthquake or of the options."""
        return getattr(self.earthquake if name in _OF_EARTHQUAKE else self.options, name)

    def with_settings(self, **settings: Any) -> "Inputs":
        """Raises InputError for a bad value."""
        of_earthquake = {name: settings.pop(name) for name in _OF_EARTHQUAKE & settings.keys()}
        earthquake, options = replace(self.earthquake, **of_earthquake), replace(self.options, **settings)
        return replace(self, earthquake=earthquake, options=options, proved=False)


_OF_EARTHQUAKE = {each.name for each in fields(Earthquake)}


def near_faults(community: Community) -> bool:
    lon, lat = community.network.x[:1], community.network.y[:1]
    return any(Earthquake(fault=name).rupture().distance_km(lon, lat)[0] < FAR_FROM_FAULTS_KM for name in FAULTS)
