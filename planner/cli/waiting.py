"""Shows the wait for kernels that a command turns out to need outside a solve."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from planner.cli.terminal import progress_line
from planner.kernels import jit
from planner.solvers import loading


@contextmanager
def compiling_shown() -> Iterator[None]:
    """Within this, a kernel that is not in the cache is compiled apart, behind a progress line."""
    one_line = threading.Lock()  # several threads may call the same kernel at once

    def wait(module: str) -> None:
        if outer:
            outer(module)
        with one_line, progress_line() as show:
            loading.await_compiling(module, show)

    outer = jit.call_before_loading(wait)
    try:
        yield
    finally:
        jit.call_before_loading(outer)
