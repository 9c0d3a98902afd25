"""Features as keep-out zones: polygons, rings, closed paths and circles."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.parsing.systems import system_of, to_degrees
from planner.files.readers.collector import tidy
from planner.files.readers.degrees import fits_degrees
from planner.files.readers.headings import words_of
from planner.files.readers.layers.feature import (
    Feature,
    Gatherer,
    GeometryKind,
    Polygons,
    Position,
    Shape,
)
from planner.files.readers.layers.outlines import encloses
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.globe.longitudes import wrapped
from planner.model.limits import MAX_COORDINATE, MAX_ZONE_CORNERS, MAX_ZONES
from planner.model.places.zone import Zone
from planner.model.units import counted

_CIRCLE_CORNERS = 72
_NEAR_ORIGIN = 5.0  # degrees from 0, 0, within which there is only sea
_RADIUS = {"radius", "radio", "rayon", "raggio", "raio", "straal", "radie", "promien", "buffer"}
_METRES_IN = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
    **dict.fromkeys(("nm", "nmi"), 1852.0),
}
_LENGTH = re.compile(r"(\d+(?:\.\d*|,\d{1,2})?(?:e[-+]?\d+)?) ?([a-z]*)")


class _Outline(NamedTuple):
    name: str
    polygons: Polygons
    centres: Floats  # of circles
    radius: float  # metres on a map
    system: str

    @property
    def arrays(self) -> list[Floats]:
        return [self.centres, *(ring for polygon in self.polygons for ring in polygon)]


class ZoneGatherer(Gatherer):
    """Keeps the features that enclose ground, and makes keep-out zones of them."""

    wants_outlines = True

    def __init__(self, geographic: bool, epsg: int | None = None) -> None:
        """Gather for a map or a plane. `epsg` is the grid of corners that are not in degrees."""
        super().__init__()
        self._geographic, self._epsg = geographic, epsg
        self._outlines: list[_Outline] = []
        self._corners = self._paths = 0
        self._layers: dict[str, None] = {}

    def _take(self, feature: Feature) -> None:
        """Keep a feature's polygons, or its points with a radius, as one zone's outline."""
        name = feature.name if feature.role == roles.ZONE else tidy(feature.name)
        name = name.encode(errors="replace").decode() or f"Zone {len(self._outlines) + 1}"
        if feature.role not in ("", roles.ZONE) and GeometryKind.POLYGON not in {
            s.kind for s in feature.shapes
        }:
            self.passed_over[feature.role] += 1
            return
        try:
            polygons, centres, others = self._split(feature)
            # Beside an outline, a point is where its label goes.
            radius = _radius(feature.properties) if centres and not polygons else 0.0
        except PlannerError as error:
            raise PlannerError(f"Zone {brief(name)} {error}") from None
        if not (polygons or radius):
            self.passed_over.update([GeometryKind.POINT] * len(centres) + others)
            if not (centres or others):
                self.passed_over[f"empty {self.noun}"] += 1
            return
        self.passed_over.update(others)
        circles = np.array(centres) if radius else NO_POINTS
        outline = _Outline(name, polygons, circles, radius, feature.system)
        self._corners += sum(map(len, outline.arrays)) + _CIRCLE_CORNERS * len(circles)
        if len(self._outlines) == MAX_ZONES or self._corners > MAX_ZONE_CORNERS:
            raise PlannerError(
                f"It is past the limit of {MAX_ZONES:,} zones with {MAX_ZONE_CORNERS:,} corners."
            )
        self._outlines.append(outline)
        self._layers[feature.layer] = None

    def _split(self, feature: Feature) -> tuple[Polygons, list[Position], list[str]]:
        """Return a feature's polygons, its points, and the kinds of its other shapes."""
        polygons, points, others = [], [], []
        for shape in feature.shapes:
            if shape.kind == GeometryKind.UNREADABLE:
                raise PlannerError(f"has a shape that cannot be read: {shape.fault}.")
            if shape.position:
                points.append(shape.position)
            elif shape.kind == GeometryKind.POLYGON:
                polygons += shape.parts()
            elif shape.kind == GeometryKind.LINE:
                paths = self._paths_of(shape)
                closed = [[path] for path in paths if encloses(path, self._geographic)]
                polygons += closed
                self._paths += len(closed)
                others += ["open line"] * (len(paths) - len(closed))
            else:
                others.append(shape.kind)
        return polygons, points, others

    def _paths_of(self, line: Shape) -> list[Floats]:
        """Return a line's paths, less the points that a receiver logged while it had no fix."""
        paths = [path for path, *_ in line.parts()]
        corners = np.concatenate([NO_POINTS, *paths])
        sizes = np.abs(corners).sum(axis=1)
        if not (is_lost := np.isnan(sizes) | (sizes == 0)).any():
            return paths
        least = 0 if self._geographic and not (sizes[~is_lost] < _NEAR_ORIGIN).any() else -1
        kept = [path[np.abs(path).sum(axis=1) > least] for path in paths]
        self.passed_over += Counter({"lost position": len(corners) - sum(map(len, kept))})
        return kept

    def zones(self) -> tuple[tuple[Zone, ...], list[str]]:
        """Return the zones, and notices. For a plane, coordinates are taken as they stand."""
        if not self._outlines:
            causes = ["No polygons, closed paths or circles were found.", *self._account()]
            raise PlannerError(" ".join(causes))
        arrays = ((each.system, ring) for each in self._outlines for ring in each.arrays)
        self._convert(arrays, "zones")
        zones = []
        for outline in self._outlines:
            self._require_sound(outline.arrays, f"Zone {brief(outline.name)}")
            circles = [[self._circle(outline, centre)] for centre in outline.centres]
            zone, notice = Zone.of(outline.name, outline.polygons + circles, self._geographic)
            zones.append(zone)
            self.notices += [notice] if notice else []
        return tuple(zones), [*self.notices, *self._readings(), *self._account()]

    def _account(self) -> list[str]:
        things = ", ".join(counted(count, kind) for kind, count in self.passed_over.items())
        return [f"Not imported: {things}."] if things else []

    def _readings(self) -> list[str]:
        """Return notices on what was taken for a zone: circles, closed paths and layers."""
        lines = []
        if circles := [outline for outline in self._outlines if outline.radius]:
            count = sum(len(each.centres) for each in circles)
            unit = " m" if self._geographic else ""
            lines.append(
                f"Took {counted(count, 'point')} with a radius for a circle: "
                f"{brief(circles[0].name)} reaches {circles[0].radius:,g}{unit} from its centre."
            )
        if self._paths:
            lines.append(f"Took {counted(self._paths, 'closed path')} for the ground inside.")
        if len(self._layers) > 1 and self.noun != "placemark":
            layers = ", ".join(map(brief, list(self._layers)[:20]))
            lines.append(f"Took the zones of {counted(len(self._layers), 'layer')}: {layers}.")
        return lines

    def _convert(self, arrays: Iterable[tuple[str, Floats]], noun: str) -> None:
        """On a map, convert corners from their systems to degrees, in place. A given grid wins."""
        by_system: dict[str, list[Floats]] = {}
        for system, ring in arrays if self._geographic else ():
            by_system.setdefault(system or self.system, []).append(ring)
        for system, rings in by_system.items():
            corners = np.concatenate(rings)
            if self._epsg and (
                not fits_degrees(*corners.T) or system_of(str(self._epsg)).in_degrees
            ):
                system = f"EPSG:{self._epsg}"
            corners, notices = to_degrees(corners, system)
            self.notices += [notice.replace("The sites", f"The {noun}") for notice in notices]
            for ring, end in zip(rings, np.cumsum(list(map(len, rings))), strict=True):
                if len(ring):
                    ring[:] = corners[end - len(ring) : end]

    def _require_sound(self, arrays: list[Floats], zone: str) -> None:
        """Raise PlannerError if a corner of this zone or line cannot be on the surface."""
        sizes = np.abs(np.concatenate([NO_POINTS, *arrays]))
        if self._geographic and not (sizes <= (360, 90)).all():
            advice = (
                "Its latitude seems to come first; longitude must."
                if (sizes <= (90, 180)).all()
                else "Save it in WGS 84, or name its grid: in a .prj file, a crs, or by its code "
                "(--epsg)."
            )
            raise PlannerError(f"{zone} is not in longitude and latitude. {advice}")
        if not (sizes <= MAX_COORDINATE).all():
            raise PlannerError(f"{zone} has a corner that is not a finite number.")

    def _circle(self, outline: _Outline, centre: Floats) -> Floats:
        """Return a ring whose sides touch the circle from outside, so none of it is left out."""
        bearings = np.linspace(0, -360, _CIRCLE_CORNERS, endpoint=False)
        reach = outline.radius / math.cos(math.pi / _CIRCLE_CORNERS)
        if not self._geographic:
            angles = np.radians(bearings)
            corners: Floats = centre + reach * np.column_stack([np.sin(angles), np.cos(angles)])
            return corners
        from planner.geometry.globe.geodesy import travel

        if reach > (90 - abs(centre[1])) * 110_000:
            raise PlannerError(f"Zone {brief(outline.name)} is a circle that reaches a pole.")
        # Sides that are straight in degrees sag a little.
        lengths = np.full(_CIRCLE_CORNERS, reach * 1.001)
        corners = travel(np.tile(centre, (_CIRCLE_CORNERS, 1)), bearings, lengths)
        corners[:, 0] = wrapped(corners[:, 0], centre[0])
        return corners


def _radius(properties: Mapping[str, Any]) -> float:
    """Return the radius that the properties give, in metres if it has a unit, or else 0."""
    named = {key: words_of(key) for key, value in properties.items() if value not in (None, "")}
    about = [key for key, words in named.items() if _RADIUS.intersection(words)]
    units = [key for key, words in named.items() if {"unit", "units", "uom"}.intersection(words)]
    # A marker's radius is a size on the screen.
    keys = [key for key in about if key not in units and not {"marker", "px"} & {*named[key]}]
    if not keys:
        return 0.0
    key = min(keys, key=lambda each: len(named[each]))
    value = properties[key]
    found = type(value) in (str, int, float) and _LENGTH.fullmatch(str(value).strip().lower())
    if found:
        said = [str(properties[each]) for each in units if each in about or len(named[each]) == 1]
        said += [word for word in reversed(named[key]) if word in _METRES_IN]
        factor = _METRES_IN.get((found[2] or next(iter(said), "m")).strip().lower())
        if factor and (radius := float(found[1].replace(",", ".")) * factor) <= MAX_COORDINATE:
            return radius
    raise PlannerError(f"has {brief(value)} for its {brief(key)}, which is no clear length.")
