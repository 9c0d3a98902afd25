"""A list of sites inside a scenario file."""

from collections import defaultdict
from typing import Any

import numpy as np

from planner.errors import brief
from planner.files import roles
from planner.files.chunks import Cells, SiteBatch, name_array
from planner.files.parsing.json_fields import JsonFields, number_rows, refuse, typed
from planner.geometry.arrays import Floats
from planner.model.sites import NO_ROLE, TEXT, Role

_FIELDS = frozenset({"name", "x", "y", *roles.JSON_KEYS.values(), "columns"})
_STATION_FIELDS = _FIELDS | {roles.TRAFFIC}
_ROLE_WORDS = "repeats, gateway, end or standing"
_ROLES = {word: role for role, word in zip(Role, roles.TRAFFIC_WORDS, strict=True)}


def pack_sites(where: str, items: list[Any], before: int) -> SiteBatch:
    known = _STATION_FIELDS if where == "stations" else _FIELDS
    own_roles = np.full(len(items), NO_ROLE)
    for row, item in enumerate(items, before + 1):
        if type(item) is not dict or not item.keys() <= known:
            JsonFields(item, f"{where}, row {row:,}", known)
        if not isinstance(item.get("name"), str | None):
            refuse(f"{where}, row {row:,}: name", "text", item["name"])
        if (word := item.get(roles.TRAFFIC)) is not None:
            if not (isinstance(word, str) and word in _ROLES):
                refuse(f"{where}, row {row:,}: {roles.TRAFFIC}", _ROLE_WORDS, word)
            own_roles[row - before - 1] = _ROLES[word]
    pairs = [[item.get("x"), item.get("y")] for item in items]
    names = name_array([item.get("name") or "" for item in items])
    own = {}
    for figure, key in roles.JSON_KEYS.items():
        values = own[figure] = figures([item.get(key) for item in items], where, before, key)
        if (wrong := np.flatnonzero(figure.is_impossible(values))).size:
            label = f"{where}, row {before + wrong[0] + 1:,}: {key}"
            refuse(label, figure.span, float(values[wrong[0]]))
    points = number_rows(pairs, ("x", "y"), where, before)
    return SiteBatch(points, names, own, own_roles, _cells(where, items, before))


def figures(items: list[Any], where: str, before: int, name: str) -> Floats:
    """Return finite numbers, and NaN for null."""
    if items.count(None) == len(items):
        return np.broadcast_to(np.nan, len(items))
    return np.array(
        [
            np.nan if item is None else typed(item, float, f"{where}, row {row:,}: {name}")
            for row, item in enumerate(items, before + 1)
        ]
    )


def _cells(where: str, items: list[Any], before: int) -> Cells:
    found: dict[str, dict[int, str]] = defaultdict(dict)
    for row, item in enumerate(items, before):
        if (columns := item.get("columns")) is None:
            continue
        label = f"{where}, row {row + 1:,}: columns"
        for heading, cell in typed(columns, dict, label).items():
            if type(cell) is not str or not cell.isascii():
                typed(cell, str, f"{label}, {brief(heading)}")
            found[heading][row] = cell
    return {
        typed(heading, str, f"{where}: a heading"): (
            np.array(list(cells)),
            np.array(list(cells.values()), TEXT),
        )
        for heading, cells in found.items()
    }
