"""Gets the compiled solvers ready. All of it runs on workers: numba is slow even to import."""

import gc
from collections.abc import Callable, Hashable

from planner.kernels import compiling, jit
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS, JUDGING, Algorithm, compilables
from planner.stopping import Stop

Say = Callable[[str], None]
_ready: set[Hashable] = set()
_QUICK = [ALGORITHMS[name] for name in ("binary-heap", "du-wang", "fibonacci-heap")]


def keep_compiling_apart() -> None:
    """From now on sketches are interpreted until `compile_the_rest` has loaded their kernels."""
    jit.load_in_background(_await_compiling)


def is_ready(name: str, scenario: Scenario) -> bool:
    return _needs(name, scenario) in _ready


def require(name: str, scenario: Scenario, stop: Stop, say: Say) -> None:
    """`load`, unless this is a sketch, which need not wait."""
    from planner.solvers import pipeline

    if not pipeline.is_sketch(scenario, ALGORITHMS[name]):
        load(name, scenario, stop, say)


def must_compile(name: str, scenario: Scenario) -> bool:
    """Whether `load` would take more than a moment."""
    return not (is_ready(name, scenario) or compiling.is_compiled(ALGORITHMS[name].under(scenario)))


def load(name: str, scenario: Scenario, stop: Stop, say: Say) -> None:
    """Compile and load what this algorithm needs for `scenario`, saying what the wait is for."""
    if scenario.ground:
        require_terrain(stop, say)
    if scenario.joining:
        load(name, scenario.joining, stop, say)
    if is_ready(name, scenario):
        return
    say("Loading the solver…")
    from planner.solvers import pipeline

    algorithm, geographic = _needs(name, scenario)
    _compile(algorithm, algorithm.label, stop, say)
    pipeline.warm_up(algorithm, geographic)
    _keep((algorithm, geographic))


def require_terrain(stop: Stop, say: Say) -> None:
    """The same for path loss, profiles and coverage."""
    if JUDGING in _ready:
        return
    say(f"Loading {JUDGING.label}…")
    from planner.solvers import pipeline

    _compile(JUDGING, JUDGING.label, stop, say)
    pipeline.warm_up_judging()
    _keep(JUDGING)


def compile_the_rest(stop: Stop) -> None:
    """So that an algorithm is ready by the time that it is first chosen."""
    for quick in _QUICK:
        load(quick.name, Scenario(), stop, lambda _: None)
    for wanted in compilables():
        compiling.compile_apart(wanted, stop)


def shut_down() -> None:
    compiling.abandon_compiling()


def _await_compiling(module: str) -> None:
    """For work that began as a sketch or with no `require`, such as checking a saved plan."""
    wanted: dict[str, compiling.Compilable] = {
        "planner.terrain.": JUDGING,
        "planner.geometry.tree.": _QUICK[0],
        **{quick.kernel_modules[-1]: quick for quick in _QUICK},
    }
    for prefix, compilable in wanted.items():
        if module.startswith(prefix):
            compiling.compile_apart(compilable, Stop())


def _compile(wanted: compiling.Compilable, label: str, stop: Stop, say: Say) -> None:
    if not compiling.is_compiled(wanted):
        say(f"Compiling {label} for this computer. This happens only once…")
        compiling.compile_apart(wanted, stop)
    stop.check()


def _keep(loaded: Hashable) -> None:
    # What was just loaded lives on; a collection that walked it would stall the window.
    gc.freeze()
    _ready.add(loaded)


def _needs(name: str, scenario: Scenario) -> tuple[Algorithm, bool]:
    return ALGORITHMS[name].under(scenario), scenario.geographic
