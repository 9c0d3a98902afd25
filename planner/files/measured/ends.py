"""Where the two ends of each measured link stood: by position, by name, or by the user's word."""

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.measured.rows import LinkRows
from planner.files.readers.headings import words_of
from planner.files.readers.layers.choice import listed
from planner.files.readers.link_columns import FIXED, GATEWAYS, RECEIVER, SENDER, link_columns
from planner.files.readers.positions import parse_position
from planner.geometry.arrays import Floats, Ints, Mask, as_complex
from planner.geometry.globe.geodesy import earth_centred
from planner.model.places.heard import NODE_ID
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.terrain.blur import METRES_PER_DEGREE, blur_of

FixedEnd = str | tuple[float, float] | None  # a site's name, or a position
AT_A_SITE = 30.0  # metres; an end that is so near a site is taken to be on it
_PLACES_OF_A_WALK, _PLACE = 4, 1e-3  # so many squares of this side, in degrees
_NOWHERE = np.nan, np.nan
_OF_A_NAME = frozenset(("id", "ids", "eui", "name"))
_UNNAMED = "with an end that names no single station, pin or candidate site"


class MissingEndError(PlannerError):
    """A drive test does not say which site stood still."""


def ends_of(rows: LinkRows, scenario: Scenario, fixed: FixedEnd) -> tuple[Floats, Mask]:
    """Return the (n, 2, 2) ends, each on any site that it names or is near, and which moved."""
    from scipy.spatial import KDTree  # slow to import

    sites, moved = scenario.path_loss.fixed_sites, np.zeros((len(rows.cells), 2), bool)
    named = _places_by_name(sites, scenario.stations)
    if rows.columns.has_positions:
        ends = np.stack([rows.positions(*end[:2]) for end in rows.columns.ends], axis=1)
    elif rows.columns.has_one_position:
        ends, side = _ends_of_a_drive(rows, named, fixed)
        moved[:, 1 - side] = True
    elif len(sites):
        ends = np.stack([_at(named, rows.texts(end.name)) for end in rows.columns.ends], axis=1)
        rows.refuse(np.isnan(ends), _UNNAMED)
    else:
        raise PlannerError("It names the ends of its links, but gives no positions.")
    rows.refuse(np.isnan(ends), "with no position")
    ends = np.nan_to_num(ends)
    for side, columns in enumerate(rows.columns.ends):
        visited = _places_visited(rows.texts(columns.name), ends[:, side], rows.kept)
        moved[:, side] |= (visited >= _PLACES_OF_A_WALK) & rows.has("hop_limit")
        is_still = ~moved[:, side] & ((visited == 1) | (columns.name is None))
        _unblur(rows, ends[:, side], ends[:, 1 - side], is_still, sites.points)
    if len(sites):
        points = ends.reshape(-1, 2)
        away, nearest = KDTree(earth_centred(sites.points)).query(earth_centred(points))
        points[away <= AT_A_SITE] = sites.points[nearest[away <= AT_A_SITE]]
    rows.refuse(as_complex(ends[:, 0]) == as_complex(ends[:, 1]), "with both ends at one place")
    return ends, moved


def _places_by_name(sites: Sites, stations: Sites) -> dict[str, tuple[float, ...]]:
    """Return each site's position by its name, and by any id in a mesh; NaN if several have it."""
    names = sites.names.tolist() + stations.columns.get(NODE_ID, sites.names[:0]).tolist()
    points = map(tuple, sites.points.tolist() + stations.points.tolist())
    places: dict[str, tuple[float, ...]] = {"": _NOWHERE}
    for name, place in zip(map(str.casefold, names), points, strict=False):
        places[name] = place if places.get(name, place) == place else _NOWHERE
    return places


def _at(named: dict[str, tuple[float, ...]], names: list[str]) -> Floats:
    return np.array([named.get(name.casefold(), _NOWHERE) for name in names])


