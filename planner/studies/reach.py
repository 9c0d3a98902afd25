"""How well each place reaches the parts of a network, by distance or over the terrain."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask, as_complex, as_pairs
from planner.model.places.sites import Sites
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.stopping import Stop
from planner.terrain.antennas import Antennas, joined
from planner.terrain.ground import Ground
from planner.terrain.raster import Raster, Values
from planner.terrain.sea import dry_cells

Judge = Callable[[Floats], Floats]  # the cost at each point; NaN where it will not do

_SIDE = 640  # cells across a survey by distance
_FARTHEST = 8  # links' lengths from the relay, by distance; any farther and its own area blurs
_BLOCKS = 40_000  # ground of more cells is first tried at the summit of each of so many blocks
_PROMISE = 6.0  # dB; a block is searched if its summit comes this near to the ceiling
_MOST_JUDGED = 100_000  # cells; a larger area is thinned
_MOST_ACROSS = 2000  # cells
_CHUNK = 20_000  # places between checks


@dataclass(frozen=True, eq=False)
class _Reach:
    scenario: Scenario
    plan: Plan
    node: int  # the relay's
    parts: list[Ints]
    ceiling: float
    stop: Stop

    @cached_property
    def nodes(self) -> Floats:
        return self.plan.nodes(self.scenario.stations.points)


class ByDistance(_Reach):
    """Finds the worst link that one relay would have from other places, by length."""

    def worst_links(self, points: Floats, on_sites: bool = False) -> Floats:
        """Return the relay's worst link from each point; infinite if far above the ceiling."""
        worst, flat = np.zeros(len(points)), self._embedded(points)
        ruler, tries = self.scenario.ruler, range(1, self.scenario.ruler.nearest_tries + 1)
        for part, tree in zip(self.parts, self._trees, strict=True):
            self.stop.check()
            left = np.flatnonzero(worst <= self.ceiling)
            found = tree.query(flat[left], tries, 0, ruler.norm, self._bound)[1]
            rows, ranks = np.nonzero(found < len(part))
            lengths, others = np.full(found.shape, np.inf), self.nodes[part[found[rows, ranks]]]
            lengths[rows, ranks] = ruler.lengths(points[left[rows]], others)
            worst[left] = np.maximum(worst[left], lengths.min(axis=1))
        return worst

    def grid(self) -> Raster:
        """Return a blank raster round the smallest part's sites that are near all other parts."""
        here, surface, ruler = self.nodes[self.node], self.scenario.surface, self.scenario.ruler
        near = self.nodes[self.parts[0]] if self.parts else here[None]
        for tree in self._trees[1:]:
            gaps = tree.query(self._embedded(near), 1, 0, ruler.norm, 2 * self._bound)[0]
            near = near[np.isfinite(gaps)]
        near = near if len(near) else here[None]
        near = np.column_stack([surface.wrapped(near[:, 0], here[0]), near[:, 1]])
        reach = surface.extent_of(1.02 * self.ceiling or 1.0, near)
        low = (near.min(axis=0) - reach).clip(here - _FARTHEST * reach, here)
        high = (near.max(axis=0) + reach).clip(here, here + _FARTHEST * reach)
        return Raster.over(*surface.confined_box(low, high), _SIDE, surface.crs)

    def survey(self, judge: Judge) -> Raster:
        """Return the `grid` with the cost that `judge` gives to each cell."""
        grid = self.grid()
        cells = np.indices(grid.values.shape)[::-1].reshape(2, -1).T.astype(float)
        costs = judge(grid.points_of(cells)).reshape(grid.values.shape)
        return replace(grid, values=costs.astype(np.float32))

    @property
    def _bound(self) -> float:
        """The length that no link within the ceiling exceeds, once it is embedded."""
        return self.ceiling * self.scenario.ruler.embedding_error

    @cached_property
    def _trees(self) -> list[KDTree]:
        """A k-d tree of the nodes of each part."""
        return [
            KDTree(self._embedded(self.nodes[part]), balanced_tree=False) for part in self.parts
        ]

    def _embedded(self, points: Floats) -> Floats:
        return self.scenario.ruler.embedded(points, self.nodes[self.node])


