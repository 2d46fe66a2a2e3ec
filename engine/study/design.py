"""What a study tries, and on which earthquakes."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import model_for, sample_damage
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, Options, PriorityList, heuristic_label
from engine.recovery.radial.rollout import refuse_endless_search
from engine.recovery.rules.admission import admitted
from engine.recovery.rules.cautions import cautions
from engine.recovery.rules.demand import demand_of
from engine.study.rosters import TradeRoster, trade_rosters, trades_needed
from engine.study.stretches import Stretches, find_stretches

MAX_SCENARIOS = 100_000
DEFAULT_SCENARIOS = 200
USUAL_DEADLINE_DAYS = {"paper": 14.0, "field": 1.0}  # by damage model
SEED_LIMIT = 10**9  # a spreadsheet shows longer numbers as 1.2E+11, and saves them so
_POOL_WORDS = {"all": "exhaustive", "n-step": "N-step", "random": "random-pool"}


class Policy(NamedTuple):
    """A way to plan: a base heuristic, by name, and the search that starts from it."""

    heuristic: str
    search: str

    @property
    def label(self) -> str:
        base = "Best heuristic" if self.heuristic == "auto" else heuristic_label(self.heuristic)
        if self.search == "none":
            return f"{base} alone"
        if self.search == "auto":
            return "Relight’s plan" if self.heuristic == "auto" else f"{base} + Relight’s search"
        return f"{base} + {_POOL_WORDS.get(self.search, self.search)} rollout"


@dataclass(frozen=True, eq=False)
class StudyDesign:
    """Every heuristic, search and crew count meets the same earthquakes.

    An empty list stands for the one value in `options`. What to strengthen is worked out for `options.crews`, or for
    the middle crew count where those are not among `crews`. Checked when made: raises InputError.
    """

    community: Community
    source: Earthquake | ShakeMap = field(default_factory=Earthquake)
    options: Options = field(default_factory=Options)
    scenarios: int = DEFAULT_SCENARIOS
    crews: tuple[Crews, ...] = ()
    heuristics: tuple[str | PriorityList, ...] = ()
    searches: tuple[str, ...] = ()
    strengthen: bool = True

    def __post_init__(self) -> None:
        options = self.options
        crews = tuple(sorted(dict.fromkeys(self.crews or [options.crews]), key=len))
        main_crews = options.crews if options.crews in crews else crews[(len(crews) - 1) // 2]
        object.__setattr__(self, "crews", crews)
        object.__setattr__(self, "heuristics", tuple(dict.fromkeys(self.heuristics or [options.heuristic])))
        object.__setattr__(self, "searches", tuple(dict.fromkeys(self.searches or [options.search])))
        object.__setattr__(self, "options", replace(options, crews=main_crews))
        if problems := self._problems():
            raise InputError(*problems)

    def _problems(self) -> list[str]:
        problems: list[str] = []
        if not 1 <= self.scenarios <= MAX_SCENARIOS:
            problems.append(f"scenarios is {self.scenarios:,}. Give 1 to {MAX_SCENARIOS:,} earthquakes.")
        if len(set(self.crew_counts)) < len(self.crews):
            problems.append("Two of the rosters have the same number of crews. Study them one at a time.")
        if len(set(map(_name, self.heuristics))) < len(self.heuristics):
            problems.append("Two of the heuristics have the same name. Rename one of the priority lists.")
        repairs = 0
        try:
            demand_of(self.community, self.options)
            if not isinstance(self.source, Earthquake | ShakeMap):
                raise InputError("A study samples its own damage. Give an earthquake or a ShakeMap, not a report.")
            repairs = self.damage_of(1).count
            for crews in self.crews:
                self._admitted(crews)
        except InputError as error:
            problems += error.problems
        for heuristic, search in product(self.heuristics, self.searches):
            try:
                options = replace(self.options, heuristic=heuristic, search=search)
                refuse_endless_search(repairs, len(options.crews), options)
            except InputError as error:
                problems += error.problems
        return list(dict.fromkeys(problems))

    def _admitted(self, crews: Crews) -> Crews:
        """The crews as a plan takes them. Raises InputError if some earthquake would need a trade that none has."""
        trade = {job: trade for trade, job in trades_needed(self.community, self.model).items()}
        broken = np.isin(np.arange(len(self.community.network)), list(trade))
        damage = Damage(broken.astype(np.int64), broken.astype(float), trade=trade)
        return admitted(self.community, damage, replace(self.options, crews=crews), None)[1].crews

    @cached_property
    def model(self) -> str:
        return model_for(self.community, self.options.damage_model)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        town, damage = self.community, self.damage_of(1)
        of_crews = (warning for crews in self.crews for warning in self._admitted(crews).warnings)
        return tuple(
            dict.fromkeys([*town.warnings, *damage.warnings, *of_crews, *cautions(town, damage, self.options)])
        )

    @cached_property
    def roster(self) -> Crews:
        """The crews for which trades, ties and strengthening are worked out."""
        return self._admitted(self.options.crews)

    @cached_property
    def trades(self) -> tuple[str, ...]:
        """Those that the study answers for: none in the paper's world."""
        if self.model == "paper" and not any(self.roster.trades):
            return ()
        return tuple(trades_needed(self.community, self.model))

    @cached_property
    def trade_rosters(self) -> tuple[TradeRoster, ...]:
        return trade_rosters(self.roster, self.trades)

    @property
    def ties_tried(self) -> int:
        return len(self.community.ties) if self.strengthen and self.options.switching else 0

    @property
    def usual_deadline_days(self) -> float:
        return USUAL_DEADLINE_DAYS[self.model]

    @property
    def crew_counts(self) -> tuple[int, ...]:
        return tuple(map(len, self.crews))

    @property
    def main_crews(self) -> int:
        return len(self.options.crews)

    @property
    def policies(self) -> tuple[Policy, ...]:
        return tuple(Policy(_name(heuristic), search) for heuristic, search in product(self.heuristics, self.searches))

    @property
    def variants(self) -> tuple[tuple[Policy, int], ...]:
        """Each policy with each crew count, in the order of a scenario's rows."""
        return tuple(product(self.policies, self.crew_counts))

    @cached_property
    def stretches(self) -> Stretches:
        """The candidates for strengthening."""
        return find_stretches(self.community, self.options) if self.strengthen else Stretches((), 0)

    def seed_of(self, scenario: int) -> int:
        """Scenarios count from 1. Their seeds run on from a random start, so none comes twice."""
        start = np.random.SeedSequence(self.options.seed).generate_state(1)[0]
        return int(start) % (SEED_LIMIT - MAX_SCENARIOS) + scenario

    def damage_of(self, scenario: int) -> Damage:
        return sample_damage(self.community, self.source, self.seed_of(scenario), self.options.damage_model)

    def options_of(self, scenario: int) -> list[Options]:
        """The options of each of `variants`, on one core."""
        seed = self.seed_of(scenario)
        return [
            replace(self.options, heuristic=heuristic, search=search, crews=crews, seed=seed, jobs=1)
            for heuristic, search, crews in product(self.heuristics, self.searches, self.crews)
        ]


def _name(heuristic: str | PriorityList) -> str:
    return heuristic if isinstance(heuristic, str) else heuristic.name
