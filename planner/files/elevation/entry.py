"""A file that may hold elevation, packed or not, and the files that go with it."""

import gzip
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, cast

from planner.errors import PlannerError
from planner.files.limits import MAX_UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, tarfile.TarError, zlib.error, EOFError,
           RuntimeError, struct.error)  # fmt: skip


@dataclass(frozen=True)
class Entry:
    """One file to read: a plain file, a gzipped one, or a member of a zip archive."""

    path: Path
    packing: str = ""  # "zip" or "gzip"
    member: str = ""  # of a zip archive
    format: str = ""

    @property
    def name(self) -> str:
        """Return the name of the file or the member, without its folders."""
        return PurePosixPath(self.member.replace("\\", "/")).name or self.path.name

    @property
    def folder(self) -> str:
        """Return the name of the folder or the archive that the file is in."""
        inner = PurePosixPath(self.member.replace("\\", "/")).parent.name
        return inner or (self.path if self.member else self.path.parent).name

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """Open the file's unpacked bytes. Failing to read them raises a `PlannerError`."""
        with explaining_errors(self.path):
            if self.packing == "zip":
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as file:
                    yield file
            else:
                with gzip.open(self.path) if self.packing else self.path.open("rb") as plain:
                    yield cast(IO[bytes], plain)

    def size(self) -> int:
        """Return the file's unpacked size in bytes, as its packing declares it."""
        with explaining_errors(self.path), self.path.open("rb") as file:
            if self.packing == "zip":
                return zipfile.ZipFile(file).getinfo(self.member).file_size
            end = file.seek(-4 if self.packing else 0, 2)
            return int.from_bytes(file.read(), "little") if self.packing else end

    def contents(self, most: int = MAX_UNPACKED_BYTES) -> bytes:
        """Return the file's unpacked bytes, or refuse it if there are more than `most`."""
        with self.opened() as file:
            data = file.read(most + 1)
        if len(data) > most:
            raise PlannerError(f"{self.name} unpacks to more than {most:,} bytes. Unpack it first.")
        return data

    def companion(self, *suffixes: str) -> "Entry | None":
        """Return the file beside this one that has its name and one of `suffixes`, or None.

        The suffix may replace this file's own, or follow it.
        """
        own = self.member or (self.path.stem if self.packing else self.path.name)
        stems = own.removesuffix(PurePosixPath(own).suffix), own
        names = [stem + end for end in (*suffixes, *map(str.upper, suffixes)) for stem in stems]
        if self.packing != "zip":
            return next(map(Entry, filter(Path.is_file, map(self.path.with_name, names))), None)
        with explaining_errors(self.path), zipfile.ZipFile(self.path) as archive:
            held = set(archive.namelist())
        return next((replace(self, member=name) for name in names if name in held), None)

    def companion_text(self, *suffixes: str) -> str:
        """Return the text of a small `companion`, such as a .prj, or "" if there is none."""
        if not (other := self.companion(*suffixes)):
            return ""
        with other.opened() as file:
            return file.read(50_000).replace(b"\0", b"").decode("ascii", "ignore").strip()


@contextmanager
def explaining_errors(path: Path) -> Iterator[None]:
    """Turn a failure to read or unpack `path` into a `PlannerError` that names it."""
    try:
        yield
    except _DAMAGE as error:
        raise PlannerError(f"{path.name} is damaged or cut short ({error}).") from None
    except OSError as error:
        raise PlannerError(f"{path.name} cannot be read: {error.strerror or error}.") from None