class ByTerrain(_Reach):
    """Finds the worst link that one relay would have from other places, by path loss."""

    def worst_links(self, points: Floats, on_sites: bool = False) -> Floats:
        """Return the relay's worst link from each point, which are the candidates if `on_sites`.

        It is infinite above the ceiling, in the sea, and over unknown ground.
        """
        ground, relay = self._ground, self.node - len(self.scenario.stations)
        cells, worst = ground.cells_of(points), np.full(len(points), np.inf)
        land = np.flatnonzero(ground.holds(cells))
        if not on_sites:
            columns, rows = cells[land].round().clip(0, ground.size - 1).astype(int).T
            land = land[self._dry[rows, columns]]
        model = self.scenario.path_loss
        sites = model.rules.candidates if on_sites else Sites(points)
        places = Antennas(as_complex(cells), model.equipment_on(sites, relay))
        if self.plan.masts is not None:
            places = places.on_masts(np.full(len(cells), self.plan.masts[self.node]))
        for first in range(0, len(land), _CHUNK):
            chunk = land[first : first + _CHUNK]
            worst[chunk] = self._worst_costs(places.take(chunk))
        return worst

    def grid(self) -> Raster:
        """Return the part of the ground that is within reach of every part, thinned if large."""
        rows, columns = self._window
        step = math.ceil(max(self._ground.values[rows, columns].shape) / _MOST_ACROSS)
        values = self._ground.values[rows, columns][::step, ::step]
        return self._ground.part(values, columns.start, rows.start, step)

    def survey(self, judge: Judge) -> Raster:
        """Return `judge`'s costs in promising blocks, then in those beside any place found."""
        ground, (rows, columns) = self._ground, self._window
        heights, corner = ground.values[rows, columns], np.array([columns.start, rows.start])
        block = math.ceil(math.sqrt(heights.size / _BLOCKS))
        wanted = self._promising(heights, corner, block)
        here = (ground.cells_of(self.nodes[[self.node]])[0] - corner).round().astype(int)
        here = here.clip(0, np.array(heights.shape[::-1]) - 1)
        wanted[here[1] // block, here[0] // block] = True
        crowding = math.sqrt(np.count_nonzero(wanted) * block**2 / _MOST_JUDGED)
        step = math.ceil(max(crowding, max(heights.shape) / _MOST_ACROSS))
        first = here % step  # so that the relay's own cell is among them
        down = np.arange(first[1], heights.shape[0], step)
        across = np.arange(first[0], heights.shape[1], step)
        costs, done = np.full((len(down), len(across)), np.nan, np.float32), np.zeros_like(wanted)
        while wanted.any():
            y, x = np.nonzero(wanted[down // block][:, across // block])
            found = judge(ground.points_of(np.column_stack([across[x], down[y]]) + corner + 0.0))
            costs[y, x], hits, will_do = found, np.zeros_like(wanted), ~np.isnan(found)
            hits[down[y[will_do]] // block, across[x[will_do]] // block] = True
            done |= wanted
            wanted = ndimage.maximum_filter(hits, 3) & ~done
        left, top = (corner + first).tolist()
        return ground.part(costs, left, top, step)

    def _promising(self, heights: Values, corner: Ints, block: int) -> Mask:
        """Return which square blocks have a summit from which the relay's links nearly work."""
        rows, columns = (-(-side // block) for side in heights.shape)
        if block == 1:
            return np.ones((rows, columns), bool)
        summits = np.empty((rows, columns, 2))
        for row in range(rows):
            strip = np.full((block, columns * block), -np.inf, np.float32)
            given = heights[row * block : (row + 1) * block]
            np.fmax(given, -np.inf, out=strip[: len(given), : given.shape[1]])
            blocks = strip.reshape(block, columns, block).swapaxes(0, 1).reshape(columns, -1)
            y, x = np.divmod(blocks.argmax(axis=1), block)
            summits[row] = np.column_stack([x + block * np.arange(columns), y + block * row])
        points = self._ground.points_of(summits.reshape(-1, 2) + corner)
        lenient = replace(self, ceiling=self.ceiling + _PROMISE)
        costs = lenient.worst_links(points)
        return np.isfinite(costs).reshape(rows, columns)

    def _worst_costs(self, places: Antennas) -> Floats:
        """Return for each place its worst cost to any part; infinite over the ceiling."""
        cells, count, worst = as_pairs(places.cells), len(self.nodes), np.zeros(len(places.cells))
        ends = joined(self._antennas, places)
        for part in self.parts:
            left = np.flatnonzero(np.isfinite(worst))
            least = np.full(len(left), np.inf)
            for node in part.tolist():
                self.stop.check()
                gaps = np.abs(cells[left] - self._cells[node])
                tried = np.flatnonzero((least > worst[left]) & (gaps <= self._reach).all(axis=1))
                links = np.column_stack([np.full(len(tried), node), count + left[tried]])
                costs = self.scenario.path_loss.costs_between(ends, links, self.ceiling)
                least[tried] = np.fmin(least[tried], np.where(costs > self.ceiling, np.inf, costs))
            worst[left] = np.maximum(worst[left], least)
        return worst

    @property
    def _ground(self) -> Ground:
        return self.scenario.path_loss.ground

    @cached_property
    def _dry(self) -> Mask:
        return dry_cells(self._ground, self.scenario.fixed_points)

    @cached_property
    def _antennas(self) -> Antennas:
        return self.scenario.path_loss_in(self.plan).antennas(self.plan.relay_sites)

    @cached_property
    def _cells(self) -> Floats:
        return as_pairs(self._antennas.cells)

    @cached_property
    def _reach(self) -> Floats:
        """The longest link in columns and rows, with room for cells narrower than the middle."""
        metres = 1.2 * self.scenario.path_loss.reach(self.ceiling)
        return np.array([metres / side for side in self._ground.cell_sides])

    @cached_property
    def _window(self) -> tuple[slice, slice]:
        """The rows and columns that are within reach of every part, in free space."""
        low, high = np.zeros(2), self._ground.size - 1
        for part in self.parts:
            low = np.maximum(low, np.floor(self._cells[part].min(axis=0) - self._reach))
            high = np.minimum(high, np.ceil(self._cells[part].max(axis=0) + self._reach))
        left, top = low.clip(0, self._ground.size - 1).astype(int).tolist()
        right, bottom = np.maximum(high, (left, top)).astype(int).tolist()
        return slice(top, bottom + 1), slice(left, right + 1)
