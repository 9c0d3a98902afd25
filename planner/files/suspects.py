"""Sites that were read correctly but are probably wrong, each with its remedy."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.errors import brief
from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask, as_complex
from planner.geometry.globe.land import looks_swapped
from planner.model.site_figures import HEIGHT
from planner.model.sites import Sites
from planner.terrain.ground import Ground

_FAR = 6.0  # an outlier is this many times as far from the middle as any of the rest
_FAR_AMONG_FEW = 40.0  # a handful of sites is often lopsided
_MOST_OUTLIERS = 3
_SAMPLE = 10_000
_TALLEST_MAST, _TALL_MAST, _USUAL_MAST = 630.0, 200.0, 60.0  # metres


@dataclass(frozen=True)
class Suspect:
    message: str
    remedy_label: str
    remedy: Callable[[Sites], Sites]  # finds its sites by position, so it outlasts other edits


def suspects(sites: Sites, geographic: bool) -> list[Suspect]:
    points, found = sites.points, heights_above_sea(sites)
    rows = np.arange(len(points))
    if geographic:
        at_origin = (points[:, 0] == 0) & (points[:, 1] == 0)
        if at_origin.any():
            cause = "at 0, 0, which usually stands for a missing position."
            found.append(_to_remove(sites, rows[at_origin], cause))
            rows = rows[~at_origin]
        if looks_swapped(points[rows]):
            message = (
                "Latitude and longitude may be swapped: the sites lie at sea or on polar ice, and "
                "would lie on land the other way round."
            )
            return [*found, Suspect(message, "Swap them", partial(_swapped_at, points))]
    if len(rows) < 4:
        return found
    distance = _distance_from_middle(points[rows], geographic)
    distances = distance(points[rows])
    if geographic:
        swapped = _swapped_rows(points[rows], distances, distance)
        if len(swapped):
            found.append(_to_swap(sites, rows[swapped]))
            rows, distances = np.delete(rows, swapped), np.delete(distances, swapped)
    if len(far := _outliers(distances)):
        place = "at 0, 0, " if not points[rows[far]].any() else ""
        cause = f"{place}far from all the others, and would swallow the budget of relays."
        found.append(_to_remove(sites, rows[far], cause))
    return found


def heights_above_sea(sites: Sites, ground: Ground | None = None) -> list[Suspect]:
    """Return a warning of heights too great for masts or, given the `ground`, close to its own."""
    if (heights := sites.own_figures.get(HEIGHT)) is None:
        return []
    if ground is None:
        odd, sure, cause = heights > _TALL_MAST, heights > _TALLEST_MAST, "is too much for a mast"
    else:
        masts = heights - ground.at(sites.points)
        odd = (heights > _USUAL_MAST) & (masts > -20) & (masts < np.minimum(heights / 2, 100))
        sure, cause = odd & (heights > _TALL_MAST), "is about the height of the ground there"
    rows = np.flatnonzero(odd)
    if not sure.any() and 2 * len(rows) <= np.count_nonzero(~np.isnan(heights)):
        return []
    message = (
        f"The antenna heights of {_named(sites, rows)} look like heights above the sea: "
        f"{heights[rows].max():,g} m {cause}. Give heights above the ground."
    )
    return [Suspect(message, "Use the default height", partial(_lowered, sites.points[rows]))]


def _lowered(places: Floats, sites: Sites) -> Sites:
    return sites.with_figure(HEIGHT, np.flatnonzero(_standing_at(places, sites)), np.nan)


def _distance_from_middle(points: Floats, geographic: bool) -> Callable[[Floats], Floats]:
    """Measures places from the median of `points`; on a map as chords, which ignore the seam."""
    embed = _on_sphere if geographic else np.asarray
    middle = np.median(embed(points[:: len(points) // _SAMPLE + 1]), axis=0)
    return lambda places: np.linalg.norm(embed(places) - middle, axis=1)


def _on_sphere(points: Floats) -> Floats:
    longitudes, latitudes = np.radians(points.T)
    ring = np.cos(latitudes)
    return np.column_stack(
        [ring * np.cos(longitudes), ring * np.sin(longitudes), np.sin(latitudes)]
    )


def _swapped_rows(points: Floats, distances: Floats, distance: Callable[[Floats], Floats]) -> Ints:
    """Those far from the rest that would be among them with their two values exchanged."""
    usual = 2 * np.quantile(distances, 0.7, method="lower")
    far = np.flatnonzero((distances > 2 * usual) & (np.abs(points[:, 0]) <= 90))
    mended = distance(points[far, ::-1])
    return far[(mended <= usual) & (mended * _FAR < distances[far])]


def _outliers(distances: Floats) -> Ints:
    if len(distances) < 4:
        return NO_INDICES
    most = min(_MOST_OUTLIERS, 1 + len(distances) // 20)
    farthest = np.argpartition(-distances, most)[: most + 1]
    farthest = farthest[np.argsort(-distances[farthest])]
    ratio = _FAR if len(distances) >= 8 else _FAR_AMONG_FEW
    for count in range(most, 0, -1):
        if distances[farthest[count - 1]] > ratio * distances[farthest[count]] > 0:
            return np.sort(farthest[:count])
    return NO_INDICES


def _named(sites: Sites, rows: Ints) -> str:
    names = ", ".join(brief(sites.name(row)) for row in rows[:3])
    return f"{names} and {len(rows) - 3:,} more" if len(rows) > 3 else names


def _to_remove(sites: Sites, rows: Ints, cause: str) -> Suspect:
    verb, label = ("is", "Remove it") if len(rows) == 1 else ("are", "Remove them")
    remedy = partial(_without, sites.points[rows])
    return Suspect(f"{_named(sites, rows)} {verb} {cause}", label, remedy)


def _to_swap(sites: Sites, rows: Ints) -> Suspect:
    message = f"Latitude and longitude look swapped for {_named(sites, rows)}."
    return Suspect(message, "Swap them", partial(_swapped_at, sites.points[rows]))


def _standing_at(places: Floats, sites: Sites) -> Mask:
    if sites.points is places:
        return np.ones(len(sites), bool)
    return np.isin(as_complex(sites.points), as_complex(places))


def _without(places: Floats, sites: Sites) -> Sites:
    return sites.without(np.flatnonzero(_standing_at(places, sites)))


def _swapped_at(places: Floats, sites: Sites) -> Sites:
    rows = np.flatnonzero(_standing_at(places, sites))
    return sites.moved(rows, sites.points[rows, ::-1])
