"""`best` on terrain: an anytime search in rounds. The manual describes the method.

It always works at a budget. Under a limit, that budget grows until the limit is met, and is then
one less than the best plan's.
"""

import contextlib
import math
from dataclasses import replace

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import as_complex
from planner.geometry.rounding import TOLERANCE
from planner.geometry.tree.minimum import spanning_tree
from planner.geometry.zones.allowed_area import AllowedArea
from planner.kernels.threads import in_parallel
from planner.model.goal import Budget, Figures, Goal, Limit
from planner.model.limits import MAX_TERRAIN_RELAYS
from planner.model.question import TERRAIN, Question
from planner.solvers.bounds.quick import NO_CHOICE
from planner.solvers.control import Control, OutOfTime
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Answer, Bound, Problem, Terrain
from planner.solvers.sites.proofs import warm_up_proofs
from planner.solvers.sites.search import choose
from planner.solvers.sites.selection import Selection
from planner.solvers.sites.terrain.every_cell import REASON, try_every_cell
from planner.solvers.sites.terrain.loss_pool import Placement
from planner.solvers.sites.terrain.places import CandidateSites, OpenGround
from planner.solvers.sites.terrain.rounds import Rounds
from planner.solvers.sites.terrain.shortfall import gap_error
from planner.solvers.sites.terrain.tables import KNOWN, NO_ANTENNAS, Antennas, joined
from planner.terrain.ground import Ground

_OPENING_ROUNDS = 3  # before a proof takes the time
_PATIENCE = 12  # rounds without a gain, after which a limit is given up
_ELITE, _ELITE_WITHIN = 60, 2.0  # so many relays are kept, of plans within so many dB of the leader
_FEW_CANDIDATES, _MOST_CANDIDATES = 200, 3_000  # for a table of them all: at once, and at all
_STEADYING_SHARE, _MOST_STEADYING = 0.1, 3.0  # of the time; seconds


def solve(problem: Problem, control: Control) -> Answer:
    """One iteration is one round, or one step of the search among all the candidate sites."""
    return _Search(problem, control).run()


def small_problem(on_sites: bool = False, **question: int) -> Problem:
    """For warming up: three stations, and a ridge."""
    heights = np.ones((12, 12), np.float32)
    heights[:, 5] = 60
    ground = Ground(heights, (0.001, 0, 0, 0, -0.001, 0))
    points = ground.points_of(np.array([[1.0, 1.0], [10.0, 2.0], [9.0, 10.0]]))
    sites = ground.points_of(np.array([[5.0, 1.0], [5.0, 8.0], [10.0, 6.0]]))
    terrain = Terrain(ground, 868.0, np.full(3, 5.0), 10.0, np.full(3, 10.0))
    tree, area = (
        spanning_tree(points, "euclidean", True),
        AllowedArea([], sites) if on_sites else None,
    )
    return Problem(
        points, tree, Question(metric=TERRAIN).overridden(**question), area=area, terrain=terrain
    )


def warm_up() -> None:
    for k, on_sites in ((1, False), (2, False), (2, True)):
        problem = small_problem(on_sites, k=k, iterations=_OPENING_ROUNDS + 1)
        solve(problem, Control())
    rounds = Rounds(problem, Control(), lambda: None)
    pool = rounds.pool(rounds.places.batch(0), math.inf)
    warm_up_proofs(pool.link_graph(pool.backbone.tree.longest, Control()))


