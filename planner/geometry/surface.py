"""What sites stand on: a plane or the globe. All that differs between the two is decided here."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from planner.errors import PlannerError
from planner.geometry.arrays import Floats
from planner.geometry.globe import geodesy
from planner.geometry.globe.charts import AzimuthalChart, Chart, EastNorthChart, FlatChart
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.geometry.globe.transforms import DEGREES, NO_CRS
from planner.geometry.rulers import EastNorth, Euclidean, Geodesic, Rectilinear, Ruler

Geometries = NDArray[Any]  # of shapely's


class Surface(ABC):
    """Points are (n, 2) arrays in the surface's own coordinates. Lengths on a map are metres."""

    geographic: ClassVar[bool]  # x is longitude, and y is latitude
    noun: ClassVar[str]  # what the user calls it
    axes: ClassVar[tuple[str, str]]  # the headings of x and y
    listed_axes: ClassVar[tuple[int, int]]  # the order in which people read them
    coordinate_style: ClassVar[str]  # for `format`
    north: ClassVar[str]  # what bearings are counted from, in words
    crs: ClassVar[str]
    turns: ClassVar[tuple[float, ...]]  # to add to an x, for each copy of a place nearby
    units: ClassVar[Mapping[str, float]]  # that lengths can be shown in, each with its length
    usual_unit: ClassVar[str]
    stored_unit: ClassVar[str]  # of lengths; empty if that is the unit they are shown in

    @abstractmethod
    def ruler(self, metric: str = "euclidean") -> Ruler:
        """Return what measures links in this metric."""

    @abstractmethod
    def chart(self, points: Floats, metric: str = "euclidean") -> Chart:
        """Return a flat chart that covers these points, of which there is at least one."""

    @abstractmethod
    def in_space(self, points: Floats) -> Floats:
        """Return coordinates whose straight distances are no more than the true ones."""

    @abstractmethod
    def chord(self, length: float) -> float:
        """Return a distance `in_space` within which two points are surely within `length`."""

    @abstractmethod
    def bearings(self, starts: Floats, ends: Floats) -> Floats:
        """Return the bearing of each link at its start, in degrees clockwise from north."""

    @abstractmethod
    def travel(self, starts: Floats, bearings: Floats, lengths: Floats) -> Floats:
        """Return where each straight way of this bearing and length ends."""

    @abstractmethod
    def scales(self, y: Floats) -> Floats:
        """Return the (n, 2) lengths of one unit of x and one of y, at each of these y."""

    @abstractmethod
    def extent_of(self, length: float, points: Floats) -> Floats:
        """Return how far x and y can change within `length` of any of these points."""

    @abstractmethod
    def wrapped(self, x: Floats, centre: float = 0.0) -> Floats:
        """Return each x as that of the same place's copy which is nearest to `centre`."""

    @abstractmethod
    def gathered(self, points: Floats) -> Floats:
        """Return the points as the copies of them that lie closest together."""

    @abstractmethod
    def unwrapped(self, points: Floats) -> Floats:
        """Return a path whose every corner is the copy that is nearest to the one before."""

    @abstractmethod
    def confined(self, points: Floats) -> Floats:
        """Return the points within the range of the surface's coordinates."""

    @abstractmethod
    def confined_box(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Return the corners of a box that is cut to hold no place twice, and none beyond."""

    @abstractmethod
    def require_holds(self, points: Floats, noun: str) -> None:
        """Refuse a point that is not on the surface, naming it by `noun` and its number."""

    @abstractmethod
    def grain(self, size: float) -> float:
        """Return the least length that coordinates of about this size can tell from none."""

    @abstractmethod
    def subdivided(self, shapes: Geometries, step: float) -> Geometries:
        """Return the shapes with so many corners that their edges are straight on a chart."""

    @abstractmethod
    def side_by_side(self, shapes: Geometries, x: float) -> Geometries:
        """Return the shapes as the copies of their parts that are nearest to this x."""

    @abstractmethod
    def area(self, polygons: Geometries) -> float:
        """Return the total area of these polygons."""

    @abstractmethod
    def position_text(self, place: Floats, digits: int, unit: str = "") -> str:
        """Return one position as people write it, with so many decimals."""

    def __repr__(self) -> str:
        return type(self).__name__.upper()


class Plane(Surface):
    """A flat surface, on which lengths are in the unit of the coordinates."""

    geographic, noun, crs, turns = False, "plane", NO_CRS, (0.0,)
    axes, listed_axes, coordinate_style, north = ("x", "y"), (0, 1), ".10g", "north, which is +y"
    units = dict.fromkeys(("", "m", "km", "ft", "mi", "mm", "µm"), 1.0)
    usual_unit = stored_unit = ""

    def ruler(self, metric: str = "euclidean") -> Ruler:
        return Rectilinear() if metric == "rectilinear" else Euclidean()

    def chart(self, points: Floats, metric: str = "euclidean") -> Chart:
        return FlatChart()

    def in_space(self, points: Floats) -> Floats:
        return points

    def chord(self, length: float) -> float:
        return length

    def bearings(self, starts: Floats, ends: Floats) -> Floats:
        return np.asarray(np.degrees(np.arctan2(*(ends - starts).T)) % 360)

    def travel(self, starts: Floats, bearings: Floats, lengths: Floats) -> Floats:
        angles = np.radians(bearings)
        return np.asarray(starts + (lengths * [np.sin(angles), np.cos(angles)]).T)

    def scales(self, y: Floats) -> Floats:
        return np.ones((len(y), 2))

    def extent_of(self, length: float, points: Floats) -> Floats:
        return np.full(2, length)

    def wrapped(self, x: Floats, centre: float = 0.0) -> Floats:
        return x

    def gathered(self, points: Floats) -> Floats:
        return points

    unwrapped = confined = gathered

    def confined_box(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        return low, high

    def require_holds(self, points: Floats, noun: str) -> None:
        """Refuse nothing, since a plane holds every point."""

    def grain(self, size: float) -> float:
        return float(np.spacing(size))

    def subdivided(self, shapes: Geometries, step: float) -> Geometries:
        return shapes

    def side_by_side(self, shapes: Geometries, x: float) -> Geometries:
        return shapes

    def area(self, polygons: Geometries) -> float:
        return float(sum(polygon.area for polygon in polygons))

    def position_text(self, place: Floats, digits: int, unit: str = "") -> str:
        return f"x {place[0]:,.{digits}f}   y {place[1]:,.{digits}f} {unit}"


class Globe(Surface):
    """The surface of the WGS84 ellipsoid, on which points are longitude and latitude."""

    geographic, noun, crs, turns = True, "map", DEGREES, (0.0, -360.0, 360.0)
    axes, listed_axes, coordinate_style = ("Longitude", "Latitude"), (1, 0), ".6f"
    north = "true north, not magnetic north"
    units: ClassVar[Mapping[str, float]] = {"m": 1.0, "km": 1000.0, "mi": 1609.344}
    usual_unit, stored_unit = "km", "m"

    def ruler(self, metric: str = "euclidean") -> Ruler:
        return EastNorth() if metric == "rectilinear" else Geodesic()

    def chart(self, points: Floats, metric: str = "euclidean") -> Chart:
        return EastNorthChart(points) if metric == "rectilinear" else AzimuthalChart(points)

    def in_space(self, points: Floats) -> Floats:
        return geodesy.earth_centred(points)

    def chord(self, length: float) -> float:
        return length * (1 - (length / geodesy.POLAR_RADIUS) ** 2 / 20)

    def bearings(self, starts: Floats, ends: Floats) -> Floats:
        return geodesy.bearings_and_lengths(starts, ends)[0]

    def travel(self, starts: Floats, bearings: Floats, lengths: Floats) -> Floats:
        return geodesy.travel(starts, bearings, lengths)

    def scales(self, y: Floats) -> Floats:
        return np.column_stack(geodesy.metres_per_degree(y))

    def extent_of(self, length: float, points: Floats) -> Floats:
        northward = length / 110_500  # metres in a degree of latitude, at the least
        poleward = min(np.abs(points[:, 1]).max() + northward, 89.9)
        return np.array([length / self.scales(np.array([poleward]))[0, 0], northward])

    def wrapped(self, x: Floats, centre: float = 0.0) -> Floats:
        return wrapped(x, centre)

    def gathered(self, points: Floats) -> Floats:
        x, y = points.T
        return np.column_stack([wrapped(x, middle_longitude(x)), y])

    def unwrapped(self, points: Floats) -> Floats:
        return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])

    def confined(self, points: Floats) -> Floats:
        return np.column_stack([wrapped(points[:, 0]), points[:, 1].clip(-90, 90)])

    def confined_box(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        middle = (low[0] + high[0]) / 2
        return np.maximum(low, (middle - 180, -90)), np.minimum(high, (middle + 180, 90))

    def require_holds(self, points: Floats, noun: str) -> None:
        for axis, (label, limit) in enumerate([("longitude", 180), ("latitude", 90)]):
            beyond = np.abs(points[:, axis]) > limit
            if beyond.any():
                row = beyond.argmax()
                raise PlannerError(
                    f"{noun} {row + 1} has {label} {points[row, axis]:g}, outside ±{limit}°."
                )

    def grain(self, size: float) -> float:
        return 1e-7

    def subdivided(self, shapes: Geometries, step: float) -> Geometries:
        import shapely  # slow to import

        return np.asarray(shapely.segmentize(shapes, step))

    def side_by_side(self, shapes: Geometries, x: float) -> Geometries:
        import shapely

        parts = shapely.get_parts(shapes)
        points, owners = shapely.get_coordinates(parts, return_index=True)
        points[:, 0] += 360 * np.round((x - shapely.bounds(parts)[:, 0]) / 360)[owners]
        return np.asarray(shapely.set_coordinates(parts, points))

    def area(self, polygons: Geometries) -> float:
        import shapely

        outlines = shapely.orient_polygons(self.subdivided(polygons, 0.1))
        return sum(geodesy.ellipsoid().geometry_area_perimeter(each)[0] for each in outlines)

    def position_text(self, place: Floats, digits: int, unit: str = "") -> str:
        x, y = place.tolist()
        return f"{abs(y):.{digits}f}° {'NS'[y < 0]},  {abs(x):.{digits}f}° {'EW'[x < 0]}"


PLANE, GLOBE = Plane(), Globe()


def surface_for(geographic: bool) -> Surface:
    """Return the globe for coordinates that are in degrees, and else the plane."""
    return GLOBE if geographic else PLANE
