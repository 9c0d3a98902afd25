import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from planner import __version__
from planner.cli import compare, main, solve
from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.solvers.registry import ALGORITHMS

FILES = {
    "line.csv": "name,x,y\nWest,0,0\nÖst 北\x1b[2J,12,0\n",
    "map.csv": "name,lat,lon\nA,0,30\nGap,,\nB,0,31\n",
    "masts.csv": "x,y\n5,3\n6,40\n",
    "masts.geojson": '{"type": "MultiPoint", "coordinates": [[6, 8], [600, 400]]}',
    "pond.geojson": '{"type": "Polygon", "coordinates": [[[1,-2.5], [11,-2.5], [11,9], [1,9]]]}',
    "odd.csv": "a;b;c\n1;2;500000\n3;4;500100\n",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)


def process(command, **keywords):
    pipe = subprocess.PIPE
    words = [sys.executable, "-X", "importtime", "-m", "planner", *command.split()]
    return subprocess.Popen(words, **{"stdout": pipe, "stderr": pipe, **keywords})


def test_solve_json(run):
    result, warnings = run("solve line.csv -k 2 --json")
    assert warnings == ""
    assert result["stations"][1] == {"name": "Öst 北\x1b[2J", "x": 12, "y": 0}
    assert sorted(relay["x"] for relay in result["relays"]) == [4, 8]
    nodes = np.array([node["x"] for node in result["stations"] + result["relays"]])
    assert np.ptp(nodes[result["links"]], axis=1).tolist() == [4, 4, 4]
    wanted = {"bottleneck": 4, "algorithm": "binary-heap", "metric": "euclidean", "k": 2}
    assert result.items() >= (wanted | {"geographic": False, "fewest_relays": None}).items()
    assert 2 <= result["lower_bound"] <= 4 and result["seconds"] > 0
    assert result.keys() >= {"optimal", "guarantee", "stats"}


def test_a_printed_result_imports_again(run):
    Path("result.json").write_text(json.dumps(run("solve line.csv --json")[0]))
    assert read_file(Path("result.json")).sites == read_file(Path("line.csv")).sites


def test_text_says_when_the_budget_is_only_the_default(run):
    assert "5 relays (the default" in run("solve line.csv")[0]
    text, _ = run("solve line.csv -k 1")
    assert "default" not in text
    assert ["Bottleneck", "6"] in [line.split()[:2] for line in text.splitlines()]


def test_a_range_on_a_map_is_in_metres(run):
    result, warnings = run("solve map.csv --range 30000 --json")
    assert result["geographic"] and len(result["relays"]) == 3
    assert result["bottleneck"] == pytest.approx(111_319.49 / 4)
    assert "row 3 ('Gap')" in warnings


def test_a_scenario_keeps_its_question_unless_overridden(run):
    run("solve line.csv --range 5 --metric rectilinear -o s.json")
    assert read_file(Path("s.json")).plan.bottleneck == 4
    assert run("solve s.json --json")[0]["range"] == 5
    result, _ = run("solve s.json -k 1 --json -o s.json")
    assert (result["bottleneck"], result["metric"]) == (6, "rectilinear")


def test_exports_by_extension(run):
    names = ["a.csv", "a.KML", "a.kmz", "a.geojson", "a.gpx"]
    run(f"solve map.csv -k 1 --links links.csv -o {' -o '.join(names)}")
    for name in names:
        assert read_file(Path(name)).sites.names.tolist() == ["A", "B"]
    assert len(Path("links.csv").read_bytes().splitlines()) == 3


def test_import_options(run):
    result, _ = run("solve odd.csv --x-column c --y-column 2 --name-column a --epsg 32631 --json")
    assert result["geographic"] and result["stations"][0]["name"] == "1"
    assert result["stations"][0]["x"] == pytest.approx(3)
    assert not run("solve map.csv --planar --json")[0]["geographic"]
    assert run("solve masts.csv --geographic --json")[0]["geographic"]


def test_a_suspect_site_is_warned_of_and_kept(run):
    Path("zero.csv").write_text("lat,lon\n48,11\n48.1,11\n0,0\n")
    result, warnings = run("solve zero.csv --json")
    assert len(result["stations"]) == 3 and "'S3' is at 0, 0" in warnings


def test_zones_switch_to_best_unless_an_algorithm_is_named(run):
    command = "solve line.csv -k 1 --keep-out pond.geojson --iterations 2000 --json"
    result, warnings = run(command)
    assert result["algorithm"] == "best" and "best" in warnings
    assert result["bottleneck"] == pytest.approx(6.5, rel=0.005)
    result, warnings = run(f"{command} --algorithm du-wang")
    assert result["misplaced"] == [0] and "ignores zones" in warnings


