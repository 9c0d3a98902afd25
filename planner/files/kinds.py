"""Tells a file's kind by its content. Its name only settles what the content leaves open."""

import re
import zipfile
from collections.abc import Callable, Iterable
from enum import Enum, auto
from pathlib import PurePosixPath

from planner.errors import PlannerError
from planner.files.limits import MAX_ARCHIVE_DEPTH
from planner.files.parsing.archive import GZIP, ZIP, opened_archive
from planner.files.parsing.source import Source
from planner.files.readers.layers import geopackage, shapefiles
from planner.files.readers.layers.choice import listed
from planner.files.readers.tables.delimited import text_table
from planner.files.readers.tables.raw_table import RawTable, Row
from planner.files.readers.tables.workbook import sheet_tables
from planner.files.readers.tsplib import is_tsplib

_PACKED = (".zip", ".gz")
_LAYERS = (".geojson", ".geojsonl", ".kml", ".kmz", ".shp", ".gpkg")
GPX_AND_OSM = (".gpx", ".osm")
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".jsonl", ".ndjson")
_TEXTS = (".txt", ".dat")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
ZONE_SUFFIXES = (*_LAYERS, *GPX_AND_OSM, ".json", *_PACKED)
SITE_SUFFIXES = (*_TABLES, *_TEXTS, *_LAYERS, *GPX_AND_OSM, ".tsp", *_PACKED)


class FileKind(Enum):
    TABLE, TSPLIB, JSON, KML, GPX, OSM, PBF = auto(), auto(), auto(), auto(), auto(), auto(), auto()
    SHAPEFILE, GEOPACKAGE, ZIP, GZIP, XLSX = auto(), auto(), auto(), auto(), auto()
    OTHER_WORKBOOK = auto()  # .xls, .xlsb or .ods
    RADIO_INFO = auto()  # what `meshtastic --info` prints


