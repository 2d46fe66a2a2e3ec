"""How long a study takes, how it scales over the cores, and the memory that it needs: python -m benchmarks.study."""

import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from benchmarks.measuring import print_table
from dashboard.study.report import write_report
from engine.recovery.planner import warm_up
from engine.study.design import StudyDesign
from gis_data.saved.study_folder import run_study
from gis_data.town.testbed import load_gilroy

SCENARIOS, FEW_SCENARIOS = 200, 40
MEMORY_AT = (25, 50, 100, 150, 199)  # the workers are gone once the last earthquake is in


@dataclass
class Memory:
    """Resident megabytes of this process and of its workers, as the count of finished earthquakes grows."""

    at: dict[int, tuple[float, float]] = field(default_factory=dict)

    def note(self, message: str, share_done: float) -> None:
        if (done := round(share_done * SCENARIOS)) in MEMORY_AT and done not in self.at:
            with suppress(psutil.NoSuchProcess):
                own = psutil.Process()
                largest_worker = max((child.memory_info().rss for child in own.children()), default=0)
                self.at[done] = own.memory_info().rss / 2**20, largest_worker / 2**20


def timed_study(scenarios: int, jobs: int, memory: Memory | None = None) -> tuple[float, bytes]:
    """Seconds for what `relight study` does by default, from starting the workers to the report, and its rows."""
    began = time.perf_counter()
    design = StudyDesign(load_gilroy(), scenarios=scenarios, searches=("none", "auto"))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        write_report(run_study(design, folder, jobs=jobs, progress=(memory or Memory()).note), folder)
        return time.perf_counter() - began, (folder / "results.csv").read_bytes()


def _scaling_row(scenarios: int, memory: Memory | None = None) -> list[str]:
    (one, rows_of_one), (two, rows_of_two) = timed_study(scenarios, 1), timed_study(scenarios, 2, memory)
    if rows_of_one != rows_of_two:
        raise AssertionError("one worker and two give different rows")
    return [str(scenarios), f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}×"]


def main() -> None:
    warm_up()
    timed_study(1, jobs=1)  # loads the libraries, so that the first run that counts does not pay for them
    memory = Memory()
    print_table(
        "Gilroy: base heuristic, default plan and what to strengthen",
        ["Earthquakes", "Seconds, one worker", "Seconds, two workers", "Speed-up"],
        [_scaling_row(FEW_SCENARIOS), _scaling_row(SCENARIOS, memory)],
    )
    print_table(
        "Memory with two workers",
        ["Earthquakes finished", "Main process, MB", "Largest worker, MB"],
        ([done, f"{own:.0f}", f"{worker:.0f}"] for done, (own, worker) in memory.at.items()),
    )


if __name__ == "__main__":
    main()
