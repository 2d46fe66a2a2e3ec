"""The table of the field model's figures, in and out. Whatever a town's own table leaves out keeps the default."""

from pathlib import Path

from engine.fault_rates import FIGURES, FaultRates
from engine.fragility import STATES
from engine.limits import MAX_REPAIR_DAYS
from gis_data.tables.columns import Table, quoted, raise_problems
from gis_data.tables.layout import Columns, Layout, plain_word
from gis_data.tables.reading import read_table

FAULT_RATES = Layout("fault_rates", ("subject", "figure", "value"), numeric=("value",), aliases={"asset": "subject"})
# By how a figure's name ends. Any other may be 0 to 1,000.
_RANGES = {"hours": (0.01, MAX_REPAIR_DAYS * 24), "beta": (0.001, 3), "pga_g": (0.001, 100), "share": (0, 1)}


def load_fault_rates(path: Path) -> FaultRates:
    """From a file of its own."""
    rates = read_fault_rates(table := read_table(path, FAULT_RATES))
    raise_problems(table)
    return rates


def read_fault_rates(table: Table) -> FaultRates:
    for column in FAULT_RATES.required:
        table.require(column, "Fill it in, or delete the row to keep the default.")
    subjects, texts = tuple(FIGURES), table.text("value")
    keys = [
        (subjects[subject], plain_word(figure)) if subject >= 0 and figure else None
        for subject, figure in zip(table.choices("subject", subjects).tolist(), table.text("figure"), strict=True)
    ]
    for row, first in table.repeats(keys):
        table.complain(row, f"this figure is also in row {table.row_numbers[first]}. Keep one of the two.")
    is_trade = (plain_word(figure) == "trade" for figure in table.text("figure"))
    table.columns["value"] = ["" if trade else cell for trade, cell in zip(is_trade, table.cells("value"), strict=True)]
    numbers = table.numbers("value").tolist()

    own: dict[tuple[str, str], float | str] = {}
    for row, key in enumerate(keys):
        if key is None:
            continue
        subject, figure = key
        low, high = next((ends for ending, ends in _RANGES.items() if figure.endswith(ending)), (0, 1_000))
        if figure not in FIGURES[subject]:
            table.complain(row, f"{subject} has no figure {quoted(figure)}. Use one of {', '.join(FIGURES[subject])}.")
        elif numbers[row] < low or numbers[row] > high:
            table.complain(row, f"{figure} is {numbers[row]:g}. Give a number from {low:g} to {high:,}.")
        elif (value := texts[row].lower() if figure == "trade" else numbers[row]) != FIGURES[subject][figure].value:
            own[key] = value
    rates = FaultRates(own)
    _check_substation(table, rates, keys)
    return rates


def _check_substation(table: Table, rates: FaultRates, keys: list[tuple[str, str] | None]) -> None:
    curves = [("substation", f"{state}_pga_g") for state in STATES[1:]]
    medians = [rates.number(*curve) for curve in curves]
    if not table.problems and medians != sorted(medians):
        table.complain(
            max(row for row, key in enumerate(keys) if key in curves and key in rates.own),
            f"the substation's PGAs run {', '.join(f'{median:g}' for median in medians)} g from minor to complete. "
            "Give none lower than the one before.",
        )


def fault_rate_columns(rates: FaultRates) -> Columns:
    """Every figure, with what it means and whether it is assumed, published or the town's own."""
    keys = [(subject, figure) for subject, figures in FIGURES.items() for figure in figures]
    return {
        "subject": [subject for subject, _ in keys],
        "figure": [figure for _, figure in keys],
        "value": [rates.value(*key) for key in keys],
        "meaning": [FIGURES[subject][figure].meaning for subject, figure in keys],
        "basis": ["your own" if key in rates.own else FIGURES[key[0]][key[1]].basis for key in keys],
    }
