"""Turns rows into sites, and accounts for each row that gives none."""

from itertools import compress

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.readers.collector import Collector
from planner.files.readers.coordinates import angle, degrees_from_pair, is_coordinate, number, pair
from planner.files.readers.headings import SURELY_A_NAME, is_total, name_rank
from planner.files.readers.levels import EMPTY
from planner.files.readers.positions.cells import parse_place
from planner.files.readers.positions.grids import UTM
from planner.files.readers.positions.links import is_link
from planner.files.readers.positions.place import Place, places_in_degrees
from planner.files.readers.tables.axes import (
    HEMISPHERE,
    Axis,
    degree_values,
    has_hemisphere_letter,
    plane_values,
)
from planner.files.readers.tables.columns import column_label
from planner.files.readers.tables.doubts import require_one_table
from planner.files.readers.tables.layout import TableLayout
from planner.files.readers.tables.raw_table import Row, cell, is_blank
from planner.files.spreadsheet import unguarded
from planner.geometry.arrays import Floats, Mask
from planner.model.units import counted

_MOST_UNREAD = 0.25  # of the rows; any more, and the table was probably misunderstood


class MixedGridsError(PlannerError):
    """The rows are in several grids or zones, where the options allow only one."""

    def __init__(self) -> None:
        super().__init__(
            "The rows name different grids or zones, so they fit neither one grid's code nor a "
            "plane. Open them as a map, with no code."
        )


class RowReader:
    """Reads batches of rows by a table's layout, and hands their sites to a collector."""

    def __init__(
        self, layout: TableLayout, collector: Collector, exact_width: bool, as_written: bool
    ) -> None:
        self._layout, self._collector, self._exact_width = layout, collector, exact_width
        self._as_written = as_written  # a plane was asked for, whatever the rows say
        self._columns = sorted(layout.position_columns)
        self._placed = self._unread = 0
        self._first_unread = ""
        self._grids: set[int] = set()

    def collect(self, rows: list[Row], first_number: int) -> None:
        """Add the sites of these rows to the collector, and tell it why each other is skipped."""
        layout, collector = self._layout, self._collector
        points, placed = self.positions(rows)
        misfit = _misfits(layout, rows, self._exact_width)
        names = _names(layout, rows)
        given_roles = [] if layout.role is None else Axis(layout.role).texts(rows)
        placed &= ~misfit
        totals = _totals(rows, points, placed, collector)
        placed[totals] = False
        consulted = [*self._columns, *layout.spare]
        for index in np.flatnonzero(~placed).tolist():
            row, number = rows[index], first_number + index
            if given_roles and given_roles[index] == roles.ZONE:
                collector.passed_over[roles.ZONE] += 1
            elif index in totals:
                collector.skip(number, names[index], "it sums up the rows above")
            elif is_blank(row):
                continue
            elif not (misfit[index] or any(cell(row, at) for at in consulted)):
                collector.skip(number, names[index])
            else:
                if (self._placed or placed[:index].any()) and not self._has_digits(row):
                    for below in rows[index + 1 : index + 2]:
                        require_one_table(layout.titles, set(self._columns), row, below, number)
                self._skip(row, number, names[index], misfit[index])
        if placed.any():
            keep = placed.tolist()
            self._placed += sum(keep)
            heights = layout.figures.heights(
                lambda at: Axis(at).texts(rows), len(rows), layout.mark
            )
            collector.add_many(
                first_number + np.flatnonzero(placed),
                list(compress(names, keep)),
                points[placed],
                list(compress(given_roles, keep)),
                heights[placed],
            )

    def reason_for_doubt(self) -> str:
        """Return a message if too many rows were unreadable to trust the rest, or else ""."""
        total = self._placed + self._unread
        if self._unread <= max(1, _MOST_UNREAD * total):
            return ""
        return (
            f"In {self._unread:,} of {counted(total, 'row')}, {self._layout.label} cannot be read "
            f"as a position, as in {self._first_unread}. To take the other rows, or to read "
            "elsewhere, choose the columns (--x-column and --y-column)."
        )

    def _has_digits(self, row: Row) -> bool:
        return any(any(map(str.isdigit, cell(row, at)[:300])) for at in self._columns)

    def _skip(self, row: Row, row_number: int, name: str, misfit: bool) -> None:
        """Record why a row gives no site, and count it as unread if it seems to hold a position."""
        titles = self._layout.titles
        if misfit:
            cause = f"{counted(len(row), 'cell')} under {counted(len(titles), 'heading')}"
        else:
            cause = self._cause(row)
        self._collector.skip(row_number, name, cause)
        texts = [cell(row, at).strip().casefold() for at in self._columns]
        has_none = (
            is_link(texts[0])
            or any(it and it in EMPTY for it in texts)
            or not self._has_digits(row)
        )
        if not (has_none or row[0].startswith(("#", "%", "//"))):
            self._unread += 1
            self._first_unread = self._first_unread or f"row {row_number:,} ({cause})"

    def _cause(self, row: Row) -> str:
        """Return why a row's position cannot be read, or "" if the row has none at all."""
        layout = self._layout
        texts = [text for at in self._columns if (text := cell(row, at).strip())]
        if texts and is_link(texts[0]):
            return "its link shows no coordinates, and links are not followed"
        if not self._has_digits(row):
            for at in layout.spare:
                if any(map(str.isdigit, cell(row, at))):
                    return f"its position is only in {column_label(layout.titles, at)}"
        unreadable = [text for text in texts if number(text) is None]
        if layout.places or not unreadable:
            unreadable = texts if self._has_digits(row) else unreadable
        alone = " alone" if len(texts) == len(unreadable) == 1 < len(self._columns) else ""
        return " and ".join(map(brief, unreadable)) + alone

    def positions(self, rows: list[Row]) -> tuple[Floats, Mask]:
        """Return each row's position, and whether it has one."""
        layout = self._layout
        if layout.places is None:
            points, placed = _coordinates(layout, rows)
            if layout.x.half is None or not layout.degrees:
                return points, placed
            cells = zip(Axis(layout.x.column).texts(rows), placed.tolist(), strict=True)
            places = [
                None if has and not is_link(text) else parse_place(text) for text, has in cells
            ]
        else:
            points, placed = np.zeros((len(rows), 2)), np.zeros(len(rows), bool)
            places = layout.places.read(rows)
            if layout.degrees and layout.x.half is not None:  # plain degrees among them
                for at, text in enumerate(Axis(layout.x.column).texts(rows)):
                    both = None if places[at] or is_link(text) else pair(text)
                    if both and not is_coordinate(text) and (point := degrees_from_pair(both)):
                        points[at], placed[at] = point, True
        found = np.array([place is not None for place in places], bool)
        points[found] = self._located(list(filter(None, places)))
        placed[found] = np.isfinite(points[found]).all(axis=1)
        return points, placed

    def _located(self, places: list[Place]) -> Floats:
        """Return the places as degrees or as written, and raise if they mix grids."""
        if self._layout.degrees:
            return places_in_degrees(places, self._layout.hemispheres)
        self._grids |= {each.systems[0] % (100 if each.form == UTM else 10**6) for each in places}
        if len(self._grids) > 1 and not self._as_written:
            raise MixedGridsError
        return np.array([place[:2] for place in places], float).reshape(-1, 2)


