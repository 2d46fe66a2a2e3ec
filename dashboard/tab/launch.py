"""What the server was started with. It is the only state that browser tabs share."""

from dataclasses import dataclass, field
from pathlib import Path

from engine.community import Community


@dataclass(frozen=True)
class Tiles:
    """A server of raster street maps."""

    url: str  # with {z}, {x} and {y}
    credit: str
    link: str = ""


OPENSTREETMAP = Tiles(
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "© OpenStreetMap contributors",
    "https://www.openstreetmap.org/copyright",
)


@dataclass
class Launch:
    tiles: Tiles | None = None
    community: Community | None = None  # the town that a new tab opens on; None for Gilroy
    work_folder: Path = field(default_factory=lambda: Path("~/.relight/work").expanduser())
    compiling: str = ""  # what to say on the first start on this computer, until the kernels are ready


LAUNCH = Launch()
