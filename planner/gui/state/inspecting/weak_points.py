"""Works out where a plan is weak once it has settled: its failures, chance and low antennas."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, Signal

from planner.drawing.wording.summary import falls_short
from planner.gui.state import kernels
from planner.gui.state.document import Document
from planner.gui.state.inspecting.subject import Subject
from planner.gui.state.latest import Latest
from planner.gui.state.runner import Runner
from planner.gui.state.tasks import Channel
from planner.model.plan import Plan
from planner.model.revising import joining_most
from planner.model.scenario import Scenario
from planner.studies.higher_antennas import HigherAntenna, for_failing_links

if TYPE_CHECKING:
    from planner.model.judging.odds import Odds
    from planner.studies.resilience import Resilience

    _Found = tuple[Resilience | None, Resilience | None, "Outlook | None"]

_REST, _SECONDS = 200, 0.7  # ms before it starts; seconds for joining the most


class Outlook(NamedTuple):
    """What to expect of a plan in the field: its odds, and an antenna worth raising."""

    odds: Odds | None  # None if the plan is too large
    higher_antenna: HigherAntenna | None  # for links that fail


class WeakPoints(QObject):
    """Works out the current plan's resilience and outlook on a worker, once it has settled."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, document: Document, runner: Runner, subject: Subject) -> None:
        super().__init__(runner)
        self._document, self._runner, self._subject = document, runner, subject
        self.resilience: Resilience | None = None  # of the current plan, and never of an older one
        self.on_map: Resilience | None = None  # the same or, if it covers, with the cover lost
        self.outlook: Outlook | None = None  # likewise, and only with elevation
        # For a budget whose plan fails, the plan in which as many relays join the most.
        self.most_joined: Plan | None = None
        self.too_large = False
        self._asked: Hashable = None  # all that the last answer depends on
        self._worker = Latest(self, self.failed.emit)
        subject.changed.connect(self._follow)  # at every edit, every plan and the end of a drag

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def stop(self) -> None:
        self._worker.drop()

    def _follow(self) -> None:
        """Forget the findings on an earlier plan, and study the current one after a pause."""
        outcome = self._runner.current
        plan = outcome.plan if outcome and outcome.scenario.wants_plan else None
        if plan and self._key(plan) == self._asked:
            return
        self.stop()
        self._asked = None
        if self.resilience or self.on_map or self.outlook or self.too_large:
            self.resilience = self.on_map = self.outlook = self.most_joined = None
            self.too_large = False
            self.changed.emit()
        if plan and not (self._runner.busy or self._subject.held):
            self._worker.after_pause(_REST, self._start)

    def _start(self) -> None:
        """Work out the current plan's weak points and odds on a worker."""
        if (outcome := self._runner.current) and outcome.plan:
            self._asked = self._key(outcome.plan)
            self._worker.run(
                partial(_weak_points, self._document.scenario, outcome.plan), self._show
            )

    def _key(self, plan: Plan) -> Hashable:
        """Return what the result depends on: the plan, the radio and the unit.

        Another radio or unit keeps the plan, but changes the links that work, or the words.
        """
        return plan, self._document.scenario.radio, self._document.scenario.unit

    def _show(self, found: _Found) -> None:
        """Keep what the worker found, and emit `changed`."""
        self.resilience, self.on_map, self.outlook = found
        self.too_large = self.on_map is None and self._document.scenario.has_weak_points
        self.changed.emit()
        scenario, plan = self._document.scenario, self._runner.plan
        if plan and falls_short(scenario, plan):
            self._worker.run(partial(_most_joined, scenario, plan), self._show_most_joined)

    def _show_most_joined(self, plan: Plan) -> None:
        self.most_joined = plan
        self.changed.emit()


def _most_joined(scenario: Scenario, plan: Plan, channel: Channel) -> Plan:
    """Return a plan that joins the most with the same budget, from a brief search. For a worker."""
    from planner.solvers.pipeline import Watcher, solve_scenario  # numba is slow to import

    question = joining_most(scenario)
    brief = replace(question, seconds=min(question.pace, _SECONDS))
    asked = replace(scenario, question=brief)
    kernels.require("best", asked, channel.stop)
    return solve_scenario(asked, Watcher(stop=channel.stop), plan)


def _weak_points(scenario: Scenario, plan: Plan, channel: Channel) -> _Found:
    """Return what each failure cuts off and, on terrain, the plan's odds. For a worker."""
    from planner.model.judging.odds import plan_odds  # scipy is slow to import
    from planner.studies.resilience import cover_resilience, resilience

    outlook = None
    if scenario.ground:
        kernels.require_terrain(scenario, channel.stop)
        odds = plan_odds(scenario, plan, channel.stop)
        outlook = Outlook(odds, for_failing_links(scenario, plan))
    found = resilience(scenario, plan, channel.stop)
    return found, cover_resilience(scenario, plan, channel.stop) if plan.cover else found, outlook
