import errno
import os
import tempfile
from pathlib import Path

import pytest

from sstcore.ancillary import cache
from sstcore.errors import InputError, ThermoshoreError


def test_the_least_recently_used_files_make_room(monkeypatch):
    monkeypatch.setattr(cache, "LIMIT_BYTES", 300)
    for age, key in enumerate("abc"):
        path = cache.keep_file(key, key.encode() * 100)
        os.utime(path, (age, age))
    foreign = path.with_name("notes.txt")
    foreign.write_bytes(b"x" * 1000)
    cache.cached_file("a")

    cache.keep_file("d", b"d" * 100)

    assert [key for key in "abcd" if cache.cached_file(key)] == ["a", "c", "d"]
    assert cache.cached_file("a").read_bytes() == b"a" * 100
    assert foreign.exists()


def test_a_full_disk_keeps_the_old_file_and_leaves_no_part(monkeypatch):
    path = cache.keep_file("a", b"old")

    def write_half(self, data):
        self.write_text("ne")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(ThermoshoreError, match=r"No space left.*THERMOSHORE_CACHE"):
        cache.keep_file("a", b"new")
    assert [file.read_bytes() for file in path.parent.iterdir()] == [b"old"]


def test_the_folder_is_the_chosen_one_else_the_users_else_a_temporary_one(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    unwritable = str(tmp_path / "file" / "below")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("THERMOSHORE_CACHE", unwritable)
    with pytest.raises(InputError, match="no writable folder"):
        cache.keep_file("a", b"")

    monkeypatch.delenv("THERMOSHORE_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert cache.keep_file("a", b"").parents[1] == tmp_path / "home" / "thermoshore"

    monkeypatch.setenv("XDG_CACHE_HOME", unwritable)
    folder = cache.keep_file("a", b"").parents[1]
    assert (folder.parent, folder.stat().st_mode & 0o777) == (tmp_path, 0o700)
