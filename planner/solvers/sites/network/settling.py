"""Turns sites into networks that meet the rules: with few relays, and with cheap links."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from planner.geometry.arrays import Ints
from planner.kernels.random_state import seeded_state
from planner.model.places.network_rules import NetworkRules
from planner.solvers.sites.network.demands import demand_of
from planner.solvers.sites.network.local_search import improve, prune, repair
from planner.solvers.sites.network.mesh import Mesh, mesh_of, sites_in_use, use_all
from planner.solvers.sites.network.needed_links import least_worst, needed
from planner.solvers.sites.network.paths import finder_for
from planner.solvers.sites.network.proposer import Proposer
from planner.solvers.sites.relays import Network, Relays
from planner.stopping import Stop, Stopped

_AT_ONCE = 40  # moves or paths between chances to stop
_PAIRS_AT_ONCE = 6_000  # moves times stations, where each move tests the hops between all pairs
_WIDEST = 1e30  # times the first limit that is tried


class Settler:
    """Turns sites into networks that meet the rules, with few relays and cheap links."""

    def __init__(self, proposer: Proposer, rules: NetworkRules, stop: Stop) -> None:
        self.proposer, self.places, self.rules, self.stop = proposer, proposer.places, rules, stop
        self._fixed = len(self.places.fixed)
        self._at_once = _AT_ONCE
        if rules.limits_pairs:
            self._at_once = min(_AT_ONCE, _PAIRS_AT_ONCE // self._fixed)

    def pool(self, like: Network, limit: float, rng: np.random.Generator) -> Relays:
        """Return every site if they are few, and else a sample for a network `like` this one."""
        every_site = self.proposer.every_site
        return self.proposer.drawn(like, limit, rng) if every_site is None else every_site

    def mesh(self, sites: Relays, limit: float) -> Mesh:
        """Return the mesh of the links within `limit`, with none of the `sites` in use yet."""
        rules, links = self.rules, self.places.linked(sites, limit, self.stop).links
        return mesh_of(rules, self._fixed, self._fixed + len(sites), links, self._conflicts(sites))

    def fewest(
        self,
        sites: Relays,
        used: int,
        limit: float,
        enough: int,
        batches: Iterator[int],
        hurry: bool,
        rng: np.random.Generator,
    ) -> Relays | None:
        """Return few of the `sites` that meet the rules within `limit`; None if none do.

        It starts from the first `used` sites, and makes some moves for each of `batches`, until
        there are no more than `enough`. In a `hurry` it gives up when far from that.
        """
        mesh, state = self.mesh(sites, limit), seeded_state(int(rng.integers(2**62)))
        finder = finder_for(mesh, self.places.nodes(sites))
        reach, done = self.proposer.reach(limit), 0
        use_all(mesh, self._fixed + np.arange(used))
        while not done:
            self.stop.check()
            done = repair(mesh, finder, reach, self._at_once, state)
        if done < 0 and self.rules.standing.any():
            # Among ends alone, repair may have built on a standing repeater that leads nowhere.
            use_all(mesh, np.flatnonzero(~mesh.in_use))
            done = -demand_of(mesh, 0).unserved
        if done < 0:
            return None
        relays = self._fixed + rng.permutation(sites_in_use(mesh))
        for first in range(0, len(relays), 5 * self._at_once):
            self.stop.check()
            prune(mesh, relays[first : first + 5 * self._at_once])
        best = self._fixed + sites_in_use(mesh)
        count, hopeless = len(best), 1.3 * enough + 3 if hurry else math.inf
        for batch in batches:
            if batch > 2 and count > hopeless:
                break
            count = improve(mesh, finder, reach, self._at_once, best, (count, enough), state)
        return sites[best[:count] - self._fixed]

    def spread_out(self, sites: Relays) -> Relays:
        """Return `sites` without any that is too near a pin, or one before it."""
        return np.delete(sites, self._conflicts(sites)[:, 1] - self._fixed)

    def least_worst(self, sites: Relays, guess: float) -> float:
        """Return the worst link with all these sites in use; infinite if no links will do."""
        for limit in self._widening(guess):
            offered = self.places.linked(sites, limit, self.stop)
            worst = least_worst(self.rules, self._fixed, offered)
            if worst < math.inf or self.is_complete(offered):
                break
        return worst

    def is_complete(self, network: Network) -> bool:
        """Return whether it has a link between every two nodes."""
        return len(network.links) == math.comb(self._fixed + len(network.relays), 2)

    def settled(self, relays: Relays, limit: float) -> Network | None:
        """Return the network on these relays, if one meets the rules within `limit`."""
        offered = self.places.linked(self.spread_out(relays), limit, self.stop)
        return needed(self.rules, self._fixed, offered, self.stop)

    def polished(self, network: Network, budget: float, rng: np.random.Generator) -> list[Network]:
        """Return networks with its relays moved and no worse a link, as far as there is time."""
        found: list[Network] = []
        with contextlib.suppress(Stopped):
            for relays in self.proposer.polished(network, budget, rng, self.stop):
                self.stop.check()
                found += filter(None, [self.settled(relays, network.worst * (1 + 1e-12))])
        return found

    def _conflicts(self, sites: Relays) -> Ints:
        """Return the pairs of nodes that are too near each other to both be used."""
        return self.places.conflicts(sites["place"], len(self.rules.ends), self.rules.separation)

    def _widening(self, limit: float) -> Iterator[float]:
        """Yield ever wider limits, from this one to none at all."""
        ratio, factor = 1.0, 1.3
        while ratio < _WIDEST:
            yield self.places.link_model.scaled(limit, ratio)
            ratio, factor = ratio * factor, factor**1.3
        yield math.inf
