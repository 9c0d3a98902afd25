"""Opens any file that the planner reads, and hands it to the reader of its kind."""

import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import PlannerError
from planner.files.chunks import joined_sites
from planner.files.kinds import GPX_AND_OSM, FileKind, kind_of, readable_members, suffix_of
from planner.files.kinds import SITE_SUFFIXES as SITE_SUFFIXES
from planner.files.kinds import ZONE_SUFFIXES as ZONE_SUFFIXES
from planner.files.limits import MAX_VALUE_CHARS
from planner.files.live_mesh.export import MeshExport
from planner.files.live_mesh.reader import export_in, export_in_info
from planner.files.live_mesh.site_list import MeshList, site_list_of
from planner.files.parsing.archive import gunzipped, opened_archive, unzipped
from planner.files.parsing.json_stream import Packed, is_json_lines, json_lines, load_json
from planner.files.parsing.source import Progress, Source, opened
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
from planner.files.readers.tsplib import read_tsplib
from planner.files.scenario.reader import SCENARIO_PACKERS, Saved, is_scenario, scenario_from
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList, TablePreview
from planner.geometry.arrays import NO_POINTS, Floats
from planner.geometry.surface import Surface, surface_for
from planner.model.places.shapes import Shapes
from planner.model.places.zone import Zone

_GUESS = ImportOptions()
_MAY_HOLD_A_MESH = FileKind.JSON, FileKind.RADIO_INFO, FileKind.ZIP, FileKind.GZIP
_NO_ZONES = (
    "Shapes are read from GeoJSON, KML, KMZ, GPX, OpenStreetMap data, a shapefile or a GeoPackage, "
    "and it is none of them."
)


def read_file(
    path: Path, options: ImportOptions = _GUESS, progress: Progress | None = None
) -> Saved | SiteList:
    """Return the scenario or the site list in a file of any kind that the planner reads."""
    with opened(path, options.encoding, progress) as source:
        return _read_with_notices(source, options)


def read_mesh(paths: Sequence[Path], options: ImportOptions = _GUESS) -> SiteList | None:
    """Return the one mesh in several of its exports; None unless each file is such an export."""
    found = _one_mesh((opened(path, options.encoding) for path in paths), options)
    return found and _with_nodes(found, options)


def read_text(text: str, options: ImportOptions = _GUESS) -> SiteList:
    """Return the sites in pasted text, which may be in any of the text formats."""
    found = _read_with_notices(Source.of_text(text), options)
    return found.site_list if isinstance(found, Saved) else found


def read_zones(
    path: Path, geographic: bool, sites: Floats | None = None, epsg: int | None = None
) -> tuple[tuple[Zone, ...], tuple[str, ...]]:
    """Return the zones of a file, and notices: first of all, if they lie far from the `sites`.

    For a plane, coordinates are taken as they stand.
    """
    from planner.model.doubts.stray_zones import stray_warnings  # it needs shapely

    with opened(path) as source:
        gatherer, surface = ZoneGatherer(geographic, epsg), surface_for(geographic)
        saved = _gather(source, gatherer)
        zones, notices = (_zones_of(saved, surface), []) if saved else gatherer.zones()
        warnings = stray_warnings(zones, NO_POINTS if sites is None else sites, surface)
        return zones, (*warnings, *source.notices, *notices)


def gather_shapes(
    path: Path, gatherer: ShapeGatherer, progress: Progress | None = None
) -> tuple[Shapes, list[str]]:
    """Return the areas and the lines of a file, and notices."""
    with opened(path, progress=progress) as source:
        if _gather(source, gatherer):
            raise PlannerError("It is a scenario, not a file of areas or lines.")
        shapes, notices = gatherer.shapes()
        return shapes, [*source.notices, *notices]


def _zones_of(saved: Saved, surface: Surface) -> tuple[Zone, ...]:
    if saved.surface is not surface:
        raise PlannerError(f"That scenario is not on a {surface.noun}.")
    if not saved.scenario.rules.zones:
        raise PlannerError("That scenario has no zones.")
    return saved.scenario.rules.zones


def _read_with_notices(source: Source, options: ImportOptions) -> Saved | SiteList:
    """Return what the source holds, with the notices from decoding it put first."""
    if isinstance(found := _read(source, options), Saved):
        return found
    return replace(
        _with_nodes(found, options), notices=(*dict.fromkeys(source.notices), *found.notices)
    )


