"""GeoTIFF and DTED, through GDAL, which is let see the one file and nothing else."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError  # what some calls raise, though it is not exported
from rasterio.errors import CRSError, RasterioError
from rasterio.io import DatasetReader

from planner.errors import PlannerError, brief
from planner.files.elevation.finding import DTED, WORLD_FILES, Entry
from planner.files.elevation.grid import FOOT, HeightGrid, PictureError
from planner.terrain.raster import Affine, Values

_ALONE = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GTIFF_REPORT_COMPD_CS": "YES",
    "DTED_VERIFY_CHECKSUM": "YES",
}
_UNITS = {
    r"m|met(er|re)s?": 1.0,
    r"ft|f(oo|ee)t|international f(oo|ee)t": FOOT,
    r"us[ _-]?(survey[ _])?f(oo|ee)?t|ftus|foot_us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_STRIP_CELLS = 4_000_000
_MAX_BLOCK_CELLS = 500_000_000


class _QuietReader(DatasetReader):  # type: ignore[misc]
    """Opens a file with no place on the earth, such as a web tile, without rasterio's warning."""

    def _has_gcps_or_rpcs(self) -> bool:
        # rasterio asks this only to decide on that warning. A filter would affect every thread.
        return True


@contextmanager
def dataset(source: Path | bytes, driver: str, name: str) -> Iterator[Any]:
    """Read it at full resolution only: its overviews may be named as any file or address."""
    try:
        with rasterio.Env(**_ALONE), ExitStack() as stack:
            if isinstance(source, bytes):
                source = stack.enter_context(rasterio.MemoryFile(source)).name
            yield stack.enter_context(_QuietReader(source, driver=driver))
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        detail = str(cause).rpartition(":")[2].strip(" .")[:120]
        raise PlannerError(f"{name} is damaged or cut short ({detail}).") from None


def gdal_grid(entry: Entry) -> HeightGrid:
    def source() -> Path | bytes:
        return entry.contents() if entry.packing else entry.path

    def strips(rows: range, columns: range) -> Iterator[Values]:
        height = 1 if rows.step > 1 else max(_STRIP_CELLS // (columns.stop - columns.start), 1)
        with dataset(source(), entry.format, entry.name) as file:
            for top in rows[::height]:
                window = ((top, min(top + height, rows.stop)), (columns.start, columns.stop))
                stored = file.read(1, window=window, masked=True)[:, :: columns.step]
                yield _heights(stored.data, np.ma.getmaskarray(stored), file)

    with dataset(source(), entry.format, entry.name) as file:
        _require_heights(file, entry.name)
        unit = 1.0 if entry.format == DTED else _unit(file.units[0] or "", entry.name)
        crs = file.crs.to_wkt(version="WKT2_2019") if file.crs else entry.beside(".prj") or None
        transform = _world_file(entry) if file.transform.is_identity else file.transform[:6]
        credit = " ".join(file.tags().get("TIFFTAG_COPYRIGHT", "").split())[:200]
        return HeightGrid(entry.name, file.height, file.width, transform, strips, crs, unit, credit)


def _require_heights(file: Any, name: str) -> None:
    kind = file.dtypes[0]
    if file.count >= 3 or file.colorinterp[0].name == "palette":
        raise PictureError(f"{name} is a picture in colours, not heights.")
    if kind == "uint8" and not (file.units[0] or file.scales[0] != 1):
        raise PictureError(f"{name} is a picture in 256 greys, such as shaded relief, not heights.")
    if kind.startswith("complex"):
        raise PlannerError(f"{name} holds complex numbers, not heights.")
    if np.prod(file.block_shapes[0], dtype=float) > _MAX_BLOCK_CELLS:
        raise PlannerError(f"{name} is one huge block. Save it as a tiled GeoTIFF.")


def _unit(text: str, name: str) -> float | None:
    text = text.strip().lower()
    if text in ("", "unknown", "none", "unspecified"):
        return None
    for pattern, metres in _UNITS.items():
        if re.match(rf"(?:{pattern})(?![\w/])", text):
            return metres
    raise PlannerError(f"The values of {name} are in {brief(text)}, so they are not heights.")


def _world_file(entry: Entry) -> Affine:
    try:
        a, d, b, e, x, y = map(float, entry.beside(*WORLD_FILES).replace(",", ".").split())
    except ValueError:
        raise PlannerError(f"{entry.name} does not say where on the earth it lies.") from None
    return a, b, x - (a + b) / 2, d, e, y - (d + e) / 2


def _heights(stored: NDArray[Any], void: NDArray[np.bool_], file: Any) -> Values:
    scale, offset = file.scales[0], file.offsets[0]
    if (scale, offset) != (1, 0):
        stored = stored * float(scale) + offset
    elif stored.dtype == np.uint16:
        # Heights below the sea have wrapped round. Alone, 65,535 is no data rather than -1.
        if not ((stored > 65_000) & (stored < 65_535)).any():
            void = void | (stored == 65_535)
        stored = np.where(stored > 65_000, stored.astype(np.int32) - 65_536, stored)
    with np.errstate(over="ignore", invalid="ignore"):
        values: Values = stored.astype(np.float32)
    values[void] = np.nan
    return values
