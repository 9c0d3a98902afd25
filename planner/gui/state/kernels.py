"""Gets the compiled solvers ready. All of it runs on workers: numba is slow even to import."""

import gc
import sys
import threading
from collections.abc import Callable

from planner.gui.state.tasks import CancelledError
from planner.model.rules import Rules
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS, Algorithm

_ready: set[tuple[Algorithm, bool]] = set()


def is_ready(name: str, scenario: Scenario) -> bool:
    return _needs(name, scenario) in _ready


def require(
    name: str, scenario: Scenario, stop: threading.Event, say: Callable[[str], None]
) -> None:
    """Compile and load what this algorithm needs for `scenario`, saying what the wait is for."""
    if is_ready(name, scenario):
        return
    say("Loading the solver…")
    from planner.kernels import compiling
    from planner.solvers import pipeline

    algorithm, geographic = _needs(name, scenario)
    if not compiling.is_compiled(algorithm):
        say(f"Compiling {algorithm.label} for this computer. This happens only once…")
        compiling.compile_apart(algorithm, stop)
    if stop.is_set():
        raise CancelledError
    pipeline.warm_up(algorithm, geographic)
    # What was just loaded lives on; a collection that walked it would stall the window.
    gc.freeze()
    _ready.add((algorithm, geographic))


def compile_the_rest(stop: threading.Event) -> None:
    """So that an algorithm is ready by the time that it is first chosen."""
    require("binary-heap", Scenario(), stop, lambda _: None)
    from planner.kernels import compiling

    best = ALGORITHMS["best"]
    for algorithm in (
        best,
        *ALGORITHMS.values(),
        best.under(Scenario(rules=Rules(only_candidates=True))),
    ):
        compiling.compile_apart(algorithm, stop)


def shut_down() -> None:
    if compiling := sys.modules.get("planner.kernels.compiling"):
        compiling.abandon_compiling()


def _needs(name: str, scenario: Scenario) -> tuple[Algorithm, bool]:
    return ALGORITHMS[name].under(scenario), scenario.geographic
