"""One round of the search: draw a pool of sites, choose among them, and polish the choice."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from planner.geometry.arrays import Points, as_pairs
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.random_state import seeded_state
from planner.model.goal import Budget, Goal, Limit
from planner.solvers.control import Control, OutOfTime
from planner.solvers.layout import Layout
from planner.solvers.problem import Bound, GapError, Problem
from planner.solvers.sites.selection import Selection
from planner.solvers.sites.site_search import SiteSearch
from planner.solvers.sites.terrain.detours import detour
from planner.solvers.sites.terrain.loss_pool import LossPool, Placement, station_tree
from planner.solvers.sites.terrain.places import CandidateSites, OpenGround, Places
from planner.solvers.sites.terrain.polish import Schedule, Wiring, move_relays
from planner.solvers.sites.terrain.sampling import Survey, by_worst_links
from planner.solvers.sites.terrain.tables import KNOWN, NO_ANTENNAS, Antennas, LossTables, joined

_SLICE = 150_000  # arcs; many brief searches on new pools do better than a few long ones
_THINNING_SLICES = 4
_LEEWAY = 4.0  # dB; a choice this much behind the best may still win once it is polished
# Trials, softness and temperature of each pass.
_QUICK = ((60, 1.0, 0.0),)
_BRIEF = ((60, 1.5, 0.5), (60, 1.0, 0.0))
_THOROUGH = ((120, 1.0, 0.8), (120, 0.8, 0.4), (100, 0.5, 0.15), (80, 0.3, 0.0), (60, 0.15, 0.0))
_PROMISING = 2.0  # dB behind the best, after a brief polish
_ASTRAY = 30.0  # metres
_RELAYS_AT_ONCE = 8  # between chances to stop


class Rounds:
    """`check_time` raises when it is time to stop. A step then gives what it has so far."""

    def __init__(self, problem: Problem, control: Control, check_time: Callable[[], None]) -> None:
        terrain, area = problem.terrain, problem.area
        assert terrain
        self.ground, self.tables = terrain.ground, LossTables(terrain.ground, terrain.frequency)
        self._control, self._check_time = control.untimed(), check_time
        self.stations, self._tree = station_tree(terrain, problem.points, problem.tree, "fixed")
        self.unaided = Placement(NO_ANTENNAS, self._tree)
        self._station_count = len(problem.rules.ends if problem.rules else problem.points)
        self._enough = problem.goal.link(0.0)
        self.places: Places
        if area and area.candidates is not None:
            self.places = CandidateSites(terrain, area)
        else:
            self.places = OpenGround(terrain, area, self.stations)
        self.survey = Survey(self.tables, self.places, self.stations, self._tree, check_time)

    def layout(self, placement: Placement) -> Layout:
        return Layout.bare(placement.tree.edges, self.places.points_of(placement.relays))

    def attempt(
        self,
        leader: Placement,
        start: Antennas,
        others: Antennas,
        goals: list[Goal],
        number: int,
        rng: np.random.Generator,
    ) -> list[Placement]:
        """To better the `leader`, on a pool with these sites and more. Early rounds are brief."""
        worst, found = leader.tree.longest, []
        size = min(60 + 40 * number, 240) + 4 * int(
            min(goals[0].relays, len(leader.relays.cells) + 20)
        )
        nodes = joined(self.stations, leader.relays).cells
        sites = joined(
            start,
            others,
            self.survey.junctions(worst + rng.uniform(-3, 1.5), size // 2, rng),
            self.survey.peaks(size // 4, rng),
            by_worst_links(self.places, nodes, leader, worst - 3, size // 4, rng),
            self._detour(nodes, leader, rng),
        )
        with contextlib.suppress(OutOfTime):
            pool = self.pool(sites.distinct(), worst + _LEEWAY)
            for goal in goals:
                with contextlib.suppress(GapError):
                    slices = (
                        16 + min(2 * number, 14) if isinstance(goal, Budget) else _THINNING_SLICES
                    )
                    found.append(self._chosen(pool, goal, len(start.cells), slices, rng))
            found[0] = self._annealed(found[0], _BRIEF if number else _QUICK, rng)
            if number and found[0].tree.longest < worst + _PROMISING:
                found[0] = self._annealed(found[0], _THOROUGH, rng)
        return found

    def pool(self, sites: Antennas, ceiling: float, name: str | None = None) -> LossPool:
        """With a `name`, its tables are kept for the next edit."""
        return self._pool(sites, ceiling, name, self._check_time)

    def placed(self, relays: Antennas, ceiling: float = math.inf) -> Placement:
        """The best tree through these relays, without those that it has no use for."""
        pool = self._pool(relays.distinct(), ceiling)
        return pool.placement(pool.backbone)

    def thinned(self, placement: Placement, goal: Limit, rng: np.random.Generator) -> Placement:
        """With only those of its relays that the limit needs."""
        pool = self._pool(placement.relays, goal.limit)
        return self._chosen(pool, goal, 0, _THINNING_SLICES, rng)

    def without_one(self, placement: Placement, rng: np.random.Generator) -> Placement:
        """The best of some ways to drop a relay."""
        sites, pool = np.arange(len(placement.relays.cells)), self._pool(placement.relays, math.inf)
        choices = (pool.choice(np.delete(sites, gone)) for gone in rng.permutation(sites)[:20])
        return pool.placement(min(choices, key=lambda choice: choice.tree.longest))

    def mended(self, placement: Placement, rng: np.random.Generator) -> Placement:
        """After an edit."""
        return self._annealed(placement, _QUICK, rng)

    def steadied(self, placement: Placement, cap: float, rng: np.random.Generator) -> Placement:
        """With no link above `cap`, the others eased, and relays where a small miss costs least."""
        width, height = self.ground.cell_sides
        schedule = Schedule(80, 3.0, 0.0, cap, complex(_ASTRAY / width, _ASTRAY / height))
        for _ in range(2):
            placement = self._rejoined(placement, schedule, rng)
        return placement

    def _detour(self, nodes: Points, leader: Placement, rng: np.random.Generator) -> Antennas:
        """Round the worst link: within the limit, or else in hops somewhat shorter than it."""
        ends, sides = (
            nodes[leader.tree.edges[leader.tree.lengths.argmax()]],
            np.array(self.ground.cell_sides),
        )
        shorter = np.hypot(*(np.diff(as_pairs(ends), axis=0)[0] * sides)) * rng.uniform(0.2, 0.9)
        reach = self.tables.wave.free_space_reach(self._enough) if self._enough else shorter
        return detour(self.places, ends, sides, max(reach, sides.max()), rng)

    def _pool(
        self,
        sites: Antennas,
        ceiling: float,
        name: str | None = None,
        check_time: Callable[[], None] = lambda: None,
    ) -> LossPool:
        # No tree has a link worse than the stations' own.
        ceiling, between = min(ceiling, self._tree.longest, KNOWN), self.tables.between
        to_stations = between(
            sites, self.stations, ceiling, name and (name, "stations"), check_time
        )
        among = between(sites, sites, ceiling, name, check_time)
        return LossPool(
            self.stations, self._tree, sites, to_stations, among, self.layout, self._enough
        )

    def _chosen(
        self, pool: LossPool, goal: Goal, start: int, slices: int, rng: np.random.Generator
    ) -> Placement:
        """By the search among sites, from the pool's first `start`."""
        selection = Selection(pool, goal, self._control, Bound())
        selection.start_with(np.arange(start))
        search = SiteSearch(selection, np.arange(start), rng, _SLICE).slices()
        for _ in range(slices):
            if selection.incumbent.optimal or self._control.stopped:
                break
            next(search)
        selection.spend_spares()
        return pool.placement(selection.incumbent.best)

    def _annealed(
        self,
        placement: Placement,
        passes: tuple[tuple[int, float, float], ...],
        rng: np.random.Generator,
    ) -> Placement:
        best = placement
        for trials, softness, temperature in passes:
            cap = min(placement.tree.longest + 3 * temperature, KNOWN)
            placement = self._rejoined(placement, Schedule(trials, softness, temperature, cap), rng)
            best = min(best, placement, key=lambda each: each.rank)
        return best

    def _rejoined(
        self, placement: Placement, schedule: Schedule, rng: np.random.Generator
    ) -> Placement:
        moved = self.moved(placement, schedule, rng)
        return placement if moved is placement else self.placed(moved.relays, moved.tree.longest)

    def moved(
        self, placement: Placement, schedule: Schedule, rng: np.random.Generator
    ) -> Placement:
        """One pass, as far as there is time. Relays on candidate sites stay."""
        if not isinstance(self.places, OpenGround):
            return placement
        tree, count = placement.tree, len(self.stations.cells)
        nodes = joined(self.stations, placement.relays)
        network = Wiring(nodes, tree.edges.copy(), tree.lengths.copy(), self._station_count)
        relays = count + rng.permutation(len(placement.relays.cells))
        surroundings = self.tables.grid, self.tables.wave, self.places.allowed, network
        state = seeded_state(int(rng.integers(2**62)))
        with contextlib.suppress(OutOfTime):
            for first in range(0, len(relays), _RELAYS_AT_ONCE):
                self._check_time()
                move_relays(*surroundings, relays[first : first + _RELAYS_AT_ONCE], schedule, state)
                placement = Placement(nodes.take(slice(count, None)), SpanningTree(*network[1:3]))
        return placement
