"""Load shapes. The engine is told only the peak of one that is in actual kW, which sets the size of its loads."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from gis_data.importers.opendss.syntax import Parameter, spelt_out

# In the engine's order, which settles what an abbreviation or a position means.
_PROPERTIES = (
    "npts", "interval", "mult", "hour", "mean", "stddev", "csvfile", "sngfile", "dblfile", "action", "qmult",
    "useactual", "pmax", "qmax", "sinterval", "minterval", "pbase", "qbase", "pmult",
)  # fmt: skip


@dataclass
class LoadShapes:
    unread: dict[str, None] = field(default_factory=dict)
    _given: dict[str, dict[str, str]] = field(default_factory=dict)

    def stand_in(self, name: str, parameters: list[Parameter], text_of: Callable[[str], str]) -> list[Parameter]:
        """What the engine is told of a shape in place of these parameters."""
        given = self._given.setdefault(name.lower(), {})
        given |= {spelt_out(key, _PROPERTIES) or "": value for key, value in parameters}
        self.unread.pop(name, None)
        if given.get("useactual", "")[:1].lower() not in ("y", "t"):
            return [Parameter("useactual", "no")]
        peak = _peak(given, text_of)
        if not math.isfinite(peak):
            self.unread[name] = None
            return []
        return [Parameter("npts", "1"), Parameter("mult", repr(peak)), Parameter("useactual", "yes")]


def _peak(given: dict[str, str], text_of: Callable[[str], str]) -> float:
    """NaN where the values are in a binary file, or in one of several columns."""
    values = given.get("pmax") or given.get("mult") or given.get("pmult") or f"file={given.get('csvfile')}"
    if file := re.fullmatch(r"""(?i)file\s*=\s*["']?([^=]+?)["']?""", values):
        words = text_of(file[1]).split()
    else:
        words = values.replace(",", " ").split()
    try:
        return max(map(float, words[: int(given.get("npts", len(words)))]), key=abs)
    except ValueError:
        return math.nan
