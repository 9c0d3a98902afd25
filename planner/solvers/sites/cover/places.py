"""Where relays that cover may stand. A site is its position in the scenario, as x + iy."""

import math
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Mask, Points, as_complex, as_pairs, scatter
from planner.model.goals.covering import Covering
from planner.model.judging.audience import audience_of, pairs_within
from planner.model.scenario import Scenario
from planner.model.units import percent_up
from planner.solvers.problem import Problem
from planner.solvers.sites.places import NO_SITES, Network, Places, distinct
from planner.solvers.sites.terrain.cells import allowed_cells, block_tops, climb_all
from planner.solvers.sites.terrain.tables import CostTables
from planner.stopping import Stop
from planner.terrain.antennas import Antennas

_NEARBY, _AFAR = 40, 70  # sites in one draw
_MARGIN = 0.2  # of the target's extent, in which the summits round it are tried too
_FIRST_BLOCKS = 8  # along that extent
_MOST_HOPS = 40  # of a chain


class CoverPlaces(Places):
    """Sites for covering by distance: the candidates, or else any point that the rules allow."""

    pool_size, batch = 900, 4  # sites that are chosen among, and how many usual draws make one
    most_listed = 20_000  # candidate sites that are all held
    judges_all_at_once = True  # of those, since that is quick

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        self.scenario, self.link_model, self._area = scenario, scenario.link_model, problem.area
        self.fixed, self._limit = as_complex(scenario.fixed_points), scenario.goal.limit
        self._wanted = as_complex(audience_of(scenario, 2000).sample.points)
        self._surface = scenario.surface
        self._scale = self._surface.scales(self._wanted.imag.mean(keepdims=True))[0]  # about
        if self._area and self._area.candidates is not None:
            self.every_site = distinct(as_complex(self._known(self._area.usable_candidates)))

    @property
    def most_share(self) -> float:
        """An upper bound on the share of the target that any one site covers."""
        goal = self.scenario.goal
        assert isinstance(goal, Covering)
        disc = (2 if self.scenario.question.metric == "rectilinear" else math.pi) * self._limit**2
        return disc / max(goal.target.area(self._surface), disc)

    def sample_size(self, relays: int) -> int:
        """Return at how many places to judge sites, for plans of about so many relays."""
        return int(np.clip(150 * relays, 4_000, 16_000))

    def advice(self, share: float) -> str:
        """Return what the user can do when this share cannot be covered."""
        return "ask for less, or allow more sites or a longer range"

    def equipment(self, sites: Points) -> Floats:
        """Return the equipment of a relay on each of these sites."""
        model, rules = self.scenario.path_loss, self.scenario.rules
        rows = rules.candidates.rows_at(as_pairs(sites)) if rules.candidates.own_figures else -1
        table = np.vstack([model.candidate_equipment, model.usual_relay])
        return np.asarray(table[np.broadcast_to(rows, len(sites))])

    @cached_property
    def fixed_equipment(self) -> Floats:
        return self.scenario.path_loss.equipment(self.scenario.rules.pinned_relays)

    def linked(self, sites: Points, limit: float, stop: Stop) -> Network:
        nodes = np.concatenate([self.fixed, sites])
        points, flat = as_pairs(nodes), self.in_space(nodes)
        pairs = pairs_within(self.scenario, points, points, KDTree(flat), stop)
        links = pairs[pairs[:, 0] < pairs[:, 1]]
        # Chords put links in order well enough, and the plan is measured again.
        return Network(sites, links, np.linalg.norm(np.subtract(*flat[links.T]), axis=1))

    def reaches(self, sites: Points, relays: Points, stop: Stop) -> Mask:
        """Return which of the sites have a link to a fixed node or to one of these relays."""
        nodes = as_pairs(np.concatenate([self.fixed, relays]))
        index = KDTree(self._surface.in_space(nodes))
        pairs = pairs_within(self.scenario, as_pairs(sites), nodes, index, stop)
        return np.isin(np.arange(len(sites)), pairs[:, 0])

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Points:
        """Return sites near its relays and its fixed nodes, and others all over the target."""
        nodes = np.concatenate([network.relays.repeat(4), self.fixed])
        count = _NEARBY * self.batch * bool(len(nodes))
        nearby = self._sites_near_nodes(nodes[rng.integers(max(len(nodes), 1), size=count)], rng)
        return distinct(nearby, self._sites_over_target(_AFAR * self.batch, nodes, rng))

    def towards(self, site: complex, relays: Points, rng: np.random.Generator) -> Points:
        """Return sites that may join `site` to the nearest fixed node or relay."""
        nodes = np.concatenate([self.fixed, relays])
        ends = as_pairs(nodes), as_pairs(np.full(len(nodes), site))
        lengths = self.scenario.ruler.lengths(*ends)
        start = int((lengths * rng.uniform(1, 1.5, len(nodes))).argmin())
        shares = self._stops(lengths[start], rng)
        starts, stops = (end[[start]].repeat(len(shares), axis=0) for end in ends)
        return self._near(as_complex(self.scenario.ruler.along(starts, stops, shares)), rng)

    def allowed_near(self, points: Floats) -> Points:
        return distinct(self._near(as_complex(points), None))

    def points_of(self, sites: Points) -> Floats:
        return as_pairs(sites)

    def in_space(self, sites: Points) -> Floats:
        return self._surface.in_space(as_pairs(sites))

    def reach(self, limit: float) -> float:
        return float(self.link_model.reach(limit) / self._scale.min())

    def _known(self, points: Floats) -> Floats:
        return points

    def _stops(self, length: float, rng: np.random.Generator) -> Floats:
        """Return the shares of the way at which to put the sites of a chain."""
        hops = np.arange(1, _MOST_HOPS) * self._limit * (1 - 0.1 * rng.random() ** 3 - 1e-9)
        return np.asarray(hops[hops < length] / length)

    def _sites_near_nodes(self, nodes: Points, rng: np.random.Generator) -> Points:
        sizes = self._limit * 0.003 ** rng.random(len(nodes))
        return self._near(self._shifted(nodes, sizes * scatter(len(nodes), rng)), rng)

    def _sites_over_target(self, count: int, nodes: Points, rng: np.random.Generator) -> Points:
        """Return sites by places of the target, and others that just reach two places or nodes."""
        if self.every_site is not None:
            return rng.permutation(self.every_site)[:count]
        places = np.concatenate([self._wanted, nodes])
        one = rng.choice(
            np.concatenate([rng.choice(self._wanted, 3 * len(nodes) + 1), nodes]), count
        )
        steps = rng.choice(places, (count, 30)) - one[:, None]
        east = self._surface.wrapped(steps.real)
        steps = east * self._scale[0] + 1j * steps.imag * self._scale[1]
        reach = self._limit * (0.999 if self.scenario.geographic else 1 - 1e-9)
        way = steps[np.arange(count), ((steps != 0) & (np.abs(steps) < 2 * reach)).argmax(axis=1)]
        aside = 1j * np.exp(1j * np.angle(way)) * np.sqrt((reach**2 - np.abs(way / 2) ** 2).clip(0))
        loose = reach * rng.random(count) * scatter(count, rng) / 2
        return self._near(
            self._shifted(one, np.where(rng.random(count) < 0.6, way / 2 + aside, loose)), rng
        )

    def _shifted(self, sites: Points, steps: Points) -> Points:
        """Return the sites moved by so many metres, or units of the plane."""
        return as_complex(self._surface.confined(as_pairs(sites) + as_pairs(steps) / self._scale))

    def _near(self, sites: Points, rng: np.random.Generator | None) -> Points:
        """Return an allowed site by each that has one. With `rng`, it may look a little farther."""
        if self.every_site is not None:
            found = len(sites) and len(self.every_site)
            return (
                self.every_site[self._index.query(self.in_space(sites))[1]] if found else NO_SITES
            )
        if self._area is None:
            return sites
        return as_complex(self._area.moved_out(as_pairs(sites)))

    @cached_property
    def _index(self) -> KDTree:
        assert self.every_site is not None
        return KDTree(self.in_space(self.every_site))