def _with_nodes(found: SiteList, options: ImportOptions) -> SiteList:
    """Return a site list, or refuse it if it is a mesh with nothing to put on the map."""
    if not isinstance(found, MeshList) or len(found.sites):
        return found
    if count := len(found.export.nodes):
        raise PlannerError(f"None of its {count:,} nodes is left with a position.")
    if not options.joins_mesh:
        raise PlannerError("It has a mesh's links alone. Open it together with the list of nodes.")
    return found


def _one_mesh(
    sources: Iterable[AbstractContextManager[Source]], options: ImportOptions
) -> SiteList | None:
    """Return the mesh that these files are exports of, or None at the first that is not one."""
    exports = []
    for each in sources:
        with each as source:
            if kind_of(source) not in _MAY_HOLD_A_MESH:
                return None
            try:
                found = _read(source, replace(options, own_position=None))
            except AmbiguousTableError:
                return None
        if not isinstance(found, MeshList):
            return None
        exports.append(found.export)
    return site_list_of(MeshExport.merged(exports), options)


def _read(source: Source, options: ImportOptions) -> Saved | SiteList:
    with _reader_of(source) as (reader, content):
        return reader.read(content, options)


def _gather(source: Source, gatherer: Gatherer, layer: str = "") -> Saved | None:
    """Hand a file's features to `gatherer`, or return the scenario if the file is one."""
    with _reader_of(source) as (reader, content):
        return reader.gather(content, gatherer, layer)


@contextmanager
def _reader_of(source: Source) -> Iterator[tuple["_KindReader", Source]]:
    """Yield the reader for a file and what it is to read, which is unpacked if it was gzipped."""
    with ExitStack() as stack:
        while (kind := kind_of(source)) is FileKind.GZIP:
            source = stack.enter_context(gunzipped(source))
        yield _READERS[kind], source


def _read_points(source: Source, options: ImportOptions, as_they_stand: bool = False) -> SiteList:
    _gather(source, gatherer := SiteGatherer())
    return gatherer.site_list(options, as_they_stand=as_they_stand)


def _read_archive(source: Source, options: ImportOptions) -> Saved | SiteList:
    """Return the scenario or sites in a zip archive: from all its layers, or from one file."""
    with opened_archive(source) as archive:
        names = readable_members(archive, SITE_SUFFIXES)
        suffixes = set(map(suffix_of, names))
        if suffixes in ({".kml"}, {".shp"}):
            _gather_members(source, archive, names, gatherer := SiteGatherer())
            return gatherer.site_list(options, as_they_stand=suffixes == {".shp"})
        if len(names) > 1:
            members = (unzipped(source, archive, name) for name in names)
            with suppress(PlannerError):  # then the user chooses a file, and hears of its fault
                if options.layer is None and (mesh := _one_mesh(members, options)):
                    return mesh
            return _read_chosen_member(source, archive, names, options)
        with unzipped(source, archive, names[0], COMPANIONS) as member:
            return _read(member, options)


def _read_chosen_member(
    source: Source, archive: zipfile.ZipFile, names: list[str], options: ImportOptions
) -> Saved | SiteList:
    """Read the archive's file that `options.layer` names, or raise to ask which is meant."""
    view = TablePreview((), (), (), layers=tuple(names))
    if options.layer is None:
        message = f"The archive holds several files. Choose one (--layer): {listed(names)}."
        raise AmbiguousTableError(message, view)
    name = layer_named(names, options.layer)

    def among_them(table: TablePreview | None) -> TablePreview:
        return replace(table or view, layers=view.layers, layer=name, joins_layers=False)

    try:
        with unzipped(source, archive, name, COMPANIONS) as member:
            found = _read(member, replace(options, layer=None))
    except PlannerError as error:
        table = error.table if isinstance(error, AmbiguousTableError) else None
        raise AmbiguousTableError(str(error), among_them(table)) from None
    return found if isinstance(found, Saved) else replace(found, table=among_them(found.table))


def _gather_archive(source: Source, gatherer: Gatherer, _layer: str) -> Saved | None:
    """Hand `gatherer` the shapes in a zip archive; return a scenario if it holds one."""
    with opened_archive(source) as archive:
        names = readable_members(archive, ZONE_SUFFIXES)
        names = [each for each in names if suffix_of(each) not in GPX_AND_OSM] or names
        if isinstance(gatherer, ShapeGatherer) and gatherer.layer:
            wanted = [each for each in names if is_in_layer(each, gatherer.layer)]
            if len(wanted) == 1:  # a file of the archive, and not a layer in one
                names, gatherer.layer = wanted, None
        return _gather_members(source, archive, names, gatherer)


