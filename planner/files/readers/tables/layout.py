"""Settles how a table is to be read: its columns, its surface, and its decimal mark."""

from dataclasses import dataclass, field, replace

from planner.errors import brief
from planner.files import roles
from planner.files.readers import degrees, headings
from planner.files.readers.coordinates import (
    AmbiguousMarkError,
    angle,
    is_coordinate,
    number,
    pair,
    shown_mark,
)
from planner.files.readers.figure_columns import FigureColumns
from planner.files.readers.positions.place import PlaceForm, Systems
from planner.files.readers.station_roles import role_rank
from planner.files.readers.tables.axes import Axis, finite_degrees
from planner.files.readers.tables.choosing import (
    find_name_column,
    find_position_columns,
    user_chose_columns,
)
from planner.files.readers.tables.columns import Columns, column_label, column_of
from planner.files.readers.tables.doubts import columns_of_other_end
from planner.files.readers.tables.places import PlaceColumns
from planner.files.readers.tables.raw_table import RawTable, Row, cell, sample_below
from planner.files.readers.tables.signs import counts_west_and_south, power_of_ten
from planner.files.site_list import ImportOptions
from planner.geometry.globe.land import on_land


@dataclass
class TableLayout:
    """Everything that has been settled about how to read the rows of one table."""

    x: Axis
    y: Axis
    header: int | None  # the index of its row
    titles: Row
    name: int | None = None
    role: int | None = None
    figures: FigureColumns = field(default_factory=FigureColumns)
    degrees: bool = False  # the cells are angles; otherwise they are plain numbers
    epsg: int | None = None
    mark: str | None = None  # the decimal mark, if anything shows it
    o_is_east: bool = False
    backwards: tuple[bool, bool] = (False, False)  # for a column that counts west or south
    power: int = 0  # of ten, that the degrees were multiplied by
    places: PlaceColumns | None = None
    hemispheres: dict[Systems, int] = field(default_factory=dict)  # of zones that left it open
    spare: tuple[int, ...] = ()  # columns with positions that were not taken
    foreign: frozenset[int] = frozenset()  # columns about a link, or its other end
    notices: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        """The names of the columns that hold the positions, as a message gives them."""
        columns = self.places.columns if self.places else (self.x.column, self.y.column)
        *first, last = (column_label(self.titles, column) for column in dict.fromkeys(columns))
        return f"{', '.join(first)} and {last}" if first else last

    @property
    def position_columns(self) -> set[int]:
        return {*self.x.columns, *self.y.columns, *(self.places.columns if self.places else ())}


def infer_layout(
    table: RawTable, options: ImportOptions, headed_only: bool, foreign: frozenset[int]
) -> TableLayout:
    """Return how to read a table, from its first rows and the options."""
    columns = find_position_columns(table.top, options, headed_only)
    titles = [] if columns.header is None else table.top[columns.header]
    rows = sample_below(table.top, columns.header)
    layout = TableLayout(columns.x, columns.y, columns.header, titles)
    layout.places = columns.places
    _note_spare_columns(layout, columns)
    if columns.places:
        _settle_places(layout, columns.places, rows, options)
    else:
        _settle_companions(layout)
        _settle_surface(layout, columns, rows, options)
        if layout.degrees:
            _settle_order(layout, columns.ordered, rows, options)
            _settle_signs(layout, rows, user_chose_columns(options))
        else:
            layout.mark = options.decimal_mark or _decimal_mark(layout, table)
    if options.swap_halves and layout.x.half is not None:
        layout.x, layout.y = layout.y, layout.x
    layout.foreign = foreign | columns_of_other_end(titles, layout.x.column)
    _settle_figures(layout, table.top, rows, options)
    _settle_names(layout, table.top, rows, options)
    return layout


def _note_spare_columns(layout: TableLayout, columns: Columns) -> None:
    axes = [axis for each in columns.others for axis in (each.x, each.y)]
    layout.spare = tuple(sorted({axis.column for axis in axes} - layout.position_columns))
    if layout.spare:
        others = ", ".join(column_label(layout.titles, column) for column in layout.spare)
        layout.notices.append(f"Took the positions from {layout.label}, and not from {others}.")


def _settle_places(
    layout: TableLayout, columns: PlaceColumns, rows: list[Row], options: ImportOptions
) -> None:
    """Put references and links on the map, unless the options have another use for the numbers."""
    places = list(filter(None, columns.read(rows)))
    forms: list[PlaceForm] = list(dict.fromkeys(place.form for place in places))
    has_numbers = all(form.has_numbers for form in forms)
    in_metres = all(max(abs(place.x), abs(place.y)) > 360 for place in places)
    wants_plane = options.geographic is None and options.prefer_geographic is False
    if options.epsg and has_numbers:
        layout.epsg = options.epsg
    elif not (options.geographic is False or (wants_plane and has_numbers and in_metres)):
        layout.degrees = True
        names = " and ".join(form.name for form in forms)
        unused = f", to which EPSG:{options.epsg} does not apply" if options.epsg else ""
        layout.notices.append(f"Read {layout.label} as {names}{unused}.")


