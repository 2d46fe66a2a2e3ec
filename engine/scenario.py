"""A town, what happens to it, and how to respond: all that is needed to make a plan."""

from dataclasses import dataclass, field

from engine.community import Community
from engine.damage import Damage
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import sample_damage
from engine.hazard.shakemap import ShakeMap
from engine.options import Options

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
        return sample_damage(self.community, self.event, self.options.seed, self.options.damage_model)


def usual_options(community: Community) -> Options:
    """The defaults. The one town that has a roster, gilroy-field, has its own typical earthquake too."""
    return Options(crews=community.roster, seed=GILROY_FIELD_SEED) if community.roster else Options()
