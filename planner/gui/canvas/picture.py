"""What a canvas is asked to draw, and the same thing in pixels."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from PySide6.QtGui import QImage

from planner.geometry.arrays import NO_POINTS, Floats, Ints, Mask
from planner.gui.canvas.viewport import Viewport
from planner.gui.document import Kind, Selection
from planner.gui.theme import Colours
from planner.model.errors import OutOfReachError
from planner.model.plan import Plan
from planner.model.scenario import Scenario

_MARGIN = 12  # pixels; a mark just outside the view still shows in part
_CURVE_PIECES = 24
_CURVED_FROM = 30_000  # metres; a shorter geodesic is straight to the eye

Tile = tuple[int, int, int]  # zoom, column, row


@dataclass(frozen=True)
class Display:
    """The View menu's switches."""

    names: bool = True
    circles: bool = False
    snap: bool = False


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
    rival: Plan | None = None  # a second plan, laid over the first
    captions: tuple[str, str] = ("", "")  # of the plan and its rival
    spotlight: Floats | None = None  # (2, 2): the ends of an edge to draw the eye to
    legend: bool = True

    def extent(self) -> Floats:
        """The points that "fit" brings into view."""
        rules = self.scenario.rules
        parts = [self.scenario.stations.points, rules.candidates.points, rules.pins.points]
        if self.plan and rules.zones:
            parts.append(self.plan.relays)
        if not len(self.scenario.stations):
            parts += [np.reshape(zone.outline.bounds, (2, 2)) for zone in rules.zones]
        return np.concatenate(parts)


@dataclass(frozen=True, eq=False)
class Underlay:
    """The pictures beneath a scenario."""

    backdrop: QImage | None = None
    tiles: tuple[tuple[Tile, QImage], ...] = ()
    credit: str = ""


class Spots:
    """Places in pixels."""

    def __init__(self, points: Floats, view: Viewport) -> None:
        self.points, self._view = points, view
        self.x, self.y = view.pixels(points)

    @cached_property
    def sides(self) -> np.typing.NDArray[np.uint8]:
        """A bit for each side of the view that a spot lies beyond."""
        view = self._view
        sides = (self.x < -_MARGIN).view(np.uint8)
        sides |= (self.x > view.width + _MARGIN).view(np.uint8) * np.uint8(2)
        sides |= (self.y < -_MARGIN).view(np.uint8) * np.uint8(4)
        sides |= (self.y > view.height + _MARGIN).view(np.uint8) * np.uint8(8)
        return sides

    @cached_property
    def visible(self) -> Ints:
        return np.flatnonzero(self.sides == 0)

    def nearest(self, x: float, y: float, reach: float) -> tuple[float, int] | None:
        """The distance to and the index of the nearest spot within `reach`."""
        near = np.flatnonzero((self.x > x - reach) & (self.x < x + reach))
        distances = np.hypot(self.x[near] - x, self.y[near] - y)
        if not len(near) or distances.min() > reach:
            return None
        return float(distances.min()), int(near[distances.argmin()])


