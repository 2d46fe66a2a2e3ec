"""Everything that one browser tab has chosen or brought."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from engine.community import KM_PER_DEGREE, Community
from engine.damage import Damage
from engine.hazard.earthquake import FAULTS, Earthquake
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, Options, PriorityList
from engine.recovery.rules.morning import Morning
from engine.scenario import Scenario

FAR_FROM_FAULTS_KM = 100.0
FIRST_EPICENTRE_KM = 12.0  # as far as the San Andreas is from Gilroy


@dataclass(frozen=True, eq=False)
class Inputs:
    community: Community
    earthquake: Earthquake = field(default_factory=Earthquake)
    options: Options = field(default_factory=lambda: Options(heuristic="smart"))  # the heuristic to compare with
    shakemap: ShakeMap | None = None  # overrides the earthquake
    damage: Damage | None = None  # overrides both
    priority_list: PriorityList | None = None  # on offer among the heuristics
    earlier: Morning | None = None  # the plan that this one follows on from
    before: "Inputs | None" = None  # what made that plan

    @classmethod
    def for_town(cls, community: Community) -> "Inputs":
        """The usual choices, with an epicentre of its own for a town that the built-in faults are far from."""
        if not community.geographic or near_faults(community):
            return cls(community)
        network = community.network
        lon, lat = float(np.median(network.x)), float(np.median(network.y))
        # To the south-west, so that the rupture, which runs north-west, passes the town at this distance.
        step = FIRST_EPICENTRE_KM / math.sqrt(2) / KM_PER_DEGREE
        lon = (lon - step / math.cos(math.radians(lat)) + 180) % 360 - 180
        return cls(community, Earthquake(epicentre=(round(lon, 3), round(max(lat - step, -90), 3))))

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
    def named_crews(self) -> bool:
        return self.options.crews != Crews.numbered(len(self.options.crews))

    def setting(self, name: str) -> Any:
        """A field of the earthquake or of the options."""
        return getattr(self.earthquake if name in _OF_EARTHQUAKE else self.options, name)

    def with_settings(self, **settings: Any) -> "Inputs":
        """Raises InputError for a bad value."""
        of_earthquake = {name: settings.pop(name) for name in _OF_EARTHQUAKE & settings.keys()}
        earthquake, options = replace(self.earthquake, **of_earthquake), replace(self.options, **settings)
        return replace(self, earthquake=earthquake, options=options)


_OF_EARTHQUAKE = {each.name for each in fields(Earthquake)}


def near_faults(community: Community) -> bool:
    lon, lat = community.network.x[:1], community.network.y[:1]
    return any(Earthquake(fault=name).rupture().distance_km(lon, lat)[0] < FAR_FROM_FAULTS_KM for name in FAULTS)
