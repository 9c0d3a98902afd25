"""Sites that were read correctly but are probably wrong, each with its remedy."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.errors import brief
from planner.geometry.arrays import NO_INDICES, Floats, Ints, Mask, as_complex
from planner.geometry.globe.geodesy import earth_centred
from planner.geometry.globe.land import looks_swapped
from planner.model.doubts.mesh import LONGEST_LINK, STALE_DAYS, longer_links, stale_nodes
from planner.model.places.heard import NODE_ID
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Sites
from planner.model.units import METRES, HeightFormat, and_more, counted
from planner.terrain.ground import Ground

_FAR = 6.0  # an outlier is this many times as far from the middle as any of the rest
_FAR_AMONG_FEW = 40.0  # a handful of sites is often lopsided
_MOST_OUTLIERS = 3
_SAMPLE = 10_000
_TALLEST_MAST, _TALL_MAST, _USUAL_MAST = 630.0, 200.0, 60.0  # metres

_OfPoints = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Suspect:
    """A warning about some sites, with a remedy that the user can apply in one click."""

    message: str
    remedy_label: str
    remedy: Callable[[Sites], Sites]  # finds its sites by position, so it outlasts other edits
    option: str = ""  # to follow the message, where a script has one that does the same


def suspects(sites: Sites, geographic: bool, show: HeightFormat = METRES) -> list[Suspect]:
    """Return warnings about sites whose position or antenna height is probably a mistake."""
    found, rows = heights_above_sea(sites, show), np.arange(len(sites))
    if geographic:
        return found + _misplaced_on_map(sites, rows) + _of_a_mesh(sites)
    if len(rows) < 4:
        return found
    return found + _far_from_the_rest(
        sites, rows, _distance_from_middle(sites.points)(sites.points)
    )


def _misplaced_on_map(sites: Sites, rows: Ints) -> list[Suspect]:
    """Return warnings about sites at 0, 0, with swapped coordinates, or far from the rest."""
    points, found = sites.points, []
    x, y = np.abs(points.T)
    for where, unset in (("0, 0", x + y == 0), ("a pole", y > 89.9)):
        if unset.any():
            cause = f"at {where}, which usually stands for a missing position."
            found.append(_to_remove(sites, np.flatnonzero(unset), cause))
            rows = rows[~unset[rows]]
    if looks_swapped(points[rows]):
        message = (
            "Latitude and longitude may be swapped: the sites lie at sea or on polar ice, and "
            "would lie on land the other way round."
        )
        return [*found, Suspect(message, "Swap them", partial(_swapped_at, points))]
    if len(rows) < 4:
        return found
    distance = _distance_from_middle(points[rows], earth_centred)  # chords, which ignore the seam
    distances = distance(points[rows])
    if len(swapped := _swapped_rows(points[rows], distances, distance)):
        message = f"Latitude and longitude look swapped for {_named(sites, rows[swapped])}."
        found.append(Suspect(message, "Swap them", partial(_swapped_at, points[rows[swapped]])))
    kept = np.delete(np.arange(len(rows)), swapped)
    return found + _far_from_the_rest(sites, rows[kept], distances[kept])


def _of_a_mesh(sites: Sites) -> list[Suspect]:
    """Return warnings about a mesh's stale nodes, and about heard links that cannot be."""
    found = []
    if len(stale := stale_nodes(sites)):
        message = f"Not heard for over {STALE_DAYS} days: {_named(sites, stale)}."
        label = f"Leave out {counted(len(stale), 'stale node')}"
        option = " An age limit leaves such nodes out (--max-age)."
        found.append(Suspect(message, label, partial(_still_stale, sites, stale), option))
    if len(pairs := sites.heard.pairs[longer_links(sites)]):
        ends = " – ".join(brief(sites.name(end)) for end in pairs[0].tolist())
        message = (
            f"Said to be heard over {LONGEST_LINK / 1000:g} km or more, which can hardly be: "
            f"{and_more([ends], len(pairs))}."
        )
        label = f"Leave out {counted(len(pairs), 'impossible link')}"
        option = " A length limit leaves such links out (--max-link)."
        found.append(Suspect(message, label, _without_long_links, option))
    return found


