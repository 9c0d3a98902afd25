"""The keywords of `solve`, `cover` and `check`, as the options that the command line gives too."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import targets
from planner.files.options import Options
from planner.files.scenario.reader import Saved
from planner.files.site_list import ImportOptions, SiteList
from planner.library.inputs import (
    candidates_in,
    checked_weights,
    import_options,
    shapes_in,
    stations_in,
    wanted_in,
    zones_in,
)
from planner.library.values import SolvedPlan
from planner.model.plan import Plan
from planner.model.site_figures import GAIN, HEIGHT, POWER, SENSITIVITY, SURROUNDINGS
from planner.model.target import Target
from planner.studies.link_check import LinkCheck, checked_links

_PLACES = ("keep_out", "candidates", "within")
_OF_EACH_STATION = {
    "station_height": HEIGHT,
    "surroundings": SURROUNDINGS,
    "power": POWER,
    "gain": GAIN,
    "sensitivity": SENSITIVITY,
}


def solved(
    points: Any, reading: Mapping[str, Any], keywords: dict[str, Any], notices: list[str]
) -> SolvedPlan:
    how = import_options(reading)
    options = _options(keywords, how)
    found = stations_in(points, how, notices)
    if not (options.has_goal or isinstance(found, Saved)):
        raise PlannerError("Give either k, the number of relays, or link_range or max_loss.")
    return _answered(options, found, None, keywords, notices)


def covered(
    what: Any,
    points: Any,
    weighing: tuple[str | None, Any],
    reading: Mapping[str, Any],
    keywords: dict[str, Any],
    notices: list[str],
) -> SolvedPlan:
    """`weighing` is the column of weights and the weights themselves, of which one may be given."""
    how, (column, weights), stations = import_options(reading), weighing, None
    options = _options(keywords, how)
    if points is not None:
        surface = ImportOptions(geographic=how.geographic, epsg=how.epsg)
        stations = stations_in(points, surface, notices)
    how = targets.options_beside(how, stations, column)
    wanted, how = wanted_in(what, how, notices)
    target = targets.target_of(wanted, column, notices if weights is None else [], how.decimal_mark)
    if weights is not None:
        target = replace(target, weights=checked_weights(weights, len(target.points)))
    found = targets.stations_for(wanted, stations, targets.is_planar(how))
    return _answered(options, found, target, keywords, notices)


def _options(keywords: dict[str, Any], how: ImportOptions) -> Options:
    """Return all but the shapes and the candidate sites, which are read after the stations."""
    plain = {name: value for name, value in keywords.items() if name not in _PLACES}
    plain |= {name: _several(plain[name]) for name in ("gateway", "end", "standing")}
    own = {
        figure: _several(plain.pop(name))
        for name, figure in _OF_EACH_STATION.items()
        if _is_several(plain[name])
    }
    return Options(**_with_paths(plain), epsg=how.epsg, station_figures=own)


def _answered(
    options: Options,
    found: Saved | SiteList,
    target: Target | None,
    keywords: dict[str, Any],
    notices: list[str],
) -> SolvedPlan:
    keep_out, candidates, within = (keywords[name] for name in _PLACES)
    stations = found.site_list if isinstance(found, Saved) else found
    if keep_out is not None:
        options = replace(options, keep_out=zones_in(keep_out, stations, notices))
    if candidates is not None:
        listed = candidates_in(candidates, stations.geographic, options.epsg)
        options = replace(options, candidates=listed)
    if within is not None:
        options = replace(options, within=shapes_in(within, stations.geographic, notices))
    scenario, said, _ = options.applied_to(found, target)
    notices += said
    # Imported late, so that bad input is refused without waiting for numba.
    from planner.solvers.pipeline import solve_scenario

    plan = solve_scenario(scenario)
    notices += plan.notes
    members = {field.name: getattr(plan, field.name) for field in fields(Plan)}
    return SolvedPlan(**members, scenario=scenario)


def checked(links: Any, keywords: dict[str, Any], notices: list[str]) -> LinkCheck:
    return checked_links(_path("links", links), Options(**_with_paths(keywords)), notices)


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not np.isscalar(value) and getattr(value, "ndim", 1) > 0


def _several(value: Any) -> list[Any]:
    return list(value) if _is_several(value) else [] if value is None else [value]


def _with_paths(keywords: dict[str, Any]) -> dict[str, Any]:
    return keywords | {
        name: [_path(name, each) for each in _several(keywords[name])]
        for name in ("elevation", "measured")
    }


def _path(keyword: str, value: Any) -> Path:
    if not isinstance(value, str | PathLike):
        kinds = "files or folders" if keyword == "elevation" else "files"
        raise PlannerError(f"{keyword} takes the paths of {kinds}, not {brief(value)}.")
    return Path(value)
