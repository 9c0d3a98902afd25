"""Chooses among the ways to find a table's positions, and finds the column that names them."""

from dataclasses import replace

from planner.errors import PlannerError
from planner.files import roles
from planner.files.readers import headings
from planner.files.readers.coordinates import is_coordinate, is_position
from planner.files.readers.positions.links import is_link
from planner.files.readers.tables import doubts, places
from planner.files.readers.tables.axes import Axis
from planner.files.readers.tables.columns import (
    Columns,
    axis_at,
    by_headings,
    by_values,
    column_of,
    header_by_values,
    label,
    matches,
    one_cell,
)
from planner.files.readers.tables.raw_table import Row, cell, filled_rows, sample_below
from planner.files.site_list import ImportOptions

_WIDEST = 300


def is_chosen(options: ImportOptions) -> bool:
    return options.x_column is not None or options.y_column is not None


def position_columns(top: list[Row], options: ImportOptions, headed_only: bool) -> Columns:
    ours = _of_our_export(top, options)
    columns = ours or by_headings(top, options)
    if is_chosen(options):
        return _completed(top, _as_chosen(top, options, columns), options)
    if columns is None or not columns.borne_out:
        return _without_headings(top, options, columns, headed_only)
    titles, rows = top[columns.header or 0], sample_below(top, columns.header)
    if titles[:2] == ["from", "to"]:
        raise PlannerError("It is a table of links. Import the table of sites instead.")
    doubts.require_aligned(titles, rows)
    if ours:
        return ours
    doubts.require_far_ends(columns, titles, rows)
    used = {axis.column for each in (columns, *columns.others) for axis in (each.x, each.y)}
    named = [at for at, title in enumerate(titles[:_WIDEST]) if headings.may_name_places(title)]
    found = [places.PlaceColumns((at,)) for at in named if at not in used]
    more = tuple(_of(each, columns.header) for each in found if each.borne_out(rows))
    return _completed(top, replace(columns, others=columns.others + more), options)


def _of_our_export(top: list[Row], options: ImportOptions) -> Columns | None:
    """Its further columns may hold positions too, but from before the sites were moved."""
    name, x, y, role = (cell(top[0], at) for at in range(4))
    degrees = (x, y) == ("longitude", "latitude")
    if (name, role) != ("name", roles.FIELD) or not (degrees or (x, y) == ("x", "y")):
        return None
    if options.epsg or (not degrees) in (options.geographic, options.prefer_geographic):
        return None  # another surface is wanted, which a further column may serve
    kinds = {roles.as_meant(cell(row, 3)) for row in sample_below(top, 0)} - {""}
    return Columns(Axis(1), Axis(2), 0, degrees) if kinds and kinds <= set(roles.ALL) else None


def _of(found: places.PlaceColumns, header: int | None) -> Columns:
    """For a cell that is a plain pair among the places, latitude comes first."""
    return Columns(Axis(found.columns[0], 1), Axis(found.columns[0], 0), header, places=found)


def _completed(top: list[Row], columns: Columns, options: ImportOptions) -> Columns:
    """With whatever says which grid the numbers are in."""
    x, y = columns.x.column, columns.y.column
    if x == y:
        found = places.in_one_column(top, x)
        return replace(_of(*found), others=columns.others) if found else columns
    if options.geographic is False or columns.x.finer:
        return columns
    titles = [] if columns.header is None else top[columns.header]
    grid = places.beside(x, y, titles, sample_below(top, columns.header))
    return replace(columns, places=grid, ordered=True) if grid else columns


