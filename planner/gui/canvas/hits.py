"""What lies under the cursor, and what to call it."""

from typing import NamedTuple

import numpy as np

from planner.drawing.grades import loss_and_margin
from planner.drawing.layers.measured import measured_pieces
from planner.drawing.layers.weak_points import pixel_links, spare_links
from planner.drawing.picture import Frame
from planner.drawing.pixels import PixelPoints, nearest_line
from planner.drawing.selection import Kind, Selection
from planner.geometry.arrays import Floats
from planner.model.places.sites import BLUR, Role
from planner.model.units import counted, percent

REACH = 9  # pixels
_LINK_REACH = 4  # pixels; any further from a link, a click adds a station
_SAME_SITE = 30  # metres from a site, within which a measurement was made at it
_MAX_HANDLES = 2000
_ROLES = {
    Role.GATEWAY: " · gateway",
    Role.END: " · client, passes nothing on",
    Role.STANDING: " · optional repeater",
}


class Hit(NamedTuple):
    """What lies under the cursor: its kind, and its index among those of that kind."""

    kind: Kind
    item: int


class Handles:
    """The points by which the one selected zone is reshaped: corners, and middles of sides."""

    def __init__(self, frame: Frame) -> None:
        chosen = frame.picture.selection.of(Kind.ZONE)
        self.zone = int(chosen[0]) if len(chosen) == 1 else -1
        zones = frame.picture.scenario.rules.zones
        self.polygons = zones[self.zone].polygons if self.zone >= 0 else []
        rings = [ring for polygon in self.polygons for ring in polygon] or [np.empty((0, 2))]
        middles = [(ring + np.roll(ring, -1, axis=0)) / 2 for ring in rings]
        self.corners = PixelPoints(np.concatenate(rings), frame.view)
        self.middles = PixelPoints(np.concatenate(middles), frame.view)
        self.shown = 0 < len(self.corners.visible) <= _MAX_HANDLES

    def at(self, x: float, y: float) -> tuple[int, bool] | None:
        """Return the corner whose handle is at a pixel, and whether it is the next side's."""
        for handles, is_middle in ((self.corners, False), (self.middles, True)):
            if self.shown and (found := handles.nearest(x, y, REACH - 2)):
                return found[1], is_middle
        return None

    def edited(self, corner: int, place: Floats | None, insert: bool) -> list[list[Floats]]:
        """Return the zone's polygons with a corner moved, inserted or removed.

        `corner` moves to `place`, or with `insert` a new one follows it there. None removes it.
        """
        polygons = [list(polygon) for polygon in self.polygons]
        for polygon in polygons:
            for index, ring in enumerate(polygon):
                if 0 <= corner < len(ring):
                    middle = np.empty((0, 2)) if place is None else place[None]
                    before, after = ring[: corner + insert], ring[corner + 1 :]
                    polygon[index] = np.vstack([before, middle, after])
                corner -= len(ring)
        return polygons


def mark_at(frame: Frame, x: float, y: float) -> Hit | None:
    """Return the nearest site within reach of a pixel; a relay wins over its candidate site."""
    found = [
        (near[0], order, Hit(kind, near[1]))
        for order, kind in enumerate((Kind.STATION, Kind.RELAY, Kind.CANDIDATE))
        if (near := frame.sites(kind).nearest(x, y, REACH))
    ]
    return min(found)[2] if found else None


def zone_at(frame: Frame, x: float, y: float, edge_only: bool = False) -> Hit | None:
    """Return the last keep-out zone that lies at a pixel, or whose edge does if `edge_only`."""
    zones = frame.picture.scenario.rules.zones
    if not zones:
        return None
    import shapely

    shapes = np.array([zone.outline for zone in zones], object)
    if edge_only:
        shapes = shapely.boundary(shapes)
    east, north = frame.view.place(x, y)
    for turn in frame.view.surface.turns:
        near = shapely.dwithin(shapes, shapely.Point(east + turn, north), 4 / frame.view.scale)
        if near.any():
            return Hit(Kind.ZONE, int(np.flatnonzero(near)[-1]))
    return None


def link_at(frame: Frame, x: float, y: float) -> Hit | None:
    """Return the plan's link that passes within a few pixels of this one, if any."""
    link = frame.links.nearest(x, y, _LINK_REACH) if frame.links else None
    return None if link is None else Hit(Kind.LINK, link)


def profiled_link_at(frame: Frame, x: float, y: float) -> Hit | None:
    """Return the plan's link at this pixel, if it has a profile to show."""
    return None if frame.grades is None else link_at(frame, x, y)


