"""JSON laid out for people, a row to a line, and produced piece by piece."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from planner.files import roles
from planner.files.chunks import known, names_of, stretches
from planner.model.places.sites import Sites


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else msgspec.to_builtins(value)


# Returns one value as a line of JSON. It refuses NaN, for which msgspec would write null.
compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_plain).encode


@dataclass(frozen=True)
class Rows:
    """A list to be written, given as batches of items that are JSON already."""

    batches: Iterable[list[str]]


def json_rows(batches: Iterable[Iterable[Any]]) -> Rows:
    """Return batches of plain Python values as a list to be written. NaN becomes null."""
    encode, spaced = msgspec.json.encode, msgspec.json.format
    return Rows([spaced(encode(item), indent=0).decode() for item in batch] for batch in batches)


def figure_rows(figures: NDArray[Any]) -> Rows:
    """Return an array's numbers, or its rows, as a list to be written. NaN becomes null."""
    return json_rows(figures[rows].tolist() for rows in stretches(len(figures)))


def site_rows(sites: Sites) -> Rows:
    """Return the sites as a list to be written, each with only the fields that it has."""
    return json_rows(_site_objects(sites, rows) for rows in stretches(len(sites)))


def _site_objects(sites: Sites, rows: slice) -> list[dict[str, Any]]:
    """Return these sites as JSON objects, without the figures that they do not have."""
    places = zip(names_of(sites, rows), *sites.points[rows].T.tolist(), strict=True)
    objects = [{"name": name, "x": x, "y": y} for name, x, y in places]
    optional: dict[str, list[Any]] = {
        roles.JSON_KEYS[figure]: known(values[rows]) for figure, values in sites.own_figures.items()
    }
    if sites.own_roles is not None:
        words = dict(enumerate(roles.TRAFFIC_WORDS))
        optional[roles.TRAFFIC] = list(map(words.get, sites.own_roles[rows].tolist()))
    if sites.columns:
        cells = zip(*(column[rows].tolist() for column in sites.columns.values()), strict=True)
        optional["columns"] = [dict(zip(sites.columns, row, strict=True)) for row in cells]
    for key, values in optional.items():
        for site, value in zip(objects, values, strict=True):
            if value is not None:
                site[key] = value
    return objects


def json_document(members: dict[str, Any] | msgspec.Struct) -> Iterator[str]:
    """Yield the text of a JSON object in pieces, with a line for each field and for each row."""
    yield from _pieces(members, "")
    yield "\n"


def _pieces(value: Any, indent: str) -> Iterator[str]:
    """Yield `value` as indented JSON text, with each of its `Rows` on one line."""
    inner = f"{indent}  "
    if isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    elif isinstance(value, list) and value and isinstance(value[0], msgspec.Struct):
        value = Rows([list(map(compact, value))])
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
