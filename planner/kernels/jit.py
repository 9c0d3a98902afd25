"""How hot loops are compiled and cached."""

import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., Any])
_digests: dict[str, str] = {}
_config_lock = threading.Lock()


def kernel(function: _Function) -> _Function:
    """Compile at first call, cache on disk, and run without the GIL."""
    return _compile(function)


def inline_kernel(function: _Function) -> _Function:
    """A small `kernel` that is pasted into its callers, which spares arrays' reference counts."""
    return _compile(function, inline="always")


@cache
def cache_folder() -> Path | None:
    """Where compiled kernels are kept; None if nothing is writable."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen) if chosen else platformdirs.user_cache_path("relay-planner") / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def _compile(function: _Function, **options: str) -> _Function:
    folder = cache_folder()
    # numba reads its global setting here, once; other users of numba get theirs back.
    with _config_lock:
        theirs = numba.config.CACHE_DIR
        if folder:
            numba.config.CACHE_DIR = str(folder / _digest(function))
        try:
            compiler = numba.njit(
                cache=bool(folder),
                nogil=True,
                error_model="numpy",
                no_cfunc_wrapper=True,
                **options,
            )
            return cast(_Function, compiler(function))
        finally:
            numba.config.CACHE_DIR = theirs


def _digest(function: Callable[..., Any]) -> str:
    """Names the module's source and that of the kernels it imports, which numba overlooks."""
    module = function.__module__
    if module not in _digests:
        imported = {
            _digests.get(value.py_func.__module__, "")
            for value in function.__globals__.values()
            if isinstance(value, numba.core.dispatcher.Dispatcher)
        }
        source = Path(function.__code__.co_filename).read_bytes()
        _digests[module] = hashlib.sha256(source + "".join(sorted(imported)).encode()).hexdigest()
    return _digests[module][:16]
