"""Section V of Li, Wang and Ma: running times on uniformly random stations."""

import statistics
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from planner.geometry.patterns import scatter
from planner.geometry.tree.minimum import spanning_tree
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers import loading
from planner.solvers.control import Control
from planner.solvers.paper.steinerized import binary_heap, du_wang, fibonacci_heap
from planner.solvers.pipeline import Watcher, solve_scenario
from planner.solvers.registry import ALGORITHMS
from planner.solvers.warm_ups import warm_ups_of
from planner.stopping import NEVER, Stop
from planner.studies.experiment_design import PLACERS, SEARCHES, Design, Timing

_PLACERS = dict(zip(PLACERS, (du_wang.place, binary_heap.place, fibonacci_heap.place), strict=True))


def run(design: Design, stop: Stop) -> Iterator[Timing]:
    """Run the experiment and yield its `design.count` timings, unless it is stopped."""
    for name in (*_PLACERS, *SEARCHES):
        loading.load(warm_ups_of(ALGORITHMS[name]), NEVER)
    medians = partial(_medians, design.repeats, stop)
    for size in design.sizes:
        points = scatter("uniform", size, seed=size)
        make_tree = partial(spanning_tree, points, "rectilinear")
        yield from medians("tree", size, {"tree": make_tree})
        lengths = make_tree().lengths
        for k in design.budgets:
            placers = {
                name: partial(place, lengths, k, Control()) for name, place in _PLACERS.items()
            }
            yield from medians(k, size, placers)
    stations = Sites.of(scatter("uniform", design.search_size, seed=1))
    for epsilon in design.epsilons:
        question = Question.of(k=design.search_size // 2, epsilon=epsilon)
        searches = {
            name: partial(
                solve_scenario,
                Scenario(stations, question.overridden(algorithm=name)),
                Watcher(stop=stop),
            )
            for name in SEARCHES
        }
        yield from medians("epsilon", epsilon, searches)


def _medians(
    repeats: int,
    stop: Stop,
    plot: int | str,
    x: float,
    actions: Mapping[str, Callable[[], object]],
) -> Iterator[Timing]:
    """Yield each action's median time. They run in turns, so that noise falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in actions}
    for _ in range(repeats):
        for name, action in actions.items():
            started = time.perf_counter()
            action()
            times[name].append(time.perf_counter() - started)
            stop.check()
    for name, seconds in times.items():
        yield Timing(plot, name, x, statistics.median(seconds))
