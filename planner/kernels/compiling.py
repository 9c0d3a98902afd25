"""Compiles kernels in a process of their own, so that a window stays lively and can close.

Compiling holds the GIL and numba's one lock for many seconds, and cannot be interrupted.
"""

import hashlib
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Protocol

import numba

from planner.kernels.jit import cache_folder

_PACKAGE = Path(__file__).parents[1]
_processes: dict[Path, "subprocess.Popen[bytes]"] = {}
_lock = threading.Lock()


class Compilable(Protocol):
    @property
    def kernel_modules(self) -> tuple[str, ...]:
        """Each has a `warm_up()`. The last one names the whole."""


def is_compiled(wanted: Compilable) -> bool:
    """Whether a compiling process has nothing to add."""
    marker = _marker(wanted.kernel_modules)
    return marker is None or marker.exists()


def compile_apart(wanted: Compilable, stop: threading.Event) -> None:
    """Wait until the cache is filled or `stop` is set. The process outlives a stop."""
    marker = _marker(wanted.kernel_modules)
    if marker is None or marker.exists() or stop.is_set():
        return
    with _lock:
        if marker not in _processes:
            _processes[marker] = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *wanted.kernel_modules],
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


def _marker(modules: Sequence[str]) -> Path | None:
    folder = cache_folder()
    return folder / f"{_build()}-{modules[-1]}.done" if folder else None


@cache
def _build() -> str:
    """Changes with whatever makes numba compile again."""
    folders = ("kernels", "geometry", "terrain", "solvers")
    sources = sorted(path for folder in folders for path in (_PACKAGE / folder).rglob("*.py"))
    stamps = [(str(path), path.stat().st_mtime_ns) for path in sources]
    return hashlib.sha256(ascii((sys.version, numba.__version__, stamps)).encode()).hexdigest()[:16]


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    for module in sys.argv[1:]:
        importlib.import_module(module).warm_up()
    if done := _marker(sys.argv[1:]):
        done.touch()
