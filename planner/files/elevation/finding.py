"""Which files hold elevation, in folders and archives too. Their content decides."""

import gzip
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, cast

from planner.errors import PlannerError
from planner.files.limits import MAX_UNPACKED_BYTES

ELEVATION_SUFFIXES = (".hgt", ".tif", ".tiff", ".dt0", ".dt1", ".dt2", ".asc", ".zip", ".gz")
SRTM, GEOTIFF, DTED, ASCII = "SRTMHGT", "GTiff", "DTED", "AAIGrid"  # as GDAL names them
FORMATS = "SRTM .hgt, GeoTIFF, DTED or an ASCII grid"
MAX_FILES = 50_000
WORLD_FILES = (".tfw", ".tifw", ".wld")

_IN_FOLDERS = (*ELEVATION_SUFFIXES, ".txt", ".grd", ".agr")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ASCII_HEADING = re.compile(rb"^\W*n(?:cols|rows)[\s,;]+\d", re.I | re.M)
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, struct.error)
_SAMPLES, _PLACING = 277, {33550, 33922, 34264}  # TIFF tags


@dataclass(frozen=True)
class Entry:
    """A file, or what is packed in one."""

    path: Path
    packing: str = ""  # "zip" or "gzip"
    member: str = ""  # of a zip archive
    format: str = ""

    @property
    def name(self) -> str:
        return PurePosixPath(self.member.replace("\\", "/")).name or self.path.name

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        with _explained(self.path):
            if self.packing == "zip":
                with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as file:
                    yield file
            else:
                with gzip.open(self.path) if self.packing else self.path.open("rb") as plain:
                    yield cast(IO[bytes], plain)

    def size(self) -> int:
        """Unpacked, as its packing declares it."""
        with _explained(self.path), self.path.open("rb") as file:
            if self.packing == "zip":
                return zipfile.ZipFile(file).getinfo(self.member).file_size
            end = file.seek(-4 if self.packing else 0, 2)
            return int.from_bytes(file.read(), "little") if self.packing else end

    def contents(self, most: int = MAX_UNPACKED_BYTES) -> bytes:
        with self.opened() as file:
            data = file.read(most + 1)
        if len(data) > most:
            raise PlannerError(f"{self.name} unpacks to more than {most:,} bytes. Unpack it first.")
        return data

    def beside(self, *suffixes: str) -> str:
        """The text of the small file of the same name with one of `suffixes`, if there is one."""
        for suffix in (*suffixes, *map(str.upper, suffixes)):
            if self.packing == "zip":
                other = replace(self, member=str(PurePosixPath(self.member).with_suffix(suffix)))
                with zipfile.ZipFile(self.path) as archive:
                    found = other.member in archive.namelist()
            else:
                unpacked = self.path.with_suffix("") if self.packing else self.path
                other = Entry(unpacked.with_suffix(suffix))
                found = other.path.is_file()
            if found:
                with other.opened() as file:
                    return file.read(50_000).replace(b"\0", b"").decode("ascii", "ignore").strip()
        return ""


def is_elevation(path: Path) -> bool:
    """Whether to read it as elevation, which may yet prove damaged."""
    try:
        return any(_found(Path(path)))
    except PlannerError:
        return ".hgt" in Path(path).name.lower()


def entries_of(paths: Sequence[Path]) -> list[Entry]:
    entries: dict[Entry, None] = {}
    for path in map(Path, paths):
        found = list(islice(_found(path.absolute()), MAX_FILES + 1))
        if not found:
            raise PlannerError(_refusal(path))
        entries |= dict.fromkeys(found)
    if len(entries) > MAX_FILES:
        raise PlannerError(f"That is more than the limit of {MAX_FILES:,} elevation files.")
    if not entries:
        raise PlannerError("No elevation file was given.")
    return list(entries)


def _refusal(path: Path) -> str:
    if path.is_dir():
        return f"The folder {path.absolute().name} holds no elevation: {FORMATS}."
    if not path.is_file():
        return f"{path.name} is not an ordinary file."
    with Entry(path).opened() as file:
        head = file.read(8)
    if head.startswith((*_TIFF, b"\x89PNG", b"\xff\xd8\xff")):
        return f"{path.name} is a picture, not heights with a place on the earth."
    return f"{path.name} is not elevation: {FORMATS}." if head else f"{path.name} is empty."


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise PlannerError(f"{path.name} is damaged or cut short ({error}).") from None
    except OSError as error:
        raise PlannerError(f"{path.name} cannot be read: {error.strerror or error}.") from None


def _found(path: Path, depth: int = 0) -> Iterator[Entry]:
    with _explained(path):
        path.stat()
        if path.is_file():
            yield from _in_file(path)
        elif path.is_dir() and depth < 4:
            for child in sorted(path.iterdir()):
                if _worth_a_look(child.name) or (child.is_dir() and child.name[0] not in "._"):
                    yield from _found(child, depth + 1)


def _worth_a_look(name: str) -> bool:
    name = PurePosixPath(name).name.lower()
    # ASTER and ALOS tiles come with grids of quality flags.
    flags = re.search(r"_(?:num|msk|stk)\.", name)
    return name.endswith(_IN_FOLDERS) and not (name.startswith(".") or flags)


def _in_file(path: Path) -> Iterator[Entry]:
    with path.open("rb") as file:
        head = file.read(4)
    entries = [Entry(path, "gzip" if head.startswith(b"\x1f\x8b\x08") else "")]
    if head == b"PK\x03\x04":
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
        if any(name.lower().endswith((".kml", "workbook.xml")) for name in names):
            return
        entries = [Entry(path, "zip", name) for name in sorted(filter(_worth_a_look, names))]
    for entry in entries:
        if found := _format_of(entry):
            yield replace(entry, format=found)


def _format_of(entry: Entry) -> str:
    with entry.opened() as file:
        head = file.read(1024)
        if head.startswith(_TIFF):
            placed = bool(entry.beside(*WORLD_FILES))
            return GEOTIFF if entry.packing or not _is_picture(file, head, placed) else ""
    if b"UHL1" in (head[:4], head[80:84], head[160:164]):
        return DTED
    if len(_ASCII_HEADING.findall(head.replace(b"\0", b"").replace(b"\r", b"\n"))) == 2:
        return ASCII
    return SRTM if re.search(r"\.hgt(?: ?\(\d+\))?(?:\.gz)?$", entry.name, re.I) else ""


def _is_picture(file: IO[bytes], head: bytes, placed: bool) -> bool:
    """Whether a TIFF has colours or no place. A damaged one is left for GDAL to explain."""
    order, big = "<" if head.startswith(b"II") else ">", b"+" in head[:4]
    start, count, tag = ("8xQ", "Q", "H10xH6x") if big else ("4xI", "H", "H6xH2x")
    try:
        file.seek(struct.unpack_from(order + start, head)[0])
        (number,) = struct.unpack(order + count, file.read(struct.calcsize(order + count)))
        listing = file.read(min(number, 500) * struct.calcsize(order + tag))
        tags = dict(struct.iter_unpack(order + tag, listing))
    except (struct.error, OSError, OverflowError, ValueError):
        return False
    return tags.get(_SAMPLES, 1) >= 3 or not (placed or _PLACING & tags.keys())
