"""How a link of each grade is drawn and named. Dashes tell them apart as well as colour does."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from planner.drawing.palette import Colours
from planner.drawing.strokes import pen
from planner.drawing.wording.summary import margin_text
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import NOT_CLEAR, LossFormat, signal_text
from planner.terrain.forecast import Forecast
from planner.terrain.radio import Grade, Radio


class GradeStyle(NamedTuple):
    """The name, colour and dashes of the links of one grade."""

    label: str
    colour: str
    dashes: tuple[float, ...] = ()  # drawn and left out, in widths of the line

    def pen(self, width: float) -> QPen:
        stroke = pen(self.colour, width)
        if self.dashes:
            stroke.setDashPattern(self.dashes)
            stroke.setCapStyle(Qt.PenCapStyle.FlatCap)
        return stroke


def grade_style(grade: int, colours: Colours) -> GradeStyle:
    """Return how a link of this `Grade` is named and drawn."""
    return {
        Grade.GOOD: GradeStyle("Good", colours.good),
        Grade.MARGINAL: GradeStyle("Marginal", colours.marginal, (5, 1.2)),
        Grade.FAILING: GradeStyle("Failing", colours.bottleneck, (2, 1.4)),
        Grade.UNKNOWN: GradeStyle("Unknown", colours.muted, (0.8, 1.8)),
        Grade.HEARD: GradeStyle("Heard", colours.good),
    }[Grade(grade)]


def weakest_link(scenario: Scenario, plan: Plan) -> str:
    """Return the loss and margin of the link with least to spare; empty if any is unknown."""
    if plan.forecast is None or not len(plan.links) or np.isnan(plan.forecast.losses).any():
        return ""
    return loss_and_margin(plan.forecast, int(plan.forecast.worst_first()[0]), scenario.radio)


def grade_and_margin(forecast: Forecast, link: int, radio: Radio) -> str:
    """Return a link's grade in a word, followed by its `loss_and_margin`."""
    own = forecast.take([link])  # or each row of a table would grade all the links
    grade, said = Grade(int(own.grades(radio)[0])), loss_and_margin(own, 0, radio)
    label = grade.name.capitalize()
    return label + (said.removeprefix("heard") if grade == Grade.HEARD else f" · {said}")


def loss_and_margin(forecast: Forecast, link: int, radio: Radio) -> str:
    """Return in words a link's loss, after any gains of its ends' own radios, and its margin."""
    if forecast.has_no_level[link]:
        return "heard, at no known level"
    if forecast.is_heard[link]:
        return f"heard at {signal_text(forecast.signals(radio)[link])}"
    if math.isnan(loss := forecast.net_losses[link]):
        return "no elevation"
    if forecast.is_blocked[link]:
        return f"{LossFormat()(forecast.losses[link])}, {NOT_CLEAR}"
    net = " after gains" if loss != forecast.losses[link] else ""
    return f"{LossFormat()(loss)}{net}, {margin_text(radio.max_loss - loss)}"
