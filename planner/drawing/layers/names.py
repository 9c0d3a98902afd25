"""Names of stations and zones: each takes the first free place by its mark, or is left out."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import translucent
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelPoints
from planner.drawing.strokes import clipped
from planner.geometry.arrays import Floats

_ROOM_PER_NAME = 4500  # square pixels; in a denser view, names would only be clutter
_SIZE, _HEIGHT, _WIDEST, _CELL = 11, 12, 170, 3  # pixels
_NAMED_ZONES = 60


def paint_names(painter: QPainter, frame: Frame, taken: list[QRectF]) -> None:
    view, stations, scenario = frame.view, frame.stations, frame.picture.scenario
    most = view.width * view.height / _ROOM_PER_NAME
    if len(stations.visible) > most * (10 if frame.for_export else 1):
        return
    room, gap = _Occupancy(frame, taken), frame.mark_radius + 4
    veil = translucent(frame.colours.canvas, 0.5)

    def write(text: str, width: float, corners: list[tuple[float, float]]) -> None:
        for left, top in corners:
            if room.claim(left, top, width):
                if frame.relief:
                    painter.fillRect(QRectF(left - 2, top, width + 4, _HEIGHT + 1), veil)
                painter.drawText(QPointF(left, top + _HEIGHT - 2), text)
                return

    def write_beside(sites: PixelPoints, name: Callable[[int], str], colour: str) -> None:
        painter.setPen(QColor(colour))
        shown = sites.visible
        for index, (x, y) in zip(shown.tolist(), sites.at(shown).tolist(), strict=True):
            text, width = fitted(name(index)[:100], _WIDEST, _SIZE)
            right, left, middle = x + gap, x - gap - width, x - width / 2
            level, above, below = y - _HEIGHT / 2, y - gap - _HEIGHT, y + gap
            sides = (right + 2, level), (left - 2, level), (middle, above - 2), (middle, below + 2)
            corners = (right, above), (left, below), (right, below), (left, above)
            write(text, width, [*sides, *corners])

    painter.setFont(text_font(size=_SIZE))
    ink = frame.colours.text if frame.relief else frame.colours.muted
    # On paper nobody can point at a relay to find its row in the table, so they go first.
    if frame.for_export and len(frame.relays.visible) <= most:
        write_beside(frame.relays, frame.picture.relays.name, frame.colours.relay)
    if len(stations.visible) <= most:
        write_beside(stations, scenario.stations.name, ink)
    if not frame.for_export and len(stations.visible) + len(frame.relays.visible) <= most / 3:
        write_beside(frame.relays, frame.picture.relays.name, frame.colours.relay)
    painter.setPen(QColor(frame.colours.zone))
    for zone in scenario.rules.zones[:_NAMED_ZONES]:
        text, width = fitted(zone.name[:100], _WIDEST, _SIZE)
        west, _, east, _ = zone.outline.bounds
        if (east - west) * view.scale > width:
            (x,), (y,) = view.pixels(np.array(zone.outline.representative_point().coords))
            write(text, width, [(x - width / 2, y + down) for down in (-6, -26, 14)])


class _Occupancy:
    """Which cells of the view are in use. Each row is the bits of one integer."""

    def __init__(self, frame: Frame, taken: list[QRectF]) -> None:
        self._width, self._height = frame.view.width, frame.view.height
        used = np.zeros((int(self._height / _CELL) + 1, int(self._width / _CELL) + 1), bool)
        for box in taken:
            edges = box.left(), box.top(), box.right(), box.bottom()
            left, top, right, bottom = (max(int(edge / _CELL), 0) for edge in edges)
            used[top : bottom + 1, left : right + 1] = True
        columns, rows = (_inked(frame) / _CELL).astype(int).T
        used[rows.clip(0, len(used) - 1), columns.clip(0, used.shape[1] - 1)] = True
        packed = np.packbits(used, axis=1, bitorder="little")
        self._rows = [int.from_bytes(row.tobytes(), "little") for row in packed]

    def claim(self, left: float, top: float, width: float) -> bool:
        """Take a name's box, if it is in view and free."""
        if not (0 <= left <= self._width - width and 0 <= top <= self._height - _HEIGHT):
            return False
        cells = (2 << int((left + width) / _CELL)) - (1 << int(left / _CELL))
        rows = slice(int(top / _CELL), int((top + _HEIGHT) / _CELL) + 1)
        if any(row & cells for row in self._rows[rows]):
            return False
        self._rows[rows] = [row | cells for row in self._rows[rows]]
        return True


def _inked(frame: Frame) -> Floats:
    """Points that cover the marks and, while they are few, the links."""
    marks = [sites.at(sites.visible[:5000]) for sites in (frame.stations, frame.relays)]
    around = frame.mark_radius * np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1).T
    points = [(np.concatenate(marks)[:, None] + around).reshape(-1, 2)]
    if frame.links and len(frame.links.visible) < 1000:
        pieces = clipped(frame.links.segments(frame.links.visible)[0], frame.view)[:, None]
        along = np.linspace(0, 1, 48)[:, None]
        points.append((pieces[..., :2] * (1 - along) + pieces[..., 2:] * along).reshape(-1, 2))
    return np.concatenate(points)
