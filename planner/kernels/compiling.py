"""Compiles kernels in a process of their own, so that a window stays lively and can close.

Compiling holds the GIL and numba's one lock for many seconds, and cannot be interrupted.
"""

import hashlib
import os
import subprocess
import sys
import threading
from dataclasses import replace
from functools import cache
from pathlib import Path

import numba

from planner.kernels.jit import cache_folder
from planner.solvers.pipeline import warm_up
from planner.solvers.registry import ALGORITHMS, Algorithm

_PACKAGE = Path(__file__).parents[1]
_processes: dict[Path, "subprocess.Popen[bytes]"] = {}
_lock = threading.Lock()


def is_compiled(algorithm: Algorithm) -> bool:
    """Whether a compiling process has nothing to add."""
    marker = _marker(algorithm)
    return marker is None or marker.exists()


def compile_apart(algorithm: Algorithm, stop: threading.Event) -> None:
    """Wait until the cache is filled or `stop` is set. The process outlives a stop."""
    marker = _marker(algorithm)
    if marker is None or marker.exists() or stop.is_set():
        return
    with _lock:
        if marker not in _processes:
            _processes[marker] = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, algorithm.module],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                # If it fails, the solve itself will meet the error and report it.
                stderr=subprocess.DEVNULL,
            )
        process = _processes[marker]
    while process.poll() is None and not stop.wait(0.03):
        pass


def abandon_compiling() -> None:
    with _lock:
        for process in _processes.values():
            process.kill()
            process.wait()
        _processes.clear()


def _marker(algorithm: Algorithm) -> Path | None:
    folder = cache_folder()
    return folder / f"{_build()}-{algorithm.module}.done" if folder else None


@cache
def _build() -> str:
    """Changes with whatever makes numba compile again."""
    sources = sorted([*_PACKAGE.glob("geometry/*.py"), *_PACKAGE.glob("solvers/**/*.py")])
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sources]
    return hashlib.sha256(ascii((sys.version, numba.__version__, stamps)).encode()).hexdigest()[:16]


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    wanted = replace(ALGORITHMS["binary-heap"], module=sys.argv[1])
    warm_up(wanted)
    if done := _marker(wanted):
        done.touch()
