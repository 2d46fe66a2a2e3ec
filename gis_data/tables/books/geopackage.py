"""GeoPackage layers as tables, with their shapes turned into position and outline columns."""

import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from engine.errors import InputError
from gis_data.tables.books.book import Book
from gis_data.tables.files import read_bytes
from gis_data.tables.layout import Layout, Row, as_cell
from gis_data.tables.shapes import add_shapes

SIGNATURE = b"SQLite format 3\0"
_APPLICATION_IDS = (b"GPKG", b"GP10", b"GP11")  # bytes 68 to 71 of the file
PLAIN_STEM = "layer"


@contextmanager
def plain_copy(parts: Mapping[str, bytes]) -> Iterator[Path]:
    """A file and its companions, by their endings, alone in a temporary folder. Gives the path of the first.

    No user's path may reach pyogrio, which reads one with "!" in it as the address of another file.
    """
    with tempfile.TemporaryDirectory(prefix="relight-") as scratch:
        for ending, content in parts.items():
            Path(scratch, PLAIN_STEM + ending).write_bytes(content)
        yield Path(scratch, PLAIN_STEM + next(iter(parts)))


@contextmanager
def checked_copy(path: Path, name: str) -> Iterator[Path]:
    """A plain copy of a real GeoPackage. GDAL picks its driver by content, and some follow references elsewhere."""
    refusal = InputError(f"{name}: this is not a GeoPackage, or it is damaged. Export it again from the GIS as one.")
    parts = {".gpkg": (data := read_bytes(path, name))}
    if not (data.startswith(SIGNATURE) and data[68:72] in _APPLICATION_IDS):
        raise refusal
    if (log := Path(f"{path}-wal")).is_file():  # the latest edits, while a GIS has the file open
        parts[".gpkg-wal"] = read_bytes(log)
    with plain_copy(parts) as copy:
        try:
            with closing(sqlite3.connect(copy)) as database:
                tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        except (sqlite3.Error, ValueError):
            raise refusal from None
        if ("gpkg_contents",) not in tables:
            raise refusal
        yield copy


class GeoPackage(Book):
    part = "layer"

    def __init__(self, path: Path, name: str) -> None:
        import pyogrio

        if path.suffix.lower() != ".gpkg":
            raise InputError(f"{name} is a database. If it is a GeoPackage, end its name in .gpkg.")
        self.name, self._path = name, path
        with self._opened() as copy:
            self.titles = pyogrio.list_layers(copy)[:, 0].tolist()

    def rows(self, title: str, layout: Layout) -> Iterator[Row]:
        """The header as row 0, then each feature under the number that a GIS shows for it."""
        import pyogrio
        import shapely

        with self._opened() as copy:
            key = pyogrio.read_info(copy, layer=title)["fid_column"]
            meta, numbers, shapes, fields = pyogrio.raw.read(
                copy, layer=title, return_fids=True, force_2d=True, max_features=layout.max_rows + 1
            )
            header = meta["fields"].tolist()
            columns = [[as_cell(value) for value in field.tolist()] for field in fields]
            if key:  # GDAL holds a whole-number `id` apart from the other fields
                header.append(key)
                columns.append(numbers.tolist())
            if shapes is not None:
                add_shapes(header, columns, shapely.from_wkb(shapes), meta["crs"], layout)
        yield 0, header
        yield from zip(numbers.tolist(), zip(*columns, strict=True), strict=False)

    @contextmanager
    def _opened(self) -> Iterator[Path]:
        from shapely.errors import ShapelyError

        with checked_copy(self._path, self.name) as copy:
            try:
                yield copy
            except (RuntimeError, ValueError, ShapelyError) as error:
                raise InputError(
                    f"{self.name} is damaged, or has a coordinate system that is not known. "
                    "Export it again from the GIS."
                ) from error