def _settle_companions(layout: TableLayout) -> None:
    """Drop a column of minutes or letters beside only one axis: it is likely something else."""
    x, y = layout.x, layout.y
    if len(x.finer) != len(y.finer):
        x, y = replace(x, finer=()), replace(y, finer=())
    lone = [axis.hemisphere for axis in (x, y) if axis.hemisphere is not None]
    if len(lone) == 1 and headings.is_vague_direction(cell(layout.titles, lone[0])):
        x, y = replace(x, hemisphere=None), replace(y, hemisphere=None)
    layout.x, layout.y = x, y
    parts = [at for axis in (x, y) for at in (*axis.finer, axis.hemisphere) if at is not None]
    if parts:
        joined = ", ".join(column_label(layout.titles, column) for column in parts)
        layout.notices.append(f"Completed {layout.label} from {joined}.")


def _settle_surface(
    layout: TableLayout, columns: Columns, rows: list[Row], options: ImportOptions
) -> None:
    """Set in `layout` whether the coordinates are degrees, a map grid or a plane, with notices."""
    across, up = layout.x.angles(rows), layout.y.angles(rows)
    xs, ys = finite_degrees(across), finite_degrees(up)
    in_range = degrees.fits_degrees(xs, ys, either_way=True, share=0.5)
    marked = in_range and 2 * sum(found.marked for found in across + up) > len(across + up)
    says_degrees = marked or (columns.degrees and (in_range or not _called_x_and_y(layout)))
    could_be_degrees = (
        f"Read {layout.label} as a plane, though the numbers could be degrees. For a map, say so "
        "(--geographic)."
    )
    if options.epsg:
        layout.epsg, layout.degrees = options.epsg, marked
    elif options.geographic is not None:
        layout.degrees = options.geographic
    elif says_degrees:
        layout.degrees = True
    elif options.preferred_epsg and not in_range:
        layout.epsg = options.preferred_epsg
    elif options.prefer_geographic is not None:
        layout.degrees = options.prefer_geographic and in_range
    elif degrees.looks_like_degrees(xs, ys):
        # Headings x and y mean a plane, except in a GIS layer's table with its sites on land.
        layout.degrees = not _called_x_and_y(layout) or (
            _like_a_layer(layout) and on_land(degrees.paired_points(xs, ys))
        )
        layout.notices.append(
            "The numbers look like degrees, and were read as such. For a plane, say so (--planar)."
            if layout.degrees
            else could_be_degrees
        )
    elif columns.header is None and degrees.looks_like_degrees(xs, ys, decimals=1):
        layout.notices.append(could_be_degrees)
    elif len(ys) and ys.min() > 50_000 and len(cell(layout.titles, layout.x.column).strip()) > 1:
        layout.notices.append(
            f"Read {layout.label} as a plane. If they are a map grid, its code (--epsg) puts the "
            "sites on the map."
        )
    if not (columns.ordered or layout.degrees):
        layout.notices.append(f"No heading says which is which: read {layout.label} as x, then y.")


def _called_x_and_y(layout: TableLayout) -> bool:
    words = [headings.words_of(cell(layout.titles, axis.column)) for axis in (layout.x, layout.y)]
    return "x" in words[0] and "y" in words[1]


def _like_a_layer(layout: TableLayout) -> bool:
    """Return whether a table has more than names, positions and heights, and is not our export."""
    titles = [title for title in layout.titles if title.strip()]
    return len(titles) > 4 and roles.FIELD not in titles


def _settle_order(
    layout: TableLayout, ordered: bool, rows: list[Row], options: ImportOptions
) -> None:
    """Settle which column is the longitude. Letters in the cells overrule the headings."""
    sides = [found.axis for found in layout.x.angles(rows) if found.axis]
    if sides:
        swap = sides.count("y") > sides.count("x")
        if swap and ordered:
            layout.notices.append(f"Exchanged {layout.label}, going by the letters in their cells.")
    elif not ordered:
        xs, ys = (finite_degrees(axis.angles(rows)) for axis in (layout.x, layout.y))
        points = degrees.paired_points(xs, ys)
        swap = not (len(points) and degrees.longitude_comes_first(points, options.near))
        latitude_first = swap != (options.swap_halves and layout.x.half is not None)
        order = "latitude, then longitude" if latitude_first else "longitude, then latitude"
        layout.notices.append(f"No heading says which is which: read {layout.label} as {order}.")
    else:
        swap = False
    if swap:
        layout.x, layout.y = layout.y, layout.x