_SIGNATURES = {
    GZIP: FileKind.GZIP,
    shapefiles.SIGNATURE: FileKind.SHAPEFILE,
    geopackage.SIGNATURE: FileKind.GEOPACKAGE,
    b"\xd0\xcf\x11\xe0": FileKind.OTHER_WORKBOOK,
}
_WORKBOOK_PARTS = {
    "xl/workbook.xml": FileKind.XLSX,
    "xl/workbook.bin": FileKind.OTHER_WORKBOOK,
    "content.xml": FileKind.OTHER_WORKBOOK,
}
_UNREAD = {
    b"%PDF-": "It is a PDF document, not a scenario or a site list.",
    b"\x89PNG": "It is a picture, not a scenario or a site list.",
    b"\xff\xd8\xff": "It is a picture, not a scenario or a site list.",
    b"PK\x05\x06": "The archive is empty.",
    **dict.fromkeys(
        (b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"),
        "Of archives, only zip and gzip are read. Unpack it, and open the file inside.",
    ),
}
_JSON = re.compile(
    r"""\x1e?\{\s*(?:["'}/]|\w+\s*:|$)|\[\s*[{\]]|\[\s*\[\s*["\d-]|(?://.*\s+|```\w*\s+)+\{"""
)
_ROOTS = "gpx|osm|kml|Document|Folder|Placemark|NetworkLink"
_XML = re.compile(rf"<[?!]|<(?:[\w.-]+:)?(?:{_ROOTS}|html|svg|table)\b", re.I)
_ROOT = re.compile(rf"<(?:[\w.-]+:)?({_ROOTS})(?![\w:.-])", re.I)
_RADIO_INFO = re.compile(
    r'^\W*(?:Nodes in mesh:|My info: *{)|privateKey"? *:|"psk" *:|^[^,;\t\n]{0,99}/e/#[\w-]{8}',
    re.M,
)
_WEB_TABLE = re.compile(r"<(?:\w+:)?table\b", re.I)
_NO_FILE = re.compile(r"/$|(?:^|/)\.[^/]*$")
_ABOUT = re.compile(r"read_?me|licen[cs]e|copying|metadata|datapackage", re.I)


def kind_of(source: Source) -> FileKind:
    """Return the kind of a file, or refuse one that the planner does not read."""
    if source.depth > MAX_ARCHIVE_DEPTH:
        raise PlannerError(f"It is packed more than {MAX_ARCHIVE_DEPTH} times over.")
    if (suffix := suffix_of(source.name)) in shapefiles.COMPANIONS:
        raise PlannerError(
            "It is one part of a shapefile. Open the .shp file, or a zip of them all."
        )
    if source.head.startswith(ZIP):
        with opened_archive(source) as archive:
            names = {name.lower().replace("\\", "/") for name in archive.namelist()}
        return next((kind for part, kind in _WORKBOOK_PARTS.items() if part in names), FileKind.ZIP)
    for signature, kind in _SIGNATURES.items():
        if source.head.startswith(signature):
            return kind
    for signature, message in _UNREAD.items():
        if source.head.startswith(signature):
            raise PlannerError(message)
    if source.head[257:262] == b"ustar":
        raise PlannerError("It is a tar archive. Unpack it, and open the file inside.")
    if source.head[6:15] == b"OSMHeader":
        return FileKind.PBF
    start = source.start[:20_000]
    if not start:
        raise PlannerError("It is empty.")
    # First, since any other reader might quote the keys in it, or take a line for a station.
    if _RADIO_INFO.search(source.start) and not (_JSON.match(start) or _XML.match(start)):
        return FileKind.RADIO_INFO
    if _JSON.match(start) or (suffix in (".json", ".geojson") and start[0] in "[{"):
        return FileKind.JSON
    if _XML.match(start):
        root = _ROOT.search(re.sub(r"<!--.*?(?:-->|$)", "", start, flags=re.S))
        if root or suffix in (".kml", ".gpx"):
            kinds = {"gpx": FileKind.GPX, "osm": FileKind.OSM}
            return kinds.get(root[1].lower() if root else suffix[1:], FileKind.KML)
        if _WEB_TABLE.search(start):
            raise PlannerError(
                "It is a table in HTML or XML. Save it from a spreadsheet as xlsx or CSV."
            )
        raise PlannerError("It is XML or HTML, but neither KML nor GPX nor OpenStreetMap's.")
    if suffix in (".json", ".geojson", ".kml", ".kmz", *GPX_AND_OSM):
        raise PlannerError(f"It is not a {suffix} file inside: it starts with {start[:20]!r}.")
    return FileKind.TSPLIB if is_tsplib(start) else FileKind.TABLE


def tables_in(
    source: Source, subject: str, is_header: Callable[[Row], object] = lambda row: False
) -> Iterable[RawTable]:
    """Return a text file's table, or a workbook's. `subject` opens the refusal of other files."""
    if (kind := kind_of(source)) is FileKind.TABLE:
        return [text_table(source, is_header)]
    if kind in (FileKind.XLSX, FileKind.OTHER_WORKBOOK):
        return sheet_tables(source, kind is FileKind.XLSX)
    raise PlannerError(f"{subject} read from a CSV table or a workbook, and it is neither.")


def suffix_of(name: str) -> str:
    """Return the suffix of a file name in lower case, passing over a final .gz."""
    return PurePosixPath(name.lower().removesuffix(".gz")).suffix


def readable_members(archive: zipfile.ZipFile, suffixes: tuple[str, ...]) -> list[str]:
    """Return the names in an archive that have one of `suffixes`, and notes as a last resort.

    Of a KMZ, they are its KML files with the main one first.
    """
    # Without folders, and without the shadow that macOS adds to each file.
    names = [name for name in dict.fromkeys(archive.namelist()) if not _NO_FILE.search(name)]
    if "doc.kml" in map(str.lower, names):
        kml = [name for name in names if suffix_of(name) == ".kml"]
        return sorted(kml, key=lambda name: name.lower() != "doc.kml")
    known = [name for name in names if suffix_of(name) in (*suffixes, ".json")]
    data = [name for name in known if not _ABOUT.search(name.rpartition("/")[2])]
    found = [name for name in data if suffix_of(name) not in _TEXTS] or data or known
    if found or len(names) == 1:
        return found or names
    held = f"only {listed(names)}" if names else "and no other"
    raise PlannerError(f"The archive holds no file of a kind that is read here, {held}.")