def _without_headings(
    top: list[Row], options: ImportOptions, unproven: Columns | None, headed_only: bool
) -> Columns:
    """Where no heading has coordinates under it."""
    found = list(places.candidates(top))
    sure = [
        _of(columns, header)
        for columns, header, is_sure in found
        if is_sure and not (headed_only and header is None)
    ]
    best = replace(sure[0], others=tuple(sure[1:])) if sure else None
    if unproven or headed_only:
        if either := best or (unproven and _completed(top, unproven, options)):
            return either
        raise PlannerError("No headings name a position.")
    # What may be the sites' names or codes does not outweigh two columns of numbers.
    rows = sample_below(top, best.header) if best else []
    sample = best.places.borne_out(rows) if best and best.places else []
    title = "" if best is None or best.header is None else cell(top[best.header], best.x.column)
    clear = headings.is_grid(title) or not all(place.like_a_code for place in sample)
    try:
        numbers = by_values(top)
    except PlannerError:
        if best and (clear or title or sum(map(is_coordinate, rows[-1][:_WIDEST])) < 2):
            return best
        if found:
            raise _doubt(top, *found[0][:2]) from None
        raise
    if best and clear and (headings.is_grid(title) or not numbers.borne_out):
        return best
    return _completed(top, numbers, options)


def _doubt(top: list[Row], found: places.PlaceColumns, header: int | None) -> PlannerError:
    name = label([] if header is None else top[header], found.columns[0])
    form = found.borne_out(sample_below(top, header))[0].form
    return PlannerError(
        f"No heading names a position. The cells of {name} may be {form.name}, or just codes. If "
        "they are positions, choose that column for both (--x-column and --y-column)."
    )


def _as_chosen(top: list[Row], options: ImportOptions, guess: Columns | None) -> Columns:
    """The columns that the user named. One that is left open comes from the `guess`."""
    wanted = [options.x_column, options.y_column]
    header = guess.header if guess else header_by_values(top)
    for index in filled_rows(top):
        named = [title for title in wanted if isinstance(title, str) and not title.isdecimal()]
        if named and all(matches(top[index], title) for title in named):
            header = index
            break
    titles = [] if header is None else top[header]
    x, y = (None if title is None else column_of(title, titles, top) for title in wanted)
    if x is None or y is None:
        if not guess:
            raise PlannerError("Choose both columns (--x-column and --y-column).")
        x, y = guess.x.column if x is None else x, guess.y.column if y is None else y
    senses = [headings.meaning(cell(titles, column)) for column in (x, y)]
    degrees = all(sense and sense.degrees and sense.sureness > 1 for sense in senses)
    if x == y:
        order = senses[0].axis if senses[0] and len(senses[0].axis) == 2 else "?"
        return replace(one_cell(x, header, sample_below(top, header), order), degrees=degrees)
    if not degrees:
        return Columns(Axis(x), Axis(y), header)
    return Columns(axis_at(top, header, x), axis_at(top, header, y), header, degrees)


def name_column(titles: Row, rows: list[Row], taken: set[int | None]) -> int | None:
    """By its heading, if its values tell the sites apart; failing that, the first such text."""
    ranked = []
    for column in range(min(max(map(len, rows), default=0), _WIDEST)):
        texts = [text for row in rows if (text := cell(row, column).strip())]
        if column in taken or not texts:
            continue
        rank = headings.name_rank(cell(titles, column))
        if [text.strip() for text in titles[column : column + 3 : 2]] == ["User", "AKA"]:
            rank = headings.SURELY_A_NAME  # in Meshtastic's table of nodes, before their ID
        distinct = len(set(texts)) > len(rows) / 2
        if rank >= headings.SURELY_A_NAME or (distinct and rank):
            ranked.append((rank, -column))
        elif distinct or not titles:
            wordy = [text for text in texts if _is_wordy(text)]
            if len(wordy) > len(texts) / 2:
                ranked.append((0, -column))
    return -max(ranked)[1] if ranked else None


def _is_wordy(text: str) -> bool:
    """Not a number, a date or a position."""
    letters = sum(map(str.isalpha, text[:100]))
    is_date = text[:2].isdigit() and letters <= 3
    return (
        letters > 0 and not is_date and not (is_position(text) or is_link(text)) and len(text) < 100
    )
