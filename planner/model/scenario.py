"""The scenario: everything that the user has said."""

import math
from dataclasses import dataclass, field

import numpy as np

from planner.errors import PlannerError, brief
from planner.geometry.arrays import Floats
from planner.geometry.globe.charts import EastNorthChart
from planner.geometry.rulers import Ruler, ruler_for
from planner.model.limits import MAX_COORDINATE, MAX_EAST_NORTH_STRETCH, MAX_VARIANTS
from planner.model.question import Question
from planner.model.rules import RELAY_PREFIX, Rules
from planner.model.sites import Sites
from planner.model.units import MAP_UNITS, PLANE_UNITS, LengthFormat


@dataclass(frozen=True)
class Backdrop:
    """A picture behind a planar scenario."""

    image: bytes = field(repr=False)  # the picture's file, as it was opened
    left: float
    top: float
    pixel: float  # the side of one pixel, in the scenario's unit

    def __post_init__(self) -> None:
        placed = abs(self.left) <= MAX_COORDINATE and abs(self.top) <= MAX_COORDINATE
        if not (placed and 0 < self.pixel < math.inf):
            raise PlannerError("The picture needs a finite position and a positive pixel size.")


@dataclass(frozen=True)
class Scenario:
    stations: Sites = field(default_factory=Sites.of)
    question: Question = field(default_factory=Question)
    geographic: bool = False  # x is longitude, y is latitude, and lengths are metres
    unit: str = ""  # of coordinates on a plane; on a map, the unit that lengths are shown in
    rules: Rules = field(default_factory=Rules)
    variants: tuple[Question, ...] = ()
    backdrop: Backdrop | None = None
    description: str = ""

    def __post_init__(self) -> None:
        if self.geographic and self.unit == "":
            object.__setattr__(self, "unit", "km")
        units = MAP_UNITS if self.geographic else PLANE_UNITS
        if not isinstance(self.unit, str) or self.unit not in units:
            choices = ", ".join(map(repr, units))
            raise PlannerError(f"unit must be one of {choices}, not {brief(self.unit)}.")
        if len(self.variants) > MAX_VARIANTS:
            raise PlannerError(f"A scenario holds at most {MAX_VARIANTS} variants.")
        if self.geographic:
            _require_on_earth(self.stations.points, "Station")
            _require_on_earth(self.rules.candidates.points, "Candidate site")
            _require_on_earth(self.rules.pins.points, "Pinned relay")
            if self.backdrop:
                raise PlannerError("Only a planar scenario can have a picture behind it.")

    @property
    def is_blank(self) -> bool:
        """Whether nothing has a position yet."""
        rules = self.rules
        sites = len(self.stations) + len(rules.candidates) + len(rules.pins)
        return not (sites or rules.zones or self.backdrop)

    @property
    def fixed_points(self) -> Floats:
        """The stations, then the pinned relays."""
        stations, pins = self.stations.points, self.rules.pins.points
        return np.concatenate([stations, pins]) if len(pins) else stations

    @property
    def ruler(self) -> Ruler:
        return ruler_for(self.question.metric, self.geographic)

    @property
    def length_format(self) -> LengthFormat:
        return LengthFormat(self.unit, self.geographic)

    def node_name(self, node: int) -> str:
        """Of what a plan's links index: the stations, then the relays."""
        count = len(self.stations)
        return self.stations.name(node) if node < count else f"{RELAY_PREFIX}{node - count + 1}"

    def rectilinear_refusal(self) -> str:
        """Why the rectilinear metric means nothing here; empty if it does."""
        if not (self.geographic and len(self.stations)):
            return ""
        if EastNorthChart(self.fixed_points).stretch <= MAX_EAST_NORTH_STRETCH:
            return ""
        return (
            "These stations are too far apart for the rectilinear metric: a degree east differs by "
            f"more than {MAX_EAST_NORTH_STRETCH - 1:.0%} across them, so they share no east-north "
            "grid. Use the Euclidean metric."
        )

    def asks_the_same(self, other: "Scenario") -> bool:
        """Whether a plan for one is a plan for the other. Quick, so it may miss equal copies."""
        return (
            self.stations.points is other.stations.points
            and self.question == other.question
            and self.geographic == other.geographic
            and self.rules == other.rules
        )


def _require_on_earth(points: Floats, noun: str) -> None:
    for axis, (label, limit) in enumerate([("longitude", 180), ("latitude", 90)]):
        beyond = np.abs(points[:, axis]) > limit
        if beyond.any():
            row = beyond.argmax()
            raise PlannerError(
                f"{noun} {row + 1} has {label} {points[row, axis]:g}, outside ±{limit}°."
            )
