"""Opens any file that the planner reads, and hands it to the reader of its kind."""

import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.errors import PlannerError
from planner.files.chunks import joined_sites
from planner.files.kinds import (
    GPX_AND_OSM,
    FileKind,
    kind_of,
    readable_members,
    suffix_of,
    workbook_kind,
)
from planner.files.kinds import SITE_SUFFIXES as SITE_SUFFIXES
from planner.files.kinds import ZONE_SUFFIXES as ZONE_SUFFIXES
from planner.files.limits import MAX_ARCHIVE_DEPTH, MAX_VALUE_CHARS
from planner.files.parsing.archive import gunzipped, opened_archive, unzipped
from planner.files.parsing.json_stream import Packed, is_json_lines, json_lines, load_json
from planner.files.parsing.source import Progress, Source, opened
from planner.files.readers.collector import Collector
from planner.files.readers.json_records import read_records
from planner.files.readers.layers.choice import is_in_layer, layer_named, listed
from planner.files.readers.layers.feature import SEPARATOR, Gatherer
from planner.files.readers.layers.geojson import feature_packers, finish_geojson, gather_feature
from planner.files.readers.layers.geopackage import gather_geopackage
from planner.files.readers.layers.gpx import gather_gpx
from planner.files.readers.layers.kml import gather_kml
from planner.files.readers.layers.osm import gather_osm, gather_roads, is_overpass, xml_elements
from planner.files.readers.layers.shapefiles import COMPANIONS, gather_shapefile
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.readers.layers.sites import SiteGatherer
from planner.files.readers.layers.zones import ZoneGatherer
from planner.files.readers.tables.delimited import text_table
from planner.files.readers.tables.table import read_table
from planner.files.readers.tables.workbook import read_workbook
from planner.files.readers.tsplib import collect_tsplib
from planner.files.scenario.reader import SCENARIO_PACKERS, Saved, is_scenario, scenario_from
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList, TablePreview
from planner.geometry.arrays import NO_POINTS, Floats
from planner.model.shapes import Shapes
from planner.model.zone import Zone

_GUESS = ImportOptions()
_NO_ZONES = (
    "Shapes are read from GeoJSON, KML, KMZ, GPX, OpenStreetMap data, a shapefile or a GeoPackage, "
    "and it is none of them."
)


def read_file(
    path: Path, options: ImportOptions = _GUESS, progress: Progress | None = None
) -> Saved | SiteList:
    with opened(path, options.encoding, progress) as source:
        return _noticed(_read(source, options, Path(path).name), source)


def read_text(text: str, options: ImportOptions = _GUESS) -> SiteList:
    """Pasted text, in any of the text formats."""
    source = Source.of_text(text)
    found = _noticed(_read(source, options, ""), source)
    return found.site_list if isinstance(found, Saved) else found


def read_zones(
    path: Path, geographic: bool, sites: Floats | None = None, epsg: int | None = None
) -> tuple[tuple[Zone, ...], tuple[str, ...]]:
    """The zones of a file, and notices: first of all, if they lie far from the `sites`.

    For a plane, coordinates are taken as they stand.
    """
    from planner.files.stray_zones import stray_warnings  # it needs shapely

    with opened(path) as source:
        gatherer = ZoneGatherer(geographic, epsg)
        saved = _gather(source, gatherer, Path(path).name)
        zones, notices = (_zones_of(saved, geographic), []) if saved else gatherer.zones()
        warnings = stray_warnings(zones, NO_POINTS if sites is None else sites, geographic)
        return zones, (*warnings, *source.notices, *notices)


def gather_shapes(
    path: Path, gatherer: ShapeGatherer, progress: Progress | None = None
) -> tuple[Shapes, list[str]]:
    """Return the areas and the lines of a file, and notices."""
    with opened(path, progress=progress) as source:
        if _gather(source, gatherer, Path(path).name):
            raise PlannerError("It is a scenario, not a file of areas or lines.")
        shapes, notices = gatherer.shapes()
        return shapes, [*source.notices, *notices]


def _zones_of(saved: Saved, geographic: bool) -> tuple[Zone, ...]:
    if saved.scenario.geographic != geographic:
        raise PlannerError(f"That scenario is not on a {'map' if geographic else 'plane'}.")
    if not saved.scenario.rules.zones:
        raise PlannerError("That scenario has no zones.")
    return saved.scenario.rules.zones


