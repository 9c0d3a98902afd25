"""The budget curve's chart: a line for each algorithm, the bound, and the radio's limit."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from planner.drawing.palette import translucent
from planner.drawing.wording.claims import conditions
from planner.geometry.arrays import Floats, Ints
from planner.gui.look.plots import Plot, series_style
from planner.gui.look.theme import colours
from planner.model.goals.goal import LINKS
from planner.model.scenario import Scenario
from planner.solvers.registry import ALGORITHMS
from planner.studies.curve_lines import NO_LINE, Line, budget_title, score_axis
from planner.terrain.propagation import BLOCKED

QUICK = "binary-heap"  # the three ratio-2 algorithms share this line
SLOW = ("exact", "sqrt3", "best")
_MARKED = 80  # points
_AXIS_WIDTH = 78  # pixels
_HEADROOM = 3.0  # dB


def line_title(name: str) -> str:
    """Return the legend's title for the line of the algorithm `name`."""
    return "Ratio 2 (steinerized)" if name == QUICK else ALGORITHMS[name].label


def ignoring(name: str, scenario: Scenario) -> str:
    """Return a caveat for the title of a line whose plans may break the rules; else ""."""
    algorithm = ALGORITHMS[name]
    area = scenario.rules.restrict_area and not algorithm.honours_area
    network = scenario.network_rules is not None and not algorithm.honours_network
    return ", ignoring the rules" if area or network else ""


def radio_limit(scenario: Scenario) -> float | None:
    """Return the link budget, if the curve is one of losses that can be set against it."""
    return scenario.link_model.link_budget if scenario.goal.subject == LINKS else None


class CurvePlot(Plot):
    """The chart of each algorithm's result against the budget."""

    def __init__(self) -> None:
        super().__init__("Relays", "Bottleneck")
        self._legend = self.addLegend(offset=(-16, 12), verSpacing=-2)
        self._listed: list[tuple[object, str]] = []
        self._curves = {name: self.plot() for name in (QUICK, *SLOW)}
        self._band = self.plot(fillLevel=0)
        self._band.setZValue(-1)
        self._budget, self._cursor = pg.InfiniteLine(), pg.InfiniteLine()
        self.limit = pg.InfiniteLine(angle=0, label=" ", labelOpts={"position": 0.01})
        self.limit.label.anchors = [(0, 0), (0, 0)]  # under the line, where the curve is not
        for line in (self._budget, self._cursor, self.limit):
            self.addItem(line, ignoreBounds=True)
        self._cursor.hide()

    def point_at(self, k: int) -> None:
        """Show the cursor's line at the budget `k`."""
        self._cursor.setValue(k)
        self._cursor.show()

    def draw(self, scenario: Scenario, lines: Mapping[str, Line], bound: Line, most: int) -> None:
        """Draw the algorithms' lines, the bound and the radio's limit, up to the budget `most`."""
        show, limit = scenario.cost_format, radio_limit(scenario)
        axis = score_axis(scenario)
        self.name_axes(
            budget_title(scenario), axis.titled(show.bottleneck_name if limit else axis.name)
        )
        self._legend.setOffset((-16, -16 if axis.best else 12))
        self._band.setFillLevel(axis.best)
        listed: list[tuple[object, str]] = []
        for name, curve in self._curves.items():
            budgets, costs = lines.get(name, NO_LINE)
            style = series_style(name, len(budgets) <= _MARKED)
            caveat = ignoring(name, scenario)
            style["pen"].setStyle(Qt.PenStyle.DotLine if caveat else Qt.PenStyle.SolidLine)
            steps = "right" if scenario.goal.buys and len(budgets) else None
            curve.setData(budgets, axis.scaled(costs), stepMode=steps, **style)
            curve.setDownsampling(auto=len(budgets) > 5000, method="peak")
            if not (scenario.is_slow and ALGORITHMS[name].refusal(scenario.question, 0)):
                listed.append((curve, line_title(name) + caveat))
        self._draw_band(bound.budgets, axis.scaled(bound.costs))
        self._band.setVisible(scenario.rules.only_candidates or scenario.goal.subject == LINKS)
        if self._band.isVisible():
            listed.append((self._band, "Proven out of reach" + conditions(scenario)))
        self._list(listed)
        self._budget.setPen(colours().bottleneck, width=1.5, style=Qt.PenStyle.DashLine)
        self._cursor.setPen(colours().link)
        self._budget.setValue(scenario.question.budget or 0)
        self._budget.setVisible(scenario.question.budget is not None)
        self.limit.setVisible(limit is not None)
        if limit is not None:
            self._draw_limit(limit, show(limit))
            losses = np.concatenate(
                [[limit], bound.costs, *(line.costs for line in lines.values())]
            )
            span = losses.min() - _HEADROOM, losses[losses < BLOCKED].max() + _HEADROOM
            self.setRange(xRange=(0, most), yRange=span, padding=0.02)
        elif lines:
            top = axis.best or max(line.costs[0] for line in lines.values()) / show.factor
            self.setRange(xRange=(0, most), yRange=(0, top), padding=0.02)

    def _draw_band(self, budgets: Ints, costs: Floats) -> None:
        """Shade the costs that no plan can reach, under the lower bound at each budget."""
        # Between two samples only the later one's bound is proven, so the band steps down early.
        ends = np.minimum(budgets + 1, np.append(budgets[1:], budgets[-1:]))
        x = np.column_stack([budgets, ends])
        y = np.column_stack([costs, np.append(costs[1:], costs[-1:])])
        edge, fill = (translucent(colours().muted, opacity) for opacity in (0.5, 0.18))
        self._band.setData(x.ravel(), y.ravel(), antialias=True, pen=edge, fillBrush=fill)

    def _draw_limit(self, limit: float, text: str) -> None:
        """Draw the level line of the radio's link budget."""
        self.limit.setPen(colours().accent, width=1.5)
        self.limit.setValue(limit)
        self.limit.label.setColor(colours().accent)
        self.limit.label.setFormat(f"This radio bears {text}")

    def _list(self, listed: list[tuple[object, str]]) -> None:
        """Show these curves and titles in the legend, unless it has them already."""
        if listed != self._listed:
            self._listed = listed
            self._legend.clear()
            for item, title in listed:
                self._legend.addItem(item, title)
        self._legend.setLabelTextColor(colours().text)
        for _, text in self._legend.items:
            text.setText(text.text)


class ChancePlot(Plot):
    """Bars under the curve: for each budget, the chance that its plan joins every station."""

    def __init__(self, curve: CurvePlot) -> None:
        super().__init__("", "All joined")
        self.setXLink(curve)
        self.setYRange(0, 1, padding=0.08)
        self.setFixedHeight(120)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("The chance that all are joined")
        self.getAxis("left").setTicks([[(tenths / 10, f"{tenths} in 10") for tenths in (1, 5, 9)]])
        for plot in (self, curve):
            plot.getAxis("left").setWidth(_AXIS_WIDTH)
        self.bars = pg.BarGraphItem(x=[], height=[], width=0.35)
        self.addItem(self.bars)

    def draw(self, chances: Mapping[int, float]) -> None:
        """Draw a bar for each budget's chance."""
        self.bars.setOpts(
            x=list(chances), height=list(chances.values()), brush=colours().accent, pen=None
        )
