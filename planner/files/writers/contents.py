"""What goes into every export, as batches of plain values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy as np

from planner.files import roles
from planner.files.chunks import default_names, known, names_of, stretches
from planner.geometry.arrays import Floats, Ints
from planner.model.plan import Plan
from planner.model.rules import RELAY_PREFIX, Zone
from planner.model.scenario import Scenario
from planner.model.sites import Sites
from planner.model.units import LossFormat
from planner.terrain.radio import Grade

GENERATOR = "Relay Planner"

Position = tuple[float, float]
# What terrain adds to a site or a link, by its name in every format. None is unknown.
Properties = Mapping[str, float | str | None]

ANTENNA, GROUND = roles.ANTENNA_HEIGHT, "ground_elevation_m"
LOSS, MARGIN, GRADE = "loss_db", "margin_db", "grade"
MASTS = (f"from_{ANTENNA}", f"to_{ANTENNA}")


class Link(NamedTuple):
    start_name: str
    end_name: str
    length: float  # metres on a map
    bearing: float  # degrees clockwise from north, which on a plane is +y
    is_bottleneck: bool
    start: Position
    end: Position
    figures: Properties

    @property
    def name(self) -> str:
        return f"{self.start_name} – {self.end_name}"


Site = tuple[str, float, float, Properties]  # name, x, y


def site_fields(scenario: Scenario) -> tuple[str, ...]:
    """The names of each site's figures."""
    if scenario.ground:
        return ANTENNA, GROUND
    every = (scenario.stations, scenario.rules.pins, scenario.rules.candidates)
    return (ANTENNA,) if any(sites.own_heights is not None for sites in every) else ()


def link_fields(plan: Plan) -> tuple[str, ...]:
    return () if plan.losses is None else (LOSS, MARGIN, GRADE, *MASTS)


def site_groups(scenario: Scenario, plan: Plan | None) -> list[tuple[str, Iterator[list[Site]]]]:
    """Each role that has any sites, with its sites in batches."""
    relays = scenario.rules.pins.points if plan is None else plan.relays
    pins, masts = len(scenario.rules.pins), _own_heights(scenario, relays)
    groups = (
        (roles.STATION, scenario.stations, 0),
        (roles.PIN, Sites(relays[:pins], None, RELAY_PREFIX, masts[:pins]), 0),
        (roles.RELAY, Sites(relays[pins:], None, RELAY_PREFIX, masts[pins:]), pins),
        (roles.CANDIDATE, scenario.rules.candidates, 0),
    )
    return [
        (role, _batches(scenario, role, sites, before))
        for role, sites, before in groups
        if len(sites)
    ]


def _own_heights(scenario: Scenario, relays: Floats) -> Floats:
    """Those that relays have from a pin or a candidate site, and so keep under any default."""
    one, other = (
        replace(scenario, stations=Sites.of(), relay_height=default).antenna_heights(relays)
        for default in (0, 1)
    )
    return np.where(one == other, one, np.nan)


def _batches(scenario: Scenario, role: str, sites: Sites, before: int) -> Iterator[list[Site]]:
    """Unnamed sites are numbered on from the `before` that precede them."""
    ground, fields = scenario.ground, site_fields(scenario)
    default = scenario.station_height if role == roles.STATION else scenario.relay_height
    heights = sites.heights(default if ground else np.nan)
    for rows in stretches(len(sites)):
        numbers = slice(rows.start + before, rows.stop + before)
        names = default_names(sites.prefix, numbers).tolist() if before else names_of(sites, rows)
        columns = [known(heights[rows])] if fields else []
        if ground:
            columns.append(known(ground.at(sites.points[rows]).round(2)))
        xs, ys = sites.points[rows].T.tolist()
        yield list(zip(names, xs, ys, _by_name(fields, columns), strict=False))


def _by_name(fields: tuple[str, ...], columns: Sequence[Sequence[Any]]) -> Iterator[Properties]:
    if not fields:
        return repeat({})
    return (dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True))


def link_batches(scenario: Scenario, plan: Plan | None) -> Iterator[list[Link]]:
    """Worst first, in the plan's metric."""
    if plan is None:
        return
    nodes, order = plan.nodes(scenario.stations.points), np.argsort(-plan.costs, kind="stable")
    margins, grades = plan.margins(scenario.radio), plan.grades(scenario.radio)
    masts = scenario.antenna_heights(plan.relays)

    def judged(chosen: Ints) -> list[Sequence[Any]]:
        if plan.losses is None or margins is None or grades is None:
            return []
        return [
            known(plan.losses[chosen].round(2)),
            known(margins[chosen].round(2)),
            grade_names(grades[chosen]),
            *masts[plan.links[chosen]].T.tolist(),
        ]

    for rows in stretches(len(order)):
        chosen = order[rows]
        first, second = plan.links[chosen].T
        starts, ends = nodes[first], nodes[second]
        columns = (
            plan.lengths[chosen],
            _bearings(starts, ends, scenario.geographic),
            plan.is_bottleneck[chosen],
            starts,
            ends,
        )
        names = (map(scenario.node_name, first.tolist()), map(scenario.node_name, second.tolist()))
        figures = _by_name(link_fields(plan), judged(chosen))
        yield list(map(Link, *names, *(column.tolist() for column in columns), figures))


def grade_names(grades: Ints) -> list[str]:
    names = [grade.name.lower() for grade in Grade]
    return [names[grade] for grade in grades.tolist()]


def site_text(figures: Properties) -> str:
    """Its figures in words, for a format that people browse; empty if it has none."""
    parts = []
    if figures.get(ANTENNA) is not None:
        parts.append(f"Antenna {figures[ANTENNA]:g} m above ground.")
    if GROUND in figures:
        known_ground = figures[GROUND] is not None
        parts.append(
            f"Ground {figures[GROUND]:.0f} m above sea level."
            if known_ground
            else "Ground unknown."
        )
    return " ".join(parts)


def link_text(link: Link, scenario: Scenario) -> str:
    text = f"{scenario.length_format(link.length)}, bearing {link.bearing:.1f}°"
    if not link.figures:
        return text
    loss, margin, show = link.figures[LOSS], link.figures[MARGIN], LossFormat()
    if not (isinstance(loss, float) and isinstance(margin, float)):
        return f"{text}. Loss unknown: it crosses ground with no elevation."
    return f"{text}. Loss {show(loss)}, margin {show(margin)}: {link.figures[GRADE]}."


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
