"""How a link of each grade is drawn and named. Dashes tell them apart as well as colour does."""

import math
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QPen

from planner.drawing.palette import Colours
from planner.drawing.strokes import pen
from planner.drawing.wording.summary import margin_text
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.model.units import LossFormat
from planner.terrain.radio import Grade, Radio


class GradeStyle(NamedTuple):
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
    return {
        Grade.GOOD: GradeStyle("Good", colours.relay),
        Grade.MARGINAL: GradeStyle("Marginal", colours.marginal, (5, 1.2)),
        Grade.FAILING: GradeStyle("Failing", colours.bottleneck, (2, 1.4)),
        Grade.UNKNOWN: GradeStyle("Unknown", colours.muted, (0.8, 1.8)),
    }[Grade(grade)]


def weakest_link(scenario: Scenario, plan: Plan) -> str:
    """Its loss and margin; empty unless every link has been judged on the ground."""
    if plan.losses is None or not len(plan.losses) or math.isnan(worst := plan.losses.max()):
        return ""
    return loss_and_margin(worst, scenario.radio)


def loss_and_margin(loss: float, radio: Radio) -> str:
    if math.isnan(loss):
        return "no elevation"
    return f"{LossFormat()(loss)}, {margin_text(radio.max_loss - loss)}"
