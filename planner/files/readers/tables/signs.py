"""What the headings add to a column of degrees: a hemisphere, or a power of ten."""

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers import headings
from planner.files.readers.tables.axes import Axis, finite_degrees
from planner.files.readers.tables.raw_table import Row, cell


def counts_west_and_south(
    x: Axis, y: Axis, titles: Row, rows: list[Row], chosen: bool
) -> tuple[bool, bool]:
    """Return whether numbers with no sign lie to the west, and to the south, as under "Long W"."""
    across, up = (headings.hemispheres_named(cell(titles, axis.column)) for axis in (x, y))
    if x.column != y.column:  # what both have, as in s_lat and s_lon, is no hemisphere
        across, up = across - up, up - across
    west = across & {"E", "W"} == {"W"} and not _is_an_edge(titles, x, "x", "E")
    south = up & {"N", "S"} == {"S"} and not _is_an_edge(titles, y, "y", "N")
    return west and _unsigned(x, titles, rows, chosen), south and _unsigned(y, titles, rows, chosen)


def _is_an_edge(titles: Row, own: Axis, axis: str, opposite: str) -> bool:
    """Return whether another column on this axis names the `opposite` hemisphere.

    The two are then edges of a box, as west_lon and east_lon are.
    """
    return any(
        (sense := headings.meaning(title))
        and (sense.axis, sense.degrees) == (axis, True)
        and opposite in headings.hemispheres_named(title)
        for column, title in enumerate(titles)
        if column not in own.columns
    )


def _unsigned(axis: Axis, titles: Row, rows: list[Row], chosen: bool) -> bool:
    """Return whether a column's degrees are all positive, so that its heading gives their sign."""
    values = [found.degrees for found in axis.angles(rows) if not found.hemisphere]
    positive, negative = any(v > 0 for v in values), any(v < 0 for v in values)
    if positive and negative and not chosen:
        raise PlannerError(
            f"The heading {brief(cell(titles, axis.column))} names a hemisphere, but its numbers "
            "have both signs. To take them as they stand, choose the columns (--x-column and "
            "--y-column)."
        )
    return positive and not negative


def power_of_ten(x: Axis, y: Axis, titles: Row, rows: list[Row]) -> int:
    """Return the power of ten that the degrees were multiplied by: 7 for 524312000, usually 0."""
    xs, ys = (np.abs(finite_degrees(axis.angles(rows))) for axis in (x, y))
    values = np.concatenate([xs, ys])
    values = values[values != 0]
    if not (len(xs) and len(ys) and len(values)) or (values % 1).any() or np.median(values) <= 360:
        return 0
    named = {headings.power_of_ten(cell(titles, axis.column)) for axis in (x, y)}
    if len(named) == 1 and (power := named.pop()):
        return power
    reach = max(np.quantile(xs, 0.75) / 180, np.quantile(ys, 0.75) / 90)
    return 7 if 1e6 < reach <= 1e7 else 0
