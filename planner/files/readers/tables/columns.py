"""Finds a table's header, and the columns that hold its positions and names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers import headings
from planner.files.readers.coordinates import angle, is_coordinate, is_position, number, pair
from planner.files.readers.degrees import fits_degrees, looks_like_degrees
from planner.files.readers.tables.axes import Axis, finite_degrees
from planner.files.readers.tables.places import PlaceColumns
from planner.files.readers.tables.raw_table import Row, cell, header_candidates, sample_below
from planner.files.site_list import Column, ImportOptions

_PER_AXIS = 6  # columns of one axis that are considered
_WIDEST = 300  # columns that are searched by their values alone
_SURE = 4  # twice a Meaning's sureness, plus 1 if the two headings are otherwise alike
_ASK = "Choose the columns (--x-column and --y-column)."


@dataclass(frozen=True)
class Columns:
    """The columns that hold a table's positions, and how sure that choice is."""

    x: Axis
    y: Axis
    header: int | None  # the index of its row
    degrees: bool = False  # the headings say so
    ordered: bool = True  # x is known to be x; otherwise it is just the first of the two
    others: tuple["Columns", ...] = ()  # that hold positions too
    places: PlaceColumns | None = None  # if the cells say by themselves where they are
    borne_out: bool = True  # by the values, and not merely the only numbers or the only headings


def column_label(titles: Row, column: int) -> str:
    """Return what a message calls a column: its heading if that is unique, or else its number."""
    title = cell(titles, column).strip()
    return brief(title) if title and titles.count(titles[column]) == 1 else f"column {column + 1}"


def infer_columns_from_headings(top: list[Row], options: ImportOptions) -> Columns | None:
    """Return the columns under the first headings that name a position which the values confirm."""
    unproven = block = None
    data_rows = 0  # under the first header
    for header in header_candidates(top):
        if block and _is_data(top[header]):
            if (data_rows := data_rows + 1) > 1:
                break
        elif block and not (data_rows and headings.names_both_axes(top[header])):
            continue
        elif found := _best_columns_under(top, header, options):
            if not found.borne_out:
                unproven = unproven or found
            elif block is None:
                block = found
            else:
                # One row under other headings, such as "my position", is not the table.
                return block if _alike(top, block, found) else found
    return block or unproven


def _best_columns_under(top: list[Row], header: int, options: ImportOptions) -> Columns | None:
    """Return the likeliest columns of positions if row `header` is the header; None if none."""
    if not any(text and headings.meaning(text) for text in top[header]):
        return None
    rows = sample_below(top, header)
    ranked = [
        (rank, columns)
        for columns, sureness in _headed_pairs(top, header, rows)
        if (rank := _rank(columns, sureness, top[header], rows, options))
    ]
    if not ranked:
        return None
    (rank, best), *others = sorted(ranked, key=lambda entry: entry[0], reverse=True)
    proven = tuple(columns for rank, columns in others if rank[0])
    return replace(best, others=proven, borne_out=bool(rank[0]))


def _alike(top: list[Row], first: Columns, second: Columns) -> bool:
    """Return whether two headers give positions and names the same headings."""

    def key(columns: Columns) -> list[tuple[int, str]]:
        titles = top[columns.header or 0]
        name = max(range(len(titles)), key=lambda at: headings.name_rank(titles[at]))
        used = [(at, titles[at].strip().casefold()) for at in (columns.x.column, columns.y.column)]
        return [*used, (name, "")]

    return key(first) == key(second)


