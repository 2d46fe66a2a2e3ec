"""What a damage report says of crews: who is on a job, who must do it, its trade, and when it may start."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Ints
from engine.community import Community
from engine.damage import Damage, trade_of, usual_trade
from engine.limits import MAX_REPAIR_DAYS
from engine.options import Crews
from engine.recovery.rules.admission import with_real_trades
from engine.words import listed
from gis_data.tables.columns import Table, quoted

FIRST = "first"


def pin_text(crew: str, first: bool) -> str:
    """A cell of the pin column: a crew, `first`, or both, as in `first+Red`."""
    return "+".join(part for part in (FIRST if first else "", crew) if part)


@dataclass(eq=False)
class CrewColumns:
    """Reads those columns. Given `crews`, every job must be one that they can do as the report says."""

    table: Table
    job: Ints  # the component of each row; below 0 where it is unknown or the row has no work left
    community: Community
    crews: Crews | None
    reading: Callable[[str], AbstractContextManager[None]]  # under which a newer column is read

    def added_to(self, damage: Damage) -> Damage:
        on_it = self._crews_on_jobs()
        with self.reading("trade"):
            trades = self._one_for_each_job([text.lower() for text in self.table.text("trade")], "trade")
        unusual = {job: trade for job, trade in trades.items() if trade != usual_trade(self.community, job)}
        damage = replace(damage, trade=unusual)
        self.crews = self.crews and with_real_trades(self.crews, damage)
        if self._check_trades(damage):
            with self.reading("crew"):
                self._drop_other_trades(on_it, damage, "Give the job's trade, or take the crew off it.")
        damage = replace(damage, in_hand=self._one_for_each_job(on_it, "crew"))
        with self.reading("not_before_day"):
            damage = replace(damage, not_before_day=self._blocks(damage))
        with self.reading("pin"):
            return self._with_pins(damage)

    def _filled(self, cells: Sequence[object]) -> Iterator[tuple[int, int]]:
        """Row and component, wherever a job has something among these cells."""
        return ((row, int(self.job[row])) for row in np.flatnonzero(self.job >= 0).tolist() if cells[row])

    def _one_for_each_job(self, texts: list[str], what: str) -> dict[int, str]:
        first_of: dict[int, int] = {}
        for row, job in self._filled(texts):
            if texts[first := first_of.setdefault(job, row)] != texts[row]:
                number = self.table.row_numbers[first]
                self.table.complain(row, f"row {number} has another {what} on this job. Keep one {what}.")
        return {job: texts[row] for job, row in first_of.items()}

    def _crew_names(self, column: str, texts: list[str], what: str) -> list[str]:
        """As the roster spells them. Who worked on a finished job does not matter."""
        names = [text if job >= 0 else "" for text, job in zip(texts, self.job.tolist(), strict=True)]
        if self.crews is None:
            return names
        self.table.columns[column] = list(names)
        roster = ", ".join(map(quoted, self.crews.names[:10])) + (", ..." if len(self.crews) > 10 else "")
        cure = "Give a crews table that names it, or leave the cell empty."
        found = self.table.references(column, self.crews.names, f"{what} ({roster})", cure)
        return [self.crews.names[crew] if crew >= 0 else "" for crew in found.tolist()]

    def _crews_on_jobs(self) -> list[str]:
        names = self._crew_names("crew", self.table.text("crew"), "one of the crews")
        arrives = dict(zip(self.crews.names, self.crews.from_day, strict=True)) if self.crews else {}
        first_of: dict[str, int] = {}
        for row, job in self._filled(names):
            crew = f"crew {quoted(names[row])}"
            if day := arrives.get(names[row]):
                self.table.complain(
                    row,
                    f"{crew} does not arrive until day {day:g}, so it cannot be on this job now. "
                    "Set its from_day to 0, or leave the cell empty.",
                )
            if self.job[first := first_of.setdefault(names[row], row)] != job:
                number = self.table.row_numbers[first]
                self.table.complain(row, f"{crew} is also on the job in row {number}. Keep it on one.")
        return names

    def _check_trades(self, damage: Damage) -> bool:
        """Whether every job has some crew that may do it."""
        if self.crews is None or not all(self.crews.trades):
            return True
        known = sorted({trade for trades in self.crews.trades for trade in trades})
        rows_of: dict[str, list[int]] = {}
        for row in np.flatnonzero(self.job >= 0).tolist():
            if (trade := trade_of(self.community, damage, int(self.job[row]))) not in known:
                rows_of.setdefault(trade, []).append(row)
        for trade, (row, *more) in rows_of.items():
            others = f" (and {len(more):,} more)" if more else ""
            self.table.complain(
                row,
                f"no crew may do this job{others}: it needs the trade {quoted(trade)}, and the crews have "
                f"{listed([quoted(each) for each in known], 6)}. Add that trade to a crew, or give the job another.",
            )
        return not rows_of

    def _drop_other_trades(self, names: list[str], damage: Damage, cure: str) -> None:
        trades = dict(zip(self.crews.names, self.crews.trades, strict=True)) if self.crews else {}
        for row, job in self._filled(names):
            needed, own = trade_of(self.community, damage, job), trades.get(names[row])
            if own and needed not in own:
                self.table.complain(
                    row,
                    f"this job needs the trade {quoted(needed)}, and crew {quoted(names[row])} has only "
                    f"{listed([quoted(each) for each in own])}. {cure}",
                )
                names[row] = ""

    def _blocks(self, damage: Damage) -> dict[int, float]:
        """A job with several faults waits for the last of them. A day that has passed blocks nothing."""
        days = self.table.numbers("not_before_day", -MAX_REPAIR_DAYS, MAX_REPAIR_DAYS, unit=" days")
        blocks: dict[int, float] = {}
        for row, job in self._filled((days > 0).tolist()):
            if job in damage.in_hand:
                self.table.complain(
                    row,
                    f"the job cannot start before day {days[row]:g}, yet crew {quoted(damage.in_hand[job])} is on it "
                    "now. Empty either crew or not_before_day.",
                )
            else:
                blocks[job] = max(float(days[row]), blocks.get(job, 0.0))
        return blocks

    def _with_pins(self, damage: Damage) -> Damage:
        names, first = self.table.text("pin"), set()
        for row, job in self._filled(names):
            word, _, crew = names[row].partition("+")
            is_crew = self.crews is not None and names[row] != FIRST and names[row] in self.crews.names
            if word.strip().lower() == FIRST and not is_crew:
                first.add(job)
                names[row] = crew.strip()
        names = self._crew_names("pin", names, f"the word {FIRST} or one of the crews")
        self._drop_other_trades(names, damage, "Pin it to a crew of that trade, or leave pin empty.")
        for row, job in self._filled(names):
            if damage.in_hand.get(job, names[row]) != names[row]:
                self.table.complain(
                    row,
                    f"the job is pinned to {quoted(names[row])}, yet crew {quoted(damage.in_hand[job])} is on it now. "
                    "Empty either crew or pin.",
                )
                names[row] = ""
        return replace(damage, pinned=self._one_for_each_job(names, "pin"), first=frozenset(first))
