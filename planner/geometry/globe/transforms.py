"""Carries points between coordinate systems, and never lets PROJ download a datum grid for that.

The host program's own setting is left alone. pyproj's one switch sets both the calling thread and
the default for new threads, so flipping it round each call would leak into other threads. Where the
network is on, our work moves to a thread of ours instead.
"""

import functools
import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, ParamSpec, TypeVar

import numpy as np

from planner.geometry.arrays import Floats
from planner.geometry.globe.geodesy import for_pyproj

if TYPE_CHECKING:
    from pyproj import Transformer

DEGREES, NO_CRS = "EPSG:4326", ""  # the second is that of a plane

Bounds = tuple[float, float, float, float]  # least x and y, then greatest

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_lock = threading.Lock()


def offline(work: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Return `work`, made to run on a thread with PROJ's network off: the caller's, if it is."""

    @functools.wraps(work)
    def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        from pyproj import network  # slow to import

        if not network.is_network_enabled():  # type: ignore[attr-defined]
            return work(*arguments, **keywords)
        return _offline_thread(os.getpid()).submit(work, *arguments, **keywords).result()

    return run


@offline
def transformed(points: Floats, source: str, target: str, direction: str = "FORWARD") -> Floats:
    """Return `points` carried from `source` to `target`, or back if `direction` is "INVERSE"."""
    x, y = for_pyproj(*points.T)
    return np.column_stack(_transformer(source, target).transform(x, y, direction=direction))


@offline
def transformed_bounds(bounds: Bounds, crs: str, direction: str = "FORWARD") -> Bounds:
    """Return the bounds in `crs` of a box in degrees, or the inverse; infinite if it has none."""
    from pyproj.exceptions import ProjError

    try:
        transformer = _transformer(DEGREES, crs)
        return transformer.transform_bounds(*bounds, densify_pts=41, direction=direction)
    except ProjError:
        return math.inf, math.inf, math.inf, math.inf


@offline
def is_geographic(crs: str) -> bool:
    """Return whether the coordinates of `crs` are angles."""
    target = _transformer(DEGREES, crs).target_crs
    return bool(target and target.is_geographic)


@offline
def require_transformable(crs: str) -> None:
    """Raise pyproj's `ProjError` unless there is a way between degrees and `crs`."""
    _transformer(DEGREES, crs)


@offline
def pipeline_at(longitude: float, latitude: float, source: str, target: str) -> str:
    """Return the PROJ pipeline from `source` to `target` that suits a place on the earth.

    It takes and gives coordinates in the order that each system declares, as GDAL expects.
    """
    from pyproj import Transformer

    transformer = Transformer.from_crs(source, target)
    if transformer.name == "unknown":  # PROJ has several, and picks one when it is given a point
        transformer.transform(*Transformer.from_crs(DEGREES, source).transform(latitude, longitude))
        transformer = transformer.get_last_used_operation()
    return transformer.definition


@functools.lru_cache(maxsize=128)
def _transformer(source: str, target: str) -> "Transformer":
    """Return a transformer with x east at both ends. Make and use it only within `offline`."""
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


@functools.cache
def _offline_thread(process: int) -> ThreadPoolExecutor:
    """Return the thread for this process id: a forked process inherits none."""
    return ThreadPoolExecutor(1, "offline-proj", _switch_off)


def _switch_off() -> None:
    """Turn the network off for this new thread, and put the default back from a spare one."""
    from pyproj.network import is_network_enabled, set_network_enabled  # type: ignore[attr-defined]

    with _lock, ThreadPoolExecutor(1) as spare:
        default = is_network_enabled()
        set_network_enabled(False)
        spare.submit(set_network_enabled, default).result()
