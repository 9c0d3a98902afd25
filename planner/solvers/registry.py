"""Every algorithm, once. The panel, the commands, the comparison and the tests read this.

It imports nothing heavy: `planner --help` lists it.
"""

from __future__ import annotations

import importlib
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from planner.errors import PlannerError, brief
from planner.model.limits import MAX_STATIONS, MAX_TERRAIN_STATIONS
from planner.model.question import DISTANCES, METRICS, TERRAIN, Question

if TYPE_CHECKING:
    from planner.model.scenario import Scenario
    from planner.solvers.control import Control
    from planner.solvers.problem import Answer, Problem


# Modules of `sites`, and what each adds to an algorithm's label.
SEARCHES = {
    "planar.by_length": "on candidate sites",
    "terrain.by_loss": "on terrain",
    "network.plane": "under network rules",
    "terrain.under_rules": "under network rules",
    "cover.search": "for covering",
    "buying.plane": "to join the most",
    "buying.terrain": "for what to buy",
}


class Refusal(NamedTuple):
    """Why an algorithm cannot answer a question, in a few words and in full."""

    brief: str  # for a menu
    reason: str


@dataclass(frozen=True)
class Algorithm:
    """An entry of the registry: an algorithm's names, its module, and what it can handle."""

    name: str
    label: str
    module: str  # in this package; it has `solve(problem, control)`
    summary: str
    guarantee: str
    metrics: tuple[str, ...] = DISTANCES
    options: tuple[str, ...] = ()  # the fields of Question that it reads
    steinerized: bool = False  # it needs only the tree's lengths, so it is quick and needs no chart
    untimed: bool = False  # past two relays it takes as long as its proof does
    honours_area: bool = False
    honours_network: bool = False  # gateways, ends, a hop limit and survival
    covers: bool = False
    buys: bool = False
    max_stations: int = MAX_STATIONS

    def solve(self, problem: Problem, control: Control) -> Answer:
        """Import the algorithm's module, and return its answer to `problem`."""
        answer: Answer = importlib.import_module(self.module_name).solve(problem, control)
        return answer

    @property
    def module_name(self) -> str:
        return f"planner.solvers.{self.module}"

    @property
    def draft(self) -> Algorithm | None:
        """The part of this algorithm that can show a plan while the rest is compiled, if any."""
        if self.module == "best.search":
            return replace(self, label="the search", module="best.draft")
        return None

    def under(self, scenario: Scenario) -> Algorithm:
        """Return this algorithm, or its separate search for cover, buying, rules, terrain or sites.

        Each of those searches is compiled apart.
        """
        on_terrain = scenario.question.on_terrain
        if scenario.goal.stands:
            return self
        if self.covers and scenario.goal.covers:
            return self.searching("cover.search")
        if self.buys and scenario.goal.buys:
            return self.searching("buying.terrain" if on_terrain else "buying.plane")
        if self.honours_network and scenario.network_rules:
            return self.searching("terrain.under_rules" if on_terrain else "network.plane")
        if TERRAIN in self.metrics and on_terrain:
            return self.searching("terrain.by_loss")
        if self.honours_area and scenario.rules.only_candidates:
            return self.searching("planar.by_length")
        return self

    def searching(self, search: str) -> Algorithm:
        """Return this algorithm with the module and the label of one of the `SEARCHES`."""
        return replace(self, label=f"{self.label} {SEARCHES[search]}", module=f"sites.{search}")

    def refusal(self, question: Question, stations: int, pins: int = 0) -> Refusal | None:
        """Return why this algorithm cannot answer `question` at this size; None if it can."""
        if question.goal.covers and not self.covers:
            return Refusal("joins only", f"{self.name} only joins stations. Use best to cover.")
        if question.goal.buys and not self.buys:
            return Refusal(
                "not for this goal", f"{question.goal.purpose}, use best, not {self.name}."
            )
        if stations + pins > (most := question.goal.most_stations):
            why = f"{self.name} handles up to {most:,} stations and pins, not {stations + pins:,}"
            return Refusal("too many stations", f"{question.goal.purpose}, {why}.")
        if question.on_terrain and TERRAIN not in self.metrics:
            why = "places relays by distance, and knows nothing of hills. Use best on terrain."
            return Refusal("by distance only", f"{self.name} {why}")
        if (
            question.on_terrain
            and stations + pins > MAX_TERRAIN_STATIONS
            and not question.goal.stands
        ):
            why = f"up to {MAX_TERRAIN_STATIONS:,} stations and pins, not {stations + pins:,}"
            return Refusal("too many stations", f"On terrain, {self.name} handles {why}.")
        if question.metric not in self.metrics:
            metric = self.metrics[0].capitalize()
            why = f"works in the {metric} metric only. Use best for {question.metric} plans."
            return Refusal(f"{metric} only", f"{self.name} {why}")
        if stations > self.max_stations:
            why = f"{self.max_stations:,} stations, not {stations:,}. Use best or binary-heap."
            return Refusal("too many stations", f"{self.name} handles up to {why}")
        return None


