"""What the server was started with. Set once, and the only state that browser tabs share."""

from dataclasses import dataclass

from engine.community import Community


@dataclass
class Launch:
    offline: bool = False
    community: Community | None = None  # the town that a new tab opens on; None for Gilroy


LAUNCH = Launch()
