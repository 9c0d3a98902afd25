"""Zip and gzip, refused if they would unpack to too much."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.errors import PlannerError, brief
from planner.files.limits import MAX_ARCHIVE_MEMBERS, MAX_PACKING_RATIO, MAX_UNPACKED_BYTES
from planner.files.parsing.source import Source

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"

_ALWAYS_SAFE_BYTES = 20_000_000
_PIECE_BYTES = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError, OSError)


@contextmanager
def opened_archive(source: Source) -> Iterator[zipfile.ZipFile]:
    """Python stops at each member's declared size, so a member that lies cannot overrun it."""
    try:
        with zipfile.ZipFile(source.file) as archive:
            _require_modest(archive.infolist(), source.size)
            yield archive
    except _DAMAGE as error:
        raise PlannerError(f"The archive is damaged or cut short ({error}).") from None


def _require_modest(members: list[zipfile.ZipInfo], packed: int) -> None:
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise PlannerError(f"The archive is past the limit of {MAX_ARCHIVE_MEMBERS:,} files.")
    if any(member.flag_bits & 1 for member in members):
        raise PlannerError("The archive is protected by a password.")
    # The other methods unpack without a bound on each step.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise PlannerError(
            "The archive is packed by an unusual method. Unpack it, and open its files."
        )
    unpacked = sum(member.file_size for member in members)
    require_in_proportion(unpacked, packed)


def require_in_proportion(unpacked: int, packed: int) -> None:
    if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_SAFE_BYTES, MAX_PACKING_RATIO * packed)):
        raise PlannerError(
            f"The archive would unpack to {unpacked:,} bytes or more. The limit is "
            f"{MAX_PACKING_RATIO} times its own size, and {MAX_UNPACKED_BYTES:,} bytes."
        )


def file_names(archive: zipfile.ZipFile) -> list[str]:
    """Without folders, and without the shadow that macOS adds to each file."""
    names = dict.fromkeys(archive.namelist())
    return [
        name for name in names if name[-1:] != "/" and not name.rpartition("/")[2].startswith(".")
    ]


@contextmanager
def gunzipped(source: Source) -> Iterator[Source]:
    source.file.seek(0)
    with TemporaryDirectory(prefix="planner-") as folder:
        path = Path(folder, "unpacked")
        try:
            with gzip.GzipFile(fileobj=source.file) as packed, path.open("wb") as file:
                while data := packed.read(_PIECE_BYTES):
                    require_in_proportion(file.tell() + len(data), source.size)
                    file.write(data)
                    source.progress(0)
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise PlannerError(f"The archive is damaged or cut short ({error}).") from None
        with _part_of(source, path, (0, 1)) as part:
            yield part


@contextmanager
def unzipped(
    source: Source,
    archive: zipfile.ZipFile,
    name: str,
    companions: tuple[str, ...] = (),
    share: tuple[int, int] = (0, 1),
) -> Iterator[Source]:
    """A member, beside its namesakes with the suffixes `companions`. An error starts with its name.

    `share` is how many members were read before it, and how many there are. No name from the
    archive reaches the disk.
    """
    by_lower = {other.lower(): other for other in archive.namelist()} if companions else {}
    stem = name.rpartition(".")[0].lower()
    members = {suffix: by_lower.get(stem + suffix) for suffix in companions} | {".main": name}
    with TemporaryDirectory(prefix="planner-") as folder:
        for suffix, member in members.items():
            if member:
                with archive.open(member) as packed, Path(folder, f"a{suffix}").open("wb") as file:
                    while data := packed.read(_PIECE_BYTES):
                        file.write(data)
                        source.progress(share[0] / share[1])
        try:
            with _part_of(source, Path(folder, "a.main"), share) as part:
                yield part
        except PlannerError as error:
            error.args = (f"{brief(name)}: {error}",)
            raise


@contextmanager
def _part_of(source: Source, path: Path, share: tuple[int, int]) -> Iterator[Source]:
    def progress(fraction: float) -> None:
        source.progress((share[0] + fraction) / share[1])

    with path.open("rb") as file:
        part = Source(file, path.stat().st_size, source.given_encoding, progress, path)
        yield part
    source.notices += [notice for notice in part.notices if notice not in source.notices]
