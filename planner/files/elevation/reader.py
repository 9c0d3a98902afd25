"""Elevation files as one `Ground`. GDAL and PROJ are imported only once there is one to read."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.elevation.ascii_grid import ascii_grid, xyz_grid
from planner.files.elevation.entry import Entry
from planner.files.elevation.finding import find_entries, is_elevation
from planner.files.elevation.formats import ASCII, SRTM, XYZ
from planner.files.elevation.grid import (
    FOOT,
    HeightGrid,
    PictureError,
    PlacementError,
    area_of,
    bounds_of,
)
from planner.files.elevation.layers import SIDE, layer_of
from planner.files.elevation.mending import mend_heights
from planner.files.elevation.srtm import srtm_grid
from planner.files.parsing.source import Progress
from planner.files.parsing.systems import system_of
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.globe.area import Area, area_around, utm_zone
from planner.model.units import counted
from planner.terrain.ground import HIGHEST, LOWEST, MAX_CELLS, Ground
from planner.terrain.raster import DEGREES, Raster

__all__ = [
    "GroundOptions",
    "PlacementError",
    "areas_of",
    "is_assumption",
    "is_elevation",
    "read_ground",
]

UNITS = {"m": 1.0, "ft": FOOT, "dm": 0.1, "cm": 0.01}
_ASSUMED = " assumed."
_OWN_READERS = {SRTM: srtm_grid, ASCII: ascii_grid, XYZ: xyz_grid}


@dataclass(frozen=True)
class GroundOptions:
    """The coordinate system and the unit of height to take for files that do not give them.

    If all the files give one, the option overrules them.
    """

    crs: str | None = None
    unit: str | None = None  # of the heights

    def __post_init__(self) -> None:
        if self.unit not in (None, *UNITS):
            raise PlannerError(f"The unit of heights is m, ft, dm or cm, not {brief(self.unit)}.")


_AS_STATED = GroundOptions()


def is_assumption(note: str) -> bool:
    """Return whether a ground's note tells of something that `GroundOptions` can correct."""
    return note.endswith(_ASSUMED)


def read_ground(
    paths: Sequence[Path],
    around: Floats = NO_POINTS,
    options: GroundOptions = _AS_STATED,
    progress: Progress | None = None,
    view: Area | None = None,
) -> Ground:
    """Return one `Ground` from the elevation files, archives and folders at `paths`.

    It covers the area round the sites `around` or, with none, all that the files do. It covers the
    `view` too, if that costs no detail.
    """
    with find_entries(paths) as entries:
        return _ground_of(entries, around, options, progress or (lambda _: None), view)


def _ground_of(
    entries: list[Entry],
    around: Floats,
    options: GroundOptions,
    report: Progress,
    view: Area | None,
) -> Ground:
    """Return one ground from these files, cut to the sites `around`, with notes on how."""
    from planner.files.elevation.mosaic import Mosaic, pieces_within

    stated, left_out = _grids_of(entries, options, lambda share: report(0.1 * share))
    grids, assumptions = _settled(stated, around, options)

    wanted = area_around(around) if len(around) else None
    pieces = pieces_within(grids, wanted)
    if not pieces:
        raise _miss(grids, around, assumptions)
    mosaic = Mosaic(pieces, around)
    if view:
        wider = Area.of(np.concatenate([wanted.corners, view.corners])) if wanted else view
        # With no sites the whole file is best, unless it is too large to keep its detail.
        if (wanted or mosaic.step > 1) and (seen := pieces_within(grids, wider)):
            other = Mosaic(seen, around)
            if other.step <= mosaic.step and not (wanted and _cuts(wider, wanted)):
                pieces, mosaic = seen, other
    raster = _upright(mosaic.read(lambda share: report(0.1 + 0.8 * share)))
    if min(raster.values.shape) < 2:
        raise _miss(grids, around, assumptions)

    used = dict.fromkeys(grid.name for grid, _ in pieces)
    notes = [
        f"{_listed(names)} {'does' if len(names) == 1 else 'do'} not give {what}"
        for what, named in assumptions.items()
        if (names := [name for name in named if name in used])
    ]
    sides = [grid.name for grid in grids if layer_of(grid.name) == SIDE]
    if left_out := left_out + [name for name in sides if name not in used]:
        notes.append(f"Left out what is not heights: {_listed(left_out)}.")
    if doubtful := [name for name in sides if name in used]:
        notes.append(f"Read {_listed(doubtful)} as heights, though named like another layer.")
    if mosaic.disagreements:
        taken, passed, gaps = map(list, zip(*mosaic.disagreements, strict=True))
        notes.append(
            f"Files that cover the same ground differ by {max(gaps):,.0f} m. Took {_listed(taken)} "
            f"before {_listed(passed)}; to choose otherwise, open only the right ones."
        )
    if mosaic.resampled:
        notes.append(f"Resampled {_listed(mosaic.resampled)} onto the grid of the rest.")
    if mosaic.step > 1:
        notes.append(
            f"Coarsened {mosaic.step} times, to cells of {max(raster.cell_sides):,.0f} m, to stay "
            f"within {MAX_CELLS:,} cells. Narrow ridges may be missed."
        )
    values, mends = mend_heights(raster)
    credit = "; ".join(dict.fromkeys(grid.credit for grid, _ in pieces if grid.credit))
    name = _listed(list(used))
    ground = Ground(values, raster.transform, raster.crs, name, credit, (*notes, *mends))
    if len(around) and not ground.holds(ground.cells_of(around)).any():
        raise _miss(grids, around, assumptions)
    if np.isnan(ground.at(around) if len(around) else values).all():
        where = " at any station" if len(around) else ""
        raise PlannerError(
            f"There is no height from {LOWEST:,.0f} to {HIGHEST:,.0f} m{where} in {name}. "
            "If its heights are not in metres, give their unit (--elevation-unit)."
        )
    return ground