def _still_stale(read: Sites, rows: Ints, sites: Sites) -> Sites:
    """Return the sites without those of these `rows` that nothing else has heard since."""
    stale, ids = stale_nodes(sites), read.columns.get(NODE_ID, read.names)[rows].tolist()
    return sites.without(stale[np.isin(sites.columns.get(NODE_ID, sites.names)[stale], ids)])


def _without_long_links(sites: Sites) -> Sites:
    return replace(sites, heard=sites.heard.take(~longer_links(sites)))


def _far_from_the_rest(sites: Sites, rows: Ints, distances: Floats) -> list[Suspect]:
    if not len(far := rows[_outliers(distances)]):
        return []
    place = "" if sites.points[far].any() else "at 0, 0, "
    cause = f"{place}far from all the others, and would swallow the budget of relays."
    return [_to_remove(sites, far, cause)]


def are_above_sea(heights: Floats, points: Floats, ground: Ground | None) -> Mask:
    """Return which heights are too great for masts or, given the `ground`, close to its own."""
    odd, sure = heights > _TALL_MAST, heights > _TALLEST_MAST
    if ground:
        masts = heights - ground.at(points)
        odd = (heights > _USUAL_MAST) & (masts > -20) & (masts < np.minimum(heights / 2, 100))
        sure = odd & (heights > _TALL_MAST)
    return odd & (sure.any() or 2 * odd.sum() > np.count_nonzero(~np.isnan(heights)))


def heights_above_sea(
    sites: Sites, show: HeightFormat, ground: Ground | None = None
) -> list[Suspect]:
    """Return a warning if some of the sites' antenna heights `are_above_sea`."""
    if (heights := sites.own_figures.get(HEIGHT)) is None:
        return []
    if not len(rows := np.flatnonzero(are_above_sea(heights, sites.points, ground))):
        return []
    cause = "is about the height of the ground there" if ground else "is too much for a mast"
    message = (
        f"The antenna heights of {_named(sites, rows)} look like heights above the sea: "
        f"{show.whole(heights[rows].max())} {cause}. Give heights above the ground."
    )
    return [Suspect(message, "Use the default height", partial(_lowered, sites.points[rows]))]


def _lowered(places: Floats, sites: Sites) -> Sites:
    return sites.with_figure(HEIGHT, np.flatnonzero(_standing_at(places, sites)), np.nan)


def _distance_from_middle(points: Floats, embed: _OfPoints = np.asarray) -> _OfPoints:
    """Return a function that measures places from the median of `points`, after `embed`."""
    middle = np.median(embed(points[:: len(points) // _SAMPLE + 1]), axis=0)
    return lambda places: np.linalg.norm(embed(places) - middle, axis=1)


def _swapped_rows(points: Floats, distances: Floats, distance: _OfPoints) -> Ints:
    """Return the rows far from the rest that would be among them with their values exchanged."""
    usual = 2 * np.quantile(distances, 0.7, method="lower")
    far = np.flatnonzero((distances > 2 * usual) & (np.abs(points[:, 0]) <= 90))
    mended = distance(points[far, ::-1])
    return far[(mended <= usual) & (mended * _FAR < distances[far])]


def _outliers(distances: Floats) -> Ints:
    """Return the indices of the few distances that are far greater than all the others."""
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
    return and_more([brief(sites.name(row)) for row in rows[:3]], len(rows))


def _to_remove(sites: Sites, rows: Ints, cause: str) -> Suspect:
    """Return a warning about the sites in these rows, whose remedy removes them."""
    verb, label = ("is", "Remove it") if len(rows) == 1 else ("are", "Remove them")
    remedy = partial(_without, sites.points[rows])
    return Suspect(f"{_named(sites, rows)} {verb} {cause}", label, remedy)


def _standing_at(places: Floats, sites: Sites) -> Mask:
    """Return which of the sites stand exactly on one of `places`."""
    if sites.points is places:
        return np.ones(len(sites), bool)
    return np.isin(as_complex(sites.points), as_complex(places))


def _without(places: Floats, sites: Sites) -> Sites:
    return sites.without(np.flatnonzero(_standing_at(places, sites)))


def _swapped_at(places: Floats, sites: Sites) -> Sites:
    rows = np.flatnonzero(_standing_at(places, sites))
    return sites.moved(rows, sites.points[rows, ::-1])
