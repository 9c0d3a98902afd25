"""What is to be covered, who listens there, and even samples of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats, frozen
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.surface import Surface
from planner.model.limits import MAX_TARGET_POINTS, MAX_TARGET_SPAN
from planner.model.places.shapes import Shapes
from planner.model.places.site_figures import GAIN, HEIGHT, POWER, SENSITIVITY, SiteFigure
from planner.model.places.sites import Sites
from planner.terrain.radio import checked_figure

_LEAST_STRIPS, _MOST_STRIPS = 20, 4000  # across an area
_SPREAD_POINTS = 20_000
_EVEN_STEPS = 1.324717957 ** -np.array([1.0, 2.0])  # their multiples fill a square evenly


@dataclass(frozen=True)
class Receiver:
    """The handheld of those who are covered. A figure that is None is the usual radio's."""

    height: float = 1.5
    power: float | None = None
    gain: float | None = None
    sensitivity: float | None = None

    def __post_init__(self) -> None:
        for figure, value in self.figures.items():
            label = f"The receiver's {figure.noun}"
            checked_figure(value, label, figure.least, figure.most, figure.unit)

    @property
    def figures(self) -> dict[SiteFigure, float]:
        """The figures that it has of its own, each with its value."""
        own = {
            HEIGHT: self.height,
            POWER: self.power,
            GAIN: self.gain,
            SENSITIVITY: self.sensitivity,
        }
        return {figure: value for figure, value in own.items() if value is not None}

    @property
    def as_site(self) -> Sites:
        """The receiver as one site at the origin, with its figures."""
        return Sites(np.zeros((1, 2))).with_figures({f: [v] for f, v in self.figures.items()})


class Sample(NamedTuple):
    """Places that stand for a target, each with its share of the whole."""

    points: Floats
    shares: Floats  # of the whole that each stands for


@dataclass(frozen=True, eq=False)
class Target:
    """What is to be covered: areas, routes or points, never mixed, as they share no measure."""

    shapes: Shapes = field(default_factory=Shapes)
    points: Floats = field(default_factory=lambda: NO_POINTS)
    weights: Floats | None = None  # of the points; None if all count alike

    def __post_init__(self) -> None:
        kinds = sum(map(bool, (self.shapes.areas, self.shapes.lines, len(self.points))))
        if kinds != 1:
            raise PlannerError(
                "Cover areas, routes or points, but not two of those at once."
                if kinds
                else "There is nothing to cover: no area, route or point."
            )
        if len(self.points) > MAX_TARGET_POINTS:
            raise PlannerError(f"There are more than {MAX_TARGET_POINTS:,} points to cover.")
        if self.shapes.lines and not any(np.ptp(line, axis=0).any() for line in self.shapes.lines):
            raise PlannerError("There is nothing to cover: the route has no length.")
        if (weights := self.weights) is None:
            return
        if len(bad := np.flatnonzero(~((weights >= 0) & (weights < 1e100)))):
            raise PlannerError(
                f"Point {bad[0] + 1:,} has a weight of {weights[bad[0]]:g}. A weight is a number "
                "that is not negative."
            )
        if not weights.any():
            raise PlannerError("There is nothing to cover: every weight is 0.")

    @property
    def noun(self) -> str:
        """The target in words, such as "the area"."""
        if len(self.points):
            return "the points" if self.weights is None else "the points' weight"
        return "the area" if self.shapes.areas else "the route"

    @cached_property
    def extent(self) -> Floats:
        """Its outermost corners or points, east and west and north and south."""
        points = self.points if len(self.points) else self.shapes.corners
        x = points[:, 0]
        axes = [x, wrapped(x, middle_longitude(wrapped(x))), points[:, 1]]
        return points[[pick(axis) for axis in axes for pick in (np.argmin, np.argmax)]]

    def area(self, surface: Surface) -> float:
        """Return the size of its areas, in square metres on a map; 0 for routes and points."""
        return surface.area(_separate_areas(self, surface)) if self.shapes.areas else 0.0

    def require_on_earth(self) -> None:
        """Raise PlannerError unless it is in degrees and within the greatest span allowed."""
        if (np.abs(self.extent) > (360, 90)).any():
            raise PlannerError("What is to be covered is not in longitude and latitude.")
        if np.linalg.norm(np.ptp(earth_centred(self.extent), axis=0)) > MAX_TARGET_SPAN:
            most = f"{MAX_TARGET_SPAN / 1000:,.0f} km"
            raise PlannerError(f"What is to be covered is past the limit of {most} across.")


