"""Reading files and archives within the limits, and writing them whole or not at all."""

import copy
import io
import os
import secrets
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES

MAX_ARCHIVE_MEMBERS = 10_000
MAX_ARCHIVE_DEPTH = 32
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
SIZE_LIMIT = f"the limit of {MAX_FILE_BYTES // 2**20} MB"
_CHUNK_BYTES = 2**20


def read_bytes(path: Path, name: str | None = None) -> bytes:
    """The contents of a file. Messages call it `name`, or else by its own name."""
    name = name or path.name or str(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{name} is a folder. Give a file.")
        if status.st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                data = file.read(-1 if status.st_size else MAX_FILE_BYTES + 1)  # a pipe has no size
            if len(data) <= MAX_FILE_BYTES:
                return data
    except FileNotFoundError:
        raise InputError(f"{name} does not exist. Check its name and its folder.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Check its path and permissions.") from None
    raise InputError(f"{name} is larger than {SIZE_LIMIT}. Leave out what Relight does not need.")


def is_clutter(part: str) -> bool:
    """Whether a file or folder of this name was left by an operating system or an open spreadsheet."""
    return part.startswith((".", "~$")) or part.lower() in ("__macosx", "thumbs.db", "desktop.ini")


def checked_zip(data: bytes, name: str) -> zipfile.ZipFile:
    """An archive that is known to be whole, and to unpack within the limits and inside its own folder."""
    # Counted before parsing, as the table of contents alone could fill the memory.
    if data.count(b"PK\x01\x02") > MAX_ARCHIVE_MEMBERS:
        raise InputError(f"{name} holds more than the limit of {MAX_ARCHIVE_MEMBERS:,} files. Pack only those needed.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if problems := [f"{name}: {fault}" for member in archive.infolist() if (fault := _member_fault(member))]:
            raise InputError(*problems)
        fits = _unpacks_within_limit(archive)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError, RuntimeError):
        raise InputError(f"{name} is damaged, or is not the kind of file that its name says. Save it again.") from None
    if not fits:
        raise InputError(f"{name} unpacks to more than {SIZE_LIMIT}. Leave out what Relight does not need.")
    return archive


def _member_fault(member: zipfile.ZipInfo) -> str | None:
    path = PureWindowsPath(member.filename)  # understands both kinds of slash, and drives
    if path.anchor or any(part == ".." or PureWindowsPath(part).drive for part in path.parts):
        return f"{member.filename!r} would unpack outside the archive's folder. Zip the folder itself again."
    if len(path.parts) > MAX_ARCHIVE_DEPTH:
        return f"{path.name!r} is past the limit of {MAX_ARCHIVE_DEPTH} nested folders. Zip its own folder."
    if stat.S_ISLNK(member.external_attr >> 16):
        return f"{member.filename!r} is a link. Pack the file itself."
    if member.flag_bits & 1:
        return f"{member.filename!r} is encrypted. Zip it again without a password."
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return f"{member.filename!r} is compressed in an unusual way. Zip it again with the standard method, deflate."
    return None


def _unpacks_within_limit(archive: zipfile.ZipFile) -> bool:
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        return False
    room = MAX_FILE_BYTES
    for member in archive.infolist():
        # The stated size may be false, and zipfile would stop counting there.
        unbounded = copy.copy(member)
        unbounded.file_size = 2 * MAX_FILE_BYTES
        with archive.open(unbounded) as file:
            while chunk := file.read(_CHUNK_BYTES):
                room -= len(chunk)
                if room < 0:
                    return False
    return True


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary folder with the contents of a zip, or of the one folder that the zip holds."""
    archive = checked_zip(read_bytes(path), path.name)
    with archive, tempfile.TemporaryDirectory(prefix="relight-") as temporary:
        folder = Path(temporary)
        for member in archive.infolist():
            parts = PurePosixPath(member.filename.replace("\\", "/")).parts
            if not parts or member.filename.endswith(("/", "\\")) or any(map(is_clutter, parts)):
                continue
            target = folder.joinpath(*parts)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as source, target.open("xb") as file:
                    shutil.copyfileobj(source, file, _CHUNK_BYTES)
            except FileExistsError:
                raise InputError(f"{path.name} holds {member.filename!r} twice. Zip the folder again.") from None
            except (OSError, zipfile.BadZipFile) as error:
                reason = getattr(error, "strerror", "it is damaged")
                raise InputError(f"{path.name}: {member.filename!r} cannot be unpacked: {reason}. Zip again.") from None
        while len(entries := list(folder.iterdir())) == 1 and entries[0].is_dir():
            folder = entries[0]
        yield folder


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """A zip of these files. The same files always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file whole, or leave what was there."""
    with _explained_failure(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file to write.")
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        draft = _draft_beside(target)
        try:
            _write_to_disk(draft, data)
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_folder_atomically(path: Path, files: Mapping[str, bytes]) -> None:
    """Write a new folder whole, or not at all. An empty folder may be there already."""
    with _explained_failure(path):
        target = Path(os.path.realpath(path))
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{path} already exists and is not an empty folder. Give a new name, or remove it first.")
        if target == Path.cwd():
            raise InputError(f"{path} is the current folder, which cannot be replaced. Give the name of a new folder.")
        draft = _draft_beside(target)
        try:
            draft.mkdir(parents=True)
            for name, data in files.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                _write_to_disk(draft / name, data)
            with suppress(FileNotFoundError):
                target.rmdir()
            draft.rename(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".relight-{secrets.token_hex(6)}.part")


def _write_to_disk(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _explained_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path} cannot be written, as its folder does not exist. Make the folder first.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
