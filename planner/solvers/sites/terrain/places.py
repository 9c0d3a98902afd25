"""Places on terrain: the centre of any allowed cell, or the candidate sites. A site is its cell."""

import contextlib
import math
from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Points, as_complex, as_pairs
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.tree.pruning import pruned
from planner.kernels.random_state import seeded_state
from planner.model.links.path_loss import PathLoss
from planner.solvers.beads import spread
from planner.solvers.problem import Problem
from planner.solvers.sites.network.chains import Chains
from planner.solvers.sites.places import NO_SITES, Network, Places, distinct
from planner.solvers.sites.terrain.cells import allowed_cells, block_tops, climb_all
from planner.solvers.sites.terrain.detours import detour
from planner.solvers.sites.terrain.loss_pool import LossPool, station_tree
from planner.solvers.sites.terrain.polish import Annealing, Wiring, move_relays
from planner.solvers.sites.terrain.sampling import Survey, by_worst_links
from planner.solvers.sites.terrain.tables import KNOWN, CostTables
from planner.stopping import NEVER, Stop, Stopped
from planner.terrain.antennas import Antennas, joined

_BATCH = 1500  # places, at the least, in each batch but the first
_FIRST_BLOCKS = 10  # along the stations' extent
_MARGIN = 0.3  # of that extent, round it
_LISTED = 400  # candidate sites; of more, each round under the rules takes a sample
_FEWEST_SITES, _SITES_PER_RELAY = 260, 8  # in a pool under the rules
_PASSES = ((80, 1.0), (60, 0.4))  # trials and softness, of the polish under the rules
_SURVEY_LEEWAY = 2.0  # dB above a round's limit
_RELAYS_AT_ONCE = 8  # between chances to stop


