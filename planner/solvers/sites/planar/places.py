"""Places where a link costs its length: any allowed point, or else the candidate sites."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Mask, Points, as_complex, as_pairs
from planner.geometry.surface import PLANE, Surface
from planner.model.judging.audience import pairs_within
from planner.model.links.link_model import Distance
from planner.solvers.problem import Problem
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import NO_PLACES, Network, Relays
from planner.stopping import Stop


class DistancePlaces(Places):
    """Where relays may stand when a link costs its length. A place is a point, as x + iy."""

    link_model: Distance

    def __init__(self, problem: Problem, surface: Surface = PLANE) -> None:
        self.link_model = Distance(problem.question.metric, surface, problem.show, problem.points)
        self.fixed, self._surface = as_complex(problem.points), surface
        self._area, self._stretch = problem.area, problem.stretch
        if problem.area and problem.area.candidates is not None:
            self.candidates = as_complex(problem.area.usable_candidates)

    def near(self, places: Points, climb: int = 0) -> Points:
        if self.candidates is None:
            return as_complex(self._area.moved_out(as_pairs(places))) if self._area else places
        if not (len(places) and len(self.candidates)):
            return NO_PLACES
        return np.asarray(self.candidates[self._index.query(self.in_space(places))[1]])

    def linked(self, sites: Relays, limit: float, stop: Stop) -> Network:
        points, model = as_pairs(self.nodes(sites)), self.link_model
        space = self._surface.in_space(points)
        links = KDTree(space).query_pairs(limit * (1 + 1e-12), output_type="ndarray")
        # Chords put links in order well enough, so only those near the limit are measured.
        lengths = np.hypot.reduce(space[links[:, 0]] - space[links[:, 1]], axis=1)
        sure = self._surface.chord(limit) * (1 - 1e-9) if model.metric == "euclidean" else 0.0
        lengths[lengths >= sure] = model.ruler.link_lengths(points, links[lengths >= sure])
        return Network(sites, links[lengths <= limit].astype(np.int64), lengths[lengths <= limit])

    def costs(self, sites: Relays, heights: Floats, links: Ints, ceiling: float) -> Floats:
        points = as_pairs(self.nodes(sites))
        return self.link_model.ruler.link_lengths(points, links // heights.shape[1])

    def has_link(self, sites: Relays, relays: Relays, limit: float, stop: Stop) -> Mask:
        own, nodes = as_pairs(sites["place"]), as_pairs(self.nodes(relays))
        index = KDTree(self._surface.in_space(nodes))
        pairs = pairs_within(self.link_model, limit, own, nodes, index, stop)
        return np.isin(np.arange(len(sites)), pairs[:, 0])

    def equipment(self, relays: Relays) -> Floats:
        """Return empty rows, since no equipment changes a length."""
        return np.empty((len(self.fixed) + len(relays), 0))

    def places_of(self, points: Floats) -> Points:
        return as_complex(points)

    def points_of(self, places: Points) -> Floats:
        return as_pairs(places)

    def in_space(self, places: Points) -> Floats:
        return self._surface.in_space(as_pairs(places)) / self._stretch

    @cached_property
    def _index(self) -> KDTree:
        assert self.candidates is not None
        return KDTree(self.in_space(self.candidates))
