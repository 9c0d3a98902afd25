"""Zip archives (KMZ and xlsx), refused before unpacking if they would unpack to too much."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from planner.errors import PlannerError
from planner.files.limits import MAX_ARCHIVE_MEMBERS, MAX_PACKING_RATIO, MAX_UNPACKED_BYTES
from planner.files.parsing.source import Source

_ALWAYS_SAFE_BYTES = 20_000_000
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
        raise PlannerError("The archive is packed by a method that KMZ and xlsx do not allow.")
    unpacked = sum(member.file_size for member in members)
    if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_SAFE_BYTES, MAX_PACKING_RATIO * packed)):
        raise PlannerError(
            f"The archive would unpack to {unpacked:,} bytes. The limit is {MAX_PACKING_RATIO} "
            f"times its own size, and {MAX_UNPACKED_BYTES:,} bytes."
        )
