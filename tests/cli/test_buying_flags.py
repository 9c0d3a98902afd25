"""Prices and the goals that buy, on the command line and in the library."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import planner
from planner.cli import main
from planner.files.opening import read_file
from tests.elevation_files import geotiff
from tests.solvers.sites.buying.test_buying import HILLS
from tests.terrain.made_up import scattered

pytestmark = pytest.mark.filterwarnings("ignore::planner.PlannerWarning")
ASKED = "solve towns.csv --elevation dem.tif --prices prices.csv --iterations 2"
ROWS = [(5, 0, 400), (10, 150, 550), (20, 900, 1300)]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    geotiff(tmp_path / "dem.tif", HILLS.values, 7.0, 46.0, 1 / 600, band={"units": "m"})
    towns = (f"=T{at},{y},{x}" for at, (x, y) in enumerate(scattered(HILLS, 12, 2)))
    Path("towns.csv").write_text("\n".join(["name,lat,lon", *towns]))
    rows = (f"{height},£{station},£{relay}" for height, station, relay in ROWS)
    Path("prices.csv").write_text("\n".join(["height_m,station,relay", *rows]), "utf-8")


def price_of(printed):
    listed = {height: prices for height, *prices in ROWS}
    kinds = enumerate((printed["stations"], printed["relays"]))
    return sum(listed[site["antenna_height"]][kind] for kind, sites in kinds for site in sites)


def table(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_cheapest_plan_is_within_the_link_budget_and_the_library_finds_the_same(run):
    printed, _ = run(f"{ASKED} --cheapest --json")
    assert printed["price"] == price_of(printed) > 0 and printed["joined"] == 12
    assert (printed["price_bound"], printed["k"], printed["metric"]) == (None, None, "terrain")
    assert min(printed["margins"]) >= 0
    plan = planner.solve("towns.csv", elevation="dem.tif", prices=ROWS, cheapest=True, iterations=2)
    assert (plan.price, plan.joined, plan.links.tolist()) == (
        printed["price"],
        12,
        printed["links"],
    )
    assert plan.heights.tolist() == [
        site["antenna_height"] for site in printed["stations"] + printed["relays"]
    ]


def test_a_sum_leaves_some_out_and_every_export_says_so(run):
    outputs = "-o saved.json -o sites.csv -o plan.kml -o plan.pdf --parts parts.csv --links l.csv"
    printed, _ = run(f"{ASKED} --spend 700 --max-loss 122 --json {outputs}")
    left_out = printed["left_out"]
    assert printed["price"] == price_of(printed) <= 700 and printed["unjoined"] == left_out
    assert printed["joined"] == 12 - len(left_out) < 12 and len(printed["needs"]) == len(left_out)
    assert not np.isin(printed["links"], left_out).any() and max(printed["losses"]) <= 122
    sites, parts = table("sites.csv"), table("parts.csv")
    assert [at for at, row in enumerate(sites) if row["left_out"] == "yes"] == left_out
    heights = [site["antenna_height"] for site in printed["stations"] + printed["relays"]]
    assert [float(row["antenna_height_m"]) for row in sites] == heights
    assert Path("plan.kml").read_text("utf-8").count("The plan leaves it out.") == len(left_out)
    assert sum(float(row["price"]) for row in parts) == printed["price"]
    last = parts[-1]
    assert (float(last["running_total"]), last["currency"]) == (printed["price"], "£")
    assert int(last["stations_joined"]) == printed["joined"]
    assert not any(cell.startswith("=") for row in parts for cell in row.values())
    assert not planner.read("sites.csv").columns.keys() & {"left_out", "raised_from_m"}

    saved = read_file(Path("saved.json"))
    assert not saved.notices and saved.scenario.terrain.prices.currency == "£"
    assert (saved.plan.price, saved.plan.left_out.tolist()) == (printed["price"], left_out)
    assert np.array_equal(saved.plan.needs, np.array(printed["needs"], float), equal_nan=True)
    assert saved.plan.losses == pytest.approx(printed["losses"])
    said, _ = run("solve saved.json")
    assert "Left out: " in said and "Comes on the air" in said and "for £700" in said


def test_a_stored_plan_that_has_become_too_dear_keeps_its_masts_and_says_so(run):
    printed, _ = run(f"{ASKED} --spend 1000 --max-loss 122 --json -o saved.json")
    stored = json.loads(Path("saved.json").read_text("utf-8"))
    stored["question"]["spend"] = 200
    Path("saved.json").write_text(json.dumps(stored))
    saved = read_file(Path("saved.json"))
    assert saved.plan.price == printed["price"]
    assert saved.plan.broken == ("it costs more than £200",) and "judged again" in saved.notices[0]


def test_with_prices_every_plan_on_terrain_has_its_total_and_says_how_many_it_joins(run):
    printed, _ = run(f"{ASKED} --noise 25 --metric terrain -k 1 --json")
    assert printed["price"] == price_of(printed) == 550
    assert printed["joined"] == 12 - len(printed["unjoined"]) < 12
    said, _ = run(f"{ASKED} --noise 25 --metric terrain -k 1")
    assert "£550" in said
    hint = said.partition("To join the most with these relays instead, add ")[2].split(".\n")[0]
    most, _ = run(f"{ASKED} --noise 25 {hint} --json")
    assert most["joined"] > printed["joined"] and min(most["margins"]) >= 0
    assert (most["k"], most["price"], most["raised"]) == (1, 550, [])


def test_a_budget_with_a_range_joins_the_most_on_a_plane(run):
    Path("plane.csv").write_text("x,y\n0,0\n1,0\n2.5,0\n9,0\n")
    printed, _ = run("solve plane.csv --planar -k 1 --range 1 --json -o saved.json")
    assert (printed["joined"], printed["left_out"], printed["algorithm"]) == (3, [3], "best")
    assert "price" not in printed and run("solve plane.csv --planar --json")[0]["joined"] == 4
    assert run("solve saved.json -k 9 --json")[0]["joined"] == 4
    assert planner.solve([(0, 0), (1, 0), (2.5, 0), (9, 0)], 1, link_range=1).joined == 3


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{ASKED} --spend 100", "£100 buys nothing: the cheapest purchase is £150."),
        (f"{ASKED} --spend 0", "The sum to spend must be a positive"),
        (f"{ASKED} --spend 900 --cheapest", "Give either the cheapest or a sum to spend"),
        (f"{ASKED} --spend 900 -k 2", "Give either a budget k or a sum to spend"),
        (f"{ASKED} --cheapest --metric euclidean", "Masts are chosen in the terrain metric"),
        (f"{ASKED} --cheapest --range 900", "the limit is a loss in dB"),
        (f"{ASKED} --cheapest --parts prices.csv", "prices.csv"),
        ("solve towns.csv --elevation dem.tif --cheapest", "give the prices of the masts"),
        ("solve towns.csv --prices prices.csv --cheapest", "needs elevation"),
        ("solve towns.csv -k 2 --range 900 --algorithm sqrt3", "To join the most, use best"),
        ("cover towns.csv -k 1 --range 900 --cheapest", "To cover, give a budget k or a share"),
    ],
)
def test_bad_input_gets_one_message_with_its_cause(command, cause, capsys):
    shutil.copy("prices.csv", "before.csv")
    assert main(command.split()) == 2
    (line,) = [each for each in capsys.readouterr().err.splitlines() if "error" in each]
    assert cause in line and Path("prices.csv").read_bytes() == Path("before.csv").read_bytes()


@pytest.mark.parametrize("export", ["plan.csv", "plan.kml", "plan.geojson", "plan.gpx"])
def test_a_mast_that_is_still_to_be_bought_does_not_come_back_as_owned(run, export):
    printed, _ = run(f"{ASKED} --cheapest --max-loss 122 --json -o {export}")
    assert max(site["antenna_height"] for site in printed["stations"]) > 5
    again, notes = run(f"solve {export} --elevation dem.tif -k 0 --json")
    assert {site["antenna_height"] for site in again["stations"]} == {5}
    assert "read at its present height" in notes


def test_a_saved_question_of_cover_can_be_asked_to_buy(run):
    run(
        "cover towns.csv --stations towns.csv --elevation dem.tif -k 5 --iterations 1 -o cover.json"
    )
    printed, _ = run("solve cover.json --prices prices.csv --spend 700 --json")
    assert 0 < printed["price"] == price_of(printed) <= 700


def test_stations_in_range_over_ground_are_not_called_joined(run):
    asked = "solve towns.csv --elevation dem.tif -k 1 --range 6000 --iterations 1"
    (said, _), (printed, _) = run(asked), run(f"{asked} --json")
    in_range = 12 - len(printed["left_out"])
    assert f"Stations in range  {in_range} of 12" in said and printed["joined"] < in_range


def test_a_sum_may_have_its_sign_and_miles_change_only_the_words(capsys):
    assert main([*ASKED.split(), "--spend", "£1,500", "--unit", "mi", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["spend"], printed["unit"]) == (1500, "m")
    assert {site["antenna_height"] for site in printed["stations"]} <= {5, 10, 20}
    assert main([*ASKED.split(), "--spend", "1500", "--unit", "mi"]) == 0
    assert "stations 16.4 ft" in capsys.readouterr().out
    assert main([*ASKED.split(), "--spend", "2k"]) == 2
