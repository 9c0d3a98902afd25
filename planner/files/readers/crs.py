"""Whether numbers are degrees, a projected grid or a plane, and the way from a grid to degrees."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from planner.errors import PlannerError
from planner.files.chunks import stretches
from planner.geometry.arrays import Floats
from planner.geometry.globe.land import looks_swapped, on_land
from planner.geometry.globe.longitudes import wrapped

if TYPE_CHECKING:
    from pyproj import CRS, Transformer


def fits_degrees(xs: Floats, ys: Floats, either_way: bool = False, share: float = 1.0) -> bool:
    """Whether at least `share` of the values are possible longitudes and latitudes."""
    if not (len(xs) and len(ys)):
        return False
    fits = min(np.mean(np.abs(xs) <= 360), np.mean(np.abs(ys) <= 90)) >= share
    return bool(fits) or (either_way and fits_degrees(ys, xs, share=share))


def looks_like_degrees(first: Floats, second: Floats, decimals: int = 3) -> bool:
    """In either order. A drawing starts near its origin; places are far off it, and precise."""
    if not fits_degrees(first, second, either_way=True, share=0.9):
        return False
    axes = [values[(np.abs(values) <= 180) & (values != 0)] for values in (first, second)]
    if any(not len(v) or np.mean(np.round(v, decimals - 1) != v) < 0.5 for v in axes):
        return False
    spread = max(np.subtract(*np.quantile(values, [0.95, 0.05])) for values in axes)
    offset = max(abs(np.median(values)) for values in axes)
    if offset > max(1, 2 * spread):
        return True
    if offset < max(1, 0.2 * spread) or min(values.min() for values in axes) > 0:
        return False
    points = paired(first, second)
    return on_land(points) or on_land(points[:, ::-1])


def paired(first: Floats, second: Floats) -> Floats:
    """Two columns as points. Where one has gaps the pairs shift, which a rough test can bear."""
    count = min(len(first), len(second))
    return np.column_stack([first[:count], second[:count]])


def longitude_comes_first(points: Floats, near: tuple[float, float] | None) -> bool:
    """For pairs of degrees with nothing to label them. By custom, latitude comes first."""
    beyond = np.mean(np.abs(points) > 90, axis=0)
    if abs(beyond[0] - beyond[1]) > 0.2:  # one mistyped value must not decide
        return bool(beyond[0] > beyond[1])
    if near is not None:
        middle = np.median(points, axis=0)
        gaps = [np.abs(wrapped(order - near)).sum() for order in (middle, middle[::-1])]
        return bool(gaps[0] < gaps[1])
    return looks_swapped(points[:, ::-1])


@lru_cache(maxsize=128)
def _grid(epsg: int) -> tuple["CRS", "Transformer"]:
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        grid = CRS.from_epsg(epsg)
        if not (grid.is_projected or grid.is_geographic):
            raise PlannerError(f"EPSG:{epsg} ({grid.name}) is not a grid for positions on a map.")
        return grid, Transformer.from_crs(grid, "EPSG:4326", always_xy=True)
    except ProjError:
        raise PlannerError(f"EPSG:{epsg} is not a grid that the planner knows.") from None


def from_grid(points: Floats, epsg: int) -> tuple[Floats, list[str]]:
    """Eastings and northings as WGS84 degrees (infinite if off the grid), and notices."""
    from pyproj import network

    # Or PROJ may download datum grids.
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    grid, transformer = _grid(epsg)
    degrees = np.empty_like(points)
    for rows in stretches(len(points)):
        degrees[rows] = np.transpose(transformer.transform(*points[rows].T.tolist()))
    notices = [f"Converted from EPSG:{epsg}, {grid.name}."]
    if area := grid.area_of_use:
        longitudes, latitudes = degrees[np.isfinite(degrees).all(axis=1)].T
        across = (longitudes - area.west + 3) % 360 <= ((area.east - area.west) % 360 or 360) + 6
        inside = across & (latitudes >= area.south - 1) & (latitudes <= area.north + 1)
        if inside.sum() < len(points) / 2:
            notices.append(
                "The sites lie outside the area of that grid. Check the code, and that x is the "
                "easting."
            )
    return degrees, notices
