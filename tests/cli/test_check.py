"""`check`, and what surroundings, radios and measurements do to `solve`, in the library too."""

import csv
import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import planner
from planner.cli import main
from planner.files.opening import read_file
from planner.model.places.site_figures import GAIN, SURROUNDINGS
from planner.model.places.sites import Role
from tests.cli.test_terrain_flags import HILLS, folder  # noqa: F401
from tests.files.samples import ridge
from tests.oracles.learning import offset_by_separate_links
from tests.oracles.path_loss import Judge
from tests.terrain.made_up import scattered

HEAD = "lon_a,lat_a,height_a,lon_b,lat_b,height_b,frequency_mhz,loss_db"
ENDS = scattered(ridge(), 24, 0).reshape(12, 2, 2)


def predictions(around):
    return np.array([Judge.of(ridge()).loss(*ends, (3, 12), 433, (around,) * 2) for ends in ENDS])


def write_links(name, rows, losses, *more):
    lines = [
        f"{a},{b},3,{c},{d},12,433,{loss}"
        for (a, b, c, d), loss in zip(ENDS[rows].reshape(-1, 4), losses, strict=True)
    ]
    Path(name).write_text("\n".join([HEAD, *lines, *more]))


def test_it_compares_each_row_with_ten_metres_of_surroundings(run):
    errors = np.linspace(-4, 10, 12)
    write_links(
        "links.csv",
        slice(None),
        predictions(10) + errors,
        "11.1,48.05,3,11.9,48.05,3,433,150",
        "11.1,48.05,3,,,3,433,150",
    )
    result, notices = run("check links.csv --elevation ridge.asc --json")
    assert result["predicted"][:12] == pytest.approx(predictions(10), abs=0.2)
    assert (result["predicted"][12:], result["measured"][12:]) == ([None], [150])
    assert (result["bias"], result["rmse"]) == pytest.approx(
        (3, np.sqrt(np.mean(errors**2))), abs=0.1
    )
    assert "Refused 1 row with no position: 15." in notices
    bare = run("check links.csv --elevation ridge.asc --surroundings 0 --json")[0]
    assert bare["predicted"][:12] == pytest.approx(predictions(0), abs=0.2)
    text = run("check links.csv --elevation ridge.asc")[0]
    assert (
        "Over 12 measurements, links lose 3.0 dB more" in text and "1 measurement crosses" in text
    )
    with pytest.warns(planner.PlannerWarning):
        found = planner.check("links.csv", elevation="ridge.asc")
    assert (found.bias, found.rmse, found.predicted[0]) == (
        result["bias"],
        result["rmse"],
        result["predicted"][0],
    )


def test_each_row_gets_a_chance_and_one_that_was_only_heard_is_a_row_too(run):
    rows = [f"{a},{b},3,{c},{d},12,433" for a, b, c, d in ENDS.reshape(-1, 4)]
    lines = [f"{row},{'yes' if at % 2 else 'no'}" for at, row in enumerate(rows)]
    Path("links.csv").write_text("\n".join([HEAD.replace("loss_db", "works"), *lines]))
    command = "check links.csv --elevation ridge.asc --radio meshcore-eu"
    for flags, bearable in (("", 22 + 4 + 130 - 10), ("--noise 25", 22 + 4 + 130 - 25)):
        result = run(f"{command} {flags} --json")[0]
        assert result["rows"] == list(range(2, 14)) and result["measured"] == [None] * 12
        expected = stats.norm.cdf((bearable - predictions(10)) / 12)
        assert result["chances"] == pytest.approx(expected, abs=0.01) and result["bias"] is None
    assert "6 of 12 worked, where their chances add up to" in run(command)[0]


def test_other_links_correct_the_rest_and_a_link_that_was_measured_uses_its_measurement(run):
    write_links("links.csv", slice(7, None), predictions(10)[7:] + 15)
    write_links("other.csv", slice(8), predictions(10)[:8] + 15)
    result = run("check links.csv --elevation ridge.asc --measured other.csv --json")[0]
    assert result["predicted"] - predictions(10)[7:] == pytest.approx(
        [15] + [offset_by_separate_links([15] * 8)] * 4, abs=0.2
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("check hills.csv", "--elevation"),
        ("check hills.csv --elevation ridge.asc --fade-margin 3", "--fade-margin"),
        ("check hills.csv --elevation ridge.asc", "a loss or a signal"),
        ("solve hills.csv --measured hills.csv", "--elevation"),
        (f"solve {HILLS} --surroundings -1", "from 0 to 100 m"),
        (f"solve {HILLS} --standing Farm --end Farm", "cannot be an end and a standing repeater"),
    ],
)
def test_bad_input_is_named(capsys, command, cause):
    assert main(command.split()) == 2 and cause in capsys.readouterr().err


