"""A step of build.py: gathers the licence of everything that goes into the download."""

import importlib.metadata
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path

HERE = Path(__file__).parent
INCLUDED = HERE / "included"
LISTED = tomllib.loads((HERE / "libraries.toml").read_text("utf-8"))
# A library's file: any folder, its listed name, then versions and hashes, and an ending.
_FILE = r"(.*/)?(lib)?({})[\d_]*(-(\d+|[0-9a-f]{{8,}}|x64|arm64))*(\.[^/]*)?"
_LICENCE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
# The libraries that wheels hold without their licences.
_UNDECLARED = re.compile(r"/(rasterio|pyproj|osmium)\.libs/|/libicu")
_COVERED = {"libpython3", "libsharpyuv"}  # by the licences of Python and of libwebp


def describe_libraries(sources: Mapping[str, Path]) -> str:
    """Return the name, licence and files of each native library, and exit if one is not listed.

    `sources` has the file that each comes from, by its path in the download.
    """
    lines, unlisted = [], set(sources)
    for licence, libraries in LISTED.items():
        for library, names in libraries.items():
            pattern = re.compile(_FILE.format(names), re.IGNORECASE)
            if files := sorted(filter(pattern.fullmatch, sources)):
                lines += [f"{library}: {licence}", *(f"    {file}" for file in files)]
                unlisted -= set(files)
    if unlisted:
        sys.exit(f"These have no licence in libraries.toml: {', '.join(sorted(unlisted))}")
    for file, source in sources.items():
        if "spatialite" in file and b"GCP_Compute" in source.read_bytes():
            sys.exit(f"{file} was built with ground control points, which are under the GPL alone.")
    return "\n".join(lines) + "\n"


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
        others |= {path for path in sources if _UNDECLARED.search(str(path))}
        _gather_debian_licences(others, folder)


def _is_licence(path: Path) -> bool:
    """Return whether `path` is a licence's text, or the metadata that names the licence."""
    is_code = path.suffix.startswith(".py")
    return path.name == "METADATA" or (bool(_LICENCE.search(path.name)) and not is_code)


def _gather_debian_licences(files: Collection[Path], folder: Path) -> None:
    """Copy what this system's Debian or Ubuntu packages say of the libraries among `files`."""
    libraries = [path.name for path in files if path.match("lib*.so*")]
    names = {re.split(r"-[0-9a-f]{8}|[._]", library)[0] for library in libraries}
    for name in sorted(names - _COVERED):
        if package := _package_of(name):
            _copy(folder / package, [Path("/usr/share/doc", package, "copyright")])
        else:
            print(f"No licence of {name} was found. See licences/NOTICES.txt.", file=sys.stderr)
    _copy(folder / "common-licenses", sorted(Path("/usr/share/common-licenses").glob("*")))


def _package_of(library: str) -> str | None:
    """Return an installed package that has some version of `library`, and has kept its licence."""
    if not shutil.which("dpkg"):
        return None
    found = subprocess.run(["dpkg", "-S", f"*/{library}[._]*so.*"], capture_output=True, text=True)
    package = found.stdout.partition(":")[0]
    return package if Path("/usr/share/doc", package, "copyright").exists() else None


def _copy(folder: Path, texts: list[Path]) -> None:
    """Copy `texts` into `folder`, and tell those of one name apart by where they came from."""
    folder.mkdir(exist_ok=True)
    names = [text.name.lower() for text in texts]
    for text in texts:
        is_shared = names.count(text.name.lower()) > 1
        name = "-".join(text.parts[-3:]) if is_shared else text.name
        shutil.copyfile(text, folder / name)
