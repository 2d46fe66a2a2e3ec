"""What the server was started with. It is the only state that browser tabs share."""

from dataclasses import dataclass

from engine.community import Community


@dataclass
class Launch:
    offline: bool = False
    community: Community | None = None  # the town that a new tab opens on; None for Gilroy
    compiling: str = ""  # what to say on the first start on this computer, until the kernels are ready


LAUNCH = Launch()
