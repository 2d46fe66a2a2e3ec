"""Uploaded files on disk, for as long as a reader needs them."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES
from gis_data.tables.files import SIZE_LIMIT

LONGEST_NAME_BYTES = 200


class Upload(Protocol):
    name: str

    def getvalue(self) -> bytes: ...


def safe_name(name: str) -> str:
    """The last part of the name that a browser sent, as any file system can hold it."""
    base = re.sub(r'[\x00-\x1f\x7f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])
    return base.encode(errors="replace")[-LONGEST_NAME_BYTES:].decode(errors="ignore").rstrip(". ") or "upload"


@contextmanager
def saved(uploads: Sequence[Upload], folder_name: str = "upload") -> Iterator[Path]:
    """The one file, or else a folder of this name with all of them. Both are gone afterwards."""
    names = [safe_name(upload.name) for upload in uploads]
    _check_together(names, sum(len(upload.getvalue()) for upload in uploads))
    with tempfile.TemporaryDirectory(prefix="relight-") as temporary:
        # One level down, as an OpenDSS master file may read from the folder above its own.
        folder = Path(temporary, safe_name(folder_name))
        try:
            folder.mkdir()
            for name, upload in zip(names, uploads, strict=True):
                (folder / name).write_bytes(upload.getvalue())
        except OSError as error:
            raise InputError(f"The upload cannot be stored: {error.strerror}. Free some disk space.") from None
        yield folder / names[0] if len(names) == 1 else folder


def _check_together(names: list[str], size_bytes: int) -> None:
    problems, seen = [], set()
    for name in names:
        if name.lower() in seen:
            problems.append(f"Two files are called {name}. Leave one out, or zip the folders that hold them.")
        elif name.lower().endswith(".zip") and len(names) > 1:
            problems.append(f"{name} came with other files. Put everything into one zip, or bring the files unzipped.")
        seen.add(name.lower())
    if size_bytes > MAX_FILE_BYTES:
        problems.append(f"Together the files are larger than {SIZE_LIMIT}. Leave out what Relight does not need.")
    if problems:
        raise InputError(*problems)
