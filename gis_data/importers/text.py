"""The text in scripts and JSON, in whichever encoding an editor saved them."""

import json
import math
from pathlib import Path

from gis_data.tables.files import read_bytes


def read_text(path: Path) -> str:
    """The text with plain line ends. What is not Unicode is Windows-1252, and is never refused: it may be a comment."""
    data = read_bytes(path)
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_name(value: object) -> str:
    """A cell as one line of text that can be written anywhere. A whole number has no decimals."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return " ".join(text.replace("\0", " ").encode(errors="replace").decode().split())
