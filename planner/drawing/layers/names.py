"""Names of sites and zones: each takes the first free place by its mark, or is left out."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from planner.drawing.layers.occupancy import TEXT_HEIGHT, Occupancy
from planner.drawing.lettering import fitted, text_font
from planner.drawing.palette import translucent
from planner.drawing.picture import Frame, Picture
from planner.drawing.pixels import PixelPoints
from planner.geometry.arrays import Ints
from planner.model.places.sites import Sites
from planner.model.purchases import money

_ROOM_PER_NAME = 4500  # square pixels; with more of a kind in view, names would only be clutter
_CROWD = 5  # times as many stations leave no room for any name
_SIZE, _WIDEST = 11, 170  # pixels
_NAMED_ZONES = 60

Corners = list[tuple[float, float]]


def has_room_for_names(frame: Frame) -> bool:
    """Return whether the stations in view are few enough for any names to be painted."""
    return len(frame.stations.visible) <= _CROWD * _most_names(frame)


def corners_round(x: float, y: float, width: float, gap: float) -> Corners:
    """Return the upper left corners that a name beside (x, y) could have, the best first."""
    right, left, middle = x + gap, x - gap - width, x - width / 2
    level, above, below = y - TEXT_HEIGHT / 2, y - gap - TEXT_HEIGHT, y + gap
    sides = (right + 2, level), (left - 2, level), (middle, above - 2), (middle, below + 2)
    return [*sides, (right, above), (left, below), (right, below), (left, above)]


def paint_names(painter: QPainter, frame: Frame, room: Occupancy) -> None:
    """Paint the names of gateways, relays, stations and then zones, wherever there is `room`."""
    view, scenario, colours = frame.view, frame.picture.scenario, frame.colours
    gap = frame.mark_radius * (1.8 if frame.picture.display.weak_points else 1) + 4

    notes = _notes(frame.picture)

    def write_at(text: str, width: float, left: float, top: float, over_links: bool) -> None:
        if frame.relief or over_links:
            veil = translucent(colours.canvas, 0.85 if over_links or frame.bands else 0.5)
            painter.fillRect(QRectF(left - 2, top, width + 4, TEXT_HEIGHT + 1), veil)
        painter.drawText(QPointF(left, top + TEXT_HEIGHT - 2), text)

    def write(text: str, width: float, corners: Corners, over_links: bool = False) -> bool:
        for left, top in corners:
            if room.claim(left, top, width, over_links):
                write_at(text, width, left, top, over_links)
                return True
        return False

    def write_beside(
        marks: PixelPoints, sites: Sites, shown: Ints, colour: str, first_node: int = 0
    ) -> None:
        are_gateways = shown is frame.gateways
        if len(shown) > _most_names(frame):
            return
        painter.setPen(QColor(colour))
        shown = shown[np.isin(first_node + shown, list(notes), invert=True).argsort(kind="stable")]
        for index, (x, y) in zip(shown.tolist(), marks.at(shown).tolist(), strict=True):
            note = notes.get(first_node + index, "")
            text = fitted(sites.name(index)[:100], _WIDEST, _SIZE)[0] + note
            width = fitted(text, 2 * _WIDEST, _SIZE)[1]
            corners = corners_round(x, y, width, gap + 4 * bool(note or are_gateways))
            matters = note or are_gateways or marks is frame.relays
            if write(text, width, corners) or not matters:
                continue
            if not write(text, width, corners, over_links=True) and are_gateways:
                left, top = corners[2]  # above it, whatever that hides
                left = min(max(left, 0), view.width - width)
                top = top if top >= 0 else corners[3][1]
                room.take(left, top, width)
                write_at(text, width, left, top, over_links=True)

    painter.setFont(text_font(size=_SIZE))
    stations, relays = frame.stations, frame.relays
    write_beside(stations, scenario.stations, frame.gateways, colours.text)
    if not has_room_for_names(frame):
        return
    # The user knows the other stations. The relays are the news, so they go first.
    write_beside(
        relays, frame.picture.relays, relays.visible, colours.relay, len(scenario.stations)
    )
    ink = colours.text if frame.relief or view.surface.geographic else colours.muted
    write_beside(stations, scenario.stations, np.setdiff1d(stations.visible, frame.gateways), ink)
    painter.setPen(QColor(colours.zone))
    for zone in scenario.rules.zones[:_NAMED_ZONES]:
        text, width = fitted(zone.name[:100], _WIDEST, _SIZE)
        west, _, east, _ = zone.outline.bounds
        if (east - west) * view.scale > width:
            (x,), (y,) = view.pixels(np.array(zone.outline.representative_point().coords))
            write(text, width, [(x - width / 2, y + down) for down in (-6, -26, 14)])


def _notes(picture: Picture) -> dict[int, str]:
    """Return what follows a node's name: the mast that was chosen, or the price of joining it."""
    plan, scenario = picture.station_plan, picture.scenario
    if not (plan and plan.masts is not None and plan.goal.chooses_masts):
        return {}
    nodes = np.flatnonzero(plan.masts >= 0).tolist()
    notes = {node: f" · {scenario.height_format(plan.masts[node])}" for node in nodes}
    prices = [] if plan.needs is None else plan.needs[:, 0].tolist()
    for station, price in zip(plan.left_out.tolist(), prices, strict=False):
        notes |= {station: f" · +{money(scenario, price)}"} if price >= 0 else {}
    return notes


def _most_names(frame: Frame) -> float:
    return frame.view.width * frame.view.height / _ROOM_PER_NAME
