"""Opens any file that the planner reads, telling its kind by content rather than by name."""

import re
from dataclasses import replace
from pathlib import Path

from planner.errors import PlannerError
from planner.files.chunks import joined_sites
from planner.files.parsing.archive import opened_archive
from planner.files.parsing.json_stream import Packed, load_json
from planner.files.parsing.source import Progress, Source, opened
from planner.files.readers.collector import Collector
from planner.files.readers.crs import fits_degrees
from planner.files.readers.geojson import feature_packers, finish_geojson
from planner.files.readers.gpx import collect_gpx
from planner.files.readers.kml import collect_kml, collect_kmz
from planner.files.readers.tables.delimited import text_table
from planner.files.readers.tables.table import read_table
from planner.files.readers.tables.workbook import read_workbook
from planner.files.readers.tsplib import collect_tsplib, is_tsplib
from planner.files.scenario.reader import SCENARIO_PACKERS, Saved, is_scenario, scenario_from
from planner.files.site_list import ImportOptions, SiteList
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.zone import Zone

ZONE_SUFFIXES = (".geojson", ".json", ".kml", ".kmz")
SITE_SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".kml", ".kmz", ".geojson", ".gpx", ".tsp",
)  # fmt: skip

_GUESS = ImportOptions()
_ZIP = b"PK\x03\x04"
_JSON = re.compile(r"""\{\s*(?:["'}/]|\w+\s*:|$)|\[\s*[{\]]|(?://.*\s+|```\w*\s+)+\{""")
_XML = re.compile(r"<[?!]|<(?:[\w.-]+:)?(?:kml|gpx|Document|Folder|Placemark|html|svg)\b", re.I)
_GPX = re.compile(r"<(?:[\w.-]+:)?gpx\b", re.I)
_KML = re.compile(r"<(?:[\w.-]+:)?(?:kml|Document|Folder|Placemark)\b", re.I)
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "It is an old or password-protected Office file. Save it as xlsx or CSV.",
    b"\x00\x00\x27\x0a": "It is a shapefile. Export it as GeoJSON, KML or CSV.",
    b"SQLite format 3": "It is a GeoPackage or other database. Export it as GeoJSON, KML or CSV.",
    b"\x1f\x8b": "It is packed with gzip. Unpack it first.",
    b"%PDF-": "It is a PDF document, not a scenario or a site list.",
    b"\x89PNG": "It is a picture, not a scenario or a site list.",
    b"\xff\xd8\xff": "It is a picture, not a scenario or a site list.",
}


def read_file(
    path: Path, options: ImportOptions = _GUESS, progress: Progress | None = None
) -> Saved | SiteList:
    with opened(path, options.encoding, progress) as source:
        return _read(source, options, Path(path).suffix.lower())


def read_text(text: str, options: ImportOptions = _GUESS) -> SiteList:
    """Pasted text, in any of the text formats."""
    found = _read(Source.of_text(text), options)
    return found.site_list if isinstance(found, Saved) else found


def read_zones(
    path: Path, geographic: bool, sites: Floats = NO_POINTS
) -> tuple[tuple[Zone, ...], tuple[str, ...]]:
    """The polygons of a file, and notices. For a plane, coordinates are taken as they stand."""
    with opened(path) as source:
        kind, epsg = _kind(source, Path(path).suffix.lower()), None
        collector = Collector("feature" if kind == "json" else "placemark", wants_zones=True)
        if kind == "zip":
            with opened_archive(source) as archive:
                collect_kmz(source, archive, collector)
        elif kind == "kml":
            collect_kml(source, collector)
        elif kind == "json":
            document = load_json(source.pieces(), SCENARIO_PACKERS | feature_packers(collector))
            if is_scenario(document):
                return _zones_of(scenario_from(document, source), geographic), ()
            epsg = finish_geojson(document, collector)
        else:
            raise PlannerError("Zones are read from GeoJSON, KML and KMZ, and it is none of them.")
        zones, notices = collector.zones(geographic, epsg if geographic else None)
        return zones, (*source.notices, *notices)


