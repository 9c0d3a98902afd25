"""Grids in binary formats, through GDAL, which is let see only the files that it is handed."""

import html
import io
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath
from typing import IO, Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError  # what some calls raise, though it is not exported
from rasterio.errors import CRSError, RasterioError
from rasterio.io import DatasetReader

from planner.errors import PlannerError
from planner.files.elevation.entry import Entry
from planner.files.elevation.formats import DTED, GEOTIFF, IMAGINE, NETCDF, RAW, WORLD_FILES
from planner.files.elevation.grid import FOOT, HeightGrid, PictureError
from planner.files.limits import MAX_UNPACKED_BYTES
from planner.terrain.raster import Affine, Values

_ALONE = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_GEOREF_SOURCES": "INTERNAL",
    "GTIFF_REPORT_COMPD_CS": "YES",
    "DTED_VERIFY_CHECKSUM": "YES",
}
_UNITS = {
    r"m[eè]t(er|re|ro|ri)[sn]?|m|m(a?sl|amsl|snm|slm|oh|öh|üm|npm|aod|ahd|nap|nh?n|taw|ngf)": 1.0,
    r"ft|f(oo|ee)t|international f(oo|ee)t": FOOT,
    r"us[ _-]?(survey[ _])?f(oo|ee)?t|ftus|foot_us": 1200 / 3937,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
}
_HEIGHT_NAMES = re.compile(r"elev|height|topo|^(z|dem|dtm|alt(itude)?|band1)$", re.I)
_SECOND_FILES = {RAW: ".hdr", IMAGINE: ".ige"}  # of the formats that have one
_NETCDF_NEEDS_ASCII = sys.platform == "win32"  # in a path that its library is to open
_STRIP_CELLS = 4_000_000
_MAX_BLOCK_CELLS = 500_000_000


class _QuietReader(DatasetReader):  # type: ignore[misc]
    """Opens a file with no place on the earth, such as a web tile, without rasterio's warning."""

    def _has_gcps_or_rpcs(self) -> bool:
        # rasterio asks this only to decide on that warning. A filter would affect every thread.
        return True


@contextmanager
def dataset(source: Entry | bytes, driver: str, name: str) -> Iterator[Any]:
    """Open a file or its bytes with one GDAL driver, and yield rasterio's dataset.

    GDAL's errors become a `PlannerError` about `name`. Read the dataset at full resolution only:
    its overviews may be named as any file or address.
    """
    try:
        with rasterio.Env(**_ALONE), ExitStack() as stack:
            if isinstance(source, Entry) and driver in _SECOND_FILES:
                yield stack.enter_context(_with_second_file(source))
                return
            path = _held(source) if isinstance(source, Entry) else source
            if isinstance(path, bytes):
                path = stack.enter_context(rasterio.MemoryFile(path)).name
            file = stack.enter_context(_QuietReader(path, driver=driver))
            if driver == NETCDF and not file.count:
                variable = f'NETCDF:"{path!s}":{_height_variable(file, name)}'
                file = stack.enter_context(_QuietReader(variable, driver=driver))
            yield file
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        cause: BaseException = error
        while cause.__cause__:
            cause = cause.__cause__
        detail = str(cause).rpartition(":")[2].strip(" .")[:120]
        raise PlannerError(f"{name} is damaged or cut short ({detail}).") from None


def _held(entry: Entry) -> Path | bytes:
    """Return the path of a file that GDAL can open where it lies, or else the file's bytes."""
    if entry.format == NETCDF and _NETCDF_NEEDS_ASCII and not str(entry.path).isascii():
        if entry.size() > MAX_UNPACKED_BYTES and not entry.packing:
            raise PlannerError(
                f"{entry.name} is too large to read from there. Move it, so that its name and "
                "those of its folders have only the letters A to Z, with no accents."
            )
        return entry.contents()
    return entry.contents() if entry.packing else entry.path


@contextmanager
def _with_second_file(entry: Entry) -> Iterator[Any]:
    """Open a grid whose format has two files, such as a .bil and its .hdr.

    GDAL asks for files by name, and is given these two whatever else it asks for.
    """
    ending = _SECOND_FILES[entry.format]
    own = PurePath(entry.name.lower().removesuffix(".gz")).suffix
    parts = {own: entry, ending: entry.companion(ending)}
    held = {end: _held(part) for end, part in parts.items() if part}

    def opener(name: str, mode: str = "rb") -> IO[bytes]:
        if (part := held.get("".join(PurePath(name).suffixes))) is None:
            raise FileNotFoundError(name)
        return io.BytesIO(part) if isinstance(part, bytes) else part.open("rb")

    with (
        rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"),
        rasterio.open(f"{id(held)}/grid{own}", driver=entry.format, opener=opener) as file,
    ):
        yield file


def _height_variable(file: Any, name: str) -> str:
    names = [str(one).rpartition(":")[2] for one in file.subdatasets]
    if len(heights := list(filter(_HEIGHT_NAMES.search, names))) != 1:
        raise PlannerError(
            f"{name} has no one grid that is named as heights. Save the right one as GeoTIFF."
        )
    return heights[0]