def spread_over(areas: Shapes, weights: Floats, surface: Surface) -> Target:
    """Return points in these areas, with each area's weight shared evenly among its own."""
    import shapely

    Target(points=np.zeros((len(weights), 2)), weights=weights)  # it refuses impossible weights
    outlines, every = areas.outlines, np.arange(len(weights))
    owners = every.repeat((_SPREAD_POINTS * weights / weights.sum()).astype(int))
    least, most = np.split(shapely.bounds(outlines)[owners], 2, axis=1)
    points = least + np.arange(len(owners))[:, None] * _EVEN_STEPS % 1 * (most - least)
    shapely.prepare(outlines)
    inside = shapely.contains_xy(outlines[owners], *points.T)
    points = np.vstack(
        [points[inside], shapely.get_coordinates(shapely.point_on_surface(outlines))]
    )
    owners = np.append(owners[inside], every)
    return Target(points=surface.confined(points), weights=(weights / np.bincount(owners))[owners])


@lru_cache(maxsize=6)
def sample_of(target: Target, surface: Surface, count: int) -> Sample:
    """Return about `count` even places, or all of the points if they are no more than that."""
    if not len(target.points):
        points = _even_places(target, surface, count)
        return Sample(frozen(points), frozen(np.full(count, 1 / count)))
    weights = np.ones(len(target.points)) if target.weights is None else target.weights
    if len(rows := np.flatnonzero(weights)) <= count:
        return Sample(target.points[rows], weights[rows] / weights.sum())
    # Strip by strip, so that equal steps of weight are spread over the ground too.
    x, y = target.points.T
    order = np.lexsort((x, y.argsort().argsort() * int(count**0.5) // len(y)))
    steps = (np.arange(count) + 0.5) / count * weights.sum()
    rows, times = np.unique(np.searchsorted(weights[order].cumsum(), steps), return_counts=True)
    return Sample(target.points[order[rows]], times / count)


class Course(NamedTuple):
    """Lines that are laid end to end, with the distance along them all to each corner."""

    corners: Floats
    along: Floats  # it does not grow from the end of one line to the start of the next
    breaks: Floats  # the distances at which a line starts elsewhere than the last one ended


def _course(lines: NDArray[Any], surface: Surface) -> Course:
    """Return the course along some shapely lines."""
    import shapely

    corners, owners = shapely.get_coordinates(surface.subdivided(lines, 0.1), return_index=True)
    lengths, is_jump = surface.ruler().lengths(corners[:-1], corners[1:]), np.diff(owners) != 0
    along = np.append(0, np.where(is_jump, 0, lengths).cumsum())
    return Course(corners, along, along[1:][is_jump & np.diff(corners, axis=0).any(axis=1)])


@lru_cache(maxsize=2)
def route_of(target: Target, surface: Surface) -> Course:
    """Return the course along a target's lines."""
    return _course(target.shapes.paths, surface)


def _even_places(target: Target, surface: Surface, count: int) -> Floats:
    """Return places at equal steps along the lines, or along even strips across the areas."""
    corners, along, _ = (
        route_of(target, surface)
        if target.shapes.lines
        else _course(_strips(target, surface, count), surface)
    )
    steps = (np.arange(count) + 0.5) / count * along[-1]
    ends = np.searchsorted(along, steps)
    left = (along[ends] - steps) / (along[ends] - along[ends - 1])
    return surface.confined(corners[ends] + (corners[ends - 1] - corners[ends]) * left[:, None])


def _separate_areas(target: Target, surface: Surface) -> NDArray[Any]:
    """Return its areas as polygons that do not overlap."""
    import shapely

    areas = surface.side_by_side(target.shapes.outlines, float(target.extent[0, 0]))
    return np.asarray(shapely.get_parts(shapely.union_all(areas)))


def _strips(target: Target, surface: Surface, count: int) -> Floats:
    """Return evenly spaced lines across the target's areas, along which `count` places lie."""
    import shapely

    parts = _separate_areas(target, surface)
    west, south, east, north = shapely.bounds(parts).T
    narrowing = np.cos(np.radians(south + north) / 2) if surface.geographic else 1.0
    gap = np.sqrt((shapely.area(parts) * narrowing).sum() / count)
    height = (north - south).sum()
    gap = np.clip(gap, height / max(_MOST_STRIPS, 2 * len(parts)), height / _LEAST_STRIPS)
    # The parts' heights laid end to end, so that each gets its share of the strips.
    levels, tops = np.arange(gap / 2, height, gap), (north - south).cumsum()
    part = np.searchsorted(tops, levels)
    y = north[part] - (tops[part] - levels)
    across = shapely.linestrings(np.column_stack([west[part], y, east[part], y]).reshape(-1, 2, 2))
    return np.asarray(shapely.get_parts(shapely.intersection(across, parts[part])))