def _gather_members(
    source: Source, archive: zipfile.ZipFile, names: list[str], gatherer: Gatherer
) -> Saved | None:
    """Hand the features of these members to `gatherer`. Several files are as many layers."""
    if len(names) > 1 and not set(map(suffix_of, names)) <= {".kml", ".shp", ".gpkg"}:
        raise PlannerError(
            f"The archive holds several files: {listed(names)}. Unpack it, and import those that "
            "hold the zones."
        )
    for done, name in enumerate(names):
        layer = name.rpartition(".")[0].replace("\\", SEPARATOR) if len(names) > 1 else ""
        with unzipped(source, archive, name, COMPANIONS, (done, len(names))) as member:
            if saved := _gather(member, gatherer, layer):
                return saved
    return None


def _gather_pbf(source: Source, gatherer: Gatherer, _layer: str) -> None:
    """Hand `gatherer` the roads in an OpenStreetMap PBF file, or raise if it wants others."""
    if not isinstance(gatherer, ShapeGatherer):
        raise PlannerError(
            "It is OpenStreetMap's PBF, of which only roads are read: to cover, or to hold "
            "relays near (--within). Save other things as .osm XML."
        )
    gather_roads(source, gatherer, gatherer.around)


def _refuse_shapes(_source: Source, gatherer: Gatherer, _layer: str) -> None:
    raise PlannerError(_NO_ZONES if isinstance(gatherer, ZoneGatherer) else "It is damaged.")


def _gather_json_shapes(source: Source, gatherer: Gatherer, _layer: str) -> Saved | None:
    """Hand `gatherer` the shapes in a JSON file; return the scenario if it is one."""
    document = _gather_json(source, gatherer)
    if is_scenario(document):
        return scenario_from(document, source)
    if not gatherer.saw_shapes:
        raise PlannerError("It is JSON, but has none of the shapes of GeoJSON or ArcGIS.")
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
    """Return what a JSON file holds: a scenario, a printed result, GeoJSON, a mesh or records."""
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
    if not _chooses_columns(options) and (export := export_in(document and values[0])):
        return site_list_of(export, options)
    return read_records(values if document is None else values[0], options)


def _chooses_columns(options: ImportOptions) -> bool:
    """Return whether the user says how to read a list, so that even a mesh's is a plain one."""
    columns = options.x_column, options.name_column, options.height_column, options.role_column
    is_chosen = any(each is not None for each in (*columns, options.layer, options.epsg))
    return is_chosen or options.geographic is False or options.swap_halves


def _printed_result(document: dict[str, object]) -> SiteList:
    """The stations in the output of `planner solve --json`."""
    stations = document["stations"]
    if not (isinstance(stations, Packed) and stations.count):
        raise PlannerError("No positions were found.")
    notice = "It is a printed result: its stations were imported, and not its relays."
    return SiteList(joined_sites(stations.parts), document.get("geographic") is True, (notice,))


class _KindReader(NamedTuple):
    """How one kind of file gives its sites, and how it hands over its features under a layer."""

    read: Callable[[Source, ImportOptions], Saved | SiteList]
    gather: Callable[[Source, Gatherer, str], Saved | None] = _refuse_shapes


_read_gis_points = partial(_read_points, as_they_stand=True)
_READERS = {
    FileKind.TABLE: _KindReader(lambda source, options: read_table(text_table(source), options)),
    FileKind.XLSX: _KindReader(partial(read_workbook, is_xlsx=True)),
    FileKind.OTHER_WORKBOOK: _KindReader(partial(read_workbook, is_xlsx=False)),
    FileKind.TSPLIB: _KindReader(read_tsplib),
    FileKind.JSON: _KindReader(_read_json, _gather_json_shapes),
    FileKind.RADIO_INFO: _KindReader(
        lambda source, options: site_list_of(export_in_info(source), options)
    ),
    FileKind.ZIP: _KindReader(_read_archive, _gather_archive),
    FileKind.KML: _KindReader(_read_points, gather_kml),
    FileKind.SHAPEFILE: _KindReader(_read_gis_points, gather_shapefile),
    FileKind.GEOPACKAGE: _KindReader(
        _read_gis_points, lambda source, gatherer, _: gather_geopackage(source, gatherer)
    ),
    # A GPX file leaves nothing to choose.
    FileKind.GPX: _KindReader(
        lambda source, options: replace(_read_points(source, options), table=None),
        lambda source, gatherer, _: gather_gpx(source, gatherer),
    ),
    FileKind.OSM: _KindReader(
        _read_points, lambda source, gatherer, _: gather_osm(xml_elements(source), gatherer)
    ),
    FileKind.PBF: _KindReader(_read_points, _gather_pbf),
}
