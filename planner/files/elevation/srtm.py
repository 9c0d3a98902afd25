"""SRTM tiles: bare big-endian heights, placed by the south-west corner in their name.

GDAL takes only the names that NASA gave them, and not "n44w072 (1).hgt". To hand it a
packed tile under such a name, each tile of a folder would be unpacked just to learn where it lies.
"""

import re
from collections.abc import Iterator

import numpy as np

from planner.errors import PlannerError
from planner.files.elevation.entry import Entry
from planner.files.elevation.grid import HeightGrid, as_slice
from planner.terrain.raster import DEGREES, Values

_CORNER = re.compile(r"([NS])(\d{1,3})[ _-]?([EW])(\d{1,3})(?!\d)", re.I)
_SHAPES = {
    2 * rows * columns: (rows, columns)
    for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801), (7201, 7201))
}
_VOID = -32768


def srtm_grid(entry: Entry) -> HeightGrid:
    """Return the grid of an SRTM tile, from its name and size. Its heights are read later."""
    if re.search(_CORNER.pattern + r"[A-Z]\d\d", entry.name, re.I):
        raise PlannerError(
            f"{entry.name} is one of Radio Mobile's parts of a degree, which are not read. "
            "Open whole tiles, such as N44W072.hgt, or the GeoTIFF that it was made from."
        )
    size = entry.size()
    if size not in _SHAPES:
        raise PlannerError(
            f"{entry.name} is damaged or cut short: an SRTM tile has 2,884,802 or 25,934,402 "
            "bytes, and it does not."
        )
    rows, columns = _SHAPES[size]
    west, south = _corner(entry)
    across, down = 1 / (columns - 1), 1 / (rows - 1)

    def strips(wanted_rows: range, wanted_columns: range) -> Iterator[Values]:
        data = entry.contents(size)
        if len(data) != size:
            raise PlannerError(f"{entry.name} is cut short.")
        heights = np.frombuffer(data, ">i2").reshape(rows, columns)
        values = heights[as_slice(wanted_rows), as_slice(wanted_columns)].astype(np.float32)
        values[values == _VOID] = np.nan
        yield values

    transform = (across, 0.0, west - across / 2, 0.0, -down, south + 1 + down / 2)
    return HeightGrid(entry.name, rows, columns, transform, strips, DEGREES, 1.0)


def _corner(entry: Entry) -> tuple[int, int]:
    """Return the longitude and latitude of a tile's south-west corner, from its name."""
    if found := _CORNER.search(entry.name) or _CORNER.search(entry.path.name):
        south = int(found[2]) * (1 if found[1] in "Nn" else -1)
        west = int(found[4]) * (1 if found[3] in "Ee" else -1)
        if -90 <= south < 90 and -180 <= west <= 180:
            return west, south
    raise PlannerError(
        f"{entry.name} does not say where it lies. An SRTM tile is placed by its name, such as "
        "N44W072.hgt: give it back the name that it came with."
    )
