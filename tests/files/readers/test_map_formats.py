"""KML, KMZ, GeoJSON, GPX and TSPLIB: their sites and their zones."""

import json
import math

import numpy as np
import pytest

from planner.errors import PlannerError
from planner.files.opening import read_text, read_zones
from tests.files.samples import LAKE, archive, kml, placemark

POINTS = [[11.5, 48.25], [-3.5, 50.0]]
A, B = placemark("A", "11.5,48.25,0"), placemark("B", "-3.5,50")
WAYPOINTS = (
    '<wpt lat="48.25" lon="11.5"><name>A</name></wpt><wpt lon="-3.5" lat="50"><name>B</name></wpt>'
)


def feature(kind, coordinates, **properties):
    geometry = kind and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties or None}


def collection(*features, **members):
    return json.dumps({"features": features, "type": "FeatureCollection", **members})


FEATURES = [
    feature("Point", [*POINTS[0], 9], NAME="A"),
    feature("MultiPoint", POINTS[1:], name="B"),
]
FORMS = {
    "nested folders": kml(f"<Folder><name>F</name><Folder>{A}</Folder></Folder>", B),
    "spaces in coordinates": kml(
        placemark(" A\n", "\n 11.5 , 48.25, 0\n"), placemark("B", "-3.5 50")
    ),
    "undeclared prefix": kml("<gx:Tour/>", A, B),
    "prefixed": kml(A, B).replace("<", "<k:").replace("<k:/", "</k:"),
    "utf-16": ('<?xml version="1.0" encoding="UTF-16"?>' + kml(A, B)).encode("utf-16"),
    "declared wrongly": '<?xml version="1.0" encoding="UTF-16"?>' + kml(A, B),
    "names in data": kml(A, B).replace("<name>", '<ExtendedData><Data name="SiteName"><value>')
    .replace("</name>", "</value></Data></ExtendedData>"),
    "kmz of another name": archive({"x/Sites.KML": kml(A, B), "__MACOSX/x/._Sites.kml": b"\0\5"}),
    "kmz of several": archive({"files/b.kml": kml(B), "doc.kml": kml(A), "icon.png": b"\x89PNG"}),
    "gpx": f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{WAYPOINTS}</gpx>',
    "gpx, bare, after blank lines": f'\n\r\n <?xml version="1.0"?><gpx>{WAYPOINTS}</gpx>',
    "geojson": collection(*FEATURES),
    "geojson list": json.dumps(FEATURES),
    "numbers as text": collection(feature("Point", ["11.5", "48.25"], title="A"), FEATURES[1]),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_forms_are_told_by_content(read, form):
    found = read(FORMS[form], "sites.txt")
    assert found.geographic and found.is_table != form.startswith("gpx") and not found.notices
    assert found.sites.points.tolist() == POINTS
    assert found.sites.names.tolist() == ["A", "B"]


def test_a_declared_code_page_is_obeyed(read):
    text = '<?xml version="1.0" encoding="windows-1250"?>' + kml(placemark("Č", "1,2"))
    found = read(text.encode("cp1250"), "a.kml")
    assert (found.sites.name(0), found.notices) == ("Č", ())


def test_what_is_no_site_is_accounted_for():
    line = "<Placemark><LineString><coordinates>0,0 1,1</coordinates></LineString></Placemark>"
    others = "<Placemark><name>Note</name></Placemark><NetworkLink><href>b.kml</href></NetworkLink>"
    assert read_text(kml(A, line, others, placemark("Odd", "11,5,48,2"))).notices == (
        "Skipped 2 placemarks without a position that can be used: placemark 3 ('Note'), "
        "placemark 4 ('Odd': '11,5,48,2').",
        "Not imported: 1 line, 1 network link.",
    )
    found = read_text(
        collection(
            feature("MultiPoint", POINTS * 2),
            feature(None, None, name="Lost"),
            feature("Point", []),
        )
    )
    assert len(found.sites) == 4
    assert "2 features without a position: feature 2 ('Lost'), feature 3" in found.notices[0]


def test_geojson_on_a_grid_or_a_plane(read):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    point = feature("Point", [500_000, 0])
    assert read(collection(point, crs=crs)).sites.points[0] == pytest.approx([3, 0])
    found = read(collection(point), prefer_geographic=False)
    assert not found.geographic and found.sites.points.tolist() == [[500_000, 0]]
    with pytest.raises(PlannerError, match="--epsg"):
        read(collection(point))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.kml", "\n\n" + kml(A)[:-9], "damaged at line 3"),
        ("a.kml", kml(placemark("a & b", "1,2")), "damaged at line 1"),
        ("a.kml", kml(placemark("N", "nan,2")), "placemark 1.*NaN"),
        ("a.kml", "name,x,y", "not a .kml file"),
        ("a.kmz", archive({"a.png": "x", "b.png": "x"}), "no file of a kind.*a.png"),
        ("a.kmz", archive({"doc.kml": kml(A)})[:-30], "damaged"),
        ("a.gpx", '<gpx><trk><trkpt lat="1" lon="2"/></trk></gpx>', "No positions.*1 track point"),
        ("a.json", '{"name": "a package"}', "neither a scenario"),
        ("a.geojson", collection(feature("Point", [math.inf, 1])), "feature 1.*inf"),
        ("a.geojson", collection(*FEATURES)[:90], "ends too soon"),
        ("a.tsp", "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1 2 3", "no coordinates"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_refusals_name_the_cause(read, name, content, cause):
    with pytest.raises(PlannerError, match=cause):
        read(content, name)


def test_tsplib():
    form = "NAME : t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : {}\n"
    form += "NODE_COORD_SECTION\n 1 38.30 2.045e1\n2 -0.30 5\nEOF"
    plane, earth = read_text(form.format("EUC_2D")), read_text(form.format("GEO"))
    assert not plane.geographic and plane.sites.points.tolist() == [[38.3, 20.45], [-0.3, 5]]
    assert earth.geographic
    assert earth.sites.points == pytest.approx(np.array([[20.75, 38.5], [5, -0.5]]))
    assert "declares" in read_text(form.format("ATT").replace(": 2", ": 3")).notices[0]
    assert not plane.notices and not earth.notices
    for metric, advice in (("MAN_2D", "--metric rectilinear"), ("ATT", "√10"), ("XRAY1", "none")):
        (notice,) = read_text(form.format(metric)).notices
        assert metric in notice and advice in notice


def zones_in(tmp_path, content, geographic=True):
    (tmp_path / "zones").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_zones(tmp_path / "zones", geographic)


def kml_polygon(shell, *holes):
    def ring(side, corners):
        text = "\n".join(f"{x}, {y},0" for x, y in [*corners, corners[0]])
        return f"<{side}><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}>"

    inner = "".join(ring("innerBoundaryIs", hole) for hole in holes)
    return f"<Polygon>{inner}{ring('outerBoundaryIs', shell)}</Polygon>"


def test_zones_keep_their_holes_and_parts(tmp_path):
    pond = [[(0, 0), (1, 0), (0, 1)]]
    shapes = f"<MultiGeometry>{kml_polygon(*LAKE)}{kml_polygon(*pond)}</MultiGeometry>"
    as_kml = kml(f"<Placemark><name>Lake</name>{shapes}</Placemark>", A)
    as_json = collection(feature("MultiPolygon", [LAKE, pond], name="Lake"), FEATURES[0])
    for content in (as_kml, archive({"z.kml": as_kml}), as_json):
        (zone,), notices = zones_in(tmp_path, content)
        assert zone.name == "Lake"
        assert zone.outline.area == pytest.approx(0.4 * 0.3 - 0.005 + 0.5)
        assert notices == ("Not imported: 1 point.",)


def test_a_crossed_outline_is_repaired_with_a_notice(tmp_path):
    bow = json.dumps({"type": "Polygon", "coordinates": [[(0, 0), (200, 200), (200, 0), (0, 200)]]})
    (zone,), notices = zones_in(tmp_path, bow, geographic=False)
    assert zone.outline.area == 20_000 and "repaired" in notices[0]
    with pytest.raises(PlannerError, match="not in longitude and latitude"):
        zones_in(tmp_path, bow)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (kml(A), "No polygons.*1 point"),
        ("x,y\n1,2", "GeoJSON, KML, KMZ"),
        (collection(feature("Polygon", [[(0, 0), (1, 1)]], name="Thin")), "'Thin'.*fewer than 3"),
        (collection(feature("Polygon", [[(0, 0), (1, None), (0, 1)]])), "not a pair of numbers"),
        (collection(feature("Polygon", None)), "null for an outline"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_zone_is_refused_and_never_dropped(tmp_path, content, cause):
    with pytest.raises(PlannerError, match=cause):
        zones_in(tmp_path, content)
