"""Variants of the open scenario, side by side and live."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QMenu, QPushButton, QStackedWidget, QWidget

from planner.drawing.export.sheet import PICTURE_FORMATS
from planner.drawing.picture import Frame
from planner.drawing.viewport import Viewport
from planner.drawing.wording.comparison import (
    Entry,
    FurtherColumn,
    columns,
    comparison_rows,
    further_columns,
)
from planner.drawing.wording.summary import caption, question_label
from planner.gui.canvas.legend_strip import LegendStrip
from planner.gui.canvas.picture_view import PictureView
from planner.gui.dialogs import prompts
from planner.gui.look.widgets import STRETCH, Label, button, column, frame, row
from planner.gui.panels.forms.question import QuestionForm
from planner.gui.state.workspace import Workspace
from planner.gui.studies.compare.differences_form import DifferencesForm
from planner.gui.studies.compare.overlay import Overlay
from planner.gui.studies.compare.pane import Pane
from planner.gui.studies.compare.presets import PRESETS, Variants, overview, presets_for
from planner.gui.studies.compare.scoreboard import Scoreboard
from planner.model.limits import MAX_VARIANTS
from planner.model.question import Question
from planner.terrain.radio import Radio


class CompareView(QWidget):
    """The view that solves variants of the scenario side by side, above a table of results."""

    adopted = Signal()
    export_wanted = Signal(object, str)  # this view, and a suffix

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.panes: list[Pane] = []
        self._spare: list[Pane] = []  # kept, since a worker may still be drawing for one
        self.overlay, self.scoreboard = Overlay(workspace), Scoreboard()
        self.legend = LegendStrip(self.overlay.canvas)
        self.presets = {
            name: button(name, partial(self._use_preset, name), "small") for name in PRESETS
        }
        self.add = button("Add variant…", self._add, "small")
        self.overlaid = button("Overlay two", self._show_overlay, "small")
        self.overlaid.setCheckable(True)
        self._grid = QGridLayout()
        self._grid.setContentsMargins(0, 1, 0, 1)
        self._grid.setSpacing(1)
        self._stack = QStackedWidget()
        self._stack.addWidget(frame("divided", self._grid))
        self._stack.addWidget(self.overlay)
        self.export = self._export_button()
        self._tools = row(self.add, self.overlaid, self.export, spacing=4)
        self._lines = row(Label("Presets", "muted"), spacing=4), row(spacing=4)
        top = row(self._lines[0], STRETCH, self._tools, spacing=4)
        bar = column(top, row(self._lines[1], STRETCH), margin=6, spacing=2)
        layout = column(bar, self._stack, self.legend, self.scoreboard, spacing=0)
        layout.setSizeConstraint(layout.SizeConstraint.SetNoConstraint)
        self.setLayout(layout)
        self._offered: list[tuple[str, int]] = []
        for preset in self.presets.values():
            self._lines[0].addWidget(preset)

        self._scoring = QTimer(self, singleShot=True, interval=200)
        self._scoring.timeout.connect(self._score)
        self.overlay.canvas.view_changed.connect(self._share_view)
        workspace.redraw_wanted.connect(self._refresh)

    @property
    def surface(self) -> PictureView:
        """The canvas that zooming and fitting apply to: the first pane's, or the overlay's."""
        tiled = self.panes and not self.overlaid.isChecked()
        return self.panes[0].canvas if tiled else self.overlay.canvas

    @property
    def variants(self) -> Variants:
        """The scenario's variants, or else the overview, so that looking changes no scenario."""
        scenario = self._workspace.scenario
        return scenario.variants or tuple(map(scenario.in_setting, overview(scenario)))

    @property
    def radio(self) -> Radio | None:
        """The radio that the plans are judged by; None without ground to judge them on."""
        scenario = self._workspace.scenario
        return scenario.radio if scenario.ground else None

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        if not event.spontaneous():
            self.surface.fit()

    def hideEvent(self, event: QHideEvent) -> None:
        for pane in self.panes:
            if pane.runner.busy:
                pane.runner.cancel()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._offer_presets()

    def _offer_presets(self) -> None:
        """Show the presets that apply, on a second line where they do not fit by the tools."""
        title = self.fontMetrics().horizontalAdvance("Presets")
        room, offered = self.width() - self._tools.sizeHint().width() - title - 24, []
        for name in presets_for(self._workspace.scenario):
            room -= self.presets[name].sizeHint().width() + 4
            offered.append((name, int(room < 0)))
        if offered != self._offered:
            self._offered = offered
            for name, preset in self.presets.items():
                for line in self._lines:
                    line.removeWidget(preset)
                self._lines[dict(offered).get(name, 0)].addWidget(preset)
                preset.setVisible(name in dict(offered))

    def _refresh(self) -> None:
        """Give each variant a pane that solves it, and update the scoreboard."""
        if not self.isVisible():
            return
        scenario, variants = self._workspace.scenario, self.variants
        self._offer_presets()
        changed = [pane.question for pane in self.panes] != list(variants)
        rearranged = changed and self._arrange(variants)
        for pane, question in zip(self.panes, variants, strict=True):
            pane.solve(question, question_label(question, scenario.length_format, variants))
            pane.remove.setEnabled(len(variants) > 2)
        self.overlay.offer(self.panes)
        for pane in self.panes:
            pane.refresh()
        if rearranged:
            self.surface.fit()
            self._score()
        self.add.setEnabled(len(variants) < MAX_VARIANTS)
        self.overlaid.setEnabled(len(variants) > 1)

    def _arrange(self, variants: Variants) -> bool:
        """Give each variant a pane, and return whether the number of panes changed.

        A variant that stays keeps its pane and its plan.
        """
        spare, before = [*self.panes, *self._spare], len(self.panes)
        kept: list[Pane | None] = []
        for question in variants:
            kept.append(next((pane for pane in spare if pane.question == question), None))
            spare = [pane for pane in spare if pane is not kept[-1]]
        self.panes = [
            pane or (spare.pop(0) if spare else self._new_pane(question))
            for pane, question in zip(kept, variants, strict=True)
        ]
        while self._grid.count():
            self._grid.takeAt(0)
        for pane in spare:
            pane.runner.cancel()
            pane.hide()
        self._spare = spare
        for index, pane in enumerate(self.panes):
            self._grid.addWidget(pane, *divmod(index, self._columns))
            pane.show()
        return len(self.panes) != before

    @property
    def _columns(self) -> int:
        return len(self.panes) if len(self.panes) < 4 else math.ceil(len(self.panes) / 2)

    def _new_pane(self, question: Question) -> Pane:
        """Return a pane for this variant, which shares the view and the legend of the others."""
        pane = Pane(self._workspace, question)
        pane.canvas.view_changed.connect(self._share_view)
        self.legend.explain(pane.canvas)
        self._workspace.document.replaced.connect(pane.runner.forget)
        pane.changed.connect(self._pane_changed)
        pane.use_wanted.connect(self._use)
        pane.edit_wanted.connect(self._edit)
        pane.removal_wanted.connect(self._remove)
        return pane

    def _share_view(self, view: Viewport) -> None:
        """Make every pane and the overlay show this view."""
        for canvas in (self.overlay.canvas, *(pane.canvas for pane in self.panes)):
            if canvas.view is not view:
                canvas.follow(view)

    def _pane_changed(self) -> None:
        self.overlay.refresh()
        if not self._scoring.isActive():
            self._scoring.start()

    def entries(self) -> list[Entry]:
        """Return each pane's title, question and result."""
        return [(pane.title.text(), pane.question, pane.result) for pane in self.panes]

    def further_columns(self) -> list[FurtherColumn]:
        """Return the columns of price, stations joined and chance that apply."""
        chances = [pane.chance for pane in self.panes]
        return further_columns(self._workspace.scenario, self.entries(), chances)

    def _score(self) -> None:
        """Fill the scoreboard from the panes' plans so far."""
        scenario, further = self._workspace.scenario, self.further_columns()
        rows = comparison_rows(self.entries(), scenario.length_format, self.radio, further)
        for index, pane in enumerate(self.panes):
            if pane.runner.busy:  # what it has so far is not yet its plan
                rows[index] = replace(rows[index], cells=(*rows[index].cells[:-1], "solving…"))
        self.scoreboard.show_rows(columns(self.radio, scenario.goal, further), rows)

    def _set_variants(self, text: str, variants: Variants) -> None:
        self._workspace.editor.change(text, variants=variants)

    def _use_preset(self, name: str) -> None:
        self._set_variants("compare variants", PRESETS[name](self._workspace.scenario))

    def _add(self) -> None:
        """Ask for a new variant, and add it."""
        scenario = self._workspace.scenario
        if question := self._ask("Add a variant", scenario.question):
            self._set_variants("add a variant", (*self.variants, question))

    def _edit(self, edited: Pane) -> None:
        """Ask for a change to this pane's variant, and make it."""
        if question := self._ask("Edit the variant", edited.question):
            variants = (question if pane is edited else pane.question for pane in self.panes)
            self._set_variants("edit a variant", tuple(variants))

    def _remove(self, removed: Pane) -> None:
        variants = (pane.question for pane in self.panes if pane is not removed)
        self._set_variants("remove a variant", tuple(variants))

    def _ask(self, title: str, question: Question) -> Question | None:
        """Return the question as the user edits it in a dialog; None if that is cancelled."""
        form, scenario, plan = QuestionForm(), self._workspace.scenario, self._workspace.runner.plan
        form.usual_length = float(plan.lengths.max(initial=0.0)) if plan else 0.0
        form.asked.connect(lambda asked, _: form.show_question(asked, scenario))
        form.show_question(question, scenario)
        own, both = DifferencesForm(scenario, question.differences), QWidget()
        both.setLayout(column(form, own))
        if not prompts.ask_fields(self, title, {"": both}):
            return None
        return replace(form.question, differences=own.differences)

    def _use(self, pane: Pane) -> None:
        self._workspace.editor.adopt(pane.question, pane.runner.plan_to_restore)
        self.adopted.emit()

    def _show_overlay(self) -> None:
        self._stack.setCurrentIndex(self.overlaid.isChecked())
        self.overlay.refresh()
        self.surface.fit()

    def _export_button(self) -> QPushButton:
        export, menu = button("Export", role="small"), QMenu(self)
        for suffix, kind in (PICTURE_FORMATS | {".csv": "Table as CSV"}).items():
            menu.addAction(f"{kind}…", partial(self._export, suffix))
        export.clicked.connect(lambda: menu.popup(export.mapToGlobal(export.rect().bottomLeft())))
        return export

    def _export(self, suffix: str) -> None:
        self.export_wanted.emit(self, suffix)

    def sheet(self) -> tuple[list[tuple[str, Frame]], int]:
        """Return what is on screen as captioned frames, and how many stand in a row."""
        if self.overlaid.isChecked():
            shown = self.overlay.canvas.export_frame()
            return [(" over ".join(shown.picture.captions), shown)], 1
        cells = []
        for pane in self.panes:
            shown = replace(pane.canvas.export_frame(), view=self.surface.view)
            title = caption(shown.picture.scenario, pane.runner.plan, self.variants)
            reason = f": {pane.result}" if isinstance(pane.result, str) else ""
            cells.append((title + reason, shown))
        return cells, self._columns
