"""Sites and zones from paths, arrays and geometries. A geometry is read as GeoJSON would be."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from planner.errors import Caution, PlannerError, brief
from planner.files.live_mesh.site_list import MeshList, joined_to
from planner.files.opening import gather_shapes, read_file, read_mesh, read_text, read_zones
from planner.files.parsing.systems import from_grid
from planner.files.readers.degrees import fits_degrees
from planner.files.readers.layers.geojson import gather_feature
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.readers.layers.zones import ZoneGatherer
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.files.targets import Found, is_planar, read_wanted
from planner.geometry.arrays import Floats
from planner.geometry.surface import Surface, surface_for
from planner.model.doubts.suspects import suspects
from planner.model.places.rules import CANDIDATE_PREFIX, Zone
from planner.model.places.shapes import Shapes
from planner.model.places.sites import Sites, checked_points
from planner.model.scenario import Scenario
from planner.model.units import counted

_Gatherer = TypeVar("_Gatherer", bound=ZoneGatherer)


@dataclass(frozen=True, eq=False, repr=False)
class SitesRead:
    """The stations that `read` found. Their figures, roles or whole scenario go to `solve`."""

    found: Saved | SiteList
    paths: tuple[Path, ...] = ()  # that they were read from

    @property
    def site_list(self) -> SiteList:
        """The sites that were found, also if the file was a scenario."""
        return self.found.site_list if isinstance(self.found, Saved) else self.found

    @property
    def points(self) -> Floats:
        """The (n, 2) positions: x and y, or longitude and latitude."""
        return self.site_list.sites.points

    @property
    def names(self) -> list[str]:
        return list(self.site_list.sites.names.tolist())

    @property
    def columns(self) -> dict[str, list[str]]:
        """The further columns, as text."""
        return {name: cells.tolist() for name, cells in self.site_list.sites.columns.items()}

    @property
    def geographic(self) -> bool:
        """Whether the points are longitudes and latitudes."""
        return self.site_list.geographic

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'site')} on a {self.found.surface.noun}>"


def paths_in(value: Any) -> list[Path]:
    """Return the files that a source of sites or shapes, or a list of such sources, stands for."""
    if isinstance(value, SitesRead):
        return list(value.paths)
    if _is_path(value):
        return [Path(value).absolute()]
    is_coordinates = isinstance(value, list | tuple) and len(value) and _is_position(value[0])
    is_nested = isinstance(value, list | tuple) and not is_coordinates
    return [path for each in value for path in paths_in(each)] if is_nested else []


def stations_in(source: Any, options: ImportOptions, notices: list[str]) -> Saved | SiteList:
    """Return the stations in a file, an array or a geometry, and add to `notices` any doubts."""
    if isinstance(source, SitesRead):
        _require_read_as(source.geographic, options)
        return source.found
    if _is_path(source):
        found = read_file(Path(source), options)
    elif shapes := _shapes(source):
        found = read_text(_collection(shapes), _for_shapes(shapes, options))
    else:
        found = _array(source, options)
        if not found.geographic:
            return found
    return _noticed(found, options, notices)


def each_source(values: tuple[Any, ...]) -> list[Any]:
    """Return the sources of sites among some arguments, each of which may be a list of them."""
    if not values:
        raise PlannerError("Give an export of a mesh, or a list of sites.")
    is_list = (_holds_sources(it) and not _shapes(it) for it in values)
    return [each for it in values for each in (it if next(is_list) else [it])]


def mesh_in(sources: list[Any], options: ImportOptions, notices: list[str]) -> Saved | SiteList:
    """Return the stations of several sources as one list. Exports of a mesh join by their ids."""
    are_files = len(sources) > 1 and all(map(_is_path, sources))
    if are_files and (whole := read_mesh(list(map(Path, sources)), options)):
        return _noticed(whole, options, notices)
    found = stations_in(sources[0], options, notices)
    for each in sources[1:]:
        other = stations_in(each, replace(options, joins_mesh=_is_path(each)), notices)
        if isinstance(other, Saved) or other.surface is not found.surface:
            raise PlannerError("Only the first file may be a scenario, and all need one surface.")
        if isinstance(found, Saved):
            stations = joined_to(found.scenario.stations, other)[0]
            found = Saved(replace(found.scenario, stations=stations), None)
        else:
            found = replace(found, sites=joined_to(found.sites, other)[0])
    return found


def _noticed(
    found: Saved | SiteList, options: ImportOptions, notices: list[str]
) -> Saved | SiteList:
    """Return what was read, once its notices and any doubts about it are added to `notices`."""
    notices += found.notices
    if isinstance(found, MeshList):
        notices += [
            Caution(f"{each.question[:-1]} (--own-position).") for each in found.export.unplaced
        ]
    if isinstance(found, SiteList):
        notices += [
            Caution(each.message + each.option) for each in suspects(found.sites, found.geographic)
        ]
    elif replace(_without_preferences(options), encoding=None) != ImportOptions():
        notices.append("The options for reading a site list do not apply to a scenario file.")
    return found


def _without_preferences(options: ImportOptions) -> ImportOptions:
    """Return the options without those that settle only what a source leaves open."""
    return replace(options, prefer_geographic=None, preferred_epsg=None)


def _for_shapes(shapes: list[dict[str, Any]], options: ImportOptions) -> ImportOptions:
    """Return the options for these shapes. Like an array, bare ones are planar by default."""
    is_bare = all(shape.get("type") not in ("Feature", "FeatureCollection") for shape in shapes)
    is_placed = (
        options.geographic or options.prefer_geographic or options.epsg or "crs" in shapes[0]
    )
    return replace(options, geographic=False) if is_bare and not is_placed else options


def wanted_in(what: Any, options: ImportOptions, notices: list[str]) -> tuple[Found, ImportOptions]:
    """Return what is to be covered, and the options by which it was read."""
    if _is_path(what):
        return read_wanted(Path(what), options, notices), options
    if shapes := _shapes(what):
        options = _for_shapes(shapes, options)
        gatherer = ShapeGatherer(
            not is_planar(options), epsg=options.epsg or options.preferred_epsg
        )
        if _gathered(shapes, gatherer).has_shapes:
            found, said = gatherer.shapes()
            notices += said
            return found, options
    elif not isinstance(what, SitesRead):
        return _array(what, options), options
    return stations_in(what, options if shapes else ImportOptions(), []), options


def checked_weights(weights: Any, count: int) -> Floats:
    """Return the weights as an array, or refuse them unless they are `count` numbers."""
    try:
        array = np.array(list(weights), float)
    except (TypeError, ValueError):
        raise PlannerError("Each weight must be a number.") from None
    if array.shape != (count,):
        raise PlannerError(f"There are {array.size:,} weights for {count:,} points.")
    return array


def shapes_in(value: Any, scenario: Scenario, epsg: int | None, notices: list[str]) -> list[Shapes]:
    """Return the land and the ways that hold the relays: each file's, then the geometries'."""
    sources, found = list(_zone_sources(value, "within")), []
    gatherer = partial(ShapeGatherer, scenario.geographic, scenario.every_place, epsg)
    for path in (source for source in sources if isinstance(source, Path)):
        found.append((path.name, *gather_shapes(path, gatherer())))
    if geometries := [source for source in sources if not isinstance(source, Path)]:
        found.append(("within", *_gathered(geometries, gatherer()).shapes()))
    notices += [f"{label}: {notice}" for label, _, said in found for notice in said]
    return [shapes for _, shapes, _ in found]


def _gathered(shapes: list[dict[str, Any]], gatherer: _Gatherer) -> _Gatherer:
    """Return `gatherer` once it has been handed these GeoJSON shapes."""
    for shape in shapes:
        gather_feature(json.loads(_as_json(shape)), gatherer)
    return gatherer


def candidates_in(
    value: Any, surface: Surface, epsg: int | None, notices: list[str]
) -> list[Sites]:
    """Return the candidate sites of each source, which must be on the stations' surface."""
    geographic = surface.geographic
    options = ImportOptions(prefer_geographic=geographic, preferred_epsg=epsg, as_candidates=True)
    label = "candidates"
    if isinstance(value, SitesRead):
        found = value.found
    elif _is_path(value):
        label, found = Path(value).name, read_file(Path(value), options)
    elif shapes := _shapes(value):
        if not geographic:
            options = replace(options, geographic=False, prefer_geographic=None)
        found = read_text(_collection(shapes), options)
    elif _holds_sources(value):
        return [sites for each in value for sites in candidates_in(each, surface, epsg, notices)]
    elif not len((found := _array(value, options)).sites):
        raise PlannerError("candidates holds no sites. Leave it out to allow relays anywhere.")
    if isinstance(found, Saved):
        sites = found.scenario.rules.candidates or found.scenario.stations
        found = SiteList(sites, found.scenario.geographic)
    if found.surface is not surface:
        theirs, ours = found.surface.noun, surface.noun
        raise PlannerError(
            f"{label}: The candidate sites are on a {theirs}, and the stations on a {ours}."
        )
    notices += [f"{label}: {notice}" for notice in found.notices]
    return [replace(found.sites, prefix=CANDIDATE_PREFIX)]


