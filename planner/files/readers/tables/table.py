"""Reads the sites of a table, whether it came from text or from a sheet."""

from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers.antenna_heights import height_rank
from planner.files.readers.collector import Collector
from planner.files.readers.coordinates import AmbiguousMarkError
from planner.files.readers.further_columns import FurtherColumns
from planner.files.readers.link_columns import LinkColumns, link_columns
from planner.files.readers.positions.place import OpenHemisphereError
from planner.files.readers.tables.axes import Axis
from planner.files.readers.tables.choosing import user_chose_columns
from planner.files.readers.tables.columns import (
    column_of,
    infer_header_from_values,
    is_index_column,
)
from planner.files.readers.tables.doubts import TwoEndsError
from planner.files.readers.tables.layout import TableLayout, infer_layout
from planner.files.readers.tables.raw_table import RawTable, Row, cell, is_blank, sample_below
from planner.files.readers.tables.rows import MixedGridsError, RowReader
from planner.files.site_list import (
    COLUMNS_SHOWN,
    ROWS_SHOWN,
    AmbiguousTableError,
    ImportOptions,
    SiteList,
    TablePreview,
)
from planner.files.spreadsheet import unguarded
from planner.model.limits import MAX_STATIONS
from planner.model.places.sites import TEXT, Names
from planner.model.units import counted

_LONGEST_HEADING = 200


def read_table(
    table: RawTable,
    options: ImportOptions,
    headed_only: bool = False,
    foreign: frozenset[int] = frozenset(),
) -> SiteList:
    """Return a table's sites, or raise `AmbiguousTableError` if other options might find them.

    The `foreign` columns are not about these sites, and are left out.
    """
    if all(map(is_blank, table.top)):
        raise AmbiguousTableError("It is empty.", _preview(table, None) if table.sheets else None)
    try:
        layout = infer_layout(table, options, headed_only, foreign)
    except PlannerError as error:
        if isinstance(error, TwoEndsError) and (link := link_columns(error.titles)).has_positions:
            return _both_ends(table, options, link)
        raise AmbiguousTableError(str(error), _preview(table, None)) from None
    start = 0 if layout.header is None else layout.header + 1
    if table.height() - start > MAX_STATIONS:
        raise PlannerError(f"It is past the limit of {MAX_STATIONS:,} rows.")

    headed = layout.header is not None and layout.x.column != layout.y.column
    collector, view = Collector("row", headed), _preview(table, layout)
    collector.notices += _above_header(table.top[: layout.header or 0]) + layout.notices
    reader = RowReader(layout, collector, table.delimiter == " ", options.geographic is False)
    further, first = FurtherColumns(_further(table, layout, foreign)), start + 1
    for rows in chain([table.top[start:]], table.rest):
        try:
            reader.collect(rows, start + 1)
        except (AmbiguousMarkError, OpenHemisphereError, MixedGridsError) as error:
            raise AmbiguousTableError(str(error), view) from None
        further.add(partial(_cells, rows))
        start += len(rows)
    try:
        found = collector.site_list(options, layout.degrees or bool(layout.epsg), layout.epsg)
    except PlannerError as error:
        raise AmbiguousTableError(str(error), view) from None
    if not user_chose_columns(options) and (doubt := reader.reason_for_doubt()):
        raise AmbiguousTableError(doubt, replace(view, x_column=None, y_column=None))
    found = further.attached(found, collector.numbers - first, options, layout.titles)
    mark = layout.mark or {";": ","}.get(table.delimiter)
    return replace(found, table=view, decimal_mark=mark if table.delimiter else None)


