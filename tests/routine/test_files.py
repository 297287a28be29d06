"""Files that others hold, permissions, and what a killed run leaves behind."""

import os
import subprocess
import sys
import time

import pytest

import overhaul
from overhaul import InputError
from overhaul.io.files import draft_in, standing_in, write_atomically

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs modes and links")
windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' sharing modes")

READ, WRITE, DELETE = 0x80000000, 0x40000000, 0x10000


@pytest.fixture
def hold():
    """Hold a file as another program would, with this access and sharing."""
    import _winapi

    handles = []
    yield lambda path, access, share: handles.append(
        _winapi.CreateFile(str(path), access, share, 0, _winapi.OPEN_EXISTING, 0, 0)
    )
    for handle in handles:
        _winapi.CloseHandle(handle)


@windows
def test_a_workbook_held_with_delete_access_is_read(tug, tug_file, hold):
    hold(tug_file, READ | WRITE | DELETE, 7)
    with pytest.raises(PermissionError):
        tug_file.read_bytes()
    assert overhaul.read(tug_file) == tug


@windows
def test_a_file_that_is_held_is_refused_and_left_whole(tmp_path, hold):
    (path := tmp_path / "plan.xlsx").write_bytes(b"old")
    hold(path, READ, 1)
    with pytest.raises(InputError, match="open in Excel"):
        write_atomically(path, b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions_and_its_link(tmp_path, mode):
    path, link = tmp_path / "plan.xlsx", tmp_path / "link.xlsx"
    path.write_bytes(b"old")
    path.chmod(mode)
    if os.geteuid() == 0:
        os.chown(path, 12, 34)
    os.utime(path, (0, 0))
    link.symlink_to(path)
    before = path.stat()
    write_atomically(link, b"new")
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, *before[4:6])
    assert (path.read_bytes(), link.is_symlink(), after.st_mtime > 0) == (b"new", True, True)


def test_drafts_of_dead_runs_are_swept_and_those_of_live_ones_are_not(tmp_path):
    leave = "from overhaul.io.files import *; draft_in(Path(sys.argv[1])).touch()"
    subprocess.run([sys.executable, "-c", leave, tmp_path], check=True)
    assert len(list(tmp_path.iterdir())) == 1
    live, elsewhere = draft_in(tmp_path), tmp_path / ".overhaul-0a1b2c3d4e5f.tmp"
    old = tmp_path / ".overhaul-ffffffffffff.tmp"
    for draft in (live, elsewhere, old):
        draft.touch()
    os.utime(old, (time.time() - 3600,) * 2)
    write_atomically(tmp_path / "plan.xlsx", b"")
    assert set(tmp_path.iterdir()) == {live, elsewhere, tmp_path / "plan.xlsx"}


def test_a_copy_stands_in_for_an_unsaved_workbook(tug, tug_file, save):
    with standing_in(tug_file, save(tug.replace(jobs=tug.jobs[:1]), "copy.xlsx")):
        assert len(overhaul.read(tug_file).jobs) == 1
    assert overhaul.read(tug_file) == tug
