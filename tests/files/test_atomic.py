"""Saves that fail. Those that need a process of their own run a short script."""

import errno
import os
import stat
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from planner.errors import PlannerError
from planner.files import atomic
from planner.files.atomic import atomic_write, write_text

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and limits")

SAVE = """
import os, pathlib
from planner.files.atomic import write_text
from planner import PlannerError
{prepare}
try:
    write_text(pathlib.Path("plan.json"), ["new" * 100_000])
except PlannerError as error:
    print(error)
"""
# Permissions do not bind root, so the script first becomes an ordinary user.
AS_A_USER = "os.geteuid() or os.setuid(65534)"


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    return path


def assert_untouched(old):
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def saved_after(prepare, old):
    command = [sys.executable, "-c", SAVE.format(prepare=prepare)]
    return subprocess.run(command, cwd=old.parent, capture_output=True, text=True).stdout


def test_an_error_in_mid_write(old):
    with pytest.raises(KeyboardInterrupt), atomic_write(old) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert_untouched(old)


def test_killed_in_mid_save(old):
    script = (
        "import sys; from planner.files.atomic import atomic_write\n"
        "with atomic_write(sys.argv[1]) as file:\n"
        "    file.write(b'half'); file.flush(); print(flush=True); input()"
    )
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script, old], stdin=pipe, stdout=pipe) as saver:
        assert saver.stdout.readline()
        saver.kill()
        saver.wait()
    assert old.read_text() == "old"
    write_text(old, ["new"])
    assert old.read_text() == "new"


@posix
def test_no_room(old):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert "File too large. The old file is whole." in saved_after(limit, old)
    assert_untouched(old)


def test_a_full_disk_that_shows_only_when_flushed(old, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(PlannerError, match=r"No space left.*old file is whole"):
        write_text(old, ["new"])
    assert_untouched(old)


@posix
@pytest.mark.parametrize(
    ("folder_mode", "file_mode", "cause"),
    [(0o555, 0o666, "Permission denied"), (0o777, 0o444, "the file is read-only")],
)
def test_read_only(folder_mode, file_mode, cause):
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is closed to other users
        old = Path(folder) / "plan.json"
        old.write_text("old")
        old.chmod(file_mode)
        old.parent.chmod(folder_mode)
        assert f"{cause}. The old file is whole." in saved_after(AS_A_USER, old)
        assert_untouched(old)


@posix
def test_keeps_the_mode_and_follows_a_link(old):
    old.chmod(0o640)
    link = old.with_name("link")
    link.symlink_to(old)
    write_text(link, ["new"])
    assert link.is_symlink() and old.read_text() == "new"
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_places_that_cannot_hold_a_file(tmp_path):
    for path, cause in ((tmp_path, "is a folder"), (tmp_path / "no" / "a", "no folder")):
        with pytest.raises(PlannerError, match=f"{cause}.*Nothing was written"):
            write_text(path, ["new"])


def test_the_longest_name(tmp_path):
    write_text(tmp_path / ("é" * 120), ["new"])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]


@pytest.fixture
def mac(monkeypatch):
    """What was asked of the disk, in order. F_FULLFSYNC fails with `mac.error`, if there is one."""

    def fcntl(descriptor, command):
        mac.calls.append((command, stat.S_ISDIR(os.fstat(descriptor).st_mode)))
        if mac.error:
            raise OSError(mac.error, os.strerror(mac.error))

    mac = SimpleNamespace(calls=[], error=0, fcntl=fcntl, F_FULLFSYNC=51)
    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", mac)
    monkeypatch.setattr(os, "fsync", lambda _: mac.calls.append("fsync"))
    return mac


@posix
def test_on_macos_the_drive_is_flushed_for_the_file_and_its_folder(old, mac):
    write_text(old, ["new"])
    assert mac.calls == [(51, False), (51, True)]


@posix
@pytest.mark.parametrize("error", [errno.ENOTSUP, errno.ENOTTY, errno.EINVAL])
def test_on_macos_a_share_that_cannot_flush_the_drive_gets_fsync(old, mac, error):
    mac.error = error
    write_text(old, ["new"])
    assert mac.calls == [(51, False), "fsync", (51, True), "fsync"]
    assert old.read_text() == "new"


def test_on_macos_a_failing_drive_fails_the_save(old, mac):
    mac.error = errno.EIO
    with pytest.raises(PlannerError, match="old file is whole"):
        write_text(old, ["new"])
    assert_untouched(old)
