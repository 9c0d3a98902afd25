"""One round under the rules: use as few sites of a pool as can be found, and polish the result."""

import contextlib
import math
from collections.abc import Callable, Iterator

import numpy as np

from planner.geometry.arrays import Points
from planner.kernels.random_state import seeded_state
from planner.model.network_rules import NetworkRules
from planner.solvers.control import OutOfTime
from planner.solvers.sites.network.local_search import improve, prune, repair
from planner.solvers.sites.network.mesh import Mesh, mesh_of, sites_in_use, use_all
from planner.solvers.sites.network.needed_links import Network, least_worst, needed
from planner.solvers.sites.network.paths import finder_for
from planner.solvers.sites.network.siting import Siting

_AT_ONCE = 40  # moves or paths between chances to stop
_FARTHEST = 1e30


class Rounds:
    """`check_time` raises when it is time to stop."""

    def __init__(self, siting: Siting, rules: NetworkRules, check_time: Callable[[], None]) -> None:
        self.siting, self.rules, self._check_time = siting, rules, check_time
        self._fixed = len(siting.fixed)

    def pool(self, model: Network, limit: float, rng: np.random.Generator) -> Points:
        every_site = self.siting.every_site
        return self.siting.drawn(model, limit, rng) if every_site is None else every_site

    def mesh(self, sites: Points, limit: float) -> Mesh:
        rules, links = self.rules, self.siting.linked(sites, limit).links
        rivals = self.siting.rivals(sites, len(rules.ends), rules.separation)
        return mesh_of(rules, self._fixed, self._fixed + len(sites), links, rivals)

    def fewest(
        self,
        sites: Points,
        used: int,
        limit: float,
        enough: int,
        moves: Iterator[int],
        hurry: bool,
        rng: np.random.Generator,
    ) -> Points | None:
        """From the first so many `sites`, with some moves for each of `moves`.

        In a `hurry` it gives up when far from `enough`. None if all the sites together fail.
        """
        mesh, state = self.mesh(sites, limit), seeded_state(int(rng.integers(2**62)))
        finder = finder_for(mesh, np.concatenate([self.siting.fixed, sites]))
        reach, done = self.siting.reach(limit), 0
        use_all(mesh, self._fixed + np.arange(used))
        while not done:
            self._check_time()
            done = repair(mesh, finder, reach, _AT_ONCE, state)
        if done < 0:
            return None
        relays = self._fixed + rng.permutation(sites_in_use(mesh))
        for first in range(0, len(relays), 5 * _AT_ONCE):
            self._check_time()
            prune(mesh, relays[first : first + 5 * _AT_ONCE])
        best = self._fixed + sites_in_use(mesh)
        count, hopeless = len(best), 1.3 * enough + 3 if hurry else math.inf
        for batch in moves:
            if batch > 2 and count > hopeless:
                break
            count = improve(mesh, finder, reach, _AT_ONCE, best, (count, enough), state)
        return sites[best[:count] - self._fixed]

    def spread_out(self, sites: Points) -> Points:
        """Without any that is too near one before it, or a pin."""
        rivals = self.siting.rivals(sites, len(self.rules.ends), self.rules.separation)
        return np.delete(sites, rivals[:, 1] - self._fixed)

    def least_worst(self, sites: Points, guess: float) -> float:
        """The worst link with all these sites in use; infinite if no links will do."""
        for limit in _widening(guess):
            offered = self.siting.linked(sites, limit)
            worst = least_worst(self.rules, self._fixed, offered)
            if worst < math.inf or len(offered.links) == math.comb(self._fixed + len(sites), 2):
                break
        return worst

    def settled(self, relays: Points, limit: float) -> Network | None:
        """The network on these relays, if one keeps within `limit`."""
        offered = self.siting.linked(self.spread_out(relays), limit)
        return needed(self.rules, self._fixed, offered, self._check_time)

    def polished(self, network: Network, budget: float, rng: np.random.Generator) -> list[Network]:
        """As far as there is time."""
        found: list[Network] = []
        with contextlib.suppress(OutOfTime):
            for relays in self.siting.polished(network, budget, rng):
                self._check_time()
                found += filter(None, [self.settled(relays, network.worst * (1 + 1e-12))])
        return found


def _widening(limit: float) -> Iterator[float]:
    factor = 1.3
    while limit < _FARTHEST:
        yield limit
        limit, factor = limit * factor, factor**1.3
    yield math.inf