class TerrainCoverPlaces(CoverPlaces):
    """Sites for covering on terrain: the candidates, or else the centre of any allowed cell."""

    pool_size, batch, most_listed, judges_all_at_once = 500, 1, 1_500, False
    most_share = 1.0

    def __init__(self, problem: Problem, scenario: Scenario) -> None:
        self._ground, self._tables = scenario.path_loss.ground, CostTables(scenario.path_loss)
        super().__init__(problem, scenario)
        cells = self._ground.cells_of(as_pairs(np.concatenate([self._wanted, self.fixed])))
        low, high = cells.min(axis=0), cells.max(axis=0)
        self._extent = max(float((high - low).max()), 4000 / max(self._ground.cell_sides))
        corners = low - _MARGIN * self._extent, high + _MARGIN * self._extent + 1
        self._low, self._high = [
            corner.clip(0, self._ground.size).astype(np.int64) for corner in corners
        ]
        self._block, self._summits = max(round(self._extent / _FIRST_BLOCKS), 1), NO_SITES

    def sample_size(self, relays: int) -> int:
        return 2_500

    def advice(self, share: float) -> str:
        sample = audience_of(self.scenario).sample
        if (unknown := sample.shares[np.isnan(self._ground.at(sample.points))].sum()) > 1 - share:
            return f"{percent_up(unknown)} of it has no elevation. Open more, or ask for less"
        return "ask for less, or allow more sites, higher antennas or a wider limit"

    def linked(self, sites: Points, limit: float, stop: Stop) -> Network:
        nodes = self._with_fixed(sites)
        costs = self._tables.between(nodes, nodes, limit, "cover", stop)
        links = np.argwhere(np.triu(np.isfinite(costs), 1))
        return Network(sites, links, costs[*links.T])

    def reaches(self, sites: Points, relays: Points, stop: Stop) -> Mask:
        own = self._with_fixed(sites).take(slice(len(self.fixed), None))
        costs = self._tables.between(own, self._with_fixed(relays), self._limit, None, stop)
        return np.asarray(np.isfinite(costs).any(axis=1))

    def _with_fixed(self, sites: Points) -> Antennas:
        cells = self._ground.cells_of(as_pairs(np.concatenate([self.fixed, sites])))
        return Antennas(as_complex(cells), np.vstack([self.fixed_equipment, self.equipment(sites)]))

    def _known(self, points: Floats) -> Floats:
        return np.asarray(points[~np.isnan(self._ground.at(points))])

    def _stops(self, length: float, rng: np.random.Generator) -> Floats:
        hops = int(min(length / self.link_model.reach(self._limit), _MOST_HOPS) * rng.uniform(1, 2))
        hops += int(rng.integers(2, 5))
        return np.arange(1, hops) / hops

    def _sites_near_nodes(self, nodes: Points, rng: np.random.Generator) -> Points:
        cell = min(self._ground.cell_sides)
        sizes = cell * (self._extent / 4) ** rng.random(len(nodes)) ** 2
        return self._near(self._shifted(nodes, sizes * scatter(len(nodes), rng)), rng)

    def _sites_over_target(self, count: int, nodes: Points, rng: np.random.Generator) -> Points:
        """Return the highest allowed cells of square blocks, which get ever smaller."""
        if self.every_site is not None:
            return super()._sites_over_target(count, nodes, rng)
        while len(self._summits) < count and self._block:
            tops = block_tops(
                self._ground.values, self._allowed, self._low, self._high, self._block
            )
            self._summits = np.append(self._summits, rng.permutation(tops)[:20_000])
            self._block = int(self._block / 1.7)
        cells, self._summits = np.split(self._summits, [count])
        return as_complex(self._ground.points_of(as_pairs(cells)))

    def _near(self, sites: Points, rng: np.random.Generator | None) -> Points:
        if self.every_site is not None:
            return super()._near(sites, rng)
        cells = as_complex(self._ground.cells_of(as_pairs(sites)).round())
        cells = cells[np.isfinite(cells)]
        parts = np.array_split(cells, 3) if rng else [cells]
        for part, steps in zip(parts, rng.permutation([0, 2, 30]) if rng else [0], strict=True):
            climb_all(self._ground.values, self._allowed, part, int(steps))
        return as_complex(self._ground.points_of(as_pairs(cells[~np.isnan(cells)])))

    @cached_property
    def _allowed(self) -> Mask:
        around = as_pairs(self.fixed if len(self.fixed) else self._wanted)
        return allowed_cells(
            self._ground, self._area, around, self.scenario.path_loss.measured_cells
        )


def places_for(problem: Problem) -> CoverPlaces:
    """Return the places where a covering problem's relays may stand, on terrain or by distance."""
    scenario = problem.covering
    assert scenario
    return (TerrainCoverPlaces if scenario.question.on_terrain else CoverPlaces)(problem, scenario)
