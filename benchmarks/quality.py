"""How good the plans are on Gilroy, beside their peers and beside the proven best."""

from collections.abc import Iterator
from statistics import mean, median

from benchmarks.integer_program import integer_program_outage
from benchmarks.measuring import is_hard, plans_for, print_table, proven, spread
from engine.options import HEURISTICS, SERVES
from engine.recovery.rules.plan import Plan
from gis_data.town.testbed import load_gilroy

POLICIES = {
    "**Default plan**": {},
    "`--heuristic random --search auto`": {"heuristic": "random"},
    **{f"{name} alone": {"heuristic": name, "search": "none"} for name in HEURISTICS},
    "Paper's rollout on smart, one-step": {"heuristic": "smart", "search": "one-step"},
    "Paper's rollout on smart, random pool": {"heuristic": "smart", "search": "random"},
    "Paper's rollout on conversion, random pool": {"heuristic": "conversion", "search": "random"},
}
CUTTING_SEARCHES = ("one-step", "n-step", "random", "auto")


def _excess_cells(outages: list[float | None], best: list[Plan]) -> list[str]:
    """Outage above the best plan's, in all earthquakes and in the hard ones. None is no plan at all."""
    excess, hard = [], []
    for outage, plan in zip(outages, best, strict=True):
        if outage is not None:
            if outage < plan.lower_bound * (1 - 1e-9):
                raise AssertionError(f"seed {plan.options.seed}: a plan beats the bound")
            excess.append(outage / plan.score - 1 if plan.score else 0)
            hard += excess[-1:] * int(is_hard(plan))
    return [f"{mean(excess):z.2%}" if excess else "none", spread(excess, ".2%"), spread(hard, ".2%")]


def _peer_rows(serve: str, best: list[Plan], default: list[Plan]) -> Iterator[list[str]]:
    for name, options in POLICIES.items():
        plans = plans_for(load_gilroy(), serve=serve, **options) if options else default
        seconds = spread((plan.seconds for plan in plans), ".2f")
        yield [name, *_excess_cells([plan.score for plan in plans], best), seconds]
    if serve == "homes":
        # The default plan's slowest earthquake sets the time for all, which favours the peer.
        same = max(plan.seconds for plan in default)
        for name, seconds in (("the same time", same), ("ten times as long", 10 * same)):
            outages = [integer_program_outage(plan, seconds) for plan in best]
            label = f"Integer program, {name} (a plan in {len(outages) - outages.count(None)} of {len(outages)})"
            yield [label, *_excess_cells(outages, best), f"{seconds:.2f}"]


def _certificate_row(name: str, plans: list[Plan]) -> list[str]:
    hard = list(filter(is_hard, plans))
    gaps, seconds = ([getattr(plan, figure) for plan in plans] for figure in ("gap", "seconds"))
    return [
        name,
        proven(plans),
        proven(hard),
        spread(gaps, ".2%"),
        spread(seconds, ".2f"),
        spread((plan.seconds for plan in hard), ".2f"),
    ]


def _cut_row(serve: str) -> list[str]:
    """The share of the random heuristic's outage that each search saves in the median earthquake."""
    cuts = []
    for search in CUTTING_SEARCHES:
        plans = plans_for(load_gilroy(), serve=serve, heuristic="random", search=search)
        cuts.append(median(1 - plan.score / plan.baseline.score("outage") for plan in plans if plan.score))
    return [serve, *(f"{cut:.0%}" for cut in cuts)]


def main() -> None:
    town, certificates = load_gilroy(), []
    for serve in SERVES:
        default, best = plans_for(town, serve=serve), plans_for(town, serve=serve, prove=True)
        print_table(
            f"Outage above the best plan that --prove finds: {serve}",
            ["Policy", "Mean", "Median / worst", "Hard earthquakes", "Seconds"],
            _peer_rows(serve, best, default),
        )
        certificates += [
            _certificate_row(f"Default, {serve}", default),
            _certificate_row(f"`--prove`, {serve}", best),
            _certificate_row(f"`--goal threshold`, {serve}", plans_for(town, serve=serve, goal="threshold")),
        ]
    header = ["Plan", "Proven optimal", "Of the hard ones", "Gap", "Seconds", "Seconds, hard ones"]
    print_table("Certificates (median / worst)", header, certificates)
    print_table("Outage cut from the random heuristic (median)", ["Served", *CUTTING_SEARCHES], map(_cut_row, SERVES))
