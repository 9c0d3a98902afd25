"""Gets the compiled solvers ready. All of it runs on workers: numba is slow even to import."""

import gc
import sys
import threading
from collections.abc import Callable

from planner.gui.tasks import CancelledError
from planner.solvers.registry import ALGORITHMS, Algorithm

_ready: set[tuple[str, bool]] = set()


def is_ready(algorithm: Algorithm, geographic: bool) -> bool:
    return (algorithm.name, geographic) in _ready


def require(
    algorithm: Algorithm, geographic: bool, stop: threading.Event, say: Callable[[str], None]
) -> None:
    """Compile and load what `algorithm` needs, saying what the wait is for."""
    if is_ready(algorithm, geographic):
        return
    say("Loading the solver…")
    from planner.solvers import compiling, pipeline

    # A map adds the same few kernels to every algorithm.
    for job in ((ALGORITHMS["binary-heap"], geographic), (algorithm, False)):
        if not compiling.is_compiled(*job):
            say(f"Compiling {job[0].label} for this computer. This happens only once…")
            compiling.compile_apart(*job, stop)
    if stop.is_set():
        raise CancelledError
    pipeline.warm_up(algorithm, geographic)
    # What was just loaded lives on; a collection that walked it would stall the window.
    gc.freeze()
    _ready.add((algorithm.name, geographic))


def compile_the_rest(stop: threading.Event) -> None:
    """So that an algorithm is ready by the time that it is first chosen."""
    require(ALGORITHMS["binary-heap"], False, stop, lambda _: None)
    from planner.solvers import compiling

    for name in ("best", *ALGORITHMS):
        compiling.compile_apart(ALGORITHMS[name], False, stop)
    compiling.compile_apart(ALGORITHMS["binary-heap"], True, stop)


def shut_down() -> None:
    if compiling := sys.modules.get("planner.solvers.compiling"):
        compiling.abandon_compiling()
