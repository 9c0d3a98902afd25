"""Towns, in whatever room the plan and its names have left."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from planner.drawing.layers.names import corners_round
from planner.drawing.layers.occupancy import TEXT_HEIGHT, Occupancy
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import translucent
from planner.drawing.picture import Frame

_ROOM_PER_TOWN = 7_000  # square pixels
_CITY = 100_000  # people
_WIDEST, _DOT = 150, 1.5  # pixels


def paint_towns(painter: QPainter, frame: Frame, room: Occupancy) -> None:
    """Paint a dot and a name for each town in view that there is still `room` for."""
    if (towns := frame.towns) is None:
        return
    view, stations = frame.view, frame.picture.scenario.stations
    rows = towns.shown(view.bounds(), view.scale)[: int(view.width * view.height / _ROOM_PER_TOWN)]
    # A station that is called after its town says it already.
    said = set(
        map(
            stations.name,
            frame.stations.visible.tolist() if stations.given_names is not None else (),
        )
    )
    colours, is_shaded = frame.colours, frame.bands is not None
    ink = translucent(colours.text if is_shaded else colours.muted, 1.0 if frame.relief else 0.8)
    fonts = {size: text_font(size=size) for size in (10, 11)}
    painter.setPen(ink)
    across, down = view.pixels(towns.points[rows])
    for row, x, y in zip(rows.tolist(), across.tolist(), down.tolist(), strict=True):
        name, size = towns.names[row], 11 if towns.populations[row] >= _CITY else 10
        if name in said or room.hides(x, y):
            continue
        text, width = fitted(name, _WIDEST, size)
        for left, top in corners_round(x, y, width, 3)[:4]:
            if room.claim(left, top, width):
                if is_shaded:
                    veil = translucent(colours.canvas, 0.7)
                    painter.fillRect(QRectF(left - 1, top, width + 2, TEXT_HEIGHT), veil)
                painter.setFont(fonts[size])
                painter.drawText(QPointF(left, top + TEXT_HEIGHT - 2.5), text)
                painter.fillRect(QRectF(x - _DOT, y - _DOT, 2 * _DOT, 2 * _DOT), ink)
                break
