"""Which of some places hear which sites within the limit, and how much a plan covers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask, as_complex
from planner.geometry.rounding import TOLERANCE
from planner.model.goals.covering import Covering
from planner.model.goals.goal import Covered
from planner.model.judging.network_checker import Backbone
from planner.model.limits import MAX_TARGET_POINTS
from planner.model.links.link_model import Distance
from planner.model.places.sites import Role
from planner.model.places.stretches import Stretches
from planner.model.places.target import Sample, route_of, sample_of
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.stopping import NEVER, Stop
from planner.terrain.antennas import Antennas, joined

_AT_ONCE = 30_000  # links between chances to stop
_MOST_KEPT = 60_000_000  # bytes, for each sample


class Audience(ABC):
    """Receivers at a sample of the scenario's target: of `count` places, or else the finest."""

    _FINEST: ClassVar[int]  # places of an area or a route, at which a plan's share is measured
    _MOST_POINTS: ClassVar[int]  # of more, a sample is measured

    def __init__(self, scenario: Scenario, count: int | None = None) -> None:
        goal = scenario.goal
        assert isinstance(goal, Covering)
        self._scenario, self._target = scenario, goal.target
        self._limit = goal.limit * (1 + TOLERANCE)
        finest = min(len(goal.target.points), self._MOST_POINTS) or self._FINEST
        self._count = min(count or finest, finest)
        self.is_finest = self._count == finest
        self.sample: Sample = sample_of(goal.target, scenario.surface, self._count)

    @abstractmethod
    def heard(self, sites: Floats, equipment: Floats, stop: Stop = NEVER) -> sparse.csr_array:
        """Return a row for each site, which marks the places within the limit of it."""

    def unknown(self, sites: Floats, equipment: Floats) -> Mask:
        """Return the places that have no elevation, or none on the way to one of the sites."""
        return np.zeros(len(self.sample.points), bool)


class _InRange(Audience):
    _FINEST, _MOST_POINTS = 24_000, MAX_TARGET_POINTS

    def heard(self, sites: Floats, equipment: Floats, stop: Stop = NEVER) -> sparse.csr_array:
        model = self._scenario.link_model
        assert isinstance(model, Distance)
        pairs = pairs_within(model, self._limit, sites, self.sample.points, self._index, stop)
        shape = len(sites), len(self.sample.points)
        return sparse.csr_array((np.ones(len(pairs), bool), tuple(pairs.T.astype(np.int32))), shape)

    @cached_property
    def _index(self) -> KDTree:
        return KDTree(self._scenario.surface.in_space(self.sample.points))


class _OverTerrain(Audience):
    _FINEST, _MOST_POINTS = 6_000, 20_000

    def heard(self, sites: Floats, equipment: Floats, stop: Stop = NEVER) -> sparse.csr_array:
        return sparse.csr_array(self._over_terrain(sites, equipment, stop)[0])

    def unknown(self, sites: Floats, equipment: Floats) -> Mask:
        voids = np.isnan(self._scenario.path_loss.ground.at(self.sample.points))
        return np.asarray(voids | self._over_terrain(sites, equipment, NEVER)[1].any(axis=0))

    @cached_property
    def _receivers(self) -> Antennas:
        model, points = self._scenario.path_loss, self.sample.points
        equipment = np.tile(self._scenario.receiver_equipment, (len(points), 1))
        return Antennas(as_complex(model.ground.cells_of(points)), equipment)

    def _over_terrain(self, sites: Floats, equipment: Floats, stop: Stop) -> Mask:
        """Return two tables of sites by places: which links work, and which are unknown."""
        model, places = self._scenario.path_loss, len(self.sample.points)
        receiver = self._scenario.receiver_equipment.tobytes()
        kept = _kept_rows(
            model.ground, model.wave, self._target, self._count, receiver, self._limit
        )
        if len(kept) * places > 4 * _MOST_KEPT:
            kept.clear()
        keys = list(map(bytes, np.column_stack([sites, equipment])))
        rows = {key: row for key in keys if (row := kept.get(key)) is not None}
        new = np.array([at for at, key in enumerate(keys) if key not in rows], np.int64)
        for first in range(0, len(new), step := math.ceil(_AT_ONCE / places)):
            stop.check()
            some = new[first : first + step]
            antennas = Antennas(as_complex(model.ground.cells_of(sites[some])), equipment[some])
            links = np.indices((len(some), places)).reshape(2, -1).T + np.array([0, len(some)])
            costs = model.costs_between(joined(antennas, self._receivers), links, self._limit)
            for at, row in zip(some.tolist(), costs.reshape(len(some), places), strict=True):
                bits = np.packbits([row <= self._limit, np.isnan(row)], axis=1)
                rows[keys[at]] = kept[keys[at]] = bits
        packed = np.array([rows[key] for key in keys], np.uint8).reshape(
            len(keys), 2, (places + 7) // 8
        )
        return np.unpackbits(packed, axis=2, count=places).view(bool).swapaxes(0, 1)