def _headed_pairs(top: list[Row], header: int, rows: list[Row]) -> Iterator[tuple[Columns, int]]:
    """Yield each pair of columns that the headings suggest, and how sure they are of it."""
    senses = [
        (column, sense)
        for column, title in enumerate(top[header])
        if title and (sense := headings.meaning(title))
    ]
    axes = {
        axis: [
            (axis_at(top, header, column, axis) if sense.degrees else Axis(column), sense)
            for column, sense in sorted(senses, key=lambda entry: -entry[1].sureness)
            if sense.axis == axis
        ][: 4 * _PER_AXIS]
        for axis in "xy"
    }
    for axis, found in axes.items():
        parts = {part for main, _ in found for part in (*main.finer, main.hemisphere)}
        axes[axis] = [entry for entry in found if entry[0].column not in parts][:_PER_AXIS]
    for (x, across), (y, up) in product(axes["x"], axes["y"]):
        if across.degrees == up.degrees:
            alike = across.rest == up.rest
            sureness = min(across.sureness, up.sureness)
            yield Columns(x, y, header, across.degrees), 2 * sureness + alike
    for column, sense in [entry for entry in senses if entry[1].axis not in "x y"][:_PER_AXIS]:
        if any(is_position(cell(row, column)) for row in rows):
            columns = replace(
                columns_in_one_cell(column, header, rows, sense.axis), degrees=sense.degrees
            )
            yield columns, _SURE


def axis_at(top: list[Row], header: int | None, column: int, axis: str = "") -> Axis:
    """Return the axis in `column`, with any neighbouring columns of minutes, seconds or letters."""
    titles, rows = [] if header is None else top[header], sample_below(top, header)
    if rows and header is not None and not any(map(is_coordinate, rows[0])):
        # A second row of headings, such as Deg, Min and Sec under Latitude.
        width = max(len(titles), len(rows[0]))
        titles = [f"{cell(titles, at)} {cell(rows[0], at)}" for at in range(width)]
    rows = [row for row in rows if angle(cell(row, column))]
    return Axis(column).with_companions(titles, rows, axis)


def columns_in_one_cell(
    column: int, header: int | None, rows: list[Row], order: str = "?"
) -> Columns:
    """Return the two axes of a column whose cells each hold a whole position, in this `order`."""
    if any((both := pair(cell(row, column))) and both.x_first for row in rows):
        order = "xy"
    x_half = int(order == "yx")
    return Columns(Axis(column, x_half), Axis(column, 1 - x_half), header, ordered=order != "?")


def _rank(
    columns: Columns, sureness: int, titles: Row, rows: list[Row], options: ImportOptions
) -> tuple[int, ...] | None:
    """Return a key that is higher for a better pair and starts with 0 for an empty one, or None."""
    xs, ys = columns.x.angles(rows), columns.y.angles(rows)
    filled = min(len(xs), len(ys))
    marked = any(found.marked for found in xs + ys)
    in_range = fits_degrees(finite_degrees(xs), finite_degrees(ys), either_way=True, share=0.5)
    if sureness < _SURE and not (
        filled and (marked or _degree_like(columns.x, columns.y, rows, 2))
    ):
        return None
    on_map = (columns.degrees or marked) and in_range
    wants_grid = bool(options.epsg) or False in (options.geographic, options.prefer_geographic)
    split = columns.x.half is not None
    return (
        0 if not filled else 1 if filled < len(rows) / 2 else 2,
        on_map != wants_grid,
        in_range or not columns.degrees,
        sureness >= _SURE,
        any(found.degrees % 1 for found in xs + ys) or not on_map,
        not any(found.sexagesimal for found in xs + ys),
        not split,
        sureness % 2,
        round(10 * filled / max(len(rows), 1)),
        headings.says_wgs84(cell(titles, columns.x.column)),
        sureness,
        -len(cell(titles, columns.x.column) + cell(titles, columns.y.column)) // 12,
        -columns.x.column - columns.y.column,
    )


def _degree_like(first: Axis, second: Axis, rows: list[Row], decimals: int = 3) -> bool:
    xs, ys = (finite_degrees(axis.angles(rows)) for axis in (first, second))
    return looks_like_degrees(xs, ys, decimals)


def _is_data(row: Row) -> bool:
    cells = row[:_WIDEST]
    return sum(map(is_coordinate, cells)) > 1 or any(map(is_position, cells))


