"""Takes typed values out of parsed JSON, with errors that name the field in the user's words."""

import re
from itertools import chain
from typing import Annotated, Any, NoReturn

import msgspec
import numpy as np

from planner.errors import PlannerError, brief
from planner.files.chunks import stretches
from planner.files.parsing.json_stream import Packed
from planner.geometry.arrays import Floats

Number = Annotated[float, msgspec.Meta(gt=-1e308, lt=1e308)]
Whole = int | Annotated[float, msgspec.Meta(multiple_of=1)]  # some programs write 3 as 3.0
# JSON can hold half a character, which cannot be saved again.
Text = Annotated[str, msgspec.Meta(pattern="^[^\ud800-\udfff]*$")]

_CONTAINERS = {list: "a list", Packed: "a list", dict: "an object"}
_FAULT = re.compile(r"(.*?)(?: - at (?:`key` in )?`\$([\w.\[\]]*)`)?", re.DOTALL)
# What msgspec says that it expected, and the words for it. The first that matches holds.
_WANTED = {
    "`int|multiple of": "a whole number",
    "`float|Number": "a finite number",
    "regex": "valid Unicode text",
    "`str": "text",
    "`bool": "true or false",
    "`bytes|base64": "base64 text",
    "`array|`Packed": "a list",
    "": "an object",
}


def described(value: Any) -> str:
    """Return a JSON value in a few words. Containers are not spelled out: they may be huge."""
    words = {"None": "null", "True": "true", "False": "false", "nan": "NaN", "inf": "infinity"}
    return _CONTAINERS.get(type(value)) or words.get(text := brief(value), text)


def cell_text(value: Any) -> str:
    """Return a JSON value as a table's cell. An object or a list gives only its plain members."""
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
    """Raise the error that says what the field at `where` must be, and what it is instead."""
    raise PlannerError(f"{where} must be {wanted}, not {described(value)}.")


def typed(value: Any, kind: Any, where: str, before: int = 0, columns: tuple[str, ...] = ()) -> Any:
    """Return parsed JSON as `kind`, or raise an error that names the field under `where`.

    If `value` is part of a list, `before` rows came earlier. `columns` names the items of a row.
    """
    try:
        return msgspec.convert(value, kind)
    except UnicodeEncodeError:
        raise PlannerError(f"{where or 'It'} holds text that is not valid Unicode.") from None
    except msgspec.ValidationError as error:
        raise PlannerError(_explained(str(error), value, where, before, columns)) from None


def number_rows(items: list[Any], columns: tuple[str, ...], where: str, before: int = 0) -> Floats:
    """Return rows of finite numbers, one for each of the `columns`, as an array.

    `before` rows of the list came earlier.
    """
    kind = list[tuple[(Number,) * len(columns)]]  # type: ignore[misc,valid-type]
    parts = (
        chain.from_iterable(typed(items[rows], kind, where, before + rows.start, columns))
        for rows in stretches(len(items))
    )
    return np.fromiter(chain.from_iterable(parts), np.float64).reshape(-1, len(columns))


def _explained(fault: str, value: Any, where: str, before: int, columns: tuple[str, ...]) -> str:
    """Return msgspec's complaint, such as "Expected `float` - at `$[0].x`", in the user's words."""
    parts = _FAULT.fullmatch(fault)
    assert parts
    cause, steps = parts[1], re.findall(r"\w+", parts[2] or "")
    if cause.startswith("Object"):
        field = cause.partition("`")[2][:-1]
        if "unknown field `" in cause:
            return f"{_label(where, steps, before) or 'It'} has an unknown field, {brief(field)}."
        return f"The field {_label(where, [*steps, field], before)} is missing."
    for step in steps:
        value = value[int(step) if step.isdigit() else step]
    if columns and len(steps) == 1:
        return f"{_label(where, steps, before)} must be [{', '.join(columns)}]."
    label = _label(where, [steps[0], columns[int(steps[1])]] if columns else steps, before)
    if length := re.search(r"of length (\d+)", cause):
        return f"{label} must be {length[1]} numbers, not {len(value):,}."
    expected = cause.partition(", got")[0]
    wanted = next(words for pattern, words in _WANTED.items() if re.search(pattern, expected))
    return f"{label} must be {wanted}, not {described(value)}."


def _label(where: str, steps: list[str], before: int) -> str:
    """Return a path as "rules.pins, row 2: x"."""
    joint = "." if where else ""
    for step in steps:
        if step.isdigit():
            noun = "item" if joint == ": " else "row"
            where, joint, before = f"{where}, {noun} {before + int(step) + 1:,}", ": ", 0
        else:
            where, joint = f"{where}{joint}{step}", joint or "."
    return where