def _zones_of(saved: Saved, geographic: bool) -> tuple[Zone, ...]:
    if saved.scenario.geographic != geographic:
        raise PlannerError(f"That scenario is not on a {'map' if geographic else 'plane'}.")
    if not saved.scenario.rules.zones:
        raise PlannerError("That scenario has no zones.")
    return saved.scenario.rules.zones


def _kind(source: Source, suffix: str) -> str:
    if source.head.startswith(_ZIP):
        return "zip"
    for signature, message in _UNREAD.items():
        if source.head.startswith(signature):
            raise PlannerError(message)
    start = source.start[:20_000]
    if not start:
        raise PlannerError("It is empty.")
    if _JSON.match(start) or (suffix in (".json", ".geojson") and start[0] in "[{"):
        return "json"
    if _XML.match(start):
        kml, gpx = _KML.search(start), _GPX.search(start)
        if not (kml or gpx or suffix in (".kml", ".gpx")):
            raise PlannerError("It is XML or HTML, but neither KML nor GPX.")
        return "gpx" if gpx or (not kml and suffix == ".gpx") else "kml"
    if suffix in (".json", ".geojson", ".kml", ".kmz", ".gpx"):
        raise PlannerError(f"It is not a {suffix} file inside: it starts with {start[:20]!r}.")
    return "tsplib" if is_tsplib(start) else "table"


def _read(source: Source, options: ImportOptions, suffix: str = "") -> Saved | SiteList:
    kind = _kind(source, suffix)
    if kind == "table":
        found = read_table(text_table(source), options)
    elif kind == "json":
        if isinstance(either := _read_json(source, options), Saved):
            return either
        found = either
    elif kind == "zip":
        found = _read_archive(source, options)
    elif kind == "tsplib":
        collector = Collector("line", height_property=options.height_column)
        found = _sites(collector, options, collect_tsplib(source, collector))
    else:
        noun = "waypoint" if kind == "gpx" else "placemark"
        collector = Collector(noun, height_property=options.height_column)
        (collect_gpx if kind == "gpx" else collect_kml)(source, collector)
        found = _sites(collector, options, True)
    return replace(found, notices=(*source.notices, *found.notices))


def _sites(
    collector: Collector, options: ImportOptions, geographic: bool, epsg: int | None = None
) -> SiteList:
    """On the surface that the file states, unless the options overrule it."""
    if options.geographic is False:
        return collector.site_list(options, False)
    epsg = options.epsg or epsg
    return collector.site_list(options, bool(geographic or options.geographic or epsg), epsg)


def _read_archive(source: Source, options: ImportOptions) -> SiteList:
    with opened_archive(source) as archive:
        names = {name.lower().replace("\\", "/") for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            return read_workbook(source, archive, options)
        if names & {"xl/workbook.bin", "content.xml"}:
            raise PlannerError("This kind of workbook is not read. Save it as xlsx or CSV.")
        collector = Collector("placemark", height_property=options.height_column)
        collect_kmz(source, archive, collector)
    return _sites(collector, options, True)


def _read_json(source: Source, options: ImportOptions) -> Saved | SiteList:
    collector = Collector("feature", height_property=options.height_column)
    document = load_json(source.pieces(), SCENARIO_PACKERS | feature_packers(collector))
    if is_scenario(document):
        return scenario_from(document, source)
    if isinstance(document, dict) and {"stations", "relays", "bottleneck"} <= document.keys():
        return _printed_result(document)
    epsg = finish_geojson(document, collector)
    if options.prefer_geographic is False and not options.geographic and not options.epsg:
        collector.notices.append("Took its coordinates as they stand, as x and y on the plane.")
        return collector.site_list(options, False)
    xs, ys = collector.points().T
    if not epsg and not fits_degrees(xs, ys, share=0.5):
        epsg = options.preferred_epsg
    return _sites(collector, options, True, epsg)


def _printed_result(document: dict[str, object]) -> SiteList:
    """The stations in the output of `planner solve --json`."""
    stations = document["stations"]
    if not (isinstance(stations, Packed) and stations.count):
        raise PlannerError("No positions were found.")
    notice = "It is a printed result: its stations were imported, and not its relays."
    return SiteList(joined_sites(stations.parts), document.get("geographic") is True, (notice,))
