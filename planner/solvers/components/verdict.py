"""Decides whether a given number of relays can join the stations at a given link length."""

import math
from typing import NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, as_complex, as_pairs
from planner.solvers.branch_and_cut import BranchAndCut
from planner.solvers.components.discount import discounted
from planner.solvers.components.joining import CHAIN, joining_program
from planner.solvers.components.listing import Listing
from planner.solvers.components.polygons import SQUARE
from planner.solvers.control import Control

_PROGRAM_SECONDS = 0.1  # at first, as HiGHS cannot be interrupted
_SMALL = 4  # clusters in the components that set the discount
_FEW_PROGRAMS = 12  # later ones seldom raise the count
_MOST_FAULTS = 3


class ProgramError(PlannerError):
    """HiGHS keeps failing on a linear program, so the proof cannot go on."""


class Verdict(NamedTuple):
    """A lower bound on the relays, and the hubs of a plan within the budget if there is one."""

    at_least: int  # relays that every plan needs
    hubs: Floats | None  # (hubs, 2); the plan's links may be too long by the factor `overshoot`


def overshoot(sides: int) -> float:
    """Return the largest factor by which a polygon of `sides` sides overstates a link's reach."""
    return 1.0 if sides == SQUARE else 1 / math.cos(math.pi / sides)


def verdict_on(points: Floats, link: float, relays: int, sides: int, control: Control) -> Verdict:
    """Return the verdict on whether `relays` relays can join `points` with links of length `link`.

    A link's reach is a polygon of `sides` sides; SQUARE stands for rectilinear links.
    """
    scale = _scale(link, sides)
    listing = Listing(as_complex(points - points[0]) * scale, sides, relays)
    if len(listing.beads) == 1:
        return Verdict(0, points[:0])
    search = _joined(listing, relays, control)
    if search.chosen is None:
        return Verdict(relays + 1, None)
    hubs = [hub for top in search.chosen[search.chosen != CHAIN] for hub in listing.hubs(top)]
    return Verdict(search.at_least, points[0] + as_pairs(np.array(hubs, complex) / scale))


def discounted_count(points: Floats, link: float, relays: int, sides: int, control: Control) -> int:
    """Return a lower bound on the relays that join `points` at `link`, from discounted chains.

    It is far quicker than `verdict_on`, whose arguments it shares, and a few relays short of it. A
    count above `relays` proves only that `relays` are too few, and hints by how much.
    """
    stations = as_complex(points - points[0]) * _scale(link, sides)
    listing = Listing(stations, sides, relays)
    small = listing.components(control, _SMALL)
    needs = discounted(listing.beads, small)[np.ix_(listing.cluster_of, listing.cluster_of)]
    if not needs.any():
        return 0
    return _joined(Listing(stations, sides, relays, needs), relays, control, _FEW_PROGRAMS).at_least


def _scale(link: float, sides: int) -> complex:
    """Return the factor that puts positions in links, and turns them by 45 degrees for SQUARE."""
    return (1 + 1j if sides == SQUARE else 1) / link


def _joined(
    listing: Listing, relays: int, control: Control, programs: float = math.inf
) -> BranchAndCut:
    """List the components, and return their branch and cut, done or after `programs` steps."""
    components = listing.components(control)
    search = BranchAndCut(joining_program(listing.beads, components), relays)
    seconds = _PROGRAM_SECONDS
    while programs and not search.done:
        control.check()
        control.progress(f"Proving: choosing among {len(components):,} components")
        if search.step(seconds):
            programs -= 1
        elif search.faults < _MOST_FAULTS:
            seconds *= 2
        else:
            raise ProgramError("The proof's solver, HiGHS, fails on these stations. Use best.")
    return search
