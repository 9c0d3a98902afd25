"""OpenStreetMap's nodes, ways and relations, from its XML, its PBF or Overpass's JSON."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from typing import IO, Any
from xml.etree.ElementTree import Element

import numpy as np

from planner.errors import PlannerError
from planner.files.parsing.source import Source
from planner.files.parsing.xml_stream import records
from planner.files.readers.layers.feature import Feature, Gatherer, GeometryKind, Shape
from planner.files.readers.layers.gpx import path_of, point_of
from planner.files.readers.layers.outlines import polygons_inside
from planner.files.readers.station_roles import YES
from planner.geometry.arrays import Floats
from planner.geometry.globe.area import area_around
from planner.model.limits import MAX_STATIONS

CREDIT, NOUN = "© OpenStreetMap contributors", "element"
_ROADS = re.compile(
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street"
    "|service|road|track"
)
_TUNNELS = YES | {"building_passage", "avalanche_protector", "culvert", "covered", "flooded"}
_MOST_PBF_BYTES = 500_000_000  # the position of every node is held in memory
_PBF_BLOCKS_AT_ONCE = 32
_PBF_BLOCK_SIZE = re.compile(rb"\x18([\x80-\xff]{0,3}[\x00-\x7f])\Z")  # a header's last field
_TYPES = ("node", "way", "relation")
_FOOTPRINT = 0.003  # degrees across: a building or a compound, and not a wood
_CENTRES = "Each small outline, such as a tower's, was taken as one site at its centre."
_INCOMPLETE = "not all its corners are in the file; ask Overpass for 'out geom'"

_Item = dict[str, Any]  # an element, as Overpass's JSON has it
_Items = dict[tuple[str, str], _Item]  # by type and id


def is_overpass(document: Any) -> bool:
    """Return whether a JSON document lists OpenStreetMap's elements."""
    items = _under(document, "elements") if isinstance(document, dict) else []
    return any(item.get("type") in _TYPES and "id" in item for item in items[:10])


def xml_elements(source: Source) -> Iterator[_Item]:
    """Yield the elements of OpenStreetMap XML, less those that an editor has deleted."""
    for element, _ in records(source, _TYPES):
        if element.get("action") != "delete" and element.get("visible") != "false":
            yield _as_json(element)


def is_road(tags: Mapping[str, Any]) -> bool:
    """Return whether a way is one that a vehicle can take, on the surface."""
    return bool(_ROADS.fullmatch(str(tags.get("highway")))) and not is_tunnel(tags)


def is_tunnel(tags: Mapping[str, Any]) -> bool:
    """Return whether a way is a tunnel, by its tag or as GIS programs keep that."""
    packed = re.search(r'"tunnel"=>"(\w+)', str(tags.get("other_tags")))
    return str(tags.get("tunnel") or (packed and packed[1])).casefold() in _TUNNELS


def _known_stretches(path: Floats) -> Shape:
    """Return a way as lines. A cut-out may lack the nodes that lie beyond its edge."""
    pieces = np.split(path, np.flatnonzero(np.isnan(path[:, 0])))
    return Shape(
        GeometryKind.LINE, None, lambda: [[each[~np.isnan(each[:, 0])]] for each in pieces]
    )


def gather_roads(source: Source, gatherer: Gatherer, around: Floats) -> None:
    """Hand `gatherer` the roads of a PBF extract: those `around` these places, if any are given."""
    import osmium

    if source.size > _MOST_PBF_BYTES:
        raise PlannerError(
            f"It is past the limit of {_MOST_PBF_BYTES // 10**6} MB. Take a smaller region."
        )
    gatherer.noun, area = NOUN, area_around(around) if len(around) else None
    positions = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    positions.ignore_errors()
    try:
        for piece in _pbf_pieces(source):
            reader = osmium.FileProcessor(
                osmium.io.FileBuffer(piece, "pbf"), osmium.osm.NODE | osmium.osm.WAY
            )
            reader.with_filter(positions).with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
            for way in reader.with_filter(osmium.filter.KeyFilter("highway")):
                source.progress(0)
                assert isinstance(way, osmium.osm.Way)
                if not is_road(tags := dict(way.tags)):
                    continue
                places = (node.location for node in way.nodes)
                line = np.array(
                    [(it.lon, it.lat) if it.valid() else (np.nan,) * 2 for it in places]
                )
                if len(line) and (area is None or area.holds(line).any()):
                    gatherer.add(Feature(tags, [_known_stretches(line)]))
    except (RuntimeError, UnicodeError) as error:
        raise PlannerError(f"It is damaged or cut short ({error}).") from None
    if not gatherer.count:
        where = " near the sites" if area else ""
        raise PlannerError(f"It has no roads or tracks{where}.")
    gatherer.notices += [f"Read only the roads round the sites: {area}."] if area else []


