"""Plain JSON: finds its lists of records, and flattens one of them to a table."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from planner.errors import PlannerError, brief
from planner.files.limits import MAX_COLUMNS, MAX_SHEET_CELLS
from planner.files.parsing.json_fields import cell_text
from planner.files.readers.headings import meaning
from planner.files.readers.layers.choice import layer_named, others_notice
from planner.files.readers.tables.raw_table import RawTable, Row, batched
from planner.files.readers.tables.table import read_table
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList

_TOP = "top level"
_DEEPEST = 8  # levels that are searched for records, and that a record's fields may have
_SAMPLE = 200
_MOST_LISTS = 500
# They only wrap a record's fields.
_WRAPPERS = ("properties", "attributes", "fields", "tags", "user", "center")
_HEADERS = ("columns", "fields", "header", "headers", "keys", "cols")
_NUMBERS = (int, float)
_SECRET = re.compile(r"(?:priv(?:ate)?|admin|secret)_?key|psk$|password", re.IGNORECASE)

_Path = tuple[str, ...]


def read_records(document: Any, options: ImportOptions) -> SiteList:
    """Return the sites in plain JSON: of the chosen list, or the one with the most positions."""
    lists: dict[_Path, list[Any]] = {}
    _search(document, (), lists)
    by_name = {cell_text(".".join(path)) or _TOP: records for path, records in lists.items()}
    placed = {name: _placed(records) for name, records in by_name.items()}
    if not any(placed.values()) and _has_position(document):
        by_name, placed = {_TOP: [document]}, {_TOP: 1}
    elif not any(placed.values()):
        placed = {name: len(records) for name, records in by_name.items() if len(records) > 1}
    names = tuple(name for name, count in placed.items() if count)
    if not names:
        raise PlannerError(
            'It is JSON, but neither a scenario (no "format" field says so) nor GeoJSON, and it '
            "has no list of records with positions."
        )
    name = max(names, key=placed.__getitem__)
    notices = others_notice("list", name, names) if options.layer is None else ()
    name = name if options.layer is None else layer_named(names, options.layer)
    try:
        found = read_table(_table(by_name[name]), options)
    except AmbiguousTableError as error:
        error.table = error.table and replace(error.table, layers=names, layer=name)
        raise
    table = found.table and replace(found.table, layers=names, layer=name)
    return replace(found, notices=(*notices, *found.notices), table=table)


def _search(value: Any, path: _Path, lists: dict[_Path, list[Any]]) -> None:
    """Add the lists of records under `value` to `lists`, by their paths.

    Lists at the same path, such as each network's nodes, are joined.
    """
    if len(path) > _DEEPEST or (path not in lists and len(lists) >= _MOST_LISTS):
        return
    records = _records(value)
    if records:
        lists.setdefault(path, []).extend(records)
        # Below records that have positions lie only their histories and neighbours.
        if len(records) > 1 and any(_has_position(each, True) for each in _sample(records)):
            return
    if isinstance(value, list):
        holders = [item for item in value if isinstance(item, dict)]
    else:
        holders = [value] if isinstance(value, dict) else []
        holders = list(filter(None, value.values())) if len(records) > 20 else holders
    for holder in holders:
        header = next(filter(None, (_header(holder.get(key)) for key in _HEADERS)), None)
        for key, inner in holder.items():
            if header and _is_rows(inner) and len(inner[0]) == len(header):
                inner = [dict(zip(header, row, strict=False)) for row in inner if type(row) is list]
            if isinstance(inner, dict | list):
                _search(inner, (*path, key), lists)


def _records(value: Any) -> list[Any]:
    """Return the items of a list, or the values of an object that is keyed by their ids."""
    if isinstance(value, list):
        is_records = any(isinstance(item, dict) for item in value[:_SAMPLE])
        return value if is_records or _is_rows(value) else []
    items = [item for item in value.values() if item is not None] if type(value) is dict else []
    if items and all(_is_pair(item) for item in items):
        return [{"id": key, "position": item} for key, item in value.items()]
    if not items or not all(isinstance(item, dict) for item in items):
        return []
    sample = _sample(items)
    shared = max(Counter(chain.from_iterable(sample)).values(), default=0)
    if 2 * shared <= len(sample):
        return []
    return [{**item, "id": item.get("id", key)} for key, item in value.items() if item is not None]


def _header(value: Any) -> list[str]:
    """Return the names in a list of column descriptions; none if it is something else."""
    if not isinstance(value, list):
        return []
    names = [each.get("name", each.get("id")) if type(each) is dict else each for each in value]
    return list(map(str, names)) if all(isinstance(name, str) for name in names) else []


def _is_rows(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, list) and len(first) > 1 and type(first[0]) not in (list, dict)


def _is_pair(value: Any) -> bool:
    return type(value) is list and len(value) in (2, 3) and all(type(v) in _NUMBERS for v in value)


def _sample(records: list[Any]) -> list[Any]:
    return records[:: len(records) // _SAMPLE + 1]


def _placed(records: list[Any]) -> float:
    """Return about how many of the records have a position."""
    sample = _sample(records)
    return len(records) * sum(map(_has_position, sample)) / len(sample)


def _has_position(record: Any, own: bool = False) -> bool:
    """Return whether a record has fields that give both coordinates of a position."""
    cells = flat_fields(record, own) if isinstance(record, dict) else {}
    axes = set()
    for heading, text in cells.items():
        if text and (sense := meaning(heading)):
            numbers = len(re.findall(r"\d+(?:\.\d+)?", text[:100]))
            is_axis = sense.axis in ("x", "y")
            axes |= {sense.axis} if is_axis and numbers else {"x", "y"} if numbers > 1 else set()
    return len(axes) == 2


def flat_fields(record: dict[str, Any], own: bool = False) -> dict[str, str]:
    """Return a record's fields, nested ones too, as cells by their headings.

    Of a list of objects the first stands for all, unless only the record's `own` are wanted.
    """
    cells: dict[str, str] = {}
    # A record's own fields have the first claim on a heading.
    for path, text in sorted(_fields(record, (), own), key=lambda field: field[0][0] in _WRAPPERS):
        short = ".".join(path[1:]) if path[0] in _WRAPPERS else ""
        cells[short if short and short not in cells else ".".join(path)] = text
    return cells


def _fields(record: dict[str, Any], path: _Path, own: bool) -> Iterator[tuple[_Path, str]]:
    """Yield the path and text of each plain value in a record, however nested, but no secret."""
    if record.get("type") == "Point" and _is_pair(record.get("coordinates")):
        others = {key: record[key] for key in record if key not in ("type", "coordinates")}
        record = others | dict(zip(("longitude", "latitude"), record["coordinates"], strict=False))
    for key, value in record.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = None if own and len(value) > 1 else value[0]
        if not isinstance(value, dict):
            if value is not None and not _SECRET.search(key):
                yield (*path, key), cell_text(value)
        elif len(path) < _DEEPEST and not _is_keyed_list(value):
            yield from _fields(value, (*path, key), own)


def _is_keyed_list(value: dict[str, Any]) -> bool:
    """Return whether an object holds records, which would give its own columns without end."""
    return len(value) > 3 and bool(_records(value))


def _table(records: list[Any]) -> RawTable:
    """Return JSON records or rows as a table, with a column for each field."""
    rows: Iterator[Row]
    if _is_rows(records):
        rows = (list(map(cell_text, row)) if isinstance(row, list) else [] for row in records)
    else:
        flat = [flat_fields(record) if isinstance(record, dict) else {} for record in records]
        headings = list(dict.fromkeys(chain.from_iterable(flat)))
        if len(headings) > MAX_COLUMNS or len(headings) * len(flat) > MAX_SHEET_CELLS:
            raise PlannerError(
                f"Its {len(flat):,} records have {len(headings):,} different fields, such as "
                f"{brief(headings[-1])}: past the limit of {MAX_COLUMNS:,} columns and "
                f"{MAX_SHEET_CELLS:,} cells."
            )
        body = ([cells.get(heading, "") for heading in headings] for cells in flat)
        rows = chain([list(map(cell_text, headings))], body)
    batches = batched(rows)
    return RawTable(next(batches, []), batches, lambda: len(records))
