"""What Figures 1 and 2 share: the grid of link lengths, the tree at each, and the final plan."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from planner.geometry.rounding import TOLERANCE
from planner.geometry.rulers import Euclidean
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.question import Question
from planner.model.reasons import Reason
from planner.solvers.beads import steinerized_layout
from planner.solvers.control import Control, Solver, Trial
from planner.solvers.layout import Layout
from planner.solvers.paper.sqrt3.hypergraph import Hypergraphs
from planner.solvers.paper.sqrt3.hypertree import minimum_hypertree, spatial_ranks
from planner.solvers.paper.sqrt3.stars import layout_of, with_budget_spent
from planner.solvers.problem import Answer, Bound, Problem
from planner.stopping import Stopped


class Search:
    """One run of Figure 1 or 2, which tries link lengths B and keeps the best plan and bound."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, control
        # Step 1: X, from the ratio-2 algorithm.
        self._start = self._settled = self._best = steinerized_layout(problem)
        self._steinerized = self._bottleneck(self._start)
        self._bound = Bound()
        self._stats: dict[str, float] = {"trees_solved": 0}
        control.offer(self.best_so_far)
        self._hypergraphs = Hypergraphs(problem.points, problem.tree)
        self._ranks = spatial_ranks(problem.points)
        self.last_step = math.ceil(1 / problem.question.epsilon)

    def fits(self, step: int, progress: float) -> bool:
        """Return whether the minimum tree at B = X/2 (1 + step ε), at most X, is within budget.

        If so, it becomes the plan. Each step that fits must be below those that did before.
        """
        question = self._problem.question
        length = self._steinerized / 2 * min(1 + step * question.epsilon, 2)
        layout = self._tree_at(length, progress)
        fits = layout.relay_count <= question.k
        self._record(length, layout, fits)
        if not fits:
            self._bound = max(self._bound, Bound(length / math.sqrt(3), reason=Reason.THREE_WAY))
            return False
        layout = with_budget_spent(layout, self._problem.points, question.k, length, self._control)
        # The grid is coarse, so a tree at B may still lose to the one that the search began with.
        self._settled = min(self._start, layout, key=self._bottleneck)
        self._best = min(self._best, self._settled, key=self._bottleneck)
        self._stats["settled_length"] = length
        self._control.check()  # It may have cut the spending short.
        self._control.offer(self.best_so_far)
        return True

    def meet_limit(self, limit: float) -> None:
        """Solve the tree at `limit` for the plan, and at √3 times that length for the bound."""
        self._settled = self._best = self._tree_at(limit, 0.0)
        self._record(limit, self._best, True)
        self._stats["settled_length"] = limit
        self._control.offer(self.best_so_far)
        reach = limit * self._problem.stretch * (1 + TOLERANCE)
        longer = self._tree_at(math.sqrt(3) * reach, 0.5)
        self._bound = Bound(relays=longer.relay_count, reason=Reason.THREE_WAY)

    def best_so_far(self, stopped: bool = False) -> Answer:
        return Answer(self._best, self._bound, stopped, dict(self._stats))

    def answer(self) -> Answer:
        """Return the tree at the smallest B that fits, whichever way the search came to it."""
        return Answer(self._settled, self._bound, stats=self._stats)

    def _tree_at(self, length: float, progress: float) -> Layout:
        """Return the tree with the fewest relays whose links are within B, which is `length`."""
        self._control.check()
        self._control.progress(f"Trying B = {self._problem.show(length, 6)}", progress)
        # Drawn afresh for each B, so that both figures find the same tree there.
        random = np.random.default_rng(self._problem.question.seed)
        graph = self._hypergraphs.at(length, self._control)
        tree = minimum_hypertree(graph, self._ranks, random, self._control)
        self._stats["trees_solved"] += 1
        return layout_of(graph, tree, length)

    def _record(self, length: float, layout: Layout, fits: bool) -> None:
        self._control.tried(lambda: Trial(length, layout.relay_count, fits, Answer(layout)))

    def _bottleneck(self, layout: Layout) -> float:
        return layout.bottleneck(self._problem.points, Euclidean())


def run(figure: Callable[[Search], None], problem: Problem, control: Control) -> Answer:
    """Return the answer of `figure`'s search at a budget, or of a single tree under a limit."""
    search = Search(problem, control)
    try:
        if not problem.goal.minimises_relays:
            figure(search)
        else:
            search.meet_limit(problem.goal.limit)
    except Stopped:
        return search.best_so_far(stopped=True)
    return search.answer()


def solver_of(figure: Callable[[Search], None]) -> Solver:
    """Return `figure`'s `solve`, and a `warm_up` on a square, whose ties reach every kernel."""
    corners = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
    tree = SpanningTree(np.array([[0, 1], [1, 2], [2, 3]]), np.ones(3))
    square = Problem(corners, tree, Question.of(k=2, epsilon=0.5))
    return partial(run, figure), partial(run, figure, square, Control())
