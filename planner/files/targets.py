"""What to cover, from a file of areas, of routes or of points."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.opening import gather_shapes, read_file
from planner.files.parsing.source import Progress
from planner.files.readers.coordinates import number, shown_mark
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.places.shapes import Shapes
from planner.model.places.sites import Sites
from planner.model.places.target import Target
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
    found: Found, weight_column: str | None, notices: list[str], decimal: str | None = None
) -> Target:
    """Return the target to cover from what was read, and add to `notices` any doubts."""
    if isinstance(found, Saved):
        if found.scenario.target is None:
            raise PlannerError(
                "There is nothing to cover in that scenario: no area, route or point."
            )
        notices += found.notices
        return found.scenario.target
    if isinstance(found, Shapes):
        if weight_column is not None:
            raise PlannerError("Only points have weights, and these are areas or routes.")
        if found.areas and found.lines:
            notices.append(f"Took the areas to cover, and not {counted(len(found.lines), 'line')}.")
        return Target(replace(found, lines=()) if found.areas else found)
    notices += found.notices
    if weight_column is None and (columns := weight_columns(found)):
        notices.append(
            f"Each point counts alike. To weigh by {brief(columns[0])}, name it (--weight-column)."
        )
    return Target(
        points=found.sites.points,
        weights=None if weight_column is None else _weights(found, weight_column, decimal),
    )


def weight_columns(found: SiteList) -> list[str]:
    """Return the headings of the columns that start with numbers."""
    return [
        heading
        for heading, cells in found.sites.columns.items()
        if all(number(cell) is not None for cell in cells[:20].tolist())
    ]


def _weights(found: SiteList, wanted: str, decimal: str | None) -> Floats:
    """Return the numbers in the column `wanted`, by heading or number, as the points' weights."""
    columns, headings = found.sites.columns, found.table.headings if found.table else ()
    if wanted not in columns and wanted.isdecimal() and 0 < int(wanted) <= len(headings):
        wanted = headings[int(wanted) - 1] or f"Column {wanted}"
    named = [each for each in columns if each.casefold().strip() == wanted.casefold().strip()]
    if not named:
        others = ", ".join(map(brief, list(columns)[:8])) or "none"
        raise PlannerError(
            f"There is no column {brief(wanted)} of weights. Further columns: {others}."
        )
    texts, rows = np.unique(columns[named[0]], return_inverse=True)
    marks = set(map(shown_mark, texts[:: len(texts) // 1000 + 1].tolist())) - {""}
    mark = decimal or (marks.pop() if len(marks) == 1 else None)
    numbers = [number(text, mark) for text in texts.tolist()]
    if None in numbers:
        row = int(np.flatnonzero(rows == numbers.index(None))[0])
        text = brief(texts[rows[row]]) if texts[rows[row]] else "nothing"
        raise PlannerError(f"Point {row + 1:,} has {text} for its weight, where a number belongs.")
    return np.array(numbers, float)[rows]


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
