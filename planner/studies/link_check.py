"""Measured links against predicted ones, with no plan: `planner check` and `planner.check`."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner.errors import PlannerError
from planner.files.measured.reader import read_measured
from planner.files.options import Options
from planner.geometry.arrays import Floats, Ints
from planner.model.scenario import Scenario
from planner.terrain.calibration import Agreement, Calibration, end_cells
from planner.terrain.radio import USUAL_SURROUNDINGS, usual_radio_at


@dataclass(frozen=True, eq=False, repr=False)
class LinkCheck:
    scenario: Scenario  # without stations: the ground, the radio and the other measured links
    agreement: Agreement  # of the table's links, with any correction
    rows: Ints  # of the table, that they came from
    calibration: Calibration | None  # by the other links

    @property
    def predicted(self) -> Floats:
        """The loss of each link in dB; NaN over unknown ground."""
        return self.agreement.predicted

    @property
    def measured(self) -> Floats:
        """The loss of each link in dB; NaN for one that did not work."""
        measurements = self.agreement.measurements
        return np.where(measurements.failed, np.nan, measurements.losses)

    @property
    def bias(self) -> float:
        """The mean of measured less predicted; NaN if no link has both."""
        return self.agreement.bias

    @property
    def rmse(self) -> float:
        return self.agreement.rmse

    @property
    def correction(self) -> float:
        """The dB that the other measured links add to every prediction."""
        return self.calibration.correction if self.calibration else 0.0

    def __repr__(self) -> str:
        figures = f"bias {self.bias:+.1f} dB, RMSE {self.rmse:.1f} dB"
        return f"<check of {len(self.rows):,} links, {figures}>"


def checked_links(path: Path, options: Options, notices: list[str]) -> LinkCheck:
    if not options.elevation:
        raise PlannerError("Measured links are compared on elevation. Give it (--elevation).")
    if options.fade_margin is not None:
        notices.append("The fade margin has no effect here: only losses are compared.")
    blank = Scenario(geographic=True, surroundings=USUAL_SURROUNDINGS)
    table = read_measured(path, scenario := options.equipped(blank))
    local = options.equipped(replace(blank, radio=usual_radio_at(*table.measurements.ends[0, 0])))
    if local.radio != scenario.radio:
        table = read_measured(path, scenario := local)
    notices += table.notices
    links = table.measurements
    # The other links count if they are in the band of these, which is theirs too unless they say.
    radio = replace(scenario.radio, frequency=float(np.median(links.frequencies)))
    scenario = options.with_measured(replace(scenario, radio=radio), notices)
    ground = options.ground_round(np.concatenate([links.ends.reshape(-1, 2), scenario.every_place]))
    scenario = replace(scenario, ground=ground)
    notices += filter(None, [*ground.notes, radio.caveat])
    agreement = Agreement.on(ground, links, np.full((len(links), 2), scenario.surroundings))
    if not len(scenario.measurements):
        return LinkCheck(scenario, agreement, table.numbers, None)
    calibration = scenario.path_loss.calibration
    predicted, measured = agreement.predicted + calibration.correction, calibration.links
    entries = measured.rows_of(end_cells(ground, links))
    own = entries >= 0
    predicted[own] = measured.applied(entries[own], predicted[own], calibration.correction)
    return LinkCheck(scenario, Agreement(links, predicted), table.numbers, calibration)
