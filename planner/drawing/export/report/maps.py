"""The report's maps: the whole plan, and closer views wherever its names do not fit."""

from dataclasses import replace
from string import ascii_uppercase

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from planner.drawing.export.report.map_sheet import MOST_NAMES, MapSheet
from planner.drawing.export.report.pages import QUIET, STRONG, WIDTH, Pages
from planner.drawing.export.sheet import printed_credit
from planner.drawing.layers.legend import Legend
from planner.drawing.palette import LIGHT
from planner.drawing.picture import Basemap, Frame, Picture
from planner.drawing.viewport import Viewport
from planner.geometry.arrays import Floats, Ints
from planner.model.units import counted

_HEIGHT, _DETAIL_HEIGHT = 536, 430
_HEIGHT_ON_TERRAIN = 340  # where the first page has more to say
_MOST_DETAILS = 20
_MOST_STATIONS = 300  # more get no details of their own
_LEAST_ZOOM = 1.8
_TILE_ZOOM = 4  # street tiles may be enlarged so many times


def whole_view(picture: Picture) -> Viewport:
    """Return the view of the report's main map, which shows the whole plan."""
    plan, points = picture.plan, [picture.extent()]
    if plan and len(plan.relays) <= _MOST_DETAILS * MOST_NAMES:
        points.append(plan.relays)
    view = Viewport(width=WIDTH, height=_HEIGHT_ON_TERRAIN if picture.scenario.ground else _HEIGHT)
    return view.on(picture.scenario.surface).fitted(np.concatenate(points))


