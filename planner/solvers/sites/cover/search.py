"""`best` for a goal of cover, in rounds. The manual describes the method."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.errors import Needs, OutOfReachError, PlannerError
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Points, as_pairs
from planner.geometry.surface import GLOBE
from planner.geometry.tree.spanning_tree import SpanningTree
from planner.kernels.random_state import seeded_state
from planner.model.audience import Audience, serving
from planner.model.goals.covering import EnoughCover
from planner.model.goals.joining import Limit
from planner.model.limits import MAX_COVER_RELAYS
from planner.model.network_rules import NetworkRules
from planner.model.question import TERRAIN, Question
from planner.model.reasons import Reason
from planner.model.rules import Rules
from planner.model.scenario import Scenario
from planner.model.sites import Role, Sites
from planner.model.target import Target
from planner.model.terrain import Terrain
from planner.model.units import counted, percent_up, share_text
from planner.solvers.control import Control
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.sites.cover import proofs
from planner.solvers.sites.cover.local_search import Aim, improve, settle, shed
from planner.solvers.sites.cover.places import CoverPlaces, places_for
from planner.solvers.sites.cover.pool import CoverPool
from planner.solvers.sites.cover.tally import WHOLE, Tally, covered, is_sound, switch
from planner.solvers.sites.network.mesh import USED, Mesh, mesh_of, sites_in_use, use_all
from planner.solvers.sites.network.needed_links import needed
from planner.solvers.sites.network.paths import finder_for
from planner.solvers.sites.places import NO_LINKS, NO_SITES, Network
from planner.solvers.sites.rounds import Attempt, Rounds, RoundSearch
from planner.stopping import NEVER, Stopped
from planner.terrain.ground import Ground

_MOVES, _WORK = 250, 15_000_000  # between chances to stop: moves, and the entries that they touch
_BATCHES, _BATCHES_WHEN_COMPLETE = 3, 30  # of those in an attempt
_SITES_PER_BATCH = 60
_PRICE_STEPS = 40  # in each round
_ROUNDS_OF_HOPE = 3  # at the last one's gain, which only shrinks
_ALL = 2 * WHOLE


def solve(problem: Problem, control: Control) -> Answer:
    places = places_for(problem)
    search = RoundSearch(problem, places, control)
    return search.run(CoverRounds(search, places))


@dataclass
class _CoverLane:
    rng: np.random.Generator
    fewer: int  # for a share, it has so many relays fewer than the best plan
    relays: Points
    weight: int = -1  # that they cover; negative until they are sound


class CoverRounds(Rounds):
    activity = "Covering"

    def __init__(self, search: RoundSearch, places: CoverPlaces) -> None:
        self._search, self._places, self._incumbent = search, places, search.incumbent
        self._scenario = scenario = places.scenario
        self._goal, self._pins = search.goal, len(scenario.rules.pins)
        self._share = search.goal.share if isinstance(search.goal, EnoughCover) else None
        self._rules = scenario.network_rules or NetworkRules(scenario.traffic)
        self._linked, self._rng = (
            scenario.goal.needs_links,
            np.random.default_rng(scenario.question.seed),
        )
        self._lanes = [
            _CoverLane(rng, fewer, NO_SITES) for fewer, rng in enumerate(self._rng.spawn(2))
        ]
        self._pool = CoverPool(places, self._goal.budget_or(25), search.stop)
        self._joiners = places.allowed_near(search.problem.joiners)
        self._spare = 0.0  # by which the pool's sample has flattered plans that were to be enough
        self._widest: Network | None = None  # that covers most so far, whether enough or not
        self._prices: proofs.Prices | None = None

    def begin(self, previous: Points) -> None:
        self._require_enough_discs()
        self._lanes[0].relays, self._lanes[1].relays = previous, self._joiners

    def attempts(self) -> Sequence[Attempt]:
        lane, other = self._lanes[:: 1 if self._search.iterations % 2 else -1]
        kept = np.concatenate([other.relays, self._best, self._joiners])
        is_short = bool(self._share) and not self._incumbent.exists
        self._pool.grow(lane.relays, kept, is_short, self._rng)
        return [partial(self._attempt, lane) for lane in self._lanes]

    def take(self, found: list[Network]) -> None:
        incumbent, before = self._incumbent, self.shortfall()
        for network in found:
            if self._share and not self._pool.is_exact and network.missed <= 1.01 - self._share:
                measured = self._missed(network)
                if measured > 1 - self._share:
                    self._spare = max(self._spare, measured - network.missed + 1e-4)
                network = network._replace(missed=measured)
            if self._widest is None or network.missed < self._widest.missed:
                self._widest = network
            rank = incumbent.score_of(network), network.missed, len(network.relays)
            if not incumbent.exists or rank < (
                incumbent.score,
                incumbent.best.missed,
                len(self._best),
            ):
                incumbent.consider_tie(network)
        if self._share and self._spare and self._share + self._spare >= 1:
            # No share of the pool's sample would be enough.
            self._pool.refine()
            self._spare = 0.0
        if not self._share and self._search.iterations % 8 == 7:
            leader, follower = sorted(self._lanes, key=lambda lane: -lane.weight)
            follower.relays = leader.relays
        self.exhausted |= not self._goal.relays or self._is_hopeless(before)

    def prove(self) -> None:
        pool, incumbent = self._pool, self._incumbent
        if not pool.is_complete:
            return
        budget = self._budget(1)
        if proofs.is_few(len(pool.sites), budget) and budget >= 0:
            self._try_every_choice(budget)
        elif incumbent.exists and budget >= 0:
            table, given = pool.whole_table
            prices = self._prices = self._prices or proofs.Prices(table, pool.shares, given)
            if not prices.is_settled(budget):
                known = max(lane.weight for lane in self._lanes[bool(self._share) :]) / WHOLE
                prices.lower(budget, known, _PRICE_STEPS)
                most = prices.most_covered()
                fewest = int(np.searchsorted(most, (self._share or 0) - 2e-9))
                missed = 1 - float(most[min(budget, len(most) - 1)])
                incumbent.prove(Bound(0, fewest, Reason.PRICED_PLACES, missed=missed))

    def shortfall(self) -> float:
        return 100 * self._widest.missed if self._widest else 200.0

    def failure(self) -> Exception:
        if self._widest and self._share:
            found = 1 - self._missed(self._widest)
            assert self._scenario.target
            most = f"{share_text(found)} of {self._scenario.target.noun}"
            message = f"No way was found to cover {100 * self._share:g}%. The most that was found "
            message += f"is {most}: {self._advice()}."
            # Unless nothing better exists, a little less, which a new search is sure to find too.
            tenths = math.floor(1000 * found + 1e-6)
            needs = Needs(share=tenths / 10 if self._pool.is_complete else max(tenths - 3, 0) // 10)
        elif len(self._joiners) > self._goal.relays:
            joiners = len(self._joiners) + self._pins
            message = (
                f"Relays must join the stations first, and no way was found with fewer than "
                f"{counted(joiners, 'relay')}."
            )
            needs = Needs(relays=joiners)
        else:
            return PlannerError(
                "No way was found to keep the stations and the relays joined under the rules. "
                "Allow more relays or more sites."
            )
        return OutOfReachError(message, NO_INDICES, NO_POINTS, needs)

    def _is_hopeless(self, before: float) -> bool:
        """Whether a share is out of reach: every relay is in use, and a round gained too little."""
        if not (self._share and self._widest) or self._incumbent.exists:
            return False
        gap, gain = self.shortfall() - 100 * (1 - self._share), before - self.shortfall()
        return len(self._widest.relays) >= self._budget(0) and gap > _ROUNDS_OF_HOPE * gain

    def _require_enough_discs(self) -> None:
        """Refuse at once a share of an area that is more than all the sites' ranges add up to."""
        scenario, limit = self._scenario, self._goal.limit
        if not self._share or scenario.question.on_terrain or not scenario.target:
            return
        disc = (2 if scenario.question.metric == "rectilinear" else math.pi) * limit**2
        most = (MAX_COVER_RELAYS + len(scenario.stations)) * disc
        if most < self._share * (area := scenario.target.area(scenario.surface)):
            raise PlannerError(
                f"With {Limit(limit).phrase(scenario.cost_format)}, even the limit of "
                f"{MAX_COVER_RELAYS:,} relays covers at most {share_text(most / area, up=True)} of "
                "the area. Ask for less, or allow a longer range."
            )

    def _advice(self) -> str:
        if not self._scenario.question.on_terrain:
            return "ask for less, or allow more sites or a longer range"
        sample = Audience(self._scenario).sample
        unknown = sample.shares[np.isnan(self._scenario.path_loss.ground.at(sample.points))].sum()
        if self._share and unknown > 1 - self._share:
            return f"{percent_up(unknown)} of it has no elevation. Open more, or ask for less"
        return "ask for less, or allow more sites, higher antennas or a wider limit"

    def finish(self) -> None:
        """Nothing is left to do, since each attempt has shed the relays that add nothing."""

    @property
    def _best(self) -> Points:
        return self._incumbent.best.relays if self._incumbent.exists else NO_SITES

    def _budget(self, fewer: int) -> int:
        if not self._share:
            return int(self._goal.relays)
        return len(self._best) - fewer if self._incumbent.exists else MAX_COVER_RELAYS - self._pins

    def _empty(self) -> tuple[Mesh, Tally]:
        pool, rules, fixed = self._pool, self._rules, len(self._places.fixed)
        conflicts = self._places.conflicts(pool.sites, len(rules.roles), rules.separation)
        mesh = mesh_of(rules, fixed, fixed + len(pool.sites), pool.offered.links, conflicts)
        return mesh._replace(serves_sites=True), Tally.empty(pool.footprints, self._linked)

    def _attempt(self, lane: _CoverLane) -> list[Network]:
        sites, fixed = self._pool.sites, len(self._places.fixed)
        state, enough = seeded_state(int(lane.rng.integers(2**62))), _ALL
        if self._share and (lane.fewer or not self._incumbent.exists):
            enough = int(min(self._share + self._spare, 1) * WHOLE)
        aim = Aim(max(self._budget(lane.fewer), 0), enough, self._places.reach(self._goal.limit))
        for start in (lane.relays, self._best, self._joiners, NO_SITES):
            mesh, tally = self._empty()
            finder = finder_for(mesh, np.concatenate([self._places.fixed, sites]))
            use_all(mesh, fixed + np.flatnonzero(np.isin(sites, start)))
            if settle(mesh, finder, tally, aim, state):
                break
        else:
            return []
        # While the pool grows, new sites are worth more than moves.
        most = _BATCHES_WHEN_COMPLETE if self._pool.is_complete else _BATCHES * self._places.batch
        batches = min(len(sites) // _SITES_PER_BATCH + 4, most)
        each = len(tally.footprints.nodes) / (mesh.counts[USED] + 1)
        moves = int(min(_MOVES, _WORK / (each + 1)) + 1)
        with contextlib.suppress(Stopped):
            for _ in range(batches if self._search.iterations and len(sites) else 0):
                self._search.stop.check()
                improve(mesh, finder, tally, aim, moves, state)
        shed(mesh, tally, aim.budget, min(covered(mesh, tally), enough))
        lane.relays, lane.weight = sites[sites_in_use(mesh)], covered(mesh, tally)
        return [self._network(mesh, tally)]

    def _network(self, mesh: Mesh, tally: Tally) -> Network:
        """Return what is in use, with the cheapest links that the rules and its cover need."""
        network, rules = self._pool.among(sites_in_use(mesh)), self._rules
        missed = float(self._pool.shares[tally.servers == 0].sum())
        if not len(network.links):
            return network._replace(missed=missed)
        rules = rules.with_relays(self._pins + len(network.relays))
        serves = rules.standing & tally.counted[np.sort(mesh.members[: len(rules.roles)])]
        # A standing repeater that serves must be joined too, though not through a failure.
        roles = np.where(serves, Role.REPEATS, rules.roles)
        asked = [rules, replace(rules, roles=roles, survive=False)][: 1 + serves.any()]
        offered = network._replace(relays=NO_SITES)
        kept = [needed(each, len(roles), offered, NEVER) or offered for each in asked]
        links, rows = np.unique(np.vstack([one.links for one in kept]), axis=0, return_index=True)
        costs = np.concatenate([one.costs for one in kept])[rows]
        return Network(network.relays, links, costs, missed)

    def _missed(self, network: Network) -> float:
        """Return the share that a network leaves out at the finest sample."""
        places, audience = self._places, Audience(self._scenario)
        nodes = as_pairs(np.concatenate([places.fixed, network.relays]))
        equipment = np.vstack([places.fixed_equipment, places.equipment(network.relays)])
        serves = serving(self._scenario, network.links, len(nodes))
        heard = audience.heard(nodes[serves], equipment[serves])
        return float(np.delete(audience.sample.shares, np.unique(heard.indices)).sum())

    def _try_every_choice(self, budget: int) -> None:
        (mesh, tally), best = self._empty(), np.zeros(budget + 1, np.int64)
        state = np.array([mesh.fixed, 0, covered(mesh, tally) if is_sound(mesh, tally) else -1])
        while not proofs.try_choices(mesh, tally, budget, best, state, 2_000):
            self._search.stop.check()
        before = self._incumbent.score
        if state[2] >= 0:
            for site in best[: state[1]].tolist():
                switch(mesh, tally, site, True)
            shed(mesh, tally, budget, min(covered(mesh, tally), int((self._share or 2) * WHOLE)))
            covered(mesh, tally)
            self.take([self._network(mesh, tally)])
        if not (self._share and self._incumbent.score < before):
            self.exhausted = True
            if self._incumbent.exists:
                self._incumbent.prove(
                    Bound.at(self._goal.scoring(self._incumbent.score), Reason.EVERY_CHOICE)
                )


def _small_problem(on_terrain: bool) -> Problem:
    """Return a problem for warming up: nine points to cover, on terrain or from candidate sites."""
    points = np.array([[x, y] for x in (0.0, 0.01, 0.02) for y in (0.0, -0.01, -0.02)])
    ground = Ground(np.ones((9, 9), np.float32), (0.005, 0, -0.01, 0, -0.005, 0.01))
    if on_terrain:
        question = Question.of(2, metric=TERRAIN, max_loss=100.0, cover=True, iterations=2)
    else:
        question = Question.of(2, 1200.0, cover=True, iterations=2)
    rules = Rules(candidates=Sites.of(points[1:]), only_candidates=not on_terrain)
    station, target = Sites.of(points[:1]), Target(points=points)
    scenario = Scenario(
        station, question, GLOBE, rules=rules, target=target, terrain=Terrain(ground=ground)
    )
    tree, area = SpanningTree(NO_LINKS, np.empty(0)), scenario.allowed_area()
    return Problem(points[:1], tree, question, area=area, covering=scenario)


def warm_up_moves() -> None:
    """Call the kernels that move relays, which are large enough to be compiled beside the rest."""
    problem = _small_problem(on_terrain=False)
    places = places_for(problem)
    search = RoundSearch(problem, places, Control())
    search.iterations = 1  # the first round makes no moves
    CoverRounds(search, places).attempts()[0]()


def warm_up() -> None:
    for on_terrain in (True, False):
        solve(_small_problem(on_terrain), Control())
