"""Finds the ground that a file's paths and rings enclose."""

from collections import Counter

import numpy as np

from planner.errors import PlannerError
from planner.files.readers.layers.feature import Polygons
from planner.geometry.arrays import Floats
from planner.geometry.globe.longitudes import wrapped
from planner.model.limits import MAX_COORDINATE

_GAP = 0.1  # of a path's length: ends as near as this were meant to meet


def polygons_inside(paths: list[Floats]) -> Polygons:
    """Return the ground inside paths that join end to end. A ring in another is a hole."""
    import shapely

    paths = [path for path in paths if len(path) > 1]
    ends = Counter(tuple(path[at]) for path in paths for at in (0, -1))
    area = shapely.build_area(shapely.node(shapely.MultiLineString(paths)))
    if area.is_empty or any(count % 2 for count in ends.values()):
        raise PlannerError("has an outline that does not close.")
    parts = map(shapely.get_rings, shapely.get_parts(area))
    return [[shapely.get_coordinates(ring) for ring in rings] for rings in parts]


def esri_polygons(rings: list[Floats]) -> Polygons:
    """Return polygons from Esri's list of rings.

    A shell runs clockwise, and a hole lies in one.
    """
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


def encloses(path: Floats, geographic: bool) -> bool:
    """Return whether a path comes back to near its start, with ground inside it."""
    if len(path) < 4 or not np.abs(path).max() <= MAX_COORDINATE:
        return False
    steps = np.diff(path, axis=0, append=path[:1])
    if geographic and np.abs(path).max() <= 180:
        steps[:, 0] = wrapped(steps[:, 0])
    lengths = np.hypot(*steps.T)
    is_flat = np.linalg.matrix_rank(steps) < 2
    return bool(lengths[-1] <= _GAP * lengths[:-1].sum() and not is_flat)
