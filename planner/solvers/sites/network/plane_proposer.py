"""Proposes sites on a plane under network rules: chains, hubs, and ways round the zones."""

import math

import numpy as np
import shapely

from planner.geometry.arrays import Ints, Points, as_complex, as_pairs
from planner.geometry.tree.pruning import pruned
from planner.geometry.zones.edges import NO_ZONES, ZoneRings
from planner.solvers.beads import spread
from planner.solvers.best.builder import LayoutBuilder
from planner.solvers.best.chains import places_in_zone
from planner.solvers.layout import Layout
from planner.solvers.problem import Problem
from planner.solvers.sites.network.chains import Chains
from planner.solvers.sites.network.proposer import Proposer
from planner.solvers.sites.network.tour import round_tour
from planner.solvers.sites.planar.places import DistancePlaces
from planner.solvers.sites.relays import Network, Relays, distinct_places, relays_at
from planner.stopping import Stop

_LISTED = 1_000  # candidate sites; of more, each round takes a sample
_SITES_PER_NODE, _FEWEST_SITES = 8, 150
_MOST_LINKS = 400_000  # in a pool
_MOST_LANDMARKS = 1_500
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)


class PlaneProposer(Proposer):
    """Proposes sites on a plane: anywhere outside the zones, or else among the candidate sites."""

    def __init__(self, problem: Problem) -> None:
        assert problem.rules
        self._problem, self._rules, area = problem, problem.rules, problem.area
        self.places = DistancePlaces(problem)
        self.fixed, self.every_site = self.places.fixed, self.places.every_site(_LISTED)
        self._rectilinear = problem.question.metric == "rectilinear"
        zoned = area and not area.keep_out.is_empty and area.candidates is None
        self._outline = area.keep_out.boundary if area and zoned else None
        self._zones = ZoneRings(area.keep_out).edges if area and zoned else NO_ZONES
        self._tree = pruned(problem.tree, problem.required).edges
        self._builder = LayoutBuilder(problem, self._zones)

    def starts(self, budget: int, rng: np.random.Generator) -> list[Relays]:
        """Return relays along the spanning tree, along a round tour, and among the stations."""
        nodes, rules, shapes = np.flatnonzero(self._problem.required), self._rules, [self._tree]
        if rules.survive:
            steps = self.fixed[nodes] - self.fixed[nodes, None]
            lengths = Chains(rules, 1.0, self._rectilinear).lengths(steps)
            tour = round_tour(lengths, rng) if len(nodes) > 2 else np.array([[0, 1], [0, 1]])
            shapes = [nodes[tour], *shapes]
        placed = [self._spaced(Layout.bare(edges), budget) for edges in shapes]
        if rules.ends.any() or rules.limits_pairs:
            placed.append(self._separated(self._among_stations(budget), np.empty((0, 2), np.int64)))
        return list(map(relays_at, placed))

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Relays:
        landmarks = self._landmarks(limit, rng)
        size = _FEWEST_SITES + _SITES_PER_NODE * (len(self.fixed) + len(network.relays))
        tree, chains = self._tree, Chains(self._rules, limit, self._rectilinear)
        sites = np.concatenate(
            [chains.drawn(self.fixed, tree, network, landmarks, size, rng), landmarks]
        )
        if (candidates := self.places.candidates) is not None:
            anywhere = candidates[rng.integers(len(candidates), size=size // 4)]
            sites = np.concatenate([self.places.near(sites), anywhere])
        sites = distinct_places(sites)
        sites = sites[~places_in_zone(self._zones, sites)]
        # Where links are long, the sites that were drawn last have to go.
        probes = sites[rng.integers(len(sites), size=20), None] if len(sites) else sites[:, None]
        share = np.sum(chains.lengths(sites - probes) <= limit) / max(20 * len(sites), 1)
        return relays_at(sites[: int(math.sqrt(2 * _MOST_LINKS / max(share, 1e-9)))])

    def polished(
        self, network: Network, budget: float, rng: np.random.Generator, stop: Stop
    ) -> list[Relays]:
        builder, relays = self._builder, as_pairs(network.relays["place"])
        if not len(relays):
            return []
        layout = builder.centred(
            builder.tidied(Layout.bare(self._links_for_centring(network), relays))
        )
        placed = [self._expanded(layout)]
        if layout.relay_count <= budget < math.inf:
            placed.append(self._spaced(layout, int(budget)))
        return list(map(relays_at, placed))

    def reach(self, limit: float) -> float:
        return limit

    def _allowed_near(self, places: Points) -> Points:
        """Return an allowed place by each. Unlike shapely, the builder's zones suit two threads."""
        if self.places.candidates is not None:
            return self.places.near(places)
        return as_complex(self._builder.out_of_zones(as_pairs(places)))

    def _spaced(self, layout: Layout, budget: int) -> Points:
        """Return the relays of `layout` once its beads are shared out afresh, up to the budget."""
        for _ in range(2):
            lengths = layout.edge_lengths(self._problem.points, self._builder.ruler)
            layout = Layout(layout.hubs, layout.edges, spread(lengths, budget - len(layout.hubs)))
            layout = self._builder.centred(layout) if len(layout.hubs) else layout
        return self._expanded(layout)

    def _expanded(self, layout: Layout) -> Points:
        relays, links = layout.expanded(self._problem.points, self._builder.ruler)
        return self._separated(as_complex(relays), links)

    def _separated(self, relays: Points, links: Ints) -> Points:
        """Return `relays` with those too near each other moved sideways, which costs least."""
        count, least = len(self.fixed), self._rules.separation * self._problem.stretch * 1.001
        nodes = np.concatenate([self.fixed, relays])
        across = np.ones(len(nodes), complex)
        steps = nodes[links[:, 1]] - nodes[links[:, 0]]
        across[links[:, 0]] = across[links[:, 1]] = np.where(steps, 1j * steps, 1)
        for _ in range(4):
            one, other = self.places.conflicts(
                nodes[count:], len(self._rules.ends), self._rules.separation
            ).T
            side = across[other] / np.abs(across[other])
            gap = (nodes[other] - nodes[one]) / side
            # Further the way they already differ. Where they do not, always the same way.
            differ = np.abs(gap.real) > 1e-3 * least
            side *= np.sign(np.where(differ, gap.real, side.real + 1e-3 * side.imag))
            step = side * (np.sqrt((least**2 - gap.imag**2).clip(0)) - np.abs(gap.real))
            nodes[other] += step * np.where(one < count, 1, 0.5)
            nodes[one] -= step * np.where(one < count, 0, 0.5)
        return self._allowed_near(nodes[count:])

    def _links_for_centring(self, network: Network) -> Ints:
        """Return the links of its relays, less those to fixed nodes well within their others."""
        nodes, links = self.places.nodes(network.relays), np.sort(network.links, axis=1)
        kept = links[:, 1] >= len(self.fixed)
        to_fixed = kept & (links[:, 0] < len(self.fixed))
        for relay in np.flatnonzero(np.bincount(links[to_fixed, 1]) > 10):
            own = np.flatnonzero(to_fixed & (links[:, 1] == relay))
            steps = nodes[links[own, 0]] - nodes[relay]
            kept[own] = False
            kept[own[(steps * _DIRECTIONS[:, None]).real.argmax(axis=1)]] = True
            kept[own[np.argsort(-np.abs(steps))[:3]]] = True
        return links[kept]

    def _among_stations(self, budget: int) -> Points:
        """Return relays that each stand by the station that is farthest from the ones before."""
        stations = self.fixed[self._problem.required]
        relays = [stations.mean()]
        away = np.abs(stations - relays[0])
        for _ in range(min(budget, 2 * len(stations)) - 1):
            farthest = stations[away.argmax()]
            relays.append(
                farthest + 0.3 * (relays[np.abs(np.array(relays) - farthest).argmin()] - farthest)
            )
            away = np.minimum(away, np.abs(stations - relays[-1]))
        return np.array(relays)

    def _landmarks(self, limit: float, rng: np.random.Generator) -> Points:
        """Return places along the zones' edges near the stations, by which a way leads round."""
        if self._outline is None:
            return self.fixed[:0]
        points = self._problem.points
        margin = np.ptp(points, axis=0).max() * 2 ** rng.uniform(-1, 3)
        box = (*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))
        lines = shapely.get_parts(shapely.clip_by_rect(shapely.from_wkb(self._outline.wkb), *box))
        lengths = shapely.length(lines)
        spacing = max(limit * rng.uniform(0.2, 0.7), lengths.sum() / _MOST_LANDMARKS)
        counts = np.ceil(lengths / spacing).astype(np.int64)
        along = (
            np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts) + rng.random()
        ) * spacing
        spaced = shapely.get_coordinates(
            shapely.line_interpolate_point(lines.repeat(counts), along)
        )
        corners = rng.permutation(shapely.get_coordinates(lines))[: _MOST_LANDMARKS // 4]
        return self._allowed_near(as_complex(np.concatenate([spaced, corners])))