def infer_header_from_values(top: list[Row]) -> int | None:
    """Return the row of text just above the first row of numbers, if it is wide enough for them."""
    filled = header_candidates(top)
    first = next((index for index in filled if _is_data(top[index])), None)
    if first is None:
        return max(filled[:10], key=lambda index: sum(map(bool, top[index])), default=None)
    above = [index for index in filled if index < first]
    # The first rows under a header may have fewer numbers, as where only some codes are numeric.
    while len(above) > 1 and len(top[above[-1]]) == len(top[first]) > 2:
        if not any(map(is_coordinate, top[above[-1]])):
            break
        above.pop()
    if not above or any(map(is_coordinate, top[above[-1]])):
        return None
    titled, used = (sum(bool(text.strip()) for text in top[at]) for at in (above[-1], first))
    return above[-1] if titled >= min(used, max(2, used / 2)) else None


def infer_columns_from_values(top: list[Row]) -> Columns:
    """Return the columns whose values look like positions, for a table whose headings name none."""
    header = infer_header_from_values(top)
    rows = [row for row in sample_below(top, header) if _is_data(row)]
    if not rows:
        raise PlannerError(
            "No positions were found: no row has two coordinates, a grid reference or a link that "
            "holds a position. Addresses and short links are not looked up."
        )
    every = range(min(max(map(len, rows)), _WIDEST))

    def mostly(column: int, test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell(row, column))) for row in rows) > 0.6 * len(rows)

    numeric = [column for column in every if mostly(column, is_coordinate)]
    axes = [axis_at(top, header, column) for column in numeric]
    marked = [axis for axis in axes if 2 * sum(a.marked for a in axis.angles(rows)) > len(rows)]
    wholes = [
        columns_in_one_cell(column, header, rows) for column in every if mostly(column, is_position)
    ]
    plain = [Axis(column) for column in numeric]
    likely = [pairing for pairing in pairwise(plain) if _degree_like(*pairing, rows)]
    if len(plain) == 3 and is_index_column(plain[0].texts(rows)):
        del plain[0]
    if len(marked) == 2:
        return Columns(marked[0], marked[1], header, ordered=False)
    if len(likely) == 1 or (likely and likely[0][1] == likely[1][0] and len(likely) == 2):
        return Columns(*likely[0], header, ordered=False)
    if len(wholes) == 1 and (header is None or _degree_like(wholes[0].x, wholes[0].y, rows)):
        return wholes[0]
    if len(plain) == 2 and header is None and not wholes:
        return Columns(plain[0], plain[1], header, ordered=False, borne_out=False)
    if header is None and len(numeric) < 2 and not wholes:
        raise PlannerError("No positions were found: no two columns hold coordinates.")
    if header is None:
        raise PlannerError(f"It has no header, and {len(numeric)} columns of numbers. {_ASK}")
    titles = ", ".join(column_label(top[header], column) for column in every[:12])
    raise PlannerError(
        f"No two headings name a latitude and longitude, or x and y: {titles}. {_ASK}"
    )


def is_index_column(texts: list[str]) -> bool:
    """Return whether the cells are rising whole numbers, as in a column that numbers the rows."""
    values = np.array([number(text) for text in texts], float)
    return bool(
        np.isfinite(values).all() and not (values % 1).any() and (np.diff(values) > 0).all()
    )


def columns_titled(titles: Row, wanted: str) -> list[int]:
    """Return the columns whose heading is `wanted`, whatever its case and accents."""
    key = headings.folded(wanted.strip())
    return [at for at, title in enumerate(titles) if headings.folded(title.strip()) == key]


def column_of(wanted: Column, titles: Row, top: list[Row]) -> int:
    """Return the index of the column that the user gave by its heading or its number."""
    width = max(map(len, top), default=0)
    if isinstance(wanted, str):
        if found := columns_titled(titles, wanted):
            return found[0]
        if not (wanted.isdecimal() and len(wanted) < 10):
            known = ", ".join(brief(title) for title in titles[:30] if title) or "no headings"
            raise PlannerError(f"There is no column {brief(wanted)}. It has {known}.")
        wanted = int(wanted) - 1
    if not 0 <= wanted < width:
        raise PlannerError(f"There is no column {wanted + 1}. It has {width}.")
    return wanted