class _Search:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control, self._goal = problem, control, problem.goal
        self._rng, self._iterations = np.random.default_rng(problem.question.seed), 0
        self._rounds = Rounds(problem, control, self._check_time)
        self._incumbent = Incumbent(self._goal, control, self._score, self._rounds.layout)
        self._reserve = min(_STEADYING_SHARE * control.seconds_left, _MOST_STEADYING)
        self._limit = min(self._goal.limit, KNOWN)
        self._budget = self._goal.relays if isinstance(self._goal, Budget) else 0
        # The best placement within that budget, and the relays of other good ones.
        self._leader, self._elite = self._rounds.unaided, NO_ANTENNAS

    def run(self) -> Answer:
        incumbent = self._incumbent
        with contextlib.suppress(OutOfTime):
            self._search()
        if not incumbent.exists:
            if self._control.stopped:
                raise PlannerError("The search was stopped before every link would do.")
            raise gap_error(self._rounds, self._leader, self._limit)
        stopped, self._reserve = self._control.stopped and not incumbent.optimal, 0.0
        cap = self._goal.link(incumbent.best.tree.longest)
        incumbent.consider_tie(self._rounds.steadied(incumbent.best, cap, self._rng))
        return replace(incumbent.answer(), stopped=stopped, stats={"iterations": self._iterations})

    def _search(self) -> None:
        incumbent, places = self._incumbent, self._rounds.places
        self._submit(self._leader)
        if not self._goal.relays:
            incumbent.prove(Bound(self._leader.tree.longest, reason=NO_CHOICE))
            return
        incumbent.prove(Bound(relays=int(not incumbent.exists), reason=NO_CHOICE))
        self._resume()
        sites = places.antennas if isinstance(places, CandidateSites) else None
        if sites is None or len(sites.cells) > _FEW_CANDIDATES:
            self._run_rounds(_OPENING_ROUNDS)
        if sites is not None and len(sites.cells) <= _MOST_CANDIDATES:
            self._choose_among_all(sites)
        elif incumbent.exists:
            self._run_rounds(math.inf)

    def _resume(self) -> None:
        rounds = self._rounds
        cells = as_complex(rounds.ground.cells_of(self._problem.previous))
        self._elite = relays = rounds.places.near(cells[np.isfinite(cells)])
        if 0 < len(relays.cells) <= self._goal.relays and not self._incumbent.optimal:
            self._budget = max(self._budget, len(relays.cells))
            self._submit(placement := rounds.placed(relays))
            self._submit(rounds.mended(placement, self._rng))
            self._incumbent.offer()

    def _run_rounds(self, rounds: float) -> None:
        """So many, and then on until there is a plan, or none is to be found."""
        incumbent, most = self._incumbent, self._problem.question.iterations
        last, idle = min(self._iterations + rounds, most or math.inf), 0
        while not incumbent.optimal and (self._iterations < last or not incumbent.exists):
            self._check_time()
            before, places = self._shortfall(), self._rounds.places
            if not incumbent.exists and isinstance(self._goal, Limit):
                failing = int((self._leader.tree.lengths > self._limit).sum())
                self._budget = min(3 * self._budget // 2 + 2 * failing, MAX_TERRAIN_RELAYS)
            opened = incumbent.exists and self._iterations >= _OPENING_ROUNDS
            if opened and self._budget == 1 and isinstance(places, OpenGround):
                self._try_every_cell(places)
            else:
                self._round()
            incumbent.offer()
            incumbent.report("Searching the terrain", self._iterations, most)
            idle = 0 if incumbent.exists or self._shortfall() < before - 0.1 else idle + 1
            if idle > _PATIENCE:
                return

    def _round(self) -> None:
        """Two attempts side by side: one from the leader, and one that starts afresh."""
        rounds, leader, number = self._rounds, self._leader, self._iterations
        rounds.survey.extend(leader.tree.longest + _ELITE_WITHIN)
        goals: list[Goal] = list(dict.fromkeys([Budget(self._budget), self._goal]))
        few = self._elite.take(self._rng.random(len(self._elite.cells)) < 0.2)
        starts = (leader.relays, self._elite), (NO_ANTENNAS, few)

        def attempt(lane: int) -> list[Placement]:
            return rounds.attempt(leader, *starts[lane], goals, number, generators[lane])

        generators = self._rng.spawn(2)
        for found in in_parallel(attempt, (0, 1)):
            for placement in found:
                self._submit(placement)
        self._iterations += 1

    def _submit(self, placement: Placement) -> None:
        if isinstance(self._goal, Limit) and placement.tree.longest <= self._limit:
            placement = self._rounds.thinned(placement, self._goal, self._rng)
        incumbent, count = self._incumbent, len(placement.relays.cells)
        if placement.tree.longest < self._leader.tree.longest + _ELITE_WITHIN:
            elite = joined(placement.relays, self._elite).distinct()
            self._elite = elite.take(slice(_ELITE + 2 * count))
        if count <= self._budget and placement.rank < self._leader.rank:
            self._leader = placement
        if incumbent.consider(placement):
            if isinstance(self._goal, Limit) and count:
                self._budget = count - 1
                self._leader = self._rounds.without_one(placement, self._rng)
        elif incumbent.exists and placement.rank < incumbent.best.rank:
            incumbent.consider_tie(placement)

    def _try_every_cell(self, places: OpenGround) -> None:
        incumbent, rounds = self._incumbent, self._rounds

        def limit() -> float:
            return self._goal.link(incumbent.score * (1 - TOLERANCE))

        def found(cell: complex) -> float | None:
            self._submit(rounds.placed(places.near(np.array([cell]))))
            return None if incumbent.optimal else limit()

        def pause(share: float) -> None:
            self._check_time()
            incumbent.offer()
            self._control.progress("Trying every cell", share)

        stations, tree = rounds.stations, rounds.unaided.tree
        try_every_cell(rounds.tables, places, stations, tree, limit(), found, pause)
        incumbent.prove(Bound(*self._goal.scoring(incumbent.score), REASON))

    def _choose_among_all(self, sites: Antennas) -> None:
        """With a table of all the candidate sites, their own search and its proofs take over."""
        incumbent, worst = self._incumbent, self._leader.tree.longest
        ceiling = self._goal.link(worst) if incumbent.exists else worst
        pool = self._rounds.pool(sites, ceiling, "candidates")
        if pool.backbone.tree.longest > self._limit:
            self._leader = pool.placement(pool.backbone)
            return
        selection = Selection(pool, self._goal, self._control, incumbent.bound)
        start = sites.rows_of(incumbent.best.relays if incumbent.exists else NO_ANTENNAS)
        answer = choose(selection, self._problem.question, start)
        self._submit(pool.placement(selection.incumbent.best))
        incumbent.prove(answer.bound)
        self._iterations += int(answer.stats["iterations"])

    def _check_time(self) -> None:
        """A first round and a first plan are always waited for."""
        may_end = self._iterations and self._incumbent.exists
        if self._control.stopped or (may_end and self._control.seconds_left <= self._reserve):
            raise OutOfTime

    def _shortfall(self) -> float:
        return float((self._leader.tree.lengths - self._limit).clip(0).sum())

    def _score(self, placement: Placement) -> float:
        figures = Figures(placement.tree.longest, len(placement.relays.cells))
        valid = figures.relays <= self._goal.relays and figures.bottleneck <= self._limit
        return self._goal.score(figures) if valid else math.inf
