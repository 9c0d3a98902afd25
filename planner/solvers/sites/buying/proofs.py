"""Proves how well any plan on the candidate sites can do, and on small cases finds the best.

The bound comes from `gaps`. Then every way over a gap is tried in turn, without those before it,
for as long as the bound leaves room for a better plan.
"""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.goals.buying import ROUNDING
from planner.model.plan import TIE
from planner.model.reasons import Reason
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Bound
from planner.solvers.sites.buying.buyer import Buyer, Outfit
from planner.solvers.sites.buying.gaps import CROSSED, Branch, find_gap, ladders_of, share_prices
from planner.solvers.sites.buying.masts import UNBUILT, set_levels
from planner.solvers.sites.buying.pool import MastPool
from planner.solvers.sites.network.demands import demand_of
from planner.solvers.sites.network.mesh import MAIN, NOBODY, UNREACHED
from planner.solvers.sites.relays import Network

_LINK_WORK, _BRANCH_WORK, _ARCS_IN_WORK = 3, 150, 400  # a unit of work is about a microsecond
_FEW_SITES, _MOST_SITES = 60, 500  # for a table of every link: at once, and at all
_MOST_SOURCES = 6  # whose gaps are compared
_DEEPEST = 200  # purchases; Python limits its recursion


class GapProver:
    """Raises an incumbent's bound, and hands to `consider` each better plan that it meets."""

    def __init__(
        self,
        buyer: Buyer,
        pool: MastPool,
        incumbent: Incumbent[Network],
        consider: Callable[[Outfit], None],
    ) -> None:
        self._buyer, self._pool, self._goal = buyer, pool, buyer.goal
        self._incumbent, self._consider = incumbent, consider
        self._stations, self._hops = (
            np.flatnonzero(~buyer.rules.standing),
            buyer.rules.max_hops or UNREACHED,
        )
        self._limits_pairs = buyer.rules.limits_pairs
        self.is_refuted = False  # no plan meets the rules
        self._is_conclusive = True  # until a plan is met that only the relaxation has

    def steps(self, limit: float) -> Iterator[float]:
        """Prove what can be proven for links within `limit`, yielding the work of each step."""
        incumbent, sites = self._incumbent, len(self._pool.sites)
        if sites > _FEW_SITES:
            yield from self._bound(limit, between_sites=False)
        if sites > _MOST_SITES:
            return
        whole = yield from self._bound(limit, between_sites=True)
        for roots, branch in self._rootings(whole, self._wanted):
            yield from self._explore(branch, roots, _DEEPEST)
        if incumbent.exists and self._is_conclusive:
            incumbent.prove(Bound.at(self._goal.scoring(incumbent.score), Reason.EVERY_CHOICE))
        self.is_refuted = self._is_conclusive and not incumbent.exists

    def _bound(self, limit: float, between_sites: bool) -> Generator[float, None, Branch]:
        """Table the links and prove the bound that they give; return the branch of all plans.

        Without the links `between_sites`, which are most, a way ends at its first relay.
        """
        pool, goal = self._pool, self._goal
        pairs, width = pool.pairs_in_reach(limit, between_sites), pool.offers.prices.shape[1]
        works = np.zeros((len(pairs), width, width), bool)
        for links in pool.tabling(pairs, limit, works, infers=False):
            yield links * _LINK_WORK
        self._mesh, self._masts = pool.meshed(self._buyer.rules, goal.leaves_out, pairs, works)
        self._ladders = ladders_of(self._mesh, self._masts)
        whole = Branch(self._masts.levels.copy(), pool.offers.tops)
        least, is_site = math.inf, whole.levels == UNBUILT
        for roots, branch in self._rootings(whole, 0 if goal.leaves_out else len(self._stations)):
            is_last = not between_sites and is_site[roots].any()  # it stands for every site
            if not between_sites:
                roots, branch = roots | is_site, whole
            shares, work = self._shares(branch, roots)
            least = min(least, self._best_score(branch, roots, shares))
            yield work
            if is_last:
                break
        if least < math.inf:
            self._incumbent.prove(Bound.at(goal.scoring(least), Reason.SHARED_PRICES))
        return whole

    @property
    def _wanted(self) -> int:
        """The fewest stations that a better plan joins."""
        left_out = int(self._incumbent.score) - 1 if self._goal.leaves_out else 0
        return len(self._stations) - left_out

    def _rootings(self, whole: Branch, wanted: int) -> Iterator[tuple[Mask, Branch]]:
        """Yield roots, with a branch for each, such that `wanted` stations reach one of them.

        They are the gateways, or a repeater that must be joined. Else any node may be the root.
        """
        nodes, passes, stations = np.arange(len(whole.levels)), self._ladders.passes, self._stations
        if len(self._mesh.gateways):
            yield np.isin(nodes, self._mesh.gateways), whole
            return
        repeaters, ends = stations[passes[stations]], stations[~passes[stations]]
        if wanted == len(stations) and len(repeaters):
            roots = repeaters[:1]
        elif wanted > len(ends) or not len(ends):
            roots = repeaters
        else:  # two ends need nobody between them
            roots = np.flatnonzero(passes | (wanted <= 2))
        tops = whole.tops.copy()
        for root in roots.tolist():
            levels = np.where(nodes == root, 0, whole.levels)
            yield nodes == root, Branch(levels, tops.copy())
            # A relay off the backbone is of use only to bring two ends within a hop limit.
            tops[root] = tops[root] if root < self._mesh.fixed or self._limits_pairs else UNBUILT

    def _hops_from(self, roots: Mask) -> int:
        """Return the most hops between `roots` and a station that is joined to them."""
        return self._hops if roots[self._stations].any() else UNREACHED

    def _spent(self, branch: Branch) -> float:
        """Return the least that any plan in a branch costs."""
        rises = self._ladders.rises
        return float(rises[np.arange(rises.shape[1]) <= branch.levels[:, None]].sum())

    def _shares(self, branch: Branch, roots: Mask) -> tuple[Floats, float]:
        """Return the stations' shares of what is still to be bought, and the work that it took."""
        shares, hops = np.empty(len(roots)), self._hops_from(roots)
        looked = share_prices(self._ladders, branch, self._stations, roots, hops, shares)
        work = _BRANCH_WORK + looked * len(self._ladders.neighbours) / _ARCS_IN_WORK
        return shares[self._stations], work

    def _best_score(self, branch: Branch, roots: Mask, shares: Floats) -> float:
        """Return the score that no plan in a branch gets below."""
        prices = self._spent(branch) + np.sort(shares).cumsum()
        if not self._goal.leaves_out:
            return float(prices[-1])
        left_out = int(np.count_nonzero(prices > self._goal.allowance * ROUNDING))
        # An end that is the root passes nothing on, so it has a group of two at the most.
        has_backbone = self._ladders.passes[roots].any()
        return left_out if has_backbone else max(left_out, len(shares) - 2)

    def _explore(self, branch: Branch, roots: Mask, depth: int) -> Iterator[float]:
        """Look for a better plan in a branch, yielding the work of each step."""
        shares, work = self._shares(branch, roots)
        yield work
        if self._best_score(branch, roots, shares) >= self._incumbent.score * (1 - TIE):
            return
        gap = self._gap(branch, roots)  # it may find a better plan, which rules this branch out
        if self._best_score(branch, roots, shares) >= self._incumbent.score * (1 - TIE):
            return
        if gap is None or not depth:
            self._is_conclusive = False
            return
        tops = branch.tops.copy()
        for node in gap[self._ladders.rises[gap, branch.levels[gap] + 1].argsort()].tolist():
            levels = branch.levels + (np.arange(len(tops)) == node)
            if not self._crowds(node, branch.levels):
                yield from self._explore(Branch(levels, tops), roots, depth - 1)
            tops[node] = branch.levels[node]

    def _gap(self, branch: Branch, roots: Mask) -> Ints | None:
        """Consider a branch's least plan, and return a gap that any better one crosses, if any."""
        mesh, ladders, nowhere = self._mesh, self._ladders, np.zeros(len(roots), bool)
        hops = self._hops_from(roots)
        size = find_gap(ladders, branch, np.flatnonzero(roots), nowhere, hops, NOBODY)
        gap = ladders.gap[:size].copy()
        unreached = self._stations[ladders.depths[self._stations] == UNREACHED]
        if len(self._stations) - len(unreached) >= self._wanted:
            prices = self._masts.prices
            from_here = np.where(
                np.arange(prices.shape[1]) >= branch.levels[:, None], prices, np.inf
            )
            cheapest = np.where(branch.levels == UNBUILT, UNBUILT, from_here.argmin(axis=1))
            self._consider(self._buyer.outfit_of(self._pool, cheapest))
        if self._goal.leaves_out:
            if len(self._stations) - len(unreached) < self._wanted:
                return gap
            if not self._limits_pairs:
                return None
            return np.union1d(gap, self._gap_among(branch, np.setdiff1d(self._stations, unreached)))
        if len(unreached):
            return self._narrowest(branch, unreached, roots, hops, NOBODY)
        # What is left to ask is that the pins are joined, the hops between pairs, and survival.
        set_levels(mesh, self._masts, branch.levels)
        demand = demand_of(mesh, 0)
        unserved = mesh.unserved[: demand.unserved]
        if demand.within_hops and self._limits_pairs:
            root = (mesh.depths == 0) & mesh.in_use
            return self._narrowest(branch, unserved, root, self._hops, NOBODY)
        if (
            demand.unserved
            and not ladders.passes[np.setdiff1d(self._stations, demand.failed)].any()
        ):
            return np.flatnonzero(branch.levels < branch.tops)  # any part may become the main one
        main = (mesh.parts == mesh.counts[MAIN]) & mesh.in_use
        return self._narrowest(branch, unserved, main, UNREACHED, demand.failed)

    def _gap_among(self, branch: Branch, stations: Ints) -> Ints:
        """Return a gap that any plan crosses which brings two more `stations` within the limit.

        The proof is lost unless it is sure that too few of them are within it of each other now.
        """
        ladders = self._ladders
        nowhere, in_gap = np.zeros((2, len(branch.levels)), bool)
        near = np.empty((len(stations),) * 2, bool)
        for row, source in enumerate(stations[:, None]):
            size = find_gap(ladders, branch, source, nowhere, self._hops, NOBODY)
            in_gap[ladders.gap[:size]], near[row] = True, ladders.depths[stations] < UNREACHED
        while not (has_enough := near.sum(axis=1) >= self._wanted).all():
            near = near[has_enough][:, has_enough]
        self._is_conclusive &= not len(near)
        return np.flatnonzero(in_gap)

    def _narrowest(
        self, branch: Branch, sources: Ints, goals: Mask, hops: int, failed: int
    ) -> Ints | None:
        """Return the smallest of the gaps between the first few `sources` and the `goals`."""
        gaps = []
        for source in sources[:_MOST_SOURCES, None]:
            if (size := find_gap(self._ladders, branch, source, goals, hops, failed)) != CROSSED:
                gaps.append(self._ladders.gap[:size].copy())
        return min(gaps, key=len, default=None)

    def _crowds(self, site: int, levels: Ints) -> bool:
        """Return whether a relay at `site` would stand too near another."""
        first, last = self._mesh.conflict_offsets[site : site + 2]
        return bool(
            levels[site] == UNBUILT and (levels[self._mesh.conflicts[first:last]] >= 0).any()
        )
