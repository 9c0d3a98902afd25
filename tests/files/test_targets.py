"""Tracks, roads and peopled places as their makers save them."""

import json
import shlex

import numpy as np
import pytest
import shapely

from planner.cli import main
from planner.errors import PlannerError
from planner.files.opening import read_zones
from planner.files.site_list import ImportOptions
from planner.files.targets import read_wanted, target_of
from planner.model.doubts.suspects import suspects
from planner.model.places.sites import Sites

LOOP = [[9.0, 45.0], [9.1, 45.0], [9.1, 45.1], [9.0, 45.1], [9.0, 45.001]]
STOP = '<wpt lon="9.5" lat="45.5"/>'


@pytest.fixture
def target(tmp_path):
    def target(name, text, weights=None):
        (tmp_path / name).write_text(text)
        notices, options = [], ImportOptions()
        found = target_of(read_wanted(tmp_path / name, options, notices), weights, notices, options)
        return found, " ".join(notices)

    return target


def lines_of(target):
    return [line.tolist() for line in target.shapes.lines]


def gpx(*segments):
    parts = ("".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in it) for it in segments)
    return f"<gpx>{STOP}<trk><trkseg>{'</trkseg><trkseg>'.join(parts)}</trkseg></trk></gpx>"


def kml(points):
    fixes = "".join(f"<gx:coord>{x} {y}{' 300' * (x != '')}</gx:coord>" for x, y in points)
    return (
        '<kml xmlns:gx="g"><Placemark><Point><coordinates>9,45</coordinates></Point></Placemark>'
        f"<Placemark><gx:MultiTrack><gx:Track>{fixes}</gx:Track></gx:MultiTrack></Placemark></kml>"
    )


def geojson(*features):
    listed = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
        for shape, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


@pytest.mark.parametrize("lost", [(0, 0), ("", "")])
@pytest.mark.parametrize(("name", "written"), [("a.gpx", gpx), ("a.kml", kml)])
def test_a_lost_fix_is_no_part_of_a_track(target, name, written, lost):
    found, said = target(name, written([lost, *LOOP[:2], lost, *LOOP[2:]]))
    assert lines_of(found) == [LOOP] and "2 lost positions" in said


def test_nor_of_any_line_that_is_far_from_0_0(target):
    far, near = [LOOP[0], [0, 0], LOOP[1]], [[-1, 0], [0, 0], [1, 1]]
    found = target("a.json", geojson(*((shapely.LineString(it), {}) for it in (far, near))))[0]
    assert lines_of(found) == [LOOP[:2], near]


def test_the_gap_between_segments_closes_a_zone_but_is_no_route(target, tmp_path):
    assert lines_of(target("a.gpx", gpx(LOOP[:2], LOOP[2:]))[0]) == [LOOP[:2], LOOP[2:]]
    assert read_zones(tmp_path / "a.gpx", True)[0][0].outline.area == pytest.approx(0.01)


def test_points_stand_in_for_a_track_that_is_empty_but_not_for_one_that_is_damaged(target):
    assert target("a.gpx", gpx([]))[0].points.tolist() == [[9.5, 45.5]]
    damaged = kml([]).replace(
        "<gx:Multi", "<LineString><coordinates>x</coordinates></LineString><gx:Multi"
    )
    with pytest.raises(PlannerError, match="has a corner 'x'"):
        target("a.kml", damaged)


@pytest.mark.parametrize(
    "tunnel", [{"tunnel": "yes"}, {"tunnel": "T"}, {"other_tags": '"lit"=>"no","tunnel"=>"yes"'}]
)
def test_a_tunnel_is_no_road_in_any_format(target, tunnel):
    tags = [tunnel, {"tunnel": "F"}, {"tunnel": None}, {"tunnel": "no"}]
    ways = [(shapely.LineString(LOOP[at : at + 2]), it) for at, it in enumerate(tags)]
    found, said = target("a.json", geojson(*ways))
    assert [line[0] for line in lines_of(found)] == LOOP[1:4] and "1 tunnel" in said


def test_a_cut_out_of_openstreetmap_gives_what_is_whole_in_it(target, tmp_path):
    def osm(*ways):
        nodes = (f'<node id="{at}" lon="{x}" lat="{y}"/>' for at, (x, y) in enumerate(LOOP))
        written = (
            f'<way id="{at}">'
            + "".join(f'<nd ref="{it}"/>' for it in refs)
            + f'<tag k="{tag}" v="service"/></way>'
            for at, (tag, refs) in enumerate(ways)
        )
        return f"<osm>{''.join((*nodes, *written))}</osm>"

    cut, whole = ("landuse", "0190"), ("landuse", "0120")
    assert lines_of(target("a.osm", osm(cut, ("highway", "01923")))[0]) == [LOOP[:2], LOOP[2:4]]
    found, said = target("a.osm", osm(cut, whole))
    assert len(found.shapes.areas) == 1 and "1 incomplete outline" in said
    with pytest.raises(PlannerError, match="not all its corners"):
        read_zones(tmp_path / "a.osm", True)  # a plan without that zone could be wrong


@pytest.mark.parametrize(
    ("rows", "weights"),
    [
        ("45,1;9,1;12.400\n45,2;9,1;850", [12400, 850]),
        ("45.1;9.1;12,400\n45.2;9.1;850", [12400, 850]),
        ("45.1;9.1;1.250\n45.2;9.1;850", [1.25, 850]),
        ("45°6'N;9°6'E;12.400\n45°9'N;9°6'E;850", [12400, 850]),
        ("45,1;9,1;\n45,2;9,1;N/A\n45,3;9,1;7", [0, 0, 7]),
    ],
)
def test_weights_go_by_the_tables_decimal_mark_and_may_be_missing(target, rows, weights):
    assert target("a.csv", f"lat;lon;people\n{rows}", "people")[0].weights.tolist() == weights


def test_the_people_of_each_tract_are_spread_evenly_over_it(target):
    tracts = [shapely.Polygon(LOOP[:3]), shapely.box(9.2, 45, 9.6, 45.4), shapely.box(8, 44, 9, 45)]
    text = geojson(*zip(tracts, ({"POP": it} for it in (9000, 1000, None)), strict=True))
    assert "To weigh by 'POP'" in target("a.json", text)[1]
    found = target("a.json", text, "pop")[0]
    parts = [*tracts, shapely.box(9.05, 45, 9.1, 45.1)]  # the last has 3/4 of the triangle
    within = [found.weights[shapely.contains_xy(it, *found.points.T)].sum() for it in parts]
    assert within == pytest.approx([9000, 1000, 0, 6750], rel=0.005)


@pytest.mark.parametrize("pole", [(-179.99, -89.99), (0, 90)])
def test_a_site_at_a_pole_is_doubted_among_any_others(pole):
    sites = Sites.of([*np.random.default_rng(0).uniform((-100, 30), (40, 65), (30, 2)), pole])
    (doubt,) = (it for it in suspects(sites, True) if "pole" in it.message)
    assert len(doubt.remedy(sites)) == 30


def test_the_reference_files(reference_data, monkeypatch, capsys):
    monkeypatch.chdir(folder := reference_data / "logs-and-tracks")
    rows = [line.split("\t") for line in (folder / "expected.tsv").read_text().splitlines()[1:]]
    assert len(rows) == 25
    for name, command, _, check in rows:
        status = main([*shlex.split(command.replace("--seconds 1", "--iterations 30"))])
        out, err = capsys.readouterr()
        assert eval(check, {"rc": status, "out": out and json.loads(out), "err": err.lower()}), name
