"""The keywords of `solve`, as the options that the command line gives too."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from planner.errors import PlannerError, brief
from planner.files.options import Options
from planner.files.scenario.reader import Saved
from planner.library.inputs import candidates_in, import_options, stations_in, zones_in
from planner.library.values import SolvedPlan
from planner.model.plan import Plan


def solved(
    points: Any, reading: Mapping[str, Any], keywords: dict[str, Any], notices: list[str]
) -> SolvedPlan:
    keep_out, candidates = keywords.pop("keep_out"), keywords.pop("candidates")
    lists: dict[str, Any] = {
        name: _several(keywords[name]) for name in ("gateway", "end", "elevation")
    }
    lists["elevation"] = list(map(_elevation_path, lists["elevation"]))
    how = import_options(reading)
    options = Options(**keywords | lists, epsg=how.epsg)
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


def _several(value: Any) -> list[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [] if value is None else [value]


def _elevation_path(value: Any) -> Path:
    if not isinstance(value, str | PathLike):
        raise PlannerError(f"elevation takes the paths of files or folders, not {brief(value)}.")
    return Path(value)