def _pbf_pieces(source: Source) -> Iterator[bytes]:
    """Yield a PBF file as a run of small ones, each with its first block and a few of the rest.

    On Windows, osmium cannot open a path that is not ASCII. Given all the bytes at once, it takes
    time in proportion to their square.
    """
    source.file.seek(0)
    blocks = iter(partial(_pbf_block, source.file), b"")
    first = next(blocks)
    for block in chain([b""], blocks):  # so that a file of one block is checked too
        yield b"".join([first, block, *islice(blocks, _PBF_BLOCKS_AT_ONCE)])


def _pbf_block(file: IO[bytes]) -> bytes:
    """Return the next block of a PBF file, or all the rest if its header gives no size."""
    length = file.read(4)
    header = file.read(int.from_bytes(length[2:]))  # at most 64 kB; osmium refuses a longer one
    found = _PBF_BLOCK_SIZE.search(header)
    size = sum((byte & 0x7F) << 7 * at for at, byte in enumerate(found[1])) if found else -1
    return length + header + file.read(size)


def _as_json(element: Element) -> _Item:
    """Return an element of OpenStreetMap's XML as Overpass would give it in JSON."""
    parts = {
        "tags": {tag.get("k", ""): tag.get("v", "") for tag in element.findall("tag")},
        "geometry": [corner.attrib for corner in element.findall("nd") if corner.get("lat")],
        "nodes": [corner.get("ref") for corner in element.findall("nd")],
        "members": list(map(_as_json, element.findall("member"))),
        "center": next((centre.attrib for centre in element.findall("center")), None),
    }
    return {"type": element.tag, **element.attrib, **{k: v for k, v in parts.items() if v}}


def gather_osm(elements: Iterable[Any], gatherer: Gatherer) -> None:
    """Hand `gatherer` each element once, but for untagged ones that are only parts of others."""
    gatherer.noun = NOUN
    items: _Items = {}
    for at, item in enumerate(each for each in elements if isinstance(each, dict)):
        key = _key(item.get("type"), item.get("id", f"at {at}"))
        items[key] = items.get(key, {}) | item
        if at == MAX_STATIONS:
            raise PlannerError(f"It is past the limit of {MAX_STATIONS:,} elements.")
    parts = {key for item in items.values() for key in _parts(item)}
    for key, item in items.items():
        tags = item["tags"] if isinstance(item.get("tags"), dict) else {}
        if key not in parts or tags.keys() - {"created_by", "source"}:
            shapes = _shapes(item, tags, items, gatherer)
            gatherer.add(Feature({"type": key[0], "id": key[1], **tags}, shapes, name_key="name"))


def _key(kind: object, number: object) -> tuple[str, str]:
    return str(kind), str(number).removesuffix(".0")


def _under(item: _Item, key: str, kind: Any = dict) -> list[Any]:
    values = item.get(key)
    return [each for each in values if isinstance(each, kind)] if type(values) is list else []


def _parts(item: _Item) -> list[tuple[str, str]]:
    members = [_key(each.get("type"), each.get("ref")) for each in _under(item, "members")]
    return members + [_key("node", ref) for ref in _under(item, "nodes", int | float | str)]


def _path(way: _Item, items: _Items) -> Floats:
    """Return a way's corners, with NaN for each that the file lacks."""
    corners = _under(way, "geometry", object) or [items.get(key) for key in _parts(way)]
    return path_of(each if isinstance(each, dict) else {} for each in corners or [None])


def _shapes(item: _Item, tags: _Item, items: _Items, gatherer: Gatherer) -> list[Shape]:
    """Return an OpenStreetMap item's shape. As a site, a small outline stands for its centre."""
    if "lat" in item or item.get("type") not in ("way", "relation"):
        return point_of(item)
    if isinstance(item.get("center"), dict) and not gatherer.wants_outlines:
        return point_of(item["center"])
    ways = [item]
    if item["type"] == "relation":
        members = zip(_parts(item), _under(item, "members"), strict=False)
        ways = [items.get(key, {}) | member for key, member in members if key[0] == "way"]
        if not ways or tags.get("type") not in ("multipolygon", "boundary"):
            return [Shape("relation")]
    paths = [_path(way, items) for way in ways]
    if not np.isfinite(corners := np.concatenate(paths)).all():
        nodes = _parts(item)
        is_line = item["type"] == "way" and ("highway" in tags or nodes[:1] != nodes[-1:])
        if gatherer.wants_lines:
            return [_known_stretches(paths[0]) if is_line else Shape("incomplete outline")]
        return [Shape(GeometryKind.UNREADABLE, fault=_INCOMPLETE)]
    is_ring_road = "highway" in tags and tags.get("area") != "yes"
    is_open = len(corners) < 4 or (corners[0] != corners[-1]).any() or is_ring_road
    if item["type"] == "way" and is_open:
        return [Shape(GeometryKind.LINE, None, lambda: [paths])]
    if not gatherer.wants_outlines and np.ptp(corners, axis=0).max() < _FOOTPRINT:
        if _CENTRES not in gatherer.notices:
            gatherer.notices.append(_CENTRES)
        x, y = ((corners.min(axis=0) + corners.max(axis=0)) / 2).round(7).tolist()
        return [Shape(GeometryKind.POINT, (x, y))]
    return [Shape(GeometryKind.POLYGON, None, partial(polygons_inside, paths))]