def _both_ends(table: RawTable, options: ImportOptions, link: LinkColumns) -> SiteList:
    """Return the sites at both ends of a table's links, each place once."""
    rest, ends = list(table.rest), []
    # Of the columns about the whole link, only a height can hold for its ends.
    of_link = {at for at, title in enumerate(link.headings) if not height_rank(title)}
    for end, far in (link.ends, link.ends[::-1]):
        foreign = frozenset(of_link | far.own) - end.own
        name, height = (
            usual
            if chosen is None
            or (chosen != "" and column_of(chosen, link.headings, table.top) in far.own)
            else chosen
            for chosen, usual in ((options.name_column, end.name), (options.height_column, None))
        )
        own = replace(
            options,
            x_column=end.longitude,
            y_column=end.latitude,
            name_column=name,
            height_column=height,
        )
        ends.append(read_table(replace(table, rest=iter(rest)), own, foreign=foreign))
    one, other = sorted(ends, key=lambda end: end.sites.given_names is None)
    sites = one.sites.extended(other.sites)
    sites = sites.without(np.flatnonzero(sites.rows_at(sites.points) != np.arange(len(sites))))
    notice = f"Each row is a link. Took the {counted(len(sites), 'site')} at both ends, each once."
    notices = (notice, *dict.fromkeys(one.notices + other.notices))
    return replace(one, sites=sites, notices=notices)


def _further(table: RawTable, layout: TableLayout, foreign: frozenset[int]) -> dict[int, str]:
    """Return the titles of the columns to keep: not one with no heading that numbers the rows."""
    rows = sample_below(table.top, layout.header)
    used = {*layout.position_columns, *layout.spare, layout.name, *layout.figures.claimed, *foreign}
    width = max([len(layout.titles), *map(len, rows)])
    if layout.name == len(layout.titles) - 1 or (
        layout.places and layout.places.links_spill_over(rows)
    ):
        width = max(len(layout.titles), layout.x.column)  # what spills over belongs to that cell

    def is_wanted(at: int) -> bool:
        if cell(layout.titles, at).strip():
            return True
        texts = Axis(at).texts(rows)
        return any(texts) and not is_index_column(texts)

    def title(at: int) -> str:
        text = unguarded(cell(layout.titles, at).strip())[:_LONGEST_HEADING]
        return _valid(text) or f"Column {at + 1}"

    return {at: title(at) for at in range(width) if at not in used and is_wanted(at)}


def _cells(rows: list[Row], at: int) -> Names:
    """Return a column as it was meant, without padding or a spreadsheet's guards."""
    texts = [row[at].strip() if at < len(row) else "" for row in rows]
    joined = "\n".join(["", *texts])
    if "\n'" in joined or "\n=" in joined:
        texts = list(map(unguarded, texts))
    try:
        return np.array(texts, TEXT)
    except ValueError:  # half a surrogate pair, as JSON can hold
        return np.array([_valid(text) for text in texts], TEXT)


def _valid(text: str) -> str:
    return text.encode(errors="replace").decode()


def _above_header(rows: list[Row]) -> list[str]:
    """Return a notice on the rows above the header, if any has text."""
    titles = [" ".join(filter(None, row)).strip() for row in rows if not is_blank(row)]
    if not titles:
        return []
    return [f"Passed over {counted(len(titles), 'row')} above the header, from {brief(titles[0])}."]


def _preview(table: RawTable, layout: TableLayout | None) -> TablePreview:
    """Return the table's first rows and the columns in use, for the import dialog."""
    header = layout.header if layout else infer_header_from_values(table.top)
    start = 0 if header is None else header + 1
    shown = [
        (place, row) for place, row in enumerate(table.top[start:], start + 1) if not is_blank(row)
    ][:ROWS_SHOWN]
    titles = [] if header is None else table.top[header]
    height = layout.figures.height if layout else None
    used = (layout.x.column, layout.y.column, layout.name, height) if layout else (None,) * 4
    x_column, y_column, name_column, height_column = used
    width = min(max([len(titles), *(len(row) for _, row in shown)]), COLUMNS_SHOWN)
    width = max(width, *(column + 1 for column in used if column is not None), 0)

    def padded(row: Row) -> tuple[str, ...]:
        return tuple(cell(row, column).strip()[:200] for column in range(width))

    return TablePreview(
        padded(titles),
        tuple(padded(row) for _, row in shown),
        tuple(place for place, _ in shown),
        x_column,
        y_column,
        name_column,
        table.sheets,
        table.sheet,
        bool(layout and layout.degrees),
        height_column,
    )
