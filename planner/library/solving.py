"""The keywords of `solve` and `check`, as the options that the command line gives too."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.options import Options
from planner.files.scenario.reader import Saved
from planner.library.inputs import candidates_in, import_options, stations_in, zones_in
from planner.library.values import SolvedPlan
from planner.model.plan import Plan
from planner.model.site_figures import GAIN, HEIGHT, POWER, SENSITIVITY, SURROUNDINGS
from planner.studies.link_check import LinkCheck, checked_links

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
    keep_out, candidates = keywords.pop("keep_out"), keywords.pop("candidates")
    keywords |= {name: _several(keywords[name]) for name in ("gateway", "end", "standing")}
    own = {
        figure: _several(keywords.pop(name))
        for name, figure in _OF_EACH_STATION.items()
        if _is_several(keywords[name])
    }
    how = import_options(reading)
    options = Options(**_with_paths(keywords), epsg=how.epsg, station_figures=own)
    found = stations_in(points, how, notices)
    if not (options.has_goal or isinstance(found, Saved)):
        raise PlannerError("Give either k, the number of relays, or link_range or max_loss.")
    stations = found.site_list if isinstance(found, Saved) else found
    if keep_out is not None:
        options = replace(options, keep_out=zones_in(keep_out, stations, notices))
    if candidates is not None:
        listed = candidates_in(candidates, stations.geographic, options.epsg)
        options = replace(options, candidates=listed)
    scenario, said, _ = options.applied_to(found)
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
