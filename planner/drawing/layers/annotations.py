"""The words on a canvas: the bottleneck's label, names, the credit and the scale bar."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from planner.drawing.grades import weakest_link
from planner.drawing.layers.names import has_room_for_names, paint_names
from planner.drawing.layers.occupancy import Occupancy, points_on_links
from planner.drawing.layers.plan import bottleneck_pieces, bottleneck_style, edge_pieces
from planner.drawing.layers.towns import paint_towns
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import LIGHT, translucent
from planner.drawing.picture import Frame, short_credit
from planner.drawing.strokes import clipped, pen
from planner.drawing.viewport import scale_length
from planner.geometry.arrays import Floats

_INSET = 10  # pixels
_SPARSE = 1500  # among more marks than this, a label hides some wherever it goes
_LEADERS = (18, 32, 50, 75, 110)  # pixels from the link to its label
_TURNS = np.radians(np.arange(0, 360, 30))  # from square to the link


def draw_tag(
    painter: QPainter,
    frame: Frame,
    text: str,
    centre: QPointF,
    fill: str,
    ink: str,
    edge: str | None = None,
) -> QRectF:
    """Draw a rounded label at `centre`, kept inside the view, and return its box."""
    painter.setFont(text_font(bold=True))
    box = QRectF(0, 0, tag_width(text), 22)
    x = min(max(centre.x(), box.width() / 2 + 4), frame.view.width - box.width() / 2 - 4)
    box.moveCenter(QPointF(x, min(max(centre.y(), 15), frame.view.height - 15)))
    painter.setPen(pen(edge, 1.5) if edge else pen(frame.colours.canvas, 1))
    painter.setBrush(QColor(fill))
    painter.drawRoundedRect(box, 6, 6)
    painter.setPen(QColor(ink))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return box


def tag_width(text: str) -> float:
    """Return the width in pixels of the label that `draw_tag` draws for this text."""
    return QFontMetricsF(text_font(bold=True)).horizontalAdvance(text) + 14


def paint_annotations(painter: QPainter, frame: Frame) -> None:
    """Paint the scale bar, the credit, the bottleneck's label, and any names and towns."""
    taken = [_paint_scale_bar(painter, frame), _paint_credit(painter, frame)]
    taken += _paint_bottleneck_label(painter, frame, taken)
    has_room = has_room_for_names(frame)
    names = frame.picture.display.names and (has_room or len(frame.gateways))
    if names or (has_room and frame.towns):
        room = Occupancy(frame, taken)
        if names:
            paint_names(painter, frame, room)
        if has_room:
            paint_towns(painter, frame, room)


def _paint_bottleneck_label(painter: QPainter, frame: Frame, taken: list[QRectF]) -> list[QRectF]:
    """Paint the label on a leader from its link, and return the boxes that the two take."""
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
        return []
    view, pieces = frame.view, clipped(pieces, frame.view, margin=0)
    if not len(pieces):
        return []
    steps = pieces[:, 2:] - pieces[:, :2]
    piece = np.hypot(*steps.T).argmax() if len(pieces) == 2 else len(pieces) // 2
    middle = pieces[piece, :2] + steps[piece] / 2
    if middle[0] > view.width or middle[1] > view.height:
        return []
    centre = QPointF(*_label_place(frame, middle, steps[piece], tag_width(text), taken))
    # The leader starts at the link's edge, or at the ring round a very short one.
    way = centre.toTuple() - middle
    start = middle + way / max(np.hypot(*way), 1) * (4 if np.abs(steps).sum() >= 14 else 12)
    # In the colour of the link, the leader would pass for another link.
    for stroke in (pen(translucent(colours.canvas, 0.7), 3.5), pen(colours.text, 1.5)):
        painter.setPen(stroke)
        painter.drawLine(QPointF(*start), centre)
    ink = LIGHT.text if fill == colours.marginal else colours.canvas
    edge = None if frame.grades is None else colours.text  # as the link's casing
    if fill == colours.good:  # which is no news
        fill, ink, edge = colours.canvas, colours.text, colours.good
    leader = [QRectF(x - 1, y - 1, 2, 2) for x, y in np.linspace(middle, centre.toTuple(), 24)]
    return [draw_tag(painter, frame, text, centre, fill, ink, edge), *leader]


def _label_place(
    frame: Frame, anchor: Floats, link: Floats, width: float, taken: list[QRectF]
) -> Floats:
    """Return the centre of a label that hides no site, near `anchor`, the middle of `link`."""
    half, size = np.array([width / 2, 11]), np.array([frame.view.width, frame.view.height])
    turns, leaders = (each.ravel() for each in np.meshgrid(_TURNS, _LEADERS))
    ways = np.exp(1j * (turns + np.arctan2(-link[0], link[1])))
    ways = np.column_stack([ways.real, ways.imag])
    # The leader ends where its direction meets the label's edge.
    reach = 1 / (np.abs(ways) / half).max(axis=1) + leaders
    centres: Floats = (anchor + ways * reach[:, None]).clip(half + 4, size - half - 4)

    def covered(points: Floats, margin: float, most: int = _SPARSE) -> Floats:
        """Return how many points each place covers, estimated from the `most` of them."""
        x, y = (points - anchor).T
        reach = 2 * half + _LEADERS[-1] + margin
        near = np.flatnonzero((np.abs(x) < reach[0]) & (np.abs(y) < reach[1]))
        points = points[near[:: (step := len(near) // most + 1)]]
        across, down = (
            np.abs(points[:, i, None] - centres[:, i]) < half[i] + margin for i in (0, 1)
        )
        counts: Floats = step * (across & down).sum(axis=0)
        return counts

    costs = leaders / 30 + np.abs(np.sin(turns)) + 100 * covered(anchor[None], 8)
    costs += 6 * covered(np.linspace(anchor - link / 2, anchor + link / 2, 24), 6).clip(max=1)
    costs += covered(points_on_links(frame), 3, 200).clip(max=12) / 4
    on_leaders = np.linspace(anchor, centres, 16) @ np.array([1, 1j])
    for sites in (frame.stations, frame.relays, frame.candidates):
        if 0 < len(sites.visible) < _SPARSE:
            marks, weight = sites.at(sites.visible), 10 if sites is frame.candidates else 50
            costs += weight * covered(marks, frame.mark_radius + 4)
            near = marks[np.hypot(*(marks - anchor).T).argsort()[:10]] @ np.array([1, 1j])
            crossed = (np.abs(on_leaders[..., None] - near) < frame.mark_radius + 2).any(axis=0)
            costs += 3 * crossed.sum(axis=1)
    costs += 8 * covered(frame.selected_site, 36 if frame.bands else 10)  # its shading is there
    for box in taken:
        apart = np.abs(centres - box.center().toTuple()) - (box.width() / 2, box.height() / 2)
        costs += 20 * (apart < half).all(axis=1)
    best: Floats = centres[costs.argmin()]
    return best


def _paint_scale_bar(painter: QPainter, frame: Frame) -> QRectF:
    """Paint a bar of a round length in the lower right corner, and return the box that it takes."""
    view, show = frame.view, frame.picture.scenario.length_format
    length = scale_length(view, show)
    right, y = (
        view.width - _INSET - 4,
        view.height - _INSET - (14 if view.surface.geographic else 4),
    )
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
    """Paint the credits for the map and the elevation, and return the box that they take."""
    view, ground = frame.view, frame.picture.scenario.ground
    if not view.surface.geographic:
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