@pytest.mark.parametrize(("file", "place"), [("masts.csv", (5, 3)), ("masts.geojson", (6, 8))])
def test_candidates_are_the_only_places(run, file, place):
    result, _ = run(f"solve line.csv -k 2 --candidates {file} --iterations 100 --json")
    assert [(relay["x"], relay["y"]) for relay in result["relays"]] == [place]


def test_compare_runs_every_algorithm_that_applies(run):
    command = "compare line.csv -k 3 --metric rectilinear --iterations 100"
    results, warnings = run(f"{command} --json")
    names = [result["algorithm"] for result in results]
    assert names == ["du-wang", "binary-heap", "fibonacci-heap", "best"]
    assert [result["bottleneck"] for result in results] == pytest.approx([3] * 4)
    assert warnings.count("Left out") == len(ALGORITHMS) - 4
    text, _ = run(f"{command} -o table.csv")
    assert "same plan as du-wang" in text
    assert len(Path("table.csv").read_bytes().splitlines()) == 5


def test_compare_goes_on_past_a_failure(run, monkeypatch):
    solved = compare.solved

    def fail_best(scenario):
        if scenario.question.algorithm == "best":
            raise PlannerError("No way through.")
        return solved(scenario)

    monkeypatch.setattr(compare, "solved", fail_best)
    text, warnings = run("compare line.csv -k 3 --metric rectilinear")
    assert "No way through." in text and "No way through." in warnings and "du-wang" in text


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve", "FILE"), ("solv line.csv", "unrecognized"), ("nothing.csv", "no file nothing"),
        ("solve none.csv", "none.csv"), ("solve .", "folder"), ("solve odd.csv", "--x-column"),
        ("solve line.csv -k -1", "k must be at least 0"), ("solve line.csv -k 1.5", "-k"),
        ("solve line.csv -k 10000001", "at most"), ("solve line.csv -k 1 --spend 2", "not both"),
        ("solve line.csv --range nan", "range"), ("solve line.csv --range 1e-9", "relays"),
        ("solve line.csv --algorithm magic", "magic"), ("solve line.csv --epsg x", "27700"),
        ("solve line.csv --algorithm sqrt3 --metric rectilinear", "Euclidean"),
        ("solve line.csv -o a.doc", "names no format"), ("solve line.csv -o a.kml", "plane"),
        ("solve line.csv -o no/a.csv", "no folder"), ("solve line.csv -o line.csv", "an input"),
        ("solve line.csv -o a.csv --links a.csv", "twice"),
        ("solve line.csv --candidates map.csv", "on a map"), ("solve line.csv --encoding x", "'x'"),
        ("solve line.csv --keep-out masts.geojson", "No polygons"),
        ("solve line.csv --x-column z --y-column y", "no column 'z'"),
        ("compare line.csv -o a.png", ".csv"),
    ],
)  # fmt: skip
def test_bad_input_exits_2_with_one_message(capsys, command, cause):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and len(err.splitlines()) == 1 and cause in err
    assert sorted(path.name for path in Path().iterdir()) == sorted(FILES)


def test_control_characters_never_reach_the_terminal(capsys):
    assert main(["solve", "a\x1b[2J\n.csv"]) == 2
    assert "a\\x1b[2J\\n.csv" in capsys.readouterr().err


def test_ctrl_c(capsys, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(solve, "solved", interrupt)
    assert main(["solve", "line.csv"]) == 130
    assert "Interrupted" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "said"), [("--help", "compare"), ("--version", __version__)])
def test_help_imports_nothing_heavy(command, said):
    out, imports = process(command, text=True).communicate()
    assert said in out
    assert "argparse" in imports and "numpy" not in imports and "PySide6" not in imports


def test_an_ascii_console_without_a_display():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii", "DISPLAY": ""}
    out, imports = process("solve line.csv --json", env=environment).communicate()
    assert json.loads(out.decode("ascii"))["stations"][1]["name"].startswith("Öst 北")
    assert b"PySide6" not in imports


@pytest.mark.skipif(os.name != "posix", reason="Windows reports a closed pipe otherwise")
def test_a_closed_pipe():
    with process("solve line.csv -k 20000 --json") as running:
        running.stdout.close()
        assert b"Traceback" not in running.stderr.read()
    assert running.returncode == 141
