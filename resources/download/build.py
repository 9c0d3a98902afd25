"""Builds the download for this system: a folder that runs without Python, and its archive.

python3 resources/download/build.py [FOLDER]

Both go to FOLDER, or else to dist. The manual's page on installing says where it has been built
and run.
"""

import os
import platform
import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
from pathlib import Path

from launcher import APP, PROCESSORS

HERE = Path(__file__).resolve().parent
PROJECT, INCLUDED = HERE.parents[1], HERE / "included"
SYSTEM = {"darwin": "macos", "win32": "windows"}.get(sys.platform, sys.platform)
# For the finished program to run: it fails unless that finds all its kernels for a processor.
_TRIAL = """
import sys, __main__
__main__.use_processor(sys.argv[1])
from planner.kernels.manifests import incomplete
from planner.solvers.warm_ups import all_warm_ups
if missing := incomplete(all_warm_ups()):
    sys.exit(f"The download would have to compile {', '.join(missing)}")
"""


def build(output: Path, work: Path) -> Path:
    """Return the archive, which is made in `output` beside its folder."""
    python = _install(work)
    version = _run(python, "-c", "import planner; print(planner.__version__)", cwd=work)
    _compile_kernels(python, work)
    print("Gathering Python and the libraries", flush=True)
    _run(python, "-m", "PyInstaller", "--log-level=ERROR", HERE / "planner.spec", cwd=work)

    folder = output / f"relay-planner-{version}-{SYSTEM}-{platform.machine().lower()}"
    shutil.rmtree(folder, ignore_errors=True)
    output.mkdir(parents=True, exist_ok=True)
    if SYSTEM == "macos":
        folder.mkdir()
        shutil.move(work / "dist" / f"{APP}.app", folder)
        (folder / "planner").symlink_to(f"{APP}.app/Contents/MacOS/planner")
    else:
        shutil.move(work / "dist" / "planner", folder)
    if SYSTEM == "linux":
        shutil.copy(work / "icon.png", folder)
        shutil.copy(INCLUDED / "relay-planner.desktop", folder)
        Path(shutil.copy(INCLUDED / "add-to-menu", folder)).chmod(0o755)
    shutil.move(work / "licences", folder)
    shutil.copy(INCLUDED / "README.txt", folder)
    for processor in PROCESSORS:
        _run(folder / "planner", "-P", "-c", _TRIAL, processor, cwd=work)
    print("Packing", flush=True)
    return _archive(folder)


def _install(work: Path) -> Path:
    """Return the Python of a new environment, so that nothing strays in from the builder's own."""
    print("Installing the planner and PyInstaller", flush=True)
    venv.create(work / "venv", with_pip=True, symlinks=SYSTEM != "windows")
    python = work / "venv" / ("Scripts/python.exe" if SYSTEM == "windows" else "bin/python")
    # From a copy, since setuptools would reuse whatever an earlier build left in the project.
    source, caches = work / "source", shutil.ignore_patterns("__pycache__")
    for name in ("planner", "resources"):
        shutil.copytree(PROJECT / name, source / name, ignore=caches)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(PROJECT / name, source)
    _run(python, "-m", "pip", "install", "-q", "--prefer-binary", f"{source}[download]", cwd=work)
    return python


def _compile_kernels(python: Path, work: Path) -> None:
    """Leave the machine code of every kernel, for each portable processor, in `work`/kernels."""
    for processor in PROCESSORS:  # the oldest first, since the next reuses its bitcode
        print(f"Compiling the kernels for {processor}", flush=True)
        cache = Path(_run(python, HERE / "compile_kernels.py", processor, cwd=work))
    shutil.copytree(cache, work / "kernels", ignore=shutil.ignore_patterns("*.bitcode"))


def _archive(folder: Path) -> Path:
    if SYSTEM == "windows":
        return Path(shutil.make_archive(str(folder), "zip", folder.parent, folder.name))

    def for_anyone(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        entry.mode = 0o755 if entry.mode & 0o100 else 0o644
        return entry

    archive = folder.with_name(f"{folder.name}.tar.gz")
    with tarfile.open(archive, "w:gz", compresslevel=6) as packed:
        packed.add(folder, folder.name, filter=for_anyone)
    return archive


def _run(*command: str | Path, cwd: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PYTHONIOENCODING"] = "utf-8"  # Windows' own may lack a letter of a path
    done = subprocess.run(
        command, cwd=cwd, env=environment, stdout=subprocess.PIPE, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(f"{done.stdout}This step failed: {' '.join(map(str, command))}")
    return done.stdout.strip()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        made = build(Path(sys.argv[1] if sys.argv[1:] else "dist").resolve(), Path(scratch))
    print(f"{made}: {made.stat().st_size / 1e6:.0f} MB")
