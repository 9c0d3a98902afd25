"""Gets the compiled solvers ready. All of it runs on workers: numba is slow even to import."""

import gc
import sys
import threading
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

from planner.gui.state.tasks import CancelledError
from planner.model.question import TERRAIN, Question
from planner.model.rules import Rules
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS, JUDGING, Algorithm

if TYPE_CHECKING:
    from planner.kernels.compiling import Compilable

Say = Callable[[str], None]
_ready: set[Hashable] = set()


def is_ready(name: str, scenario: Scenario) -> bool:
    return _needs(name, scenario) in _ready


def require(name: str, scenario: Scenario, stop: threading.Event, say: Say) -> None:
    """Compile and load what this algorithm needs for `scenario`, saying what the wait is for."""
    if scenario.ground:
        require_terrain(stop, say)
    if is_ready(name, scenario):
        return
    say("Loading the solver…")
    from planner.solvers import pipeline

    algorithm, geographic = _needs(name, scenario)
    _compile(algorithm, algorithm.label, stop, say)
    pipeline.warm_up(algorithm, geographic)
    _keep((algorithm, geographic))


def require_terrain(stop: threading.Event, say: Say) -> None:
    """The same for path loss, profiles and coverage."""
    if JUDGING in _ready:
        return
    say(f"Loading {JUDGING.label}…")
    from planner.solvers import pipeline

    _compile(JUDGING, JUDGING.label, stop, say)
    pipeline.warm_up_judging()
    _keep(JUDGING)


def compile_the_rest(stop: threading.Event) -> None:
    """So that an algorithm is ready by the time that it is first chosen."""
    require("binary-heap", Scenario(), stop, lambda _: None)
    from planner.kernels import compiling

    best = ALGORITHMS["best"]
    rest: tuple[Compilable, ...] = (
        best,
        JUDGING,
        *ALGORITHMS.values(),
        best.under(Scenario(rules=Rules(only_candidates=True))),
        best.under(Scenario(question=Question(metric=TERRAIN))),
    )
    for wanted in rest:
        compiling.compile_apart(wanted, stop)


def shut_down() -> None:
    if compiling := sys.modules.get("planner.kernels.compiling"):
        compiling.abandon_compiling()


def _compile(wanted: "Compilable", label: str, stop: threading.Event, say: Say) -> None:
    from planner.kernels import compiling

    if not compiling.is_compiled(wanted):
        say(f"Compiling {label} for this computer. This happens only once…")
        compiling.compile_apart(wanted, stop)
    if stop.is_set():
        raise CancelledError


def _keep(loaded: Hashable) -> None:
    # What was just loaded lives on; a collection that walked it would stall the window.
    gc.freeze()
    _ready.add(loaded)


def _needs(name: str, scenario: Scenario) -> tuple[Algorithm, bool]:
    return ALGORITHMS[name].under(scenario), scenario.geographic
