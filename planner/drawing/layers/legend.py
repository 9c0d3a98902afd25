"""The legends: of the plan in the lower left corner, and of the shading in the upper."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from planner.drawing.grades import grade_style
from planner.drawing.layers.plan import band_mark, bottleneck_style, marks
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import translucent
from planner.drawing.picture import Frame
from planner.drawing.rasters.relief import has_voids
from planner.drawing.strokes import Mark, pen
from planner.terrain.radio import Grade

INSET = 10  # pixels
_ROW, _SIZE, _NARROW = 20, 11, 480


class Swatch(NamedTuple):
    fill: QColor
    hatch: str = ""


Entry = tuple[Mark | QPen | Swatch, str]


def paint_legends(painter: QPainter, frame: Frame) -> list[QRectF]:
    """The boxes that they take."""
    view, shading, boxes = frame.view, frame.picture.shading, []
    painter.setFont(text_font(size=_SIZE))
    if frame.picture.legend and (entries := _plan_entries(frame)):
        places, box = _flow(
            painter, entries, view.width - (130 if frame.relief else 180)
        )  # the scale bar's corner stays free
        credited = frame.picture.scenario.ground is not None
        box.moveBottomLeft(QPointF(INSET, view.height - INSET - 6 * credited))
        boxes.append(_paint_box(painter, frame, box, entries, places))
    if shading:
        entries = [
            (Swatch(translucent(getattr(frame.colours, band.colour), band.opacity)), band.label)
            if shading.raster
            else (band_mark(band, frame.colours), band.label)
            for band in shading.bands
        ]
        title, width = fitted(shading.title[:300], view.width - 2 * INSET - 18, _SIZE)
        places, box = _flow(painter, entries, view.width - 2 * INSET - 4, width + 14)
        box.moveTopLeft(QPointF(INSET, INSET))
        around = box.adjusted(-INSET, -INSET, INSET, INSET)
        if any(around.contains(x, y) for x, y in frame.selected_site):
            box.moveBottom((boxes[0].top() if boxes else view.height - INSET) - 6)
        boxes.append(_paint_box(painter, frame, box, entries, places))
        painter.setPen(QColor(frame.colours.text))
        painter.drawText(box.topLeft() + QPointF(9, 17), title)
    return boxes


def _plan_entries(frame: Frame) -> list[Entry]:
    """A mark or a line for each thing in the picture."""
    picture, colours, plan = frame.picture, frame.colours, frame.picture.plan
    rules, style, grades = picture.scenario.rules, marks(colours, 4.5), frame.grades
    if picture.compared:
        only = [f"Only {fitted(caption[:300], 210, 12)[0]}" for caption in picture.captions]
        lines = (colours.coast, "Shared"), (colours.relay, only[0]), (colours.zone, only[1])
        return [(pen(colour, 2.5), text) for colour, text in lines]
    graded = [] if grades is None else [grade_style(g, colours) for g in Grade if g in grades]
    tied = plan and grades is None and np.count_nonzero(plan.is_bottleneck) > 1
    junctions = plan and plan.hubs and plan.is_junction[plan.pinned :].any()
    voids = frame.relief and has_voids(frame.relief.raster)
    roomy = not graded or frame.view.width > _NARROW  # or else the grades matter most
    entries: list[tuple[object, Mark | QPen | Swatch, str]] = [
        (roomy and len(picture.scenario.stations), style.station, "Station"),
        (roomy and plan and len(plan.relays), style.relay, "Relay"),
        (roomy and junctions, style.junction, "Junction"),
        (len(rules.pins), style.pin, "Pinned"),
        *((True, each.pen(2.2), each.label) for each in graded),
        (plan and plan.bottleneck, bottleneck_style(frame).pen(4 + bool(graded)), "Bottleneck"),
        (tied, pen(colours.tie, 2.5), "As long"),
        (len(rules.candidates), style.candidate, "Candidate"),
        (rules.zones, Mark("square", 4.5, None, colours.zone, 1.4), "Keep out"),
        (plan and len(plan.misplaced), style.misplaced, "Breaks a rule"),
        (picture.out_of_reach, Mark("disc", 5, None, colours.bottleneck, 2.0), "Cut off"),
        (voids, Swatch(QColor(colours.window), colours.coast), "No elevation"),
    ]
    return [(symbol, text) for present, symbol, text in entries if present]


def _half_width(symbol: Mark | QPen | Swatch) -> float:
    """A dashed line needs room for its pattern."""
    return 11 if isinstance(symbol, QPen) and symbol.dashPattern() else 5


def _flow(
    painter: QPainter, entries: list[Entry], room: float, indent: float = 0.0
) -> tuple[list[QPointF], QRectF]:
    """The middle of each symbol, in a box that holds them all."""
    metrics, x, y, right = QFontMetricsF(painter.font()), indent, 0.0, indent
    places = []
    for symbol, text in entries:
        width = metrics.horizontalAdvance(text) + 22 + 2 * _half_width(symbol)
        if x and x + width > room:
            x, y = 0, y + _ROW
        places.append(QPointF(x + 10 + _half_width(symbol), y + 13))
        x, right = x + width, max(right, x + width)
    return places, QRectF(0, 0, right + 4, y + 26)


def _paint_box(
    painter: QPainter, frame: Frame, box: QRectF, entries: list[Entry], places: list[QPointF]
) -> QRectF:
    painter.setPen(pen(frame.colours.border, 1))
    painter.setBrush(translucent(frame.colours.canvas, 0.92))
    painter.drawRoundedRect(box.translated(0.5, 0.5), 6, 6)
    for (symbol, text), place in zip(entries, places, strict=True):
        at, half = box.topLeft() + place, QPointF(_half_width(symbol), 0)
        if isinstance(symbol, Mark):
            symbol.draw(painter, at.x(), at.y())
        elif isinstance(symbol, QPen):
            painter.setPen(symbol)
            painter.drawLine(at - half, at + half)
        else:
            square = QRectF(at.x() - 6, at.y() - 6, 12, 12)
            painter.fillRect(square, symbol.fill)
            if symbol.hatch:
                painter.setPen(pen(symbol.hatch, 1))
                painter.setBrush(symbol.fill)
                painter.drawRect(square)
                painter.drawLine(square.bottomLeft(), square.topRight())
        painter.setPen(QColor(frame.colours.text))
        painter.drawText(at + half + QPointF(7, 4), text)
    return box
