"""The scenario that options ask for."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Transformer

import planner
from planner.cli import main
from planner.request.building import scenario_to_cover, scenario_to_join
from tests.elevation_files import geotiff
from tests.terrain.made_up import CELL, hills

TO_BRITISH_GRID = Transformer.from_crs(4326, 27700, always_xy=True).transform
FIELD = shapely.box(-1.51, 52.0, -1.5, 52.01)


def ground(folder, west, north):
    return geotiff(folder / "dem.tif", hills(3, 90, 90), west, north, CELL, band={"units": "m"})


@pytest.mark.parametrize(
    ("west", "north", "preset", "is_assumed"),
    [
        (7, 46, "meshtastic-eu", False),
        (-72, 44, "meshtastic-us-turbo", False),
        (77.5, 13, "meshtastic-in", False),
        (139, 36, "meshtastic-jp", False),
        (36.8, -1.2, "meshtastic-eu", True),
    ],
)
def test_a_site_list_is_among_houses_with_its_country_s_radio(
    tmp_path, west, north, preset, is_assumed
):
    stations, notices = [(west + 0.01, north - 0.01), (west + 0.05, north - 0.05)], []
    options = {"geographic": True, "elevation": ground(tmp_path, west, north)}
    scenario = scenario_to_join(stations, options, notices).scenario
    assert (scenario.radio.preset, scenario.radio.noise, scenario.terrain.surroundings) == (
        preset,
        10,
        10,
    )
    assert any(f"assumed to be {preset}" in notice for notice in notices) == is_assumed


@pytest.mark.parametrize(("limit", "after"), [(None, 146), (120, 120)])
def test_a_limit_that_was_the_radio_s_follows_a_new_radio(tmp_path, limit, after):
    area, saved = shapely.box(7.02, 45.95, 7.03, 45.96), tmp_path / "saved.json"
    options = {"geographic": True, "elevation": ground(tmp_path, 7, 46), "max_loss": limit}
    plan = planner.cover(area, k=1, iterations=1, **options)
    assert plan.scenario.question.max_loss == (limit or 137)
    plan.save(saved)
    radio = {"radio": "meshcore-eu", "noise": 0}
    assert scenario_to_cover(saved, None, radio, []).scenario.question.max_loss == after


def test_a_grid_moves_only_what_is_not_in_degrees():
    on_grid = shapely.transform(FIELD, TO_BRITISH_GRID, interleaved=False)
    options = {"k": 1, "link_range": 900, "epsg": 27700}
    for station in [(-1.505, 52.005), TO_BRITISH_GRID(-1.505, 52.005)]:
        scenario = scenario_to_cover(on_grid, [station], options, []).scenario
        assert scenario.stations.points[0] == pytest.approx((-1.505, 52.005), abs=1e-4)
        assert scenario.target.shapes.areas[0].outline.bounds == pytest.approx(
            FIELD.bounds, abs=1e-4
        )


def test_shapes_to_cover_follow_the_grid_and_the_layer(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    on_grid = shapely.transform(FIELD, TO_BRITISH_GRID, interleaved=False)
    Path("grid.geojson").write_text(shapely.to_geojson(on_grid))
    folders = ""
    for name, area in (("Far", shapely.box(9, 40, 9.01, 40.01)), ("Near", FIELD)):
        ring = " ".join(f"{x},{y}" for x, y in area.exterior.coords)
        folders += (
            f"<Folder><name>{name}</name><Placemark><Polygon><outerBoundaryIs><LinearRing>"
            f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
            "</Placemark></Folder>"
        )
    Path("two.kml").write_text(f"<kml><Document>{folders}</Document></kml>")
    for what in ("grid.geojson --epsg 27700", "two.kml --layer Near"):
        assert main(f"cover {what} -k 1 --range 2000 --iterations 1 --json".split()) == 0
        result = json.loads(capsys.readouterr().out)
        (relay,) = result["relays"]
        assert result["covered"] == 1 and abs(relay["x"] + 1.505) < 0.03
    assert main(["cover", "two.kml", "--layer", "Mid", "-k", "1", "--range", "2000"]) == 2
    assert "Near" in capsys.readouterr().err


def test_relays_that_must_survive_a_failure_stand_a_kilometre_apart():
    asked = {"link_range": 8000, "survive": True, "geographic": True, "iterations": 2}
    plan = planner.solve([(7, 46), (7.3, 46)], **asked)
    pairs = np.column_stack(np.triu_indices(len(plan.relays), 1))
    assert plan.scenario.separation == 1000
    assert plan.scenario.ruler.link_lengths(plan.relays, pairs).min() >= 1000 - 1e-3
