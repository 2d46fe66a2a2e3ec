"""The files that give the buses of an OpenDSS model their positions."""

import re
from collections.abc import Iterator
from pathlib import Path

from gis_data.importers.feeder import Point
from gis_data.importers.opendss.syntax import statements
from gis_data.importers.text import read_text
from gis_data.tables.columns import LARGEST_NUMBER

_COORDINATE_FILE = re.compile(r"(coord|xy|latlon).*\.(csv|dat|dss|txt)$", re.IGNORECASE)


def coordinates_beside(master: Path, buses: set[str]) -> tuple[str, dict[str, Point]] | None:
    """Many models leave their coordinates for a plotting script to load: the file that fits best, and its points."""
    found = {
        path.name: {bus: point for _, bus, point in coordinate_rows(read_text(path)) if point and bus in buses}
        for path in sorted(master.parent.iterdir())
        if _COORDINATE_FILE.search(path.name) and path.is_file() and not path.is_symlink()
    }
    return max(found.items(), key=lambda file: len(file[1])) if any(found.values()) else None


def coordinate_rows(text: str) -> Iterator[tuple[int, str, Point | None]]:
    # A spreadsheet that writes decimal commas separates with semicolons.
    text = re.sub(r"(?m)^[^;\n!/]*;[^;\n]*;.*", lambda row: row[0].replace(",", ".").replace(";", ","), text)
    for line, (bus, *rest) in statements(text):
        if bus.value or any(value for _, value in rest):
            yield line, bus.value.partition(".")[0].lower(), point_of([value for _, value in rest[:2]])


def point_of(words: list[str]) -> Point | None:
    try:
        x, y = map(float, words)
    except ValueError:
        return None
    return (x, y) if abs(x) + abs(y) <= LARGEST_NUMBER else None
