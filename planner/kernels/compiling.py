"""Compiles kernels in a process of their own, so that a window stays lively and can close.

Compiling holds the GIL and numba's one lock for many seconds, and cannot be interrupted.
"""

import gc
import importlib.util
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Protocol

from planner.kernels import jit, store
from planner.kernels.fingerprint import digest
from planner.stopping import Stop

_PACKAGE = Path(__file__).parents[1]
_processes: dict[str, "subprocess.Popen[bytes]"] = {}
_lock = threading.Lock()


class Compilable(Protocol):
    @property
    def kernel_modules(self) -> tuple[str, ...]:
        """Each has a `warm_up()`. The last one names the whole."""


def is_compiled(wanted: Compilable) -> bool:
    """Whether a compiling process has nothing to add."""
    if jit.JIT_DISABLED or store.read(_no_cache_entry()):
        return True
    return _is_complete(wanted.kernel_modules) or not store.is_writable()


def compile_apart(wanted: Compilable, stop: Stop) -> None:
    """Wait until the cache is filled or a stop is requested. The process outlives a stop."""
    if stop.stopped or is_compiled(wanted):
        return
    name = wanted.kernel_modules[-1]
    with _lock:
        # After one that succeeded, the cache has been damaged. One that failed would fail again.
        if name not in _processes or _processes[name].poll() == 0:
            _processes[name] = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *wanted.kernel_modules],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                # If it fails, the solve itself will meet the error and report it.
                stderr=subprocess.DEVNULL,
            )
        process = _processes[name]
    while process.poll() is None and not stop.wait(0.03):
        pass


def abandon_compiling() -> None:
    with _lock:
        for process in _processes.values():
            process.kill()
            process.wait()
        _processes.clear()


def _is_complete(modules: Sequence[str]) -> bool:
    listed = store.read(_manifest(modules))
    return listed is not None and all(store.read(name) for name in listed.decode().split())


def _manifest(modules: Sequence[str]) -> str:
    """The entry that lists those which these modules need."""
    return f"{_build()}-{modules[-1]}"


def _no_cache_entry() -> str:
    """Return the name of the entry which records that our cache does not work with this numba."""
    return f"{_build()}-no-cache"


@cache
def _build() -> str:
    """Changes with whatever makes numba compile again."""
    folders = ("kernels", "geometry", "terrain", "model", "solvers")
    sources = sorted(path for folder in folders for path in (_PACKAGE / folder).rglob("*.py"))
    libraries = map(importlib.util.find_spec, ("numba", "llvmlite", "numpy"))
    sources += [Path(spec.origin) for spec in libraries if spec and spec.origin]
    return digest((sys.version, [(str(path), path.stat().st_mtime_ns) for path in sources]))


def _compile(modules: Sequence[str]) -> bool:
    if hasattr(os, "nice"):
        os.nice(5)
    gc.set_threshold(100_000)  # or collecting takes a tenth of the time
    jit.allow_interpreting(0)
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # or numba's settings file could pass for a broken cache
    from planner.kernels.dispatching import can_cache

    if not can_cache(jit.OPTIONS):
        store.write(_no_cache_entry(), b"1")
        return False
    manifest = _manifest(modules)
    for module in modules:
        importlib.import_module(module).warm_up()
    store.write(manifest, " ".join(sorted(store.used)).encode())
    return _is_complete(modules)


if __name__ == "__main__":
    sys.exit(0 if _compile(sys.argv[1:]) else 1)
