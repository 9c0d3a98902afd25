"""Features as areas and lines: what to cover, or where to hold relays."""

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers.layers.choice import is_in_layer, listed
from planner.files.readers.layers.feature import Feature, GeometryKind
from planner.files.readers.layers.osm import CREDIT, NOUN, is_road, is_tunnel
from planner.files.readers.layers.properties import Properties
from planner.files.readers.layers.zones import ZoneGatherer
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.limits import MAX_SHAPE_CORNERS
from planner.model.places.shapes import Shapes
from planner.model.units import counted

_FROM_OPENSTREETMAP = {"highway", "@id", "osm_id"}  # fields that its exports have


class ShapeGatherer(ZoneGatherer):
    """Keeps features as areas and lines. A line stays a line, even if it is closed.

    Of OpenStreetMap's data, only the roads are taken if there are any.
    """

    wants_lines = True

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
        self._line_corners, self._credit, self._properties = 0, "", Properties()
        self.has_shapes = False  # an area or a line was met, even one that could not be read
        self._fault: PlannerError | None = None  # which does not matter if roads are found

    def _take(self, feature: Feature) -> None:
        """Keep the lines and areas of a feature in the wanted layer, but no footpath."""
        if self.layer is not None and not is_in_layer(feature.layer, self.layer):
            if any(
                shape.kind in (GeometryKind.LINE, GeometryKind.POLYGON) for shape in feature.shapes
            ):
                self.other_layers[feature.layer] = None
            return
        is_osm, properties = self.noun == NOUN, feature.properties
        if is_osm or _FROM_OPENSTREETMAP & properties.keys():
            self._credit = CREDIT
        is_way, forms = is_osm and "highway" in properties, {it.kind for it in feature.shapes}
        if is_tunnel(properties) or (is_way and not is_road(properties)):
            self.passed_over["tunnel" if is_tunnel(properties) else "footpath"] += 1
            self.has_shapes |= GeometryKind.LINE in forms
            return
        lines = [
            shape
            for shape in feature.shapes
            if shape.kind == GeometryKind.LINE and not feature.role
        ]
        try:
            paths = [path for line in lines for path in self._paths_of(line) if len(path) > 1]
        except PlannerError as error:
            self.has_shapes = True
            raise PlannerError(f"Line {brief(feature.name or self.count)} {error}") from None
        self._line_corners += sum(map(len, paths))
        self._lines[is_way] += [(feature.system, it) for it in paths]
        others, before = [it for it in feature.shapes if it not in lines], len(self._outlines)
        try:
            if others:
                super()._take(feature._replace(shapes=others))
        except PlannerError as error:
            self._fault = self._fault or error
        if len(self._outlines) > before and not is_osm:
            self._properties.add(before, properties)
        self.has_shapes |= bool(paths or self._outlines) or GeometryKind.POLYGON in forms
        if self._line_corners > MAX_SHAPE_CORNERS:
            raise PlannerError(
                f"Its lines are past the limit of {MAX_SHAPE_CORNERS:,} corners. Cut out the part "
                "that you need."
            )

    def shapes(self) -> tuple[Shapes, list[str]]:
        """Return the areas and lines, and notices. On a plane, coordinates stand as they are."""
        if roads := self._lines[True]:
            lines = self._converted(roads)
            taken = (
                f"Took {counted(len(lines), 'road')}, tracks among them, but no paths or tunnels."
            )
            return Shapes((), lines, CREDIT), [*self.notices, taken]
        if self._fault:
            raise self._fault
        lines = self._converted(self._lines[False])
        if not (lines or self._outlines):
            if self.other_layers:
                named = list(filter(None, self.other_layers))
                others = f"only {listed(named)}" if named else "nor any other"
                raise PlannerError(f"There is no layer {brief(self.layer)} with shapes, {others}.")
            raise PlannerError(" ".join(["No areas or lines were found.", *self._account()]))
        areas, notices = self.zones() if self._outlines else ((), self.notices + self._account())
        rows, known = np.arange(len(areas)), self._properties
        columns = {key: known.column(key, rows) for key in known.key_counts(rows)}
        return Shapes(areas, lines, self._credit, columns), notices

    def _converted(self, lines: list[tuple[str, Floats]]) -> tuple[Floats, ...]:
        """Return the lines in the scenario's coordinates, from each one's own system."""
        self._convert(lines, "lines")
        self._require_sound(converted := [path for _, path in lines], "A line")
        for path in converted if self._geographic else ():
            if abs(path[0, 0]) > 150:
                path[:, 0] = np.unwrap(path[:, 0], period=360)
        return tuple(converted)
