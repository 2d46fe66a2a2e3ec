"""outcomes.sqlite: each finished earthquake of a study, stored whole or not at all, by one run at a time."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.recovery.rules.scoring import Curve
from engine.study.outcome import Outcome, PlanOutcome

LOCK_WAIT_SECONDS = 0.5  # for a run that has just been killed to let go


@dataclass(frozen=True)
class Journal:
    path: Path
    connection: sqlite3.Connection

    def outcomes(self) -> list[Outcome]:
        try:
            return [_outcome(json.loads(text)) for (text,) in self.connection.execute("SELECT outcome FROM outcomes")]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{self.path} is damaged. Delete it to run the study again from the start.") from None

    def add(self, outcome: Outcome) -> None:
        text = json.dumps(asdict(outcome), default=np.ndarray.tolist, separators=(",", ":"))
        self.connection.execute("INSERT INTO outcomes VALUES (?, ?)", (outcome.scenario, text))


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """The lock lasts until the journal is closed or the process ends, however it ends."""
    try:
        with closing(sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS, isolation_level=None)) as connection:
            connection.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS outcomes (scenario INTEGER PRIMARY KEY, outcome TEXT NOT NULL); COMMIT;"
            )
            yield Journal(path, connection)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(
                f"Another study is running in {path.parent}. Let it finish or stop it, or give a new folder."
            ) from None
        raise InputError(f"{path} cannot be written: {error}. Check the disk and the folder's permissions.") from None
    except sqlite3.DatabaseError:
        raise InputError(f"{path} is damaged. Delete it to run the study again from the start.") from None


def _outcome(stored: dict[str, Any]) -> Outcome:
    plans = tuple(map(_plan, stored.pop("plans")))
    stored |= {name: np.array(value, dtype=float) for name, value in stored.items() if isinstance(value, list)}
    return Outcome(plans=plans, **stored)


def _plan(stored: dict[str, Any]) -> PlanOutcome:
    stored["curve"] = Curve(*(np.array(stored["curve"][key], dtype=float) for key in ("days", "served")))
    stored["zone_day"] = np.array(stored["zone_day"], dtype=float)
    return PlanOutcome(**stored)
