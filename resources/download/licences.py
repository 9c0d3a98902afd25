"""A step of build.py: gathers the licence of everything that goes into the download."""

import importlib.metadata
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Collection
from pathlib import Path

HERE = Path(__file__).parent
INCLUDED = HERE / "included"
_LICENCE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)


def gather_licences(sources: Collection[Path], folder: Path) -> None:
    """Fill `folder` with a folder for each package that one of the files `sources` belongs to."""
    folder.mkdir()
    shutil.copy(INCLUDED / "NOTICES.txt", folder)
    _copy(folder / "Qt", [INCLUDED / "LGPL-3.0.txt", INCLUDED / "GPL-3.0.txt"])
    _copy(folder / "map-data", [HERE.parent / "map" / "CREDITS.txt"])
    pythons = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    _copy(folder / "Python", [next(path for home in pythons for path in home.glob("LICENSE*"))])
    others = {path.resolve() for path in sources}
    for package in importlib.metadata.distributions():
        paths = {Path(str(path.locate())).resolve() for path in package.files or ()}
        if paths & others or package.name.lower() == "pyinstaller":  # the programs are its own
            _copy(folder / f"{package.name}-{package.version}", sorted(filter(_is_licence, paths)))
        others -= paths
    if sys.platform == "linux":
        libraries = [path for path in others if path.name.startswith("lib") and ".so" in path.name]
        _gather_system_licences(libraries, folder)


def _is_licence(path: Path) -> bool:
    """Return whether `path` is a licence's text, or the metadata that names the licence."""
    is_code = path.suffix.startswith(".py")
    return path.name == "METADATA" or (bool(_LICENCE.search(path.name)) and not is_code)


def _gather_system_licences(libraries: Collection[Path], folder: Path) -> None:
    """Copy what Debian's or Ubuntu's packages say of these libraries."""
    for library in libraries:
        if library.name.startswith("libpython"):
            continue
        if (package := _package_of(library)) is None:
            print(f"Add the licence of {library} to the download yourself.", file=sys.stderr)
        else:
            _copy(folder / package, [Path("/usr/share/doc", package, "copyright")])
    _copy(folder / "common-licenses", sorted(Path("/usr/share/common-licenses").glob("*")))


def _package_of(library: Path) -> str | None:
    if not shutil.which("dpkg"):
        return None
    # The package may list it with or without /usr.
    pattern = f"*{library.as_posix().removeprefix('/usr')}"
    found = subprocess.run(["dpkg", "-S", pattern], capture_output=True, text=True)
    return found.stdout.partition(":")[0] or None


def _copy(folder: Path, texts: list[Path]) -> None:
    """Copy `texts` into `folder`, and tell those of one name apart by where they came from."""
    folder.mkdir(exist_ok=True)
    names = [text.name.lower() for text in texts]
    for text in texts:
        is_shared = names.count(text.name.lower()) > 1
        name = "-".join(text.parts[-3:]) if is_shared else text.name
        shutil.copyfile(text, folder / name)