def _noticed(found: Saved | SiteList, source: Source) -> Saved | SiteList:
    if isinstance(found, Saved):
        return found
    return replace(found, notices=(*dict.fromkeys(source.notices), *found.notices))


def _kind(source: Source, name: str, depth: int) -> FileKind:
    if depth > MAX_ARCHIVE_DEPTH:
        raise PlannerError(f"It is packed more than {MAX_ARCHIVE_DEPTH} times over.")
    return kind_of(source, suffix_of(name))


def _read(source: Source, options: ImportOptions, name: str, depth: int = 0) -> Saved | SiteList:
    kind = _kind(source, name, depth)
    if kind is FileKind.GZIP:
        with gunzipped(source) as inner:
            return _read(inner, options, name, depth + 1)
    if kind is FileKind.ZIP:
        with opened_archive(source) as archive:
            return _read_archive(source, archive, options, depth)
    if kind is FileKind.JSON:
        return _read_json(source, options)
    if kind is FileKind.XLS:
        return read_workbook(source, None, options)
    if kind is FileKind.TABLE:
        return read_table(text_table(source), options)
    if kind is FileKind.TSPLIB:
        collector = Collector("line")
        geographic = collect_tsplib(source, collector) or options.geographic or options.epsg
        if options.geographic is False:
            return collector.site_list(options, False)
        return collector.site_list(options, bool(geographic), options.epsg)
    _gather(source, gatherer := SiteGatherer(), name, depth)
    found = gatherer.site_list(
        options, as_they_stand=kind in (FileKind.SHAPEFILE, FileKind.GEOPACKAGE)
    )
    # A GPX file leaves nothing to choose.
    return replace(found, table=None) if kind is FileKind.GPX else found


def _read_archive(
    source: Source, archive: zipfile.ZipFile, options: ImportOptions, depth: int
) -> Saved | SiteList:
    if book := workbook_kind(archive):
        return read_workbook(source, archive if book == "xlsx" else None, options)
    names = readable_members(archive, SITE_SUFFIXES)
    suffixes = set(map(suffix_of, names))
    if suffixes in ({".kml"}, {".shp"}):
        _gather_members(source, archive, names, gatherer := SiteGatherer(), depth)
        return gatherer.site_list(options, as_they_stand=suffixes == {".shp"})
    if len(names) == 1:
        with unzipped(source, archive, names[0], COMPANIONS) as member:
            return _read(member, options, names[0], depth + 1)
    view = TablePreview((), (), (), layers=tuple(names))
    if options.layer is None:
        message = f"The archive holds several files. Choose one (--layer): {listed(names)}."
        raise AmbiguousTableError(message, view)
    name = layer_named(names, options.layer)

    def among_them(table: TablePreview | None) -> TablePreview:
        return replace(table or view, layers=view.layers, layer=name, joins_layers=False)

    try:
        with unzipped(source, archive, name, COMPANIONS) as member:
            found = _read(member, replace(options, layer=None), name, depth + 1)
    except PlannerError as error:
        table = error.table if isinstance(error, AmbiguousTableError) else None
        raise AmbiguousTableError(str(error), among_them(table)) from None
    return found if isinstance(found, Saved) else replace(found, table=among_them(found.table))