class Maps:
    """The report's map of the whole plan, and the detail maps that name its crowded sites."""

    def __init__(self, picture: Picture, streets: Basemap) -> None:
        """Lay out the maps. Any `streets` are tiles that cover the `whole_view`."""
        self._frame = Frame(picture, whole_view(picture), LIGHT, streets, for_export=True)
        self._whole, self._details = MapSheet(self._frame), list[MapSheet]()
        stations, relays = picture.scenario.stations.points, picture.relays.points
        self._first_relay = len(stations)
        self._unnamed = np.ones(len(stations) + len(relays), bool)
        self._unnamed[self._whole.named] = False
        self._nodes = np.concatenate([stations, relays])
        if len(relays) <= _MOST_DETAILS * MOST_NAMES / 4:
            first = 0 if len(stations) + len(relays) <= _MOST_STATIONS else len(stations)
            self._enlarge(first + np.flatnonzero(self._unnamed[first:]))

    def write_whole(self, pages: Pages) -> None:
        """Add the map of the whole plan, with a note on any sites that no map names."""
        pages.skip(8)
        _write(pages, self._whole)
        if self._details:
            pages.text(
                "Each lettered box is enlarged in a detail map, to name the sites in it.", QUIET
            )
        stations, relays = np.split(self._unnamed, [self._first_relay])
        counts = (int(relays.sum()), "relay"), (int(stations.sum()), "station")
        if left := " and ".join(counted(count, noun) for count, noun in counts if count):
            pages.text(f"The maps have no room to name {left}: go by their positions.", STRONG)

    def write_details(self, pages: Pages) -> None:
        """Add each detail map under its lettered heading."""
        for letter, sheet in zip(ascii_uppercase, self._details, strict=False):
            pages.heading(f"Detail {letter}", _DETAIL_HEIGHT + 22)
            _write(pages, sheet)

    def _enlarge(self, nodes: Ints) -> None:
        """Make detail maps that name these nodes, halving any group that one cannot name."""
        groups = [nodes]
        while groups and len(self._details) < _MOST_DETAILS:
            group = groups.pop()
            if not len(group := group[self._unnamed[group]]):
                continue
            view = self._view_of(group)
            if len(group) == 1 or view.scale >= _LEAST_ZOOM * self._frame.view.scale:
                sheet = MapSheet(self._frame_for(view))
                if np.isin(group, sheet.named).all():
                    self._keep(sheet)
                    continue
            if len(group) > 1:
                groups += self._halves(group)

    def _pixels(self, nodes: Ints | slice) -> Floats:
        return np.column_stack(self._frame.view.pixels(self._nodes[nodes]))

    def _view_of(self, group: Ints) -> Viewport:
        """Return a close view of a group, with some context unless a neighbour is too near."""
        pixels, whole = self._pixels(group), self._frame.view
        low, high = pixels.min(axis=0), pixels.max(axis=0)
        zoom = 8.0
        if len(group) <= MOST_NAMES:
            near = self._pixels(slice(None))
            near = near[((near > low - 20) & (near < high + 20)).all(axis=1)]
            for at in pixels:
                apart = np.hypot(*(near - at).T)
                zoom = max(zoom, 40 / apart[apart > 0].min(initial=np.inf))
        room = np.array([WIDTH - 200, _DETAIL_HEIGHT - 130])
        zoom = min(zoom, *(room / np.maximum(high - low, 1e-12)))
        across, down = (whole.width / 2, whole.height / 2) - (low + high) / 2
        view = whole.panned(across, down).sized(WIDTH, _DETAIL_HEIGHT)
        return view.zoomed(zoom, WIDTH / 2, _DETAIL_HEIGHT / 2)

    def _frame_for(self, view: Viewport) -> Frame:
        """Return the frame for a detail map, with the street tiles if they are sharp enough."""
        frame, box = self._frame, self._box_of(view)
        inside = QRectF(0, 0, WIDTH, frame.view.height).contains(box)
        sharp = view.scale <= _TILE_ZOOM * frame.view.scale
        streets = frame.basemap if inside and sharp else Basemap()
        return Frame(replace(frame.picture, legend=False), view, LIGHT, streets, for_export=True)

    def _box_of(self, view: Viewport) -> QRectF:
        """Return the box that a detail's view takes on the map of the whole."""
        whole = self._frame.view
        (x,), (y,) = whole.pixels(view.place(view.width / 2, view.height / 2)[None])
        share = max(whole.scale / view.scale, 0.03)
        box = QRectF(0, 0, view.width * share, view.height * share)
        box.moveCenter(QPointF(x, y))
        return box

    def _keep(self, sheet: MapSheet) -> None:
        """Keep `sheet` as the next detail map, and mark its letter on the whole map."""
        self._whole.mark_detail(ascii_uppercase[len(self._details)], self._box_of(sheet.frame.view))
        self._details.append(sheet)
        self._unnamed[sheet.named] = False

    def _halves(self, group: Ints) -> list[Ints]:
        """Split a group across its longer side, at a wide gap near the middle.

        The half to take first comes last.
        """
        pixels = self._pixels(group) / (WIDTH, _DETAIL_HEIGHT)
        along = pixels[:, np.ptp(pixels, axis=0).argmax()]
        order, shares = along.argsort(), np.arange(1, len(group)) / len(group)
        cut = 1 + (np.diff(along[order]) * shares * (1 - shares)).argmax()
        return [group[order[cut:]], group[order[:cut]]]


def _write(pages: Pages, sheet: MapSheet) -> None:
    """Add a map to the report, with its legend and the credits for its data."""
    frame = sheet.frame
    legend = Legend([frame], WIDTH)

    def paint(painter: QPainter) -> None:
        sheet.paint(painter)
        legend.paint(painter, LIGHT, frame.view.height)

    pages.add(frame.view.height + legend.height + 4, paint)
    if not frame.view.surface.geographic:
        return
    ground, streets = frame.picture.scenario.ground, frame.basemap
    credits = [
        f"Map: {printed_credit(streets.credit) if streets.tiles else 'Natural Earth'}.",
        *(f"Roads: {printed_credit(credit)}." for credit in frame.picture.shape_credits),
        "Towns: GeoNames, CC BY 4.0." if frame.wants_towns else "",
        f"Elevation: {(ground.credit or ground.name).rstrip('.')}."
        if ground and (ground.credit or ground.name)
        else "",
    ]
    pages.text(" ".join(filter(None, credits)), QUIET._replace(size=9), most=14)