def areas_of(paths: Sequence[Path], around: Floats, options: GroundOptions) -> tuple[Area, ...]:
    """Return the area that each elevation file covers, as `read_ground` would place it."""
    with find_entries(paths) as entries:
        grids = _settled(_grids_of(entries, options, lambda _: None)[0], around, options)[0]
    return tuple(map(area_of, grids))


def _cuts(wider: Area, wanted: Area) -> bool:
    """Return whether `wider` leaves out any longitude of `wanted`.

    The shortest way round a very wide view may leave out the sites' own area.
    """
    turned = wanted.moved_east(360 * round((wider.middle - wanted.middle) / 360))
    return turned.west < wider.west - 1e-9 or turned.east > wider.east + 1e-9


def _grids_of(
    entries: list[Entry], options: GroundOptions, progress: Progress
) -> tuple[list[HeightGrid], list[str]]:
    """Return the files' grids, and the names of files that are not heights, such as relief."""
    grids, left_out = [], []
    namesakes = Counter(entry.name for entry in entries)
    for done, entry in enumerate(entries):
        progress(done / len(entries))
        name = f"{entry.folder}/{entry.name}" if namesakes[entry.name] > 1 else entry.name
        try:
            grid = replace(_grid_of(entry), name=name)
            if grid.other_unit and not options.unit:
                raise PlacementError(
                    f"The values of {name} are in {brief(grid.other_unit)}, so they are not "
                    "heights. If they are, give their unit (--elevation-unit)."
                )
            grids.append(grid)
        except PlannerError as error:
            left_out.append(name)
            is_other = isinstance(error, PictureError | PlacementError) or layer_of(name) == SIDE
            if not is_other or len(left_out) == len(entries):
                raise
    return grids, left_out


def _grid_of(entry: Entry) -> HeightGrid:
    """Return the size and place of a file's grid of heights, or raise if they are impossible."""
    if entry.format in _OWN_READERS:
        grid = _OWN_READERS[entry.format](entry)
    else:
        from planner.files.elevation.gdal import gdal_grid

        grid = gdal_grid(entry)
    a, b, c, d, e, f = grid.transform
    if not (2 <= grid.rows < 2**31 and 2 <= grid.columns < 2**31):
        raise PlannerError(f"{grid.name} cannot be {grid.columns:.6g} by {grid.rows:.6g} cells.")
    # A narrower cell is lost in the rounding of its coordinates.
    narrowest = 1e-11 * max(abs(c), abs(f), 1) * max(map(abs, (a, b, d, e)))
    if not (np.isfinite(grid.transform).all() and narrowest < abs(a * e - b * d) < 1e24):
        raise PlannerError(f"The cells of {grid.name} have no proper size.")
    return grid


