"""A pyqtgraph plot in the window's colours."""

from typing import Any

import pyqtgraph as pg

from planner.drawing.lettering import text_font
from planner.gui.look.theme import colours, theme

# Okabe-Ito, and a shape for each, so that colour is never the only difference.
_SERIES = {
    "du-wang": ("#e69f00", "s"),
    "binary-heap": ("station", "o"),
    "fibonacci-heap": ("zone", "t1"),
    "sqrt3-scan": ("#e69f00", "s"),
    "sqrt3": ("zone", "t1"),
    "best": ("relay", "d"),
    "exact": ("bottleneck", "star"),
    "tree": ("muted", "o"),
}


def series_colour(name: str) -> str:
    """Return the colour of the plotted series `name`, in the current theme."""
    colour = _SERIES[name][0]
    return str(getattr(colours(), colour, colour))


def series_style(name: str, marked: bool = True) -> dict[str, Any]:
    """Return pyqtgraph's options for drawing the series `name`.

    Without marks the line is taken to be long, and is drawn thin, which is far quicker.
    """
    colour = series_colour(name)
    return {
        "pen": pg.mkPen(colour, width=2 if marked else 1),
        "antialias": marked,
        "symbol": _SERIES[name][1] if marked else None,
        "symbolSize": 13 if name == "exact" else 7,
        "symbolBrush": colour,
        "symbolPen": None,
    }


class Plot(pg.PlotWidget):
    """A plot that follows the theme, and cannot be panned or zoomed."""

    def __init__(self, across: str, up: str, axes: dict[str, Any] | None = None) -> None:
        super().__init__(enableMenu=False, axisItems=axes)
        self.name_axes(across, up)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.showGrid(x=True, y=True, alpha=0.12)
        self.getPlotItem().setContentsMargins(6, 8, 16, 6)
        theme().changed.connect(self._recolour)
        self._recolour()

    def name_axes(self, across: str, up: str) -> None:
        for side, text in (("bottom", across), ("left", up)):
            self.getAxis(side).enableAutoSIPrefix(False)
            self.setLabel(side, text)

    def _recolour(self) -> None:
        self.setBackground(colours().canvas)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(colours().link)
            axis.setTextPen(colours().muted)
            axis.setStyle(tickFont=text_font(size=11), maxTickLevel=1, maxTextLevel=1)
