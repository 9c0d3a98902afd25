"""`cover` and `--within`, on the command line and in the library, with their files."""

import json
import zipfile
from contextlib import chdir

import numpy as np
import osmium
import pytest
import rasterio
import shapely
from defusedxml import ElementTree

import planner
from planner.cli import main
from planner.files.opening import gather_shapes, read_file
from planner.files.readers.layers.shapes import ShapeGatherer
from tests.elevation_files import geotiff
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import CELL, hills

AREA = shapely.box(7.01, 45.94, 7.06, 45.99)
ROAD = shapely.LineString([(7.005, 45.93), (7.03, 45.96), (7.07, 45.995)])
PEOPLE = "x;y;People\n0;0;1\n1;0;2,5\n9;9;10\n9;9;0,5\n20;20;6\n"
ON_HILLS = "--elevation hills.tif --stations home.csv --iterations 2 --max-loss 135"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    geotiff(tmp_path / "hills.tif", hills(3, 90, 90, 500), 7, 46, CELL, band={"units": "m"})
    for name, shape in (("area", AREA), ("road", ROAD), ("far", shapely.box(9, 40, 9.1, 40.1))):
        (tmp_path / f"{name}.geojson").write_text(shapely.to_geojson(shape))
    (tmp_path / "people.csv").write_text(PEOPLE)
    (tmp_path / "home.csv").write_text("name,lat,lon\nHome,45.965,7.035\n")

    def running(line, status=0):
        assert main(line.split()) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in line else out

    return running


def test_a_hop_limit_with_no_gateway_holds_between_the_relays(run, tmp_path):
    (tmp_path / "row.csv").write_text("x,y\n" + "".join(f"{x},0\n" for x in range(10)))
    line = "cover row.csv --planar --candidates row.csv --range 1 -k 6 --json"
    assert run(line)["covered"] == pytest.approx(0.8)
    assert run(f"{line} --max-hops 2")["covered"] == pytest.approx(0.5)


