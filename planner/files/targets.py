"""What to cover, from a file of areas, of routes or of points."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.opening import gather_shapes, read_file
from planner.files.parsing.source import Progress
from planner.files.readers.coordinates import number, shown_mark
from planner.files.readers.headings import name_rank
from planner.files.readers.layers.choice import listed
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.readers.levels import EMPTY
from planner.files.readers.tables.columns import columns_titled
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.surface import surface_for
from planner.model.doubts.suspects import suspects
from planner.model.places.shapes import Shapes
from planner.model.places.sites import Sites
from planner.model.places.target import Target, spread_over
from planner.model.units import counted

Found = Saved | SiteList | Shapes


def read_wanted(
    path: Path,
    options: ImportOptions,
    notices: list[str],
    around: Floats = NO_POINTS,
    progress: Progress | None = None,
) -> Found:
    """Return a file's areas and lines, or if it has none, its points or its scenario."""
    epsg = options.epsg or options.preferred_epsg
    gatherer = ShapeGatherer(not is_planar(options), around, epsg, options.layer)
    try:
        shapes, said = gather_shapes(path, gatherer, progress)
    except PlannerError as error:
        if gatherer.has_shapes or path.suffix.lower() == ".pbf":
            raise
        try:
            return read_file(path, options, progress)
        except PlannerError as other:
            raise error if gatherer.other_layers else other from None
    notices += said
    return shapes


def target_of(
    found: Found, weight_column: str | None, notices: list[str], options: ImportOptions
) -> Target:
    """Return the target to cover from what was read, and add to `notices` any doubts."""
    if isinstance(found, Saved):
        if found.scenario.target is None:
            raise PlannerError(
                "There is nothing to cover in that scenario: no area, route or point."
            )
        notices += found.notices
        return found.scenario.target
    if isinstance(found, SiteList):
        notices += [*found.notices, *(it.message for it in suspects(found.sites, found.geographic))]
    elif found.areas and found.lines:
        notices.append(f"Took the areas to cover, and not {counted(len(found.lines), 'line')}.")
    weights = None if weight_column is None else _weights(found, weight_column, options, notices)
    if weights is None and (columns := weight_columns(found)):
        alike = "Each point counts alike" if isinstance(found, SiteList) else "Areas count by size"
        notices.append(f"{alike}. To weigh by {brief(columns[0])}, name it (--weight-column).")
    if isinstance(found, SiteList):
        return Target(points=found.sites.points, weights=weights)
    if weights is None:
        return Target(Shapes(found.areas, () if found.areas else found.lines, found.credit))
    notices.append("Each area's weight was spread evenly over points in it.")
    return spread_over(found, weights, surface_for(not is_planar(options)))


def weight_columns(found: SiteList | Shapes) -> list[str]:
    """Return the headings of the columns that start with numbers. Of one area, none can weigh."""
    columns = found.sites.columns if isinstance(found, SiteList) else found.columns
    return [
        heading
        for heading, cells in columns.items()
        if len(cells) > 1 and not name_rank(heading)
        if all(number(it) is not None or it.casefold() in EMPTY for it in cells[:20].tolist())
    ]


def _weights(
    found: SiteList | Shapes, wanted: str, options: ImportOptions, notices: list[str]
) -> Floats:
    """Return the numbers in the column `wanted`, by heading or number. An empty cell counts 0."""
    if isinstance(found, SiteList):
        noun, columns, mark = "point", found.sites.columns, found.decimal_mark
        headings = found.table.headings if found.table else ()
    elif found.areas:
        noun, columns, mark, headings = "area", found.columns, None, tuple(found.columns)
    else:
        raise PlannerError("Only points and areas have weights, and these are routes.")
    if wanted not in columns and wanted.isdecimal() and 0 < int(wanted) <= len(headings):
        wanted = headings[int(wanted) - 1] or f"Column {wanted}"
    if not (named := columns_titled(list(columns), wanted)):
        others = listed(list(columns)) or "none"
        raise PlannerError(
            f"There is no column {brief(wanted)} of weights. Further columns: {others}."
        )
    texts, rows = np.unique(list(columns.values())[named[0]], return_inverse=True)
    marks = set(map(shown_mark, texts[:: len(texts) // 1000 + 1].tolist())) - {""}
    mark = options.decimal_mark or (marks.pop() if len(marks) == 1 else mark)
    is_empty = np.isin(np.strings.lower(texts), EMPTY)
    numbers = np.array([number(text, mark) for text in texts.tolist()], float)
    if len(wrong := np.flatnonzero((np.isnan(numbers) & ~is_empty)[rows])):
        which, text = f"{noun.capitalize()} {wrong[0] + 1:,}", brief(texts[rows[wrong[0]]])
        raise PlannerError(f"{which} has {text} for its weight, where a number belongs.")
    if empty := int(is_empty[rows].sum()):
        notices.append(f"Counted {counted(empty, noun)} with no weight as nothing.")
    return np.where(is_empty, 0.0, numbers)[rows]


def stations_for(
    wanted: Found, stations: Saved | SiteList | None, planar: bool
) -> Saved | SiteList:
    """Return the stations, or none, on the same surface as what is to be covered."""
    if isinstance(wanted, Shapes):
        return stations or SiteList(Sites.of(), not planar)
    own = wanted.site_list if isinstance(wanted, Saved) else wanted
    if stations is None:
        return wanted if isinstance(wanted, Saved) else SiteList(Sites.of(), own.geographic)
    if own.surface is not stations.surface:
        theirs, ours = own.surface.noun, stations.surface.noun
        raise PlannerError(f"What is to be covered is on a {theirs}, and the stations on a {ours}.")
    return stations


def options_beside(
    options: ImportOptions, stations: Saved | SiteList | None, weight_column: str | None
) -> ImportOptions:
    """Return the options for reading what is to be covered, once the stations are known."""
    options = replace(options, prefer_geographic=stations.surface.geographic if stations else None)
    # Points need no names, and a column of weights might be taken for them.
    return (
        replace(options, name_column="") if weight_column and not options.name_column else options
    )


def is_planar(options: ImportOptions) -> bool:
    """Return whether the options ask for, or prefer, coordinates on a plane."""
    return False in (options.geographic, options.prefer_geographic)
