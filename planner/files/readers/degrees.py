"""Whether numbers are degrees, and which of a pair is the longitude, going by their values."""

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.land import looks_swapped, on_land
from planner.geometry.globe.longitudes import wrapped


def fits_degrees(xs: Floats, ys: Floats, either_way: bool = False, share: float = 1.0) -> bool:
    """Return whether at least `share` of the values are possible longitudes and latitudes."""
    if not (len(xs) and len(ys)):
        return False
    fits = min(np.mean(np.abs(xs) <= 360), np.mean(np.abs(ys) <= 90)) >= share
    return bool(fits) or (either_way and fits_degrees(ys, xs, share=share))


def looks_like_degrees(first: Floats, second: Floats, decimals: int = 3) -> bool:
    """Return whether two columns, in either order, are more like places than like a drawing."""
    if not fits_degrees(first, second, either_way=True, share=0.9):
        return False
    # A drawing starts near its origin; places are far off it, and precise.
    axes = [values[(np.abs(values) <= 180) & (values != 0)] for values in (first, second)]
    if any(not len(v) or np.mean(np.round(v, decimals - 1) != v) < 0.5 for v in axes):
        return False
    spread = max(np.subtract(*np.quantile(values, [0.95, 0.05])) for values in axes)
    offset = max(abs(np.median(values)) for values in axes)
    if offset > max(1, 2 * spread):
        return True
    if offset < max(1, 0.2 * spread) or min(values.min() for values in axes) > 0:
        return False
    points = paired_points(first, second)
    return on_land(points) or on_land(points[:, ::-1])


def paired_points(first: Floats, second: Floats) -> Floats:
    """Return two columns as points. Where one has gaps the pairs shift, which rough tests bear."""
    count = min(len(first), len(second))
    return np.column_stack([first[:count], second[:count]])


def longitude_comes_first(points: Floats, near: tuple[float, float] | None) -> bool:
    """Return whether unlabelled pairs of degrees start with longitude, against the custom."""
    beyond = np.mean(np.abs(points) > 90, axis=0)
    if abs(beyond[0] - beyond[1]) > 0.2:  # one mistyped value must not decide
        return bool(beyond[0] > beyond[1])
    if near is not None:
        middle = np.median(points, axis=0)
        gaps = [np.abs(wrapped(order - near)).sum() for order in (middle, middle[::-1])]
        return bool(gaps[0] < gaps[1])
    return looks_swapped(points[:, ::-1])