def test_points_with_weights_on_candidate_sites(run):
    line = "cover people.csv --weight-column people --candidates people.csv --unlinked --range 1"
    result = run(f"{line} -k 2 --json")
    assert result["covered"] == result["covered_bound"] == pytest.approx(16.5 / 20)
    assert result["optimal"] and result["links"] == [] and result["k"] == 2
    assert sorted(result["adds"]) == pytest.approx([6 / 20, 10.5 / 20])
    assert len(run(f"{line} --share 83 --json")["relays"]) == 3
    assert "82.5% (proven optimal)" in run(f"{line} -k 2")
    assert run("cover people.csv --range 1 -k 1 --weight-column 3 --iterations 2 --json")[
        "covered"
    ] == pytest.approx(10.5 / 20)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("people.csv -k 1", "how far a radio reaches"),
        ("people.csv --range 1", r"(-k) or a share"),
        ("people.csv --range 1 -k 1 --share 5", "not both"),
        ("people.csv --range 1 --share 101", "at most 100"),
        ("people.csv --range 1 -k 1 --weight-column folk", "no column 'folk'"),
        ("people.csv --range 1 -k 1 --algorithm exact", "only joins"),
        ("negative.csv --range 1 -k 1 --weight-column w", "Point 2 has a weight of -3"),
        ("blank.csv --range 1 -k 1 --weight-column w", "Point 2 has 'many'"),
        ("empty.geojson --range 1 -k 1", "No positions"),
        ("area.geojson --range 1 -k 1 --weight-column w", "no column 'w' of weights"),
        ("area.geojson --range 1 -k 1 --within home.csv", "Shapes are read from"),
        ("area.geojson --range 9 -k 1 --receiver-height -1", "receiver's antenna height"),
        (f"far.geojson -k 1 {ON_HILLS}", "lies off the elevation"),
        ("people.csv --range 1 --share 99 --candidates blank.csv --unlinked", "is 40.0% of"),
    ],
)
def test_bad_input_gets_its_cause(run, tmp_path, line, cause):
    (tmp_path / "negative.csv").write_text("x,y,w\n0,0,1\n1,1,-3\n")
    (tmp_path / "blank.csv").write_text("x,y,w\n0,0,1\n1,1,many\n")
    (tmp_path / "empty.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    errors = [each for each in run(f"cover {line}", 2).splitlines() if "error:" in each]
    assert len(errors) == 1 and cause in errors[0]


def test_on_terrain_it_is_saved_whole_and_exported_with_its_coverage(run, tmp_path):
    outputs = "-o plan.json -o plan.kmz -o plan.pdf -o plan.png --coverage margin.tif"
    result = run(f"cover area.geojson -k 2 {ON_HILLS} --within road.geojson {outputs} --json")
    assert (result["metric"], result["surroundings"]) == ("terrain", 10)
    saved = read_file(tmp_path / "plan.json")
    scenario, plan = saved.scenario, saved.plan
    assert plan.covered == result["covered"] and scenario.question.goal.covers
    assert scenario.target.shapes.areas[0].outline.equals(AREA)
    assert np.array_equal(scenario.rules.within.lines[0], ROAD.coords)
    assert len(run("solve plan.json -k 1 --json")["relays"]) == 1

    judge, nodes = Judge.of(scenario.ground), plan.nodes(scenario.stations.points)
    with rasterio.open(tmp_path / "margin.tif") as file:
        cells = np.random.default_rng(0).integers(0, file.shape, (60, 2))
        places, margins = np.transpose(file.xy(*cells.T)), file.read(1)[*cells.T]
    losses = [
        [judge.loss(node, at, (mast, 1.5), 869.525, (10, 10)) for at in places]
        for node, mast in zip(nodes, (5, 10, 10), strict=True)
    ]
    errors = np.abs(margins - np.maximum(135 - np.min(losses, axis=0), -1))
    assert np.median(errors[margins > 0]) < 0.5 and np.mean(errors < 3) > 0.9

    with zipfile.ZipFile(tmp_path / "plan.kmz") as archive:
        overlay = ElementTree.fromstring(archive.read("doc.kml")).find(".//{*}GroundOverlay")
        picture = archive.read(overlay.findtext(".//{*}href"))
    west, north = (float(overlay.findtext(f".//{{*}}{side}")) for side in ("west", "north"))
    assert (west, north) == pytest.approx((7, 46))
    with rasterio.MemoryFile(picture) as memory, pytest.warns(Warning), memory.open() as file:
        opaque = file.read(4)[*((cells + 0.5) * 1024 / 90).astype(int).T] > 0
    assert np.array_equal(opaque, margins >= 0)


def extract(path):
    ways = {
        "primary": [1, 2, 3],
        "footway": [1, 4],
        "track": [3, 4, 5, 3],
        "service": [2, 99, 4, 5],
        "secondary": [1, 5],
    }
    # On Windows, osmium opens no path that is not ASCII.
    with chdir(path.parent), osmium.SimpleWriter(path.name) as writer:
        for number, place in enumerate([*ROAD.coords, (7.06, 45.99), (7.07, 45.98)], 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place))
        for number, (kind, nodes) in enumerate(ways.items(), 1):
            tags = {"highway": kind} | ({"tunnel": "yes"} if kind == "secondary" else {})
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    return path


