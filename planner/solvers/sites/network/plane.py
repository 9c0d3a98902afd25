"""`best` under network rules, where a link costs its length on a plane."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from planner.geometry.arrays import Floats, Ints, Points, as_complex, as_pairs
from planner.geometry.surface import PLANE
from planner.geometry.tree.pruning import pruned
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.geometry.zones.edges import NO_ZONES, ZoneRings
from planner.model.links.link_model import Distance
from planner.model.places.network_rules import NetworkRules
from planner.model.places.sites import Role
from planner.model.question import Question
from planner.model.units import LengthFormat
from planner.solvers.beads import spread
from planner.solvers.best.builder import LayoutBuilder
from planner.solvers.best.chains import places_in_zone
from planner.solvers.bounds.quick import hop_bound, quick_bound
from planner.solvers.control import Control
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.network.chains import Chains
from planner.solvers.sites.network.rule_rounds import RuleRounds
from planner.solvers.sites.network.settling import Settler
from planner.solvers.sites.network.tour import round_tour
from planner.solvers.sites.places import Network, Places, distinct
from planner.solvers.sites.rounds import RoundSearch
from planner.stopping import NEVER, Stop

_LISTED = 1_000  # candidate sites; of more, each round takes a sample
_SITES_PER_NODE, _FEWEST_SITES = 8, 150
_MOST_LINKS = 400_000  # in a pool
_MOST_LANDMARKS = 1_500
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)


def solve(problem: Problem, control: Control) -> Answer:
    """Return the best plan found that meets the network rules on a plane, with its bound."""
    assert problem.rules
    least = hop_bound(problem.points, PLANE.ruler(problem.question.metric), problem.rules)
    search = RoundSearch(problem, _PlanarPlaces(problem), control)
    return search.run(RuleRounds(search, (least, quick_bound(problem))))


def _small_problem(max_hops: int | None, area: AllowedArea) -> Problem:
    """Return a problem for warming up: a gateway and three stations, to survive a failure."""
    points = np.array([[0.0, 0.0], [4.0, 0.0], [0.0, 4.0], [4.0, 5.0]])
    # Written out, so that this does not compile the spanning tree too.
    tree = SpanningTree(np.array([[0, 1], [0, 2], [2, 3]]), np.sqrt([16.0, 16.0, 17.0]))
    rules = NetworkRules((np.arange(4) == 0) * Role.GATEWAY, max_hops, True, 0.01)
    return Problem(points, tree, Question.of(k=4, iterations=2), area=area, rules=rules)


def _nine_sites() -> AllowedArea:
    return AllowedArea([], np.array([[x, y] for x in (0.5, 2.0, 3.5) for y in (0.5, 2.0, 3.5)]))


def warm_up_moves() -> None:
    """Call the kernels that move relays, which are large enough to be compiled beside the rest."""
    problem = _small_problem(None, _nine_sites())
    places = _PlanarPlaces(problem)
    assert problem.rules and places.every_site is not None
    settler, rng = Settler(places, problem.rules, NEVER), np.random.default_rng(0)
    settler.fewest(
        places.every_site, used=0, limit=3.0, enough=0, batches=iter([0]), hurry=False, rng=rng
    )


def warm_up() -> None:
    solve(_small_problem(None, AllowedArea([shapely.box(1, 1, 2, 2)])), Control())
    solve(_small_problem(4, _nine_sites()), Control())


class _PlanarPlaces(Places):
    """Sites on a plane: any point outside the zones, or else the candidate sites."""

    def __init__(self, problem: Problem) -> None:
        assert problem.rules
        self._problem, self._rules, area = problem, problem.rules, problem.area
        self.link_model = Distance(problem.question.metric, PLANE, LengthFormat(), problem.points)
        self.fixed, self._rectilinear = (
            as_complex(problem.points),
            problem.question.metric == "rectilinear",
        )
        self._candidates = (
            KDTree(area.usable_candidates) if area and area.candidates is not None else None
        )
        zoned = area and not (area.keep_out.is_empty or self._candidates)
        self._outline = area.keep_out.boundary if area and zoned else None
        self._zones = ZoneRings(area.keep_out).edges if area and zoned else NO_ZONES
        self._tree = pruned(problem.tree, problem.required).edges
        self._builder = LayoutBuilder(problem, self._zones)
        if self._candidates and self._candidates.n <= _LISTED:
            self.every_site = np.unique(as_complex(self._candidates.data))

    def linked(self, sites: Points, limit: float, stop: Stop) -> Network:
        nodes = as_pairs(np.concatenate([self.fixed, sites]))
        norm = 1 if self._rectilinear else 2
        links = KDTree(nodes).query_pairs(limit * (1 + 1e-12), norm, output_type="ndarray")
        lengths = self._builder.ruler.link_lengths(nodes, links)
        return Network(sites, links[lengths <= limit].astype(np.int64), lengths[lengths <= limit])

    def starts(self, budget: int, rng: np.random.Generator) -> list[Points]:
        """Return relays along the spanning tree, along a round tour, and among the stations."""
        nodes, rules, shapes = np.flatnonzero(self._problem.required), self._rules, [self._tree]
        if rules.survive:
            steps = self.fixed[nodes] - self.fixed[nodes, None]
            lengths = Chains(rules, 1.0, self._rectilinear).lengths(steps)
            tour = round_tour(lengths, rng) if len(nodes) > 2 else np.array([[0, 1], [0, 1]])
            shapes = [nodes[tour], *shapes]
        placed = [self._spaced(Layout.bare(edges), budget) for edges in shapes]
        if rules.ends.any():
            placed.append(self._separated(self._among_stations(budget), np.empty((0, 2), np.int64)))
        return placed

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Points:
        landmarks = self._landmarks(limit, rng)
        size = _FEWEST_SITES + _SITES_PER_NODE * (len(self.fixed) + len(network.relays))
        tree, chains = self._tree, Chains(self._rules, limit, self._rectilinear)
        sites = np.concatenate(
            [chains.drawn(self.fixed, tree, network, landmarks, size, rng), landmarks]
        )
        if self._candidates:
            anywhere = self._candidates.data[rng.integers(self._candidates.n, size=size // 4)]
            sites = np.concatenate([self.allowed_near(as_pairs(sites)), as_complex(anywhere)])
        sites = distinct(sites)
        sites = sites[~places_in_zone(self._zones, sites)]
        # Where links are long, the sites that were drawn last have to go.
        probes = sites[rng.integers(len(sites), size=20), None] if len(sites) else sites[:, None]
        share = np.sum(chains.lengths(sites - probes) <= limit) / max(20 * len(sites), 1)
        return sites[: int(math.sqrt(2 * _MOST_LINKS / max(share, 1e-9)))]

    def polished(
        self, network: Network, budget: float, rng: np.random.Generator, stop: Stop
    ) -> list[Points]:
        builder, relays = self._builder, as_pairs(network.relays)
        if not len(relays):
            return []
        layout = builder.centred(
            builder.tidied(Layout.bare(self._links_for_centring(network), relays))
        )
        placed = [self._expanded(layout)]
        if layout.relay_count <= budget < math.inf:
            placed.append(self._spaced(layout, int(budget)))
        return placed

    def allowed_near(self, points: Floats) -> Points:
        if self._candidates is None:
            return as_complex(self._builder.out_of_zones(points))
        if not self._candidates.n:
            return self.fixed[:0]
        return as_complex(self._candidates.data[np.unique(self._candidates.query(points)[1])])

    def points_of(self, sites: Points) -> Floats:
        return as_pairs(sites)

    def in_space(self, sites: Points) -> Floats:
        return as_pairs(sites) / self._problem.stretch

    def reach(self, limit: float) -> float:
        return limit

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
            one, other = self.conflicts(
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
        return self.allowed_near(as_pairs(nodes[count:]))

    def _links_for_centring(self, network: Network) -> Ints:
        """Return the links of its relays, less those to fixed nodes well within their others."""
        nodes, links = np.concatenate([self.fixed, network.relays]), np.sort(network.links, axis=1)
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
        return self.allowed_near(np.concatenate([spaced, corners]))
