"""What is known of a running mesh: the cells of blurred sites, and groups said to be apart."""

import numpy as np
from PySide6.QtGui import QPainter, QPen

from planner.drawing.palette import Colours, translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import curve_pieces
from planner.drawing.strokes import draw_lines, pen
from planner.model.places.sites import BLUR
from planner.terrain.blur import METRES_PER_DEGREE

_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
_SMALLEST = 4  # pixels from a cell's middle to its side; a smaller one is hidden by its mark


def heard_pen(colours: Colours, width: float) -> QPen:
    """Return the pen for links that were heard."""
    return pen(translucent(colours.station, 0.6), width)


def cell_pen(colours: Colours) -> QPen:
    """Return the pen for the cell in which a blurred site stands."""
    return pen(translucent(colours.text, 0.35), 1)


def apart_pen(colours: Colours) -> QPen:
    """Return the pen for the line between two groups that do not hear each other."""
    stroke = pen(colours.bottleneck, 2)
    stroke.setDashPattern([0.5, 3])
    return stroke


def paint_mesh(painter: QPainter, frame: Frame) -> None:
    """Paint the cell of each blurred station in view, and a line between groups that are apart."""
    stations, view = frame.picture.scenario.stations, frame.view
    if BLUR in stations.columns and view.surface.geographic:
        shown = frame.stations.visible
        shown = shown[stations.blurs[shown] > _SMALLEST * view.length_per_pixel]
        cells = np.unique(np.column_stack([stations.points[shown], stations.blurs[shown]]), axis=0)
        corners = cells[:, None, :2] + _CORNERS * cells[:, None, 2:] / METRES_PER_DEGREE
        ends = np.stack([corners[:, :-1], corners[:, 1:]], axis=2).reshape(-1, 2)
        sides = np.column_stack(view.pixels(ends)).reshape(-1, 4)
        draw_lines(painter, frame, sides[view.is_unbroken(sides)], cell_pen(frame.colours))
    if len(apart := stations.heard.pairs[~stations.heard.works]):
        pieces = curve_pieces(stations.points[apart], view)
        draw_lines(painter, frame, pieces, apart_pen(frame.colours))
