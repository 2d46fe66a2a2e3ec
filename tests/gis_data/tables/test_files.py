import io
import os
import stat
import struct
import tracemalloc
import zipfile

import pytest

from engine.limits import MAX_FILE_BYTES
from gis_data.tables import files
from gis_data.tables.files import read_bytes, unpacked, write_atomically, write_folder_atomically, zip_bytes
from tests.gis_data.support import problem


def listing(path):
    with unpacked(path) as folder:
        return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())


def patched(archive, offset, code, value):
    """An archive with one field of its last directory entry changed."""
    data = bytearray(archive)
    struct.pack_into(code, data, data.rindex(b"PK\x01\x02") + offset, value)
    return bytes(data)


def test_a_file_that_cannot_be_read_is_named_without_its_folder(tmp_path):
    assert problem(read_bytes, tmp_path / "gone.csv").startswith("gone.csv does not exist")
    assert "is a folder" in problem(read_bytes, tmp_path)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert problem(read_bytes, tmp_path / "big.csv").startswith("big.csv is larger than the limit of 200 MB")


def test_unpacking_skips_clutter_enters_the_inner_folder_and_cleans_up(saved):
    names = ["a/town/zones.csv", "a\\town\\more\\x.csv", "__MACOSX/a/._zones.csv", "a/.DS_Store", "a/town/~$x.xlsx"]
    path = saved("town.zip", zip_bytes(dict.fromkeys(names, b"x")))
    assert listing(path) == ["more/x.csv", "zones.csv"]
    with unpacked(path) as folder:
        assert folder.exists()
    assert not folder.exists()


@pytest.mark.parametrize("name", ["../x.csv", "a/../../x.csv", "..\\x.csv", "{tmp}/x.csv", "C:/x.csv", "a/C:x.csv"])
def test_a_path_outside_the_archive_is_refused(saved, tmp_path, name):
    assert "outside" in problem(listing, saved("town.zip", zip_bytes({name.format(tmp=tmp_path): b"x"})))


@pytest.mark.parametrize(
    ("offset", "code", "value", "cause"),
    [
        (38, "<I", (stat.S_IFLNK | 0o777) << 16, "is a link"),
        (8, "<H", 1, "is encrypted"),
        (10, "<H", zipfile.ZIP_BZIP2, "unusual way"),
        (16, "<I", 0, "is damaged"),
        (24, "<I", MAX_FILE_BYTES + 1, "limit of 200 MB"),
    ],
)
def test_unsafe_members_are_refused(saved, offset, code, value, cause):
    assert cause in problem(listing, saved("town.zip", patched(zip_bytes({"x": b"x"}), offset, code, value)))


def test_an_archive_that_understates_its_size_is_refused_in_little_memory(saved, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 20 * 2**20)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.csv", bytes(30 * 2**20))
    path = saved("town.zip", patched(buffer.getvalue(), 24, "<I", 10))
    tracemalloc.start()
    message = problem(listing, path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "unpacks to more than" in message
    assert peak < 8 * 2**20


def test_too_many_members_and_clashing_names_are_refused(saved):
    assert "10,000 files" in problem(listing, saved("a.zip", zip_bytes({str(n): b"" for n in range(10_001)})))
    assert "twice" in problem(listing, saved("b.zip", zip_bytes({"a/b": b"", "a\\b": b""})))


def test_a_failed_write_leaves_the_old_file_and_no_draft(saved, tmp_path, monkeypatch):
    path = saved("plan.csv", "old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in problem(write_atomically, path, b"new")
    assert "No space left" in problem(write_folder_atomically, tmp_path / "town", {"a.csv": b"new"})
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_write_goes_through_a_link_and_keeps_permissions(saved, tmp_path):
    path = saved("plan.csv", "old")
    path.chmod(0o600)
    (tmp_path / "link.csv").symlink_to(path)
    write_atomically(tmp_path / "link.csv", b"new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o600)
    assert "folder does not exist" in problem(write_atomically, tmp_path / "no" / "plan.csv", b"")
    assert "is a folder" in problem(write_atomically, tmp_path, b"")


def test_only_a_new_or_empty_folder_is_written(tmp_path):
    folder = tmp_path / "town"
    folder.mkdir()
    write_folder_atomically(folder, {"a.csv": b"first"})
    assert "not an empty folder" in problem(write_folder_atomically, folder, {"a.csv": b"second"})
    assert (folder / "a.csv").read_text() == "first"