_RATIO_2 = "At most 2 times the optimum"
_RATIO_SQRT3 = "At most √3 (1 + ε) times the optimum"

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm(
            "du-wang",
            "Du and Wang",
            "paper.steinerized.du_wang",
            "Spaces relays along the spanning tree, from a sorted list.",
            _RATIO_2,
            steinerized=True,
        ),
        Algorithm(
            "binary-heap",
            "Binary heap",
            "paper.steinerized.binary_heap",
            "Spaces relays along the spanning tree. Instant.",
            _RATIO_2,
            steinerized=True,
        ),
        Algorithm(
            "fibonacci-heap",
            "Fibonacci heap",
            "paper.steinerized.fibonacci_heap",
            "Spaces relays along the spanning tree, from a Fibonacci heap.",
            _RATIO_2,
            steinerized=True,
        ),
        Algorithm(
            "sqrt3-scan",
            "√3 scan",
            "paper.sqrt3.scan",
            "Adds three-way junctions, trying each link length in turn.",
            _RATIO_SQRT3,
            metrics=("euclidean",),
            options=("epsilon", "seed"),
            max_stations=50_000,
        ),
        Algorithm(
            "sqrt3",
            "√3 binary search",
            "paper.sqrt3.bisect",
            "Adds three-way junctions, bisecting on the link length.",
            _RATIO_SQRT3,
            metrics=("euclidean",),
            options=("epsilon", "seed"),
            max_stations=50_000,
        ),
        Algorithm(
            "best",
            "Best",
            "best.search",
            "Searches freely until it settles.",
            "Never worse than the binary heap, so at most 2 times the optimum",
            options=("seconds", "seed", "iterations"),
            metrics=METRICS,
            honours_area=True,
            honours_network=True,
            covers=True,
            buys=True,
        ),
        Algorithm(
            "exact",
            "Exact",
            "exact",
            "Runs until the optimum is proven. For small cases.",
            "The proven optimum, to within 0.05%",
            untimed=True,
            max_stations=1_000_000,
        ),
    )
}


def algorithm_named(name: str) -> Algorithm:
    if name not in ALGORITHMS:
        raise PlannerError(f"There is no algorithm {brief(name)}. Use {', '.join(ALGORITHMS)}.")
    return ALGORITHMS[name]


def newly_ignored_rules(before: Scenario, after: Scenario) -> str:
    """Return in words the rules that a change turns on and the algorithm ignores; empty if none."""
    if (algorithm := ALGORITHMS.get(after.question.algorithm)) is None:
        return ""
    if not algorithm.honours_network and _network_rules(after) - _network_rules(before):
        return "the network rules"
    if not algorithm.honours_area and _area_rules(after) - _area_rules(before):
        return after.rules.restrictions
    return ""


def _area_rules(scenario: Scenario) -> set[str]:
    names = "zones", "only_candidates", "on_land", "within"
    return {rule for rule in names if getattr(scenario.rules, rule)}


def _network_rules(scenario: Scenario) -> set[str]:
    """Return the names of the network rules that are on in the scenario."""
    if (rules := scenario.network_rules) is None:
        return set()
    kinds = {
        "ends": rules.ends.any(),
        "gateways": rules.extra_gateways,
        "standing": rules.standing.any(),
    }
    kinds |= {"hops": rules.max_hops or 0, "survive": rules.survive}
    return {kind for kind, is_on in kinds.items() if is_on}


def algorithm_for(scenario: Scenario) -> Algorithm:
    """Return the algorithm that the scenario names, or raise why that one cannot answer it."""
    question, rules = scenario.question, scenario.rules
    algorithm = algorithm_named(question.algorithm)
    if refusal := algorithm.refusal(question, len(scenario.stations), len(rules.pins)):
        raise PlannerError(refusal.reason)
    return algorithm.under(scenario)
