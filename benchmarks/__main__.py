"""`python -m benchmarks [PART ...]` prints the figures of the manual, as Markdown."""

import platform
import sys
import time
from importlib import import_module

from engine.recovery.planner import warm_up
from engine.recovery.solving.cores import core_count

PARTS = ("speed", "quality", "scale", "event", "field", "flowtime", "exhaustive", "utility", "study", "dashboard")
PARTS += ("hazard", "field_damage", "paper")


def main() -> None:
    parts = sys.argv[1:] or PARTS
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"There is no benchmark called {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    print(f"{platform.system()} {platform.machine()}, {core_count(None)} cores, Python {platform.python_version()}")
    warm_up()
    warm_up(for_field=True)
    for part in parts:
        began = time.monotonic()
        print(f"\n## {part}", flush=True)
        import_module(f"benchmarks.{part}").main()
        print(f"\n({part} took {time.monotonic() - began:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