def _names(layout: TableLayout, rows: list[Row]) -> list[str]:
    """Return each row's site name, which is empty if the table has none."""
    if layout.name is None:
        return [""] * len(rows)
    names, width = Axis(layout.name).texts(rows), len(layout.titles)
    if layout.name == width - 1 and max(map(len, rows), default=0) > width:
        # A last cell with an unquoted comma has spilled over.
        names = [", ".join(filter(None, row[layout.name :])) for row in rows]
    return [unguarded(name) if name.startswith(("'", "=")) else name for name in names]


def _coordinates(layout: TableLayout, rows: list[Row]) -> tuple[Floats, Mask]:
    """Return each row's x and y, and a mask of the rows that have both."""
    if layout.x.half is not None and layout.y.half is not None:
        cells = Axis(layout.x.column).texts(rows)
        pairs = [list(both[:2]) if (both := pair(text)) else [] for text in cells]
        texts = [Axis(layout.x.half).texts(pairs), Axis(layout.y.half).texts(pairs)]
    else:
        texts = [layout.x.texts(rows), layout.y.texts(rows)]
    points, placed = np.empty((len(rows), 2)), np.ones(len(rows), bool)
    for axis, column in enumerate(texts):
        if layout.degrees:
            values = degree_values(column, "xy"[axis], layout.o_is_east)
        else:
            values = plane_values(column, layout.mark)
        points[:, axis] = np.array(values, float)
        if layout.backwards[axis]:
            lettered = np.array(list(map(has_hemisphere_letter, column)), bool)
            points[(points[:, axis] > 0) & ~lettered, axis] *= -1
        if isinstance(values, list):
            placed &= np.array([value is not None for value in values], bool)
    if layout.degrees:
        placed &= ~np.isnan(points).all(axis=1)  # how data tools write a missing position
    return points / 10**layout.power, placed


def _misfits(layout: TableLayout, rows: list[Row], exact_width: bool) -> Mask:
    """Return which rows' cells have slid from under their headings, as by an unquoted comma."""
    width = len(layout.titles)
    if width <= max(layout.x.column, layout.y.column) or set(map(len, rows)) <= {width}:
        return np.zeros(len(rows), bool)
    if layout.places and layout.places.links_spill_over(rows):
        return np.zeros(len(rows), bool)
    if exact_width:
        return np.array([len(row) != width for row in rows])
    last = max(layout.x.column, layout.y.column)
    ends_in_name = name_rank(layout.titles[-1]) >= SURELY_A_NAME

    def has_slid(row: Row) -> bool:
        spilled = any(text.strip() for text in row[width:])
        # Text that spills from a last column of notes has moved nothing before it.
        notes = width - 1 > last and not any(map(is_coordinate, row[width - 1 : width + 1]))
        return spilled and not (notes or has_comment(row))

    def has_comment(row: Row) -> bool:
        """Return whether only words spill over, with degrees in place and none pushed along."""
        angles = [angle(row[axis.column]) for axis in (layout.x, layout.y)]
        after = [angle(text) for text in row[last + 1 : width][:1]]
        return (
            layout.degrees
            and not any(is_coordinate(text) or HEMISPHERE.fullmatch(text) for text in row[width:])
            and all(found and (found.degrees % 1 or found.marked) for found in angles)
            and not any(found and round(found.degrees, 2) != found.degrees for found in after)
            and not (ends_in_name and is_coordinate(row[width - 1]))
        )

    return np.array([len(row) > width and has_slid(row) for row in rows])


def _totals(rows: list[Row], points: Floats, placed: Mask, collector: Collector) -> list[int]:
    """Return the last rows that say "Total" and hold the sum or mean: a site may be so named."""
    kept = np.flatnonzero(placed)
    labelled = [at for at in kept[-3:].tolist() if any(map(is_total, rows[at][:10]))]
    if not labelled:
        return []
    above = np.concatenate([collector.points(), points[kept[kept < labelled[0]]]])
    if len(above) < 2 or not np.isfinite(above).all():
        return []
    summaries = (above.sum(axis=0), above.mean(axis=0))
    return [
        at
        for at in labelled
        if any(np.allclose(points[at], summary, rtol=1e-4, atol=0.005) for summary in summaries)
    ]
