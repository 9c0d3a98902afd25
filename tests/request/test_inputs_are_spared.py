"""No output takes the place of an input, by any way in."""

import json
import os
from pathlib import Path

import pytest
import shapely

import planner
from planner.cli import main
from tests.elevation_files import geotiff
from tests.terrain.made_up import CELL, hills

ON_TILES = "sites.csv -k 1 --elevation tiles"


@pytest.fixture
def contents(tmp_path, monkeypatch):
    """Makes the inputs in the working folder, and gives a function that reads all that is there."""
    monkeypatch.chdir(tmp_path)
    Path("tiles").mkdir()
    geotiff(Path("tiles/dem.tif"), hills(3, 90, 90), 7, 46, CELL, band={"units": "m"})
    Path("sites.csv").write_text("name,lat,lon\nA,45.99,7.01\nB,45.94,7.06\n")
    Path("spots.csv").write_text("name,lat,lon\nC,45.96,7.03\n")
    Path("sites.json").write_text(json.dumps([{"x": 0, "y": 0}, {"x": 500, "y": 300}]))
    Path("area.geojson").write_text(shapely.to_geojson(shapely.box(7.02, 45.95, 7.025, 45.955)))
    # On Windows, a symbolic link needs a privilege.
    (os.link if os.name == "nt" else os.symlink)("sites.csv", "alias.csv")
    planner.solve("sites.csv", 1).save("scen.json")
    return lambda: {path: path.read_bytes() for path in Path().rglob("*.*")}


@pytest.mark.parametrize(
    "line",
    [
        "solve scen.json --links scen.json",
        "solve sites.json -k 1 -o sites.json",
        "solve sites.csv -k 1 -o alias.csv",
        "solve sites.csv -k 1 --links tiles/../sites.csv",
        "solve sites.csv -k 1 --candidates spots.csv -o spots.csv",
        "solve sites.csv -k 1 --keep-out area.geojson -o area.geojson",
        f"solve {ON_TILES} --coverage tiles/dem.tif",
        "cover area.geojson -k 1 --range 500 -o area.geojson",
        "cover area.geojson --stations sites.csv -k 9 --range 5000 --links sites.csv",
    ],
)
def test_a_command_refuses(contents, capsys, line):
    before = contents()
    assert main(line.split()) == 2 and "is an input" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(
    ("method", "path"),
    [("save", "sites.csv"), ("save_links", "alias.csv"), ("save_coverage", "tiles/dem.tif")],
)
@pytest.mark.parametrize("source", [str, planner.read])
def test_the_library_refuses(contents, method, path, source):
    before, plan = contents(), planner.solve(source("sites.csv"), 1, elevation="tiles")
    with pytest.raises(planner.PlannerError, match="is an input"):
        getattr(plan, method)(path)
    assert contents() == before


def test_a_scenario_may_be_saved_over_itself_and_an_output_written_again(contents):
    assert main(["solve", "scen.json", "-k", "2", "-o", "scen.json"]) == 0
    assert len(planner.solve("scen.json").relays) == 2
    planner.solve("scen.json", 3).save("scen.json")
    assert len(planner.solve("scen.json").relays) == 3
    for _ in range(2):
        assert main(f"solve {ON_TILES} --coverage cover.tif -o tiles/plan.csv".split()) == 0
