"""What a plan has to buy, in the order that brings stations on the air soonest for the money."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from planner.errors import PlannerError
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.judging.network_checker import Backbone
from planner.model.judging.working_links import working_limit, working_links
from planner.model.limits import MAX_PRICE, MAX_PURCHASES, MAX_RULED_STATIONS
from planner.model.plan import TIE, Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop
from planner.terrain.antennas import joined

_TRIED = 600  # bundles at a step, times the purchases that are left


class BuildStep(NamedTuple):
    """One relay or higher mast, and the network once it and all before it are built."""

    node: int  # as in a plan's links; -1 for the network as it stands
    total: float  # spent so far: money or, with no prices, relays
    comes_on: Ints  # the stations that this step joins
    waiting: Ints  # those that are still not joined
    links: Ints  # that work, and join the others


def build_order(scenario: Scenario, plan: Plan, stop: Stop = NEVER) -> list[BuildStep]:
    """Return the network as it stands, and then a step for each relay and each higher mast.

    It grows from the gateways, or else from the largest of the plan's groups that works today.
    """
    stations = len(scenario.stations)
    purchases = np.append(plan.raised, stations + np.arange(len(plan.relays)))
    if len(purchases) > MAX_PURCHASES or stations > MAX_RULED_STATIONS:
        raise PlannerError(
            f"A build order is for up to {MAX_PURCHASES} relays and masts, "
            f"and {MAX_RULED_STATIONS:,} stations."
        )
    prices = np.ones(stations + len(plan.relays)) if plan.site_prices is None else plan.site_prices
    network, built = _Growth(scenario, plan, purchases, stop), np.zeros(len(prices), bool)
    needs, (waiting, links) = network.needs(prices), network.advance(built)
    steps = [BuildStep(-1, 0.0, np.setdiff1d(network.required, waiting), waiting, links)]
    while len(rest := purchases[~built[purchases]]):
        stop.check()
        rest = rest[_next_bundle(network, built, rest, needs[waiting][:, rest], prices[rest])]
        for node in rest[network.depths[rest].argsort(kind="stable")].tolist():
            built[node], before = True, waiting
            waiting, links = network.advance(built)
            total = steps[-1].total + float(prices[node])
            steps.append(BuildStep(node, total, np.setdiff1d(before, waiting), waiting, links))
    return steps


def _next_bundle(
    network: "_Growth", built: Mask, rest: Ints, lacking: Mask, prices: Floats
) -> Mask:
    """Return which of the `rest` join the most stations for their price; all, if none joins any.

    It tries single purchases, and all that some waiting station is `lacking` on its own way.
    """
    bundles = np.unique(np.vstack([lacking, np.eye(len(rest), dtype=bool)]), axis=0)
    bundles = bundles[bundles.any(axis=1)]
    costs = bundles @ np.nan_to_num(prices, posinf=MAX_PRICE)
    # Those on whose way a bundle lies are joined for sure, which picks the bundles worth trying.
    sure = (lacking[lacking.any(axis=1)].astype(np.float32) @ ~bundles.T == 0).sum(axis=0)
    best, most = np.ones(len(rest), bool), 0.0
    for row in np.argsort(costs / (sure + 0.5))[: _TRIED // len(rest) + 2].tolist():
        trial = built.copy()
        trial[rest[bundles[row]]] = True
        if (worth := (len(lacking) - len(network.waiting(trial))) / (costs[row] + 1e-9)) > most:
            best, most = bundles[row], worth
    return best


class _Growth:
    """The links of a plan's sites that work at each stage of building it."""

    def __init__(self, scenario: Scenario, plan: Plan, purchases: Ints, stop: Stop) -> None:
        self._nodes = nodes = len(scenario.stations) + len(plan.relays)
        rules = self._rules = scenario.rules_in_force
        self.required, self._passes = np.flatnonzero(~rules.standing), rules.passes(nodes)
        self._hops = np.inf if rules.limits_pairs else rules.max_hops or np.inf  # from the roots
        self._is_new, self._joined = np.isin(np.arange(nodes), purchases), np.zeros(nodes, bool)
        working = working_links(scenario, plan, stop)
        self._links = plan.links if working is None else working
        self._links = plan.among_joined(self._links) if rules.limits_pairs else self._links
        self._works = _works_by_stage(scenario, plan, self._links)
        self._is_planned = np.isin(
            np.sort(self._links) @ (nodes, 1), np.sort(plan.links) @ (nodes, 1)
        )
        self._roots = np.flatnonzero(rules.gateways)
        if not len(self._roots):
            self._roots = self._best_root(plan)
        self.depths = self._search(self._links, self._roots)[0]

    def waiting(self, built: Mask) -> Ints:
        """Return the stations that are not joined once these are built."""
        return self.required[~self._reached(built)[1][self.required]]

    def advance(self, built: Mask) -> tuple[Ints, Ints]:
        """Take these as built; return the stations still waiting, and links that join the others.

        The links are the plan's own, as far as they work yet.
        """
        works, is_reached = self._reached(built)
        self._joined[self.required] = is_reached[self.required]
        links, weights = self._links[works], None
        is_planned = self._is_planned[works] & is_reached[links].all(axis=1)
        if self._hops == np.inf:
            weights = np.where(is_planned, 1e-6, 1)
        parents = self._search(links, self._roots, weights)[1]
        by_plan = self._search(links[is_planned], self._roots)[0] <= min(self._hops, self._nodes)
        reached = np.flatnonzero(is_reached & ~by_plan)
        shown = np.vstack([links[is_planned], np.column_stack([parents[reached], reached])])
        return self.required[~is_reached[self.required]], np.unique(np.sort(shown), axis=0)

    def needs(self, prices: Floats) -> Mask:
        """Return for each node the purchases on its cheapest way to the roots."""
        nodes, (one, other) = self._nodes, self._links.T
        costs = np.where(self._works, 0, np.inf)
        costs[:, 1, :] += np.nan_to_num(prices[one, None], posinf=1)
        costs[:, :, 1] += np.nan_to_num(prices[other, None], posinf=1)
        stages = np.column_stack(np.divmod(costs.reshape(-1, 4).argmin(axis=1), 2)) == 1
        least = costs.min(axis=(1, 2))
        # Under a hop limit the cheapest way may be too long, so the shortest is taken.
        weights = least + 1e-6 * least.max(initial=1) if self._hops == np.inf else None
        distances, parents = self._search(self._links, self._roots, weights)
        rows = dict(zip(map(frozenset, self._links.tolist()), range(len(one)), strict=True))
        needs = np.zeros((nodes, nodes), bool)
        for node in np.argsort(distances, kind="stable")[: np.isfinite(distances).sum()].tolist():
            if (parent := int(parents[node])) >= 0:
                row, needs[node] = rows[frozenset((parent, node))], needs[parent]
                needs[node, self._links[row][stages[row]]] = True
        return np.asarray(needs & self._is_new)

    def _reached(self, built: Mask) -> tuple[Mask, Mask]:
        """Return which links work once these are built, and which nodes they join to the roots."""
        works = self._works[np.arange(len(self._links)), *built[self._links].astype(int).T]
        depths = self._search(self._links[works], self._roots)[0]
        is_reached = depths <= min(self._hops, self._nodes)
        if self._rules.limits_pairs:  # nearest first, each that is within the limit of all so far
            joined, order = self._joined.copy(), self.required[depths[self.required].argsort()]
            new = order[is_reached[order] & ~joined[order]]
            hops = Backbone(self._rules, self._links[works], self._nodes).hops(new)
            for station, row in zip(new, hops, strict=True):
                is_reached[station] = joined[station] = (row[joined] <= self._rules.max_hops).all()
        return works, is_reached

    def _best_root(self, plan: Plan) -> Ints:
        """Return, as an array of one, the node that reaches most stations with nothing built."""
        today = self._links[self._works[:, 0, 0]]
        starts = np.setdiff1d(np.flatnonzero(self._passes), plan.left_out)
        starts = starts[np.isin(starts, plan.links) | np.isin(starts, self.required)]
        if not len(starts):
            return np.setdiff1d(self.required, plan.left_out)[:1]
        # Under a hop limit a relay may serve only clients, and be off the backbone.
        reached, at_last = (
            np.isfinite(csgraph.dijkstra(self._graph(links), True, starts)[:, self.required])
            for links in (today, plan.links)
        )
        degrees = np.bincount(plan.links.ravel(), minlength=self._nodes)[starts]
        return starts[np.lexsort((degrees, reached.sum(axis=1), at_last.sum(axis=1)))[-1:]]

    def _search(
        self, links: Ints, roots: Ints, weights: Floats | None = None
    ) -> tuple[Floats, Ints]:
        """Return each node's distance from the roots, and the node before it; negative if none."""
        graph = self._graph(links, weights, roots)
        distances, parents, _ = csgraph.dijkstra(graph, True, roots, True, min_only=True)
        return distances, parents.astype(np.int64)

    def _graph(
        self, links: Ints, weights: Floats | None = None, senders: Ints | None = None
    ) -> csr_array:
        """Return the arcs of these links that leave a node that passes traffic on, or a sender."""
        arcs = np.concatenate([links, links[:, ::-1]]).astype(np.int32)
        lengths = np.ones(len(arcs)) if weights is None else np.tile(weights, 2)
        kept = self._passes[arcs[:, 0]] | np.isin(arcs[:, 0], [] if senders is None else senders)
        return csr_array((lengths[kept], tuple(arcs[kept].T)), (self._nodes,) * 2)


def _works_by_stage(scenario: Scenario, plan: Plan, links: Ints) -> Mask:
    """Return whether each of the finished plan's links works, by whether each end is built yet."""
    limit, stations = working_limit(scenario, plan)[1], len(scenario.stations)
    works = np.ones((len(links), 2, 2), bool)
    if len(plan.raised):
        today, final = scenario.path_loss, scenario.path_loss_in(plan)
        antennas = joined(today.antennas(plan.relay_sites), final.antennas(plan.relay_sites))
        for stages in ((0, 0), (0, 1), (1, 0)):
            ends = links + np.array(stages) * plan.node_count
            works[:, *stages] = final.costs_between(antennas, ends, limit) <= limit * (1 + TIE)
    works[links[:, 0] >= stations, 0, :] = works[links[:, 1] >= stations, :, 0] = False
    return works