def audience_of(scenario: Scenario, count: int | None = None) -> Audience:
    """Return receivers at `count` places of a scenario's target, or else at its finest sample."""
    return (_OverTerrain if scenario.link_model.reads_ground else _InRange)(scenario, count)


@lru_cache(maxsize=3)
def _kept_rows(*conditions: object) -> dict[bytes, NDArray[Any]]:
    """Return the cache of each site's row under these conditions: an edit moves few sites."""
    return {}


def pairs_within(
    model: Distance, limit: float, sites: Floats, others: Floats, index: KDTree, stop: Stop
) -> Ints:
    """Return the pairs of a site and another within `limit`. `index` has the others in space."""
    surface = model.surface
    sure = surface.chord(limit) * (1 - 1e-9)
    if model.metric == "rectilinear":
        sure = 0.7 * limit
    found, step = [NO_INDICES.reshape(0, 2)], max(4_000_000 // max(len(others), 1), 1)
    for first in range(0, len(sites), step):
        stop.check()
        own = KDTree(surface.in_space(sites[first : first + step]))
        near = own.sparse_distance_matrix(index, 1.001 * limit, output_type="ndarray")
        pairs, within = np.column_stack([near["i"] + first, near["j"]]), near["v"] < sure
        one, other = pairs[~within].T
        within[~within] = model.ruler.lengths(sites[one], others[other]) <= limit
        found.append(pairs[within])
    return np.concatenate(found)


def serving(scenario: Scenario, links: Ints, nodes: int) -> Mask:
    """Return which nodes serve a receiver: all that repeat, but for a repeater that is cut off."""
    roles = np.append(scenario.traffic, np.zeros(nodes - len(scenario.stations), np.int64))
    serves, rules = np.asarray(roles != Role.END), scenario.network_rules
    if rules and rules.standing.any():
        joins = np.isin(np.arange(nodes), links)
        if rules.limits_pairs:
            asked = rules.with_relays((nodes - len(rules.roles)) * scenario.goal.covers)
            standing = np.flatnonzero(rules.standing)
            most = Backbone(asked, links, nodes).hops(standing).max(axis=1)
            joins[standing] &= most <= rules.max_hops
        elif rules.max_hops:
            all_joined = replace(rules, roles=np.where(rules.standing, Role.REPEATS, rules.roles))
            joins &= Backbone(all_joined, links, nodes).hops() <= rules.max_hops
        serves &= joins | (roles != Role.STANDING)
    return serves


def measured_cover(scenario: Scenario, plan: Plan) -> Covered:
    """Measure what a plan covers, at the finest sample."""
    audience, (serves, sites) = audience_of(scenario), _serving_sites(scenario, plan)
    heard, adds, shares = audience.heard(*sites), np.zeros(len(serves)), audience.sample.shares
    servers = np.bincount(heard.indices, minlength=len(shares))
    adds[serves] = heard @ (shares * (servers == 1))
    stations = heard[: np.count_nonzero(serves[: len(scenario.stations)])]
    missed = float(shares[servers == 0].sum())
    unknown, stretches = (servers == 0) & audience.unknown(*sites), None
    if (target := scenario.target) and target.shapes.lines:
        stretches = Stretches.of(route_of(target, scenario.surface), servers == 0, unknown)
    return Covered(
        max(1 - missed, 0.0) if servers.any() else 0.0,
        float(shares[np.unique(stations.indices)].sum()),
        float(shares[unknown].sum()),
        adds,
        stretches,
    )


def cover_lost(scenario: Scenario, plan: Plan, failures: Sequence[Ints]) -> Floats:
    """Return the share of the target that a plan loses without each of these sets of nodes."""
    audience, (serves, sites) = audience_of(scenario), _serving_sites(scenario, plan)
    heard, rows = audience.heard(*sites), serves.cumsum() - 1
    servers, lost = np.bincount(heard.indices, minlength=len(audience.sample.shares)), []
    for nodes in failures:
        places, gone = np.unique(heard[rows[nodes[serves[nodes]]]].indices, return_counts=True)
        lost.append(audience.sample.shares[places[gone == servers[places]]].sum())
    return np.array(lost)


def _serving_sites(scenario: Scenario, plan: Plan) -> tuple[Mask, tuple[Floats, Floats]]:
    """Return which of a plan's nodes serve a receiver, and their positions and equipment."""
    nodes = plan.nodes(scenario.stations.points)
    serves = serving(scenario, plan.links, len(nodes))
    return serves, (nodes[serves], scenario.path_loss.equipment(plan.relay_sites)[serves])
