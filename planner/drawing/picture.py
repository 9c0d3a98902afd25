"""What a canvas is asked to draw, and the same thing in pixels."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from PySide6.QtGui import QImage

from planner.drawing.palette import Colours
from planner.drawing.pixels import PixelLinks, PixelPoints
from planner.drawing.selection import Kind, Selection
from planner.drawing.viewport import Viewport
from planner.errors import OutOfReachError
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.plan import Plan
from planner.model.scenario import Scenario

Tile = tuple[int, int, int]  # zoom, column, row


@lru_cache(maxsize=1)
def decoded(image: bytes) -> QImage:
    return QImage.fromData(image).convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


@dataclass(frozen=True)
class Display:
    """The View menu's switches."""

    names: bool = True
    circles: bool = False
    snap: bool = False
    relief: bool = True
    coverage: bool = False  # of the selected site


@dataclass(frozen=True, eq=False)
class Picture:
    scenario: Scenario = field(default_factory=Scenario)
    plan: Plan | None = None
    planned_for: Floats | None = None  # the plan's stations, if they are not the scenario's
    awaiting: bool = False  # a newer plan is on its way
    faded: bool = False  # the plan is out of date
    selection: Selection = field(default_factory=Selection)
    display: Display = field(default_factory=Display)
    out_of_reach: OutOfReachError | None = None
    compared: Plan | None = None  # a second plan, laid over the first
    captions: tuple[str, str] = ("", "")  # of the plan and the one compared with it
    highlighted: Floats | None = None  # (2, 2): the ends of an edge to draw the eye to
    legend: bool = True

    def extent(self) -> Floats:
        """The points that "fit" brings into view."""
        rules = self.scenario.rules
        parts = [self.scenario.stations.points, rules.candidates.points, rules.pins.points]
        if self.plan and rules.zones:
            parts.append(self.plan.relays)
        if not len(self.scenario.stations):
            parts += [np.reshape(zone.outline.bounds, (2, 2)) for zone in rules.zones]
        if backdrop := self.scenario.backdrop:
            size = decoded(backdrop.image).size().toSizeF() * backdrop.pixel
            far = (backdrop.left + size.width(), backdrop.top - size.height())
            parts.append(np.array([(backdrop.left, backdrop.top), far]))
        return np.concatenate([self._outermost(part) for part in parts])

    def _outermost(self, points: Floats) -> Floats:
        """Two corners stand for them all, unless they may lie across the 180th meridian."""
        if len(points) < 3:
            return points
        corners = np.array([(axis.min(), axis.max()) for axis in points.T]).T
        return points if self.scenario.geographic and np.ptp(corners[:, 0]) > 180 else corners


@dataclass(frozen=True, eq=False)
class Basemap:
    """The street tiles beneath a map."""

    tiles: tuple[tuple[Tile, QImage], ...] = ()
    credit: str = ""


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture in one view. Painting and hit tests share its pixel positions."""

    picture: Picture
    view: Viewport
    colours: Colours
    basemap: Basemap = field(default_factory=Basemap)
    for_export: bool = False  # shapes rather than bitmaps, as far as their number allows

    @cached_property
    def stations(self) -> PixelPoints:
        return PixelPoints(self.picture.scenario.stations.points, self.view)

    @cached_property
    def candidates(self) -> PixelPoints:
        return PixelPoints(self.picture.scenario.rules.candidates.points, self.view)

    @cached_property
    def pins(self) -> PixelPoints:
        return PixelPoints(self.picture.scenario.rules.pins.points, self.view)

    @cached_property
    def relays(self) -> PixelPoints:
        """Without a plan, the pinned ones still stand."""
        plan = self.picture.plan
        return PixelPoints(plan.relays, self.view) if plan else self.pins

    @cached_property
    def links(self) -> PixelLinks | None:
        return self._links_of(self.picture.plan)

    @cached_property
    def compared_links(self) -> PixelLinks | None:
        return self._links_of(self.picture.compared)

    @cached_property
    def mark_radius(self) -> float:
        return self.radius_among(len(self.stations.visible) + len(self.relays.visible))

    def radius_among(self, count: int) -> float:
        """Marks shrink as the view fills."""
        room = (self.view.width * self.view.height / max(count, 1)) ** 0.5
        largest = min(2.2 + min(self.view.width, self.view.height) / 150, 6.0)
        return round(2 * min(max(0.6 + room / 11, 1.5), largest)) / 2

    def sites(self, kind: Kind) -> PixelPoints:
        if kind in (Kind.LINK, Kind.ZONE):
            return PixelPoints(NO_POINTS, self.view)
        return {Kind.RELAY: self.relays, Kind.CANDIDATE: self.candidates}.get(kind, self.stations)

    def _links_of(self, plan: Plan | None) -> PixelLinks | None:
        if plan is None:
            return None
        earlier = self.picture.planned_for
        stations = self.stations if earlier is None else PixelPoints(earlier, self.view)
        relays = self.relays if plan is self.picture.plan else PixelPoints(plan.relays, self.view)
        return PixelLinks(plan, stations, relays, self.view)
