"""Writing a file so that it is either all new or still all old."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from planner.errors import PlannerError


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is complete and on the disk."""
    path = Path(path)
    existed = False
    try:
        target = Path(os.path.realpath(path))
        existed = target.is_file()
        if target.exists() and not existed:
            raise OSError(errno.EINVAL, "it is a folder or a device, not a file")
        # Replacing needs only the folder's permission, and would defeat a write-protected file.
        if existed and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "the file is read-only")
        with _replacement(target) as file:
            yield file
    except OSError as error:
        outcome = "The old file is whole." if existed else "Nothing was written."
        cause = error.strerror or str(error)
        if error.errno == errno.ENOENT:
            cause = f"there is no folder {path.parent}"
        raise PlannerError(f"Could not save {path.name or path}: {cause}. {outcome}") from error


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """Write the pieces of a text to `path` as UTF-8, atomically."""
    with atomic_write(path) as file:
        for piece in pieces:
            file.write(piece.encode("utf-8", "backslashreplace"))


@contextmanager
def _replacement(target: Path) -> Iterator[BinaryIO]:
    """Yield a temporary file, which replaces `target` once it is wholly on the disk."""
    # The name is cut so that it fits wherever the target's own does.
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):  # it may be new; FAT and some network shares have no modes
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            _sync(file.fileno())
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()
    _sync_folder(target.parent)


def _sync(descriptor: int) -> None:
    """Wait until the file's data is on the drive itself."""
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's cache. Some file systems offer no more.
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno in (errno.EIO, errno.ENOSPC, errno.EDQUOT):
                raise
    os.fsync(descriptor)


def _sync_folder(folder: Path) -> None:
    """Make the new name outlast a power cut. Windows cannot open a folder, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
