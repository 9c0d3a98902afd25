"""The exports of Meshtastic, MeshCore and Wi-Fi meshes that are read, each as a declaration."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from planner.files.readers.coordinates import number as number_in
from planner.files.roles import normalized

Record = dict[str, Any]
Cells = dict[str, str]  # a node's fields as text, by heading; those of "user" have no prefix
Report = tuple[Any, Any, Any]  # of a heard link: the sender's id, the receiver's, and any SNR
MESHTASTIC, MESHCORE, WIFI = "Meshtastic", "MeshCore", "Wi-Fi"


class MeshFormat(NamedTuple):
    """Where one kind of export keeps each fact. Of several, the first that is there holds."""

    firmware: str
    marks: tuple[set[str], ...]  # it is this format if some node has all the fields of one
    id: str
    names: tuple[str, ...]
    positions: tuple[tuple[str, str, int], ...]  # longitude, latitude, and their units in a degree
    last_heard: Callable[[Record], Any]  # in Unix seconds, or as ISO 8601
    repeats: Callable[[Cells], bool]
    reports: Callable[[Record, list[Record]], Iterator[Report]]  # from the whole, and its nodes
    own_radio: Callable[[Record, list[Record]], Any] = lambda *_: None  # that wrote the export


def records(value: Any, key: str = "id") -> list[Record]:
    """Return the objects in a list or, each with its `key`, in an object. Else return nothing."""
    if isinstance(value, dict):
        return [{key: name} | each for name, each in value.items() if isinstance(each, dict)]
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def number(value: Any) -> float | None:
    """Return a JSON number, even one in quotes, and None for anything else."""
    value = number_in(value, ".") if isinstance(value, str) else value
    return value if type(value) in (int, float) and abs(value) < 1e15 else None


def _own_node(document: Record, nodes: list[Record]) -> Any:
    return document.get("myNodeNum") or nodes[0].get("num")


def _heard_directly(document: Record, nodes: list[Record]) -> Iterator[Report]:
    """Yield the links of the radio that wrote a node list. After a hop, an SNR is a repeater's."""
    own = _own_node(document, nodes)
    for node in nodes:
        if number(node.get("hopsAway")) == 0 and node.get("viaMqtt") is not True:
            yield node.get("num"), own, number(node.get("snr")) or None


def _neighbours(field: str, key: str) -> Callable[[Record, list[Record]], Iterator[Report]]:
    """Return a reader of each node's list of neighbours. An SNR of 0 came by the internet."""

    def reports(_: Record, nodes: list[Record]) -> Iterator[Report]:
        for node in nodes:
            for neighbour in records(node.get(field), key):
                if number(neighbour.get("snr")):
                    yield neighbour.get(key), node.get(key), number(neighbour["snr"])

    return reports


def _resolved_edges(document: Record, _: list[Record]) -> Iterator[Report]:
    """Yield CoreScope's links. Its SNR was measured at an observer, so it is not theirs."""
    for edge in records(document.get("edges")):
        if edge.get("ambiguous") is False:
            yield edge.get("source"), edge.get("target"), None


def _wireless_links(document: Record, _: list[Record]) -> Iterator[Report]:
    for link in records(document.get("links")):
        qualities = (number(link.get(end)) or 0 for end in ("source_tq", "target_tq"))
        if link.get("type") == "wifi" and max(qualities) > 0:
            yield link.get("source"), link.get("target"), None


def _last_seen_by_any(node: Record) -> float:
    times = node["seenBy"].values() if isinstance(node.get("seenBy"), dict) else ()
    return max((number(each) or 0 for each in times), default=0)


def _is_not_mute(cells: Cells) -> bool:
    return normalized(cells.get("role", "")) not in ("client_mute", "1")


_E7 = 10**7
FORMATS = (
    MeshFormat(  # a node list, of `meshtastic --info` or of the Android app
        MESHTASTIC,
        ({"num", "user"}, {"num", "longName"}, {"num", "lastHeard"}),
        "num",
        ("longName", "shortName", "id"),
        (
            ("position.longitude", "position.latitude", 1),
            ("position.longitudeI", "position.latitudeI", _E7),
        ),
        lambda node: node.get("lastHeard"),
        _is_not_mute,
        _heard_directly,
        _own_node,
    ),
    MeshFormat(  # meshtastic-map
        MESHTASTIC,
        ({"node_id", "latitude", "neighbours"}, {"node_id", "latitude", "node_id_hex"}),
        "node_id",
        ("long_name", "short_name", "node_id_hex"),
        (("longitude", "latitude", _E7),),
        lambda node: node.get("updated_at"),
        _is_not_mute,
        _neighbours("neighbours", "node_id"),
    ),
    MeshFormat(  # meshmap
        MESHTASTIC,
        ({"longName", "latitude", "seenBy"}, {"longName", "latitude", "neighbors"}),
        "id",
        ("longName", "shortName"),
        (("longitude", "latitude", _E7),),
        _last_seen_by_any,
        _is_not_mute,
        _neighbours("neighbors", "id"),
    ),
    MeshFormat(  # CoreScope, whose nodes and whose neighbour graph are a file each
        MESHCORE,
        ({"public_key", "lat", "role", "last_seen"}, {"pubkey", "neighbor_count"}),
        "public_key",
        ("name",),
        (("lon", "lat", 1),),
        lambda node: node.get("last_seen"),
        lambda cells: normalized(cells.get("role", "")) == "repeater",
        _resolved_edges,
    ),
    MeshFormat(  # meshviewer
        WIFI,
        ({"node_id", "is_online"},),
        "node_id",
        ("hostname",),
        (("location.longitude", "location.latitude", 1),),
        lambda node: node.get("lastseen"),
        lambda cells: cells.get("is_online") == "true",
        _wireless_links,
    ),
)
