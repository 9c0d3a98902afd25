"""Long arrays in short stretches, so that a thread that writes them never stalls the window."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.limits import MAX_STATIONS
from planner.model.sites import TEXT, Names, Sites, numbered

CHUNK = 5_000


def stretches(count: int, size: int = CHUNK) -> Iterator[slice]:
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def default_names(prefix: str, rows: slice) -> Names:
    return numbered(prefix, np.arange(rows.start + 1, rows.stop + 1))


def names_of(sites: Sites, rows: slice) -> list[str]:
    given = sites.given_names
    return list((default_names(sites.prefix, rows) if given is None else given[rows]).tolist())


def known(values: Floats) -> list[float | None]:
    """With None for NaN, which neither JSON nor a spreadsheet has."""
    return [None if math.isnan(value) else value for value in values.tolist()]


def name_array(names: Sequence[str]) -> Names:
    try:
        return np.array(names, dtype=TEXT)
    except ValueError:
        raise PlannerError("A name is not valid Unicode text.") from None


def joined_sites(parts: Sequence[tuple[Floats, Names, Floats]], prefix: str = "S") -> Sites:
    """Sites from stretches of points, names and antenna heights. Blank names are numbered."""
    count = sum(len(points) for points, _, _ in parts)
    if count > MAX_STATIONS:
        raise PlannerError(f"{count:,} sites are past the limit of {MAX_STATIONS:,}.")
    points = np.concatenate([NO_POINTS, *(points for points, _, _ in parts)])
    heights = np.concatenate([np.empty(0), *(heights for _, _, heights in parts)])
    unnamed = Sites.of(points, None, prefix, heights)
    names, start, any_given = np.empty(count, TEXT), 0, False
    for _, given, _ in parts:
        rows = slice(start, start + len(given))
        blank = given == ""
        if blank.any() or not any_given:
            defaults = default_names(prefix, rows)
            given = np.where(blank, defaults, given)
            any_given = any_given or not np.array_equal(given, defaults)
        names[rows], start = given, rows.stop
    names.flags.writeable = False
    return replace(unnamed, given_names=names) if any_given else unnamed
