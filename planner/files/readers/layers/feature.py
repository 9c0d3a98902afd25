"""A feature as every reader of layers hands it on, whether sites or zones are wanted."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from planner.files import roles
from planner.files.readers.headings import best_name
from planner.geometry.arrays import Floats

SEPARATOR = "/"  # between a folder and one inside it

Position = tuple[float, float]
Polygons = list[list[Floats]]  # each a shell, then holes


class GeometryKind(StrEnum):
    POINT, LINE, POLYGON, UNREADABLE = "point", "line", "polygon", "unreadable"


class Shape(NamedTuple):
    """A point, lines or polygons of a feature, or something else that is only counted."""

    kind: str  # a `GeometryKind`, or the noun for something that is only counted
    position: Position | None = None
    # Parsed only on demand. A line's paths come as shells. An error goes on from "Zone 'A' ".
    parts: Callable[[], Polygons] = list
    fault: str = ""  # what an unreadable one holds


class Feature(NamedTuple):
    """One thing in a file of layers, with its properties and its shapes."""

    properties: Mapping[str, Any]
    shapes: Sequence[Shape]
    layer: str = ""
    system: str = ""  # its coordinate system, if that is not the whole file's
    name_key: str = ""  # the property that the format itself keeps for a name

    @property
    def naming_key(self) -> str:
        """Return the key of the property that names the feature, or nothing if none does."""
        for key in (self.name_key, best_name(tuple(self.properties)), "id"):
            if key and type(value := self.properties.get(key)) in (str, int, float) and value != "":
                return key
        return ""

    @property
    def name(self) -> str:
        return str(self.properties[key]) if (key := self.naming_key) else ""

    @property
    def role(self) -> str:
        """Return the feature's role if it is one that our exports write, or else nothing."""
        role = self.properties.get(roles.FIELD)
        return role if isinstance(role, str) and role in roles.ALL else ""


class Gatherer:
    """Takes a file's features one by one, and keeps what a subclass wants of them."""

    wants_outlines = wants_lines = False

    def __init__(self) -> None:
        self.noun = "feature"
        self.system = ""  # of the whole file; empty for degrees
        self.notices: list[str] = []
        self.passed_over: Counter[str] = Counter()
        self.count = 0
        self.saw_shapes = False

    def add(self, feature: Feature) -> None:
        """Count the file's next feature, and keep what is wanted of it."""
        self.count += 1
        self.saw_shapes = self.saw_shapes or bool(feature.shapes)
        self._take(feature)

    def _take(self, feature: Feature) -> None:
        raise NotImplementedError
