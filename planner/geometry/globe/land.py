"""The outline of the land that ships with the planner, and what it says about a list of sites."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.geometry.arrays import Floats

if TYPE_CHECKING:
    import shapely
    from numpy.typing import NDArray

_SAMPLE = 40
_SEA_MARGIN = 0.1  # degrees of sea that count as land, since the outline is coarse
_POLAR = (-60, 80)  # latitudes beyond which land is no likely place for a network


@cache
def outline(level: str, layer: str) -> NDArray[Any]:
    """Return the polygons of "land" or lines of "borders", at the level "110m", "50m" or "10m".

    resources/map/build_outline.py writes what this reads.
    """
    import shapely

    is_land = layer == "land"
    resource = files("planner.resources") / "map" / "outline.npz"
    with resource.open("rb") as file, np.load(file) as arrays:
        points = np.ascontiguousarray(arrays[f"{level}-{layer}"].cumsum(axis=1).T * arrays["step"])
        offsets = [arrays[f"{level}-{layer}-{depth}"] for depth in range(2 if is_land else 1)]
    kind = shapely.GeometryType.POLYGON if is_land else shapely.GeometryType.LINESTRING
    return shapely.from_ragged_array(kind, points, offsets)


def looks_swapped(points: Floats) -> bool:
    """Return whether most points are at sea or polar, but on land with x and y swapped."""
    if not len(points) or np.abs(points[:, 0]).max() > 90:
        return False
    return _share_on_land(points) < 0.25 and on_land(points[:, ::-1])


def on_land(points: Floats) -> bool:
    """Return whether nearly all of these longitudes and latitudes are on land."""
    return bool(len(points)) and _share_on_land(points) > 0.8


def _share_on_land(points: Floats) -> float:
    import shapely

    points = points[:: len(points) // _SAMPLE + 1]
    habitable = points[(points[:, 1] > _POLAR[0]) & (points[:, 1] < _POLAR[1])]
    surroundings = shapely.box(*(habitable - _SEA_MARGIN).T, *(habitable + _SEA_MARGIN).T)
    return len(set(_land().query(surroundings, "intersects")[0])) / len(points)


@cache
def _land() -> shapely.STRtree:
    import shapely

    return shapely.STRtree(outline("50m", "land"))
