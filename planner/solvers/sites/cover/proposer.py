"""Proposes sites for relays that cover: near the network, and all over the target."""

import math

import numpy as np

from planner.geometry.arrays import Floats, Points, as_complex, as_pairs, scatter
from planner.model.goals.covering import Covering
from planner.model.judging.audience import audience_of
from planner.model.scenario import Scenario
from planner.model.units import percent_up
from planner.solvers.problem import Problem
from planner.solvers.sites.places import Places
from planner.solvers.sites.planar.places import DistancePlaces
from planner.solvers.sites.relays import NO_PLACES, Relays
from planner.solvers.sites.terrain.places import OpenGround, TerrainPlaces, terrain_places

_NEARBY, _AFAR = 40, 70  # sites in one draw
_MARGIN = 0.2  # of the target's extent, in which the summits round it are tried too
_FIRST_BLOCKS = 8  # along that extent
_MOST_HOPS = 40  # of a chain
_WANTED = 2000  # places of the target, by which sites are sought


class CoverProposer:
    """Proposes sites for covering by distance."""

    pool_size, batch = 900, 4  # sites that are chosen among, and how many usual draws make one
    most_listed = 20_000  # candidate sites that are all held
    judges_all_at_once = True  # of those, since that is quick

    def __init__(self, scenario: Scenario, places: Places, wanted: Floats) -> None:
        self.scenario, self.places, self._limit = scenario, places, scenario.goal.limit
        self._wanted, self._surface = places.places_of(wanted), scenario.surface
        # About the length of a unit of the places' coordinates, along each axis.
        self._scale = self._surface.scales(wanted[:, 1].mean(keepdims=True))[0]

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

    def drawn(self, relays: Relays, rng: np.random.Generator) -> Relays:
        """Return sites near these relays and the fixed nodes, and others all over the target."""
        nodes = np.concatenate([relays["place"].repeat(4), self.places.fixed])
        count = _NEARBY * self.batch * bool(len(nodes))
        nearby = self._near_nodes(nodes[rng.integers(max(len(nodes), 1), size=count)], rng)
        afar = self._over_target(_AFAR * self.batch, nodes, rng)
        return self.places.relays_at(np.concatenate([nearby, afar]))

    def towards(self, point: Floats, relays: Relays, rng: np.random.Generator) -> Relays:
        """Return sites that may join a point of the scenario to the nearest fixed node or relay.

        Under a hop limit between stations, half of the ways lead to the middle one instead.
        """
        nodes, ruler = self.points(relays), self.scenario.ruler
        ends = nodes, np.tile(point, (len(nodes), 1))
        lengths = ruler.lengths(*ends)
        start = int((lengths * rng.uniform(1, 1.5, len(nodes))).argmin())
        if self.scenario.rules_in_force.limits_pairs and rng.random() < 0.5:
            start = int(np.square(nodes - (nodes.min(0) + nodes.max(0)) / 2).sum(axis=1).argmin())
        shares = self._stops(lengths[start], rng)
        starts, stops = (end[[start]].repeat(len(shares), axis=0) for end in ends)
        along = self.places.places_of(ruler.along(starts, stops, shares))
        return self.places.relays_at(self._near(along, rng))

    def points(self, relays: Relays) -> Floats:
        """Return where the fixed nodes and then these relays are, in the scenario's coordinates."""
        return np.concatenate([self.scenario.fixed_points, self.places.points_of(relays["place"])])

    def reach(self) -> float:
        """Return about how far apart two places can be and still have a link."""
        return float(self.places.link_model.reach(self._limit) / self._scale.min())

    def _stops(self, length: float, rng: np.random.Generator) -> Floats:
        """Return the shares of the way at which to put the sites of a chain."""
        hops = np.arange(1, _MOST_HOPS) * self._limit * (1 - 0.1 * rng.random() ** 3 - 1e-9)
        return np.asarray(hops[hops < length] / length)

    def _near_nodes(self, nodes: Points, rng: np.random.Generator) -> Points:
        """Return an allowed place at a random distance from each of these nodes."""
        sizes = self._limit * 0.003 ** rng.random(len(nodes))
        return self._near(self._shifted(nodes, sizes * scatter(len(nodes), rng)), rng)

    def _over_target(self, count: int, nodes: Points, rng: np.random.Generator) -> Points:
        """Return sites by places of the target, and others that just reach two places or nodes."""
        if self.places.candidates is not None:
            return rng.permutation(self.places.candidates)[:count]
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

    def _near(self, places: Points, rng: np.random.Generator) -> Points:
        """Return an allowed place by each that has one."""
        return self.places.near(places)


