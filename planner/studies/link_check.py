"""Measured links against predicted ones, with no plan: `planner check` and `planner.check`."""

from dataclasses import dataclass

import numpy as np

from planner.files.measured.reader import MeasuredTable
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.scenario import Scenario
from planner.terrain.calibration import Agreement, Calibration, end_cells
from planner.terrain.forecast import MEASURED_SPREAD, SPREAD, link_chances


@dataclass(frozen=True, eq=False, repr=False)
class LinkCheck:
    """A table of measured links, with the loss and the chance predicted for each."""

    scenario: Scenario  # without stations: the ground, the radio and the other measured links
    table: MeasuredTable
    predicted: Floats  # the loss of each link in dB, with what was learnt; NaN over unknown ground
    chances: Floats  # that each works, as the planner would give it without that row
    calibration: Calibration | None  # by the other links

    @property
    def rows(self) -> Ints:
        """The number of each link's row in the table."""
        return self.table.numbers

    @property
    def failed(self) -> Mask:
        """For each link, whether it was tried and did not work."""
        return self.table.measurements.failed

    @property
    def measured(self) -> Floats:
        """The loss of each link in dB; NaN for one that did not work, or has no level."""
        return np.where(self.table.measurements.has_level, self.table.measurements.losses, np.nan)

    @property
    def agreement(self) -> Agreement:
        """The predictions against the table's links."""
        return Agreement(self.table.measurements, self.predicted)

    @property
    def bias(self) -> float:
        """The mean of measured less predicted; NaN if no link has both."""
        return self.agreement.bias

    @property
    def rmse(self) -> float:
        """The root mean square of measured less predicted, in dB; NaN if no link has both."""
        return self.agreement.rmse

    @property
    def correction(self) -> float:
        """The dB that the other measured links add to every prediction."""
        return self.calibration.correction if self.calibration else 0.0

    def __repr__(self) -> str:
        figures = f"bias {self.bias:+.1f} dB, RMSE {self.rmse:.1f} dB"
        return f"<check of {len(self.rows):,} links, {figures}>"


def checked_links(scenario: Scenario, table: MeasuredTable) -> LinkCheck:
    """Return the table's links against their predictions on the scenario's ground."""
    ground, links = scenario.path_loss.ground, table.measurements
    surroundings = np.full((len(links), 2), scenario.terrain.surroundings)
    predicted = Agreement.on(ground, links, surroundings).predicted
    blocking, is_measured, calibration = np.zeros(len(links)), np.zeros(len(links), bool), None
    if scenario.radio.aimed:
        blocking = Agreement.on(ground, links, surroundings, aimed=True).predicted - predicted
    if len(scenario.terrain.measurements):
        calibration = scenario.path_loss.calibration
        cells, others = end_cells(ground, links), calibration.links
        learnt = calibration.correction + calibration.terms_at(cells).sum(axis=1)
        predicted, entries = predicted + learnt, others.rows_of(cells)
        is_measured = entries >= 0
        own = entries[is_measured], predicted[is_measured], learnt[is_measured]
        predicted[is_measured], blocking[is_measured] = others.applied(*own), 0
    spreads = np.where(is_measured, MEASURED_SPREAD, SPREAD)
    chances = link_chances(table.bearable - predicted - blocking, spreads)
    return LinkCheck(scenario, table, predicted, chances, calibration)
