"""A process that fills the cache. It runs each warm-up that is named on a line of its input.

It prints KERNEL for each kernel that it has compiled, and DONE after each warm-up.
"""

import gc
import os
import pkgutil
import sys
from typing import Any

from planner.kernels import jit, manifests

KERNEL, DONE = "kernel", "done"
_STACK_SLOTS = 2**17


def _serve() -> None:
    """Run each warm-up that is named on standard input, and say when it is done."""
    from planner.kernels import caching

    _report_kernels()
    _remember_types()
    for warm_up in map(str.strip, sys.stdin):
        pkgutil.resolve_name(warm_up)()
        manifests.record(warm_up, caching.used)
        print(DONE, flush=True)


def _report_kernels() -> None:
    """Print a line whenever one of our kernels has been compiled, for the progress shown."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            pass

        def on_end(self, compiled: Any) -> None:
            if not compiled.data["dispatcher"].py_func.__module__.startswith("numba."):
                print(KERNEL, flush=True)

    event.register("numba:compile", Listener())


def _remember_types() -> None:
    """Have numba work out each operation's type once, not in every pass over every kernel."""
    from numba.core.registry import cpu_target
    from numba.core.targetconfig import ConfigStack
    from numba.core.types import Function, Type

    context, known = cpu_target.typing_context, dict[object, object]()
    resolve, current_flags = context.resolve_function_type, ConfigStack.top_or_none

    def resolve_once(function: Any, arguments: Any, keywords: Any) -> Any:
        is_builtin = isinstance(function, Function) or not isinstance(function, Type)
        if keywords or not (is_builtin and all(isinstance(each, Type) for each in arguments)):
            return resolve(function, arguments, keywords)
        # A kernel that counts no references must still be refused a new array.
        key = function, tuple(arguments), getattr(current_flags(), "nrt", None)
        if known.get(key) is None:
            known[key] = resolve(function, arguments, keywords)
        return known[key]

    context.resolve_function_type = resolve_once


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(5)
    gc.set_threshold(5_000_000)  # or collecting takes a sixth of the time
    jit.allow_interpreting(0)
    os.environ["NUMBA_DISABLE_JIT"] = "0"  # or numba's settings file could switch compiling off
    # It colours a message for every instruction, in case of an error.
    os.environ["NUMBA_DISABLE_ERROR_MESSAGE_HIGHLIGHTING"] = "1"
    # Python maps and unmaps memory whenever numba's deep calls cross the end of a block of frames,
    # which takes another tenth. One huge frame leaves them as much room again in its block.
    _serve.__code__ = _serve.__code__.replace(co_stacksize=_STACK_SLOTS)
    _serve()
