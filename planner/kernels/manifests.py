"""Which entries of the cache each warm-up needs, so that asking does not import numba.

A warm-up is a function that calls kernels on a tiny case. It is named as `module:function`.
"""

import hashlib
import importlib.metadata
import os
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from planner.kernels import store
from planner.kernels.fingerprint import digest

_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("kernels", "geometry", "terrain", "model", "solvers")
_SETTINGS = ("NUMBA_CPU_FEATURES", "NUMBA_OPT", "NUMBA_BOUNDSCHECK")


def record(warm_up: str, entries: Iterable[str]) -> None:
    """Write down the names of the cache's entries that a warm-up needs."""
    store.write(_name(warm_up), " ".join(sorted(entries)).encode())


def incomplete(warm_ups: Iterable[str]) -> list[str]:
    """Return those of the warm-ups that would have to compile something."""
    is_whole = cache(lambda entry: store.read(entry) is not None)

    def is_complete(warm_up: str) -> bool:
        listed = store.read(_name(warm_up))
        return listed is not None and all(map(is_whole, listed.decode().split()))

    return [warm_up for warm_up in warm_ups if not is_complete(warm_up)]


def _name(warm_up: str) -> str:
    return f"{_build()}-{warm_up.replace(':', '.')}"


@cache
def _build() -> str:
    """Return a digest of whatever makes numba compile again, wherever the package lies."""
    paths = sorted(path for folder in _FOLDERS for path in (_PACKAGE / folder).rglob("*.py"))
    source = hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
    versions = [importlib.metadata.version(name) for name in ("numba", "llvmlite", "numpy")]
    processor = os.environ.get("NUMBA_CPU_NAME") or np.show_config("dicts").get("SIMD Extensions")
    return digest((sys.version, source, versions, processor, list(map(os.environ.get, _SETTINGS))))
