"""When a search has done enough: judged by its work, so that a slow machine ends as well."""

import math
from dataclasses import replace
from typing import Any

from planner.model.question import Question
from planner.solvers.control import Control
from planner.solvers.incumbent import Incumbent
from planner.solvers.problem import Answer

_IDLE_SHARE = 1 / 3  # of all the work


class Effort:
    """Counts a search's iterations, and notes when its plan or its bound last gained.

    Work pays if every `patience` iterations bring the goal's least gain. The search has settled
    once so many, and a third of them all, have not paid.
    """

    def __init__(self, question: Question, incumbent: Incumbent[Any], patience: int) -> None:
        self._question, self._incumbent, self._patience = question, incumbent, patience
        self.iterations = self._gained_at = 0
        self._score, self._floor = math.inf, 0.0  # as they were then

    def add(self, iterations: int = 1) -> None:
        """Count more iterations, and note whether the work since the last gain has paid."""
        self.iterations += iterations
        score, floor = self._incumbent.score, self._incumbent.floor
        gain = max(self._score - score, floor - self._floor)
        spans = max((self.iterations - self._gained_at) / self._patience, 1)
        if score == math.inf or gain > spans * self._incumbent.goal.least_gain(score):
            self._gained_at, self._score, self._floor = self.iterations, score, floor

    @property
    def has_settled(self) -> bool:
        """Whether more work has stopped paying."""
        idle = self.iterations - self._gained_at
        return idle >= max(self._patience, _IDLE_SHARE * self.iterations)

    @property
    def is_spent(self) -> bool:
        """Whether the given iterations are done or, if no limit is given, it has settled."""
        if self._question.settles:
            return self.has_settled
        return self.iterations >= (self._question.iterations or math.inf)

    def answer(self, control: Control, is_late: bool) -> Answer:
        """Return the best answer, with how its search ended. If it `is_late`, time ran out."""
        incumbent = self._incumbent
        stopped = control.stopped and not incumbent.optimal
        return replace(
            incumbent.answer(),
            stopped=stopped,
            cut_short=is_late and not (stopped or incumbent.settled or self.has_settled),
            stats={"iterations": self.iterations},
        )
