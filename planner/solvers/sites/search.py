"""Relays chosen among sites: an anytime search, and proofs that run in turns with it."""

import numpy as np

from planner.geometry.arrays import Ints
from planner.model.question import Question
from planner.solvers.effort import Effort
from planner.solvers.problem import Answer
from planner.solvers.sites.proofs import SiteProver
from planner.solvers.sites.selection import SiteSelection
from planner.solvers.sites.site_search import SiteSearch

_OPENING_SLICES = 3  # before the first step of a proof
_SETTLING = 300  # iterations without a gain


def choose(selection: SiteSelection, question: Question, start: Ints) -> Answer:
    """Return the best choice that is found from the sites `start`, with its bound.

    One iteration is one slice of the search or one step of a proof.
    """
    incumbent, control = selection.incumbent, selection.control
    selection.start_with(start)

    rng = np.random.default_rng(question.seed)
    search = SiteSearch(selection, start, rng)
    slices = search.slices()
    steps = SiteProver(selection, rng, timed=question.iterations is None).steps(search)
    slices_due, effort = _OPENING_SLICES, Effort(question, incumbent, _SETTLING)
    while not (incumbent.optimal or control.should_stop() or effort.is_spent):
        if slices_due:
            next(slices)
            slices_due -= 1
        else:
            slices_due = next(steps)
        effort.add()
        # A plan without relays would only flash by.
        if len(incumbent.best.sites) or effort.iterations >= _OPENING_SLICES:
            incumbent.offer()
        incumbent.report("Choosing among the sites", effort.iterations, question.iterations)
    selection.spend_spares()
    return effort.answer(control, control.seconds_left <= 0)
