"""Long arrays in short stretches, so that a thread that writes them never stalls the window."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from planner.errors import PlannerError
from planner.files.limits import MAX_SHEET_CELLS
from planner.geometry.arrays import NO_INDICES, NO_POINTS, Floats, Ints, frozen
from planner.model.limits import MAX_STATIONS
from planner.model.places.site_figures import OwnFigures
from planner.model.places.sites import TEXT, Names, Sites, numbered

CHUNK = 5_000

Cells = Mapping[str, tuple[Ints, Names]]  # by heading: the rows that have a cell, and those cells


class SiteBatch(NamedTuple):
    """The arrays of a run of sites that were read together, for `joined_sites`."""

    points: Floats
    names: Names
    figures: OwnFigures
    roles: Ints = NO_INDICES
    cells: Cells = MappingProxyType({})


def stretches(count: int, size: int = CHUNK) -> Iterator[slice]:
    """Return slices of at most `size` rows that together cover `count` rows."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def default_names(prefix: str, rows: slice) -> Names:
    """Return the numbered names, such as S1, of the sites in these rows."""
    return numbered(prefix, np.arange(rows.start + 1, rows.stop + 1))


def names_of(sites: Sites, rows: slice) -> list[str]:
    """Return the names of the sites in these rows, without making those of the others."""
    given = sites.given_names
    return list((default_names(sites.prefix, rows) if given is None else given[rows]).tolist())


def known(values: Floats) -> list[float | None]:
    """Return the values as a list with None for NaN, which JSON and spreadsheets lack."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def name_array(names: Sequence[str]) -> Names:
    """Return the names as an array of text, or refuse them if one is not valid Unicode."""
    try:
        return np.array(names, dtype=TEXT)
    except ValueError:
        raise PlannerError("A name is not valid Unicode text.") from None


def joined_sites(parts: Sequence[tuple[Any, ...]], prefix: str = "S") -> Sites:
    """Return one list of sites from the fields of each `SiteBatch`. Blank names are numbered.

    All the batches have the same kinds of figure.
    """
    batches = [SiteBatch(*part) for part in parts]
    count = sum(len(batch.points) for batch in batches)
    if count > MAX_STATIONS:
        raise PlannerError(f"{count:,} sites are past the limit of {MAX_STATIONS:,}.")
    points = np.concatenate([NO_POINTS, *(batch.points for batch in batches)])
    figures = {
        figure: np.concatenate([batch.figures[figure] for batch in batches])
        for figure in (batches[0].figures if batches else ())
    }
    roles = np.concatenate([NO_INDICES, *(batch.roles for batch in batches)])
    return replace(
        Sites.of(points, None, prefix).with_figures(figures).with_roles(roles),
        given_names=_joined_names(batches, count, prefix),
        columns=_joined_columns(batches, count),
    )


def _joined_names(batches: list[SiteBatch], count: int, prefix: str) -> Names | None:
    """Return the batches' names with blanks numbered; None if all are the numbered ones."""
    names, start, any_given = np.empty(count, TEXT), 0, False
    for given in (batch.names for batch in batches):
        rows = slice(start, start + len(given))
        blank = given == ""
        if blank.any() or not any_given:
            defaults = default_names(prefix, rows)
            given = np.where(blank, defaults, given)
            any_given = any_given or not np.array_equal(given, defaults)
        names[rows], start = given, rows.stop
    return frozen(names) if any_given else None


def _joined_columns(batches: list[SiteBatch], count: int) -> dict[str, Names]:
    """Return each further column over all the batches, blank where a site has no cell."""
    headings = dict.fromkeys(heading for batch in batches for heading in batch.cells)
    given = sum(len(rows) for batch in batches for rows, _ in batch.cells.values())
    if len(headings) * count - given > MAX_SHEET_CELLS:
        raise PlannerError(f"The sites' columns leave out more than {MAX_SHEET_CELLS:,} cells.")
    columns = {heading: np.zeros(count, TEXT) for heading in headings}
    for batch in batches:
        for heading, (rows, cells) in batch.cells.items():
            columns[heading][rows] = cells
    return {heading: frozen(cells) for heading, cells in columns.items()}
