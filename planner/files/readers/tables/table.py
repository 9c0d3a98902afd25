"""Reads the sites of a table, whether it came from text or from a sheet."""

from dataclasses import replace
from itertools import chain, compress, repeat

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.readers.antenna_heights import metres
from planner.files.readers.collector import Collector
from planner.files.readers.coordinates import AmbiguousMarkError, is_coordinate, number, pair
from planner.files.readers.headings import is_total
from planner.files.readers.tables.axes import Axis, degree_values, plane_values
from planner.files.readers.tables.columns import header_by_values
from planner.files.readers.tables.layout import TableLayout, layout_of
from planner.files.readers.tables.raw_table import RawTable, Row, cell, is_blank
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList, TablePreview
from planner.files.spreadsheet import unguarded
from planner.geometry.arrays import Floats, Mask
from planner.model.limits import MAX_STATIONS
from planner.model.units import counted

_ROWS_SHOWN, _COLUMNS_SHOWN = 100, 300


def read_table(table: RawTable, options: ImportOptions, headed_only: bool = False) -> SiteList:
    """Whatever other options might mend is raised as `AmbiguousTableError`."""
    if all(map(is_blank, table.top)):
        raise AmbiguousTableError("It is empty.", _preview(table, None) if table.sheets else None)
    try:
        layout = layout_of(table, options, headed_only)
    except PlannerError as error:
        raise AmbiguousTableError(str(error), _preview(table, None)) from None
    start = 0 if layout.header is None else layout.header + 1
    if table.height() - start > MAX_STATIONS:
        raise PlannerError(f"It is past the limit of {MAX_STATIONS:,} rows.")

    collector, view = Collector("row"), _preview(table, layout)
    collector.notices += _above_header(table.top[: layout.header or 0]) + layout.notices
    try:
        for rows in chain([table.top[start:]], table.rest):
            _collect(collector, layout, rows, start + 1, exact_width=table.delimiter == " ")
            start += len(rows)
    except AmbiguousMarkError as error:
        raise AmbiguousTableError(str(error), view) from None
    try:
        found = collector.site_list(options, layout.degrees or bool(layout.epsg), layout.epsg)
    except PlannerError as error:
        raise AmbiguousTableError(str(error), view) from None
    return replace(found, table=view)


def _above_header(rows: list[Row]) -> list[str]:
    titles = [" ".join(filter(None, row)).strip() for row in rows if not is_blank(row)]
    if not titles:
        return []
    return [f"Passed over {counted(len(titles), 'row')} above the header, from {brief(titles[0])}."]


def _collect(
    collector: Collector, layout: TableLayout, rows: list[Row], first_number: int, exact_width: bool
) -> None:
    points, placed = _positions(layout, rows)
    misfit = _misfits(layout, rows, exact_width)
    names = _names(layout, rows)
    given_roles = [] if layout.role is None else Axis(layout.role).texts(rows)
    placed &= ~misfit
    totals = _totals(rows, points, placed, collector)
    placed[totals] = False
    for index in np.flatnonzero(~placed).tolist():
        row = rows[index]
        if given_roles and given_roles[index] == roles.ZONE:
            collector.passed_over[roles.ZONE] += 1
        elif index in totals:
            collector.skip(first_number + index, names[index], "it sums up the rows above")
        elif misfit[index] and not is_blank(row):
            cause = f"{counted(len(row), 'cell')} under {counted(len(layout.titles), 'heading')}"
            collector.skip(first_number + index, names[index], cause)
        elif not is_blank(row):
            collector.skip(first_number + index, names[index], _quoted_position(layout, row))
    if placed.any():
        keep = placed.tolist()
        collector.add_many(
            first_number + np.flatnonzero(placed),
            list(compress(names, keep)),
            points[placed] * layout.signs,
            list(compress(given_roles, keep)),
            _heights(layout, rows)[placed],
        )


def _heights(layout: TableLayout, rows: list[Row]) -> Floats:
    if layout.height is None:
        return np.full(len(rows), np.nan)
    texts = Axis(layout.height).texts(rows)
    units = repeat("") if layout.height_units is None else Axis(layout.height_units).texts(rows)
    heights = map(metres, texts, repeat(layout.height_unit), repeat(layout.mark), units)
    return np.fromiter(heights, float)


def _names(layout: TableLayout, rows: list[Row]) -> list[str]:
    if layout.name is None:
        return [""] * len(rows)
    names, width = Axis(layout.name).texts(rows), len(layout.titles)
    if layout.name == width - 1 and max(map(len, rows), default=0) > width:
        # A last cell with an unquoted comma has spilled over.
        names = [", ".join(filter(None, row[layout.name :])) for row in rows]
    return [unguarded(name) if name.startswith(("'", "=")) else name for name in names]


def _positions(layout: TableLayout, rows: list[Row]) -> tuple[Floats, Mask]:
    """Each row's position, and whether it has one."""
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
        if isinstance(values, list):
            placed &= np.array([value is not None for value in values], bool)
    if layout.degrees:
        placed &= ~np.isnan(points).all(axis=1)  # how data tools write a missing position
    return points, placed


def _misfits(layout: TableLayout, rows: list[Row], exact_width: bool) -> Mask:
    """Rows whose cells have slid from under their headings, as an unquoted comma makes them."""
    width = len(layout.titles)
    if width <= max(layout.x.column, layout.y.column) or set(map(len, rows)) <= {width}:
        return np.zeros(len(rows), bool)
    if exact_width:
        return np.array([len(row) != width for row in rows])
    last = max(layout.x.column, layout.y.column)

    def has_slid(row: Row) -> bool:
        spilled = any(text.strip() for text in row[width:])
        # Text that spills from a last column of notes has moved nothing before it.
        notes = width - 1 > last and not any(map(is_coordinate, row[width - 1 : width + 1]))
        return spilled and not notes

    return np.array([len(row) > width and has_slid(row) for row in rows])


def _totals(rows: list[Row], points: Floats, placed: Mask, collector: Collector) -> list[int]:
    """Last rows that say "Total" and do hold the sum or mean: a site may be called that too."""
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


def _quoted_position(layout: TableLayout, row: Row) -> str:
    texts = [cell(row, column).strip() for column in sorted({layout.x.column, layout.y.column})]
    unreadable = [text for text in texts if text and number(text) is None]
    return " and ".join(map(brief, unreadable))


def _preview(table: RawTable, layout: TableLayout | None) -> TablePreview:
    header = layout.header if layout else header_by_values(table.top)
    start = 0 if header is None else header + 1
    shown = [
        (place, row) for place, row in enumerate(table.top[start:], start + 1) if not is_blank(row)
    ][:_ROWS_SHOWN]
    titles = [] if header is None else table.top[header]
    used = (layout.x.column, layout.y.column, layout.name, layout.height) if layout else (None,) * 4
    x_column, y_column, name_column, height_column = used
    width = min(max([len(titles), *(len(row) for _, row in shown)]), _COLUMNS_SHOWN)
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
