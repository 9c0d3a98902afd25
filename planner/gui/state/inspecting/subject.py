"""The one selected site or link, followed from plan to plan, in which its number may change."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from planner.drawing.selection import Kind, Selection
from planner.gui.state.document import Document
from planner.gui.state.runner import Outcome, Runner
from planner.model.plan import Plan


class Subject(QObject):
    """The one selected site or link, followed from plan to plan as its number changes."""

    chosen = Signal()  # it is another one, or none; before `changed`
    changed = Signal()  # it, or the scenario or the plan round it

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self.kind: Kind | None = None
        self.item = 0  # its number; of a relay or a link, in `plan`
        self.held = False  # the pointer is dragging it, or is about to
        self._basis: Outcome | None = None  # the last plan that it was found in
        self._pin: int | None = None  # what a dragged relay has become, until a plan has it
        self._selecting = False
        document.replaced.connect(self._forget)
        document.selection_changed.connect(self._take_selection)
        document.changed.connect(self._follow_edit)
        runner.changed.connect(self._follow_plan)

    @property
    def dragged(self) -> bool:
        """Whether it is a relay that has been moved since the last full plan."""
        return self._pin is not None

    @property
    def plan(self) -> Plan | None:
        """The last plan for these stations, with a dragged relay where it is now."""
        basis, scenario = self._basis, self._document.scenario
        if not (basis and basis.plan and len(basis.scenario.stations) == len(scenario.stations)):
            return None
        if self._pin is None or self._pin >= len(scenario.rules.pins):
            return basis.plan
        relays = basis.plan.relays.copy()
        relays[self.item] = scenario.rules.pins.points[self._pin]
        return replace(basis.plan, relays=relays)

    def is_in(self, plan: Plan | None) -> bool:
        """Return whether `plan` is the one that the subject was last found in."""
        return self._basis is not None and self._basis.plan is plan

    def hold(self, held: bool) -> None:
        """Record whether the pointer holds the subject; on release, catch up with the plan."""
        self.held = held
        if not held:
            self._follow_plan()

    def become_pin(self, pin: int) -> None:
        """Note that the selected relay will be pin `pin`. Call it before that edit is made."""
        if self.kind is Kind.RELAY and self._basis:
            self._pin = pin

    def _forget(self) -> None:
        self.kind = self._basis = self._pin = None
        self.chosen.emit()

    def _take_selection(self) -> None:
        """Become the one selected site or link, or nothing if the selection is anything else."""
        if self._selecting:
            return
        selection, outcome = self._document.selection, self._runner.outcome
        single = len(selection.indices) == 1 and not (selection.kind is Kind.ZONE or selection.pair)
        kind, item = (selection.kind, int(selection.indices[0])) if single else (None, 0)
        if (kind, item) != (self.kind, self.item):
            self._basis = outcome if outcome and outcome.plan else None
            self.kind, self.item, self._pin = kind, item, None
            if kind in (Kind.RELAY, Kind.LINK) and item >= _count(self.plan, kind):
                self.kind = None
            self.chosen.emit()
        self.changed.emit()

    def _follow_edit(self) -> None:
        """Forget the subject if an edit may have changed its number, as the document does."""
        document = self._document
        if self._pin is not None:
            stays = self._pin < len(document.scenario.rules.pins) and self.plan is not None
        elif self.kind is Kind.RELAY or (self.kind is Kind.LINK and document.scenario.ground):
            stays = self.plan is not None
        else:
            stays = len(document.selection.indices) == 1
        if self.kind and not stays:
            self._forget()
        self.changed.emit()

    def _follow_plan(self) -> None:
        """When the plan changes, find the subject in the new one and select it, or forget it."""
        outcome = self._runner.outcome
        if self.kind and outcome and outcome.plan and not self.is_in(outcome.plan):
            self._move_to(outcome, outcome.plan)
        if self._runner.current and not self.held:
            adrift = self.kind is Kind.RELAY and not len(self._document.selection.indices)
            if (self._pin is not None or adrift) and not self._runner.plan:
                self._forget()
            elif adrift:  # an edit was undone before its plan came
                self._select()
            self._pin = None
        self.changed.emit()

    def _move_to(self, outcome: Outcome, plan: Plan) -> None:
        """Become the same relay or link in `plan`, whatever its number, or be deselected."""
        before, stations = self.plan, len(outcome.scenario.stations)
        if self.kind not in (Kind.RELAY, Kind.LINK):
            self._basis = outcome
            return
        item: int | None = None
        if self._pin is not None:
            if self._pin >= plan.pinned:  # it was asked for before the drag
                return
            item = self._pin
        elif before and self.kind is Kind.RELAY:
            item = _successor(before, self.item, plan)
        elif before:
            ends = []
            for node in before.links[self.item].tolist():
                relay = None if node < stations else _successor(before, node - stations, plan)
                ends.append(node if node < stations else -1 if relay is None else stations + relay)
            same = np.flatnonzero((np.sort(plan.links) == sorted(ends)).all(axis=1))
            item = int(same[0]) if len(same) else None
        if item is None:
            self._document.select(Selection(self.kind))
            return
        self._basis, self.item = outcome, item
        self._select()

    def _select(self) -> None:
        """Make the subject the document's selection, without taking that for a new choice."""
        if self.kind and self._document.selection.of(self.kind).tolist() != [self.item]:
            self._selecting = True
            self._document.select(Selection(self.kind, np.array([self.item])))
            self._selecting = False


def _count(plan: Plan | None, kind: Kind) -> int:
    return 0 if plan is None else len(plan.relays if kind is Kind.RELAY else plan.links)


def _successor(before: Plan, relay: int, after: Plan) -> int | None:
    """Return the relay of `after` that `relay` of `before` has become, or None.

    That is the one with its name; or else the nearest, unless that is nearer to another.
    """
    if after.given_names is not None:
        namesakes = np.flatnonzero(after.given_names == before.relay_name(relay))
        if len(namesakes) == 1:
            return int(namesakes[0])
    if relay < before.pinned == after.pinned:
        return relay
    if not len(after.relays):
        return None
    old, new = (plan.surface.in_space(plan.relays) for plan in (before, after))
    nearest = int(np.linalg.norm(new - old[relay], axis=1).argmin())
    gaps = np.linalg.norm(old - new[nearest], axis=1)
    return nearest if gaps[relay] <= gaps.min() else None