def link_selection_at(frame: Frame, x: float, y: float) -> Selection | None:
    """Return what selects the link drawn here: itself if it is the plan's, or else its two ends.

    The selection is empty for a measured link that does not run between two sites.
    """
    if hit := link_at(frame, x, y):
        return Selection(Kind.LINK, np.array([hit.item]))
    picture, ends = frame.picture, list[Hit | None]()
    if picture.resilience and picture.plan and picture.display.weak_points:
        spare, count = spare_links(picture.resilience, picture.plan), len(frame.stations.points)
        if (link := pixel_links(frame, spare).nearest(x, y, _LINK_REACH)) is not None:
            ends = [
                Hit(Kind.STATION, node) if node < count else Hit(Kind.RELAY, node - count)
                for node in spare[link].tolist()
            ]
    row = nearest_line(*measured_pieces(frame), x, y, _LINK_REACH)
    if picture.agreement and row is not None and not ends:
        ends = [_site_at(frame, place) for place in picture.agreement.measurements.ends[row]]
    if not ends:
        return None
    one, other = ends
    if one is None or other is None or one == other:
        return Selection()
    return Selection(one.kind, np.array([one.item])).toggled(*other, may_pair=True)


def _site_at(frame: Frame, place: Floats) -> Hit | None:
    (x,), (y,) = frame.view.pixels(place[None])
    for kind in (Kind.STATION, Kind.RELAY, Kind.CANDIDATE):
        sites = PixelPoints(frame.sites(kind).points, frame.view)  # where they truly stand
        if near := sites.nearest(x, y, _SAME_SITE / frame.view.length_per_pixel):
            return Hit(kind, near[1])
    return None


def anything_at(frame: Frame, x: float, y: float) -> Hit | None:
    """Return the site at a pixel, or failing that the link, or failing that the zone."""
    return mark_at(frame, x, y) or link_at(frame, x, y) or zone_at(frame, x, y)


def node_of(frame: Frame, hit: Hit) -> int | None:
    """Return a station's or a relay's number among the ends of links; None for other hits."""
    first = {Kind.STATION: 0, Kind.RELAY: len(frame.stations.points)}.get(hit.kind)
    return None if first is None else first + hit.item


def describe(frame: Frame, hit: Hit) -> str:
    """Return the one-line label that shows when the cursor rests on `hit`."""
    scenario, plan = frame.picture.scenario, frame.picture.plan
    resilience = frame.picture.resilience
    node = node_of(frame, hit) if resilience and not len(resilience.unjoined) else None
    if plan and resilience and node is not None and (resilience.lost[node] or not plan.goal.stands):
        lost = int(resilience.lost[node])
        cost = f"its loss cuts off {counted(lost, 'station') if lost else 'no other station'}"
        if (shares := resilience.cover_lost) is not None:
            others = f", with {counted(lost, 'site')} behind it" if lost else ""
            cost = f"if it fails, {percent(shares[node])} of the whole is lost{others}"
        is_base = plan.cover and len(scenario.stations) == 1 and node == 0 and len(plan.links)
        if is_base or (len(plan.links) and scenario.gateways.tolist() == [node]):
            cost = f"the only {'station' if is_base else 'gateway'}: all depend on it"
        return f"{plan.node_name(scenario.stations, node)} · {cost}"
    if hit.kind is Kind.STATION:
        role = Role.REPEATS if frame.roles is None else Role(frame.roles[hit.item])
        blur = scenario.stations.blurs[hit.item] if BLUR in scenario.stations.columns else 0
        blurred = f" · blurred by {scenario.length_format(blur, 2)}" if blur else ""
        return scenario.stations.name(hit.item) + _ROLES.get(role, "") + blurred
    if hit.kind is Kind.CANDIDATE:
        return f"{scenario.rules.candidates.name(hit.item)} · candidate site"
    if hit.kind is Kind.ZONE:
        return f"{scenario.rules.zones[hit.item].name} · keep out"
    if hit.kind is Kind.RELAY or plan is None:
        pinned = plan is None or hit.item < plan.pinned
        return f"{frame.picture.relays.name(hit.item)} · {'pinned' if pinned else 'drag to pin'}"
    stations = frame.picture.planned_for or scenario.stations
    ends = " – ".join(plan.node_name(stations, node) for node in plan.links[hit.item])
    text = f"{scenario.length_format(plan.lengths[hit.item])} · {ends}"
    if plan.is_heard[hit.item]:
        return f"Heard · {text}"
    if plan.forecast is None:
        return text
    return f"{loss_and_margin(plan.forecast, hit.item, scenario.radio)} · {text}"
