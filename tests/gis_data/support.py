import dataclasses
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from engine.damage import damage_from_states
from engine.errors import InputError
from engine.options import Crews, Options
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import Curve, score_schedule

AWKWARD_TEXTS = ("=1+1", "-5x", "@a", "'x", "'=y", "+1", "007", "<b>x</b>", "[a](b)", 'a,"b";c', "NA", "Peña", "#N/A")


def problems(function, *arguments):
    with pytest.raises(InputError) as refusal:
        function(*arguments)
    return refusal.value.problems


def problem(function, *arguments):
    """The only problem that the call reports."""
    (message,) = problems(function, *arguments)
    return message


def assert_same(first, second):
    """Every field of two dataclasses is exactly equal, all the way down."""
    if not dataclasses.is_dataclass(first):
        np.testing.assert_equal(first, second)
        return
    for field in dataclasses.fields(first):
        assert_same(getattr(first, field.name), getattr(second, field.name))


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return bytes_of(book)


def bytes_of(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def small_plan(town, **choices):
    """The example town with S, C and F down. The first crew leaves F half done, to repair C."""
    options = Options(**{"crews": Crews(("Red", "Blue"), (0.0, 0.0))} | choices)
    s, c, f = 0, 4, 7
    state = np.zeros(8, dtype=np.int64)
    state[[s, c, f]] = 1, 1, 2

    def scored(*stints):
        return score_schedule(town, Schedule(*map(np.array, zip(*stints, strict=True))), options)

    return Plan(
        community=town,
        damage=damage_from_states(town, state),
        options=options,
        recovery=scored((0, f, 0.0, 0.5), (1, s, 0.0, 1.0), (0, c, 0.5, 1.0), (0, f, 1.0, 1.5)),
        baseline=scored((0, s, 0.0, 1.0), (0, c, 1.0, 1.5), (0, f, 1.5, 2.5)),
        baseline_heuristic="smart",
        lower_bound=530.0,
        envelope=Curve(np.array([0.0, 1.0, 1.5]), np.array([0.0, 440.0, 500.0])),
        tick_hours=12.0,
        simulations=42,
        seconds=0.25,
        warnings=("A warning.",),
    )
