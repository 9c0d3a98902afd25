"""Lowers the cost of chains below what can be built, so that few components still save a relay.

Cheaper chains only add plans, so a lower bound on the relays that holds with them holds without.
"""

import numpy as np

from planner.geometry.arrays import Ints
from planner.solvers.components.joining import membership
from planner.solvers.components.listing import Component


def discounted(beads: Ints, components: list[Component]) -> Ints:
    """Return the chain costs `beads`, lowered until none of `components` saves a relay.

    Each step takes one relay off the chain that is replaced most by the components that still save.
    """
    holds = membership([component.clusters for component in components], len(beads))
    savings = np.array([beads[at[:-1], at[1:]].sum() - relays for at, relays, _ in components])
    while (savings > 0).any():
        weights, replaced = (savings > 0) / (holds.sum(axis=1) - 2), np.zeros(beads.shape)
        for cost in np.unique(beads)[1:]:
            touched = (holds.astype(float) @ (beads < cost)).clip(max=1)
            replaced += (touched.T * weights) @ touched * (beads == cost)
        one, other = np.unravel_index(replaced.argmax(), beads.shape)
        cost = beads[one, other] - 1
        savings -= (holds @ (beads[one] <= cost)) & (holds @ (beads[other] <= cost))
        by_way_of = np.maximum.outer(beads[one], beads[other]).clip(cost)
        beads = np.minimum(beads, np.minimum(by_way_of, by_way_of.T))
    return beads
