"""The scenario file's long lists, each checked and turned into arrays batch by batch."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Annotated, Any

import msgspec
import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.chunks import Cells, SiteBatch, name_array
from planner.files.parsing.json_fields import Number, Text, number_rows, refuse, typed
from planner.files.parsing.json_stream import Packer
from planner.files.scenario.format import StoredHeights, StoredSite, StoredStation, StoredZone
from planner.files.scenario.height_blocks import BLOCK_CELLS
from planner.geometry.arrays import Floats, Ints
from planner.model.limits import (
    MAX_RELAYS,
    MAX_SHAPE_CORNERS,
    MAX_STATIONS,
    MAX_TARGET_POINTS,
    MAX_ZONES,
)
from planner.model.places.heard import MOST_SNR
from planner.model.places.sites import NO_ROLE, TEXT, Names, checked_points
from planner.model.places.zone import Zone
from planner.terrain.ground import MAX_CELLS
from planner.terrain.measurements import COLUMNS, MAX_MEASUREMENTS

_ROLES = {None: NO_ROLE} | {word: role for role, word in enumerate(roles.TRAFFIC_WORDS)}
_MAX_LINKS = MAX_STATIONS + MAX_RELAYS
_Station = Annotated[int, msgspec.Meta(ge=0, lt=MAX_STATIONS)]
_Snr = Annotated[float, msgspec.Meta(ge=-MOST_SNR, le=MOST_SNR)]

# Each function takes the list's path in the file, a batch of its items, and how many came before.


def _stations(where: str, items: list[Any], before: int) -> SiteBatch:
    """Return stored stations as a batch of arrays. `before` is how many rows precede them."""
    stations = typed(items, list[StoredStation], where, before)
    words = [station.traffic for station in stations]
    given = list(map(_ROLES.get, words))
    if None in given:
        at = given.index(None)
        label = f"{where}, row {before + at + 1:,}: {roles.TRAFFIC}"
        refuse(label, "repeats, gateway, end or standing", words[at])
    return _site_batch(where, stations, before, np.array(given))


def _sites(where: str, items: list[Any], before: int) -> SiteBatch:
    sites = typed(items, list[StoredSite], where, before)
    return _site_batch(where, sites, before, np.full(len(sites), NO_ROLE))


def _site_batch(where: str, sites: Sequence[StoredSite], before: int, own_roles: Ints) -> SiteBatch:
    """Return stored sites as a batch of arrays, refusing any figure that is impossible."""
    own = {}
    for figure, key in roles.JSON_KEYS.items():
        values = own[figure] = _with_nan(list(map(attrgetter(key), sites)))
        if (wrong := np.flatnonzero(figure.is_impossible(values))).size:
            label = f"{where}, row {before + wrong[0] + 1:,}: {key}"
            refuse(label, figure.span, float(values[wrong[0]]))
    points = np.column_stack([[site.x for site in sites], [site.y for site in sites]])
    names = name_array([site.name or "" for site in sites])
    return SiteBatch(points, names, own, own_roles, _cells(where, sites, before))


def _with_nan(values: list[float | None]) -> Floats:
    """Return the numbers with NaN for None. If all are None, the array takes no memory."""
    is_blank = values.count(None) == len(values)
    return np.broadcast_to(np.nan, len(values)) if is_blank else np.array(values, float)


def _cells(where: str, sites: Sequence[StoredSite], before: int) -> Cells:
    """Return the sites' further columns by heading: the rows that have a cell, and its text."""
    found: dict[str, dict[int, str]] = defaultdict(dict)
    for row, site in enumerate(sites, before):
        for heading, cell in site.columns.items() if site.columns else ():
            if type(cell) is not str or not cell.isascii():
                typed(cell, Text, f"{where}, row {row + 1:,}: columns, {brief(heading)}")
            found[heading][row] = cell
    return {
        typed(heading, Text, f"{where}: a heading"): (
            np.array(list(cells)),
            np.array(list(cells.values()), TEXT),
        )
        for heading, cells in found.items()
    }


