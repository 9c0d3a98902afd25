"""`best` under network rules: an anytime search in rounds. The manual describes the method."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import Points
from planner.geometry.rounding import TOLERANCE
from planner.kernels.threads import in_parallel
from planner.model.goal import Budget, Figures, Goal, Limit
from planner.model.limits import MAX_RULED_RELAYS
from planner.solvers.bounds.quick import NO_CHOICE
from planner.solvers.control import Control, OutOfTime
from planner.solvers.incumbent import Incumbent
from planner.solvers.layout import Layout
from planner.solvers.problem import Answer, Bound, Problem
from planner.solvers.sites.network import exhaustive
from planner.solvers.sites.network.mesh import sites_in_use
from planner.solvers.sites.network.needed_links import NO_LINKS, Network
from planner.solvers.sites.network.rounds import Rounds
from planner.solvers.sites.network.shortfall import beyond_limit, over_budget
from planner.solvers.sites.network.siting import Siting
from planner.solvers.sites.selection import EVERY_SITE, to_beat

_BATCHES, _MOST_BATCHES = 0.3, 30  # of moves in a round: for each relay, and at the most
_BOLD = 1.02  # an aim is bisected while it may be this far from the best plan
_ELASTICITY = 0.45  # at the least, of a link's cost against the count of relays
_PATIENCE = 15  # rounds without a gain before a lane starts again, or a limit is given up
_MOST_TRIED = 400  # sites, for trying every choice
_PROOF_CHUNKS = 4  # in each round


@dataclass
class _Lane:
    """One line of search. Its network meets the rules, though perhaps not the goal."""

    network: Network
    rng: np.random.Generator
    afresh: bool  # it starts again from nothing, and not from the best plan
    aim: float = 0.0  # the cost that its links are kept within
    missed: float = 0.0  # the highest aim at which it failed boldly
    idle: int = 0


def solve_under_rules(
    problem: Problem, siting: Siting, goal: Goal, known: Sequence[Bound], control: Control
) -> Answer:
    """`goal` and the bounds are in the siting's costs. One iteration is one round."""
    return _Search(problem, siting, goal, known, control).run()


