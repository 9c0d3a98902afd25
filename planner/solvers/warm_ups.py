"""The warm-ups that compile what each algorithm needs. It imports nothing heavy.

Processes take them in order, so each is listed well after those with which it shares kernels.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from planner.model.limits import QUICKLY_PROVEN
from planner.solvers.registry import ALGORITHMS, SEARCHES, Algorithm

if TYPE_CHECKING:
    from planner.model.scenario import Scenario

TREE = "planner.geometry.tree.minimum:warm_up"
LINKS = "planner.terrain.links:warm_up"
JUDGING = LINKS, "planner.terrain.coverage:warm_up"  # whichever algorithm placed the relays
RATIO_2 = [ALGORITHMS[name] for name in ("binary-heap", "du-wang", "fibonacci-heap")]


def _of(module: str, function: str = "warm_up") -> str:
    return f"planner.solvers.{module}:{function}"


def _is_timed(scenario: Scenario) -> bool:
    return scenario.question.iterations is None


def _is_euclidean(scenario: Scenario) -> bool:
    return scenario.question.metric == "euclidean"


def _may_take(relays: int) -> Callable[[Scenario], bool]:
    """Return a test of whether a plan may be sought with at most so many relays besides pins."""

    def test(scenario: Scenario) -> bool:
        goal = scenario.goal
        return goal.minimises_relays or goal.relays - len(scenario.rules.pins) <= relays

    return test


_ANNEALING, _FREE_SEARCH = _of("best.annealing.sweeping"), _of("best.search")
_ZONES = _of("best.search", "warm_up_zones")
_PROOF, _MOATS = _of("best.prover"), _of("bounds.strong")
_SQRT3, _TWO_RELAYS = _of("paper.sqrt3.bisect"), _of("two_relays.optimum")
_CHOOSING, _BY_LOSS = _of("sites.rebuild"), _of("sites.terrain.by_loss")
_POLISH = _of("sites.terrain.by_loss", "warm_up_polish")
_EVERY_CELL = _of("sites.terrain.by_loss", "warm_up_one_relay")
_ON_CANDIDATES = _of("sites.terrain.by_loss", "warm_up_candidates")
_NETWORK, _COVER = _of("sites.network.plane"), _of("sites.cover.search")
_NETWORK_MOVES = _of("sites.network.plane", "warm_up_moves")
_RULED_TERRAIN = _of("sites.terrain.under_rules")
_COVER_MOVES = _of("sites.cover.search", "warm_up_moves")
_BUYING = _of("sites.buying.plane")
_ON_TERRAIN = LINKS, _CHOOSING, _POLISH, _BY_LOSS, TREE, _EVERY_CELL, _ON_CANDIDATES

# By an algorithm's module. One that is not here needs the tree and its own.
_WARM_UPS = {
    "best.draft": (_ANNEALING, TREE, _FREE_SEARCH, _ZONES),
    "best.search": (_ANNEALING, TREE, _PROOF, _FREE_SEARCH, _SQRT3, _ZONES, _TWO_RELAYS, _MOATS),
    "exact": (_ANNEALING, TREE, _PROOF, _FREE_SEARCH, _SQRT3, _TWO_RELAYS),
    "sites.planar.by_length": (_CHOOSING, TREE, _of("sites.planar.by_length"), _MOATS),
    "sites.terrain.by_loss": _ON_TERRAIN,
    "sites.network.plane": (_NETWORK_MOVES, TREE, _NETWORK),
    "sites.terrain.under_rules": (_NETWORK_MOVES, *_ON_TERRAIN, _NETWORK, _RULED_TERRAIN),
    "sites.cover.search": (_COVER_MOVES, *JUDGING, TREE, _COVER),
    "sites.buying.plane": (_BUYING, TREE, _NETWORK_MOVES, _NETWORK),
    "sites.buying.terrain": (_BUYING, LINKS, _CHOOSING, _POLISH, _BY_LOSS, TREE),
}
# A warm-up that is listed here is needed only if its test holds for the scenario.
_ONLY_IF: dict[str, Callable[[Scenario], bool]] = {
    _ZONES: lambda scenario: scenario.rules.restrict_area,
    _SQRT3: _is_euclidean,
    _TWO_RELAYS: _may_take(QUICKLY_PROVEN),
    _MOATS: _is_timed,
    _PROOF: lambda scenario: _is_timed(scenario) or scenario.question.algorithm == "exact",
    _EVERY_CELL: _may_take(1),
    _ON_CANDIDATES: lambda scenario: scenario.rules.only_candidates,
}
# About how many kernels the larger ones compile. Only the progress that is shown depends on it.
_KERNELS = {
    TREE: 30,
    LINKS: 36,
    _ANNEALING: 59,
    _FREE_SEARCH: 21,
    _PROOF: 34,
    _SQRT3: 36,
    _CHOOSING: 28,
    _POLISH: 19,
    _NETWORK_MOVES: 37,
    _NETWORK: 45,
    _COVER_MOVES: 48,
    _COVER: 20,
    _BUYING: 45,
}


def kernels_in(warm_up: str) -> int:
    """Return about how many kernels `warm_up` compiles."""
    return _KERNELS.get(warm_up, 10)


def warm_ups_of(algorithm: Algorithm, scenario: Scenario | None = None) -> list[str]:
    """Return the warm-ups that `algorithm` needs for `scenario`, or for any scenario."""
    every = _WARM_UPS.get(algorithm.module, (TREE, _of(algorithm.module)))
    if scenario is None:
        return list(every)
    if scenario.goal.stands:
        return []
    if algorithm.name == "exact" and scenario.goal.relays <= QUICKLY_PROVEN:
        return [TREE, _TWO_RELAYS]
    needed = [each for each in every if each not in _ONLY_IF or _ONLY_IF[each](scenario)]
    if joining := scenario.connectivity_subproblem:  # which is solved first
        return warm_ups_of(ALGORITHMS[algorithm.name].under(joining), joining) + needed
    return needed


def warm_ups_of_module(module: str) -> list[str]:
    """Return the warm-ups for the kernels in `module`, if any is called outside a solve."""
    by_prefix = {  # the first that matches counts
        "planner.terrain.coverage": JUDGING,
        "planner.terrain.": [LINKS],
        "planner.geometry.tree.": [TREE],
        **{each.module_name: warm_ups_of(each) for each in RATIO_2},
    }
    return next((list(each) for name, each in by_prefix.items() if module.startswith(name)), [])


def all_warm_ups() -> list[str]:
    """Return every warm-up, with those that users are likely to want soonest first."""
    best = ALGORITHMS["best"]
    searches = map(best.searching, ("terrain.by_loss", *SEARCHES))
    soonest = [TREE, *_WARM_UPS["best.draft"], *warm_ups_of(best), *JUDGING]
    rest = [each for one in (*searches, *ALGORITHMS.values()) for each in warm_ups_of(one)]
    return list(dict.fromkeys(soonest + rest))