def _gather(
    source: Source, gatherer: Gatherer, name: str, depth: int = 0, layer: str = ""
) -> Saved | None:
    """Hands over the file's features, unless it is a scenario."""
    kind = _kind(source, name, depth)
    if kind is FileKind.GZIP:
        with gunzipped(source) as inner:
            return _gather(inner, gatherer, name, depth + 1, layer)
    if kind is FileKind.ZIP:
        with opened_archive(source) as archive:
            if workbook_kind(archive):
                raise PlannerError(_NO_ZONES)
            names = readable_members(archive, ZONE_SUFFIXES)
            names = [each for each in names if suffix_of(each) not in GPX_AND_OSM] or names
            if isinstance(gatherer, ShapeGatherer) and gatherer.layer:
                wanted = [each for each in names if is_in_layer(each, gatherer.layer)]
                if len(wanted) == 1:  # a file of the archive, and not a layer in one
                    names, gatherer.layer = wanted, None
            return _gather_members(source, archive, names, gatherer, depth)
    if kind is FileKind.JSON:
        document = _gather_json(source, gatherer)
        if is_scenario(document):
            return scenario_from(document, source)
        if not gatherer.saw_shapes:
            raise PlannerError("It is JSON, but has none of the shapes of GeoJSON or ArcGIS.")
    elif kind is FileKind.KML:
        gather_kml(source, gatherer, layer)
    elif kind is FileKind.SHAPEFILE:
        gather_shapefile(source, gatherer, layer)
    elif kind is FileKind.GEOPACKAGE:
        gather_geopackage(source, gatherer)
    elif kind is FileKind.GPX:
        gather_gpx(source, gatherer)
    elif kind is FileKind.PBF:
        if not isinstance(gatherer, ShapeGatherer):
            raise PlannerError(
                "It is OpenStreetMap's PBF, of which only roads are read: to cover, or to hold "
                "relays near (--within). Save other things as .osm XML."
            )
        gather_roads(source, gatherer, gatherer.around)
    elif kind is FileKind.OSM:
        gather_osm(xml_elements(source), gatherer)
    else:
        raise PlannerError(_NO_ZONES if isinstance(gatherer, ZoneGatherer) else "It is damaged.")
    return None


def _gather_members(
    source: Source, archive: zipfile.ZipFile, names: list[str], gatherer: Gatherer, depth: int
) -> Saved | None:
    """Several files are as many layers."""
    if len(names) > 1 and not set(map(suffix_of, names)) <= {".kml", ".shp", ".gpkg"}:
        raise PlannerError(
            f"The archive holds several files: {listed(names)}. Unpack it, and import those that "
            "hold the zones."
        )
    for done, name in enumerate(names):
        layer = name.rpartition(".")[0].replace("\\", SEPARATOR) if len(names) > 1 else ""
        with unzipped(source, archive, name, COMPANIONS, (done, len(names))) as member:
            if saved := _gather(member, gatherer, name, depth + 1, layer):
                return saved
    return None


def _gather_json(source: Source, gatherer: Gatherer) -> Any:
    """What is left of the document, once its features have been handed over."""
    if is_json_lines(source.start):
        for value in json_lines(source.pieces()):
            if is_scenario(value):
                raise PlannerError("The JSON is damaged: more text follows the scenario's end.")
            gather_feature(value, gatherer)
        return None
    document = load_json(source.pieces(), SCENARIO_PACKERS | feature_packers(gatherer))
    if is_overpass(document):
        gather_osm(document["elements"], gatherer)
    elif not is_scenario(document):
        finish_geojson(document, gatherer)
    return document


def _read_json(source: Source, options: ImportOptions) -> Saved | SiteList:
    document = _gather_json(source, gatherer := SiteGatherer())
    if is_scenario(document):
        return scenario_from(document, source)
    fields = document.keys() if isinstance(document, dict) else set()
    if {"stations", "relays", "bottleneck"} <= fields:
        return _printed_result(document)
    if gatherer.saw_shapes or ("features" in fields and not gatherer.count):
        return gatherer.site_list(options, as_they_stand=not is_overpass(document))
    if {"stations", "question"} <= fields or {"stations", "format", "version"} <= fields:
        raise PlannerError(
            'It is JSON, but neither a scenario (no "format" field says so) nor GeoJSON.'
        )
    if source.size > MAX_VALUE_CHARS:
        raise PlannerError(f"Plain JSON is past the limit of {MAX_VALUE_CHARS:,} bytes.")
    # Read again, since the packers keep a list only as features or as a scenario's.
    values = list(json_lines(source.pieces(report=False)))
    return read_records(values if document is None else values[0], options)


def _printed_result(document: dict[str, object]) -> SiteList:
    """The stations in the output of `planner solve --json`."""
    stations = document["stations"]
    if not (isinstance(stations, Packed) and stations.count):
        raise PlannerError("No positions were found.")
    notice = "It is a printed result: its stations were imported, and not its relays."
    return SiteList(joined_sites(stations.parts), document.get("geographic") is True, (notice,))
