"""A feature as every reader of layers hands it on, whether sites or zones are wanted."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files import roles
from planner.files.readers.headings import best_name
from planner.geometry.arrays import Floats

POINT, LINE, POLYGON, UNREADABLE = "point", "line", "polygon", "unreadable"
SEPARATOR = "/"  # between a folder and one inside it

Position = tuple[float, float]
Polygons = list[list[Floats]]  # each a shell, then holes


class Shape(NamedTuple):
    kind: str  # one of the four above, or the noun for something that is only counted
    position: Position | None = None
    # Parsed only on demand. A line's paths come as shells. An error goes on from "Zone 'A' ".
    parts: Callable[[], Polygons] = list
    fault: str = ""  # what an unreadable one holds


class Feature(NamedTuple):
    properties: Mapping[str, Any]
    shapes: Sequence[Shape]
    layer: str = ""
    system: str = ""  # its coordinate system, if that is not the whole file's
    name_key: str = ""  # the property that the format itself keeps for a name

    @property
    def naming(self) -> str:
        """The property that names it."""
        for key in (self.name_key, best_name(tuple(self.properties)), "id"):
            if key and type(value := self.properties.get(key)) in (str, int, float) and value != "":
                return key
        return ""

    @property
    def name(self) -> str:
        return str(self.properties[key]) if (key := self.naming) else ""

    @property
    def role(self) -> str:
        """Empty unless it is one that our exports write."""
        role = self.properties.get(roles.FIELD)
        return role if isinstance(role, str) and role in roles.ALL else ""


class Gatherer:
    """Takes a file's features, one by one."""

    wants_outlines = False

    def __init__(self) -> None:
        self.noun = "feature"
        self.system = ""  # of the whole file; empty for degrees
        self.notices: list[str] = []
        self.passed_over: Counter[str] = Counter()
        self.count = 0
        self.saw_shapes = False

    def add(self, feature: Feature) -> None:
        self.count += 1
        self.saw_shapes = self.saw_shapes or bool(feature.shapes)
        self._take(feature)

    def _take(self, feature: Feature) -> None:
        raise NotImplementedError


def enclosed(paths: list[Floats]) -> Polygons:
    """Return the ground inside paths that join end to end. A ring in another is a hole."""
    import shapely

    paths = [path for path in paths if len(path) > 1]
    ends = Counter(tuple(path[at]) for path in paths for at in (0, -1))
    area = shapely.build_area(shapely.node(shapely.MultiLineString(paths)))
    if area.is_empty or any(count % 2 for count in ends.values()):
        raise PlannerError("has an outline that does not close.")
    parts = map(shapely.get_rings, shapely.get_parts(area))
    return [[shapely.get_coordinates(ring) for ring in rings] for rings in parts]


def nested_rings(rings: list[Floats]) -> Polygons:
    """Esri's flat list as polygons: a shell runs clockwise, and a hole lies in one."""
    import shapely

    if len(rings) < 2 or any(len(ring) < 3 or not np.isfinite(ring).all() for ring in rings):
        return [[ring] for ring in rings]
    areas = np.array([shapely.Polygon(ring) for ring in rings])
    is_hole = shapely.is_ccw(shapely.get_exterior_ring(areas))
    whole, sizes = shapely.make_valid(areas), shapely.area(areas)
    tree = shapely.STRtree(whole)
    polygons = {at: [ring] for at, ring in enumerate(rings)}
    shell_of: dict[int, int] = {}
    for at in np.argsort(-sizes).tolist():
        if is_hole[at]:
            around = [int(k) for k in tree.query(whole[at], "covered_by") if sizes[k] > sizes[at]]
            # One that lies in no shell was only wound the wrong way, and is a shell itself.
            if around and (shell := min(around, key=sizes.__getitem__)) not in shell_of:
                shell_of[at] = shell
                polygons[shell] += polygons.pop(at)
    return list(polygons.values())
