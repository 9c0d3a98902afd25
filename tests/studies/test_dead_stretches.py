"""A route's dead stretches, and what each failure costs a covering plan, against geometry."""

import json
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from planner.drawing.export.formats import writer_for
from planner.files.opening import read_file
from planner.geometry.surface import GLOBE, PLANE
from planner.model.judging.checker import with_cover
from planner.model.places.shapes import Shapes
from planner.model.places.sites import Sites
from planner.model.places.target import Target
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.studies.resilience import cover_resilience
from tests.files.samples import chain_plan
from tests.terrain.made_up import ground_of, on_terrain


def covering(lines, stations, reach, relays=(), surface=PLANE, **fields):
    question = Question.of(len(relays), reach, algorithm="best", cover=True, **fields)
    target = Target(Shapes(lines=tuple(np.array(line, float) for line in lines)))
    scenario = Scenario(Sites.of(stations), question, surface, target=target)
    return scenario, measured(scenario, relays)


def measured(scenario, relays=()):
    return with_cover(scenario, chain_plan(scenario, relays))


@pytest.mark.parametrize("seed", range(12))
def test_they_are_the_route_less_the_discs(seed):
    rng = np.random.default_rng(seed)
    lines = [rng.uniform(0, 100, (count, 2)) for count in rng.integers(2, 7, 3)]
    lines.append(np.array([lines[-1][-1], lines[-1][-1], (50, 50)]))  # it goes on from the last
    stations = rng.uniform(0, 100, (3, 2))
    _, plan = covering(lines, stations, 25, unlinked=True)
    found, route = plan.dead_stretches, shapely.MultiLineString(lines)
    discs = shapely.union_all(shapely.buffer(shapely.points(stations), 25, quad_segs=200))
    dead = shapely.union_all([shapely.LineString(line).difference(discs) for line in lines])
    assert shapely.hausdorff_distance(shapely.union_all(found.paths), dead) < 0.1
    assert shapely.length(found.paths) == pytest.approx(found.lengths)
    assert found.lengths.sum() == pytest.approx((1 - plan.covered) * route.length, abs=0.05)


def test_one_runs_on_where_the_next_line_does_and_none_spans_a_gap():
    lines = [(0, 0), (40, 0)], [(40, 0), (60, 0)], [(70, 0), (100, 0)]
    found = covering(lines, [(0, 0)], 10)[1].dead_stretches
    assert np.array([found.corners(at)[[0, -1], 0] for at in range(len(found))]) == pytest.approx(
        np.array([(10, 60), (70, 100)]), abs=0.01
    )
    assert not covering(lines, [(0, 0)], 200)[1].dead_stretches


def test_ground_with_no_elevation_is_unknown_and_not_dead():
    ground = ground_of(np.full((30, 30), 100.0))
    road = ground.points_of(np.array([[2.0, 15], [56, 15]]))
    scenario = on_terrain(ground, Sites.of(road[:1]), k=0)
    scenario = replace(scenario, target=Target(Shapes(lines=(road,)))).asking(
        cover=True, max_loss=200
    )
    found = measured(scenario).dead_stretches
    assert found.is_unknown.tolist() == [True] and found.name(0) == "Unknown stretch 1"


def test_exports_have_them_cut_at_180_and_an_import_passes_over_them(tmp_path):
    road = [(179.9, -17), (180.1, -17)]
    scenario, plan = covering([road], [(179.9, -17)], 5000, surface=GLOBE)
    for suffix in ("gpx", "kmz", "geojson"):
        writer_for(path := tmp_path / f"plan.{suffix}", scenario)(path, scenario, plan)
        assert len(read_file(path).sites) == 1
    (track,) = ElementTree.parse(tmp_path / "plan.gpx").findall("{*}trk")
    assert track.findtext("{*}name") == "Dead stretch 1" and len(track.findall("{*}trkseg")) == 2
    assert track.findtext("{*}desc") == "16.3 km with no signal, starting 5 km along the route."
    kml = ElementTree.fromstring(zipfile.ZipFile(tmp_path / "plan.kmz").read("doc.kml"))
    (folder,) = (it for it in kml.iterfind(".//{*}Folder") if "Dead" in it.findtext("{*}name"))
    assert len(folder.findall(".//{*}LineString")) == 2
    stretch = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"][-1]
    assert stretch["properties"]["along_m"] == pytest.approx(5000, abs=1)


@pytest.mark.parametrize(
    ("unlinked", "lost"), [(False, [0, 0.3, 0.2, 0.1]), (True, [0, 0, 0, 0.1])]
)
def test_a_failure_loses_its_own_cover_and_that_of_those_behind_it(unlinked, lost):
    relays = [(10, 0), (20, 0), (30, 0)]
    scenario, plan = covering([[(0, 0), (100, 0)]], [(0, 0)], 10, relays, unlinked=unlinked)
    found = cover_resilience(scenario, plan)
    assert found.cover_lost == pytest.approx(lost, abs=1e-3)
    assert found.lost.tolist() == ([0] * 4 if unlinked else [0, 2, 1, 0])
