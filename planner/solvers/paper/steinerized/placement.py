"""What the three ratio-2 algorithms share: how they are run, and how ties are broken."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import NO_POINTS, Floats, Ints
from planner.kernels.jit import inline_kernel
from planner.solvers.beads import bead_count, steinerized_layout
from planner.solvers.control import Control, Solver
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Problem


class Placement(NamedTuple):
    """The edges that a ratio-2 algorithm gave its relays to, and where they stand on them."""

    picks: Ints  # the edge that each relay went to, in order
    beads: Ints  # relays per edge
    fractions: Floats  # where each stands on its edge, edge by edge


Place = Callable[[Floats, int, Control], Placement]


@inline_kernel
def precedes(key: float, edge: int, other_key: float, other_edge: int) -> bool:
    """Return whether an edge ranks before another: longer links first, then the lower number.

    All three algorithms break ties so, and therefore give the same plan.
    """
    return key > other_key or (key == other_key and edge < other_edge)


def chunks(k: int, size: int, control: Control) -> Iterator[tuple[int, int]]:
    """Yield (start, stop) ranges of `size` of the `k` relays, with a chance to stop between."""
    for start in range(0, k, size):
        if start:
            if control.should_stop():
                return
            control.progress(f"Placing relay {start:,} of {k:,}", start / k)
        yield start, min(start + size, k)


def steinerize(place: Place, problem: Problem, control: Control) -> Answer:
    """Run `place` on the minimum spanning tree, which is step 1 of Figures 3 and 4."""
    tree = problem.tree
    k = bead_count(tree.lengths, problem.goal)
    picks, beads, fractions = place(tree.lengths, k, control)
    stopped = len(picks) < k
    if stopped and problem.goal.minimises_relays:
        # Half the relays would not meet the limit.
        return Answer(steinerized_layout(problem), stopped=True)
    return Answer(Layout(NO_POINTS, tree.edges, beads, fractions), stopped=stopped)


def solver_of(place: Place) -> Solver:
    """Return the `solve` and the `warm_up` of the ratio-2 algorithm that uses `place`."""
    return partial(steinerize, place), partial(place, np.array([3.0, 1.0, 2.0]), 3, Control())
