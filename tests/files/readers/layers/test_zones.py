"""What a zone file forbids, judged by where relays may stand and where the solver puts them."""

import json

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

from planner.errors import PlannerError
from planner.files.opening import read_file, read_zones
from planner.geometry.surface import GLOBE
from planner.geometry.zones.allowed_area import AllowedArea
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.solvers.pipeline import solve_scenario
from tests.files.gis_samples import geopackage, shapefile_parts
from tests.files.readers.test_map_formats import collection, feature, kml_polygon
from tests.files.samples import archive, kml


def box(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def polygon(*rings):
    return collection(feature("Polygon", rings, name="Z"))


@pytest.fixture
def zones(tmp_path):
    def zones(content, geographic=True, sites=None):
        (tmp_path / "z").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_zones(tmp_path / "z", geographic, sites and np.array(sites, float))

    return zones


def forbidden(zones, *points):
    area = AllowedArea([zone.outline for zone in zones], surface=GLOBE)
    return area.in_zone(np.array(points, float)).tolist()


HOME, FIJI = box(10, 47, 12, 49), box(177, -19, -178, -16)
ROUND_THE_SEAM = [
    ((x + 180) % 360 - 180, y) for x, y in shapely.Point(180.1, 0).buffer(40).exterior.coords
]
CAP = [(x, 80 + np.sin(np.radians(x))) for x in range(-178, 180, 4)]
RINGS = {
    "world": ([box(-180, -90, 180, 90), HOME], [(0, 0), (180, 0), (-170, 48)], [(11, 48)]),
    "nearly the world": ([box(-179, -80, 179, 80), HOME], [(0, 0)], [(11, 48), (180, 0)]),
    "twice the world": ([box(-360, -90, 360, 90), HOME], [(0, 0), (-179, 0)], [(11, 48)]),
    "hole on the seam": ([box(-180, -90, 180, 90), FIJI], [(0, -17)], [(179, -17), (-179, -17)]),
    "strip with a hole": ([box(-178, 46, 178, 50), HOME], [(0, 48)], [(11, 48), (180, 48)]),
    "wide": ([box(-100, 40, 100, 45)], [(0, 42)], [(150, 42)]),
    "wider": ([box(-170, -60, 170, 60)], [(0, 0)], [(180, 0)]),
    "wide strip": ([box(-160, 40, 160, 50)], [(0, 42)], [(180, 42)]),
    "band": ([box(-180, 40, 180, 41)], [(0, 40.5), (180, 40.5)], [(0, 42)]),
    "triangle": ([[(-100, 0), (100, 0), (0, 50)]], [(0, 10)], [(170, 10)]),
    "hop": ([FIJI], [(179, -17), (-179, -17)], [(0, -17)]),
    "hop with a hole": ([FIJI, box(-179.5, -18, -179, -17)], [(179, -17)], [(-179.2, -17.5)]),
    "fine hop": ([ROUND_THE_SEAM], [(150, 0), (-150, 0)], [(0, 0)]),
    "round a pole": ([CAP], [(0, 85), (179.5, 85)], [(0, 70)]),
}


@pytest.mark.parametrize("case", RINGS)
@pytest.mark.parametrize("form", ["geojson", "kml"])
def test_rings_forbid_what_was_meant(zones, case, form):
    rings, inside, outside = RINGS[case]
    as_kml = kml(f"<Placemark>{kml_polygon(*rings)}</Placemark>")
    found, _ = zones(as_kml if form == "kml" else polygon(*rings))
    assert forbidden(found, *inside, *outside) == [True] * len(inside) + [False] * len(outside)


def test_a_ring_that_could_go_either_way_says_which(zones):
    assert "cross the 180th" in zones(polygon(box(170, -20, -170, -10)))[1][0]
    assert "long way round" in zones(polygon(box(-160, 40, 160, 50)))[1][0]
    assert not zones(polygon(box(-180, -90, 180, 90), HOME))[1]


def test_a_stored_zone_is_not_read_afresh(tmp_path):
    stored = {"name": "Z", "polygons": [[FIJI[:4]], [box(179, 0, 181, 1)[:4]]]}
    scenario = {"format": "relay-planner scenario", "version": 1, "geographic": True}
    (tmp_path / "s").write_text(
        json.dumps(scenario | {"stations": [], "rules": {"zones": [stored]}})
    )
    (zone,) = read_file(tmp_path / "s").scenario.rules.zones
    assert zone.outline.area == 355 * 3 + 2


POND = feature("Polygon", [box(12, 49, 12.1, 49.1)], name="Pond")
FIELD = box(10.98, 47.98, 11.02, 48.02)
PATH = f"<coordinates>{' '.join(f'{x},{y}' for x, y in FIELD)}</coordinates>"
KML_POND = f"<Placemark>{kml_polygon(box(12, 49, 12.1, 49.1))}</Placemark>"
UTM = Transformer.from_crs(4326, 25832, always_xy=True)
IN_UTM = shapely.Polygon([UTM.transform(*corner) for corner in FIELD])
ROUND_11_48 = {
    "circle": collection(POND, feature("Point", [11, 48], radius=1500)),
    "in km": collection(POND, feature("Point", [11, 48], radius_km="1,5")),
    "with a unit": collection(POND, feature("Point", [11, 48], radius=1, radius_units="mi")),
    "typed circle": collection(
        POND, {"geometry": {"type": "Circle", "coordinates": [11, 48], "radius": 2e3}}
    ),
    "closed line": collection(POND, feature("LineString", FIELD)),
    "nearly closed": collection(POND, feature("LineString", [*FIELD[:4], (10.98, 47.981)])),
    "ring": collection(POND, feature("LinearRing", FIELD[:4])),
    "kml ring": kml(KML_POND, f"<Placemark><LinearRing>{PATH}</LinearRing></Placemark>"),
    "kml path": kml(KML_POND, f"<Placemark><LineString>{PATH}</LineString></Placemark>"),
    "arcgis": json.dumps({"spatialReference": {"wkid": 25832}, "features": [
        {"attributes": {}, "geometry": {"rings": [list(IN_UTM.exterior.coords)]}}
    ]}),
    "shapefile": archive(shapefile_parts([("Field", IN_UTM)], 25832)),
    "geopackage": geopackage({"a": [("Field", IN_UTM)], "b": [("Mast", IN_UTM.centroid)]}, 25832),
    "mask": polygon(
        box(-180, -90, 180, 90), box(10.8, 47.9, 10.98, 48.1), box(11.02, 47.9, 11.2, 48.1)
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", ROUND_11_48)
def test_the_solver_keeps_out(zones, case):
    stations = [(10.9, 48), (11.1, 48)]
    found, notices = zones(ROUND_11_48[case], sites=stations)
    assert not any("Swapping" in notice for notice in notices)
    question = Question.of(k=1, algorithm="best", iterations=50)
    plan = solve_scenario(Scenario(Sites.of(stations), question, GLOBE, rules=Rules(found)))
    ((x, y),) = plan.relays
    assert 1450 < Geod(ellps="WGS84").inv(11, 48, x, y)[2] < 3000


def test_a_circle_holds_all_of_its_radius(zones):
    found, notices = zones(collection(feature("Point", [179.99, 70], name="Strip", radius="5 km")))
    bearings = np.arange(360.0)
    for metres, inside in ((5000, True), (5020, False)):
        x, y, _ = Geod(ellps="WGS84").fwd([179.99] * 360, [70] * 360, bearings, [metres] * 360)
        assert set(forbidden(found, *zip(x, y, strict=True))) == {inside}
    assert "'Strip' reaches 5,000 m" in notices[0]


def test_a_shapefile_keeps_holes_and_islands(zones):
    lake = shapely.box(0, 0, 9, 9) - shapely.box(2, 2, 7, 7) | shapely.box(4, 4, 5, 5)
    (zone,), notices = zones(archive(shapefile_parts([("Lake", lake)])))
    assert zone.name == "Lake" and zone.outline.equals(lake) and not notices


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (collection(POND, feature("Point", [11, 48], radius="wide")), "'wide'.*no clear length"),
        (collection(POND, feature("Point", [11, 48], radius="1,500")), "no clear length"),
        (collection(POND, feature("Ellipse", [11, 48], name="E")), "'E'.*ellipse"),
        (collection(feature("LineString", FIELD[:3])), "No polygons.*1 open line"),
        (polygon(box(40, 100, 41, 101)), "latitude seems to come first"),
        (archive(shapefile_parts([("F", IN_UTM)], None)), r"\.prj"),
        (geopackage({"a": [("Round", b"\1\12\0\0\0" + bytes(40))]}), "'Round'.*curves"),
    ],
    ids=range(7),
)
def test_what_cannot_be_honoured_is_refused(zones, content, cause):
    with pytest.raises(PlannerError, match=cause):
        zones(content)


SITES = [(10.9, 48), (11.1, 48.1)]
SWAPPED = box(47, 10, 49, 12)


@pytest.mark.parametrize(
    ("content", "geographic", "sites", "words"),
    [
        (polygon(SWAPPED), True, SITES, ["'Z' lies 5,", "km", "swapped it would lie among"]),
        (polygon(box(-60, 0, -59, 1)), True, SITES, ["'Z' lies", "would not fit"]),
        (polygon(box(-180, -90, 180, 90), SWAPPED), True, SITES, ["covers all", "swapped it"]),
        (polygon(FIELD), False, [(6e5, 53e5), (6.1e5, 53e5)], ["'Z' lies 5,3", "--epsg"]),
        (polygon(FIELD), False, [(0, 0), (900, 900)], ["'Z' is only", "degrees"]),
        (polygon(FIELD), True, SITES, []),
        (polygon(box(-180, -90, 180, 90), box(0, 40, 20, 55)), True, SITES, []),
        (polygon(box(-179.9, 0, -179.8, 1)), True, [(179.8, 0), (179.9, 1)], []),
    ],
    ids=range(8),
)
def test_a_zone_far_from_the_sites_is_named(zones, content, geographic, sites, words):
    _, notices = zones(content, geographic, sites)
    assert len(notices) == bool(words) and all(word in notices[0] for word in words), notices
