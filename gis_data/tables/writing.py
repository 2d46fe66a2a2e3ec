"""Columns as a data frame, and a data frame as CSV or Excel."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError
from gis_data.tables.csv_format import csv_bytes
from gis_data.tables.files import write_atomically
from gis_data.tables.layout import Columns, rows_of
from gis_data.tables.reading import frame_rows
from gis_data.tables.xlsx_writer import xlsx_bytes

if TYPE_CHECKING:
    from pandas import DataFrame

TABLE_SUFFIXES = (".csv", ".xlsx")


def texts(words: Sequence[str]) -> NDArray[np.object_]:
    """Texts as an array, to pick from by index."""
    return np.array(words, dtype=object)


def frame_of(columns: Columns) -> "DataFrame":
    import pandas as pd

    # Stated, so that a text column is one even with no rows.
    is_text = {name: not isinstance(cells, np.ndarray) or cells.dtype == object for name, cells in columns.items()}
    return pd.DataFrame(
        {name: pd.Series(cells, dtype="str" if is_text[name] else float) for name, cells in columns.items()}
    )


def to_csv(table: "DataFrame") -> bytes:
    return csv_bytes(cells for _, cells in frame_rows(table))


def to_xlsx(table: "DataFrame") -> bytes:
    return xlsx_bytes([("Table", [cells for _, cells in frame_rows(table)])])


def output_format(path: Path, suffixes: Sequence[str]) -> str:
    """The format that a file's name asks for, which is the first of these where it has no suffix."""
    suffix = path.suffix.lower() or suffixes[0]
    if suffix not in suffixes:
        raise InputError(f"{path.name} cannot be written as {suffix}. End its name in {' or '.join(suffixes)}.")
    return suffix


def write_table(table: "Columns | DataFrame", path: Path) -> None:
    rows = rows_of(table) if isinstance(table, dict) else [cells for _, cells in frame_rows(table)]
    is_workbook = output_format(path, TABLE_SUFFIXES) == ".xlsx"
    write_atomically(path, xlsx_bytes([("Table", rows)]) if is_workbook else csv_bytes(rows))
