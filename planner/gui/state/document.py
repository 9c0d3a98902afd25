"""The open scenario, its history, and what is selected in it."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from planner.drawing.selection import Kind, Selection
from planner.files.overwriting import InputFiles
from planner.gui.state.editing.revisions import KeptPlans, Revision
from planner.gui.state.runner import Runner
from planner.gui.state.shared_plans import SharedPlans
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.studies.known_bounds import KnownBounds, Proof
from planner.studies.step import Step

UNTITLED = "Untitled"
_UNDO_STEPS = 500
Stamp = tuple[int, int] | None  # a file's time and size


class Document(QObject):
    """The open scenario, with its file, its undo history and its selection."""

    changed = Signal()
    replaced = Signal(object)  # by another scenario, with its stored plan or None; before `changed`
    selection_changed = Signal()
    saved_state_changed = Signal()
    bounds_changed = Signal()
    step_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._revision, self._kept = Revision(Scenario(unit="m")), KeptPlans()
        self.runner: Runner | None = None  # whose plans the history keeps
        self.selection = Selection()
        self.bounds, self.plans = KnownBounds(), SharedPlans(self)
        self.step: tuple[str, Step] | None = None  # what Step through shows, with its title
        self.title = UNTITLED
        self.path: Path | None = None
        self.stamp: Stamp = None  # of that file, when it was last read or written here
        self.inputs = InputFiles()  # that were opened or imported, and must not be overwritten
        self.generation = 0  # counts the scenarios that were opened in it
        self.history = QUndoStack(self)
        self.history.setUndoLimit(_UNDO_STEPS)
        self._saved: Scenario | None = self.scenario

    @property
    def scenario(self) -> Scenario:
        return self._revision.scenario

    @property
    def modified(self) -> bool:
        """Whether the scenario is another than the one that was last saved or opened."""
        return self.scenario is not self._saved

    def edit(
        self, text: str, scenario: Scenario, gesture: Hashable = None, plan: Plan | None = None
    ) -> None:
        """Change to `scenario` as one undo step; edits in a row with one `gesture` merge.

        A `plan` answers the scenario without a search, and is a change even by itself.
        """
        if plan or scenario != self.scenario:
            # Undo must be able to return to what was saved, so no step merges past it.
            after = Revision(scenario, plan)
            self.history.push(_Change(self, text, after, gesture, joins=self.modified))

    def take_back(self, gesture: Hashable) -> None:
        """Undo the last step if it was made by `gesture`."""
        last = self.history.command(self.history.index() - 1)
        if isinstance(last, _Change) and last.gesture == gesture:
            self.history.undo()

    def replace(
        self,
        scenario: Scenario,
        title: str,
        path: Path | None = None,
        plan: object = None,
        modified: bool = False,
    ) -> None:
        """Open another scenario in place of this one, with an empty history and selection."""
        self.history.clear()
        self.generation += 1
        self.bounds = KnownBounds()
        self.plans.forget()
        self.title, self.path, self.inputs = title, path, InputFiles(scenario=path)
        self._saved = None if modified else scenario
        self._revision, self.selection = Revision(scenario), Selection()
        self.replaced.emit(plan)
        self.changed.emit()
        self.saved_state_changed.emit()
        self.selection_changed.emit()

    def mark_saved(self, scenario: Scenario, path: Path, stamp: Stamp) -> None:
        """Record that `scenario` was written to `path`, which becomes the document's file."""
        self._saved, self.title, self.path, self.stamp = scenario, path.stem, path, stamp
        self.inputs = replace(self.inputs, scenario=path)
        self.saved_state_changed.emit()

    def note_inputs(self, *paths: Path) -> None:
        """Remember that these files were read into the scenario, so that no export replaces one."""
        self.inputs = self.inputs.including(*paths)

    def freeze_relay_names(self) -> None:
        """Renumber no relay from now on, since its name may be known outside the window."""
        if self.runner:
            self.runner.sketching = False

    def hold_plan(self) -> None:
        """Keep the plan and its relays' names as they are, since it is going into a file."""
        self.freeze_relay_names()
        if self.runner:
            self.runner.hold()

    def select(self, selection: Selection) -> None:
        """Make this the selection, and emit `selection_changed` even if it is the same."""
        self.selection = selection
        if self.runner and selection.kind in (Kind.RELAY, Kind.LINK) and len(selection.indices):
            self.runner.hold()  # or another plan's relay would take its place under the pointer
        self.selection_changed.emit()

    def note_bound(self, scenario: Scenario, proof: Proof) -> None:
        """Remember a proven bound for `scenario`, and emit `bounds_changed` if it is news."""
        if self.bounds.note(scenario, proof):
            self.bounds_changed.emit()

    def show_step(self, step: tuple[str, Step] | None) -> None:
        """Publish the title and the step that Step through shows, or None when it shows none."""
        if step or self.step:
            self.step = step
            self.step_changed.emit()

    def _set(self, revision: Revision) -> None:
        """Make `revision` the current one, with any plan that it kept, and tell the views."""
        before, scenario, runner = self.scenario, revision.scenario, self.runner
        plan = revision.plan
        if runner:
            goes_on = runner.busy and not plan and before.same_problem(scenario)
            self._kept.keep(self._revision, None if goes_on else runner.plan_to_restore)
        self._revision, kind = revision, self.selection.kind
        kinds = {kind, *(each for each, _ in self.selection.pair)}
        if len(self.selection.indices) and any(
            _selection_key(before, each) != _selection_key(scenario, each) for each in kinds
        ):
            self.selection = Selection(kind)
        # In the order of any other edit: all hear of the scenario, and then of its plan.
        if runner and plan:
            runner.expect(scenario)
        self.changed.emit()
        if runner and plan:
            runner.adopt(scenario, plan)
        self.saved_state_changed.emit()


def _selection_key(scenario: Scenario, kind: Kind) -> object:
    """Return a value such that, while it stays the same, a selection of `kind` stays valid."""
    if kind is Kind.STATION:
        return len(scenario.stations)
    if kind is Kind.CANDIDATE:
        return len(scenario.rules.candidates)
    if kind is Kind.ZONE:
        return len(scenario.rules.zones)
    return id(scenario.stations.points), scenario.question, len(scenario.rules.pins)


class _Change(QUndoCommand):
    def __init__(
        self, document: Document, text: str, after: Revision, gesture: Hashable, joins: bool
    ) -> None:
        super().__init__(text)
        self._document, self.gesture, self._joins = document, gesture, joins
        self._before, self._after = document._revision, after

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        """Absorb the next change if it belongs to the same gesture, so that they undo as one."""
        if not (isinstance(other, _Change) and other._joins and other.gesture == self.gesture):
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._document._set(self._after)

    def undo(self) -> None:
        self._document._set(self._before)
