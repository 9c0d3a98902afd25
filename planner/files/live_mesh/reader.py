"""Finds a mesh's export in JSON, or in what `meshtastic --info` prints, and reads it."""

import json
import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from planner.errors import PlannerError
from planner.files.limits import MAX_VALUE_CHARS
from planner.files.live_mesh.export import MeshExport, Node
from planner.files.live_mesh.formats import FORMATS, Cells, MeshFormat, Record, number, records
from planner.files.parsing.json_fields import cell_text
from planner.files.parsing.source import Source
from planner.files.readers.json_records import flat_fields
from planner.model.places.heard import LAST_HEARD, MOST_SNR

_NODES = re.compile(r"^\W*Nodes in mesh:\s*", re.MULTILINE)
_OWN_NUMBER = re.compile(r'"myNodeNum":\s*(\d{1,10})')
_ABOUT_OTHERS = ("neighbours", "neighbors", "seenBy")
_KEY = re.compile("key", re.IGNORECASE)
_ID_LENGTH = 16  # of a MeshCore key's 64 digits, which is enough to tell nodes apart


def export_in(document: Any) -> MeshExport | None:
    """Return the mesh in parsed JSON, or None if that is in none of the `FORMATS`."""
    document = document if isinstance(document, dict) else {"nodes": document}
    nodes = records(document.get("nodes", document))
    for kind in FORMATS:
        if any(mark <= node.keys() for node in nodes for mark in kind.marks):
            return _export(kind, document, nodes)
    return None


def export_in_info(source: Source) -> MeshExport:
    """Return the node list that `meshtastic --info` printed.

    The text also holds the radio's keys, so nothing else is read from it, and no error quotes it.
    """
    if source.size > MAX_VALUE_CHARS:
        raise PlannerError(f"It is past the limit of {MAX_VALUE_CHARS:,} bytes.")
    text = "".join(source.pieces())
    if not (start := _NODES.search(text)):
        raise PlannerError(
            "It holds a radio's settings, and no list of nodes. Save all that meshtastic --info "
            "prints."
        )
    try:
        nodes = json.JSONDecoder().raw_decode(text, start.end())[0]
    except (ValueError, RecursionError):
        raise PlannerError("Its list of nodes is damaged or cut short. Save it again.") from None
    own = _OWN_NUMBER.search(text, 0, start.start())
    if not (export := export_in({"nodes": nodes, "myNodeNum": own and own[1]})):
        raise PlannerError("Its list of nodes is empty.")
    return export


def _export(kind: MeshFormat, document: Record, listed: list[Record]) -> MeshExport:
    nodes = [node for record in listed if (node := _node(kind, record)).id]
    links = [
        (_id(sender), _id(receiver), snr if abs(number(snr) or 1e9) <= MOST_SNR else None)
        for sender, receiver, snr in kind.reports(document, listed)
    ]
    own = _id(kind.own_radio(document, listed))
    return MeshExport.of(kind.firmware, nodes, links, [own] if own else [])


def _node(kind: MeshFormat, record: Record) -> Node:
    """Return one node of an export. Its further fields become columns, but for any key."""
    cells = flat_fields({k: v for k, v in record.items() if k not in _ABOUT_OTHERS}, own=True)
    name = next(filter(None, (cells.get(each, "").strip() for each in kind.names)), "")
    used = {kind.names[0], *(heading for axes in kind.positions for heading in axes[:2])}
    columns = {at: cell for at, cell in cells.items() if not (at in used or _KEY.search(at))}
    columns[LAST_HEARD] = _time_text(kind.last_heard(record))
    place = _position(kind, cells)
    return Node(_id(record.get(kind.id)), name, place, kind.repeats(cells), columns)


def _id(value: Any) -> str:
    text = cell_text(value) if type(value) in (str, int, float) else ""
    return text.removesuffix(".0").lower()[:_ID_LENGTH]


def _position(kind: MeshFormat, cells: Cells) -> tuple[float, float] | None:
    """Return a node's longitude and latitude; None if it has none, or they are both 0."""
    for across, up, units in kind.positions:
        with suppress(KeyError, ValueError):
            x, y = float(cells[across]) / units, float(cells[up]) / units
            return (x, y) if abs(x) <= 180 and abs(y) <= 90 and (x or y) else None
    return None


def _time_text(value: Any) -> str:
    """Return a time to the minute in UTC, as ISO 8601; empty if there is none to be read."""
    with suppress(TypeError, ValueError, OverflowError, OSError):
        seconds = number(value)
        time = datetime.fromtimestamp(seconds, UTC) if seconds else datetime.fromisoformat(value)
        return f"{time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC):%Y-%m-%dT%H:%M}"
    return ""
