"""Which files hold elevation, in folders and archives too."""

import re
import shutil
import tarfile
import zipfile
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp
from typing import IO

from planner.errors import PlannerError
from planner.files.elevation.entry import Entry, explaining_errors
from planner.files.elevation.formats import FORMATS, GRID_SUFFIXES, TIFF, XYZ, advice_for, format_of
from planner.files.limits import MAX_ARCHIVE_DEPTH, MAX_ARCHIVE_MEMBERS
from planner.files.parsing.archive import GZIP, ZIP, require_in_proportion

ELEVATION_SUFFIXES = (*GRID_SUFFIXES, ".zip", ".gz", ".tar", ".tgz")
MAX_FILES = 50_000
MAX_FOLDER_DEPTH = 12

SUFFIXES_IN_FOLDERS = (*ELEVATION_SUFFIXES, ".txt", ".grd", ".agr")
_ARCHIVES = (".zip", ".tar", ".tgz", ".gz")
_GLANCE_BYTES = 30_000_000  # unpacked only to tell elevation from sites
# What Windows forbids in a name, and the start of a name that it keeps for a device.
_FORBIDDEN = re.compile(r'[<>"|?*\x00-\x1f]|^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))', re.I)


class _TooLargeToGlanceError(Exception):
    """An archive that holds so much is taken for elevation."""


def is_elevation(path: Path) -> bool:
    """Return whether a file, archive or folder holds elevation, which may yet prove damaged."""
    try:
        with (
            TemporaryDirectory(prefix="planner-") as scratch,
            # Windows deletes no file that the search still has open.
            closing(_Search(Path(scratch), glancing=True).within(Path(path))) as found,
        ):
            # Three columns of numbers may as well be sites.
            return any(one.format != XYZ or ".xyz" in one.name.lower() for one in found)
    except _TooLargeToGlanceError:
        return True
    except PlannerError:
        return ".hgt" in Path(path).name.lower()


@contextmanager
def find_entries(paths: Sequence[Path]) -> Iterator[list[Entry]]:
    """Yield a list of the elevation files in `paths`, searching folders and archives too.

    What had to be unpacked is kept until the context ends.
    """
    entries: dict[Entry, None] = {}
    with TemporaryDirectory(prefix="planner-") as scratch:
        for path in map(Path, paths):
            search = _Search(Path(scratch))
            found = list(islice(search.within(path.absolute()), MAX_FILES + 1))
            if not found:
                raise PlannerError(search.advice or _refusal(path))
            entries |= dict.fromkeys(found)
        if len(entries) > MAX_FILES:
            raise PlannerError(f"That is more than the limit of {MAX_FILES:,} elevation files.")
        if not entries:
            raise PlannerError("No elevation file was given.")
        yield list(entries)


def _refusal(path: Path) -> str:
    """Return why no elevation was found at `path`."""
    if path.is_dir():
        return f"The folder {path.absolute().name} holds no elevation: {FORMATS}."
    if not path.is_file():
        return f"{path.name} is not an ordinary file."
    with Entry(path).opened() as file:
        head = file.read(12)
    if head.startswith((*TIFF, b"\x89PNG", b"\xff\xd8\xff")):
        return f"{path.name} is a picture, not heights with a place on the earth."
    return f"{path.name} is not elevation: {FORMATS}." if head else f"{path.name} is empty."


