"""The files that a scenario was made from, which no output may take the place of."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from planner.errors import PlannerError
from planner.files.elevation.finding import SUFFIXES_IN_FOLDERS
from planner.files.elevation.formats import WORLD_FILES
from planner.files.readers.layers.shapefiles import COMPANIONS

# Of the files that are read along with one of the same name.
_COMPANION_SUFFIXES = (*COMPANIONS, *WORLD_FILES, ".hdr", ".aux.xml", ".msk")


@dataclass(frozen=True)
class InputFiles:
    """The paths that a scenario was read from, kept so that no output overwrites one."""

    paths: tuple[Path, ...] = ()  # files, and folders of elevation
    scenario: Path | None = None  # the scenario file that the others only added to

    def including(self, *paths: Path) -> Self:
        """Return these inputs and more. They stay the same files if the working folder changes."""
        return replace(self, paths=(*self.paths, *(path.absolute() for path in paths)))

    def require_not_input(self, output: Path, is_scenario: bool = False) -> None:
        """Refuse an output that is an input by any name, unless it is the scenario saved again."""
        if not output.exists():
            return
        if is_scenario and self.scenario and _is_same(output, self.scenario):
            return
        inputs = (*self.paths, *filter(None, [self.scenario]))
        if any(_is_same(output, file) for path in inputs for file in _files_read_for(path)):
            raise PlannerError(f"{output.name} is an input, and would be lost. Give another name.")


def _files_read_for(path: Path) -> Iterator[Path]:
    """Yield each file that reading `path` may read, with its companions such as a .prj file."""
    if path.is_dir():
        endings = (*SUFFIXES_IN_FOLDERS, *_COMPANION_SUFFIXES)
        yield from (file for file in path.rglob("*") if file.name.lower().endswith(endings))
        return
    yield path
    for suffix in (*_COMPANION_SUFFIXES, *map(str.upper, _COMPANION_SUFFIXES)):
        yield from (path.with_name(stem + suffix) for stem in (path.stem, path.name))


def _is_same(output: Path, other: Path) -> bool:
    return other.exists() and output.samefile(other)
