"""Makes numba's dispatchers: with our cache if this numba allows it, and otherwise plain."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numba
from numba.extending import typeof_impl

_PUBLIC_OPTIONS = ("nogil", "error_model", "inline")


def dispatcher_for(function: Callable[..., Any], options: Mapping[str, object]) -> Any:
    """Return `function` as numba compiles it, with only its public options if need be."""
    try:
        from planner.kernels.caching import cached_dispatcher

        return cached_dispatcher(function, options)
    except Exception:  # a later numba may differ in any way
        public = {name: value for name, value in options.items() if name in _PUBLIC_OPTIONS}
        return numba.njit(**public)(function)


@cache
def register_stand_in(kind: type) -> None:
    """Have numba take an instance of `kind` for its `dispatcher`, so that kernels can call it."""
    typeof_impl.register(kind)(lambda stand_in, _: numba.typeof(stand_in.dispatcher))


def can_cache(options: Mapping[str, object]) -> bool:
    """Return whether our cache works with this numba, by saving and loading a trivial kernel."""
    try:
        from planner.kernels import caching

        for _ in range(2):
            caching.cached_dispatcher(lambda: 0, options)()
    except Exception:
        return False
    return not caching.faults
