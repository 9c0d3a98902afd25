"""What goes into every export, as batches of plain values."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.files import roles
from planner.files.chunks import default_names, names_of, stretches
from planner.geometry.arrays import Floats
from planner.model.plan import Plan
from planner.model.rules import RELAY_PREFIX, Zone
from planner.model.scenario import Scenario
from planner.model.sites import Sites

GENERATOR = "Relay Planner"

Position = tuple[float, float]


class Link(NamedTuple):
    start_name: str
    end_name: str
    length: float  # metres on a map
    bearing: float  # degrees clockwise from north, which on a plane is +y
    is_bottleneck: bool
    start: Position
    end: Position

    @property
    def name(self) -> str:
        return f"{self.start_name} – {self.end_name}"


Site = tuple[str, float, float]  # name, x, y


def site_groups(scenario: Scenario, plan: Plan | None) -> list[tuple[str, Iterator[list[Site]]]]:
    """Each role that has any sites, with its sites in batches."""
    relays = scenario.rules.pins.points if plan is None else plan.relays
    pins = len(scenario.rules.pins)
    groups = (
        (roles.STATION, scenario.stations, 0),
        (roles.PIN, Sites(relays[:pins], prefix=RELAY_PREFIX), 0),
        (roles.RELAY, Sites(relays[pins:], prefix=RELAY_PREFIX), pins),
        (roles.CANDIDATE, scenario.rules.candidates, 0),
    )
    return [(role, _batches(sites, before)) for role, sites, before in groups if len(sites)]


def _batches(sites: Sites, before: int) -> Iterator[list[Site]]:
    """Unnamed sites are numbered on from the `before` that precede them."""
    for rows in stretches(len(sites)):
        numbers = slice(rows.start + before, rows.stop + before)
        names = default_names(sites.prefix, numbers).tolist() if before else names_of(sites, rows)
        yield list(zip(names, *sites.points[rows].T.tolist(), strict=True))


def link_batches(scenario: Scenario, plan: Plan | None) -> Iterator[list[Link]]:
    """Longest first."""
    if plan is None:
        return
    stations = scenario.stations
    nodes, order = plan.nodes(stations.points), np.argsort(-plan.lengths, kind="stable")

    for rows in stretches(len(order)):
        chosen = order[rows]
        first, second = plan.links[chosen].T
        starts, ends = nodes[first], nodes[second]
        figures = (
            plan.lengths[chosen],
            _bearings(starts, ends, scenario.geographic),
            plan.is_bottleneck[chosen],
            starts,
            ends,
        )
        names = (map(scenario.node_name, first.tolist()), map(scenario.node_name, second.tolist()))
        yield list(map(Link, *names, *(column.tolist() for column in figures)))


def _bearings(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    if geographic:
        from planner.geometry.globe.geodesy import bearings_and_lengths

        return bearings_and_lengths(starts, ends)[0]
    bearings: Floats = np.degrees(np.arctan2(*(ends - starts).T)) % 360
    return bearings


_STRAIGHT_ENOUGH = 50_000.0  # metres of a geodesic that may be drawn straight in degrees


def map_lines(link: Link, metric: str) -> list[list[Position]]:
    """The link's course, as lines that are straight in degrees and cut at the 180th meridian."""
    crosses = abs(link.end[0] - link.start[0]) > 180
    if metric == "rectilinear":
        course = [link.start, (link.end[0], link.start[1]), link.end]
    elif link.length > _STRAIGHT_ENOUGH:
        from planner.geometry.globe.geodesy import ellipsoid

        between = ellipsoid().npts(*link.start, *link.end, int(link.length / _STRAIGHT_ENOUGH))
        course = [link.start, *between, link.end]
    else:
        course = [link.start, link.end]
    if not crosses:
        return [course]
    lines = [[course[0]]]
    for (x0, y0), (x1, y1) in pairwise(course):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            span = x1 + 2 * edge - x0
            latitude = y0 + (y1 - y0) * (edge - x0) / span if span else y0
            lines[-1].append((edge, latitude))
            lines.append([(-edge, latitude)])
        lines[-1].append((x1, y1))
    return lines


def map_polygons(zone: Zone) -> list[list[list[Position]]]:
    """Polygons of closed rings, shells anticlockwise, and cut at the 180th meridian."""
    import shapely
    from shapely.affinity import translate

    west, _, east, _ = zone.outline.bounds
    parts = list(zone.outline.geoms)
    if west < -180 or east > 180:
        pieces = [
            translate(zone.outline, turn).intersection(shapely.box(-180, -90, 180, 90))
            for turn in (0, -360, 360)
        ]
        parts = [part for part in shapely.get_parts(pieces) if part.area]
    return [
        [np.array(ring.coords).tolist() for ring in (part.exterior, *part.interiors)]
        for part in shapely.orient_polygons(parts)
    ]
