"""A study that keeps its work in a folder, and goes on from there when it is run again."""

import time
from contextlib import suppress
from pathlib import Path

from engine.errors import InputError
from engine.progress import Progress, silent
from engine.study.design import StudyDesign
from engine.study.outcome import Outcome
from engine.study.results import StudyResults
from engine.study.runner import run_scenarios
from gis_data.saved.study_journal import Journal, open_journal
from gis_data.saved.study_settings import recorded_study, settings_bytes
from gis_data.tables.files import is_clutter, write_atomically
from gis_data.tables.writing import to_csv

SETTINGS, JOURNAL, RESULTS = "study.json", "outcomes.sqlite", "results.csv"
ROWS_PER_SECOND = 1_000  # the longer results.csv grows, the less often it is brought up to date


def run_study(
    design: StudyDesign,
    folder: Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> StudyResults:
    """Run what is still to do of a study. A folder that holds anything else is refused and left as it is."""
    is_new, failed_at_once = _prepare(folder), False
    if (folder / SETTINGS).exists():
        design = recorded_study(folder / SETTINGS, design)
    try:
        with open_journal(folder / JOURNAL) as journal:
            record = _Record(design, folder, journal)
            finished = {outcome.scenario for outcome in record.outcomes}
            try:
                run_scenarios(design, record.add, finished=finished, jobs=jobs, scheduler=scheduler, progress=progress)
            except BaseException as error:
                failed_at_once = isinstance(error, InputError) and not record.outcomes
                if record.outcomes:
                    record.write_results()
                raise
            return record.write_results()
    finally:
        if failed_at_once:  # bad input must not claim the folder from the corrected study
            (folder / SETTINGS).unlink()
            (folder / JOURNAL).unlink()
            if is_new:
                with suppress(OSError):
                    folder.rmdir()


def _prepare(folder: Path) -> bool:
    """Refuse a folder that is no study's, before anything is written. Says whether it had to be made."""
    try:
        if not folder.exists():
            folder.mkdir(parents=True, exist_ok=True)
            return True
        names = sorted(entry.name for entry in folder.iterdir() if not is_clutter(entry.name))
    except OSError as error:
        raise InputError(f"{folder} cannot hold a study: {error.strerror}. Give the name of a new folder.") from None
    if SETTINGS not in names and (foreign := [name for name in names if not name.startswith(JOURNAL)]):
        raise InputError(f"{folder} holds other files, such as {foreign[0]}, and no study. Give a new or empty folder.")
    return False


class _Record:
    """The journal is the record. results.csv is written from it, so an edit or a kill cannot lose or double a row."""

    def __init__(self, design: StudyDesign, folder: Path, journal: Journal) -> None:
        self.design, self.folder, self.journal = design, folder, journal
        self.outcomes = journal.outcomes()
        self.next_rewrite = 0.0
        if (folder / SETTINGS).exists():
            recorded_study(folder / SETTINGS, design)  # again, now that no other run can write it
        elif self.outcomes:
            raise InputError(f"{folder} has lost its {SETTINGS}, so its settings are unknown. Give a new folder.")
        else:
            write_atomically(folder / SETTINGS, settings_bytes(design))
        for draft in folder.glob(".relight-*.part"):  # left by a run that was killed while writing
            draft.unlink()

    def add(self, outcome: Outcome) -> None:
        self.journal.add(outcome)
        self.outcomes.append(outcome)
        if (now := time.monotonic()) >= self.next_rewrite:
            self.write_results()
            self.next_rewrite = now + max(1.0, len(self.outcomes) * len(self.design.variants) / ROWS_PER_SECOND)

    def write_results(self) -> StudyResults:
        results = StudyResults(self.design, tuple(self.outcomes))
        write_atomically(self.folder / RESULTS, to_csv(results.table))
        return results
