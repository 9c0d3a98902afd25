"""Bounds on what some of a fixed list of sites can cover."""

import math

import numpy as np
from scipy import sparse

from planner.geometry.arrays import Floats, Ints
from planner.kernels.jit import kernel
from planner.solvers.sites.cover.tally import Tally, covered, is_sound, switch
from planner.solvers.sites.network.mesh import USED, Mesh

MOST_CHOICES = 300_000  # that are tried one by one
_PATIENCE = 12  # steps without a better bound, after which they are halved
_SHORTEST_STEP = 0.004


class Prices:
    """Lagrange's bound, which leaves the links out.

    Give each place a price up to its share. A plan covers no more than what the places keep of
    their shares, and what its sites' places cost. Subgradient steps look for the best prices.
    """

    def __init__(self, heard: sparse.csr_array, shares: Floats, given: int) -> None:
        """Start from the places that each site covers. The first `given` sites cost no relay."""
        self._free = float(shares[np.unique(heard[:given].indices)].sum())
        self._heard, self._shares = heard[given:].astype(float), shares.copy()
        self._shares[heard[:given].indices] = 0
        self._prices = self._best = self._shares / 2
        self._way, self._step, self._idle, self._budget = np.zeros(len(shares)), 1.0, 0, -1

    def is_settled(self, budget: int) -> bool:
        """Return whether the steps for `budget` have become too short to lower the bound."""
        return budget == self._budget and self._step < _SHORTEST_STEP

    def most_covered(self) -> Floats:
        """Return a bound on the share for each count of sites, from none up."""
        costs = np.sort(self._heard @ self._best)[::-1]
        kept = self._free + (self._shares - self._best).sum()
        return np.asarray(np.minimum(kept + np.append(0, costs.cumsum()), 1))

    def lower(self, budget: int, known: float, steps: int) -> None:
        """Take steps towards the least bound for `budget`, of which a plan covers `known`."""
        if budget != self._budget:
            self._budget, self._step, self._idle = budget, 1.0, 0
        budget = min(budget, self._heard.shape[0])
        least = self.most_covered()[budget] if self._step < 1 or self._idle else math.inf
        for _ in range(steps):
            costs = self._heard @ self._prices
            dearest = np.argpartition(-costs, budget - 1)[:budget]
            bound = self._free + (self._shares - self._prices).sum() + costs[dearest].sum()
            self._idle += 1
            if bound < least:
                least, self._best, self._idle = bound, self._prices, 1
            elif self._idle > _PATIENCE:
                self._step, self._idle = self._step / 2, 1
            slope = np.bincount(self._heard[dearest].indices, minlength=len(self._shares)) - 1.0
            slope[np.where(slope > 0, self._prices <= 0, self._prices >= self._shares)] = 0
            self._way = 0.7 * self._way + 0.3 * slope
            size = self._step * (bound - known) / max((self._way**2) @ self._shares, 1e-300)
            self._prices = (self._prices - size * self._way * self._shares).clip(0, self._shares)


def is_few(sites: int, budget: int) -> bool:
    """Return whether every choice of up to `budget` sites can be tried."""
    counts = range(min(budget, sites) + 1)
    return len(counts) < 20 and sum(math.comb(sites, count) for count in counts) <= MOST_CHOICES


@kernel
def try_choices(mesh: Mesh, tally: Tally, budget: int, best: Ints, state: Ints, steps: int) -> bool:
    """Try more choices of sites, in rising order, and return whether all have been tried.

    `state` holds the next site to use, then the count and the weight of the best choice so far,
    which is in `best`. Of choices that cover the same, it is one with the fewest sites.
    """
    for _ in range(steps):
        site, used = state[0], mesh.counts[USED] - mesh.fixed
        if site < len(mesh.kinds) and used < budget:
            state[0] += 1
            if mesh.barred[site]:
                continue
            switch(mesh, tally, site, True)
            if is_sound(mesh, tally) and (covered(mesh, tally), -used - 1) > (state[2], -state[1]):
                state[1], state[2] = used + 1, tally.total[0]
                for place in range(used + 1):
                    best[place] = mesh.members[mesh.fixed + place]
        elif used:
            state[0] = mesh.members[mesh.counts[USED] - 1] + 1
            switch(mesh, tally, state[0] - 1, False)
        else:
            return True
    return False
