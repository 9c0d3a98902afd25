"""Measured losses plotted against predicted ones."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QDialog, QWidget

from planner.drawing.layers.measured import findings
from planner.drawing.wording.field import agreement_text, learnt_text
from planner.gui.look.plots import Plot
from planner.gui.look.theme import colours, theme
from planner.gui.look.widgets import STRETCH, Label, button, column, row
from planner.gui.state.workspace import Workspace
from planner.terrain.calibration import Calibration

_SYMBOLS = {"disc": "o", "triangle": "t1", "wedge": "t", "cross": "x", "square": "s"}
_MOST_POINTS = 3_000  # of each kind
_ROOM = 8.0  # dB round the points
_NONE = (
    "No link has been measured yet. Import a table or a range test, or select a link and press "
    "Measured… above its profile."
)


class MeasuredWindow(QDialog):
    """The window that plots measured losses against predicted ones."""

    def __init__(
        self,
        parent: QWidget,
        workspace: Workspace,
        import_more: Callable[[], None],
        remove_all: Callable[[], None],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Measured against predicted")
        self.resize(self.screen().availableSize().boundedTo(QSize(720, 620)) * 0.93)
        self._workspace, self.summary = workspace, Label(wrap=True)
        self.plot = Plot("Predicted loss, before the correction (dB)", "Measured loss (dB)")
        self._legend = self.plot.addLegend(offset=(-12, -12), verSpacing=-2)
        self.remove = button("Remove all", remove_all)
        buttons = row(
            button("Import…", import_more), self.remove, STRETCH, button("Close", self.close)
        )
        self.setLayout(column(self.summary, self.plot, buttons, margin=12))
        for signal in (workspace.calibrator.changed, theme().changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        """Show how the measurements agree with the prediction, or why that is not known."""
        calibration, scenario = self._workspace.calibrator.calibration, self._workspace.scenario
        self.plot.getPlotItem().clear()
        self.remove.setEnabled(bool(len(scenario.terrain.measurements)))
        if calibration:
            texts = agreement_text(calibration.agreement), learnt_text(scenario, calibration, 8)
            self.summary.setText(" ".join(texts))
            self._draw(calibration)
        elif scenario.path_loss.learns:
            self.summary.setText("…" if scenario.ground else "Comparing them needs elevation.")
        else:
            self.summary.setText(_NONE)

    def _draw(self, calibration: Calibration) -> None:
        """Plot measured against predicted losses, with lines for agreement and the correction."""
        agreement = calibration.agreement
        predicted, measured = agreement.predicted, agreement.measurements.losses
        if not (known := ~np.isnan(predicted)).any():
            return
        losses = np.append(predicted[known], measured[known])
        span = np.array([losses.min() - _ROOM, losses.max() + _ROOM])
        self._legend.setLabelTextColor(colours().text)
        for finding in findings(agreement, colours()):
            rows = finding.rows[known[finding.rows]]
            rows, mark = rows[:: len(rows) // _MOST_POINTS + 1], finding.mark
            if len(rows):
                look = {"symbolBrush": mark.fill or mark.edge, "symbolPen": None, "symbolSize": 8}
                symbol, name = _SYMBOLS[mark.shape], finding.label
                self.plot.plot(
                    predicted[rows], measured[rows], pen=None, symbol=symbol, name=name, **look
                )
        dashed = pg.mkPen(colours().text, width=1.5, style=Qt.PenStyle.DashLine)
        self.plot.plot(span, span, pen=colours().link, name="As predicted", antialias=True)
        self.plot.plot(
            span,
            span + calibration.correction,
            pen=dashed,
            name="With the correction",
            antialias=True,
        )
        self.plot.setRange(xRange=span, yRange=span, padding=0)
