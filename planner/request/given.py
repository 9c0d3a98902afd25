"""The options that were given, checked and brought into one form."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.readers.positions import parse_position
from planner.files.site_list import ImportOptions
from planner.model.numbers import positive_number
from planner.model.places.site_figures import (
    GAIN,
    HEIGHT,
    POWER,
    SENSITIVITY,
    SURROUNDINGS,
    SiteFigure,
)
from planner.request.options import ReadingOptions, epsg_code, flags_of

_OF_EACH_STATION = {
    "station_height": HEIGHT,
    "surroundings": SURROUNDINGS,
    "power": POWER,
    "gain": GAIN,
    "sensitivity": SENSITIVITY,
}
_LISTS = ("gateway", "end", "standing", "elevation", "measured")
_POSITIONS = ("at", "own_position")


class Given:
    """Options by their keywords. What is left out, or None, stays as the scenario has it."""

    def __init__(self, options: Mapping[str, Any], *groups: type) -> None:
        """Check and keep the options. One in none of the `groups` raises TypeError."""
        flags = flags_of(*groups)
        if unknown := sorted(options.keys() - flags.keys()):
            hint = "; give link_range" if unknown[0] == "range" else ""
            raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}{hint}")
        self._values: dict[str, Any] = {}
        self.station_figures: dict[SiteFigure, list[Any]] = {}  # those given for each station
        for name, value in options.items():
            if value is None:
                continue
            if name in _OF_EACH_STATION and _is_several(value):
                self.station_figures[_OF_EACH_STATION[name]] = list(value)
            elif name in _LISTS:
                if values := list(value) if _is_several(value) else [value]:
                    is_path = flags[name].parse is Path
                    self._values[name] = (
                        [checked_path(name, v) for v in values] if is_path else values
                    )
            elif not flags[name].value:  # a switch, which is no option if it can only be on
                if value or flags[name].opposite:
                    self._values[name] = bool(value)
            elif name in _POSITIONS or (name == "fixed_end" and not isinstance(value, str)):
                self._values[name] = _position(name, value)
            else:
                self._values[name] = epsg_code(value) if name.endswith("epsg") else value

    def get(self, name: str, default: Any = None) -> Any:
        """Return the value that was given for an option, or else `default`."""
        return self._values.get(name, default)

    def adding(self, name: str, paths: list[Any]) -> "Given":
        """Return these options, once more paths are added to one that takes a list of them."""
        if paths:
            self._values[name] = [*self.get(name, ()), *map(Path, paths)]
        return self

    def among(self, *names: str | type) -> dict[str, Any]:
        """Return those that were given, of the options with these keywords or in these groups."""
        wanted = (
            each for name in names for each in ([name] if isinstance(name, str) else flags_of(name))
        )
        return {name: self._values[name] for name in wanted if name in self._values}

    @property
    def reading(self) -> ImportOptions:
        """How the main file is to be read."""
        flags, given = flags_of(ReadingOptions), self.among(ReadingOptions)
        as_text = (name for name in given if flags[name].parse is str)
        given |= {name: str(given[name]) for name in as_text if name not in ("epsg", *_POSITIONS)}
        for name in given.keys() & {"max_age", "max_link"}:
            positive_number(given[name], name.replace("_", " "), math.inf)
        if (mark := given.pop("decimal", None)) not in (None, ".", ","):
            raise PlannerError(f'decimal must be "." or ",", not {brief(mark)}.')
        if "epsg" in given and not given.pop("geographic", True):
            raise PlannerError(
                "A grid (--epsg) puts the sites on a map, not on a plane (--planar)."
            )
        return ImportOptions(**given, decimal_mark=mark)


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not np.isscalar(value) and getattr(value, "ndim", 1) > 0


def _position(keyword: str, value: Any) -> tuple[float, float]:
    """Return the longitude and latitude in an option's text or pair, or refuse it."""
    with suppress(TypeError, ValueError):
        x, y = map(float, (parse_position(value, True) or ()) if isinstance(value, str) else value)
        if abs(x) <= 180 and abs(y) <= 90:
            return x, y
    raise PlannerError(
        f'{brief(value)} is no position (--{keyword.replace("_", "-")}). Write it as "50.73, 7.10".'
    )


def checked_path(keyword: str, value: Any) -> Path:
    """Return an option's value as a Path, or refuse it by its keyword if it is no path."""
    if not isinstance(value, str | PathLike):
        kinds = "files or folders" if keyword == "elevation" else "files"
        raise PlannerError(f"{keyword} takes the paths of {kinds}, not {brief(value)}.")
    return Path(value)
