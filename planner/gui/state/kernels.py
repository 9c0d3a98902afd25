"""Gets the compiled solvers ready. All of it runs on workers: numba is slow even to import."""

import gc
import math
from collections.abc import Sequence

from planner.kernels import compiling, jit
from planner.model.scenario import Scenario
from planner.solvers import loading
from planner.solvers.loading import Say
from planner.solvers.registry import ALGORITHMS, Algorithm, algorithm_for
from planner.solvers.warm_ups import JUDGING, RATIO_2, all_warm_ups, warm_ups_of
from planner.stopping import Stop


def keep_compiling_apart() -> None:
    """Interpret small cases from now on, until `compile_the_rest` has loaded their kernels."""
    jit.call_before_loading(loading.await_compiling)
    jit.allow_interpreting(math.inf)


def is_ready(name: str, scenario: Scenario) -> bool:
    """Return whether the kernels that algorithm `name` needs for `scenario` are loaded."""
    return loading.are_loaded(_needs(ALGORITHMS[name].under(scenario), scenario))


def require(name: str, scenario: Scenario, stop: Stop, say: Say | None = None) -> None:
    """Load the algorithm `name`, unless `scenario` is a sketch, which need not wait."""
    from planner.solvers import pipeline

    if not pipeline.is_sketch(scenario, ALGORITHMS[name]):
        load(ALGORITHMS[name].under(scenario), scenario, stop, say)


def must_compile(name: str, scenario: Scenario) -> bool:
    """Return whether `load` would have to compile, and so take more than a moment."""
    needed = _needs(ALGORITHMS[name].under(scenario), scenario)
    return not (loading.are_loaded(needed) or compiling.is_compiled(needed))


def load(algorithm: Algorithm, scenario: Scenario, stop: Stop, say: Say | None = None) -> None:
    """Compile and load what `algorithm` needs for `scenario`, saying what the wait is for."""
    needed = _needs(algorithm, scenario)
    # With the rest of it, if that is compiled, so that no edit has to wait for loading.
    every = needed + warm_ups_of(algorithm)
    if not loading.are_loaded(needed) and compiling.is_compiled(every):
        needed = every
    _load(needed, algorithm.label, stop, say)


def load_draft(draft: Algorithm, scenario: Scenario, stop: Stop, say: Say) -> None:
    """Load `draft`, as the first part of the wait for the scenario's own algorithm."""
    later = _needs(algorithm_for(scenario), scenario)
    _load(_needs(draft, scenario), draft.label, stop, say, later)


def require_terrain(scenario: Scenario, stop: Stop, say: Say | None = None) -> None:
    """Compile and load path loss, profiles and coverage, if the scenario has ground to judge on."""
    _load(_terrain_warm_ups(scenario), "the terrain model", stop, say)


def compile_the_rest(stop: Stop) -> None:
    """Begin compiling everything, so that an algorithm is ready when it is first chosen."""
    quick = [each for algorithm in RATIO_2 for each in warm_ups_of(algorithm)]
    compiling.begin([*quick, *all_warm_ups()])
    _load(quick, "the ratio-2 algorithms", stop, None)


def shut_down() -> None:
    """Abandon any compiling that is under way."""
    compiling.abandon_compiling()


def _load(
    warm_ups: Sequence[str], label: str, stop: Stop, say: Say | None, later: Sequence[str] = ()
) -> None:
    """Compile or load the kernels of these warm-ups, saying so, unless they are loaded."""
    if loading.are_loaded(warm_ups):
        return
    if say:
        say(f"Loading {label}…", None)
    loading.load(warm_ups, stop, say, later)
    # What was just loaded lives on; a collection that walked it would stall the window.
    gc.freeze()


def _needs(algorithm: Algorithm, scenario: Scenario) -> list[str]:
    needed = warm_ups_of(algorithm, scenario)
    return needed + _terrain_warm_ups(scenario)


def _terrain_warm_ups(scenario: Scenario) -> list[str]:
    return list(JUDGING) if scenario.ground else []
