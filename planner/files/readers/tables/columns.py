"""Finds a table's header, and the columns that hold its positions and names."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers import headings
from planner.files.readers.coordinates import angle, is_coordinate, is_position, number, pair
from planner.files.readers.crs import fits_degrees, looks_like_degrees
from planner.files.readers.tables.axes import Axis, finite
from planner.files.readers.tables.raw_table import Row, cell, is_blank
from planner.files.site_list import Column, ImportOptions

_HEADER_WITHIN = 100  # rows that are not empty
_SAMPLE = 150  # rows that a guess is tested on
_PER_AXIS = 6  # columns of one axis that are considered
_WIDEST = 300  # columns that are searched by their values alone
_SURE = 4  # twice a Meaning's sureness, plus 1 if the two headings are otherwise alike
_ASK = "Choose the columns (--x-column and --y-column)."


@dataclass(frozen=True)
class Columns:
    x: Axis
    y: Axis
    header: int | None  # the index of its row
    degrees: bool = False  # the headings say so
    ordered: bool = True  # x is known to be x; otherwise it is just the first of the two
    notice: str = ""


def sample_below(top: list[Row], header: int | None) -> list[Row]:
    """Spread over the first batch, since a list may begin with its incomplete rows."""
    rows = [row for row in top[0 if header is None else header + 1 :] if not is_blank(row)]
    if len(rows) > 2 and any(map(headings.is_total, rows[-1][:10])):
        rows.pop()
    return rows[: _SAMPLE // 2] + rows[_SAMPLE // 2 :: len(rows) // _SAMPLE * 2 + 1]


def label(titles: Row, column: int) -> str:
    title = cell(titles, column).strip()
    return brief(title) if title and titles.count(titles[column]) == 1 else f"column {column + 1}"


def by_headings(top: list[Row], options: ImportOptions) -> Columns | None:
    """The first row whose headings name a position, with values under them that bear it out."""
    unproven = None
    for header in _filled(top):
        if not any(text and headings.meaning(text) for text in top[header]):
            continue
        rows = sample_below(top, header)
        ranked = [
            (rank, columns)
            for columns, sureness in _headed_pairs(top, header, rows)
            if (rank := _rank(columns, sureness, top[header], rows, options))
        ]
        ranked.sort(key=lambda entry: entry[0], reverse=True)
        if ranked and ranked[0][0][0]:
            return _with_alternatives([columns for rank, columns in ranked if rank[0]], top[header])
        if ranked and not unproven:
            unproven = ranked[0][1]
    return unproven


def _filled(top: list[Row]) -> list[int]:
    return [index for index, row in enumerate(top) if not is_blank(row)][:_HEADER_WITHIN]


def _headed_pairs(top: list[Row], header: int, rows: list[Row]) -> Iterator[tuple[Columns, int]]:
    """Each pair that the headings suggest, and how sure they are of it."""
    senses = [
        (column, sense)
        for column, title in enumerate(top[header])
        if title and (sense := headings.meaning(title))
    ]
    axes = {
        axis: [
            (_axis(top, header, column, axis) if sense.degrees else Axis(column), sense)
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
            columns = replace(_one_cell(column, header, rows, sense.axis), degrees=sense.degrees)
            yield columns, _SURE


def _axis(top: list[Row], header: int | None, column: int, axis: str = "") -> Axis:
    titles, rows = [] if header is None else top[header], sample_below(top, header)
    if rows and header is not None and not any(map(is_coordinate, rows[0])):
        # A second row of headings, such as Deg, Min and Sec under Latitude.
        width = max(len(titles), len(rows[0]))
        titles = [f"{cell(titles, at)} {cell(rows[0], at)}" for at in range(width)]
    rows = [row for row in rows if angle(cell(row, column))]
    return Axis(column).with_companions(titles, rows, axis)


def _one_cell(column: int, header: int | None, rows: list[Row], order: str = "?") -> Columns:
    if any((both := pair(cell(row, column))) and both.x_first for row in rows):
        order = "xy"
    x_half = int(order == "yx")
    return Columns(Axis(column, x_half), Axis(column, 1 - x_half), header, ordered=order != "?")


def _rank(
    columns: Columns, sureness: int, titles: Row, rows: list[Row], options: ImportOptions
) -> tuple[int, ...] | None:
    """Higher is better; the first figure is 0 if no row has a position. None rules the pair out."""
    xs, ys = columns.x.angles(rows), columns.y.angles(rows)
    filled = min(len(xs), len(ys))
    marked = any(found.marked for found in xs + ys)
    in_range = fits_degrees(finite(xs), finite(ys), either_way=True, share=0.5)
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


def _with_alternatives(ranked: list[Columns], titles: Row) -> Columns:
    best = ranked[0]
    used = dict.fromkeys((best.x.column, best.y.column))
    others = sorted({axis.column for each in ranked for axis in (each.x, each.y)} - set(used))
    if not others:
        return best
    return replace(
        best,
        notice=f"Took the positions from {' and '.join(label(titles, at) for at in used)}, "
        f"and not from {', '.join(label(titles, at) for at in others)}.",
    )


def _degree_like(first: Axis, second: Axis, rows: list[Row], decimals: int = 3) -> bool:
    return looks_like_degrees(finite(first.angles(rows)), finite(second.angles(rows)), decimals)


def _is_data(row: Row) -> bool:
    cells = row[:_WIDEST]
    return sum(map(is_coordinate, cells)) > 1 or any(map(is_position, cells))


def header_by_values(top: list[Row]) -> int | None:
    """The row of text just above the first row of numbers, if it is wide enough to head them."""
    filled = _filled(top)
    first = next((index for index in filled if _is_data(top[index])), None)
    if first is None:
        return max(filled[:10], key=lambda index: sum(map(bool, top[index])), default=None)
    above = [index for index in filled if index < first]
    if not above or any(map(is_coordinate, top[above[-1]])):
        return None
    titled, used = (sum(bool(text.strip()) for text in top[at]) for at in (above[-1], first))
    return above[-1] if titled >= min(used, max(2, used / 2)) else None


def by_values(top: list[Row]) -> Columns:
    """Where no heading helps."""
    header = header_by_values(top)
    rows = [row for row in sample_below(top, header) if _is_data(row)]
    if not rows:
        raise PlannerError("No positions were found: no row has two coordinates.")
    every = range(min(max(map(len, rows)), _WIDEST))

    def mostly(column: int, test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell(row, column))) for row in rows) > 0.6 * len(rows)

    numeric = [column for column in every if mostly(column, is_coordinate)]
    axes = [_axis(top, header, column) for column in numeric]
    marked = [axis for axis in axes if 2 * sum(a.marked for a in axis.angles(rows)) > len(rows)]
    wholes = [_one_cell(column, header, rows) for column in every if mostly(column, is_position)]
    plain = [Axis(column) for column in numeric]
    likely = [pairing for pairing in pairwise(plain) if _degree_like(*pairing, rows)]
    if len(plain) == 3 and _counts_up(plain[0].texts(rows)):
        del plain[0]
    if len(marked) == 2:
        return Columns(marked[0], marked[1], header, ordered=False)
    if len(likely) == 1 or (likely and likely[0][1] == likely[1][0] and len(likely) == 2):
        return Columns(*likely[0], header, ordered=False)
    if len(wholes) == 1 and (header is None or _degree_like(wholes[0].x, wholes[0].y, rows)):
        return wholes[0]
    if len(plain) == 2 and header is None and not wholes:
        return Columns(plain[0], plain[1], header, ordered=False)
    if header is None:
        raise PlannerError(f"It has no header, and {len(numeric)} columns of numbers. {_ASK}")
    titles = ", ".join(label(top[header], column) for column in every[:12])
    raise PlannerError(
        f"No two headings name a latitude and longitude, or x and y: {titles}. {_ASK}"
    )


def _counts_up(texts: list[str]) -> bool:
    """Whether a column is an index."""
    values = np.array([number(text) for text in texts], float)
    return bool(
        np.isfinite(values).all() and not (values % 1).any() and (np.diff(values) > 0).all()
    )


def as_chosen(top: list[Row], options: ImportOptions, guess: Columns | None) -> Columns:
    """The columns that the user named. One that is left open comes from the `guess`."""
    wanted = [options.x_column, options.y_column]
    header = guess.header if guess else header_by_values(top)
    for index in _filled(top):
        named = [title for title in wanted if isinstance(title, str) and not title.isdecimal()]
        if named and all(_matches(top[index], title) for title in named):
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
        return replace(_one_cell(x, header, sample_below(top, header), order), degrees=degrees)
    if not degrees:
        return Columns(Axis(x), Axis(y), header)
    return Columns(_axis(top, header, x), _axis(top, header, y), header, degrees)


def _matches(titles: Row, wanted: str) -> list[int]:
    key = headings.folded(wanted.strip())
    return [at for at, title in enumerate(titles) if headings.folded(title.strip()) == key]


def column_of(wanted: Column, titles: Row, top: list[Row]) -> int:
    width = max(map(len, top), default=0)
    if isinstance(wanted, str):
        if matches := _matches(titles, wanted):
            return matches[0]
        if not (wanted.isdecimal() and len(wanted) < 10):
            known = ", ".join(brief(title) for title in titles[:30] if title) or "no headings"
            raise PlannerError(f"There is no column {brief(wanted)}. It has {known}.")
        wanted = int(wanted) - 1
    if not 0 <= wanted < width:
        raise PlannerError(f"There is no column {wanted + 1}. It has {width}.")
    return wanted


def name_column(titles: Row, rows: list[Row], taken: set[int | None]) -> int | None:
    """By its heading, if its values tell the sites apart; failing that, the first such text."""
    ranked = []
    for column in range(min(max(map(len, rows), default=0), _WIDEST)):
        texts = [text for row in rows if (text := cell(row, column).strip())]
        if column in taken or not texts:
            continue
        rank = headings.name_rank(cell(titles, column))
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
    return letters > 0 and not is_date and not is_position(text) and len(text) < 100