def test_an_extract_gives_its_roads_and_tracks_with_their_credit(run, tmp_path):
    shapes, _ = gather_shapes(extract(tmp_path / "a.osm.pbf"), ShapeGatherer(True))
    assert [len(line) for line in shapes.lines] == [3, 4, 2] and not shapes.areas
    assert np.array_equal(shapes.lines[0], ROAD.coords) and "OpenStreetMap" in shapes.credit
    (tmp_path / "two.csv").write_text("lat,lon\n45.99,7.01\n45.94,7.06\n")
    said = run("solve two.csv -k 1 --within a.osm.pbf --within-distance 50 --iterations 5")
    assert "within 50 m of a road (© OpenStreetMap contributors)" in said and "From a road" in said
    (tmp_path / "cut.pbf").write_bytes((tmp_path / "a.osm.pbf").read_bytes()[:-20])
    assert "damaged or cut short" in run("solve two.csv -k 1 --within cut.pbf", 2)
    assert "only roads are read" in run("solve a.osm.pbf -k 1", 2)


def test_a_track_is_a_line_even_if_it_is_closed(tmp_path):
    points = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in AREA.exterior.coords)
    (tmp_path / "a.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    shapes, _ = gather_shapes(tmp_path / "a.gpx", ShapeGatherer(True))
    assert not shapes.areas and np.array_equal(shapes.lines[0], AREA.exterior.coords)


def test_the_library_takes_geometries_arrays_and_weights():
    square, line = shapely.box(0, 0, 4, 4), shapely.LineString([(0, 0), (4, 0)])
    asked = {"link_range": 1, "iterations": 4}
    plan = planner.cover(square, k=1, within=line, within_distance=1, **asked)
    assert plan.covered == pytest.approx(np.pi / 16, abs=0.003) and plan.relays[0, 1] <= 1
    assert planner.cover(line, [(0, 0)], share=70, **asked).relays.shape == (2, 2)
    plan = planner.cover([(0, 0), (5, 5)], k=1, weights=[1, 3], **asked)
    assert (plan.covered, plan.adds.tolist(), plan.covered_bound) == (0.75, [0.75], None)
    with pytest.raises(planner.PlannerError, match="1 weights for 2 points"):
        planner.cover([(0, 0), (5, 5)], k=1, weights=[1], **asked)
    with pytest.raises(planner.PlannerError, match="within_distance="):
        planner.solve([(0, 0), (5, 5)], 1, within=line)
    with pytest.raises(TypeError, match="relays"):
        planner.cover(square, k=1, relays=3)


def test_the_decimal_mark_settles_a_weight(run, tmp_path):
    (tmp_path / "towns.csv").write_text('x,y,People\n0,0,"1,200"\n9,9,3\n')
    line = "cover towns.csv --weight-column People --range 1 -k 1 --iterations 2"
    assert run(line, 2).startswith("planner: error: In 1,200, the mark may be")
    assert run(f"{line} --decimal . --json")["covered"] == pytest.approx(1200 / 1203)
    assert run(f"{line} --decimal , --json")["covered"] == pytest.approx(3 / 4.2)


def test_a_share_past_the_elevation_names_that_cause(run, tmp_path):
    wide = shapely.box(7.01, 45.94, 7.3, 45.99)
    (tmp_path / "wide.geojson").write_text(shapely.to_geojson(wide))
    assert "of it has no elevation" in run(f"cover wide.geojson {ON_HILLS} --share 90", 2)


def test_it_says_why_no_relay_was_placed(tmp_path, run):
    with pytest.warns(UserWarning, match="No relay was placed"):
        plan = planner.cover(
            "area.geojson", k=2, link_range=500, within="far.geojson", iterations=2
        )
    assert not len(plan.relays)


def test_a_comparison_leads_with_the_share(run, tmp_path):
    line = "people.csv --weight-column people --candidates people.csv --unlinked --range 1"
    run(f"cover {line} -k 2 -o plan.json")
    *_, headings, row = run("compare plan.json -o rows.csv").splitlines()
    assert headings.split()[:4] == ["Variant", "Covered", "Difference", "Bound"]
    assert row.split()[:3] == ["best", "82.5%", "82.5%"]
    headings, row = (tmp_path / "rows.csv").read_text("utf-8-sig").splitlines()
    assert headings.split(",")[1] == "Covered (%)"
    assert float(row.split(",")[1]) == pytest.approx(82.5)
