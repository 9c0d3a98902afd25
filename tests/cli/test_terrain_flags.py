import math
from pathlib import Path

import numpy as np
import pytest

from planner.cli import main
from planner.files.opening import read_file
from planner.terrain.radio import Radio
from tests.cli.test_cli import process
from tests.files.samples import ridge

HILLS = "hills.csv --elevation ridge.asc"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    header = "ncols 81\nnrows 41\nxllcenter 11\nyllcenter 48\ncellsize 0.0025"
    np.savetxt("ridge.asc", ridge().values, "%d", header=header, comments="")
    sites = "name,lat,lon,height\nFarm,48.05,11.1,60\nMill,48.05,11.11,60\nBeyond,48.05,11.19,7\n"
    Path("hills.csv").write_text(sites)
    Path("wide.csv").write_text(sites + "Away,48.05,11.4,7\n")
    Path("plane.csv").write_text("x,y\n0,0\n500,0\n")


def test_links_are_judged_in_any_metric(run):
    flags = "-k 0 --height-column height --surroundings 0 --json"
    result, notices = run(f"solve wide.csv --elevation ridge.asc {flags}")
    losses = dict(zip(map(tuple, map(sorted, result["links"])), result["losses"], strict=True))
    free_space = 32.45 + 20 * math.log10(869.525 * 0.7456)
    assert losses[0, 1] == pytest.approx(free_space, abs=0.1)
    assert losses[1, 2] > 145 and losses[2, 3] is None
    assert result["margins"] == [loss and pytest.approx(137 - loss) for loss in result["losses"]]
    assert sorted(result["grades"]) == ["failing", "good", "unknown"]
    assert (result["bottleneck_unit"], result["max_loss"]) == ("m", None)
    assert result["stations"][0]["antenna_height"] == 60 and "assumed" in notices
    assert "losses" not in run("solve wide.csv --json")[0]


def test_the_terminal_lists_the_worst_links_first(run):
    lines = run("solve wide.csv --elevation ridge.asc -k 0")[0].splitlines()
    start = next(at for at, line in enumerate(lines) if line.startswith("Worst links"))
    column = lines[start].index("Grade")
    grades = [line[column:].split()[0] for line in lines[start + 1 :]]
    assert grades == ["unknown", "failing", "good"] and lines[-1].endswith("over 9 in 10")
    assert "1 of 3 links fails and 1 crosses unknown ground." in lines
    assert "The chance that every station is joined is under 1 in 10." in lines


def test_a_scenario_keeps_the_ground_and_the_radio_unless_overridden(run):
    figures = "--frequency 24000 --power 10 --gain 30 --sensitivity -70 --fade-margin 0"
    heights = "--station-height 0 --relay-height 25"
    first, notices = run(f"solve {HILLS} --radio wifi {figures} {heights} -o s.json --json")
    assert "rain" in notices
    Path("ridge.asc").unlink()
    assert run("solve s.json --json")[0]["losses"] == first["losses"]
    run("solve s.json --power 12 -o s.json")
    saved = read_file(Path("s.json")).scenario
    assert saved.radio == Radio(24000, 12, 30, 30, -70, 0, preset="wifi", typed_power=True)
    assert (saved.terrain.station_height, saved.terrain.relay_height) == (0, 25)


def test_what_was_assumed_can_be_corrected(run):
    _, notices = run(f"solve {HILLS} --elevation-unit ft --elevation-epsg 4326 -o s.json")
    assert "assumed" not in notices
    assert read_file(Path("s.json")).scenario.ground.values.max() == pytest.approx(182.88)


def test_a_radio_without_elevation_is_said_to_count_for_nothing(run):
    assert "only with elevation" in run("solve hills.csv --radio wifi")[1]


def test_the_terrain_metric_is_in_decibels(run):
    result, _ = run(f"solve {HILLS} --metric terrain -k 1 --iterations 5 --json")
    assert (result["algorithm"], result["bottleneck_unit"], result["unit"]) == ("best", "dB", "m")
    assert result["lower_bound"] <= result["bottleneck"] == max(result["losses"]) < 120
    result, _ = run(f"solve {HILLS} --metric terrain --max-loss 120 --iterations 5 --json")
    assert (result["k"], result["max_loss"], len(result["relays"])) == (None, 120, 1)
    lines = run(f"solve {HILLS} --metric terrain -k 1 --iterations 5")[0].splitlines()
    said = {line.split()[0]: line for line in lines if line}
    assert "dB" in said["Bottleneck"] and "dB" in said["Lower"] and "km" in said["Total"]


def test_a_saved_range_becomes_the_radio_s_limit_on_terrain(run):
    run(f"solve {HILLS} --range 2000 -o s.json")
    result, notices = run("solve s.json --metric terrain --iterations 5 --json -o s.json")
    assert result["max_loss"] == 137 and "137" in notices
    assert run("solve s.json --max-loss 130 --json")[0]["max_loss"] == 130
    assert run("solve s.json --metric euclidean --range 3000 --json")[0]["bottleneck"] <= 3000


def test_on_land_selects_best(run):
    Path("bay.csv").write_text("lat,lon\n43.3,-3.0\n46.2,-1.0\n")
    result, notices = run("solve bay.csv -k 1 --on-land --iterations 200 --json")
    assert result["algorithm"] == "best" and "ignore the sea" in notices and not result["misplaced"]
    assert run("solve bay.csv -k 1 --on-land --algorithm du-wang --json")[0]["misplaced"] == [0]


def test_compare(run):
    results, _ = run(f"compare {HILLS} -k 1 --iterations 5 --json")
    assert len(results) == 7 and all(len(result["losses"]) == 3 for result in results)
    text, notices = run(f"compare {HILLS} -k 1 --metric terrain --iterations 5 -o table.csv")
    assert " dB" in text.splitlines()[-1] and "by distance" in notices
    assert "(dB)" in Path("table.csv").read_text("utf-8-sig")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("unread.csv --frequency 29", "30 to 50,000 MHz"), ("unread.csv --power nan", "power"),
        ("unread.csv --relay-height -1", "antenna height"), ("unread.csv --radio cb", "wifi"),
        ("unread.csv --max-loss 0", "positive"), ("unread.csv --max-loss 9 --range 1", "not both"),
        ("unread.csv --metric terrain --range 9", "not a range"),
        ("unread.csv --elevation-unit ft", "--elevation"),
        ("hills.csv --metric terrain", "needs elevation"),
        (f"{HILLS} --metric euclidean --max-loss 120", "terrain"),
        ("plane.csv --elevation ridge.asc", "on a plane"), ("plane.csv --on-land", "on a plane"),
        ("hills.csv --elevation plane.csv", "plane.csv"),
        ("hills.csv --elevation no.tif", "no.tif"),
        (f"{HILLS} --metric terrain --algorithm sqrt3", "by distance"),
        (f"{HILLS} --links ridge.asc", "an input"), ("hills.csv --height-column up", "no column"),
    ],
)  # fmt: skip
def test_bad_input_exits_2_with_one_message(capsys, command, cause):
    assert main(["solve", *command.split()]) == 2
    out, err = capsys.readouterr()
    (error,) = (line for line in err.splitlines() if not line.startswith("planner: note"))
    assert out == "" and cause in error


def test_help_imports_nothing_heavy():
    out, imports = process("solve --help", text=True).communicate()
    assert "--elevation" in out and "numpy" not in imports
