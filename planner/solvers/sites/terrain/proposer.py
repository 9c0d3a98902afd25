"""Proposes sites on terrain that may join the stations, and moves the chosen ones."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from planner.geometry.arrays import NO_INDICES, Points, as_pairs
from planner.geometry.tree.pruning import pruned
from planner.kernels.random_state import seeded_state
from planner.solvers.beads import spread
from planner.solvers.problem import Problem
from planner.solvers.sites.network.chains import Chains
from planner.solvers.sites.network.proposer import Proposer
from planner.solvers.sites.relays import (
    NO_PLACES,
    NO_RELAYS,
    Network,
    Relays,
    distinct,
    distinct_places,
    moved_to,
)
from planner.solvers.sites.terrain.detours import detour
from planner.solvers.sites.terrain.loss_pool import LossPool, station_tree
from planner.solvers.sites.terrain.places import OpenGround, TerrainPlaces, terrain_places
from planner.solvers.sites.terrain.polish import Annealing, Wiring, move_relays
from planner.solvers.sites.terrain.sampling import Survey, by_worst_links
from planner.solvers.sites.terrain.tables import KNOWN
from planner.stopping import NEVER, Stop, Stopped

_FIRST_BATCH, _BATCH = 150, 1500  # places: of candidate sites, and at the least in a later batch
_FIRST_BLOCKS = 10  # along the stations' extent
_MARGIN = 0.3  # of that extent, round it
_LISTED = 400  # candidate sites; of more, each round under the rules takes a sample
_FEWEST_SITES, _SITES_PER_RELAY = 260, 8  # in a pool under the rules
_PASSES = ((80, 1.0), (60, 0.4))  # trials and softness, of the polish under the rules
_SURVEY_LEEWAY = 2.0  # dB above a round's limit
_RELAYS_AT_ONCE = 8  # between chances to stop


class TerrainProposer(Proposer):
    """Proposes sites on terrain, from a survey of the high ground and round the worst links."""

    places: TerrainPlaces

    def __init__(self, problem: Problem) -> None:
        assert problem.path_loss
        self._problem, self._model = problem, problem.path_loss
        places = self.places = terrain_places(self._model, problem.area, problem.points)
        self.every_site, self.required = places.every_site(_LISTED), problem.required
        gateways = np.flatnonzero(problem.rules.gateways) if problem.rules else NO_INDICES
        self.tree = station_tree(
            self._model, places.fixed_antennas, problem.tree, "fixed", gateways
        )
        self._shortest, needed = (pruned(each, self.required) for each in (problem.tree, self.tree))
        self.unaided = Network(NO_RELAYS, needed.edges, needed.lengths)
        self.survey = Survey(places.tables, places.fixed_antennas, self.tree)
        self._batches = _batches(places)
        self._made: list[Points] = []

    def pool(
        self, sites: Relays, ceiling: float, stop: Stop = NEVER, lower_among: float = 0.0
    ) -> LossPool:
        """Return the pool of these sites from which to choose a tree with links up to `ceiling`.

        Between two of the sites, the ceiling is `lower_among` dB lower.
        """
        # No tree has a link worse than the stations' own.
        ceiling, enough = min(ceiling, self.unaided.worst, KNOWN), self._problem.goal.limit_or(0.0)
        tables = self.places.costs_of(sites, ceiling, stop, lower_among)
        return LossPool(self.places, self.tree, sites, *tables, self.required, enough)

    def starts(self, budget: int, rng: np.random.Generator) -> list[Relays]:
        """Return relays on the high ground along the shortest tree, and on central peaks."""
        places, shortest = self.places, self._shortest
        beads = spread(shortest.lengths + 1e-9, budget)
        starts, ends = places.fixed[shortest.edges.repeat(beads, axis=0)].T
        along = places.near(starts + (ends - starts) * rng.uniform(0.2, 0.8, len(starts)), 10)
        peaks = self._batch(0)
        central = peaks[np.abs(peaks - places.fixed.mean()).argsort(kind="stable")]
        return [places.relays_at(each[:budget]) for each in (distinct_places(along), central)]

    def prepare(self, limit: float, stop: Stop) -> None:
        if not self.survey.is_full:
            batch = self.places.antennas(self.places.relays_at(self._batch(self.survey.batches)))
            self.survey.extend(batch, limit + _SURVEY_LEEWAY, stop)

    def sample(
        self,
        network: Network,
        limit: float,
        size: int,
        rng: np.random.Generator,
        merged: bool = True,
    ) -> Relays:
        """Return sites at about `size` random places: junctions, peaks, and by the worst links.

        Junctions join clusters of stations if they are `merged`, and else single stations.
        """
        nodes, survey = self.places.nodes(network.relays), self.survey
        found = (
            survey.junctions(limit + rng.uniform(-3, 1.5), size // 2, rng, merged),
            survey.peaks(size // 4, rng),
            by_worst_links(self.places.near, nodes, network, limit - 3, size // 4, rng),
            self._detour(nodes[network.links[network.costs.argmax()]], rng),
        )
        return self.places.relays_at(np.concatenate(found))

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Relays:
        """Return a `sample`, and sites that are `chained`."""
        rules, size = self._problem.rules, _FEWEST_SITES + _SITES_PER_RELAY * len(network.relays)
        assert rules
        like = network if len(network.links) else self.unaided
        merged = not rules.ends.any() and rng.random() < 0.5
        sample = self.sample(like, min(limit, KNOWN), size, rng, merged)
        return distinct(sample, self.chained(limit, 2 * size, rng))

    def chained(self, limit: float, most: int, rng: np.random.Generator) -> Relays:
        """Return at most `most` sites on chains along the shortest tree, or else `inward`."""
        rules, places = self._problem.rules, self.places
        assert rules
        chains = Chains(rules, self.reach(limit) * rng.uniform(0.5, 1))
        starts, ends = places.fixed[self._shortest.edges].T
        if rules.max_hops:
            starts = rng.permutation(places.fixed[self.required])
            ends = chains.inward(places.fixed, starts)
        hubs = distinct_places(ends)[: most // 4 * rules.limits_pairs]
        sites = np.append(hubs, chains.between(starts, ends, most - len(hubs)))
        return places.relays_at(places.near(sites, int(rng.integers(6))))

    def polished(
        self, network: Network, budget: float, rng: np.random.Generator, stop: Stop
    ) -> list[Relays]:
        assert self._problem.rules
        moved, apart = network, 1.001 * self._problem.rules.separation / 1000
        for trials, softness in _PASSES:
            annealing = Annealing(trials, softness, 0.0, moved.worst, 0j, False, apart)
            moved = self.moved(moved, annealing, rng, stop)
        return [] if moved is network else [moved.relays]

    def moved(
        self, network: Network, annealing: Annealing, rng: np.random.Generator, stop: Stop
    ) -> Network:
        """Return `network` after one pass of annealing, or itself if its relays cannot move."""
        places, fixed = self.places, len(self.places.fixed)
        if not isinstance(places, OpenGround):
            return network
        nodes, stations = places.with_fixed(network.relays), len(self._model.stations)
        nodes = nodes.on_masts(network.purchase.masts) if network.purchase else nodes
        wiring = Wiring(nodes, network.links.copy(), network.costs.copy(), stations)
        order = fixed + rng.permutation(len(network.relays))
        terrain = places.tables.grid, places.tables.wave, places.allowed
        state = seeded_state(int(rng.integers(2**62)))
        with contextlib.suppress(Stopped):
            for first in range(0, len(order), _RELAYS_AT_ONCE):
                stop.check()
                some = order[first : first + _RELAYS_AT_ONCE]
                move_relays(*terrain, wiring, some, annealing, state)
                relays = moved_to(network.relays, nodes.cells[fixed:])
                network = network._replace(relays=relays, links=wiring.links, costs=wiring.costs)
        return network

    def reach(self, limit: float) -> float:
        # Hills keep real links far shorter than free space would.
        metres = min(self._model.reach(limit), 2 * self._shortest.longest)
        return max(metres / min(self._model.ground.cell_sides), 2.0)

    def _detour(self, ends: Points, rng: np.random.Generator) -> Points:
        """Return sites on a way round a link: within the limit, or in somewhat shorter hops."""
        sides, limit = np.array(self._model.ground.cell_sides), self._problem.goal.limit
        shorter = np.hypot(*(np.diff(as_pairs(ends), axis=0)[0] * sides)) * rng.uniform(0.2, 0.9)
        reach = self._model.reach(limit) if limit < math.inf else shorter
        return detour(self.places.near, ends, sides, max(reach, sides.max()), rng)

    def _batch(self, number: int) -> Points:
        """Return the batch of places with this number, or none if there are not so many."""
        while number >= len(self._made):
            self._made.append(next(self._batches, NO_PLACES))
        return self._made[number]


def _batches(places: TerrainPlaces) -> Iterator[Points]:
    """Yield batches of places worth surveying, the best first. Most edits change none of them."""
    if isinstance(places, OpenGround):
        yield from _summits(places)
    elif places.candidates is not None:
        shuffled = np.random.default_rng(0).permutation(places.candidates)
        yield from np.split(shuffled, range(_FIRST_BATCH, len(shuffled), _BATCH))


def _summits(places: OpenGround) -> Iterator[Points]:
    """Yield the highest cells of square blocks round the fixed nodes, which get ever smaller."""
    corners = as_pairs(places.fixed)
    low, high = corners.min(axis=0), corners.max(axis=0)
    extent = max((high - low).max(), 2000 / max(places.ground.cell_sides))
    # Blocks and their bounds are whole powers of two, so that a moved station keeps them.
    block = 2 ** max(round(math.log2(extent / _FIRST_BLOCKS)), 0)
    low = (low - _MARGIN * extent) // block * block
    high = ((high + _MARGIN * extent) // block + 1) * block
    seen = NO_PLACES
    while block:
        tops = np.setdiff1d(places.summits(low, high, block), seen)
        seen, parts, block = np.append(seen, tops), max(len(tops) // _BATCH, 1), block // 2
        tops = np.random.default_rng(0).permutation(tops)
        yield from (tops[part::parts] for part in range(parts))
