"""Takes typed values out of parsed JSON, with errors that name the field."""

import re
from collections.abc import Iterable
from typing import Any, NoReturn, TypeVar

import numpy as np

from planner.errors import PlannerError, brief
from planner.files.parsing.json_stream import Packed
from planner.geometry.arrays import Floats

_T = TypeVar("_T")
_REQUIRED: Any = object()
_KINDS = {
    str: "text",
    float: "a finite number",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    Packed: "a list",
    dict: "an object",
}


def described(value: Any) -> str:
    """For a message. Containers are not spelled out: they may be huge or deep."""
    if type(value) in (list, dict, Packed):
        return _KINDS[type(value)]
    words = {"None": "null", "True": "true", "False": "false", "nan": "NaN", "inf": "infinity"}
    return words.get(text := brief(value), text)


def cell_text(value: Any) -> str:
    """As a table would hold it. Of an object or a list, only its plain members."""
    if isinstance(value, str):
        # JSON can hold half a character, as when a name was cut in the middle of an emoji.
        return value if value.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        return ", ".join(cell_text(item) for item in items if not isinstance(item, list | dict))
    return "" if value is None or isinstance(value, bytes) else str(value)


def refuse(where: str, wanted: str, value: Any) -> NoReturn:
    raise PlannerError(f"{where} must be {wanted}, not {described(value)}.")


def typed(value: Any, kind: type[_T], where: str) -> _T:
    if kind is float and type(value) in (int, float) and abs(value) < 1e308:
        value = float(value)
    elif kind is int and type(value) in (int, float) and abs(value) < 2**63 and value % 1 == 0:
        value = int(value)
    elif kind in (int, float) or type(value) is not kind:
        refuse(where, _KINDS[kind], value)
    elif isinstance(value, str) and not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            refuse(where, "valid Unicode text", value)
    result: _T = value
    return result


class JsonFields:
    """An object's members. One that is not `known` is refused: it is most likely a misspelling."""

    def __init__(self, value: Any, where: str, known: Iterable[str]) -> None:
        self.members = typed(value, dict, where)
        self._prefix = f"{where}." if where else ""
        if unknown := sorted(self.members.keys() - set(known)):
            raise PlannerError(f"{where or 'It'} has an unknown field, {brief(unknown[0])}.")

    def get(self, name: str, kind: type[_T], default: _T = _REQUIRED) -> _T:
        if self.members.get(name) is None and default is not _REQUIRED:
            return default
        if name not in self.members:
            raise PlannerError(f"The field {self._prefix}{name} is missing.")
        return typed(self.members[name], kind, self._prefix + name)


def number_rows(items: list[Any], columns: tuple[str, ...], where: str, before: int = 0) -> Floats:
    """(len(items), len(columns)) finite numbers. `before` rows of the list came earlier."""
    width = len(columns)
    if set(map(type, items)) <= {list} and set(map(len, items)) <= {width}:
        flat = [number for item in items for number in item]
        if set(map(type, flat)) <= {int, float} and all(abs(value) < 1e308 for value in flat):
            return np.array(flat, np.float64).reshape(-1, width)
    rows = []
    for row, item in enumerate(items, before + 1):
        if type(item) is not list or len(item) != width:
            raise PlannerError(f"{where}, row {row:,} must be [{', '.join(columns)}].")
        labels = (f"{where}, row {row:,}: {column}" for column in columns)
        rows.append([typed(cell, float, label) for cell, label in zip(item, labels, strict=True)])
    return np.array(rows)
