"""What all the views of one window share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from planner.drawing.picture import Display, Picture
from planner.drawing.selection import Kind, Selection
from planner.geometry.arrays import Floats
from planner.gui.state.document import Document
from planner.gui.state.editing.covering import Drawn
from planner.gui.state.editor import Editor
from planner.gui.state.inspecting.calibrator import Calibrator
from planner.gui.state.inspecting.inspection import Inspection
from planner.gui.state.inspecting.prospects import NextRepeaters, Pointer
from planner.gui.state.inspecting.weak_points import WeakPoints
from planner.gui.state.places.atlas import Atlas
from planner.gui.state.runner import Runner
from planner.gui.state.storage import Storage
from planner.gui.state.table_contents import Contents, contents_of
from planner.gui.state.tiles import Tiles
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.revising import in_variant
from planner.model.scenario import Scenario

if TYPE_CHECKING:
    from planner.studies.resilience import Resilience

COVERAGE_COMMAND = "Coverage of the selected site"
EQUIP_COMMAND, PRICES_COMMAND = "Antenna and radio", "Prices of masts"
MEASURE_COMMAND, MEASURED_COMMAND = "Enter this link's measurement", "Measured against predicted"
POINT_COMMAND, NEXT_COMMAND = "Will this place connect?", "Where does the next repeater go?"
APART_COMMAND = "These groups do not hear each other"
_TOO_LARGE = "This network is too large to find its weak points"


class Workspace(QObject):
    """The state that one window's views share: document, editor, runner, tool and display."""

    redraw_wanted = Signal()  # the scenario, the selection or the display changed
    command_wanted = Signal(str)  # by its name in the menus, for a button that stands for it
    tool_changed = Signal(object)
    resilience_changed = Signal()
    pointed = Signal(object, int)  # the place under the cursor or None, and its useful decimals

    def __init__(self, storage: Storage, parent: QObject) -> None:
        super().__init__(parent)
        self.storage = storage
        self.document = Document(self)
        self.editor = Editor(self.document)
        self.runner = self.document.runner = Runner(self, shared=self.document.plans)
        self.tiles = Tiles(storage.cache / "tiles", self)
        self.atlas = Atlas(self)
        self.atlas.failed.connect(self.editor.noticed)
        self.display, self.tool = Display(), Kind.STATION
        self.adding = True  # or else a click only selects
        self.sketch = Drawn.ZONE  # what the corners make, while the tool is that for zones
        self.picking: Callable[[Floats], None] | None = None  # takes a click in the tool's place
        self.document.changed.connect(self._solve)  # first, so that all know that a plan is stale
        self.inspection = Inspection(self.document, self.runner)
        self.runner.dragging = lambda: self.inspection.subject.held
        self.inspection.failed.connect(self.editor.noticed)
        self.weak_points = WeakPoints(self.document, self.runner, self.inspection.subject)
        self.weak_points.failed.connect(self.editor.noticed)
        self.weak_points.changed.connect(self.resilience_changed)
        self.calibrator = Calibrator(self.document)
        self.calibrator.failed.connect(self.editor.noticed)
        self.calibrator.changed.connect(self.redraw_wanted)
        self.pointer = Pointer(self.document, self.runner)
        self.next_repeaters = NextRepeaters(self.document, self.runner)
        self.document.replaced.connect(self._start_afresh)
        self.document.selection_changed.connect(self.redraw_wanted)

    @property
    def scenario(self) -> Scenario:
        return self.document.scenario

    @property
    def resilience(self) -> Resilience | None:
        """The current plan's resilience; None until it has settled, or if it is too large."""
        return self.weak_points.resilience

    @property
    def shows_weak_points(self) -> bool:
        """Whether the map marks the sites whose loss cuts others off."""
        return self.display.weak_points or self.scenario.goal.stands

    @property
    def stations_in_doubt(self) -> list[int]:
        """The two selected stations, or those of a selected link that is not heard; else none."""
        selection, plan, count = (
            self.document.selection,
            self.runner.plan,
            len(self.scenario.stations),
        )
        ends, links = selection.of(Kind.STATION), selection.of(Kind.LINK)
        if plan and len(links) == 1 and links[0] < len(plan.links) and not plan.is_heard[links[0]]:
            ends = plan.links[links[0]]
        return (
            ends.tolist() if self.scenario.ground and len(ends) == 2 and ends.max() < count else []
        )

    def set_display(self, display: Display) -> None:
        self.display = display
        self.inspection.show_coverage(display.coverage)
        self.redraw_wanted.emit()

    def set_tool(self, tool: Kind, adding: bool = True, sketch: Drawn = Drawn.ZONE) -> None:
        """Choose what a click adds, whether it adds at all, and what drawn corners make."""
        self.tool, self.adding, self.sketch = tool, adding, sketch
        self.pick(None)

    def pick(self, take: Callable[[Floats], None] | None) -> None:
        """Hand the place of each click on the map to `take`, until Escape or another tool."""
        self.picking = take
        self.tool_changed.emit(self.tool)

    def contents(self, kind: Kind) -> Contents:
        """Return the table of one kind, for the current scenario and plan."""
        return contents_of(kind, self.scenario, self.runner.plan)

    def picture(self, runner: Runner, question: Question | None = None) -> Picture:
        """Return a picture of the scenario, or of a variant, with `runner`'s latest plan."""
        scenario = in_variant(self.scenario, question) if question else self.scenario
        selection, outcome, current = self.document.selection, runner.outcome, runner.current
        if runner is not self.runner and selection.kind in (Kind.RELAY, Kind.LINK):
            selection = Selection()
        picture = Picture(scenario, selection=selection, display=self.display)
        if outcome is None or outcome.scenario.surface is not scenario.surface:
            return picture
        # Until the next plan comes, links stretch to follow the stations that have moved.
        planned = outcome.scenario.stations
        return replace(
            picture,
            plan=outcome.plan,
            planned_for=None if len(planned) == len(scenario.stations) else planned,
            awaiting=current is None,
            faded=runner.outdated,
            out_of_reach=current.out_of_reach if current else None,
        )

    def inspected_picture(self) -> Picture:
        """Return the main view's picture, with shading and a dragged relay ahead of its plan."""
        picture, subject = self.picture(self.runner), self.inspection.subject
        picture = replace(picture, shading=self.inspection.shading)
        measured, calibration = self.scenario.terrain.measurements, self.calibrator.calibration
        if self.display.measured and calibration and len(measured):
            picture = replace(picture, agreement=calibration.agreement.first(len(measured)))
        if self.shows_weak_points and picture.plan and self.scenario.has_weak_points:
            ready = self.weak_points.on_map if picture.plan is self.runner.plan else None
            remark = _TOO_LARGE if self.weak_points.too_large else "Finding the weak points…"
            picture = replace(picture, resilience=ready, remark="" if ready else remark)
        if subject.dragged and picture.awaiting and subject.is_in(picture.plan):
            picture = replace(picture, selection=Selection(Kind.RELAY, np.array([subject.item])))
            if self.scenario.ground:  # elsewhere the next plan is only a moment away
                picture = replace(picture, plan=subject.plan)
        return picture

    def _start_afresh(self, plan: Plan | None) -> None:
        self.runner.sketching = True
        self.runner.adopt(self.scenario, plan)

    def _solve(self) -> None:
        self.runner.request(self.scenario)
        self.redraw_wanted.emit()