def _settle_signs(layout: TableLayout, rows: list[Row], chosen: bool) -> None:
    """Set in `layout` whether degrees count west or south, or are scaled by a power of ten."""
    x, y, titles = layout.x, layout.y, _with_units(layout, rows)
    west, south = layout.backwards = counts_west_and_south(x, y, titles, rows, chosen)
    for axis, backwards, side in ((x, west, "west"), (y, south, "south")):
        if backwards:
            layout.notices.append(f"Read {brief(cell(titles, axis.column))} as degrees {side}.")
    layout.power = power_of_ten(x, y, titles, rows)
    if layout.power:
        layout.notices.append(f"Read {layout.label} as degrees times 10^{layout.power}.")
    letters = {found.hemisphere for found in layout.x.angles(rows)}
    if "O" in letters:
        german = headings.o_is_east(cell(layout.titles, layout.x.column))
        layout.o_is_east = "W" in letters or (german and "E" not in letters)
        layout.notices.append(f"Read the letter O as {'east' if layout.o_is_east else 'west'}.")


def _decimal_mark(layout: TableLayout, table: RawTable) -> str | None:
    """Return the decimal mark that the coordinates show; None if each cell is to decide."""
    rows = table.top[0 if layout.header is None else layout.header + 1 :]
    texts = [text for axis in (layout.x, layout.y) for text in axis.texts(rows)]
    punctuated = [text for text in texts if "," in text or "." in text]
    if table.delimiter != ";" and not any("," in text for text in punctuated):
        return None if all(text.count(".") < 2 for text in punctuated) else ","
    shown = set(map(shown_mark, punctuated)) - {""}
    if shown or table.delimiter != ";":
        return shown.pop() if len(shown) == 1 else None
    example = next((text for text in punctuated if number(text) is not None), None)
    if example is None:
        return None
    mark = "," if any("," in text for text in punctuated) else "."
    if mark == "." and any(text.strip().isdigit() for text in texts):
        raise AmbiguousMarkError(example.strip())
    layout.notices.append(
        f"Read {brief(example.strip())} as {number(example, mark):g}. If that is wrong, give the "
        "decimal mark (--decimal)."
    )
    return mark


def _with_units(layout: TableLayout, rows: list[Row]) -> Row:
    """Return the headings, joined to any second row of them that gives a unit, side or datum."""
    if not rows or any(map(is_coordinate, rows[0])):
        return layout.titles
    if pair(cell(rows[0], layout.x.column)) or (layout.places and layout.places.read(rows[:1])[0]):
        return layout.titles
    return [f"{title} {cell(rows[0], at)}".strip() for at, title in enumerate(layout.titles)]


def _settle_figures(
    layout: TableLayout, top: list[Row], rows: list[Row], options: ImportOptions
) -> None:
    """Set in `layout` the columns of each site's own figures, such as its antenna's height."""
    titles = [
        "" if at in layout.foreign else text for at, text in enumerate(_with_units(layout, rows))
    ]
    layout.figures = figures = FigureColumns(titles)
    figures.choose(options, lambda wanted: column_of(wanted, layout.titles, top))
    layout.notices += figures.notices(lambda at: column_label(layout.titles, at))
    if not layout.mark:  # angles need none, but they may show it
        shown = set(map(shown_mark, layout.x.texts(rows))) - {""}
        certain = layout.degrees and len(shown) == 1
        layout.mark = options.decimal_mark or (shown.pop() if certain else None)


def _settle_names(
    layout: TableLayout, top: list[Row], rows: list[Row], options: ImportOptions
) -> None:
    """Set in `layout` the columns of the sites' names and roles."""
    titles = [title.strip().casefold() for title in layout.titles]
    layout.role = titles.index(roles.FIELD) if roles.FIELD in titles else None
    if options.name_column is None:
        taken = {layout.role, *layout.figures.claimed, *layout.position_columns, *layout.foreign}
        taken |= set(layout.spare)
        chosen = str(options.role_column).casefold()
        taken |= {
            at
            for at, title in enumerate(titles)
            if role_rank(title) > 1 or chosen in (title, str(at + 1))
        }
        placed = [row for row, text in zip(rows, layout.x.texts(rows), strict=True) if angle(text)]
        layout.name = find_name_column(layout.titles, placed or rows, taken)
    elif options.name_column != "":
        layout.name = column_of(options.name_column, layout.titles, top)