def zones_in(value: Any, scenario: Scenario, epsg: int | None, notices: list[str]) -> list[Zone]:
    """Return the keep-out zones of these files and geometries."""
    sources, zones = list(_zone_sources(value, "keep_out")), list[Zone]()
    stations, geographic = scenario.stations.points, scenario.geographic
    for path in (source for source in sources if isinstance(source, Path)):
        found, remarks = read_zones(path, geographic, stations, epsg)
        notices += [f"{path.name}: {notice}" for notice in remarks]
        zones += found
    if not (geometries := [source for source in sources if not isinstance(source, Path)]):
        return zones
    from planner.model.doubts.stray_zones import stray_warnings  # it needs shapely

    try:
        found, said = _gathered(geometries, ZoneGatherer(geographic, epsg)).zones()
    except PlannerError as error:
        raise PlannerError(f"keep_out: {error}") from None
    notices += [
        f"keep_out: {each}" for each in (*stray_warnings(found, stations, scenario.surface), *said)
    ]
    return [*zones, *found]


def _zone_sources(value: Any, keyword: str) -> Iterator[Path | dict[str, Any]]:
    """Yield each path or GeoJSON shape in what a caller gave for the option `keyword`."""
    if _is_path(value):
        yield Path(value)
    elif shapes := _shapes(value):
        yield from shapes
    elif not _is_list(value):
        raise PlannerError(f"{keyword} takes paths, outlines or geometries, not {brief(value)}.")
    elif len(value) and _is_position(value[0]):
        yield {"type": "Polygon", "coordinates": [checked_points(value, "corner").tolist()]}
    else:
        for each in value:
            yield from _zone_sources(each, keyword)


