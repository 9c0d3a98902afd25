"""The words on a canvas: the bottleneck's label, names, the legend and the scale bar."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from planner.drawing.layers.names import paint_names
from planner.drawing.layers.plan import bottleneck_pieces, edge_pieces, marks
from planner.drawing.lettering import one_line, text_font
from planner.drawing.palette import translucent
from planner.drawing.picture import Frame
from planner.drawing.strokes import Mark, clipped, pen
from planner.drawing.viewport import round_step
from planner.geometry.arrays import Floats

_INSET = 10  # pixels
_SPARSE = 1500  # among more marks than this, a label hides some wherever it goes


def draw_tag(
    painter: QPainter, frame: Frame, text: str, centre: QPointF, fill: str, ink: str
) -> QRectF:
    """A rounded label, kept inside the view."""
    painter.setFont(text_font(bold=True))
    box = QRectF(0, 0, tag_width(text), 22)
    x = min(max(centre.x(), box.width() / 2 + 4), frame.view.width - box.width() / 2 - 4)
    box.moveCenter(QPointF(x, min(max(centre.y(), 15), frame.view.height - 15)))
    painter.setPen(pen(frame.colours.canvas, 1))
    painter.setBrush(QColor(fill))
    painter.drawRoundedRect(box, 6, 6)
    painter.setPen(QColor(ink))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box


def tag_width(text: str) -> float:
    return QFontMetricsF(text_font(bold=True)).horizontalAdvance(text) + 14


def paint_annotations(painter: QPainter, frame: Frame) -> None:
    taken = [_paint_legend(painter, frame), _paint_scale_bar(painter, frame)]
    _paint_credit(painter, frame)
    taken.append(_paint_length(painter, frame))
    if frame.picture.display.names:
        paint_names(painter, frame, taken)


def _paint_length(painter: QPainter, frame: Frame) -> QRectF:
    picture, scenario = frame.picture, frame.picture.scenario
    if picture.out_of_reach:
        gap = picture.out_of_reach.gap
        pieces = edge_pieces(frame, gap)
        text = f"Gap of {scenario.length_format(scenario.ruler.lengths(gap[:1], gap[1:])[0])}"
    elif picture.plan and not picture.faded:
        pieces, text = bottleneck_pieces(frame), scenario.length_format(picture.plan.bottleneck)
    else:
        return QRectF()
    view, pieces = frame.view, clipped(pieces, frame.view, margin=0)
    if not len(pieces):
        return QRectF()
    steps = pieces[:, 2:] - pieces[:, :2]
    piece = np.hypot(*steps.T).argmax() if len(pieces) == 2 else len(pieces) // 2
    middle, (across, down) = pieces[piece, :2] + steps[piece] / 2, steps[piece]
    if middle[0] > view.width or middle[1] > view.height:
        return QRectF()
    # Beside the link, or further off on a leader if it would hide marks there.
    normal = np.array([down, -across]) / np.hypot(across, down) if across or down else np.eye(2)[1]
    half = np.array([tag_width(text) / 2, 11])
    offset = normal * (np.abs(normal) @ half + (8 if np.abs(steps).sum() >= 14 else 15))
    tries = [(by, middle + offset * by) for by in (1, -1, 2, -2, 3, -3)]
    both = frame.stations, frame.relays
    marks_in_view = np.concatenate([sites.at(sites.visible[:_SPARSE]) for sites in both])

    def cost(by: int, centre: Floats) -> float:
        if (centre < half).any() or (centre + half > (view.width, view.height)).any():
            return 2 + abs(by) / 2  # it would be pushed back into view, onto who knows what
        hidden = (np.abs(marks_in_view - centre) < half + 6).all(axis=1).sum()
        return int(hidden) * (len(marks_in_view) < _SPARSE) + abs(by) / 2

    by, centre = min(tries, key=lambda one: cost(*one))
    colours = frame.colours
    if abs(by) > 1:
        painter.setPen(pen(colours.bottleneck, 1))
        painter.drawLine(QPointF(*middle), QPointF(*centre))
    return draw_tag(painter, frame, text, QPointF(*centre), colours.bottleneck, colours.canvas)


def _legend_entries(frame: Frame) -> list[tuple[Mark | str, str]]:
    """A mark, or the colour of a line, for each thing in the picture."""
    picture, colours, plan = frame.picture, frame.colours, frame.picture.plan
    rules, style = picture.scenario.rules, marks(colours, 4.5)
    if picture.compared:
        only = [f"Only {one_line(caption, 210)}" for caption in picture.captions]
        return [(colours.coast, "Shared"), (colours.relay, only[0]), (colours.zone, only[1])]
    entries: list[tuple[object, Mark | str, str]] = [
        (len(picture.scenario.stations), style.station, "Station"),
        (plan and len(plan.relays), style.relay, "Relay"),
        (plan and plan.hubs and plan.is_junction[plan.pinned :].any(), style.junction, "Junction"),
        (len(rules.pins), style.pin, "Pinned"),
        (plan and plan.bottleneck, colours.bottleneck, "Bottleneck"),
        (plan and np.count_nonzero(plan.is_bottleneck) > 1, colours.tie, "As long"),
        (len(rules.candidates), style.candidate, "Candidate"),
        (rules.zones, Mark("square", 4.5, None, colours.zone, 1.4), "Keep out"),
        (plan and len(plan.misplaced), style.misplaced, "Breaks a rule"),
        (picture.out_of_reach, Mark("disc", 5, None, colours.bottleneck, 2.0), "Cut off"),
    ]
    return [(symbol, text) for present, symbol, text in entries if present]


def _paint_legend(painter: QPainter, frame: Frame) -> QRectF:
    entries = _legend_entries(frame) if frame.picture.legend else []
    if not entries:
        return QRectF()
    painter.setFont(text_font(size=11))
    metrics, x, y, right = QFontMetricsF(painter.font()), 0.0, 0.0, 0.0
    places = []
    for _, text in entries:
        width = metrics.horizontalAdvance(text) + 32
        if x and x + width > frame.view.width - 180:  # the scale bar's corner stays free
            x, y = 0, y + 20
        places.append(QPointF(x + 15, y + 13))
        x, right = x + width, max(right, x + width)
    box = QRectF(_INSET, frame.view.height - _INSET - y - 26, right + 4, y + 26)
    painter.setPen(pen(frame.colours.border, 1))
    painter.setBrush(translucent(frame.colours.canvas, 0.92))
    painter.drawRoundedRect(box.translated(0.5, 0.5), 6, 6)
    for (symbol, text), place in zip(entries, places, strict=True):
        at = box.topLeft() + place
        if isinstance(symbol, Mark):
            symbol.draw(painter, at.x(), at.y())
        else:
            painter.setPen(pen(symbol, 4 if symbol == frame.colours.bottleneck else 2.5))
            painter.drawLine(at - QPointF(5, 0), at + QPointF(5, 0))
        painter.setPen(QColor(frame.colours.text))
        painter.drawText(at + QPointF(12, 4), text)
    return box


def _paint_scale_bar(painter: QPainter, frame: Frame) -> QRectF:
    view, show = frame.view, frame.picture.scenario.length_format
    length = round_step(48 * view.length_per_pixel / show.factor) * show.factor
    right, y = view.width - _INSET - 4, view.height - _INSET - (14 if view.geographic else 4)
    left = right - length / view.length_per_pixel
    box = QRectF(left - 6, y - 21, right - left + 12, 26)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(translucent(frame.colours.canvas, 0.75))
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(pen(frame.colours.muted, 1.2))
    painter.drawLines([QLineF(x, y - 4, x, y) for x in (left, right)] + [QLineF(left, y, right, y)])
    painter.setFont(text_font(size=11))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
    painter.drawText(QRectF(left, y - 20, right - left, 16), flags, show(length))
    return box


def _paint_credit(painter: QPainter, frame: Frame) -> None:
    if frame.view.geographic:
        painter.setFont(text_font(size=10))
        painter.setPen(QColor(frame.colours.muted))
        painter.drawText(
            QRectF(0, 0, frame.view.width - _INSET, frame.view.height - 2),
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom,
            frame.basemap.credit or "Natural Earth",
        )
