"""Places that the user asks about without changing the plan: a house, and the next repeater."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from planner.drawing.wording.mesh import pointed_text
from planner.geometry.arrays import Floats
from planner.gui.state import kernels
from planner.gui.state.document import Document
from planner.gui.state.editing.relay_names import new_pins
from planner.gui.state.latest import Latest
from planner.gui.state.runner import Runner
from planner.gui.state.tasks import Channel
from planner.model.plan import Plan
from planner.model.scenario import Scenario

if TYPE_CHECKING:
    from planner.studies.next_repeater import Repeater
    from planner.studies.pointing import Pointed

MOST_REPEATERS = 5
_REST = 200  # ms


class Pointer(QObject):
    """Keeps the answer for the place that was pointed at up to date with the plan, on a worker."""

    changed = Signal()

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self.place: Floats | None = None
        self.answer: Pointed | None = None  # for the current plan
        self.text = ""
        self._worker = Latest(self, partial(self._show, None))
        self._asked: object = None
        document.replaced.connect(lambda: self.point_at(None))
        document.changed.connect(self._follow)
        runner.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def point_at(self, place: Floats | None) -> None:
        """Ask whether a station at `place` would connect; with None, put the answer away."""
        self.place, self._asked = place, None
        self._follow()

    def _follow(self) -> None:
        """Answer again if the place, the plan or the radio has changed."""
        scenario, plan = self._document.scenario, self._runner.plan
        self.place = self.place if scenario.ground else None
        asked = (plan, scenario.radio) if self.place is not None else ()
        if asked == self._asked:
            return
        self._asked = asked
        self._worker.drop()
        self._show(None, "" if self.place is None else "…" if plan else "There is no plan yet.")
        if plan and self.place is not None:
            self._worker.run(
                partial(_point, scenario, plan, self.place), lambda it: self._show(*it)
            )

    def _show(self, answer: Pointed | None, text: str) -> None:
        self.answer, self.text = answer, text
        self.changed.emit()


class NextRepeaters(QObject):
    """Finds the best places for one more repeater on a worker, and keeps them while they hold.

    They hold for the scenario that they were found for, and for that with one of them pinned.
    """

    changed = Signal()

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self.found: list[Repeater] | None = None
        self.basis: tuple[Scenario, Plan] | None = None  # that they are for
        self.error, self.is_wanted = "", False
        self._with_pins: dict[int, Scenario] = {}  # by the row of the place that was pinned
        self._worker = Latest(self, partial(self._show, None))
        document.replaced.connect(self.put_away)
        document.changed.connect(self._follow)
        runner.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def chosen(self) -> int | None:
        """The row of the place that is pinned in the open scenario, if one is."""
        scenario = self._document.scenario
        return next((row for row, it in self._with_pins.items() if it.same_problem(scenario)), None)

    def find(self) -> None:
        """Look for places afresh, with any that is pinned taken as built."""
        self.put_away()
        self.is_wanted = True
        self._follow()

    def put_away(self) -> None:
        self._worker.drop()
        self.is_wanted, self.basis, self._with_pins = False, None, {}
        self._show(None)

    def choose(self, row: int) -> None:
        """Pin a relay on one of the places, in place of any other of them, as an undo step."""
        assert self.basis and self.found
        scenario, basis = self._document.scenario, self.basis[0]
        pin = new_pins(basis.rules, None, self.found[row].place[None], np.full(1, -1))
        pins = basis.rules.pins.extended(pin)
        rules = replace(basis.rules, pins=replace(pins, given_names=pins.names))
        self._with_pins[row] = replace(scenario, rules=rules)
        self._document.edit("pin the next repeater", self._with_pins[row])

    def _follow(self) -> None:
        """Start the search once there is a plan, and again after an edit that outdates it."""
        scenario, plan = self._document.scenario, self._runner.plan
        if not self.is_wanted:
            return
        if not (scenario.goal.stands and scenario.question.on_terrain):
            self.put_away()
        elif self.basis and not (self.basis[0].same_problem(scenario) or self.chosen is not None):
            self.find()
        elif plan and not self.basis:
            self.basis = scenario, plan
            self._worker.after_pause(_REST, self._start)
        self.changed.emit()

    def _start(self) -> None:
        assert self.basis
        self._worker.run(partial(_next_repeaters, *self.basis), self._show)

    def _show(self, found: list[Repeater] | None, error: str = "") -> None:
        self.found, self.error = found, error
        self.changed.emit()


def _point(scenario: Scenario, plan: Plan, place: Floats, channel: Channel) -> tuple[Pointed, str]:
    from planner.studies.pointing import pointed_at  # scipy is slow to import

    kernels.require_terrain(scenario, channel.stop)
    answer = pointed_at(scenario, plan, place)
    return answer, pointed_text(scenario, plan, answer)


def _next_repeaters(scenario: Scenario, plan: Plan, channel: Channel) -> list[Repeater]:
    from planner.studies.next_repeater import next_repeaters  # scipy is slow to import

    kernels.require_terrain(scenario, channel.stop)
    return next_repeaters(scenario, plan, MOST_REPEATERS, channel.stop)
