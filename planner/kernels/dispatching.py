"""Makes numba's dispatchers, with our compilers and our cache. This uses numba's internals."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numba
from numba.core.types.misc import unliteral
from numba.extending import typeof_impl

from planner.kernels.caching import BitcodeCache, MachineCodeCache
from planner.kernels.linking import CalleeCompiler, entry_compiler


def entry_dispatcher(
    function: Callable[..., Any], options: Mapping[str, object], callee: Callable[[], Any]
) -> Any:
    """Return the dispatcher by which Python calls `function`.

    It wraps the code of `callee()`, which gives the `callee_dispatcher` of the same function.
    """
    return _dispatcher(function, options, entry_compiler(callee), MachineCodeCache)


def callee_dispatcher(function: Callable[..., Any], options: Mapping[str, object]) -> Any:
    """Return the dispatcher by which other kernels call `function`. Python cannot call it."""
    return _dispatcher(function, options, CalleeCompiler, BitcodeCache)


@cache
def register_stand_in(kind: type) -> None:
    """Have numba take any instance of `kind` for the dispatcher in its `callee` attribute."""
    typeof_impl.register(kind)(lambda kernel, _: numba.typeof(kernel.callee))


def _dispatcher(
    function: Callable[..., Any], options: Mapping[str, object], compiler: type, cache_class: type
) -> Any:
    """Return numba's dispatcher for `function`, with one of our compilers and one of our caches."""
    dispatcher = numba.njit(pipeline_class=compiler, **options)(function)
    dispatcher._cache = cache_class(function, options)
    template_for = dispatcher.get_call_template
    # Left alone, numba compiles a kernel again for each constant that another kernel passes it.
    dispatcher.get_call_template = lambda kinds, keywords: template_for(
        tuple(map(unliteral, kinds)), {name: unliteral(kind) for name, kind in keywords.items()}
    )
    return dispatcher
