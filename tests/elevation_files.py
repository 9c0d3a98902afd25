"""Writes elevation files and tiles for tests."""

import numpy as np
import rasterio
from rasterio import Affine


def hills(rows=60, columns=80):
    down, across = np.indices((rows, columns))
    return (500 + 200 * np.sin(across / 9) * np.cos(down / 7) + down % 50).astype(np.int16)


def geotiff(path, values, west=10.0, north=47.0, cell=0.001, crs="EPSG:4326", band=(), **profile):
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    profile = {"driver": "GTiff", "transform": Affine(cell, 0, west, 0, -cell, north), **profile}
    shape = {"count": count, "height": height, "width": width, "dtype": values.dtype}
    with rasterio.open(path, "w", crs=crs, **shape, **profile) as file:
        file.write(values)
        for name, value in dict(band).items():
            setattr(file, name, [value])
    return path


def srtm(path, values=None):
    path.write_bytes((hills(1201, 1201) if values is None else values).astype(">i2").tobytes())
    return path


def ascii_text(values, west=10.0, south=46.94, cell=0.001):
    rows, columns = values.shape
    header = f"ncols {columns}\nnrows {rows}\nxllcorner {west}\nyllcorner {south}\n"
    body = "\n".join(" ".join(map(str, row)) for row in values.tolist())
    return f"{header}cellsize {cell}\nNODATA_value -9999\n{body}\n"


def slope(longitudes, latitudes):
    """Heights that differ from tile to tile, and join up across 180 degrees."""
    return 2000 + 900 * np.sin(np.radians(longitudes) * 90) + 900 * np.sin(latitudes * 2)


def terrarium(tile, side, heights=slope):
    zoom, column, row = tile
    across, down = ((number + (np.arange(side) + 0.5) / side) / 2**zoom for number in (column, row))
    latitudes = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * down))))
    coded = np.round((heights(*np.meshgrid(across * 360 - 180, latitudes)) + 32768) * 256)
    bands = np.array([coded // 65536, coded // 256 % 256, coded % 256], np.uint8)
    shape = {"width": side, "height": side, "count": 3, "dtype": "uint8"}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="PNG", zlevel=1, transform=Affine.scale(2), **shape) as file:
            file.write(bands)
        return memory.read()
