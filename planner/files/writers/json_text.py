"""JSON laid out for people, a row to a line, and produced piece by piece."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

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
    def heights(rows: slice) -> list[str]:
        if sites.own_heights is None:
            return [""] * (rows.stop - rows.start)
        own = known(sites.own_heights[rows])
        return ["" if height is None else f', "antenna_height": {height!r}' for height in own]

    return Rows(
        [
            f'{{"name": {compact(name)}, "x": {x!r}, "y": {y!r}{height}}}'
            for name, x, y, height in zip(
                names_of(sites, rows), *sites.points[rows].T.tolist(), heights(rows), strict=True
            )
        ]
        for rows in stretches(len(sites))
    )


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
