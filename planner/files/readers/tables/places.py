"""Columns whose cells say by themselves where they are: references, links, a zone for each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from planner.errors import PlannerError, brief
from planner.files.readers import headings
from planner.files.readers.coordinates import is_coordinate
from planner.files.readers.positions.cells import coded_place, parse_place
from planner.files.readers.positions.grids import (
    BRITISH,
    IRISH,
    MAIDENHEAD,
    UTM,
    parse_grid_metres,
    utm_place,
)
from planner.files.readers.positions.links import is_link
from planner.files.readers.positions.place import OpenHemisphereError, Place, places_in_degrees
from planner.files.readers.tables.raw_table import Row, cell, header_candidates, sample_below
from planner.geometry.globe.land import on_land

_WIDEST = 100  # columns that are searched
_CODE = re.compile(r"(?:EPSG:*|SRID=)? ?([1-9]\d{3,5})(?:\.0)?", re.I | re.A)
_PREFIX = re.compile(r"(?:\d\d? ?)?[A-Z ]{0,5}", re.I | re.A)  # what stands before the digits
_LETTERED_ZONE = re.compile(r" ?(\d\d?) ?[C-X] ?")
_ZONES_SPANNED = 4  # more numbers than this under a plain "zone" are districts


@dataclass(frozen=True)
class PlaceColumns:
    """One column of places; or some that name a grid, then the easting's and the northing's."""

    columns: tuple[int, ...]
    kind: Literal["cell", "square", "zone", "code"] = "cell"
    digits: int = 0  # within a square; a spreadsheet drops leading zeros
    is_last: bool = False  # so the commas of an unquoted link may have spread it over more cells

    def read(self, rows: list[Row]) -> list[Place | None]:
        """Return the place in each row, or None where it has none."""
        return list(map(self._place, rows))

    def links_spill_over(self, rows: list[Row]) -> bool:
        """Return whether the cells beyond the column are pieces of its links."""
        texts = (cell(row, self.columns[0]) for row in rows)
        return self.is_last and any(is_link(text) and "," not in text for text in texts)

    def _place(self, row: Row) -> Place | None:
        """Return the place that these columns of a row give; None if they give none."""
        texts = [cell(row, column).strip() for column in self.columns]
        if self.kind == "cell":
            if self.is_last and is_link(texts[0]) and "," not in texts[0]:
                whole = ",".join(row[self.columns[0] :]).rstrip(",")
                return parse_place(whole) or parse_place(texts[0])
            return parse_place(texts[0])
        *before, x, y = texts
        grid = " ".join(before)
        if self.kind == "zone":
            return utm_place(grid, x, y)
        if self.kind == "code":
            code = _CODE.fullmatch(grid)
            return coded_place(int(code[1]), *map(_coordinate, (x, y))) if code else None
        if not (_PREFIX.fullmatch(grid) and x.isdigit() and y.isdigit()):
            return None
        found = parse_place(f"{grid} {x.zfill(self.digits)} {y.zfill(self.digits)}")
        return None if found and found.form == UTM else found

    def confirmed_places(self, rows: list[Row]) -> list[Place]:
        """Return the rows' places if most rows with a digit there have one, or else nothing."""
        rows = [row for row in rows if any(map(str.isdigit, cell(row, self.columns[-1])[:300]))]
        if not any(self.read(rows[:: len(rows) // 8 + 1])):
            return []
        places = list(filter(None, self.read(rows)))
        return places if len(places) >= len(rows) / 2 or self._has_links(rows) else []

    def _has_links(self, rows: list[Row]) -> bool:
        return all(is_link(cell(row, self.columns[0])) for row in rows)


def _coordinate(text: str) -> float | None:
    """Return a coordinate in degrees or metres, whichever its grid has."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return parse_grid_metres(text)


def find_places_in_column(top: list[Row], column: int) -> tuple[PlaceColumns, int | None] | None:
    """Return `column` as a column of places and the index of its header's row, if it is one."""
    loose = PlaceColumns((column,), is_last=True)
    first = next((at for at in header_candidates(top) if loose.read([top[at]])[0]), None)
    if first is None:
        return None
    header = _header_above(top, first, column)
    found = replace(loose, is_last=header is None or column >= len(top[header]) - 1)
    return (found, header) if found.confirmed_places(sample_below(top, header)) else None


def _header_above(top: list[Row], first: int, column: int) -> int | None:
    """Return the likeliest header row above row `first`, for positions in `column`; or None."""
    above = [
        at
        for at in header_candidates(top[:first])
        if cell(top[at], column).strip()
        and not is_link(top[at][column])
        and not any(map(is_coordinate, top[at][:_WIDEST]))
    ]

    def fit(at: int) -> tuple[int, bool]:
        return sum(map(bool, top[at])), headings.may_name_position(top[at][column])

    return max(above, key=fit, default=None)


def find_place_columns(top: list[Row]) -> Iterator[tuple[PlaceColumns, int | None, bool]]:
    """Yield each column of places, finest first, with its header's row and whether it is sure."""
    ranked = []
    for column in range(min(max(map(len, top[:200]), default=0), _WIDEST)):
        if found := find_places_in_column(top, column):
            columns, header = found
            places = columns.confirmed_places(sample_below(top, header))
            sure = _is_sure(places, None if header is None else cell(top[header], column))
            ranked.append(((not sure, places[0].form == MAIDENHEAD, column), found))
    for (doubtful, _, _), found in sorted(ranked, key=lambda entry: entry[0]):
        yield *found, not doubtful


def _is_sure(places: list[Place], title: str | None) -> bool:
    """Return whether these are surely places. What may be a code needs its heading, or land."""
    if 2 * sum(place.like_a_code for place in places) <= len(places):
        return True
    if title is not None and places[0].form == MAIDENHEAD and headings.is_national_grid(title):
        return False
    if title is not None and headings.is_lettered_grid(title):
        return True
    return (title is None or headings.may_name_position(title)) and _on_land(places)


def _on_land(places: list[Place]) -> bool:
    try:
        return on_land(places_in_degrees(places))
    except OpenHemisphereError:
        return False


def find_grid_columns(x: int, y: int, titles: Row, rows: list[Row]) -> PlaceColumns | None:
    """Return columns `x` and `y` with those that name their grid row by row, if there are any."""
    others = [at for at in range(min(len(titles), _WIDEST)) if at not in (x, y)]
    tests = headings.is_utm_zone, headings.is_utm_band, headings.is_lettered_grid, headings.is_epsg
    zones, bands, squares, codes = (
        tuple(at for at in others if test(titles[at]))[:3] for test in tests
    )
    start = min(x, y)
    adjacent = [tuple(range(start - count, start)) for count in (3, 2, 1) if count <= start]
    named = [(*grid, at) for at in squares for grid in (zones[:1] + bands[:1], zones[:1], ())]
    digits = max((len(cell(row, at).strip()) for row in rows for at in (x, y)), default=0)
    for before in named + adjacent:
        found = PlaceColumns((*before, x, y), "square", digits if 2 < digits < 6 else 0)
        places = found.confirmed_places(rows)
        if places and _are_squares(found, places, rows, before in named):
            return found
    named = [(zone, band) for zone in zones for band in bands if band != zone]
    named += [(at,) for at in zones + squares]
    for before in named + adjacent[-2:]:
        found = PlaceColumns((*before, x, y), "zone")
        if not (places := found.confirmed_places(rows)):
            continue
        if not places[0].like_a_code:
            return found
        if before in named and _are_zones(places, [cell(titles, at) for at in found.columns]):
            return found
    for at in zones:
        _require_no_zones(at, (x, y), titles, rows)
    coded = (PlaceColumns((at, x, y), "code") for at in codes)
    return next((found for found in coded if found.confirmed_places(rows)), None)


def _require_no_zones(column: int, axes: tuple[int, int], titles: Row, rows: list[Row]) -> None:
    """Refuse zones that differ by row yet do not fit their numbers: they make no plane either."""
    zones = {found[1] for row in rows if (found := _LETTERED_ZONE.fullmatch(cell(row, column)))}
    values = (parse_grid_metres(cell(row, at)) or 0 for row in rows for at in axes)
    if len(zones) > 1 and any(value > 1e5 for value in values):
        raise PlannerError(
            f"{brief(titles[column])} seems to hold UTM zones, but the eastings and northings do "
            "not fit them. Check the letters and the columns; for a plane, say so (--planar)."
        )


def _are_squares(found: PlaceColumns, places: list[Place], rows: list[Row], named: bool) -> bool:
    """Return whether letters before the numbers are grid squares, and not names or classes."""
    form = places[0].form
    if form not in (BRITISH, IRISH):
        return found.digits > 0
    if named:
        return form == BRITISH or _on_land(places)
    rows = [row for row in rows if cell(row, found.columns[-1]).strip().isdigit()]
    if len(places) < len(rows) * 0.9 or found.digits < (4 if form == IRISH else 3):
        return False
    if form == BRITISH:
        return _on_land(places)
    column = found.columns[-3]
    if 1 < len({cell(row, column) for row in rows}) < len(rows) and _on_land(places):
        raise PlannerError(
            f"The letters in column {column + 1} may name squares of the Irish grid. If so, head "
            "that column 'Grid square'; for a plane, say so (--planar)."
        )
    return False


def _are_zones(places: list[Place], titles: Row) -> bool:
    """Return whether bare numbers are UTM zones. For one of open hemisphere, a plane will do."""
    zones = {place.systems[0] for place in places}
    surely = any(map(headings.says_utm, titles))
    if not surely and max(zones) - min(zones) >= _ZONES_SPANNED:
        return False
    try:
        places_in_degrees(places)
    except OpenHemisphereError as error:
        return len(zones) > 1 and (surely or not error.at_sea)
    return True
