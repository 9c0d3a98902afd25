"""The legends: of the plan in the lower left corner, and of any shading in the upper."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from planner.drawing.grades import grade_style
from planner.drawing.layers.background import edge_pen, target_mark, target_pen, way_pen
from planner.drawing.layers.measured import findings
from planner.drawing.layers.plan import band_mark, bottleneck_style, marks
from planner.drawing.layers.weak_points import severities, spare_links, spare_pen
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelPoints
from planner.drawing.rasters.relief import has_voids
from planner.drawing.strokes import Mark, pen
from planner.model.sites import Role
from planner.model.units import counted
from planner.terrain.radio import Grade

INSET = 10  # pixels
_ROW, _SIZE = 20, 11
_SMALL = 240_000  # square pixels; in less, a legend is folded until it is pointed at


class Swatch(NamedTuple):
    fill: QColor
    hatch: str = ""


Entry = tuple[Mark | QPen | Swatch, str]


class Legend(NamedTuple):
    box: QRectF
    title: str
    entries: list[Entry]
    places: list[QPointF]  # the middle of each symbol, within the box
    folded: bool  # some entries are left out


def paint_legends(painter: QPainter, frame: Frame) -> list[QRectF]:
    """The boxes that they take."""
    small = frame.view.width * frame.view.height < _SMALL and not frame.for_export
    return [_paint(painter, frame, legend) for legend in _legends(frame, small)]


def unfold_legend(painter: QPainter, frame: Frame, cursor: QPointF) -> bool:
    """Over a finished picture: the whole of a folded legend, if one is pointed at."""
    if frame.view.width * frame.view.height < _SMALL:
        for short, whole in zip(_legends(frame, True), _legends(frame, False), strict=True):
            if short.folded and short.box.contains(cursor):
                _paint(painter, frame, whole, opacity=1.0)
                return True
    return False


def _legends(frame: Frame, fold: bool) -> list[Legend]:
    view, legends = frame.view, []
    top, bottom = float(INSET), view.height - INSET - 6 * view.geographic
    if frame.picture.legend and (entries := _plan_entries(frame)):
        # The scale bar's corner stays free.
        legends.append(_laid_out("", entries, view.width - 150, 1 if fold else None))
        legends[0].box.moveBottomLeft(QPointF(INSET, bottom))
        bottom = legends[0].box.top() - 6
    for title, entries in (
        *_shading_entries(frame),
        *_weak_point_entries(frame),
        *_measured_entries(frame),
    ):
        # Two rows, since a title may fill one, and shades mean nothing without their key.
        legends.append(_laid_out(title, entries, view.width - 2 * INSET - 4, 2 if fold else None))
        box = legends[-1].box
        box.moveTopLeft(QPointF(INSET, top))
        around = box.adjusted(-INSET, -INSET, INSET, INSET)
        if any(around.contains(x, y) for x, y in frame.selected_site):
            box.moveBottom(bottom)
            bottom = box.top() - 6
        else:
            top = box.bottom() + 6
    return legends


def _shading_entries(frame: Frame) -> Iterator[tuple[str, list[Entry]]]:
    if shading := frame.picture.shading:
        entries: list[Entry] = [
            (Swatch(translucent(band.colour_in(frame.colours), band.opacity)), band.label)
            if shading.raster
            else (band_mark(band, frame.colours), band.label)
            for band in shading.bands
        ]
        if shading.edge is not None and len(PixelPoints(shading.edge, frame.view).visible):
            entries.append((edge_pen(frame.colours), "Unknown beyond"))
        yield shading.title, entries


def _measured_entries(frame: Frame) -> Iterator[tuple[str, list[Entry]]]:
    if agreement := frame.picture.agreement:
        found = findings(agreement, frame.colours)
        yield "Measured against predicted", [(each.mark, each.label) for each in found]


def _weak_point_entries(frame: Frame) -> Iterator[tuple[str, list[Entry]]]:
    picture, plan, resilience = frame.picture, frame.picture.plan, frame.picture.resilience
    if picture.remark:
        yield picture.remark, []
    elif plan and resilience and len(resilience.unjoined):
        left = counted(len(resilience.unjoined), "station")
        yield f"The links that work already leave {left} cut off", []
    elif plan and resilience:
        entries: list[Entry] = [
            (each.halo(frame.colours, 3), each.label) for each in severities(resilience)
        ]
        title = "Stations cut off if it fails" if entries else "No one failure cuts a station off"
        if not entries and np.count_nonzero(picture.scenario.stations.roles == Role.GATEWAY) == 1:
            title += ", except the gateway's"
        if len(spare_links(resilience, plan)):
            others = f"Other links within {resilience.limit_text} count too"
            entries.append((spare_pen(frame.colours), others))
        yield title, entries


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
    cut_off = picture.out_of_reach and len(picture.out_of_reach.cut_off)
    stations, target = len(picture.scenario.stations), picture.scenario.target
    repeat, gateways, ends, standing = (
        (stations, 0, 0, 0)
        if frame.roles is None
        else np.bincount(frame.roles, minlength=len(Role))
    )
    sites: list[tuple[object, Mark | QPen | Swatch, str]] = [
        (repeat, style.station, "Station"),
        (gateways, style.gateway, "Gateway"),
        (ends, style.end, "End"),
        (standing, style.standing, "Standing repeater"),
        (plan and len(plan.relays), style.relay, "Relay"),
        (junctions, style.junction, "Junction"),
        (len(rules.pins), style.pin, "Pinned"),
    ]
    judged = [(True, each.pen(2.2), each.label) for each in graded]
    entries = [
        *judged,  # first, since they matter most if the legend is folded
        *sites,
        (plan and plan.bottleneck, bottleneck_style(frame).pen(4 + bool(graded)), "Bottleneck"),
        (tied, pen(colours.tie, 2.5), "Tied for longest"),
        (len(rules.candidates), style.candidate, "Candidate"),
        (rules.zones, Mark("square", 4.5, None, colours.zone, 1.4), "Keep out"),
        (target and not len(target.points), target_pen(colours), "To cover"),
        (target and len(target.points), target_mark(colours), "To cover"),
        (rules.within and rules.within.lines, way_pen(colours), "Way"),
        (
            rules.within and rules.within.areas,
            Swatch(translucent(colours.way, 0.3)),
            "Land for relays",
        ),
        (plan and len(plan.misplaced), style.misplaced, "Breaks a rule"),
        (cut_off, Mark("disc", 5, None, colours.bottleneck, 2.0), "Cut off"),
        (voids, Swatch(QColor(colours.window), colours.coast), "No elevation"),
    ]
    return [(symbol, text) for present, symbol, text in entries if present]


def _half_width(symbol: Mark | QPen | Swatch) -> float:
    """A dashed line needs room for its pattern."""
    return 11 if isinstance(symbol, QPen) and symbol.dashPattern() else 5


def _laid_out(title: str, entries: list[Entry], room: float, rows: int | None) -> Legend:
    title, width = fitted(title[:300], room - 14, _SIZE)
    x = right = width + 14 if title else 0.0
    y, places = 0.0, []
    for symbol, text in entries:
        width = fitted(text, room, _SIZE)[1] + 22 + 2 * _half_width(symbol)
        if x and x + width > room:
            x, y = 0, y + _ROW
        places.append(QPointF(x + 10 + _half_width(symbol), y + 13))
        x, right = x + width, max(right, x + width)
    if rows is None or y < rows * _ROW:
        return Legend(QRectF(0, 0, right + 4, y + 26), title, entries, places, False)
    kept = sum(place.y() < rows * _ROW for place in places)
    short = _laid_out(title, entries[:kept], room, None)
    return short._replace(box=short.box.adjusted(0, 0, 12, 0), folded=True)


def _paint(painter: QPainter, frame: Frame, legend: Legend, opacity: float = 0.92) -> QRectF:
    box = legend.box
    painter.setFont(text_font(size=_SIZE))
    painter.setPen(pen(frame.colours.border, 1))
    painter.setBrush(translucent(frame.colours.canvas, opacity))
    painter.drawRoundedRect(box.translated(0.5, 0.5), 6, 6)
    painter.setPen(QColor(frame.colours.text))
    painter.drawText(box.topLeft() + QPointF(9, 17), legend.title)
    if legend.folded:
        painter.drawText(box.bottomRight() + QPointF(-17, -11), "…")
    for (symbol, text), place in zip(legend.entries, legend.places, strict=True):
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
