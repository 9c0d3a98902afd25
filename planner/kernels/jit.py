"""Hot loops: compiled at their first call, or run as plain Python for work too small to wait.

Importing this does not import numba.
"""

import functools
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])
Hook = Callable[[str], None]
# The last two are set even where they are off, or a kernel would take them from its first caller.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "forceinline": False,
    "_nrt": False,
}
# numba's switch for debugging, read here so that heeding it does not import numba.
JIT_DISABLED = os.environ.get("NUMBA_DISABLE_JIT", "").strip().lstrip("0").isdecimal()


class _Thread(threading.local):
    interpreting = False


_thread, _lock = _Thread(), threading.Lock()
_loaded_modules: set[str] = set()
_allowance = 1.0  # seconds of interpreting left; loading from the cache costs about as much
_before_loading: Hook | None = None


class Kernel:
    """A function that numba compiles at its first call.

    It stands for numba's dispatcher, to Python and to numba, and makes that when it is needed.
    """

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.targetoptions = function, _OPTIONS | options
        self._dispatcher: Any = None
        self._called = False

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if _thread.interpreting:
            return self.py_func(*arguments, **keywords)
        if self._called:
            return self._dispatcher(*arguments, **keywords)
        if _before_loading:
            _before_loading(self.py_func.__module__)
        result = self.dispatcher(*arguments, **keywords)
        self._called = True
        _loaded_modules.add(self.py_func.__module__)
        return result

    @property
    def dispatcher(self) -> Any:
        """Return the dispatcher that Python calls, which is made at the first use."""
        if self._dispatcher is None:
            # Not under the lock: numba takes its own, which a caller of this may hold.
            made = self._new_dispatcher()
            with _lock:
                self._dispatcher = self._dispatcher or made
        return self._dispatcher

    def _new_dispatcher(self) -> Any:
        """Return numba's dispatcher for this kernel, or a plain call if numba is off."""
        if _is_numba_off():
            return functools.partial(_run_uncompiled, self.py_func)
        from planner.kernels.dispatching import entry_dispatcher, register_stand_in

        register_stand_in(Kernel)
        return entry_dispatcher(self.py_func, self.targetoptions, lambda: self.callee)

    @functools.cached_property
    def callee(self) -> Any:
        """Return the dispatcher that other kernels call. Only a compiling numba asks for it."""
        from planner.kernels.dispatching import callee_dispatcher

        return callee_dispatcher(self.py_func, self.targetoptions)


def _is_numba_off() -> bool:
    """Return whether compiling is switched off, in the environment or in numba's own settings."""
    if JIT_DISABLED:
        return True
    import numba

    return bool(numba.config.DISABLE_JIT)


def _run_uncompiled(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Call `function` as plain Python, with numba's silence about overflow and its records."""
    with np.errstate(all="ignore"):
        return function(*map(_as_record, arguments), **keywords)


class _Record(np.void):  # type: ignore[misc]
    """A record whose fields are attributes, as to numba. `np.record` would hide one named size."""

    def __getattribute__(self, name: str) -> Any:
        is_field = name in super().__getattribute__("dtype").fields
        return self[name] if is_field else super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def _as_record(value: Any) -> Any:
    """Return `value` with each record in it viewed as a `_Record`."""
    if type(value) in (np.void, np.ndarray) and value.dtype.names:
        return value.view((_Record, value.dtype))
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_record, value))
    return value


def kernel(function: _Function) -> _Function:
    """Make `function` a kernel: compiled at its first call, cached on disk, and free of the GIL.

    It counts no references to arrays, so it may not make or return one, or call a kernel that
    returns one.
    """
    return cast(_Function, Kernel(function))


def inline_kernel(function: _Function) -> _Function:
    """Make a small `kernel` that is always pasted into its callers."""
    return cast(_Function, Kernel(function, forceinline=True))


def allocating_kernel(function: _Function) -> _Function:
    """Make a `kernel` that counts references, and so may make arrays and pass them back."""
    return cast(_Function, Kernel(function, _nrt=True))


@contextmanager
def interpreted(wanted: bool = True) -> Iterator[None]:
    """In this context and thread, run kernels as plain Python or, if not `wanted`, compiled.

    Only for kernels that are tested to give the same bits both ways. numpy keeps a scalar's width
    where numba widens it, and Python raises where numba gives NaN.
    """
    global _allowance
    outer, _thread.interpreting, started = _thread.interpreting, wanted, time.perf_counter()
    try:
        with np.errstate(all="ignore" if wanted else None):
            yield
    finally:
        _thread.interpreting = outer
        if wanted and not outer:
            _allowance -= time.perf_counter() - started


def interpreting_pays(module: str) -> bool:
    """Return whether small work is done sooner as plain Python than by loading `module`'s kernels.

    It is while those are not loaded, and little was interpreted so far.
    """
    return module not in _loaded_modules and (_allowance > 0 or _thread.interpreting)


def allow_interpreting(seconds: float) -> None:
    """Set how many more seconds small work may run as plain Python before kernels are loaded.

    A process that compares times allows none.
    """
    global _allowance
    _allowance = seconds


def call_before_loading(hook: Hook | None) -> Hook | None:
    """Have each kernel pass its module's name to `hook` before its first compiled call.

    Return the hook that this replaces.
    """
    global _before_loading
    replaced, _before_loading = _before_loading, hook
    return replaced