def gdal_grid(entry: Entry) -> HeightGrid:
    """Return the grid in a binary file, as GDAL and the files beside it describe it.

    Its heights are read later.
    """
    described, mask = entry.companion_text(".aux.xml"), entry.companion(".msk")

    def strips(rows: range, columns: range) -> Iterator[Values]:
        height = 1 if rows.step > 1 else max(_STRIP_CELLS // (columns.stop - columns.start), 1)
        with ExitStack() as stack:
            file = stack.enter_context(dataset(entry, entry.format, entry.name))
            # Each of these is 0 where the ground was clipped away.
            kinds = enumerate(file.colorinterp, 1)
            masks = [(file, index) for index, kind in kinds if kind.name == "alpha"]
            if mask:
                masks.append((stack.enter_context(dataset(mask, GEOTIFF, mask.name)), 1))
                if masks[-1][0].shape != file.shape:
                    raise PlannerError(f"{mask.name} does not fit {entry.name}.")
            for top in rows[::height]:
                window = ((top, min(top + height, rows.stop)), (columns.start, columns.stop))
                stored = file.read(band, window=window, masked=True)
                void = np.ma.getmaskarray(stored) | (stored.data == no_data)
                for source, index in masks:
                    void |= source.read(index, window=window) == 0
                kept = np.s_[:, :: columns.step]
                yield _heights(stored.data[kept], void[kept], scale, offset)

    def figure(tag: str, otherwise: float) -> float:
        try:
            return float(_element(described, tag) or otherwise)
        except ValueError:
            raise PlannerError(f"The {tag} in the .aux.xml of {entry.name} is no number.") from None

    with dataset(entry, entry.format, entry.name) as file:
        named = (_HEIGHT_NAMES.search(text or "") for text in file.descriptions)
        band = next((index for index, found in enumerate(named, 1) if found), 1)
        scale = figure("Scale", file.scales[band - 1])
        offset, no_data = figure("Offset", file.offsets[band - 1]), figure("NoDataValue", np.nan)
        words = (_element(described, "UnitType") or file.units[band - 1] or "").strip().lower()
        _require_heights(file, entry.name, bool(words or scale != 1))
        unit = 1.0 if entry.format == DTED else _unit(words)
        other_unit = "" if unit or words in ("unknown", "none", "unspecified") else words
        own_crs = file.crs.to_wkt(version="WKT2_2019") if file.crs else None
        crs = own_crs or entry.companion_text(".prj") or _element(described, "SRS") or None
        is_placed = not file.transform.is_identity
        transform = file.transform[:6] if is_placed else _placed_beside(entry, described)
        credit = " ".join(file.tags().get("TIFFTAG_COPYRIGHT", "").split())[:200]
        if entry.format == RAW:
            _require_whole(entry, file)
        return HeightGrid(
            entry.name, file.height, file.width, transform, strips, crs, unit, credit, other_unit
        )


def _element(xml: str, tag: str) -> str:
    """Return the text of the first such element of an .aux.xml, which GDAL is not let follow."""
    found = re.search(rf"<{tag}\b[^>]*>([^<]*)<", xml)
    return html.unescape(found[1]).strip() if found else ""


def _require_heights(file: Any, name: str, is_measured: bool) -> None:
    """Raise PlannerError if the raster is a picture, or is stored so that it cannot be read."""
    kind = file.dtypes[0]
    if file.colorinterp[0].name in ("palette", "red") or (file.count >= 3 and kind == "uint8"):
        raise PictureError(f"{name} is a picture in colours, not heights.")
    if kind == "uint8" and not is_measured:
        raise PictureError(f"{name} is a picture in 256 greys, such as shaded relief, not heights.")
    if kind.startswith("complex"):
        raise PlannerError(f"{name} holds complex numbers, not heights.")
    if np.prod(file.block_shapes[0], dtype=float) > _MAX_BLOCK_CELLS:
        raise PlannerError(f"{name} is one huge block. Save it as a tiled GeoTIFF.")


def _require_whole(entry: Entry, file: Any) -> None:
    if entry.size() < file.count * file.height * file.width * np.dtype(file.dtypes[0]).itemsize:
        raise PlannerError(f"{entry.name} is cut short: its .hdr promises more heights.")


def _unit(words: str) -> float | None:
    """Return in metres the first unit of length that words such as "feet above the sea" name."""
    units = {
        metres: found.start()
        for pattern, metres in _UNITS.items()
        if (found := re.search(rf"(?<![\w/])(?:{pattern})(?![\w/^]| ?[a-z]*-\d)", words))
    }
    return min(units, key=units.__getitem__, default=None)


def _placed_beside(entry: Entry, described: str) -> Affine:
    """Return a raster's transform from a file beside it: GDAL's description, or a world file."""
    try:
        if corner := _element(described, "GeoTransform"):
            x, a, b, y, d, e = map(float, corner.split(","))
            return a, b, x, d, e, y
        a, d, b, e, x, y = map(float, entry.companion_text(*WORLD_FILES).replace(",", ".").split())
    except ValueError:
        raise PlannerError(f"{entry.name} does not say where on the earth it lies.") from None
    return a, b, x - (a + b) / 2, d, e, y - (d + e) / 2


def _heights(stored: NDArray[Any], void: NDArray[np.bool_], scale: float, offset: float) -> Values:
    """Return a file's stored values as heights, with NaN at its voids."""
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