class TerrainPlaces(Places):
    """Where relays may stand on terrain, where a site is a cell and a link costs its path loss."""

    link_model: PathLoss
    most_cost = KNOWN

    def __init__(self, problem: Problem) -> None:
        assert problem.path_loss
        model = self.link_model = problem.path_loss
        self._problem, self.ground, self.tables = problem, model.ground, CostTables(model)
        self.fixed_antennas = model.antennas(model.rules.pinned_relays)
        self.fixed = self.fixed_antennas.cells
        gateways = np.flatnonzero(problem.rules.gateways) if problem.rules else NO_INDICES
        self.tree = station_tree(model, self.fixed_antennas, problem.tree, "fixed", gateways)
        self.required = problem.required
        self._shortest, needed = (pruned(each, self.required) for each in (problem.tree, self.tree))
        self.unaided = Network(NO_SITES, needed.edges, needed.lengths)
        self._survey = Survey(self.tables, self.fixed_antennas, self.tree)

    @abstractmethod
    def batch(self, number: int) -> Points:
        """Return sites worth trying, the best in the first batches. Most edits change none."""

    @abstractmethod
    def near(self, cells: Points, climb: int = 0) -> Points:
        """Return a site by each cell that has one, up to `climb` cells uphill from it."""

    @abstractmethod
    def antennas(self, sites: Points) -> Antennas: ...

    def moved(
        self, network: Network, annealing: Annealing, rng: np.random.Generator, stop: Stop
    ) -> Network:
        """Return `network` after one pass of annealing, or itself if its relays cannot move."""
        return network

    def linked(self, sites: Points, limit: float, stop: Stop) -> Network:
        ceiling, fixed = min(limit, KNOWN), self.fixed_antennas
        to_fixed, among = self._tables_of(sites, ceiling, stop)
        own = self.tables.between(fixed, fixed, ceiling, "fixed", stop)
        costs = np.block([[own, to_fixed.T], [to_fixed, among]])
        links = np.argwhere(np.triu(np.isfinite(costs), 1))
        return Network(sites, links, costs[*links.T])

    def pool(
        self, sites: Points, ceiling: float, stop: Stop = NEVER, lower_among: float = 0.0
    ) -> LossPool:
        """Return the pool of these sites from which to choose a tree with links up to `ceiling`.

        Between two of the sites, the ceiling is `lower_among` dB lower.
        """
        # No tree has a link worse than the stations' own.
        tables = self._tables_of(sites, min(ceiling, self.unaided.worst, KNOWN), stop, lower_among)
        return LossPool(
            self, self.tree, sites, *tables, self.required, self._problem.goal.limit_or(0.0)
        )

    def starts(self, budget: int, rng: np.random.Generator) -> list[Points]:
        """Return relays on the high ground along the shortest tree, and on central peaks."""
        shortest = self._shortest
        count = spread(shortest.lengths + 1e-9, budget)
        starts, ends = self.fixed[shortest.edges.repeat(count, axis=0)].T
        along = self.near(starts + (ends - starts) * rng.uniform(0.2, 0.8, len(starts)), 10)
        peaks = self.batch(0)
        central = peaks[np.abs(peaks - self.fixed.mean()).argsort(kind="stable")]
        return [distinct(along)[:budget], central[:budget]]

    def prepare(self, limit: float, stop: Stop) -> None:
        if not self._survey.is_full:
            batch = self.antennas(self.batch(self._survey.batches))
            self._survey.extend(batch, limit + _SURVEY_LEEWAY, stop)

    def sample(
        self,
        network: Network,
        limit: float,
        size: int,
        rng: np.random.Generator,
        merged: bool = True,
    ) -> Points:
        """Return about `size` random sites: junctions, peaks, and sites by the worst links.

        Junctions join clusters of stations if they are `merged`, and else single stations.
        """
        nodes, survey = np.concatenate([self.fixed, network.relays]), self._survey
        return distinct(
            survey.junctions(limit + rng.uniform(-3, 1.5), size // 2, rng, merged),
            survey.peaks(size // 4, rng),
            by_worst_links(self.near, nodes, network, limit - 3, size // 4, rng),
            self._detour(nodes[network.links[network.costs.argmax()]], rng),
        )

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Points:
        """Return a `sample`, and chains along the shortest tree or towards the gateways."""
        rules, size = self._problem.rules, _FEWEST_SITES + _SITES_PER_RELAY * len(network.relays)
        assert rules
        chains = Chains(rules, self.reach(limit) * rng.uniform(0.5, 1))
        starts, ends = self.fixed[self._shortest.edges].T
        if rules.max_hops:
            starts = rng.permutation(self.fixed[self.required])
            ends = chains.to_gateways(self.fixed, starts)
        like = network if len(network.links) else self.unaided
        merged = not rules.ends.any() and rng.random() < 0.5
        return distinct(
            self.sample(like, min(limit, KNOWN), size, rng, merged),
            self.near(chains.between(starts, ends, 2 * size), int(rng.integers(6))),
        )

    def polished(
        self, network: Network, budget: float, rng: np.random.Generator, stop: Stop
    ) -> list[Points]:
        assert self._problem.rules
        moved, apart = network, 1.001 * self._problem.rules.separation / 1000
        for trials, softness in _PASSES:
            annealing = Annealing(trials, softness, 0.0, moved.worst, 0j, False, apart)
            moved = self.moved(moved, annealing, rng, stop)
        return [] if moved is network else [moved.relays]

    def allowed_near(self, points: Floats) -> Points:
        cells = as_complex(self.ground.cells_of(points))
        return distinct(self.near(cells[np.isfinite(cells)]))

    def in_space(self, sites: Points) -> Floats:
        return earth_centred(self.ground.points_of(as_pairs(sites)))

    def reach(self, limit: float) -> float:
        # Hills keep real links far shorter than free space would.
        metres = min(self.link_model.reach(limit), 2 * self._shortest.longest)
        return max(metres / min(self.ground.cell_sides), 2.0)

    def _detour(self, ends: Points, rng: np.random.Generator) -> Points:
        """Return sites on a way round a link: within the limit, or in somewhat shorter hops."""
        sides, limit = np.array(self.ground.cell_sides), self._problem.goal.limit
        shorter = np.hypot(*(np.diff(as_pairs(ends), axis=0)[0] * sides)) * rng.uniform(0.2, 0.9)
        reach = self.link_model.reach(limit) if limit < math.inf else shorter
        return detour(self.near, ends, sides, max(reach, sides.max()), rng)

    def _tables_of(
        self, sites: Points, ceiling: float, stop: Stop, lower_among: float = 0.0
    ) -> tuple[Floats, Floats]:
        """Return the costs from each site to the fixed nodes, and to the other sites."""
        antennas, between, name = self.antennas(sites), self.tables.between, self._table_name(sites)
        to_fixed = between(antennas, self.fixed_antennas, ceiling, name and (name, "fixed"), stop)
        return to_fixed, between(antennas, antennas, ceiling - lower_among, name, stop)

    def _table_name(self, sites: Points) -> str | None:
        """Return the name by which to keep the tables of these sites, if they will come again."""
        return None


class OpenGround(TerrainPlaces):
    """Places on terrain where a relay may stand at the centre of any allowed cell."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        ground, corners = self.ground, as_pairs(self.fixed)
        measured = self.link_model.measured_cells
        self.allowed = allowed_cells(ground, problem.area, problem.points, measured)
        low, high = corners.min(axis=0), corners.max(axis=0)
        extent = max((high - low).max(), 2000 / max(ground.cell_sides))
        # Blocks and their bounds are whole powers of two, so that a moved station keeps them.
        self._block = 2 ** max(round(math.log2(extent / _FIRST_BLOCKS)), 0)
        low = (low - _MARGIN * extent) // self._block
        high = (high + _MARGIN * extent) // self._block + 1
        self._low, self._high = (
            (bound * self._block).clip(0, ground.size).astype(np.int64) for bound in (low, high)
        )
        self._batches: list[Points] = []

    def batch(self, number: int) -> Points:
        """Return the highest cells of square blocks, which get ever smaller."""
        while number >= len(self._batches) and self._block:
            tops = block_tops(self.ground.values, self.allowed, self._low, self._high, self._block)
            tops = np.setdiff1d(tops, np.concatenate([NO_SITES, *self._batches]))
            parts = max(len(tops) // _BATCH, 1)
            tops = np.random.default_rng(0).permutation(tops)
            self._batches += [tops[part::parts] for part in range(parts)]
            self._block //= 2
        return self._batches[number] if number < len(self._batches) else NO_SITES

    def near(self, cells: Points, climb: int = 0) -> Points:
        found = np.round(cells)
        climb_all(self.ground.values, self.allowed, found, climb)
        return found[~np.isnan(found)]

    def antennas(self, sites: Points) -> Antennas:
        return Antennas(sites.copy(), np.tile(self.link_model.usual_relay, (len(sites), 1)))

    def points_of(self, sites: Points) -> Floats:
        return self.ground.points_of(as_pairs(sites))

    def moved(
        self, network: Network, annealing: Annealing, rng: np.random.Generator, stop: Stop
    ) -> Network:
        nodes, count = joined(self.fixed_antennas, self.antennas(network.relays)), len(self.fixed)
        stations = len(self.link_model.stations)
        wiring = Wiring(nodes, network.links.copy(), network.costs.copy(), stations)
        relays = count + rng.permutation(len(network.relays))
        terrain = self.tables.grid, self.tables.wave, self.allowed
        state = seeded_state(int(rng.integers(2**62)))
        with contextlib.suppress(Stopped):
            for first in range(0, len(relays), _RELAYS_AT_ONCE):
                stop.check()
                move_relays(
                    *terrain, wiring, relays[first : first + _RELAYS_AT_ONCE], annealing, state
                )
                network = Network(nodes.cells[count:], wiring.links, wiring.costs)
        return network


class CandidateSites(TerrainPlaces):
    """Places on terrain where a relay may stand only on a usable candidate site."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.area and problem.area.candidates is not None
        points = problem.area.candidates
        usable = np.flatnonzero(~problem.area.in_zone(points) & ~np.isnan(self.ground.at(points)))
        # In the order of their cells. A site that is listed twice has the antenna of the first.
        cells = as_complex(self.ground.cells_of(points[usable]))
        self.sites, firsts = np.unique(cells, return_index=True)
        self._points = points[usable[firsts]]
        self._equipment = self.link_model.candidate_equipment[usable[firsts]]
        self.every_site = self.sites if len(self.sites) <= _LISTED else None

    def rows_of(self, sites: Points) -> Ints:
        """Return the index in `self.sites` of each of these sites."""
        return np.searchsorted(self.sites, sites)

    def batch(self, number: int) -> Points:
        order = np.random.default_rng(0).permutation(len(self.sites))
        start, stop = max(number * _BATCH + 150 - _BATCH, 0), number * _BATCH + 150
        return self.sites[order[start:stop]]

    def near(self, cells: Points, climb: int = 0) -> Points:
        if not (len(self.sites) and len(cells)):
            return NO_SITES
        return np.asarray(self.sites[self._index.query(as_pairs(cells))[1]])

    def antennas(self, sites: Points) -> Antennas:
        return Antennas(sites.copy(), self._equipment[self.rows_of(sites)])

    def points_of(self, sites: Points) -> Floats:
        return self._points[self.rows_of(sites)]

    def _table_name(self, sites: Points) -> str | None:
        return "candidates" if 2 * len(sites) > len(self.sites) else None

    @cached_property
    def _index(self) -> KDTree:
        return KDTree(as_pairs(self.sites))


def places_for(problem: Problem) -> TerrainPlaces:
    """Return the places of a problem on terrain: its candidate sites, or else open ground."""
    on_sites = problem.area and problem.area.candidates is not None
    return CandidateSites(problem) if on_sites else OpenGround(problem)
