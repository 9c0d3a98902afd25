import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

import planner
from planner.cli import main
from planner.cli.arguments import command_parser
from planner.files.opening import read_file
from tests.files.samples import ridge, workbook

pytestmark = pytest.mark.filterwarnings("error::planner.PlannerWarning")

PAIR = [(0, 0), (12, 0)]
POND = [(1, -2.5), (11, -2.5), (11, 9), (1, 9)]
FARMS = [(11.1, 48.05), (11.11, 48.05), (11.19, 48.05)]


class Layer:
    """What a GeoDataFrame offers."""

    def __init__(self, geometries, crs=None, **columns):
        self.crs = crs and CRS(crs)
        features = [
            {
                "type": "Feature",
                "geometry": geometry.__geo_interface__,
                "properties": {name: cells[row] for name, cells in columns.items()},
            }
            for row, geometry in enumerate(geometries)
        ]
        self.__geo_interface__ = {"type": "FeatureCollection", "features": features}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.csv").write_text("x,y\n0,0\n12,0\n")
    Path("pond.geojson").write_text(shapely.to_geojson(shapely.Polygon(POND)))
    Path("roofs.csv").write_text("x,y\n5,3\n6,40\n")
    rows = [(f"Farm {n}", y, x, f"Owner {n}") for n, (x, y) in enumerate(FARMS)]
    Path("farms.xlsx").write_bytes(workbook(Farms=[("name", "lat", "lon", "Owner"), *rows]))


def test_importing_is_light_and_exports_little():
    code = "import sys, planner; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    assert planner.__all__ == [
        "PlannerError",
        "PlannerWarning",
        "check",
        "cover",
        "mesh",
        "read",
        "solve",
    ]


@pytest.mark.parametrize("command", ["solve", "cover", "mesh", "check"])
def test_every_option_of_the_command_line_is_a_keyword(command):
    flags = vars(command_parser(command).parse_args(["file"]))
    keywords = dict.fromkeys(
        flags.keys() - {"file", "json", "output", "links", "parts", "coverage"}
    )
    assert {"noise", "aimed", "radio"} <= keywords.keys()
    with pytest.raises(planner.PlannerError, match=r"nowhere|elevation"):
        getattr(planner, command)("nowhere.csv", **keywords)
    with pytest.raises(TypeError, match="'colour'"):
        getattr(planner, command)("nowhere.csv", **keywords, colour=None)


def test_the_released_call_and_fields():
    plan = planner.solve(PAIR, 2, "rectilinear", "du-wang")
    assert (plan.algorithm, plan.metric, plan.bottleneck) == ("du-wang", "rectilinear", 4)
    plan = planner.solve(points=PAIR, link_range=5)
    assert (plan.algorithm, plan.metric, plan.fewest_relays) == ("binary-heap", "euclidean", 2)
    assert plan.relay_names.tolist() == ["R1", "R2"] and plan.losses is None
    assert not plan.relays.flags.writeable and repr(plan) == "<plan with 2 relays, bottleneck 4>"
    assert pickle.loads(pickle.dumps(plan)).lengths.tolist() == [4, 4, 4]


def test_a_workbook_is_read_and_solved_as_the_command_line_does(capsys):
    sites = planner.read("farms.xlsx")
    assert sites.geographic and sites.names == ["Farm 0", "Farm 1", "Farm 2"]
    assert sites.points.tolist() == list(map(list, FARMS))
    assert sites.columns == {"Owner": ["Owner 0", "Owner 1", "Owner 2"]}
    assert planner.read("farms.xlsx", name_column=4, sheet=1).names[0] == "Owner 0"
    assert main(["solve", "farms.xlsx", "-k", "2", "--json"]) == 0
    wanted = json.loads(capsys.readouterr().out)["bottleneck"]
    for source in (sites, "farms.xlsx", Path("farms.xlsx"), Layer(shapely.points(FARMS))):
        assert planner.solve(source, 2).bottleneck == wanted
    for source in (FARMS, shapely.MultiPoint(FARMS), shapely.points(FARMS)):
        assert planner.solve(source, 2, geographic=True).bottleneck == wanted
        assert planner.solve(source, 2).bottleneck == pytest.approx(0.08 / 3)


def test_a_grid_is_converted_whether_it_is_given_or_the_layer_s_own():
    grid = np.transpose(
        Transformer.from_crs(4326, 32632, always_xy=True).transform(*np.transpose(FARMS))
    )
    layer = Layer(shapely.points(grid), 32632, name=["A", "B", "C"], n=np.arange(3))
    with pytest.warns(planner.PlannerWarning, match="UTM"):
        found = planner.read(grid, epsg=32632), planner.read(layer)
    for sites in found:
        assert sites.geographic and np.allclose(sites.points, FARMS, rtol=0, atol=1e-8)
    assert found[1].names == ["A", "B", "C"] and found[1].columns == {"n": ["0", "1", "2"]}


@pytest.mark.parametrize(
    "pond",
    [
        "pond.geojson", [Path("pond.geojson")], POND, np.array(POND), [POND], shapely.Polygon(POND),
        [shapely.box(1, -2.5, 6.5, 9), shapely.box(5.5, -2.5, 11, 9)],
        Layer([shapely.Polygon(POND)]), shapely.Polygon(POND).__geo_interface__,
    ],
    ids=lambda pond: type(pond).__name__,
)  # fmt: skip
def test_zones_of_every_kind(pond):
    plan = planner.solve(PAIR, 1, keep_out=pond, iterations=2000)
    assert plan.algorithm == "best" and plan.bottleneck == pytest.approx(6.5, rel=0.005)