class _Search:
    """A search of folders and archives for elevation files.

    A zip is read in place. A tar, or an archive inside another, is unpacked to `scratch`.
    """

    def __init__(self, scratch: Path, glancing: bool = False) -> None:
        self.advice = ""  # about something that was passed over
        self._scratch, self._glancing = scratch, glancing
        self._folders: set[Path] = set()
        self._packed = self._unpacked = self._members = 0

    def within(self, path: Path, depth: int = 0, archives: int = 0) -> Generator[Entry, None, None]:
        """Yield each elevation file at `path`, looking into its folders and archives."""
        with explaining_errors(path):
            path.stat()
            if path.is_file():
                self._worth_a_look(path.name)
                yield from self._in_file(path, archives)
            elif depth > MAX_FOLDER_DEPTH:
                self.advice = f"{path.name} lies too deep. Open a folder nearer to the tiles."
            elif path.is_dir() and path.resolve() not in self._folders:
                self._folders.add(path.resolve())
                for child in sorted(path.iterdir()):
                    is_folder = child.is_dir() and child.name[0] not in "._"
                    if is_folder or self._worth_a_look(child.name):
                        yield from self.within(child, depth + 1, archives)

    def _worth_a_look(self, member: str) -> bool:
        """Return whether a file of this name may be elevation, noting advice if it is not."""
        name = PurePosixPath(member).name
        if not (self.advice and name.lower().endswith((".hdr", ".prj", ".tfw", ".xml"))):
            self.advice = advice_for(name) or self.advice
        return name.lower().endswith(SUFFIXES_IN_FOLDERS) and not name.startswith(".")

    def _in_file(self, path: Path, archives: int) -> Iterator[Entry]:
        """Yield the file if it is elevation, or else the elevation files that it packs."""
        with path.open("rb") as file:
            head = file.read(4)
        whole = Entry(path, "gzip" if head.startswith(GZIP + b"\x08") else "")
        with whole.opened() as file:
            is_tar = file.read(262)[257:] == b"ustar"
        if not (is_tar or head == ZIP):
            yield from self._if_elevation(whole)
            return
        if archives >= MAX_ARCHIVE_DEPTH:
            raise PlannerError(f"{path.name} is packed in {archives} archives. Unpack them first.")
        if not archives:
            self._packed, self._unpacked, self._members = path.stat().st_size, 0, 0
        if is_tar:
            yield from self.within(self._untarred(whole), archives=archives + 1)
            return
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if path.suffix.lower() == ".kmz" or {"doc.kml", "xl/workbook.xml"} & set(names):
                return
            for name in sorted(filter(self._worth_a_look, names)):
                if name.lower().endswith(_ARCHIVES):
                    folder = Path(mkdtemp(dir=self._scratch))
                    self._count(archive.getinfo(name).file_size)
                    with archive.open(name) as file:
                        inner = _written(file, folder, name)
                    yield from self._in_file(inner, archives + 1)
                else:
                    yield from self._if_elevation(Entry(path, "zip", name))

    def _if_elevation(self, entry: Entry) -> Iterator[Entry]:
        if found := format_of(entry):
            yield replace(entry, format=found)

    def _untarred(self, whole: Entry) -> Path:
        """Unpack a tar archive into a scratch folder, and return the folder."""
        folder = Path(mkdtemp(dir=self._scratch))
        with whole.opened() as packed, tarfile.open(fileobj=packed, mode="r|") as archive:
            for member in archive:
                self._count(member.size)
                if member.isfile() and (file := archive.extractfile(member)):
                    _written(file, folder, member.name)
        return folder

    def _count(self, size: int) -> None:
        """Count one more unpacked file of `size` bytes, and raise if the limits are passed."""
        self._unpacked, self._members = self._unpacked + size, self._members + 1
        if self._glancing and (self._unpacked > _GLANCE_BYTES or self._members > 1000):
            raise _TooLargeToGlanceError
        if self._members > MAX_ARCHIVE_MEMBERS:
            raise PlannerError(f"The archive is past the limit of {MAX_ARCHIVE_MEMBERS:,} files.")
        require_in_proportion(self._unpacked, self._packed)


def _written(file: IO[bytes], folder: Path, member: str) -> Path:
    """Write a member inside `folder`, whatever its name says, and return where."""
    parts = [_FORBIDDEN.sub("_", part) for part in re.split(r"[/\\:]", member)]
    path = folder.joinpath(*[part for part in parts if part.strip(". ")] or ["unnamed"])
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as copy:
        shutil.copyfileobj(file, copy)
    return path