class Web:
    """A plan's links in pixels."""

    def __init__(self, plan: Plan, stations: Floats, view: Viewport) -> None:
        self.plan, self._view = plan, view
        self.nodes = Spots(plan.nodes(stations), view)

    @cached_property
    def visible(self) -> Ints:
        """Without the links that are too short to show between their own marks."""
        plan, view = self.plan, self._view
        shortest = 2 * view.length_per_pixel if len(plan.links) > 20_000 else 0
        long = np.flatnonzero(plan.lengths > shortest)
        sides = self.nodes.sides.take(plan.links.take(long, axis=0))
        shown: Mask = (sides[:, 0] & sides[:, 1]) == 0
        if view.geographic:
            shown |= plan.lengths[long] > 10 * _CURVED_FROM
        return long[shown]

    def segments(self, links: Ints) -> tuple[Floats, Ints]:
        """(s, 4) straight pieces that draw `links`, and the link that each belongs to."""
        plan, view = self.plan, self._view
        ends = plan.links.take(links, axis=0)
        pieces = np.empty((len(links), 4))
        pieces[:, 0::2], pieces[:, 1::2] = self.nodes.x.take(ends), self.nodes.y.take(ends)
        if plan.metric == "rectilinear":
            across, down = pieces[:, [0, 1, 2, 1]], pieces[:, [2, 1, 2, 3]]
            pieces, links = np.concatenate([across, down]), np.tile(links, 2)
        elif view.geographic:
            curved = plan.lengths[links] > max(_CURVED_FROM, 30 * view.length_per_pixel)
            curves = geodesic_pieces(self.nodes.points[ends[curved]], view)
            pieces = np.concatenate([pieces[~curved], curves])
            links = np.concatenate([links[~curved], links[curved].repeat(_CURVE_PIECES)])
        if view.geographic:
            # A piece whose ends fall on opposite edges of the world is not to be drawn across it.
            whole = np.abs(pieces[:, 0] - pieces[:, 2]) < 180 * view.scale
            pieces, links = pieces[whole], links[whole]
        return pieces, links

    def nearest(self, x: float, y: float, reach: float) -> int | None:
        pieces, links = self.segments(self.visible)
        if not len(links):
            return None
        start, step = pieces[:, :2] - (x, y), pieces[:, 2:] - pieces[:, :2]
        along = -(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12)
        distances = np.hypot(*(start + step * along.clip(0, 1)[:, None]).T)
        return int(links[distances.argmin()]) if distances.min() <= reach else None


def geodesic_pieces(ends: Floats, view: Viewport) -> Floats:
    """(m, 2, 2) ends to (m * pieces, 4) pixels."""
    from planner.geometry.geodesy import Geodesic

    repeated = ends.repeat(_CURVE_PIECES + 1, axis=0)
    fractions = np.tile(np.linspace(0, 1, _CURVE_PIECES + 1), len(ends))
    path = np.column_stack(view.pixels(Geodesic().along(repeated[:, 0], repeated[:, 1], fractions)))
    path = path.reshape(-1, _CURVE_PIECES + 1, 2)
    return np.concatenate([path[:, :-1], path[:, 1:]], axis=2).reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture in one view. Painting and hit tests share its pixel positions."""

    picture: Picture
    view: Viewport
    colours: Colours
    underlay: Underlay = field(default_factory=Underlay)
    for_export: bool = False  # shapes rather than bitmaps, as far as their number allows

    @cached_property
    def stations(self) -> Spots:
        return Spots(self.picture.scenario.stations.points, self.view)

    @cached_property
    def candidates(self) -> Spots:
        return Spots(self.picture.scenario.rules.candidates.points, self.view)

    @cached_property
    def relays(self) -> Spots:
        """Without a plan, the pinned ones still stand."""
        plan = self.picture.plan
        return Spots(plan.relays if plan else self.picture.scenario.rules.pins.points, self.view)

    @cached_property
    def web(self) -> Web | None:
        return self._web(self.picture.plan)

    @cached_property
    def rival_web(self) -> Web | None:
        return self._web(self.picture.rival)

    @cached_property
    def mark_radius(self) -> float:
        return self.radius_among(len(self.stations.visible) + len(self.relays.visible))

    def radius_among(self, count: int) -> float:
        """Marks shrink as the view fills."""
        room = (self.view.width * self.view.height / max(count, 1)) ** 0.5
        largest = min(2.2 + min(self.view.width, self.view.height) / 150, 6.0)
        return round(2 * min(max(0.6 + room / 11, 1.5), largest)) / 2

    def spots(self, kind: Kind) -> Spots:
        if kind in (Kind.LINK, Kind.ZONE):
            return Spots(NO_POINTS, self.view)
        return {Kind.RELAY: self.relays, Kind.CANDIDATE: self.candidates}.get(kind, self.stations)

    def _web(self, plan: Plan | None) -> Web | None:
        stations = self.picture.planned_for
        if stations is None:
            stations = self.picture.scenario.stations.points
        return Web(plan, stations, self.view) if plan else None
