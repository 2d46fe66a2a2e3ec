"""Every figure of the field damage model, with what it means and where it comes from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.fragility import HAZUS_CURVES, STATES

ASSUMED, PUBLISHED = "assumed", "published"
SUBSTATION_STRENGTH = 2.5  # times Hazus's medians, which foretell far more harm than has been recorded


class Figure(NamedTuple):
    value: float | str
    meaning: str
    basis: str = ASSUMED


def _asset(
    unit: str, rates: tuple[float, float, float], hours: float, trade: str = "line", beta: float = 0.8, basis: str = ""
) -> dict[str, Figure]:
    per_g, offset, liquefied = rates
    return {
        "rate_per_g": Figure(per_g, f"Faults {unit} = rate_per_g × PGA in g − rate_offset, or none."),
        "rate_offset": Figure(offset, f"Faults {unit}, taken off the above."),
        "rate_liquefied": Figure(liquefied, f"More faults {unit} where the ground liquefies."),
        "hours": Figure(hours, "Median hands-on hours for one fault.", basis or ASSUMED),
        **_work(beta, trade),
    }


def _work(beta: float, trade: str) -> dict[str, Figure]:
    return {
        "hours_beta": Figure(beta, "Spread of the hours (lognormal)."),
        "trade": Figure(trade, "The trade that a repair needs."),
    }


def _substation() -> Iterator[tuple[str, Figure]]:
    meanings = ("trips and needs an inspection", "needs a small repair", "loses major equipment", "must be replaced")
    curves = zip(STATES[1:], meanings, *HAZUS_CURVES["ESS1"], (2.0, 6.0, 24.0, 168.0), strict=True)
    for state, meaning, median_g, beta, hours in curves:
        scaled = f"{ASSUMED}: {SUBSTATION_STRENGTH} × Hazus ESS1"
        pga_g = round(median_g * SUBSTATION_STRENGTH, 3)
        yield f"{state}_pga_g", Figure(pga_g, f"PGA at which one in two {meaning}, or worse.", scaled)
        yield f"{state}_beta", Figure(beta, "Spread of that curve.", f"{PUBLISHED}: Hazus ESS1")
        yield f"{state}_hours", Figure(hours, "Median hands-on hours in that state.")
    yield "most_hours", Figure(336.0, "No repair takes longer: by then a mobile substation stands in.")
    yield from _work(0.8, "substation").items()


def _ground(slope: float, offset: float, share: float) -> dict[str, Figure]:
    hazus = f"{PUBLISHED}: Hazus"
    return {
        "chance_per_g": Figure(slope, "Chance of liquefying = chance_per_g × PGA in g − chance_offset.", hazus),
        "chance_offset": Figure(offset, "Taken off the above.", hazus),
        "share": Figure(share, "The share of such ground that can liquefy.", hazus),
    }


_ORDINARY = f"{PUBLISHED} for ordinary faults: Ofgem CNAIM"
FIGURES: dict[str, dict[str, Figure]] = {
    "overhead": _asset("a km", (0.45, 0.04, 0.5), 4.0, basis=_ORDINARY),
    "cable": _asset("a km", (0.1, 0.01, 1.5), 16.0, "cable", basis=f"{ASSUMED}: over 12 in Christchurch"),
    "transformer": _asset("a piece", (0.005, 0.0005, 0.02), 4.0, basis=_ORDINARY),
    "service": _asset("a piece", (0.005, 0.0005, 0.02), 2.0),
    "switch": _asset("a piece", (0.0, 0.0, 0.0), 4.0, basis=_ORDINARY),
    "transmission": _asset("a km", (0.015, 0.0015, 0.05), 24.0, beta=1.0),
    "substation": dict(_substation()),
    "very low ground": _ground(4.16, 1.08, 0.02),
    "low ground": _ground(5.57, 1.18, 0.05),
    "moderate ground": _ground(6.67, 1.0, 0.1),
    "high ground": _ground(7.67, 0.92, 0.2),
    "very high ground": _ground(9.09, 0.82, 0.25),
    "all ground": {"groundwater_m": Figure(1.5, "Depth to groundwater. Deeper, less liquefies.")},
}


@dataclass(frozen=True)
class FaultRates:
    """FIGURES, but for those that a town has replaced."""

    own: Mapping[tuple[str, str], float | str] = field(default_factory=dict)  # by subject and figure

    def value(self, subject: str, figure: str) -> float | str:
        return self.own.get((subject, figure), FIGURES[subject][figure].value)

    def number(self, subject: str, figure: str) -> float:
        return float(self.value(subject, figure))
