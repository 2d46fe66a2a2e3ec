"""Decodes scripts and JSON, in whichever encoding an editor saved them."""

import json
from pathlib import Path

from gis_data.files import read_bytes


def read_text(path: Path) -> str:
    """The text with plain line ends. What is not Unicode is Windows-1252, and is never refused: it may be a comment."""
    data = read_bytes(path)
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
