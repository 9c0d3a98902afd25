"""The anytime search. So far it only moves the steinerized plan's relays out of the zones."""

import numpy as np

from planner.geometry.rulers import ruler_for
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Problem
from planner.solvers.steinerized.placement import steinerized_layout


def solve(problem: Problem, control: Control) -> Answer:
    layout = steinerized_layout(problem)
    if problem.ground is not None:
        relays, links = layout.expanded(problem.points, ruler_for(problem.question.metric))
        for relay in np.flatnonzero(~problem.ground.allows(relays)):
            relays[relay] = problem.ground.nearest_allowed(relays[relay])
        layout = Layout(relays, links, np.zeros(len(links), np.int64))
    control.offer(lambda: Answer(layout))
    return Answer(layout, stopped=control.stopped)


def warm_up() -> None:
    """Nothing is compiled yet."""
