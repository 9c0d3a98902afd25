"""Features as areas and lines: what to cover, or where to hold relays."""

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers.layers.choice import is_in_layer, listed
from planner.files.readers.layers.feature import LINE, POLYGON, Feature
from planner.files.readers.layers.osm import CREDIT, NOUN, is_road
from planner.files.readers.layers.zones import ZoneGatherer
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.limits import MAX_COORDINATE, MAX_SHAPE_CORNERS
from planner.model.places.shapes import Shapes
from planner.model.units import counted

_FROM_OPENSTREETMAP = {"highway", "@id", "osm_id"}  # fields that its exports have


class ShapeGatherer(ZoneGatherer):
    """Keeps features as areas and lines. A line stays a line, even if it is closed.

    Of OpenStreetMap's data, only the roads are taken if there are any.
    """

    def __init__(
        self,
        geographic: bool,
        around: Floats = NO_POINTS,
        epsg: int | None = None,
        layer: str | None = None,
    ) -> None:
        """Gather one `layer` or all. Of a PBF extract, the part `around` these places is read."""
        super().__init__(geographic, epsg)
        self.around, self.layer = around, layer
        self.other_layers: dict[str, None] = {}  # that have shapes, and were not asked for
        self._lines: dict[bool, list[tuple[str, Floats]]] = {False: [], True: []}  # by being roads
        self._line_corners, self._credit = 0, ""

    @property
    def has_shapes(self) -> bool:
        """Return whether any area or line has been gathered."""
        return bool(self._outlines or self._line_corners)

    def _take(self, feature: Feature) -> None:
        """Keep the lines and areas of a feature in the wanted layer, but no footpath."""
        if self.layer is not None and not is_in_layer(feature.layer, self.layer):
            if any(shape.kind in (LINE, POLYGON) for shape in feature.shapes):
                self.other_layers[feature.layer] = None
            return
        is_osm, properties = self.noun == NOUN, feature.properties
        if is_osm or _FROM_OPENSTREETMAP & properties.keys():
            self._credit = CREDIT
        if is_osm and "highway" in properties and not is_road(properties):
            self.passed_over["footpath"] += 1
            return
        lines = [shape for shape in feature.shapes if shape.kind == LINE and not feature.role]
        try:
            paths = [path for line in lines for path, *_ in line.parts() if len(path) > 1]
        except PlannerError as error:
            raise PlannerError(f"Line {brief(feature.name or self.count)} {error}") from None
        self._line_corners += sum(map(len, paths))
        if self._line_corners > MAX_SHAPE_CORNERS:
            raise PlannerError(
                f"Its lines are past the limit of {MAX_SHAPE_CORNERS:,} corners. Cut out the part "
                "that you need."
            )
        self._lines[is_osm and "highway" in properties] += [
            (feature.system, each) for each in paths
        ]
        if others := [shape for shape in feature.shapes if shape not in lines]:
            super()._take(feature._replace(shapes=others))

    def shapes(self) -> tuple[Shapes, list[str]]:
        """Return the areas and lines, and notices. On a plane, coordinates stand as they are."""
        if roads := self._lines[True]:
            lines = self._converted(roads)
            taken = f"Took {counted(len(lines), 'way')}: roads and tracks, but no paths or tunnels."
            return Shapes((), lines, CREDIT), [*self.notices, taken]
        lines = self._converted(self._lines[False])
        if not (lines or self._outlines):
            if self.other_layers:
                named = list(filter(None, self.other_layers))
                others = f"only {listed(named)}" if named else "nor any other"
                raise PlannerError(f"There is no layer {brief(self.layer)} with shapes, {others}.")
            raise PlannerError(" ".join(["No areas or lines were found.", *self._account()]))
        areas, notices = self.zones() if self._outlines else ((), self.notices + self._account())
        return Shapes(areas, lines, self._credit), notices

    def _converted(self, lines: list[tuple[str, Floats]]) -> tuple[Floats, ...]:
        """Return the lines in the scenario's coordinates, from each one's own system."""
        converted: list[Floats] = []
        for system in dict.fromkeys(system for system, _ in lines):
            paths = [path for own, path in lines if own == system]
            corners = np.concatenate(paths)
            if self._geographic:
                corners, notices = self._in_degrees(corners, system or self.system)
                self.notices += [notice.replace("The sites", "The lines") for notice in notices]
            if not (np.abs(corners) <= ((360, 90) if self._geographic else MAX_COORDINATE)).all():
                raise PlannerError(
                    "A line is not in longitude and latitude. Save it in WGS 84, or name its "
                    "grid: in a .prj file, a crs, or by its code (--epsg)."
                    if self._geographic
                    else "A line has a corner that is not a finite number."
                )
            converted += np.split(corners, np.cumsum(list(map(len, paths)))[:-1])
        for path in converted if self._geographic else ():
            if abs(path[0, 0]) > 150:
                path[:, 0] = np.unwrap(path[:, 0], period=360)
        return tuple(converted)
