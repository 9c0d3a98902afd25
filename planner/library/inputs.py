"""Sites and zones from paths, arrays and geometries. A geometry is read as GeoJSON would be."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.opening import read_file, read_text
from planner.files.options import candidate_options
from planner.files.parsing.systems import from_grid
from planner.files.readers.degrees import fits_degrees
from planner.files.readers.layers.geojson import gather_feature
from planner.files.readers.layers.shapes import ShapeGatherer
from planner.files.readers.layers.zones import ZoneGatherer
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.files.suspects import suspects
from planner.files.targets import Found, is_planar, read_wanted
from planner.geometry.arrays import Floats
from planner.library.values import SitesRead
from planner.model.rules import CANDIDATE_PREFIX, Zone
from planner.model.scenario import Scenario
from planner.model.shapes import Shapes
from planner.model.sites import Sites, checked_points

_AS_TEXT = ("x_column", "y_column", "name_column", "height_column", "sheet", "layer")
_READING = (*_AS_TEXT, "swap_halves", "geographic", "epsg", "decimal", "encoding")


def stations_in(source: Any, options: ImportOptions, notices: list[str]) -> Saved | SiteList:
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
    if isinstance(found, SiteList):
        notices += [*found.notices, *(s.message for s in suspects(found.sites, found.geographic))]
    elif replace(options, encoding=None) != ImportOptions():
        notices.append("The options for reading a site list do not apply to a scenario file.")
    return found


def _for_shapes(shapes: list[dict[str, Any]], options: ImportOptions) -> ImportOptions:
    """Bare geometries say no more about their coordinates than an array does."""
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
        if (gatherer := _gathered(shapes, ShapeGatherer(not is_planar(options)))).has_shapes:
            found, said = gatherer.shapes()
            notices += said
            return found, options
    elif not isinstance(what, SitesRead):
        geographic = options.geographic or options.prefer_geographic
        return _array(
            what, replace(options, geographic=geographic, prefer_geographic=None)
        ), options
    return stations_in(what, options if shapes else ImportOptions(), []), options


def checked_weights(weights: Any, count: int) -> Floats:
    try:
        array = np.array(list(weights), float)
    except (TypeError, ValueError):
        raise PlannerError("Each weight must be a number.") from None
    if array.shape != (count,):
        raise PlannerError(f"There are {array.size:,} weights for {count:,} points.")
    return array


def shapes_in(value: Any, geographic: bool, notices: list[str]) -> list[Path | Shapes]:
    """Return the files and the shapes that hold the relays."""
    sources = list(_zone_sources(value, "within"))
    found: list[Path | Shapes] = [source for source in sources if isinstance(source, Path)]
    if shapes := [source for source in sources if not isinstance(source, Path)]:
        own, said = _gathered(shapes, ShapeGatherer(geographic)).shapes()
        found, notices[:] = [*found, own], notices + [f"within: {notice}" for notice in said]
    return found


def _gathered(shapes: list[dict[str, Any]], gatherer: ShapeGatherer) -> ShapeGatherer:
    for shape in shapes:
        gather_feature(json.loads(_as_json(shape)), gatherer)
    return gatherer


def candidates_in(value: Any, geographic: bool, epsg: int | None) -> list[Path | SiteList]:
    if isinstance(value, SitesRead):
        found = value.found
        own = found.scenario.rules.candidates if isinstance(found, Saved) else None
        return [SiteList(own or value.site_list.sites, value.geographic)]
    if _is_path(value):
        return [Path(value)]
    if shapes := _shapes(value):
        options = candidate_options(geographic, epsg)
        if not geographic:
            options = replace(options, geographic=False, prefer_geographic=None)
        return [read_text(_collection(shapes), options)]
    if _holds_sources(value):
        return [listed for each in value for listed in candidates_in(each, geographic, epsg)]
    sites = Sites.of(value, prefix=CANDIDATE_PREFIX)
    if not len(sites):
        raise PlannerError("candidates holds no sites. Leave it out to allow relays anywhere.")
    if epsg and not fits_degrees(*sites.points.T):
        return [_converted(sites, epsg)]
    return [SiteList(sites, geographic)]


def zones_in(value: Any, stations: SiteList, notices: list[str]) -> list[Path | Zone]:
    sources = list(_zone_sources(value, "keep_out"))
    paths: list[Path | Zone] = [source for source in sources if isinstance(source, Path)]
    if len(paths) == len(sources):
        return paths
    from planner.files.stray_zones import stray_warnings  # it needs shapely

    gatherer = ZoneGatherer(stations.geographic)
    try:
        for shape in (source for source in sources if not isinstance(source, Path)):
            gather_feature(json.loads(_as_json(shape)), gatherer)
        zones, said = gatherer.zones()
    except PlannerError as error:
        raise PlannerError(f"keep_out: {error}") from None
    stray = stray_warnings(zones, stations.sites.points, stations.geographic)
    notices += [f"keep_out: {notice}" for notice in (*stray, *said)]
    return [*paths, *zones]


def _zone_sources(value: Any, keyword: str) -> Iterator[Path | dict[str, Any]]:
    if _is_path(value):
        yield Path(value)
    elif shapes := _shapes(value):
        yield from shapes
    elif not _is_list(value):
        raise PlannerError(f"{keyword} takes paths, outlines or geometries, not {brief(value)}.")
    elif len(value) and _is_list(value[0]) and all(map(np.isscalar, value[0])):
        yield {"type": "Polygon", "coordinates": [checked_points(value, "corner").tolist()]}
    else:
        for each in value:
            yield from _zone_sources(each, keyword)


def import_options(reading: Mapping[str, Any]) -> ImportOptions:
    if unknown := sorted(reading.keys() - set(_READING)):
        hint = "; give link_range" if unknown[0] == "range" else ""
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}{hint}")
    given: dict[str, Any] = {
        "decimal_mark" if name == "decimal" else name: str(value) if name in _AS_TEXT else value
        for name, value in reading.items()
        if value is not None
    }
    if given.get("decimal_mark", ".") not in (".", ","):
        raise PlannerError(f'decimal must be "." or ",", not {brief(given["decimal_mark"])}.')
    if "epsg" in given:
        if not (code := str(given["epsg"]).upper().removeprefix("EPSG:")).isdecimal():
            raise PlannerError(f"epsg must be a code such as 27700, not {brief(given['epsg'])}.")
        if not given.get("geographic", True):
            raise PlannerError("epsg puts the sites on a map, and geographic=False on a plane.")
        given |= {"epsg": int(code), "geographic": None}
    if given.get("geographic") is not None:
        given["geographic"] = bool(given["geographic"])
    return ImportOptions(**given)


def _require_read_as(geographic: bool, options: ImportOptions) -> None:
    """On a map, `epsg` may still be meant for candidate sites."""
    unused = replace(options, epsg=None if geographic else options.epsg)
    if replace(unused, geographic=None) != ImportOptions() or options.geographic == (
        not geographic
    ):
        raise PlannerError("These sites have been read already. Give such options to planner.read.")


def _array(value: Any, options: ImportOptions) -> SiteList:
    for field in fields(options):
        if field.name not in ("geographic", "epsg") and getattr(options, field.name):
            name = field.name.removesuffix("_mark")
            raise PlannerError(f"{name} is for reading a file, and these sites are an array.")
    if options.epsg:
        return _converted(Sites.of(value), options.epsg)
    sites = Sites.of(value)
    if options.geographic:
        Scenario(sites, geographic=True)  # it refuses a place that is not on the earth
    return SiteList(sites, bool(options.geographic))


def _converted(sites: Sites, epsg: int) -> SiteList:
    points, notices = from_grid(sites.points, epsg)
    if len(off := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise PlannerError(f"Site {off[0] + 1:,} is not on the grid EPSG:{epsg}.")
    return SiteList(Sites.of(points, prefix=sites.prefix), True, tuple(notices))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_shape(value: Any) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "__geo_interface__")


def _holds_sources(value: Any) -> bool:
    """Rather than pairs of numbers."""
    if not (_is_list(value) and len(value)):
        return False
    return _is_path(first := value[0]) or isinstance(first, SitesRead) or _is_shape(first)


def _shapes(value: Any) -> list[dict[str, Any]]:
    """As GeoJSON objects; none unless it is a geometry, or a list of nothing else."""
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
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if _is_shape(value):
            return dict(getattr(value, "__geo_interface__", value))
        return str(value)

    return json.dumps(shape, default=plain, skipkeys=True)
