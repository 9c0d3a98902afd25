"""Zip and gzip, refused if they would unpack to too much."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from planner.errors import PlannerError, brief
from planner.files.limits import MAX_ARCHIVE_MEMBERS, MAX_PACKING_RATIO, MAX_UNPACKED_BYTES
from planner.files.parsing.source import Source

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"

_ALWAYS_SAFE_BYTES = 20_000_000
_PIECE_BYTES = 1 << 20
_MAIN = ".main"
_DAMAGED = "The archive is damaged or cut short ({})."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError, OSError)


@contextmanager
def opened_archive(source: Source) -> Iterator[zipfile.ZipFile]:
    """Open a zip archive, unless it is damaged, locked or past the limits."""
    try:
        with zipfile.ZipFile(source.file) as archive:
            _require_modest(archive.infolist(), source.size)
            yield archive
    except _DAMAGE as error:
        raise PlannerError(_DAMAGED.format(error)) from None


def _require_modest(members: list[zipfile.ZipInfo], packed: int) -> None:
    """Raise PlannerError unless the archive can be unpacked within the limits."""
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise PlannerError(f"The archive is past the limit of {MAX_ARCHIVE_MEMBERS:,} files.")
    if any(member.flag_bits & 1 for member in members):
        raise PlannerError("The archive is protected by a password.")
    # The other methods unpack without a bound on each step.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise PlannerError(
            "The archive is packed by an unusual method. Unpack it, and open its files."
        )
    # Python stops at each member's declared size, so a member that lies cannot overrun it.
    require_in_proportion(sum(member.file_size for member in members), packed)


def require_in_proportion(unpacked: int, packed: int) -> None:
    """Refuse an archive of `packed` bytes if `unpacked` bytes are too many to come from it."""
    if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_SAFE_BYTES, MAX_PACKING_RATIO * packed)):
        raise PlannerError(
            f"The archive would unpack to {unpacked:,} bytes or more. The limit is "
            f"{MAX_PACKING_RATIO} times its own size, and {MAX_UNPACKED_BYTES:,} bytes."
        )


@contextmanager
def gunzipped(source: Source) -> Iterator[Source]:
    """Unpack a gzip file, and yield what was inside it."""
    source.file.seek(0)
    with _unpacked(source, source.name, {_MAIN: partial(gzip.open, source.file)}, (0, 1)) as inner:
        yield inner


@contextmanager
def unzipped(
    source: Source,
    archive: zipfile.ZipFile,
    name: str,
    companions: tuple[str, ...] = (),
    share: tuple[int, int] = (0, 1),
) -> Iterator[Source]:
    """Unpack the member `name`, beside its namesakes with the suffixes `companions`, and yield it.

    `share` is how many members were read before it, and how many there are. An error in reading
    it starts with its name.
    """
    by_lower = {other.lower(): other for other in archive.namelist()}
    stem = name.rpartition(".")[0].lower()
    members = {suffix: by_lower.get(stem + suffix) for suffix in companions} | {_MAIN: name}
    openers = {suffix: partial(archive.open, each) for suffix, each in members.items() if each}
    with _unpacked(source, name, openers, share) as member:
        try:
            yield member
        except PlannerError as error:
            error.args = (f"{brief(name)}: {error}",)
            raise


@contextmanager
def _unpacked(
    source: Source, name: str, openers: Mapping[str, Callable[[], Any]], share: tuple[int, int]
) -> Iterator[Source]:
    """Write out packed files by suffix, and yield the main one. No name of theirs is on disk."""

    def progress(fraction: float) -> None:
        source.progress((share[0] + fraction) / share[1])

    with TemporaryDirectory(prefix="planner-") as folder:
        path = Path(folder, f"a{_MAIN}")
        try:
            for suffix, opener in openers.items():
                with opener() as packed, path.with_suffix(suffix).open("wb") as file:
                    while data := packed.read(_PIECE_BYTES):
                        require_in_proportion(file.tell() + len(data), source.size)
                        file.write(data)
                        progress(0)
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise PlannerError(_DAMAGED.format(error)) from None
        with path.open("rb") as main:
            size, depth = path.stat().st_size, source.depth + 1
            yield (inner := Source(main, size, source.given_encoding, progress, path, name, depth))
    source.notices += [notice for notice in inner.notices if notice not in source.notices]