def _ends_of_a_drive(
    rows: LinkRows, named: dict[str, tuple[float, ...]], fixed: FixedEnd
) -> tuple[Floats, int]:
    """Return the ends of a log that has only the moving one's position, and the other's side."""
    moving, words = rows.positions(), [set(words_of(it)) for it in rows.columns.headings]
    about = FIXED | SENDER | RECEIVER
    naming = [at for at, own in enumerate(words) if own & about and own <= about | _OF_A_NAME]
    places = {at: _at(named, rows.texts(at)) for at in naming}
    chosen = _chosen_place(named, fixed)
    if fixed:
        places = {at: np.where(it == chosen, it, np.nan) for at, it in places.items()}
    # The column that names the moving end may name a site too, but not one that is elsewhere.
    counts = {
        at: int((np.abs(it - moving).max(axis=1) > _PLACE).sum()) for at, it in places.items()
    }
    most = max(counts.values(), default=0)
    best = [at for at, count in counts.items() if count == most > 0]
    others = [sorted({*rows.texts(at)} - {""}) for at in naming if words[at] & FIXED]
    if best and all(np.array_equal(places[at], places[best[0]], True) for at in best):
        still = places[best[0]]
        rows.refuse(np.isnan(still), "of another site" if fixed else _UNNAMED)
    elif len(several := max(others, key=len, default=[])) > 1:
        raise PlannerError(f"Its other ends are {listed(several)}, and no site has such a name.")
    elif not fixed:
        raise MissingEndError(
            "It gives the position of only one end, and names no one site as the other. Say where "
            "that stood (--fixed-end)."
        )
    else:
        still, best = np.tile(chosen, (len(moving), 1)), []
    side = int(any(own & GATEWAYS for own in words) or any(words[at] & RECEIVER for at in best))
    rows.columns = link_columns(rows.columns.headings, side)
    return np.stack([moving, still] if side else [still, moving], axis=1), side


def _chosen_place(named: dict[str, tuple[float, ...]], fixed: FixedEnd) -> Floats:
    """Return the position that the user gave, or that of the site that they named; else NaN."""
    if not isinstance(fixed, str):
        return np.array(fixed or _NOWHERE)
    place = np.array(named.get(fixed.casefold()) or parse_position(fixed, True) or _NOWHERE)
    if np.isnan(place).any():
        raise PlannerError(f"{brief(fixed)} is no single site, and no position (--fixed-end).")
    return place


def _places_visited(names: list[str], points: Floats, kept: Mask) -> Ints:
    """Return for each row in how many places the radio of that name was, in the `kept` rows."""
    radios = np.unique(names, return_inverse=True)[1]
    visits = np.unique(np.column_stack([radios, np.round(points / _PLACE)])[kept], axis=0)
    return np.bincount(visits[:, 0].astype(int), minlength=len(points))[radios]


def _unblur(rows: LinkRows, own: Floats, others: Floats, is_still: Mask, sites: Floats) -> None:
    """Put each blurred end on the only site in its cell whose place is exact, or leave it out."""
    blurs, exact = blur_of(own) * rows.kept, sites[blur_of(sites) == 0]
    for middle in np.unique(own[(blurs > 0) & is_still], axis=0):
        here = (own == middle).all(axis=1) & is_still
        inside = exact[np.abs(exact - middle).max(axis=1) * METRES_PER_DEGREE <= blurs[here].max()]
        # The other end is not this one, though it may be in the same cell.
        inside = np.unique(inside[np.abs(inside - others[here][0]).max(axis=1) > _PLACE], axis=0)
        if len(inside) == 1:
            own[here], blurs[here] = inside[0], 0
            place = f"{middle[1]:.4f}, {middle[0]:.4f}"
            rows.notices.append(f"Put the blurred position {place} on the one site in its cell.")
    rows.leave_out(
        blurs > 0,
        f"whose position Meshtastic has blurred, by up to {blurs.max():,} m. If that radio stood "
        "still, add a station there, as the only one in its cell",
    )
