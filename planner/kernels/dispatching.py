"""Makes numba's dispatchers: with our cache if this numba allows it, and otherwise plain."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numba
from numba.extending import typeof_impl

_PUBLIC_OPTIONS = ("nogil", "error_model", "forceinline")


def entry_for(
    function: Callable[..., Any], options: Mapping[str, object], callee: Callable[[], Any]
) -> Any:
    """Return `function` compiled for Python to call, with only numba's public options if need be.

    `callee` gives what `callee_for` returned for it.
    """
    try:
        from planner.kernels.caching import entry_dispatcher

        return entry_dispatcher(function, options, callee)
    except Exception:  # a later numba may differ in any way
        public = {name: value for name, value in options.items() if name in _PUBLIC_OPTIONS}
        return numba.njit(**public)(function)


def callee_for(function: Callable[..., Any], options: Mapping[str, object]) -> Any:
    """Return `function` compiled for kernels to call, or None if this numba cannot do just that."""
    try:
        from planner.kernels import caching, linking

        return caching.callee_dispatcher(function, options) if linking.works() else None
    except Exception:
        return None


@cache
def register_stand_in(kind: type) -> None:
    """Have numba take an instance of `kind` for its `callee` or else its `dispatcher`."""
    typeof_impl.register(kind)(lambda kernel, _: numba.typeof(kernel.callee or kernel.dispatcher))


def can_cache(options: Mapping[str, object]) -> bool:
    """Return whether our cache works with this numba, by saving and loading a trivial kernel."""
    try:
        from planner.kernels import caching

        for _ in range(2):
            caching.entry_dispatcher(lambda: 0, options, lambda: None)()
    except Exception:
        return False
    return not caching.faults
