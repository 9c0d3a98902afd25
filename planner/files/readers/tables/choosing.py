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
    column_label,
    column_of,
    columns_in_one_cell,
    columns_titled,
    infer_columns_from_headings,
    infer_columns_from_values,
    infer_header_from_values,
)
from planner.files.readers.tables.raw_table import Row, cell, header_candidates, sample_below
from planner.files.site_list import ImportOptions

_WIDEST = 300


def user_chose_columns(options: ImportOptions) -> bool:
    return options.x_column is not None or options.y_column is not None


def find_position_columns(top: list[Row], options: ImportOptions, headed_only: bool) -> Columns:
    """Return the columns of positions: as the user chose, or by the headings, or by the values."""
    ours = _of_our_export(top, options)
    columns = ours or infer_columns_from_headings(top, options)
    if user_chose_columns(options):
        return _with_grid(top, _as_chosen(top, options, columns), options)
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
    named = [at for at, title in enumerate(titles[:_WIDEST]) if headings.may_name_position(title)]
    found = [places.PlaceColumns((at,)) for at in named if at not in used]
    more = tuple(
        _columns_of_places(each, columns.header) for each in found if each.confirmed_places(rows)
    )
    return _with_grid(top, replace(columns, others=columns.others + more), options)


def _of_our_export(top: list[Row], options: ImportOptions) -> Columns | None:
    """Return our export's own two columns. Others may hold positions from before sites moved."""
    name, x, y, role = (cell(top[0], at) for at in range(4))
    degrees = (x, y) == ("longitude", "latitude")
    if (name, role) != ("name", roles.FIELD) or not (degrees or (x, y) == ("x", "y")):
        return None
    if options.epsg or (not degrees) in (options.geographic, options.prefer_geographic):
        return None  # another surface is wanted, which a further column may serve
    kinds = {roles.normalized(cell(row, 3)) for row in sample_below(top, 0)} - {""}
    return Columns(Axis(1), Axis(2), 0, degrees) if kinds and kinds <= set(roles.ALL) else None


def _columns_of_places(found: places.PlaceColumns, header: int | None) -> Columns:
    """Return the axes of a column of places. In a plain pair among them, latitude comes first."""
    return Columns(Axis(found.columns[0], 1), Axis(found.columns[0], 0), header, places=found)


def _with_grid(top: list[Row], columns: Columns, options: ImportOptions) -> Columns:
    """Return the columns with whatever says which grid their numbers are in."""
    x, y = columns.x.column, columns.y.column
    if x == y:
        found = places.find_places_in_column(top, x)
        return replace(_columns_of_places(*found), others=columns.others) if found else columns
    if options.geographic is False or columns.x.finer:
        return columns
    titles = [] if columns.header is None else top[columns.header]
    grid = places.find_grid_columns(x, y, titles, sample_below(top, columns.header))
    return replace(columns, places=grid, ordered=True) if grid else columns


def _without_headings(
    top: list[Row], options: ImportOptions, unproven: Columns | None, headed_only: bool
) -> Columns:
    """Return the columns of positions of a table in which no heading has coordinates under it."""
    found = list(places.find_place_columns(top))
    sure = [
        _columns_of_places(columns, header)
        for columns, header, is_sure in found
        if is_sure and not (headed_only and header is None)
    ]
    best = replace(sure[0], others=tuple(sure[1:])) if sure else None
    if unproven or headed_only:
        if either := best or (unproven and _with_grid(top, unproven, options)):
            return either
        raise PlannerError("No headings name a position.")
    # What may be the sites' names or codes does not outweigh two columns of numbers.
    rows = sample_below(top, best.header) if best else []
    sample = best.places.confirmed_places(rows) if best and best.places else []
    title = "" if best is None or best.header is None else cell(top[best.header], best.x.column)
    clear = headings.is_lettered_grid(title) or not all(place.like_a_code for place in sample)
    try:
        numbers = infer_columns_from_values(top)
    except PlannerError:
        if best and (clear or title or sum(map(is_coordinate, rows[-1][:_WIDEST])) < 2):
            return best
        if found:
            raise _doubt(top, *found[0][:2]) from None
        raise
    if best and clear and (headings.is_lettered_grid(title) or not numbers.borne_out):
        return best
    return _with_grid(top, numbers, options)


def _doubt(top: list[Row], found: places.PlaceColumns, header: int | None) -> PlannerError:
    """Return the error for a column that may hold positions, or only codes like them."""
    name = column_label([] if header is None else top[header], found.columns[0])
    form = found.confirmed_places(sample_below(top, header))[0].form
    return PlannerError(
        f"No heading names a position. The cells of {name} may be {form.name}, or just codes. If "
        "they are positions, choose that column for both (--x-column and --y-column)."
    )


def _as_chosen(top: list[Row], options: ImportOptions, guess: Columns | None) -> Columns:
    """Return the columns that the user named. One that is left open comes from the `guess`."""
    wanted = [options.x_column, options.y_column]
    header = guess.header if guess else infer_header_from_values(top)
    for index in header_candidates(top):
        named = [title for title in wanted if isinstance(title, str) and not title.isdecimal()]
        if named and all(columns_titled(top[index], title) for title in named):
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
        return replace(
            columns_in_one_cell(x, header, sample_below(top, header), order), degrees=degrees
        )
    if not degrees:
        return Columns(Axis(x), Axis(y), header)
    return Columns(axis_at(top, header, x), axis_at(top, header, y), header, degrees)


def find_name_column(titles: Row, rows: list[Row], taken: set[int | None]) -> int | None:
    """Return the column of names: by its heading if its values differ, or else the first text."""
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
    """Return whether a cell is words, and not a number, a date or a position."""
    letters = sum(map(str.isalpha, text[:100]))
    is_date = text[:2].isdigit() and letters <= 3
    return (
        letters > 0 and not is_date and not (is_position(text) or is_link(text)) and len(text) < 100
    )
