"""The words on a canvas: the bottleneck's label, names, the credit and the scale bar."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from planner.drawing.grades import weakest_link
from planner.drawing.layers.names import has_room_for_names, paint_names
from planner.drawing.layers.occupancy import Occupancy
from planner.drawing.layers.plan import bottleneck_pieces, bottleneck_style, edge_pieces
from planner.drawing.layers.towns import paint_towns
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import LIGHT, translucent
from planner.drawing.picture import Frame, short_credit
from planner.drawing.strokes import clipped, pen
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
    taken = [_paint_scale_bar(painter, frame), _paint_credit(painter, frame)]
    taken.append(_paint_bottleneck_label(painter, frame, taken))
    if has_room_for_names(frame) and (frame.picture.display.names or frame.towns):
        room = Occupancy(frame, taken)
        if frame.picture.display.names:
            paint_names(painter, frame, room)
        paint_towns(painter, frame, room)


def _paint_bottleneck_label(painter: QPainter, frame: Frame, taken: list[QRectF]) -> QRectF:
    picture, scenario = frame.picture, frame.picture.scenario
    colours, fill = frame.colours, frame.colours.bottleneck
    if picture.out_of_reach and len(picture.out_of_reach.gap):
        gap = picture.out_of_reach.gap
        pieces = edge_pieces(frame, gap)
        text = f"Gap of {scenario.length_format(scenario.ruler.lengths(gap[:1], gap[1:])[0])}"
    elif (plan := picture.plan) and not picture.faded:
        pieces, fill = bottleneck_pieces(frame), bottleneck_style(frame).colour
        text = scenario.format_for(plan.metric)(plan.bottleneck)
        if plan.on_terrain:
            text = weakest_link(scenario, plan)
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
    clear = 36 if frame.bands else 10  # pixels; the best of a shading is next to its site
    both = frame.stations, frame.relays
    marks_in_view = np.concatenate([sites.at(sites.visible[:_SPARSE]) for sites in both])

    def cost(by: int, centre: Floats) -> float:
        if (centre < half).any() or (centre + half > (view.width, view.height)).any():
            return 2 + abs(by) / 2  # it would be pushed back into view, onto who knows what
        if (np.abs(frame.selected_site - centre) < half + clear).all(axis=1).any():
            return 6
        if any(box.intersects(QRectF(*(centre - half), *(2 * half))) for box in taken):
            return 3 + abs(by) / 2
        hidden = (np.abs(marks_in_view - centre) < half + 6).all(axis=1).sum()
        return int(hidden) * (len(marks_in_view) < _SPARSE) + abs(by) / 2

    by, centre = min(tries, key=lambda one: cost(*one))
    if abs(by) > 1:
        painter.setPen(pen(colours.text, 0.8))  # in the colour of the link it would pass for one
        painter.drawLine(QPointF(*middle), QPointF(*centre))
    ink = LIGHT.text if fill == colours.marginal else colours.canvas
    return draw_tag(painter, frame, text, QPointF(*centre), fill, ink)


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


def _paint_credit(painter: QPainter, frame: Frame) -> QRectF:
    view, ground = frame.view, frame.picture.scenario.ground
    if not view.geographic:
        return QRectF()
    sources = [frame.basemap.credit or "Natural Earth", "GeoNames" if frame.wants_towns else ""]
    sources += [credit[:60] for credit in frame.picture.shape_credits if credit not in sources[0]]
    credits = [ground.credit if ground else "", " · ".join(filter(None, sources))]
    # The sources of the map come last, and the ground's credit is cut rather than theirs.
    room = view.width - 2 * _INSET - fitted(f" · {credits[1]}", view.width, 10)[1]
    credits[0] = fitted(short_credit(credits[0])[:300], max(room, 0), 10)[0]
    text, width = fitted(" · ".join(filter(None, credits)), view.width, 10)
    box = QRectF(view.width - _INSET - width - 3, view.height - 14, width + 6, 13)
    if frame.relief:
        painter.fillRect(box, translucent(frame.colours.canvas, 0.6))
    painter.setFont(text_font(size=10))
    painter.setPen(QColor(frame.colours.muted))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
    return box
