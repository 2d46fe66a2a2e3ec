"""The text in scripts and JSON, in whichever encoding an editor saved them."""

import math
from pathlib import Path

from gis_data.tables.files import read_bytes
from gis_data.tables.geojson import decoded


def read_text(path: Path) -> str:
    return decoded(read_bytes(path))


def as_name(value: object) -> str:
    """A cell as one line of text that can be written anywhere. A whole number has no decimals."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return " ".join(text.replace("\0", " ").encode(errors="replace").decode().split())