def _require_read_as(geographic: bool, options: ImportOptions) -> None:
    """Refuse reading options for sites already read. On a map, `epsg` may be for candidates."""
    unused = replace(_without_preferences(options), epsg=None if geographic else options.epsg)
    if replace(unused, geographic=None) != ImportOptions() or options.geographic == (
        not geographic
    ):
        raise PlannerError("These sites have been read already. Give such options to planner.read.")


def _array(value: Any, options: ImportOptions) -> SiteList:
    """Return an array of positions as a site list, refusing options that are only for files."""
    insisted = replace(
        _without_preferences(options), geographic=None, epsg=None, as_candidates=False
    )
    for field in fields(options):
        if (given := getattr(insisted, field.name)) and given != field.default:
            name = field.name.removesuffix("_mark")
            raise PlannerError(f"{name} is for reading a file, and these sites are an array.")
    sites = Sites.of(value, prefix=CANDIDATE_PREFIX if options.as_candidates else "S")
    epsg = options.epsg or (None if fits_degrees(*sites.points.T) else options.preferred_epsg)
    if epsg and len(sites):
        return _converted(sites, epsg)
    geographic = bool(options.geographic or options.prefer_geographic or epsg)
    if not options.as_candidates:
        surface_for(geographic).require_holds(sites.points, "Station")
    return SiteList(sites, geographic)


def _converted(sites: Sites, epsg: int) -> SiteList:
    """Return the sites turned from this map grid into degrees, or raise if one is off it."""
    points, notices = from_grid(sites.points, epsg)
    if len(off := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise PlannerError(f"Site {off[0] + 1:,} is not on the grid EPSG:{epsg}.")
    return SiteList(Sites.of(points, prefix=sites.prefix), True, tuple(notices))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_position(value: Any) -> bool:
    return _is_list(value) and len(value) > 0 and all(isinstance(each, Real) for each in value)


def _is_shape(value: Any) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "__geo_interface__")


def _holds_sources(value: Any) -> bool:
    """Return whether a value is a list of paths, read sites or geometries, not of numbers."""
    if not (_is_list(value) and len(value)):
        return False
    return _is_path(first := value[0]) or isinstance(first, SitesRead) or _is_shape(first)


def _shapes(value: Any) -> list[dict[str, Any]]:
    """Return a geometry, or a list of only geometries, as GeoJSON objects; else nothing."""
    if _is_shape(value):
        shape = dict(getattr(value, "__geo_interface__", value))
        if crs := getattr(value, "crs", None):  # as a GeoDataFrame has
            code = crs.to_epsg() if hasattr(crs, "to_epsg") else None
            shape["crs"] = f"EPSG:{code}" if code else str(crs)
        return [shape]
    if _holds_sources(value) and all(map(_is_shape, value)):
        return [shape for each in value for shape in _shapes(each)]
    return []


def _collection(shapes: list[dict[str, Any]]) -> str:
    whole = shapes[0] if len(shapes) == 1 else {"type": "FeatureCollection", "features": shapes}
    return _as_json(whole)


def _as_json(shape: dict[str, Any]) -> str:
    """Return a shape as GeoJSON text, even if it holds arrays or shapely geometries."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if _is_shape(value):
            return dict(getattr(value, "__geo_interface__", value))
        return str(value)

    return json.dumps(shape, default=plain, skipkeys=True)
