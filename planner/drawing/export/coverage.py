"""A network's coverage as a GeoTIFF, or as an overlay in a KMZ."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.files.atomic import atomic_write
from planner.files.writers.kml import GroundOverlay, write_kmz
from planner.geometry.globe.longitudes import middle_longitude, wrapped
from planner.model.plan import Plan
from planner.model.scenario import Scenario
from planner.terrain.raster import DEGREES, Raster

COVERAGE_FORMATS = {".tif": "Coverage GeoTIFF", ".kmz": "Coverage KMZ overlay"}
_UNCOVERED = -1.0  # the margin that stands for every one below 0
_OVERLAY_SIDE = 1024  # pixels; handheld receivers take no more


def write_coverage(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write what a plan covers: as an overlay if the path ends in .kmz, else as a GeoTIFF."""
    (_write_overlay if path.suffix.lower() == ".kmz" else _write_geotiff)(path, scenario, plan)


def _write_geotiff(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write the network's best margin at each place as a GeoTIFF."""
    from planner.studies.network_coverage import network_coverage  # scipy is slow to import

    found = network_coverage(scenario, plan)
    margins = np.maximum(found.limit - found.costs.values, np.float32(_UNCOVERED))
    about = f"Best margin. {_UNCOVERED:g} is not covered, and no data is unknown."
    unit = "dB" if found.on_terrain else "m"
    data = _encoded(
        margins[None], found.costs, "GTiff", (about, unit), nodata=np.nan, compress="deflate"
    )
    with atomic_write(path) as file:
        file.write(data)


def _write_overlay(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write the plan as a KMZ file, with its coverage as a picture laid on the ground."""
    from planner.drawing.coverage import network_shading
    from planner.drawing.palette import LIGHT

    shading = network_shading(scenario, plan)
    assert shading.raster
    rim = shading.raster.outline()
    rim[:, 0] = wrapped(rim[:, 0], middle_longitude(rim[:, 0]))
    (west, south), (east, north), side = rim.min(axis=0), rim.max(axis=0), _OVERLAY_SIDE
    transform = (east - west) / side, 0, west, 0, (south - north) / side, north
    grid = Raster(np.zeros((side, side), np.float32), transform, DEGREES)
    points = grid.points_of(np.indices((side, side))[::-1].reshape(2, -1).T.astype(float))
    cells = shading.raster.cells_of(points)
    columns, rows = cells.round().clip(0, shading.raster.size - 1).astype(int).T
    costs = np.where(shading.raster.holds(cells), shading.raster.values[rows, columns], np.nan)
    colours = [
        [*bytes.fromhex(band.colour_in(LIGHT)[1:]), round(255 * min(1.4 * band.opacity, 1))]
        for band in shading.bands
    ]
    bands = np.searchsorted([band.most for band in shading.bands], costs)
    pixels = np.array([*colours, [0] * 4], np.uint8)[bands].T.reshape(4, side, side)
    key = [(band.label, band.colour_in(LIGHT), band.opacity) for band in shading.bands]
    overlay = GroundOverlay(
        shading.title, _encoded(pixels, grid, "PNG"), (west, south, east, north), key
    )
    write_kmz(path, scenario, plan, overlay)


def _encoded(
    bands: NDArray[Any],
    grid: Raster,
    driver: str,
    band: tuple[str, str] | None = None,
    **profile: Any,
) -> bytes:
    """Return a file of these bands. `band` describes the first, and gives its unit."""
    import rasterio

    profile |= dict(zip(("count", "height", "width"), bands.shape, strict=True))
    profile |= {"crs": grid.crs, "transform": rasterio.Affine(*grid.transform)}
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as memory:
        with memory.open(driver=driver, dtype=bands.dtype, **profile) as file:
            file.write(bands)
            if band:
                file.descriptions, file.units = band[:1], band[1:]
        return bytes(memory.read())