def _settled(
    grids: list[HeightGrid], around: Floats, options: GroundOptions
) -> tuple[list[HeightGrid], dict[str, list[str]]]:
    """Return the grids, each with a system and a unit, and what was assumed of which files."""
    assumptions: dict[str, list[str]] = {}
    all_placed, placed = all(grid.crs for grid in grids), []
    for grid in grids:
        if options.crs and (all_placed or not grid.crs):
            system = system_of(str(options.crs))
        elif grid.crs:
            try:
                system = system_of(grid.crs)
            except PlannerError:
                raise PlacementError(
                    _unplaced(grid, "is not one that the planner can use")
                ) from None
        else:
            system = system_of(_likely_system(grid, around))
            label = "Longitude and latitude (WGS 84)" if system.in_degrees else system.name
            what = f"a coordinate system. {label} {'were' if system.in_degrees else 'was'}"
            assumptions.setdefault(what + _ASSUMED, []).append(grid.name)
        placed.append(replace(grid, crs=system.crs, unit=grid.unit or system.height_unit))
    all_measured, settled = all(grid.unit for grid in placed), []
    for grid in placed:
        unit = grid.unit
        if options.unit and (all_measured or not unit):
            unit = UNITS[options.unit]
        elif not unit:
            across = system_of(grid.crs).length_unit or 1.0
            unit = across if math.isclose(across, FOOT, rel_tol=1e-4) else 1.0
            what = f"the unit of height. {'Metres' if unit == 1 else 'Feet, as on the map,'} were"
            assumptions.setdefault(what + _ASSUMED, []).append(grid.name)
        settled.append(replace(grid, unit=unit))
    return settled, assumptions


def _likely_system(grid: HeightGrid, around: Floats) -> str:
    """Return the coordinate system to assume for a grid that gives none.

    That is degrees if its figures can be, or else the stations' UTM zone if that puts it under
    them.
    """
    west, south, east, north = bounds_of(grid)
    fits = -181 <= west < east <= 361 and -91 <= south < north <= 91
    if fits and (west, south) != (0, 0) and abs(grid.transform[0]) < 0.5:
        return DEGREES
    if len(around) and 100_000 <= west < east <= 900_000 and 0 <= south < north <= 10_000_000:
        zone = utm_zone(around)
        area = area_of(replace(grid, crs=zone))
        if area.overlap(area_around(around)):
            return zone
    raise PlacementError(_unplaced(grid, "is not given, and its figures are not degrees"))


def _unplaced(grid: HeightGrid, why: str) -> str:
    """Return the message for a grid whose coordinate system cannot be used, and why."""
    return (
        f"The coordinate system of {grid.name} {why}. Give its EPSG code (--elevation-epsg), or "
        "put its .prj file beside it."
    )


def _upright(raster: Raster) -> Raster:
    """Return the same cells with north at the top, and the middle's longitude from -180 to 180."""
    (a, b, c, d, e, f), values = raster.transform, raster.values
    if e > 0 and b == d == 0:
        values, e, f = values[::-1], -e, f + e * len(values)
    if system_of(raster.crs).in_degrees:
        c -= 360 * round((c + a * values.shape[1] / 2) / 360)
    return Raster(values, (a, b, c, d, e, f), raster.crs)


def _miss(
    grids: list[HeightGrid], around: Floats, assumptions: dict[str, list[str]]
) -> PlannerError:
    """Return the error for elevation that does not reach the sites, saying where each lies."""
    if not len(around):
        return PlannerError("The elevation is too narrow to use.")
    covered = Area.of(np.concatenate([area_of(grid).corners for grid in grids]))
    message = (
        f"The elevation misses the sites. It covers {covered} "
        f"({_listed([grid.name for grid in grids])}), and they lie at {Area.of(around)}."
    )
    if any(what.startswith("a coordinate system") for what in assumptions):
        return PlacementError(f"{message} Its coordinate system was assumed, and may be wrong.")
    return PlannerError(message)


def _listed(names: list[str]) -> str:
    """Return the file names in words: one or two, or else the first and a count."""
    first, *others = dict.fromkeys(names)
    if len(others) > 1:
        return f"{first} and {counted(len(others), 'other file')}"
    return " and ".join([first, *others])
