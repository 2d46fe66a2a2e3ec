"""A town, what happens to it, and how to respond: all that is needed to make a plan."""

from dataclasses import dataclass, field, replace

from engine.community import Community
from engine.damage import Damage
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import sample_damage
from engine.hazard.shakemap import ShakeMap
from engine.options import Options
from engine.words import number

GILROY_FIELD_SEED = 103  # of seeds 1 to 200, the nearest to the median jobs, work and least outage there


@dataclass(frozen=True, eq=False)
class Scenario:
    community: Community
    event: Earthquake | ShakeMap | Damage = field(default_factory=Earthquake)
    options: Options = field(default_factory=Options)

    def damage(self) -> Damage:
        """The damage that was reported, or else the damage that the options' seed draws from the shaking."""
        if isinstance(self.event, Damage):
            return self.event
        sample = sample_damage(self.community, self.event, self.options.seed, self.options.damage_model)
        return replace(sample, sampled_from=_in_words(self.event))


def _in_words(event: Earthquake | ShakeMap) -> str:
    if isinstance(event, ShakeMap):
        return f"the ShakeMap of {event.name}"
    return f"a magnitude {number(event.magnitude)} earthquake" + f" on the {event.fault} fault" * (not event.epicentre)


def usual_options(community: Community) -> Options:
    """The defaults. The one town that has a roster, gilroy-field, has its own typical earthquake too."""
    return Options(crews=community.roster, seed=GILROY_FIELD_SEED) if community.roster else Options()