class _Search:
    def __init__(
        self, problem: Problem, siting: Siting, goal: Goal, known: Sequence[Bound], control: Control
    ) -> None:
        assert problem.rules
        self._problem, self._siting, self._goal, self._control = problem, siting, goal, control
        self._rounds = Rounds(siting, problem.rules, self._check_time)
        self._limit, self._iterations = goal.limit * (1 + TOLERANCE), 0
        self._rng, self._least = (
            np.random.default_rng(problem.question.seed),
            max(bound.bottleneck for bound in known),
        )
        self._incumbent = Incumbent(goal, control, self._score, self._layout)
        for bound in known:
            self._incumbent.prove(bound)
        self._nothing = Network(siting.fixed[:0], NO_LINKS, np.empty(0))
        self._proof: tuple[float, exhaustive.Enumeration] | None = None

    def run(self) -> Answer:
        with contextlib.suppress(OutOfTime):
            self._search()
        incumbent = self._incumbent
        if not incumbent.exists:
            raise PlannerError("The search was stopped before it had met the rules.")
        stopped = self._control.stopped and not incumbent.optimal
        return replace(incumbent.answer(), stopped=stopped, stats={"iterations": self._iterations})

    def _search(self) -> None:
        incumbent, most = self._incumbent, self._problem.question.iterations
        previous = self._siting.allowed_near(self._problem.previous)
        if isinstance(self._goal, Budget):
            start = self._begin_with_budget(previous, self._goal.relays)
        else:
            start = self._begin_with_limit(previous)
        lanes = [
            _Lane(start, rng, afresh=bool(side)) for side, rng in enumerate(self._rng.spawn(2))
        ]
        while not incumbent.optimal and (
            self._iterations < (most or math.inf) or not incumbent.exists
        ):
            incumbent.offer()
            self._check_time()
            before = incumbent.score
            for lane in lanes:
                lane.aim = self._aim(lane)
            self._siting.prepare(max(lane.aim for lane in lanes))
            for found in in_parallel(self._round, lanes):
                for network in found:
                    incumbent.consider(network)
            for lane in lanes:
                self._steer(lane, before)
            self._try_every_choice()
            self._iterations += 1
            if self._iterations > _PATIENCE and not incumbent.exists:
                raise beyond_limit(self._rounds, start, self._limit, self._least, self._rng)
            incumbent.report("Searching under the rules", self._iterations, most)

    def _begin_with_budget(self, previous: Points, budget: int) -> Network:
        """With links long enough, almost any relays meet the rules."""
        incumbent, rounds, every_site = self._incumbent, self._rounds, self._siting.every_site
        guess = self._least or self._problem.tree.longest or 1.0

        def begin_with(relays: Points) -> None:
            worst = rounds.least_worst(rounds.spread_out(relays), guess)
            if worst < 2 * incumbent.score and (network := rounds.settled(relays, worst)):
                for each in (network, *rounds.polished(network, budget, self._rng)):
                    incumbent.consider(each)
                incumbent.offer()

        if 0 < len(previous) <= budget:
            begin_with(previous)
        for relays in self._siting.starts(budget, self._rng) if budget else [self._nothing.relays]:
            begin_with(relays)
        if not incumbent.exists:
            raise over_budget(rounds, budget, self._rng)
        if not budget:
            incumbent.prove(Bound(incumbent.score, reason=NO_CHOICE))
        elif every_site is not None:
            incumbent.prove(Bound(rounds.least_worst(every_site, guess), reason=EVERY_SITE))
        return incumbent.best

    def _begin_with_limit(self, previous: Points) -> Network:
        rounds, least, nothing = self._rounds, self._least, self._nothing
        if self._siting.every_site is not None:
            least = rounds.least_worst(self._siting.every_site, self._limit)
        if self._incumbent.floor > MAX_RULED_RELAYS:
            raise PlannerError(
                f"This takes at least {self._incumbent.floor:,.0f} relays, and under network rules "
                f"best places up to {MAX_RULED_RELAYS:,}. Check the limit and its unit."
            )
        if least > self._limit:
            raise beyond_limit(rounds, nothing, self._limit, least, self._rng)
        if unaided := rounds.settled(nothing.relays, self._limit):
            self._incumbent.consider(unaided)
        elif not rounds.settled(nothing.relays, self._limit * self._problem.stretch):
            self._incumbent.prove(Bound(relays=1, reason=NO_CHOICE))
        return nothing._replace(relays=previous)

    def _aim(self, lane: _Lane) -> float:
        score, floor = self._incumbent.score, self._incumbent.floor * (1 + TOLERANCE)
        if isinstance(self._goal, Limit):
            return self._limit
        by_hops = self._least >= self._incumbent.floor > score / 3
        if by_hops and not (lane.missed or lane.afresh):
            return floor
        low = max(lane.missed, floor, 0.75 * score)
        if score > _BOLD * low:
            share = 0.5 + 0.3 * lane.afresh
            return float(low ** (1 - share) * score**share)
        return max(score * (1 - 0.01 * 1e-3 ** lane.rng.random()), floor)

    def _steer(self, lane: _Lane, before: float) -> None:
        incumbent = self._incumbent
        lane.idle = 0 if incumbent.score < before * (1 - 1e-4) else lane.idle + 1
        if incumbent.score > lane.aim:
            # The more relays it took, the farther off the aim was.
            excess = max(len(lane.network.relays) / max(self._goal.relays, 1), 1) ** _ELASTICITY
            lane.missed = max(lane.missed, min(lane.aim * excess, incumbent.score * 0.999))
        elif lane.missed >= incumbent.score:
            lane.missed = incumbent.score / _BOLD**2
        overshot = len(lane.network.relays) > 1.15 * self._goal.relays + 3
        if incumbent.exists and (overshot or (incumbent.score < before and not lane.afresh)):
            lane.network = incumbent.best
        elif incumbent.exists and lane.idle > _PATIENCE:
            lane.idle, lane.network = 0, self._nothing if lane.afresh else incumbent.best

    def _round(self, lane: _Lane) -> list[Network]:
        rounds, incumbent, rng, own = self._rounds, self._incumbent, lane.rng, lane.network.relays
        best, found = incumbent.best if incumbent.exists else self._nothing, []
        with contextlib.suppress(OutOfTime):
            others = np.concatenate([best.relays, rounds.pool(lane.network, lane.aim, rng)])
            sites = np.concatenate([own, np.setdiff1d(others, own)])
            hurry = isinstance(self._goal, Budget)
            enough = int(self._goal.relays if hurry else incumbent.floor)
            relays = rounds.fewest(
                sites, len(own), lane.aim, enough, self._batches(best), hurry, rng
            )
            if relays is not None and (network := rounds.settled(relays, lane.aim)):
                found = [network, *rounds.polished(network, self._goal.relays, rng)]
                lane.network = found[min(1, len(found) - 1)]
        return found

    def _batches(self, best: Network) -> Iterator[int]:
        """None before the first plan, and none that would leave no time to finish the round."""
        count = min(4 + int(_BATCHES * len(best.relays)), _MOST_BATCHES) * self._incumbent.exists
        return takewhile(lambda _: not self._is_late(0.05), range(count))

    def _try_every_choice(self) -> None:
        """A little more of the proof that nothing beats the best plan."""
        incumbent, goal, sites = self._incumbent, self._goal, self._siting.every_site
        if sites is None or len(sites) > _MOST_TRIED or incumbent.optimal or not incumbent.exists:
            return
        score = incumbent.score
        if self._proof is None or self._proof[0] != score:
            link, relays = to_beat(goal, score, self._problem.stretch)
            self._proof = score, exhaustive.Enumeration(self._rounds.mesh(sites, link), relays)
        proof = self._proof[1]
        outcome = proof.advance(_PROOF_CHUNKS, self._control)
        if outcome == exhaustive.REFUTED:
            incumbent.prove(Bound(*goal.scoring(score), exhaustive.REASON))
        elif outcome == exhaustive.FOUND:
            link = goal.link(score) * (1 + TOLERANCE)
            if network := self._rounds.settled(sites[sites_in_use(proof.mesh)], link):
                incumbent.consider(network)

    def _is_late(self, share: float = 0.0) -> bool:
        """A first plan is always waited for."""
        reserve = share * min(self._problem.question.seconds, 3.0)
        return self._control.stopped or (
            self._incumbent.exists and self._control.seconds_left <= reserve
        )

    def _check_time(self) -> None:
        if self._is_late():
            raise OutOfTime

    def _score(self, network: Network) -> float:
        figures = Figures(network.worst, len(network.relays))
        valid = figures.relays <= self._goal.relays and figures.bottleneck <= self._limit
        return self._goal.score(figures) if valid else math.inf

    def _layout(self, network: Network) -> Layout:
        return Layout.bare(network.links, self._siting.points_of(network.relays))
