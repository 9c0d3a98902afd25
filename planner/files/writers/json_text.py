"""JSON laid out for people, a row to a line, and produced piece by piece."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.files import roles
from planner.files.chunks import known, names_of, stretches
from planner.geometry.arrays import Floats
from planner.model.sites import Sites


def _plain_number(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise TypeError(f"{type(value).__name__} has no JSON form")


compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_plain_number).encode


@dataclass(frozen=True)
class Rows:
    """A list, given as batches of items that are JSON already."""

    batches: Iterable[list[str]]


def site_rows(sites: Sites) -> Rows:
    return Rows(_site_batch(sites, rows) for rows in stretches(len(sites)))


def _site_batch(sites: Sites, rows: slice) -> list[str]:
    members = [
        [
            f'"name": {compact(name)}, "x": {x!r}, "y": {y!r}'
            for name, x, y in zip(
                names_of(sites, rows), *sites.points[rows].T.tolist(), strict=True
            )
        ]
    ]
    for figure, values in sites.own_figures.items():
        key = roles.JSON_KEYS[figure]
        members.append(
            ["" if own is None else f', "{key}": {own!r}' for own in known(values[rows])]
        )
    if sites.own_roles is not None:
        said = {at: f', "{roles.TRAFFIC}": "{word}"' for at, word in enumerate(roles.TRAFFIC_WORDS)}
        members.append([said.get(role, "") for role in sites.own_roles[rows].tolist()])
    if sites.columns:
        cells = zip(*(column[rows].tolist() for column in sites.columns.values()), strict=True)
        members.append(
            [f', "columns": {compact(dict(zip(sites.columns, row, strict=True)))}' for row in cells]
        )
    return [f"{{{''.join(site)}}}" for site in zip(*members, strict=True)]


def figure_rows(figures: Floats) -> Rows:
    """Null where one is unknown."""
    return Rows(list(map(compact, known(figures[rows]))) for rows in stretches(len(figures)))


def json_document(members: dict[str, Any]) -> Iterator[str]:
    yield from _pieces(members, "")
    yield "\n"


def _pieces(value: Any, indent: str) -> Iterator[str]:
    inner = f"{indent}  "
    if isinstance(value, Rows):
        opener = "["
        for batch in filter(None, value.batches):
            yield f"{opener}\n{inner}" + f",\n{inner}".join(batch)
            opener = ","
        yield "[]" if opener == "[" else f"\n{indent}]"
    elif isinstance(value, dict) and value:
        for index, (key, member) in enumerate(value.items()):
            yield f"{',' if index else '{'}\n{inner}{compact(key)}: "
            yield from _pieces(member, inner)
        yield f"\n{indent}}}"
    else:
        yield compact(value)
