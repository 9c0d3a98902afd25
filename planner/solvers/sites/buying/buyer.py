"""Turns sites into networks that are bought: tables a pool, searches it, and settles the links."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.geometry.arrays import Floats, Ints, Points
from planner.kernels.random_state import seeded_state
from planner.model.goals.buying import Buying
from planner.model.links.offers import Offers, offers_at
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
from planner.solvers.layout import Purchase
from planner.solvers.problem import Problem, UnmetRulesError
from planner.solvers.sites.buying import paths
from planner.solvers.sites.buying.local_search import Spending, anneal, grow, lower
from planner.solvers.sites.buying.masts import UNBUILT, Masts, set_level, set_levels, spent
from planner.solvers.sites.buying.pool import MastPool
from planner.solvers.sites.network.demands import Demand, demand_of, find_parts, list_unserved
from planner.solvers.sites.network.mesh import MAIN, NOBODY, UNSERVED, Mesh
from planner.solvers.sites.network.needed_links import full_mesh, needed
from planner.solvers.sites.network.pairs import measure_group
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import (
    NO_PLACES,
    NO_RELAYS,
    Network,
    Relays,
    distinct_places,
    is_among,
    relays_at,
)
from planner.stopping import NEVER, Stop, Stopped

_WORK, _MOST_MOVES = 1_500_000, 100  # between chances to stop: moves times arcs, and moves
_FEW_LINKS = 1_000  # between masts; so few are all worked out
_SPARED = 80  # nodes that stay though they join nobody yet, for a later pool to build on
_TEMPERATURES = 0.06, 0.25  # where all are joined, and where some are left out


class Outfit(NamedTuple):
    """Some relays, and the height of the mast at each fixed node and at each of them."""

    relays: Relays
    masts: Floats  # NaN for the lowest, or where there is no choice

    @classmethod
    def of(cls, network: Network) -> "Outfit":
        """Return what a network that was bought consists of."""
        assert network.purchase
        return cls(network.relays, network.purchase.masts)


class Buyer:
    """Chooses what to buy among some sites, for one problem."""

    def __init__(self, problem: Problem, places: Places, stop: Stop) -> None:
        assert problem.rules and isinstance(problem.goal, Buying)
        self.places, self.goal, self._stop = places, problem.goal, stop
        self._priced = problem.path_loss if problem.goal.chooses_masts else None
        self._pins, self._fixed = problem.points[len(problem.rules.roles) :], len(places.fixed)
        self._stations, self.rules = len(problem.rules.roles), problem.rules
        if self.goal.leaves_out:  # a pin is not worth joining for its own sake
            roles = np.append(self.rules.roles, np.full(len(self._pins), Role.STANDING))
            self.rules = replace(self.rules, roles=roles)
        prices = self._priced.terrain.prices if self._priced else None
        self._relay_price = prices.usual_relay if prices else 1.0
        self.nothing = Outfit(NO_RELAYS, np.full(self._fixed, np.nan))
        if self._priced:  # a pin's lowest mast need not be its cheapest
            heights, costs = offers_at(self._priced, self._pins)
            pins = np.flatnonzero(costs.argmin(axis=1))
            self.nothing.masts[pins] = heights[pins, costs[pins].argmin(axis=1)]

    def pool(self, start: Outfit, more: Points = NO_PLACES, most_extra: float = 0.0) -> MastPool:
        """Return the pool of the relays of `start` and `more` places, less any that takes no mast.

        A node is offered masts up to its own in `start`, or up to `most_extra` over its lowest.
        """
        places = distinct_places(start.relays["place"], more)
        if self._priced is None:
            prices = (np.arange(self._fixed + len(places)) >= self._fixed)[:, None].astype(float)
            return MastPool(
                self.places, relays_at(places), Offers(np.full(prices.shape, np.nan), prices)
            )
        offers = offers_at(self._priced, np.vstack([self._pins, self.places.points_of(places)]))
        dearest, own = offers.prices[:, 0] + most_extra, slice(len(start.masts))
        held = np.where(offers.heights[own] <= start.masts[:, None], offers.prices[own], 0)
        dearest[own] = np.maximum(dearest[own], held.max(axis=1))
        heights, prices = offers.up_to(dearest)
        rows = np.isfinite(prices[:, 0])
        usable = relays_at(places[rows[self._fixed :]])
        return MastPool(self.places, usable, Offers(heights[rows], prices[rows]))

    def meshed(self, pool: MastPool, pairs: Ints, limit: float, stop: Stop) -> tuple[Mesh, Masts]:
        """Return the mesh of these pairs' links within `limit`, with nothing bought yet."""
        width = pool.offers.prices.shape[1]
        works = np.zeros((len(pairs), width, width), bool)
        for _ in pool.tabling(pairs, limit, works, infers=works.size > _FEW_LINKS):
            stop.check()
        return pool.meshed(self.rules, self.goal.leaves_out, pairs, works)

    def searched(
        self,
        pool: MastPool,
        pairs: Ints,
        limit: float,
        start: Outfit,
        batches: Iterable[int],
        rng: np.random.Generator,
    ) -> Outfit:
        """Return the best that is found from `start`, with some moves for each of `batches`.

        Only the `pairs` of nodes are tried. If those cannot meet the rules, it comes the nearest.
        """
        (mesh, masts), money = self.meshed(pool, pairs, limit, self._stop), self.goal.allowance
        finder, state = paths.finder_for(masts), seeded_state(int(rng.integers(2**62)))
        moves = min(_WORK // (masts.links.size + masts.prices.size) + 1, _MOST_MOVES)
        self._buy(mesh, masts, self._levels_of(pool, start))
        while not grow(mesh, masts, finder, money, NOBODY, moves, state)[0]:
            self._stop.check()
        if demand_of(mesh, 0).unserved and not mesh.leaves_out:
            # Among ends alone, the paths may have built on a part that leads nowhere.
            self._buy(mesh, masts, pool.offers.tops)
            if demand_of(mesh, 0).unserved:
                lower(mesh, masts, rng.permutation(np.flatnonzero(mesh.in_use))[_SPARED:])
                return self.outfit_of(pool, masts.levels)
        lower(mesh, masts, rng.permutation(np.flatnonzero(mesh.in_use)))
        best, heat = masts.levels.copy(), _TEMPERATURES[mesh.leaves_out] * rng.uniform(0.3, 1.5)
        record = np.array([demand_of(mesh, 0).unserved, spent(mesh, masts)])
        with contextlib.suppress(Stopped):
            for _ in batches:
                self._stop.check()
                spending = Spending(money, self._relay_price, heat)
                anneal(mesh, masts, finder, spending, moves, best, record, state)
        set_levels(mesh, masts, best)
        lower(mesh, masts, np.flatnonzero(mesh.in_use))
        joined = mesh.required - demand_of(mesh, 0).unserved
        if mesh.leaves_out and joined <= 2 and not len(mesh.gateways):
            # The moves build backbones, and two ends can do without one.
            price, pair = self._cheapest_pair(mesh, masts)
            if price <= (spent(mesh, masts) if joined == 2 else money):
                return self.outfit_of(pool, pair)
        return self.outfit_of(pool, masts.levels)

    def outfit_of(self, pool: MastPool, levels: Ints) -> Outfit:
        """Return what these levels buy."""
        nodes = np.flatnonzero(levels != UNBUILT)
        heights = pool.offers.heights[nodes, levels[nodes]]
        places = pool.sites["place"][nodes[self._fixed :] - self._fixed]
        return Outfit(relays_at(places, heights[self._fixed :]), heights)

    def settled(self, outfit: Outfit, limit: float) -> Network | UnmetRulesError:
        """Return the best network that `outfit` gives, with every link judged afresh.

        Where every station must be joined and some are not, return the error that says so.
        """
        pool, fixed = self.pool(outfit), self._fixed
        levels, pairs = self._levels_of(pool, outfit), pool.pairs_in_reach(limit)
        relays, masts = self.outfit_of(pool, levels)
        costs = self.places.costs(relays, masts[:, None], pairs, limit)
        links, costs = pairs[costs <= limit], costs[costs <= limit]
        mesh = full_mesh(self.rules, fixed, len(masts), links)
        demand = demand_of(mesh._replace(leaves_out=self.goal.leaves_out), 0)
        left_out, rules = mesh.unserved[: demand.unserved].copy(), self.rules
        if self.goal.leaves_out:
            left_out, rules = self._group_of(mesh, left_out, links)
        elif demand.unserved:
            return UnmetRulesError(left_out, fragile=demand.failed != NOBODY)
        among = ~np.isin(links, left_out).any(axis=1)
        offered = Network(relays, links[among], costs[among])
        # Two pins may each be within the hop limit of every station, but not of each other.
        network = needed(rules, fixed, offered, NEVER) or needed(
            self.rules.without(left_out), fixed, offered, NEVER
        )
        assert network
        is_used = np.append(np.ones(fixed, bool), is_among(relays, network.relays))
        price = float(pool.offers.prices[is_used, levels[is_used]].sum())
        return network._replace(purchase=Purchase(masts[is_used], price, left_out))

    def needs(
        self, network: Network, pool: MastPool, mesh: Mesh, masts: Masts
    ) -> tuple[Floats, Points]:
        """Return `Plan.needs` by the cheapest paths in a pool's mesh, and the places on them."""
        assert network.purchase
        left_out = network.purchase.left_out
        set_levels(mesh, masts, self._levels_of(pool, Outfit.of(network)))
        finder, within_hops = paths.finder_for(masts), demand_of(mesh, 0).within_hops
        source = int(np.setdiff1d(np.flatnonzero(~self.rules.standing), left_out)[0])
        if within_hops and self.rules.limits_pairs:  # the plan's group, which may be another
            find_parts(mesh, NOBODY)
            measure_group(mesh, left_out, source)
        elif not len(mesh.gateways) and mesh.parts[source] != NOBODY:  # of groups that tie
            list_unserved(mesh, int(mesh.parts[source]), NOBODY)
        search = paths.PathRequest(source, math.inf, True)
        demand = Demand(int(mesh.counts[UNSERVED]), NOBODY, within_hops)
        paths.best_path(mesh, masts, finder, demand, search, seeded_state(0))
        levels = finder.costs[left_out].argmin(axis=1)
        prices, steps = finder.costs[left_out, levels], finder.latest[left_out, levels]
        needs = np.column_stack([prices, finder.steps[steps][:, [paths.RELAYS, paths.RAISED]]])
        is_on_path, steps = np.zeros(len(masts.levels), bool), steps[np.isfinite(prices)]
        while len(steps := steps[steps >= 0]):
            is_on_path[finder.steps[steps, paths.NODE]] = True
            steps = finder.steps[steps, paths.FROM]
        needs[np.isinf(prices)] = np.nan
        return needs, pool.sites["place"][is_on_path[self._fixed :]]

    def _cheapest_pair(self, mesh: Mesh, masts: Masts) -> tuple[float, Ints]:
        """Return the least price at which two stations link directly, and the levels for that."""
        tails = np.arange(len(masts.levels)).repeat(np.diff(mesh.offsets))
        ends, width = np.column_stack([tails, mesh.neighbours]), masts.prices.shape[1]
        arcs = np.flatnonzero(np.isin(ends, np.flatnonzero(~self.rules.standing)).all(axis=1))
        arc, own, other = np.nonzero(masts.links[arcs, :, None] >> np.arange(width) & 1)
        nodes, levels = ends[arcs[arc]], np.column_stack([own, other])
        prices = masts.prices[nodes, levels].sum(axis=1) + masts.prices[: self._fixed, 0].sum()
        pair, best = (
            np.where(np.arange(len(masts.levels)) < self._fixed, 0, UNBUILT),
            prices.argsort()[:1],
        )
        pair[nodes[best]] = levels[best]
        return float(prices.min(initial=math.inf)), pair

    def _group_of(self, mesh: Mesh, unserved: Ints, links: Ints) -> tuple[Ints, NetworkRules]:
        """Return the stations that a searched mesh leaves out, and the rules for the rest.

        Those rules have every pin linked that can be. With no backbone, a pair is still a group.
        """
        roles, required = self.rules.roles.copy(), np.flatnonzero(~self.rules.standing)
        pins = np.arange(self._stations, self._fixed)
        if not len(mesh.gateways) and len(required) - len(unserved) < 2:
            pairs = links[np.isin(links, required).all(axis=1)]
            unserved, pins = (
                np.setdiff1d(required, pairs[0] if len(pairs) else required[0]),
                pins[:0],
            )
        is_near = mesh.depths[pins] <= (mesh.max_hops or math.inf)
        roles[pins[(mesh.parts[pins] == mesh.counts[MAIN]) & is_near]] = Role.REPEATS
        return unserved, replace(self.rules, roles=roles).without(unserved)

    def _levels_of(self, pool: MastPool, outfit: Outfit) -> Ints:
        """Return the levels nearest to `outfit`, in a pool that starts with its relays."""
        heights, prices = pool.offers
        places = pool.sites["place"]
        kept = np.append(np.ones(self._fixed, bool), np.isin(outfit.relays["place"], places))
        wanted = outfit.masts[kept, None]
        reached = (heights[: len(wanted)] <= wanted) & np.isfinite(prices[: len(wanted)])
        levels = np.full(len(heights), UNBUILT)
        levels[: len(wanted)] = np.maximum(reached.sum(axis=1) - 1, 0)
        return levels

    def _buy(self, mesh: Mesh, masts: Masts, levels: Ints) -> None:
        """Raise the nodes to these levels in turn, as far as the money and their spacing allow."""
        for node in np.flatnonzero(levels > masts.levels).tolist():
            if mesh.in_use[node] or not mesh.barred[node]:
                before, most = int(masts.levels[node]), max(spent(mesh, masts), self.goal.allowance)
                set_level(mesh, masts, node, int(levels[node]))
                if spent(mesh, masts) > most:
                    set_level(mesh, masts, node, before)
