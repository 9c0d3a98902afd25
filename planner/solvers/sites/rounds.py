"""The anytime search in rounds, which serves terrain, the network rules, cover and buying.

A round makes two attempts side by side. Each draws a pool of sites that the `Places` allow, chooses
among them and polishes its choice. `Rounds` says how, by what the relays must form.
"""

import contextlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from planner.errors import PlannerError
from planner.geometry.rounding import TOLERANCE
from planner.kernels.threads import in_parallel
from planner.model.goals.goal import LINKS
from planner.solvers.control import Control
from planner.solvers.effort import Effort
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Answer, Problem
from planner.solvers.sites.places import Places
from planner.solvers.sites.relays import Network, Relays
from planner.stopping import Stopped, StopWhen

Attempt = Callable[[], list[Network]]

PATIENCE = 15  # rounds that come no nearer to a first plan, after which the goal is given up
_SETTLING = 40  # rounds without a gain
_SETTLING_ON_TERRAIN = 15  # to join stations, where a round does far more
_LEAST_PROGRESS = 0.1  # in the shortfall
_LONGEST_FINISH = 3.0  # seconds


class Rounds(ABC):
    """One way to choose relays from pools of sites. It hands its plans to the incumbent."""

    activity: str  # for the user, while it runs
    finishing_share = 0.0  # of the time, which is kept for `finish`
    exhausted = False  # more rounds would find nothing

    @property
    def has_ties(self) -> bool:
        """Whether more rounds may better a plan whose score is proven optimal."""
        return False

    @abstractmethod
    def begin(self, previous: Relays) -> None:
        """Find first plans and bounds, starting from the relays of the plan before an edit."""

    @abstractmethod
    def attempts(self) -> Sequence[Attempt]:
        """Return the next round's attempts. Each gives what it has so far when time is up."""

    @abstractmethod
    def take(self, found: list[Network]) -> None:
        """Learn from all that a round's attempts have found."""

    @abstractmethod
    def prove(self) -> None:
        """Go on with any proof that is due between two rounds."""

    @abstractmethod
    def shortfall(self) -> float:
        """Return a figure that falls as the search comes nearer to its first plan."""

    @abstractmethod
    def failure(self) -> Exception:
        """Return the error that says why no plan was found, and what would give one."""

    @abstractmethod
    def finish(self) -> None:
        """Make the most of the best plan, without changing its score for the worse."""


class RoundSearch:
    """Runs rounds until the plan is proven or has settled, or time or iterations run out."""

    def __init__(self, problem: Problem, places: Places, control: Control) -> None:
        self.problem, self.places, self.control, self.goal = problem, places, control, problem.goal
        self.limit = self.goal.limit * (1 + TOLERANCE)
        self.incumbent = self.new_incumbent(control)
        self.stop = StopWhen(self.is_late, control)
        is_thorough = places.link_model.reads_ground and self.goal.subject == LINKS
        patience = _SETTLING_ON_TERRAIN if is_thorough else _SETTLING
        self.effort, self._reserve = Effort(problem.question, self.incumbent, patience), 0.0

    @property
    def iterations(self) -> int:
        """The rounds that are done."""
        return self.effort.iterations

    def new_incumbent(self, control: Control) -> Incumbent[Network]:
        """Return an empty incumbent that shows its plans through `control`."""
        return Incumbent(self.goal, control, self._score, self.places.layout)

    def run(self, rounds: Rounds) -> Answer:
        """Run `rounds` to the end and return the best answer, or raise why there is no plan."""
        incumbent, seconds = self.incumbent, self.problem.question.pace
        self._reserve = min(rounds.finishing_share * seconds, _LONGEST_FINISH)
        with contextlib.suppress(Stopped):
            self._search(rounds)
        if not incumbent.exists:
            with contextlib.suppress(Stopped):
                self.stop.check()
                raise rounds.failure()
            raise PlannerError("The search was stopped before it had found a plan.")
        is_late = not rounds.exhausted and self.control.seconds_left <= self._reserve
        self._reserve = 0.0
        with contextlib.suppress(Stopped):
            rounds.finish()
        return self.effort.answer(self.control, is_late)

    def is_late(self, seconds_to_spare: float = 0.0) -> bool:
        """Return whether to stop. Only the user can stop it before its first plan with relays."""
        incumbent, control = self.incumbent, self.control
        control.flush()
        has_plan = incumbent.exists and bool(self.iterations or len(incumbent.best.relays))
        return control.stopped or (
            has_plan and control.seconds_left <= self._reserve + seconds_to_spare
        )

    def _search(self, rounds: Rounds) -> None:
        """Run rounds and proofs in turn, until the plan is proven or the search must end."""
        incumbent, most, idle = self.incumbent, self.problem.question.iterations, 0
        rounds.begin(self.places.relays_near(self.problem.previous))
        round_seconds = math.inf
        while (not incumbent.optimal or rounds.has_ties) and not rounds.exhausted:
            if idle > PATIENCE or (incumbent.exists and self.effort.is_spent):
                return
            self.stop.check()
            before = rounds.shortfall()
            self.control.flush(round_seconds)  # this thread shows nothing while attempts run
            started = time.perf_counter()
            found = in_parallel(lambda attempt: attempt(), rounds.attempts())
            round_seconds = time.perf_counter() - started
            rounds.take([network for each in found for network in each])
            self.effort.add()
            incumbent.offer()
            incumbent.report(rounds.activity, self.iterations, most)
            nearer = incumbent.exists or rounds.shortfall() < before - _LEAST_PROGRESS
            idle = 0 if nearer else idle + 1
            if not incumbent.optimal:
                rounds.prove()
                incumbent.offer()

    def _score(self, network: Network) -> float:
        """Return the goal's score of `network`; infinite if it breaks a cap or has a dead link."""
        if network.worst > self.places.most_cost:
            return math.inf
        return self.goal.valid_score(network.figures, TOLERANCE * self.goal.limit)
