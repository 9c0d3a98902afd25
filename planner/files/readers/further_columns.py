"""Keeps the columns of a table or a layer that nothing else has claimed, to go out again."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from planner.errors import brief
from planner.files import roles
from planner.files.readers.antenna_heights import may_be_height, parse_lone_height
from planner.files.readers.cut_headings import full_heading
from planner.files.readers.mesh_nodes import is_precision_heading, with_blur_column
from planner.files.readers.own_figures import figure_for_heading, with_own_figures
from planner.files.readers.station_roles import role_rank, with_roles
from planner.files.site_list import ImportOptions, SiteList
from planner.geometry.arrays import Ints, frozen
from planner.model.places.site_figures import HEIGHT
from planner.model.places.sites import Names, Sites
from planner.model.units import and_more, counted

MAX_FURTHER_COLUMNS = 100
MAX_FURTHER_BYTES = 200_000_000
_CELL_BYTES = 16  # that numpy takes for any text
_IN_THE_PLAN = (role_rank, figure_for_heading, is_precision_heading)


class FurtherColumns:
    """Gathers columns of text a batch of rows at a time, and gives up those past the limits."""

    def __init__(self, titles: dict[int, str], filled: Mapping[str, int] | None = None) -> None:
        """Start with `titles` by column. `filled` counts the cells under each, if that is known."""
        # Our exports work these out afresh.
        derived = (roles.ANTENNA_HEIGHT, roles.GROUND)
        self._titles = {
            at: title if may_be_height(title) else full_heading(title)
            for at, title in titles.items()
            if title not in derived
        }
        # Those that count in the plan are the last to be given up; the emptiest go first.
        self._expendable = {
            at: (
                not any(counts(title) for counts in _IN_THE_PLAN),
                -filled[titles[at]] if filled else 0,
            )
            for at, title in self._titles.items()
        }
        wanted = sorted(self._titles, key=self._expendable.__getitem__)
        self._parts: dict[int, list[Names]] = {at: [] for at in wanted[:MAX_FURTHER_COLUMNS]}
        self._bytes: Counter[int] = Counter()
        self._left_out = wanted[MAX_FURTHER_COLUMNS:]

    def add(self, cells_of: Callable[[int], Names]) -> None:
        """Take a batch of rows, given as a function from a column to its cells."""
        for at in list(self._parts):
            if at in self._parts:
                self._parts[at].append(cells := cells_of(at))
                self._bytes[at] += int(np.strings.str_len(cells).sum()) + _CELL_BYTES * len(cells)
            while self._bytes.total() > MAX_FURTHER_BYTES:
                lost = max(self._bytes, key=lambda at: (self._expendable[at], self._bytes[at]))
                del self._parts[lost], self._bytes[lost]
                self._left_out.append(lost)

    def attached(
        self, found: SiteList, rows: Ints, options: ImportOptions, headings: Sequence[str]
    ) -> SiteList:
        """Return `found` with these columns, and the roles and figures that they give.

        `rows` are the places of its sites among the rows that were added. `headings` are all
        the file's own, which show what wrote it.
        """
        columns = self._columns(rows)
        field = next((title for title in columns if title.casefold() == roles.FIELD), None)
        kinds = set() if field is None else set(map(roles.normalized, set(columns[field].tolist())))
        is_export = bool(kinds) and kinds <= {"", *roles.ALL}
        if field and is_export:
            found = _before_raising(found, columns.get(roles.RAISED_FROM))
            ours = (field, *roles.OF_THE_PLAN)
            columns = {title: cells for title, cells in columns.items() if title not in ours}
        sites, chosen = replace(found.sites, columns=columns), options.role_column
        sites, used, notices = with_roles(sites, is_export, headings, chosen)
        if options.as_candidates:
            sites, notices = replace(found.sites, columns=sites.columns), []
        sites, more = with_own_figures(sites, is_export, options)
        if found.geographic and options.height_column is None and not is_export:
            more += _unused_heights(sites)
        # An export's own column says which are still blurred.
        sites, blurred = (
            (sites, []) if is_export else with_blur_column(sites, headings, found.geographic)
        )
        notices = [*blurred, *found.notices, *self._notices(), *notices, *more]
        return replace(found, sites=sites, notices=tuple(notices), role_column=used)

    def _columns(self, rows: Ints) -> dict[str, Names]:
        """Return the cells of these rows by heading, without the columns that are empty there."""
        columns: dict[str, Names] = {}
        for at, parts in sorted(self._parts.items()):
            cells = np.concatenate(parts)
            cells = cells if len(rows) == len(cells) else cells[rows]
            if (cells != "").any():
                title = self._titles[at]
                names = (title if number == 1 else f"{title} ({number})" for number in count(1))
                columns[next(name for name in names if name not in columns)] = frozen(cells)
        return columns

    def _notices(self) -> list[str]:
        """Return a notice that names the further columns left out for their size, if any."""
        if not (lost := self._left_out):
            return []
        names = and_more([brief(self._titles[at]) for at in lost[:5]], len(lost))
        return [
            f"Sites keep at most {MAX_FURTHER_COLUMNS} further columns and "
            f"{MAX_FURTHER_BYTES // 10**6} MB of their text. Not kept: {names}."
        ]


def _before_raising(found: SiteList, raised_from: Names | None) -> SiteList:
    """Return an export's sites with the masts that they have, and not those that its plan buys."""
    if raised_from is None:
        return found
    rows = np.flatnonzero(raised_from != "")
    heights = [parse_lone_height(cell, roles.RAISED_FROM) for cell in raised_from[rows].tolist()]
    notice = (
        f"Its plan would raise {counted(len(rows), 'mast')}. Each is read at its present height; "
        f"once it is built, empty its {roles.RAISED_FROM}."
    )
    sites = found.sites.with_figure(HEIGHT, rows, np.array(heights))
    return replace(found, sites=sites, notices=(*found.notices, notice))


def _unused_heights(sites: Sites) -> list[str]:
    """Return a notice of the columns that look like heights, if no other gave any."""
    unused = [
        title for title in sites.columns if may_be_height(title) and not figure_for_heading(title)
    ]
    if not unused or HEIGHT in sites.own_figures:
        return []
    return [
        f"{' or '.join(map(brief, unused[:3]))} may be above the sea, and was not used. If it is "
        "the antenna's height above ground, choose it (--height-column)."
    ]