def _zones(where: str, items: list[Any], before: int) -> list[Zone]:
    """Return stored zones as zones. `where` and `before` place a faulty one in the file."""
    zones = []
    for row, zone in enumerate(typed(items, list[StoredZone], where, before), before + 1):
        label = f"{where}, row {row:,}: a ring"
        polygons = [[_points(label, ring) for ring in polygon] for polygon in zone.polygons]
        # Not as geographic: a stored outline already runs on past the 180th meridian.
        zones.append(Zone.of(zone.name or "", polygons)[0])
    return zones


def _lines(where: str, items: list[Any], before: int) -> list[Floats]:
    """Return stored lines as arrays. `where` and `before` place a faulty one in the file."""
    lines = []
    for row, line in enumerate(typed(items, list[list[Any]], where, before), before + 1):
        label = f"{where}, row {row:,}"
        if len(line) < 2:
            raise PlannerError(f"{label} must be a line of two corners or more.")
        lines.append(checked_points(_points(label, line), "corner"))
    return lines


def _points(where: str, items: list[Any], before: int = 0) -> Floats:
    return number_rows(items, ("x", "y"), where, before)


def _figures(where: str, items: list[Any], before: int) -> Floats:
    return _with_nan(typed(items, list[Number | None], where, before))


def _names(where: str, items: list[Any], before: int) -> Names:
    """Return stored names as an array, refusing any that is empty."""
    names = typed(items, list[str], where, before)
    if "" in names:
        refuse(f"{where}, row {before + names.index('') + 1:,}", "a name", "")
    return name_array(names)


def _links(where: str, items: list[Any], before: int) -> Floats:
    """Return stored links as rows of two nodes and a length, refusing any that are not."""
    links = number_rows(items, ("from", "to", "length"), where, before)
    ends = links[:, :2]
    wrong = ((ends % 1 != 0) | (np.abs(ends) > _MAX_LINKS)).any(axis=1)
    if wrong.any():
        row = before + int(wrong.argmax()) + 1
        raise PlannerError(f"{where}, row {row:,} must start with two indices.")
    return links


def _measurements(where: str, items: list[Any], before: int) -> Floats:
    return number_rows(items, tuple(COLUMNS), where, before)


def _heard(where: str, items: list[Any], before: int) -> Floats:
    rows = typed(items, list[tuple[_Station, _Station, _Snr | None]], where, before)
    return np.array(rows, float)


def _apart(where: str, items: list[Any], before: int) -> Floats:
    pairs = typed(items, list[tuple[_Station, _Station]], where, before)
    return np.array([(*pair, None) for pair in pairs], float)


def _height_blocks(where: str, items: list[Any], before: int) -> list[StoredHeights]:
    return [
        typed(item, StoredHeights, f"{where}, block {number}")
        for number, item in enumerate(items, before + 1)
    ]


_LISTS: dict[str, tuple[Callable[[str, list[Any], int], Any], int]] = {
    "stations": (_stations, MAX_STATIONS),
    "heard": (_heard, MAX_MEASUREMENTS),
    "apart": (_apart, MAX_MEASUREMENTS),
    "rules.candidates": (_sites, MAX_STATIONS),
    "rules.pins": (_sites, MAX_STATIONS),
    "rules.zones": (_zones, MAX_ZONES),
    "rules.within.areas": (_zones, MAX_ZONES),
    "rules.within.lines": (_lines, MAX_SHAPE_CORNERS),
    "measurements": (_measurements, MAX_MEASUREMENTS),
    "target.areas": (_zones, MAX_ZONES),
    "target.lines": (_lines, MAX_SHAPE_CORNERS),
    "target.points": (_points, MAX_TARGET_POINTS),
    "target.weights": (_figures, MAX_TARGET_POINTS),
    "plan.relays": (_points, MAX_RELAYS),
    "plan.names": (_names, MAX_RELAYS),
    "plan.links": (_links, _MAX_LINKS),
    "plan.losses": (_figures, _MAX_LINKS),
    "ground.heights": (_height_blocks, MAX_CELLS // BLOCK_CELLS + 1),
}
SCENARIO_PACKERS = {
    where: Packer(partial(pack, where), limit) for where, (pack, limit) in _LISTS.items()
}
