"""`best` on terrain, for the least price or to join the most."""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import Points, scatter
from planner.geometry.tree.boruvka import joined_groups
from planner.model.links.offers import offers_at
from planner.model.places.site_figures import HEIGHT
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.buying.rounds import BuyingRounds
from planner.solvers.sites.relays import NO_PLACES, Network, Relays
from planner.solvers.sites.rounds import RoundSearch
from planner.solvers.sites.terrain.polish import Annealing
from planner.solvers.sites.terrain.proposer import TerrainProposer
from planner.solvers.sites.terrain.tables import KNOWN
from planner.stopping import NEVER
from planner.terrain.antennas import SURROUNDINGS, clutter_loss

_FEWEST_SITES, _SITES_PER_RELAY, _NEAR_EACH_RELAY = 150, 4, 4  # in a pool
_PASSES = (60, 1.5, 0.5), (60, 0.7, 0.0)  # trials, softness and temperature


def solve(problem: Problem, control: Control) -> Answer:
    """Return the relays and masts that best meet the goal, with a bound on candidate sites."""
    proposer = _MastProposer(problem)
    search = RoundSearch(problem, proposer.places, control)
    return search.run(BuyingRounds(search, proposer, proposer.usual_extra))


class _MastProposer(TerrainProposer):
    """Proposes sites from a survey in which every mast is the lowest that clears its surroundings.

    A lower mast then loses a known amount more, so the same survey serves with a lower limit.
    """

    def __init__(self, problem: Problem) -> None:
        assert problem.path_loss
        model, self.usual_extra, self._clutter = problem.path_loss, 0.0, 0.0
        self._is_tree = not (problem.rules and problem.rules.survive)
        self._lowest, self._heights = np.full(len(problem.points), np.nan), np.array([np.nan])
        if prices := model.terrain.prices if problem.goal.chooses_masts else None:
            terrain, count = model.terrain, len(model.stations)
            heights, costs = offers = offers_at(model, model.rules.pins.points)
            around = model.equipment(model.rules.pinned_relays)[:, [SURROUNDINGS]]
            below = np.count_nonzero((heights < around) & np.isfinite(costs), axis=1)
            levels = np.minimum(below, offers.tops)
            self._lowest, self._heights = heights[:, 0], np.array(prices.masts)[:, 0]
            raised = heights[np.arange(count), levels[:count]]
            clears = next((m for m in prices.masts if m.height >= terrain.surroundings), None)
            clears = clears or prices.masts[-1]
            self.usual_extra = max(clears.station, clears.relay - prices.masts[0].relay)
            self.usual_extra = max(self.usual_extra, prices.usual_relay / 2)
            self._clutter = clutter_loss(model.wave, terrain.station_height, terrain.surroundings)
            model = replace(
                model,
                terrain=replace(terrain, relay_height=clears.height),
                stations=model.stations.with_figures({HEIGHT: raised}),
            )
        super().__init__(replace(problem, path_loss=model))

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Relays:
        """Return sites that may stand in for the network's relays, and a sample of others."""
        places, relays = self.places, network.relays["place"]
        size = _FEWEST_SITES + _SITES_PER_RELAY * len(relays)
        like = network if len(network.links) and rng.random() < 0.5 else self.unaided
        aim = limit - rng.integers(3) * self._clutter
        found = [self.sample(like, aim, size // 3, rng, rng.random() < 0.5)["place"]]
        found.append(self.chained(limit, size // 6, rng)["place"])
        if network.purchase:
            found += [self._stand_ins(network, limit, size // 6, rng) for _ in range(3)]
        if len(relays):
            found += [self._eased(network, rng) for _ in range(2)]
            centres = relays.repeat(_NEAR_EACH_RELAY)
            spread = 1.5 * 20 ** rng.random(len(centres)) ** 2 * scatter(len(centres), rng)
            found.append(places.near(centres + spread, int(rng.integers(3))))
        return places.relays_at(np.concatenate(found))

    def _stand_ins(
        self, network: Network, limit: float, count: int, rng: np.random.Generator
    ) -> Points:
        """Return surveyed sites that join the groups left by undoing some purchases."""
        assert network.purchase
        fixed, masts = len(self.places.fixed), network.purchase.masts
        nodes = self.places.nodes(network.relays)
        away = np.abs(nodes - rng.choice(nodes)) * rng.uniform(1, 2, len(nodes))
        is_bought = np.append(masts[:fixed] > self._lowest, np.ones(len(nodes) - fixed, bool))
        undone = np.argsort(np.where(is_bought, away, np.inf))[: rng.integers(1, 6)]
        undone = undone[is_bought[undone]]
        links = network.links[~np.isin(network.links, undone).any(axis=1)]
        is_low = ~is_bought[:fixed] | np.isin(np.arange(fixed), undone)
        is_low &= rng.random(fixed) < 0.9
        limits = limit + rng.uniform(-0.5, 1) - self._clutter * (is_low + rng.integers(2))
        return self.survey.joining(
            joined_groups(len(nodes), links)[:fixed], limits[:, None], count, rng
        )

    def _eased(self, network: Network, rng: np.random.Generator) -> Points:
        """Return where the relays move to bear a lower mast, or a link to one who is left out."""
        assert network.purchase
        masts, links, left_out = (
            network.purchase.masts.copy(),
            network.links,
            network.purchase.left_out,
        )
        fixed, nodes = len(self.places.fixed), self.places.nodes(network.relays)
        if len(left_out) and rng.random() < 0.7:
            pairs = np.column_stack([rng.choice(left_out, 4), rng.integers(fixed, len(nodes), 4)])
            costs = np.nan_to_num(
                self.places.costs(network.relays, masts[:, None], pairs, np.inf), nan=np.inf
            )
            links = np.vstack([links, pairs[costs.argmin()]])
        else:
            lowest = np.append(self._lowest, np.full(len(nodes) - fixed, self._heights[0]))
            if not len(high := np.flatnonzero(masts > lowest)):
                return NO_PLACES
            node = rng.choice(high)
            masts[node] = self._heights[self._heights < masts[node]].max(initial=lowest[node])
        costs = np.nan_to_num(
            self.places.costs(network.relays, masts[:, None], links, np.inf), nan=KNOWN
        )
        purchase = network.purchase._replace(masts=masts)
        network = network._replace(links=links, costs=costs, purchase=purchase)
        for settings in _PASSES:
            annealing = Annealing(*settings, min(network.worst + 3, KNOWN), relinks=self._is_tree)
            network = self.moved(network, annealing, rng, NEVER)
        return network.relays["place"]