@pytest.mark.parametrize(
    "roofs",
    [
        lambda: "roofs.csv", lambda: planner.read("roofs.csv"), lambda: [(5, 3), (6, 40)],
        lambda: shapely.MultiPoint([(5, 3), (6, 40)]), lambda: shapely.points([(5, 3), (6, 40)]),
        lambda: ["roofs.csv", shapely.Point(90, 90)],
    ],
)  # fmt: skip
def test_candidates_of_every_kind(roofs):
    plan = planner.solve("pair.csv", 2, candidates=roofs(), iterations=50)
    assert plan.relays.tolist() == [[5, 3]] and plan.relay_names.tolist() == ["C1"]


def test_terrain_and_every_format():
    header = "ncols 81\nnrows 41\nxllcenter 11\nyllcenter 48\ncellsize 0.0025"
    np.savetxt("ridge.asc", ridge().values, "%d", header=header, comments="")
    with pytest.warns(planner.PlannerWarning, match="assumed"):
        plan = planner.solve(
            FARMS, 1, "terrain", geographic=True, elevation="ridge.asc", frequency=868, iterations=5
        )
    assert plan.algorithm == "best" and plan.bottleneck == plan.losses.max() < 120
    for suffix in ("csv", "kml", "kmz", "geojson", "gpx", "json"):
        plan.save(f"plan.{suffix}")
        found = read_file(Path(f"plan.{suffix}"))
        sites = found.scenario.stations if suffix == "json" else found.sites
        assert sites.points.tolist() == list(map(list, FARMS))
    # In a process with no Qt application yet.
    code = "import planner; list(map(planner.solve('plan.json').save, ['p.png', 'p.svg', 'p.pdf']))"
    subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True)
    starts = [Path(f"p.{suffix}").read_bytes()[:4] for suffix in ("png", "svg", "pdf")]
    assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]
    plan.save_links("links.csv")
    assert len(Path("links.csv").read_bytes().splitlines()) == 1 + len(plan.links)
    assert json.loads(json.dumps(plan.__geo_interface__)) == json.loads(
        Path("plan.geojson").read_bytes()
    )


def test_a_scenario_keeps_its_question():
    planner.solve(PAIR, metric="rectilinear", link_range=5).save("s.json")
    plan = planner.solve(planner.read("s.json"))
    assert (plan.metric, plan.bottleneck) == ("rectilinear", 4)
    assert planner.solve("s.json", k=1).bottleneck == 6


def test_a_plane_has_a_geo_interface_in_its_own_coordinates():
    far = shapely.box(400_000, 10, 500_000, 90_000)
    plan = planner.solve([(0, 0), (600_000, 0)], 1, keep_out=far, iterations=5)
    shapes = [shapely.geometry.shape(f["geometry"]) for f in plan.__geo_interface__["features"]]
    assert [shape.length for shape in shapes[3:5]] == pytest.approx([300_000] * 2)
    assert shapes[2].equals(shapely.Point(plan.relays[0])) and shapes[5].equals(far)


def test_network_rules_by_name_or_index():
    row = [(0, 0), (10, 0), (20, 0), (30, 0)]
    for gateway in ("S1", ["S1"], 0, np.array([0])):
        plan = planner.solve(row, 0, gateway=gateway, max_hops=1, iterations=5)
        assert sorted(map(sorted, plan.links.tolist())) == [[0, 1], [0, 2], [0, 3]]
    assert len(planner.solve(row, 0, survive=True, iterations=5).links) > 3


def test_notices_are_warnings_that_point_at_the_caller():
    Path("gap.csv").write_text("name,x,y\nA,0,0\nGap,,\nB,1,1\n")
    with pytest.warns(planner.PlannerWarning, match="'Gap'") as caught:
        planner.read("gap.csv")
    assert caught[0].filename == __file__
    with pytest.warns(planner.PlannerWarning, match="1 relay breaks a rule") as caught:
        planner.solve(PAIR, 1, algorithm="du-wang", keep_out=POND)
    assert caught[0].filename == __file__
    with pytest.warns(planner.PlannerWarning, match="^keep_out: "):
        planner.solve(PAIR, 1, keep_out=np.add(POND, 5000), iterations=5)
    with pytest.warns(planner.PlannerWarning, match="swapped"):
        planner.solve([(44.26, -72.58), (44.3, -72.5)], 1, geographic=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": "none.csv"}, "none.csv"), ({"keep_out": 5}, "keep_out takes"),
        ({"keep_out": shapely.Point(1, 1)}, "keep_out: No polygons"),
        ({"keep_out": [(0, 0), (1, 1)]}, "3 corners"), ({"candidates": []}, "no sites"),
        ({"candidates": "farms.xlsx"}, "on a map"), ({"elevation": 5}, "paths"),
        ({"metric": "terrain"}, r"\(geographic=True\)"), ({"gateway": "S9"}, "No station"),
        ({"gateway": 2}, "at most 1"), ({"sheet": "Two"}, "sheet is for reading a file"),
        ({"points": [(0, 95)], "geographic": True}, "latitude 95"), ({"epsg": "x"}, "27700"),
        ({"epsg": 27700, "geographic": False}, "on a plane"), ({"decimal": ";"}, "decimal"),
        ({"points": shapely.box(0, 0, 1, 1)}, "No positions"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(planner.PlannerError, match=cause):
        planner.solve(**{"points": PAIR, "k": 1} | arguments)


def test_other_mistakes_are_named():
    with pytest.raises(TypeError, match="'range'; give link_range"):
        planner.solve(PAIR, range=5)
    with pytest.raises(planner.PlannerError, match="read already"):
        planner.solve(planner.read("pair.csv"), 1, geographic=True)
    for name, cause in (("a.kml", "plane"), ("a.doc", "no format"), ("no/a.csv", "a.csv")):
        with pytest.raises(planner.PlannerError, match=cause):
            planner.solve(PAIR, 1).save(name)
