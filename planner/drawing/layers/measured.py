"""Measured links on the map, each marked by how it stands against its prediction."""

from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter

from planner.drawing.palette import Colours, translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelPoints, curve_pieces
from planner.drawing.strokes import Mark, draw_lines, draw_marks, pen
from planner.geometry.arrays import NO_INDICES, Floats, Ints
from planner.geometry.rulers import Geodesic
from planner.terrain.calibration import Agreement
from planner.terrain.learning import RESIDUAL_SPREAD

_MOST_LINES = 60  # more would hide the map, and are a walk round one or two radios


class Finding(NamedTuple):
    """One way in which measurements stand against their predictions, with its mark."""

    label: str
    mark: Mark
    rows: Ints  # the measurements that it is true of


def findings(agreement: Agreement, colours: Colours) -> list[Finding]:
    """Return each way in which some measurements stand against their predictions."""
    errors, tried = agreement.errors, agreement.measurements
    by, halo = f"over {RESIDUAL_SPREAD:g} dB", colours.canvas
    kinds = (
        (
            f"Within {RESIDUAL_SPREAD:g} dB",
            Mark("disc", 3, colours.muted, halo),
            np.abs(errors) <= RESIDUAL_SPREAD,
        ),
        (
            f"Stronger by {by}",
            Mark("triangle", 3.5, colours.accent, halo),
            errors < -RESIDUAL_SPREAD,
        ),
        (f"Weaker by {by}", Mark("wedge", 3.5, colours.bottleneck, halo), errors > RESIDUAL_SPREAD),
        ("No elevation", Mark("disc", 3, None, colours.muted), np.isnan(errors)),
    )
    found = [
        Finding(label, mark, np.flatnonzero(rows & tried.has_level)) for label, mark, rows in kinds
    ]
    cross = Mark("cross", 3.5, None, colours.bottleneck, 2.0)
    found.append(Finding("Did not work", cross, np.flatnonzero(tried.failed)))
    square = Mark("square", 2.5, colours.station, halo)
    found.append(Finding("Heard", square, np.flatnonzero(tried.heard & ~tried.has_level)))
    return [each for each in found if len(each.rows)]


def measured_pieces(frame: Frame) -> tuple[Floats, Ints]:
    """Return the pieces of the lines that are drawn, and the measurement that each belongs to."""
    agreement = frame.picture.agreement
    if agreement is None or not 0 < len(ends := agreement.measurements.ends) <= _MOST_LINES:
        return np.empty((0, 4)), NO_INDICES
    pieces = curve_pieces(ends, frame.view)
    return pieces, np.arange(len(ends)).repeat(len(pieces) // len(ends))


def paint_measured(painter: QPainter, frame: Frame) -> None:
    """Paint measured links: a few as lines marked midway, many as marks at the end that moved."""
    if (agreement := frame.picture.agreement) is None:
        return
    ends = agreement.measurements.ends
    if len(ends) <= _MOST_LINES:
        stroke = pen(translucent(frame.colours.text, 0.45), 1, dashed=True)
        draw_lines(painter, frame, measured_pieces(frame)[0], stroke)
        places = Geodesic().along(ends[:, 0], ends[:, 1], np.full(len(ends), 0.5))
    else:
        places = ends[:, np.diff(ends, axis=0).any(axis=2).sum(axis=0).argmax()]
    marked = PixelPoints(np.ascontiguousarray(places), frame.view)
    for finding in findings(agreement, frame.colours):
        draw_marks(painter, frame, marked, finding.mark, finding.rows)
