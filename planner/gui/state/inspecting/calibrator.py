"""Keeps the comparison of measured and predicted links up to date, on a worker."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from planner.gui.state import kernels
from planner.gui.state.document import Document
from planner.gui.state.latest import Latest
from planner.gui.state.tasks import Channel
from planner.model.scenario import Scenario
from planner.terrain.calibration import Calibration


class Calibrator(QObject):
    """Keeps `calibration` up to date with the scenario's measured links, on a worker."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document, self._worker = document, Latest(self, self.failed.emit)
        self.calibration: Calibration | None = None  # of the scenario's own measurements
        self._learnt_from: object = None
        document.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def _follow(self) -> None:
        """Learn from the links that were tried again on a worker, after a change of scenario."""
        scenario, shown = self._document.scenario, self.calibration
        is_wanted = scenario.ground is not None and scenario.path_loss.learns
        self._worker.drop()
        learnt_from = scenario.terrain.measurements, scenario.stations.heard
        if shown and not (is_wanted and learnt_from == self._learnt_from):
            self._show(None)
        self._learnt_from = learnt_from
        if is_wanted:
            self._worker.run(partial(_calibration, scenario), self._show)

    def _show(self, calibration: Calibration | None) -> None:
        """Keep this calibration, and emit `changed` if it is another."""
        if calibration is not self.calibration:
            self.calibration = calibration
            self.changed.emit()


def _calibration(scenario: Scenario, channel: Channel) -> Calibration:
    kernels.require_terrain(scenario, channel.stop)
    return scenario.path_loss.calibration