def test_a_site_list_is_among_houses_and_noise_unless_told_otherwise(run):
    amid = run(f"solve {HILLS} -k 0 --json")[0]
    assert (amid["surroundings"], amid["noise"], amid["frequency"]) == (10, 10, 869.525)
    bare = run(f"solve {HILLS} -k 0 --surroundings 0 --json")[0]
    quiet = run(f"solve {HILLS} -k 0 --noise 0 --json")[0]
    assert (quiet["losses"], quiet["signals"]) == (amid["losses"], amid["signals"])
    assert np.subtract(quiet["margins"], amid["margins"]) == pytest.approx(10)
    assert (np.array(amid["losses"]) > np.array(bare["losses"]) + 10).all()
    expected = stats.norm.cdf((np.array(amid["margins"]) + 10) / 12).clip(max=0.999)
    assert amid["chances"] == pytest.approx(expected, abs=1e-4)
    assert amid["signals"] == pytest.approx(26 - np.array(amid["losses"]))
    assert min(amid["chances"]) - 0.02 < amid["chance"] < bare["chance"] < 1


def test_own_radios_and_measurements_reach_the_result_the_exports_and_the_scenario(run):
    Path("own.csv").write_text(
        "name,lat,lon,gain_dbi,surroundings_m\nA,48.05,11.1,9,0\nB,48.05,11.11,,\n"
    )
    Path("heard.csv").write_text("from,to,rssi\nA,B,-100\n")
    command = "solve own.csv --elevation ridge.asc -k 0 --noise 0 --power 22 --measured heard.csv"
    result, notices = run(f"{command} --json -o saved.json -o sites.csv --links links.csv")
    assert (result["losses"], result["margins"], result["signals"]) == ([133], [21], [-100])
    assert result["stations"][0]["gain_dbi"] == 9 and "Going by 1 measured link" in notices
    (link,) = csv.DictReader(Path("links.csv").read_text("utf-8-sig").splitlines())
    assert (link["margin_db"], link["expected_signal_dbm"], link["chance"]) == (
        "21.0",
        "-100.0",
        "0.999",
    )
    sites = read_file(Path("sites.csv")).sites
    assert (sites.figure(GAIN, 2).tolist(), sites.figure(SURROUNDINGS, 15).tolist()) == (
        [9, 2],
        [0, 15],
    )
    assert json.loads(Path("saved.json").read_text())["version"] == 5
    assert run("solve saved.json --json")[0]["margins"] == [21]
    assert "-100 dBm measured" in run(command)[0].replace("−", "-")


def test_a_link_that_did_not_work_is_given_no_measured_level(run):
    Path("heard.csv").write_text("from,to,works\nFarm,Mill,no\nMill,Beyond,no\nFarm,Beyond,no\n")
    text = run(f"solve {HILLS} -k 0 --measured heard.csv")[0]
    assert text.count("did not work") == 2 and "dBm measured" not in text


def test_the_library_takes_a_figure_for_each_station():
    asked = {"k": 0, "geographic": True, "elevation": "ridge.asc", "elevation_epsg": 4326}
    asked["elevation_unit"] = "m"
    points = [(11.1, 48.05), (11.19, 48.05)]
    with warnings.catch_warnings(action="error"):
        usual = planner.solve(points, **asked)
    with pytest.warns(planner.PlannerWarning, match="S1: the power and gain are over"):
        own = planner.solve(
            points, **asked, power=[30, 25], gain=np.array([8, np.nan]), surroundings=[10, None]
        )
    assert own.losses == usual.losses and own.signals - usual.signals == pytest.approx([3 + 6])
    assert own.chance == pytest.approx(own.chances[0], abs=0.01)
    assert planner.solve(points, 0).chances is planner.solve(points, 0).chance is None
    with pytest.raises(planner.PlannerError, match="3 values of the power for 2 positions"):
        planner.solve(points, **asked, power=[1, 2, 3])


def test_standing_repeaters_are_named_like_gateways(run):
    result, notices = run(f"solve {HILLS} -k 0 --standing Beyond --json -o saved.json")
    assert result["links"] == [[0, 1]] and "best" in notices
    assert read_file(Path("saved.json")).scenario.stations.roles[2] == Role.STANDING
