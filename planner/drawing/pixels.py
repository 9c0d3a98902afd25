"""Sites and links in pixels. Only what is in view is ever converted, a slice at a time."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.drawing.viewport import Viewport
from planner.files.chunks import stretches
from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.plan import Plan

_MARGIN = 12  # pixels; a mark just outside the view still shows in part
SLICE = 32_768  # fits the processor's cache, where a million would first have to be paged in
_CURVE_PIECES = 24


class PixelPoints:
    """Sites in one view, which tells which are visible and where they fall in pixels."""

    def __init__(self, points: Floats, view: Viewport, drawn: Floats | None = None) -> None:
        self.points, self._view = points, view
        self.drawn = points if drawn is None else drawn  # the places of their marks

    def at(self, indices: Ints) -> Floats:
        """Return the (m, 2) pixels of the marks of these sites."""
        return np.column_stack(self._view.pixels(self.drawn.take(indices, axis=0)))

    @cached_property
    def sides(self) -> NDArray[np.uint8]:
        """For each site, a bit for each side of the view that it lies beyond."""
        return self._sides_of(*self._view.bounds(_MARGIN))

    @cached_property
    def visible(self) -> Ints:
        """The indices of the sites that are in view."""
        return np.flatnonzero(self.sides == 0)

    def within(self, left: float, top: float, right: float, bottom: float) -> Ints:
        """Return the indices of the sites inside a rectangle of pixels."""
        corners = self._view.places(np.array([left, right]), np.array([bottom, top]), wrap=False)
        return np.flatnonzero(self._sides_of(*corners.ravel().tolist()) == 0)

    def nearest(self, x: float, y: float, reach: float) -> tuple[float, int] | None:
        """Return the distance and index of the nearest site within `reach` pixels, or None."""
        near = self.within(x - reach, y - reach, x + reach, y + reach)
        distances = np.hypot(*(self.at(near) - (x, y)).T)
        if not len(near) or distances.min() > reach:
            return None
        return float(distances.min()), int(near[distances.argmin()])

    def _sides_of(self, west: float, south: float, east: float, north: float) -> NDArray[np.uint8]:
        """Return for each point a bit for each side of this box that it lies beyond."""
        view, sides = self._view, np.empty(len(self.points), np.uint8)
        south, north = view.drawn_within(south, north)
        for part in stretches(len(sides), SLICE):
            x, y = self.drawn[part].T
            x = view.surface.wrapped(x, view.x)
            beyond = np.array([x < west, x > east, y < south, y > north]).view(np.uint8)
            sides[part] = beyond[0] + 2 * beyond[1] + 4 * beyond[2] + 8 * beyond[3]
        return sides


class PixelLinks:
    """A plan's links in one view. Its nodes are the stations, then the relays."""

    def __init__(
        self, plan: Plan, stations: PixelPoints, relays: PixelPoints, view: Viewport
    ) -> None:
        self.plan, self.stations, self.relays, self._view = plan, stations, relays, view

    @cached_property
    def sides(self) -> NDArray[np.uint8]:
        """For each node, a bit for each side of the view that it lies beyond."""
        return np.concatenate([self.stations.sides, self.relays.sides])

    @cached_property
    def visible(self) -> Ints:
        """The indices of links that may be in view, less any too short to show between marks."""
        plan, view = self.plan, self._view
        shortest = 2 * view.length_per_pixel if len(plan.links) > 20_000 else 0
        shown: Mask = plan.lengths > shortest
        for part in stretches(len(shown), SLICE):
            sides = self.sides.take(plan.links[part])
            in_view = (sides[:, 0] & sides[:, 1]) == 0
            in_view |= plan.lengths[part] > 10 * view.curved_from  # it may bow into view
            shown[part] &= in_view
        return np.flatnonzero(shown)

    def ends(self, links: Ints) -> Floats:
        """Return the (m, 2, 2) places of the two ends of these links, as they are drawn."""
        nodes, stations = self.plan.links.take(links, axis=0), self.stations.points
        shape = (*nodes.shape, 2)
        places = stations.take(nodes, axis=0, mode="clip") if len(stations) else np.empty(shape)
        is_relay = nodes >= len(stations)
        places[is_relay] = self.relays.drawn[nodes[is_relay] - len(stations)]
        return places

    def segments(self, links: Ints) -> tuple[Floats, Ints]:
        """Return the (s, 4) straight pieces that draw `links`, and the link of each piece."""
        plan, view, ends = self.plan, self._view, self.ends(links)
        pieces = np.column_stack(view.pixels(ends.reshape(-1, 2))).reshape(-1, 4)
        if plan.metric == "rectilinear":
            across, down = pieces[:, [0, 1, 2, 1]], pieces[:, [2, 1, 2, 3]]
            pieces, links = np.concatenate([across, down]), np.tile(links, 2)
        else:
            curved = plan.lengths[links] > max(view.curved_from, 30 * view.length_per_pixel)
            if curved.any():
                pieces = np.concatenate([pieces[~curved], curve_pieces(ends[curved], view)])
                links = np.concatenate([links[~curved], links[curved].repeat(_CURVE_PIECES)])
        if not (whole := view.is_unbroken(pieces)).all():
            pieces, links = pieces.compress(whole, axis=0), links[whole]
        return pieces, links

    def nearest(self, x: float, y: float, reach: float) -> int | None:
        """Return the index of the nearest link within `reach` pixels of (x, y), or None."""
        return nearest_line(*self.segments(self.visible), x, y, reach)


def nearest_line(pieces: Floats, lines: Ints, x: float, y: float, reach: float) -> int | None:
    """Return the line that the nearest of `pieces` belongs to, if that is within `reach`."""
    if not len(lines):
        return None
    start, step = pieces[:, :2] - (x, y), pieces[:, 2:] - pieces[:, :2]
    along = -(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12)
    distances = np.hypot(*(start + step * along.clip(0, 1)[:, None]).T)
    return int(lines[distances.argmin()]) if distances.min() <= reach else None


def curve_pieces(ends: Floats, view: Viewport) -> Floats:
    """Return (m * pieces, 4) pixels along the shortest ways between (m, 2, 2) ends."""
    repeated = ends.repeat(_CURVE_PIECES + 1, axis=0)
    fractions = np.tile(np.linspace(0, 1, _CURVE_PIECES + 1), len(ends))
    places = view.surface.ruler().along(repeated[:, 0], repeated[:, 1], fractions)
    path = np.column_stack(view.pixels(places))
    path = path.reshape(-1, _CURVE_PIECES + 1, 2)
    return np.concatenate([path[:, :-1], path[:, 1:]], axis=2).reshape(-1, 4)
