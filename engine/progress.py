"""How long work reports on itself."""

from collections.abc import Callable

# Called on the caller's own thread with what is happening and the share done. It may raise to stop the work.
Progress = Callable[[str, float], None]
COMPILING = "Compiling the engine"  # how a message begins that must not be missed


def silent(message: str, share_done: float) -> None:
    """Report nothing."""
