"""`best` under network rules, where a link costs its path loss.

To that search, a link's cost is the length that would lose as much in free space.
"""

from dataclasses import replace

import numpy as np

from planner.geometry.arrays import Floats, Points, as_complex
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.rulers import Geodesic
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.model.goal import Goal, Limit
from planner.model.network_rules import NetworkRules
from planner.solvers.beads import spread
from planner.solvers.bounds.quick import MODEL_SLACK, hop_bound
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Problem, UnmetRulesError
from planner.solvers.sites.network import plane
from planner.solvers.sites.network.chains import Chains
from planner.solvers.sites.network.needed_links import Network
from planner.solvers.sites.network.search import solve_under_rules
from planner.solvers.sites.network.siting import Siting
from planner.solvers.sites.terrain import by_loss
from planner.solvers.sites.terrain.detours import detour
from planner.solvers.sites.terrain.loss_pool import Placement
from planner.solvers.sites.terrain.places import CandidateSites
from planner.solvers.sites.terrain.polish import Schedule
from planner.solvers.sites.terrain.rounds import Rounds
from planner.solvers.sites.terrain.sampling import by_worst_links
from planner.solvers.sites.terrain.tables import KNOWN, Antennas, joined

_LISTED = 400  # candidate sites; of more, each round takes a sample
_FEWEST_SITES, _SITES_PER_RELAY = 260, 8
_PASSES = ((80, 1.0, 0.0), (60, 0.4, 0.0))  # trials, softness and temperature


def solve(problem: Problem, control: Control) -> Answer:
    assert problem.rules
    siting, goal = _Terrain(problem, control), problem.goal
    wave = siting.rounds.tables.wave
    in_lengths: Goal = Limit(wave.free_space_reach(goal.limit)) if isinstance(goal, Limit) else goal
    least = hop_bound(problem.points, Geodesic(), problem.rules).shrunk(10 ** (MODEL_SLACK / 20))

    def in_decibels(answer: Answer) -> Answer:
        length = answer.bound.bottleneck
        return replace(
            answer, bound=answer.bound._replace(bottleneck=length and wave.free_space_loss(length))
        )

    try:
        return in_decibels(
            solve_under_rules(problem, siting, in_lengths, [least], control.offering(in_decibels))
        )
    except UnmetRulesError as error:
        raise replace(error, limit=wave.free_space_loss(error.limit)) from None


def warm_up() -> None:
    for helper in (by_loss, plane):
        helper.warm_up()
    rules = NetworkRules(np.arange(3) == 0, np.zeros(3, bool), 3, True, 10.0)
    solve(replace(by_loss.small_problem(k=2, iterations=2), rules=rules), Control())


class _Terrain(Siting):
    """Places are cells of the ground."""

    def __init__(self, problem: Problem, control: Control) -> None:
        assert problem.rules
        self.rounds = rounds = Rounds(problem, control, lambda: None)
        self._rules, self._shortest, self._places = problem.rules, problem.tree, rounds.places
        self.fixed, self._wave, self._points = (
            rounds.stations.cells,
            rounds.tables.wave,
            problem.points,
        )
        if isinstance(self._places, CandidateSites) and len(self._places.antennas.cells) <= _LISTED:
            self.every_site = self._places.antennas.distinct().cells

    def linked(self, sites: Points, limit: float) -> Network:
        nodes = joined(self.rounds.stations, self._antennas(sites))
        ceiling = min(self._wave.free_space_loss(limit) + 1e-6, KNOWN)
        costs = self._lengths(self.rounds.tables.between(nodes, nodes, ceiling))
        links = np.argwhere(np.triu((costs <= limit) & np.isfinite(costs), 1))
        return Network(sites, links, costs[*links.T])

    def starts(self, budget: int, rng: np.random.Generator) -> list[Points]:
        """On the high ground along the shortest tree, and on peaks."""
        edges, count = self._shortest.edges, spread(self._shortest.lengths + 1e-9, budget)
        starts, ends = self.fixed[edges.repeat(count, axis=0)].T
        along = self._places.near(starts + (ends - starts) * rng.uniform(0.2, 0.8, len(starts)), 10)
        peaks = self._places.batch(0).cells
        central = peaks[np.abs(peaks - self.fixed.mean()).argsort(kind="stable")]
        return [along.distinct().cells[:budget], central[:budget]]

    def prepare(self, limit: float) -> None:
        self.rounds.survey.extend(self._wave.free_space_loss(limit) + 2)

    def drawn(self, network: Network, limit: float, rng: np.random.Generator) -> Points:
        survey, places, loss = self.rounds.survey, self._places, self._wave.free_space_loss(limit)
        size = _FEWEST_SITES + _SITES_PER_RELAY * len(network.relays)
        placement = self._placement(network) if len(network.links) else self.rounds.unaided
        nodes = np.concatenate([self.fixed, placement.relays.cells])
        chains = Chains(self._rules, self.reach(limit) * rng.uniform(0.5, 1))
        starts, ends = self.fixed[self._shortest.edges].T
        if self._rules.max_hops:
            starts = rng.permutation(self.fixed)
            ends = chains.to_gateways(self.fixed, starts)
        worst = nodes[placement.tree.edges[placement.tree.lengths.argmax()]]
        sites = joined(
            survey.junctions(
                loss, size // 3, rng, merged=not self._rules.ends.any() and rng.random() < 0.5
            ),
            survey.peaks(size // 4, rng),
            by_worst_links(places, nodes, placement, loss - 3, size // 3, rng),
            places.near(chains.between(starts, ends, 2 * size), int(rng.integers(6))),
            detour(places, worst, np.array(self.rounds.ground.cell_sides), limit, rng),
        )
        return sites.distinct().cells

    def polished(self, network: Network, budget: float, rng: np.random.Generator) -> list[Points]:
        if isinstance(self._places, CandidateSites) or not len(network.relays):
            return []
        placement, apart = self._placement(network), 1.001 * self._rules.separation / 1000
        for trials, softness, temperature in _PASSES:
            schedule = Schedule(
                trials, softness, temperature, placement.tree.longest, 0j, False, apart
            )
            placement = self.rounds.moved(placement, schedule, rng)
        return [placement.relays.cells]

    def allowed_near(self, points: Floats) -> Points:
        cells = as_complex(self.rounds.ground.cells_of(points))
        return self._places.near(cells[np.isfinite(cells)]).distinct().cells

    def points_of(self, sites: Points) -> Floats:
        return self._places.points_of(self._antennas(sites))

    def in_space(self, sites: Points) -> Floats:
        return earth_centred(
            self.rounds.ground.points_of(np.column_stack([sites.real, sites.imag]))
        )

    def reach(self, limit: float) -> float:
        """Hills keep real links far shorter than free space would."""
        sides = self.rounds.ground.cell_sides
        return max(min(limit, 2 * self._shortest.longest) / min(sides), 2.0)

    def _antennas(self, sites: Points) -> Antennas:
        return self._places.near(sites)

    def _lengths(self, losses: Floats) -> Floats:
        return np.asarray(self._wave.free_space_reach(92.4 - 1e-9) * 10 ** ((losses - 92.4) / 20))

    def _placement(self, network: Network) -> Placement:
        losses = 92.4 + 20 * np.log10(network.costs * self._wave.frequency / 1000)
        return Placement(self._antennas(network.relays), SpanningTree(network.links, losses))
