"""The formats of elevation, told by their content, and what to do with those that are not read."""

import re
import struct
from typing import IO

from planner.files.elevation.entry import Entry

# As GDAL names them.
SRTM, GEOTIFF, DTED, ASCII, XYZ = "SRTMHGT", "GTiff", "DTED", "AAIGrid", "XYZ"
NETCDF, RAW, IMAGINE = "netCDF", "EHdr", "HFA"
FORMATS = "SRTM .hgt, GeoTIFF, DTED, netCDF, BIL, FLT, Imagine, or an ASCII or XYZ grid"
RAW_SUFFIXES = (".bil", ".flt", ".bip", ".bsq", ".dem")
GRID_SUFFIXES = (".hgt", ".tif", ".tiff", ".dt0", ".dt1", ".dt2", ".asc", ".xyz", ".nc", ".img",
                 *RAW_SUFFIXES)  # fmt: skip
WORLD_FILES = (".tfw", ".tifw", ".wld")
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_CONVERT = "Save it as GeoTIFF, with QGIS or gdal_translate, and open that."
_NOT_READ = {
    r"vrt": "a VRT, which only lists other files. Open its tiles, or their folder.",
    r"la[sz]": "a lidar point cloud. Open the terrain model (DTM) that was made from it.",
    r"7z|rar|bz2|xz|zst": "an archive of a kind that is not read. Unpack it, and open its folder.",
    r"bil|flt|bip|bsq": "bare numbers, and needs its Esri .hdr file beside it.",
    r"hdr|prj|tfw|aux\.xml": "only the description of a grid. Open the grid of the same name.",
    r"adf": f"part of an Arc/Info binary grid. {_CONVERT}",
    r"dem": f"a USGS DEM, by its name. {_CONVERT}",
    r"gpkg|jp2|sdat|grd|bag|bt|ers|rst|h5|hdf|gml|[mp][bm]tiles": f"in a rarer format. {_CONVERT}",
}
_ASCII_HEADING = re.compile(rb"^\W*n(?:cols|rows)[\s,;]+\d", re.I | re.M)
_THREE_NUMBERS = re.compile(rb"^ *([-+\d.,eE]+)[ \t,;]+([-+\d.,eE]+)[ \t,;]+[-+\d.,eE]+ *$", re.M)
_PHOTOMETRIC, _PLACING = 262, {33550, 33922, 34264}  # TIFF tags
_COLOURS = (2, 5, 6)  # RGB, CMYK and YCbCr


def format_of(entry: Entry) -> str:
    """Return GDAL's name for the format of a file of elevation, or "" for any other file."""
    name = entry.name.lower().removesuffix(".gz")
    with entry.opened() as file:
        head = file.read(1024)
        if head.startswith(TIFF):
            placed = entry.packing or entry.companion(*WORLD_FILES, ".aux.xml")
            return GEOTIFF if entry.packing or not _is_picture(file, head, bool(placed)) else ""
    if b"UHL1" in (head[:4], head[80:84], head[160:164]):
        return DTED
    if head.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return NETCDF
    if head.startswith(b"EHFA_HEADER_TAG"):
        return IMAGINE
    text = head.replace(b"\0", b"").replace(b"\r", b"\n")
    if len(_ASCII_HEADING.findall(text)) == 2:
        return ASCII
    if name.endswith(RAW_SUFFIXES) and "nrows" in entry.companion_text(".hdr").lower():
        return RAW
    # A grid's first points are in one row or one column, which a list of sites seldom is.
    points = _THREE_NUMBERS.findall(text)[:8]
    in_line = len(points) == 8 and any(len(set(axis)) == 1 for axis in zip(*points, strict=True))
    if in_line or (points and name.endswith(".xyz")):
        return XYZ
    return SRTM if re.search(r"\.hgt(?: ?\(\d+\))?$", name) else ""


def advice_for(name: str) -> str:
    """Return a message that says what an unreadable file is, by its name, and what to do.

    It is empty if the name tells nothing.
    """
    kinds = (what for ends, what in _NOT_READ.items() if re.search(rf"\.({ends})$", name, re.I))
    return next((f"{name} is {what}" for what in kinds), "")


def _is_picture(file: IO[bytes], head: bytes, placed: bool) -> bool:
    """Return whether a TIFF has colours or no place. A damaged one is left for GDAL to explain."""
    order, big = "<" if head.startswith(b"II") else ">", b"+" in head[:4]
    start, count, tag = ("8xQ", "Q", "H10xH6x") if big else ("4xI", "H", "H6xH2x")
    try:
        file.seek(struct.unpack_from(order + start, head)[0])
        (number,) = struct.unpack(order + count, file.read(struct.calcsize(order + count)))
        listing = file.read(min(number, 500) * struct.calcsize(order + tag))
        tags = dict(struct.iter_unpack(order + tag, listing))
    except (struct.error, OSError, OverflowError, ValueError):
        return False
    return tags.get(_PHOTOMETRIC) in _COLOURS or not (placed or _PLACING & tags.keys())