class TerrainCoverProposer(CoverProposer):
    """Proposes sites for covering on terrain, where the high ones serve best."""

    pool_size, batch, most_listed, judges_all_at_once = 500, 1, 1_500, False
    most_share = 1.0

    def __init__(self, scenario: Scenario, places: TerrainPlaces, wanted: Floats) -> None:
        super().__init__(scenario, places, wanted)
        places.table_name = "cover"
        self._ground, self._scale = places.ground, np.array(places.ground.cell_sides)
        cells = as_pairs(np.concatenate([self._wanted, places.fixed]))
        low, high = cells.min(axis=0), cells.max(axis=0)
        self._extent = max(float((high - low).max()), 4000 / max(self._ground.cell_sides))
        self._corners = low - _MARGIN * self._extent, high + _MARGIN * self._extent + 1
        self._block, self._summits = max(round(self._extent / _FIRST_BLOCKS), 1), NO_PLACES

    def sample_size(self, relays: int) -> int:
        return 2_500

    def advice(self, share: float) -> str:
        sample = audience_of(self.scenario).sample
        if (unknown := sample.shares[np.isnan(self._ground.at(sample.points))].sum()) > 1 - share:
            return f"{percent_up(unknown)} of it has no elevation. Open more, or ask for less"
        return "ask for less, or allow more sites, higher antennas or a wider limit"

    def _stops(self, length: float, rng: np.random.Generator) -> Floats:
        fewest = length / self.places.link_model.reach(self._limit)
        hops = int(min(fewest, _MOST_HOPS) * rng.uniform(1, 2)) + int(rng.integers(2, 5))
        return np.arange(1, hops) / hops

    def _near_nodes(self, nodes: Points, rng: np.random.Generator) -> Points:
        sizes = self._scale.min() * (self._extent / 4) ** rng.random(len(nodes)) ** 2
        steps = as_pairs(sizes * scatter(len(nodes), rng)) / self._scale
        return self._near(nodes + as_complex(steps), rng)

    def _over_target(self, count: int, nodes: Points, rng: np.random.Generator) -> Points:
        """Return the highest allowed cells of square blocks, which get ever smaller."""
        if not isinstance(self.places, OpenGround):
            return super()._over_target(count, nodes, rng)
        while len(self._summits) < count and self._block:
            tops = self.places.summits(*self._corners, self._block)
            self._summits = np.append(self._summits, rng.permutation(tops)[:20_000])
            self._block = int(self._block / 1.7)
        cells, self._summits = np.split(self._summits, [count])
        return cells

    def _near(self, places: Points, rng: np.random.Generator) -> Points:
        """Return an allowed cell by each that has one: a third as they are, and the rest uphill."""
        climbs = rng.permutation([0, 2, 30]).tolist()
        return np.concatenate(list(map(self.places.near, np.array_split(places, 3), climbs)))


def proposer_for(problem: Problem) -> CoverProposer:
    """Return the proposer of a covering problem, with its places: on terrain or by distance."""
    scenario = problem.covering
    assert scenario
    wanted = audience_of(scenario, _WANTED).sample.points
    if not scenario.question.on_terrain:
        return CoverProposer(scenario, DistancePlaces(problem, scenario.surface), wanted)
    on_land = problem.points if len(problem.points) else wanted
    places = terrain_places(scenario.path_loss, problem.area, on_land)
    return TerrainCoverProposer(scenario, places, wanted)
