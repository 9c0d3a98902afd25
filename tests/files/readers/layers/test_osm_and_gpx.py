"""OpenStreetMap's XML and JSON, GPX's routes and tracks, and a KML that is only a link."""

import json

import pytest

from planner.errors import PlannerError
from planner.files.opening import read_text, read_zones
from tests.files.samples import archive, kml, placemark


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def way(number, corners, **tags):
    """Return a way, and then its corners as nodes."""
    ids = [100 * number + corners.index(corner) for corner in corners]
    nodes = [
        {"type": "node", "id": at, "lon": x, "lat": y}
        for at, (x, y) in zip(ids, corners, strict=True)
    ]
    return [{"type": "way", "id": number, "nodes": ids, "tags": tags}, *nodes]


def as_json(elements):
    return json.dumps({"elements": elements})


def as_xml(elements):
    def element(item):
        plain = " ".join(f'{key}="{item[key]}"' for key in ("id", "lat", "lon") if key in item)
        parts = [f'<nd ref="{ref}"/>' for ref in item.get("nodes", ())]
        parts += [f'<member type="way" ref="{each["ref"]}"/>' for each in item.get("members", ())]
        parts += [f'<tag k="{key}" v="{value}"/>' for key, value in item.get("tags", {}).items()]
        return f"<{item['type']} {plain}>{''.join(parts)}</{item['type']}>"

    return f"<osm>{''.join(map(element, elements))}</osm>"


MAST = {"type": "node", "id": 1, "lat": 48.5, "lon": 11.5, "tags": {"name": "Mast"}}
WOOD = square(12, 49, 0.5)
MAP = [
    MAST,
    *way(2, square(11, 48, 0.0002), name="Tower"),
    *way(3, WOOD, name="Wood"),
    *way(4, [(10, 47), (10, 48)], name="Road"),
    {key: MAST[key] for key in MAST if key != "tags"},
]


@pytest.fixture
def zones(tmp_path):
    def zones(text):
        (tmp_path / "zones").write_text(text)
        return read_zones(tmp_path / "zones", True)[0]

    return zones


@pytest.mark.parametrize("written", [as_json, as_xml])
class TestOpenStreetMap:
    def test_corners_are_no_sites(self, written):
        found = read_text(written(MAP))
        assert found.sites.names.tolist() == ["Mast", "Tower"]
        assert found.sites.points.tolist() == [[11.5, 48.5], [11.0001, 48.0001]]
        assert found.notices[-1] == "Not imported: 1 polygon, 1 line."

    def test_closed_ways_are_zones(self, written, zones):
        assert [zone.name for zone in zones(written(MAP))] == ["Tower", "Wood"]

    def test_a_multipolygon_is_put_together(self, written, zones):
        members = [{"type": "way", "ref": ref} for ref in (1, 2, 3)]
        lake = {"type": "relation", "id": 1, "members": members, "tags": {"type": "multipolygon"}}
        parts = [*way(1, WOOD[:3]), *way(2, WOOD[2:]), *way(3, square(12.1, 49.1, 0.1))]
        (zone,) = zones(written([lake, *parts]))
        assert list(map(len, zone.polygons)) == [2]
        with pytest.raises(PlannerError, match="does not close"):
            zones(written([lake | {"members": members[::2]}, *parts]))

    def test_a_way_without_its_corners_is_named(self, written, zones):
        text = written([MAST, way(3, WOOD, name="Wood")[0]])
        assert "'Wood': not all its corners" in read_text(text).notices[0]
        with pytest.raises(PlannerError, match=r"Wood.*out geom"):
            zones(text)


def test_ids_may_be_written_with_a_point():
    assert len(read_text(as_json(json.loads(json.dumps(MAP), parse_int=float))).sites) == 2


def points(tag, corners):
    return "".join(f'<{tag} lon="{x}" lat="{y}"/>' for x, y in corners)


def track(*segments, role="walking"):
    parts = "".join(f"<trkseg>{points('trkpt', each)}</trkseg>" for each in segments)
    return f"<gpx><trk><type>{role}</type>{parts}</trk></gpx>"


def test_a_route_gives_sites_if_no_waypoint_does():
    route = f"<rte>{points('rtept', WOOD)}</rte>"
    assert len(read_text(f"<gpx>{route}</gpx>").sites) == 4
    named = '<rte><rtept lon="1" lat="2"><name>Stop</name></rtept></rte>'
    assert read_text(f"<gpx>{route}{named}</gpx>").sites.names.tolist() == ["Stop"]
    found = read_text(f"<gpx>{route}{points('wpt', [(1, 2)])}</gpx>")
    assert len(found.sites) == 1 and found.notices == ("Not imported: 5 route points.",)


@pytest.mark.parametrize(
    ("text", "rings"),
    [
        (track(WOOD), [1]),
        (track(WOOD[:2], [], WOOD[2:]), [1]),
        (track(WOOD, square(13, 49, 0.5)), [1, 1]),
        (track(WOOD, square(12.1, 49.1, 0.1), role="keep-out zone"), [2]),
        (f"<gpx><rte>{points('rtept', WOOD)}</rte></gpx>", [1]),
    ],
    ids=range(5),
)
def test_a_closed_track_is_a_zone(zones, text, rings):
    (zone,) = zones(text)
    assert list(map(len, zone.polygons)) == rings


def test_an_open_track_is_none(zones):
    with pytest.raises(PlannerError, match="1 open line"):
        zones(track(WOOD[:4]))


def test_a_lone_network_link_is_named(read):
    link = "<NetworkLink><Link><href>more/masts.kml</href></Link></NetworkLink>"
    for text in (link, kml(link)):
        with pytest.raises(PlannerError, match=r"network link to 'more/masts\.kml'"):
            read(text, "a.kml")
    both = archive({"doc.kml": kml(link), "more/masts.kml": kml(placemark("A", "1,2"))})
    assert len(read(both, "a.kmz").sites) == 1
