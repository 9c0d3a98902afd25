"""`best` on candidate sites, where a link costs its length."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import NO_POINTS, Ints, as_complex, as_pairs
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.question import Question
from planner.solvers.bounds import strong
from planner.solvers.bounds.quick import quick_bound
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.sites.graph import Graph
from planner.solvers.sites.planar import centring, neighbours, sampling
from planner.solvers.sites.planar.neighbours import SiteIndex
from planner.solvers.sites.planar.places import DistancePlaces
from planner.solvers.sites.pool import Choice, SitePool
from planner.solvers.sites.proofs import warm_up_proofs
from planner.solvers.sites.relays import relays_at
from planner.solvers.sites.search import choose
from planner.solvers.sites.selection import SiteSelection

_SLOW_START = 30_000  # with more stations and sites, the first search takes a noticeable time
_MOST_ARCS = 5_000_000


def solve(problem: Problem, control: Control) -> Answer:
    """Return the best choice found among the candidate sites, by length, with its bound."""
    assert problem.area and problem.area.candidates is not None
    goal, tree = problem.goal, problem.tree
    slow_start = len(problem.points) + len(problem.area.candidates) > _SLOW_START
    if slow_start and tree.longest <= goal.limit:
        control.offer(lambda: Answer(Layout.bare(tree.edges)))
    pool = LengthPool(problem)
    selection = SiteSelection(pool, goal, control, quick_bound(problem), problem.stretch)
    if slow_start and tree.longest > goal.limit:
        selection.incumbent.offer()
    return choose(selection, problem.question, centring.nearest_sites(pool.index, problem.previous))


def warm_up() -> None:
    stations = np.array([[0.0, 0.0], [4.0, 0.0], [0.0, 4.0]])
    sites = np.array([[x, y] for x in (0.5, 1.5, 2.5) for y in (0.5, 1.5, 2.5)])
    tree, question = spanning_tree(stations, "euclidean"), Question.of(k=3, iterations=8)
    problem = Problem(stations, tree, question, area=AllowedArea([], sites), previous=sites[:1])
    solve(problem, Control())
    warm_up_proofs(LengthPool(problem).link_graph(2.0, Control()))


class LengthPool(SitePool):
    """The usable candidate sites on a plane, where a link costs its length."""

    def __init__(self, problem: Problem) -> None:
        self._problem, places = problem, DistancePlaces(problem)
        assert places.candidates is not None
        sites = as_pairs(places.candidates) if problem.goal.relays else NO_POINTS
        self.index = SiteIndex(problem.points, problem.tree, sites, problem.question.metric)
        super().__init__(places, problem.tree, relays_at(as_complex(self.index.sites)))

    def spanning_tree(self, sites: Ints) -> SpanningTree:
        return spanning_tree(self.index.nodes(sites), self.index.metric)

    def link_graph(self, limit: float, control: Control) -> Graph | None:
        too_large = sampling.arc_estimate(self.index, self.index.sites, limit) > _MOST_ARCS
        return None if too_large else neighbours.link_graph(self.index, limit, control)

    def search_graph(
        self, limit: float, arcs: int, used: Ints, rng: np.random.Generator, control: Control
    ) -> Graph | None:
        return sampling.search_graph(
            self.index, self.on_every_site, limit, arcs, used, rng, control
        )

    def centred(self, choice: Choice) -> Choice:
        return self.choice(centring.centred(self.index, choice))

    def with_spares(self, choice: Choice, spare: int) -> Choice | None:
        added = centring.halving_sites(self.index, choice, spare)
        return self.choice(np.concatenate([choice.sites, added])) if len(added) else None

    def bound_without_graph(self, control: Control, upper: float) -> Bound:
        """Return the bound for open ground, which holds here and is close for sites so dense."""
        return strong.strong_bound(replace(self._problem, area=None), control, upper)
