"""`planner mesh` and `planner.mesh`."""

import csv
import json
from pathlib import Path

import pytest

import planner
from planner.cli import main
from tests.cli.test_terrain_flags import folder  # noqa: F401
from tests.files.live_mesh import exports
from tests.files.live_mesh.test_live_mesh import UNPLACED

pytestmark = pytest.mark.filterwarnings("ignore::planner.PlannerWarning")
ON_THE_RIDGE = "mesh info.txt --elevation ridge.asc"


@pytest.fixture(autouse=True)
def meshes(folder):  # noqa: F811
    for name, content in exports.FILES.items():
        Path(name).write_bytes(content)


def test_the_reference_samples(run, reference_data):
    samples = reference_data / "live-mesh"
    rows = [line.split("\t") for line in (samples / "expected.tsv").read_text().splitlines()[1:]]
    assert len(rows) == 6
    for name, *counts, _ in rows:
        result, notices = run(f"mesh {samples / name} --json")
        assert [len(result[it]) for it in ("stations", "heard", "groups")] == list(map(int, counts))
        assert "never-show" not in json.dumps(result) + notices


def test_the_command_and_the_library_give_the_same_network(run):
    result, found = run("mesh info.txt --json")[0], planner.mesh("info.txt")
    assert [each["name"] for each in result["stations"]] == found.stations.names
    assert result["heard"] == found.heard == [[0, 1], [0, 2]] and result["relays"] == []
    assert (
        result["groups"] == found.groups == [[0, 1, 2], [3]]
        and result["joined"] == found.joined == 3
    )
    assert (result["alone"], result["hangs_on"]) == ([3], [0])
    text = run("mesh info.txt")[0]
    assert (
        "One group of 3; 1 alone: Beyond." in text
        and "It hangs on Mill (1 would be cut off)" in text
    )


def test_the_next_repeater_and_a_house(run):
    result = run(f"{ON_THE_RIDGE} --next 2 --at 48.05,11.105 --json")[0]
    found = planner.mesh(["info.txt"], elevation="ridge.asc", next=2, at=(11.105, 48.05))
    assert [[each["x"], each["y"]] for each in result["next"]] == [
        it.place.tolist() for it in found.next
    ]
    assert [(it["joins"], it["x"]) for it in result["next"]] == [([3], pytest.approx(11.15))] * 2
    assert result["at"]["chance"] == found.at.usual.chance > 0.9 and {*result["at"]["links"]} == {
        0,
        1,
    }
    text = run(f"{ON_THE_RIDGE} --next 1 --at 48.05,11.17")[0]
    assert "It joins Beyond." in text and "No mast up to 30 m" in text


def test_no_key_reaches_any_output_and_a_saved_mesh_stands_as_it_did(run):
    outputs = " ".join(
        f"-o out.{it}" for it in ("json", "csv", "kml", "geojson", "gpx", "svg", "pdf")
    )
    result, notices = run(f"{ON_THE_RIDGE} --apart Farm Beyond --json --links links.csv {outputs}")
    written = [path.read_bytes() for path in Path().glob("out.*")]
    assert not any(
        exports.SECRET.encode() in it for it in [*written, (str(result) + notices).encode()]
    )
    again = run("mesh out.json --json")[0]
    assert {**again, "seconds": 0} == {**result, "seconds": 0}
    assert "In the largest group  3 of 4" in run("solve out.json")[0]
    assert run("solve out.json -k 1 --json")[0]["joined"] == 4


def test_the_own_radios_position_is_asked_for(run):
    Path("info.txt").write_text(exports.info(UNPLACED))
    result, notices = run("mesh info.txt --json")
    assert result["heard"] == [] and "(--own-position)" in notices
    result, notices = run("mesh info.txt --own-position 48.05,11.11 --max-age 7 --json")
    assert result["groups"] == [[0, 1, 2]] and "--own-position" not in notices


def test_a_table_says_which_links_were_heard_with_or_without_a_list_of_sites(run):
    Path("heard.csv").write_text(
        "from,to,works,rssi\nFarm,Beyond,yes,\nFarm,Mill,no,\nMill,Beyond,,-99\n"
    )
    assert run("mesh hills.csv heard.csv --json")[0]["heard"] == [[0, 2], [1, 2]]
    Path("ends.csv").write_text(
        "lon_a,lat_a,lon_b,lat_b,works\n11.1,48,11.2,48,yes\n11.1,48,11,48,no\n"
    )
    assert run("mesh ends.csv --json")[0]["groups"] == [[0, 1], [2]]
    assert run("mesh plane.csv --range 500 --json")[0]["groups"] == [[0, 1]]


def test_a_plan_for_a_mesh_uses_its_heard_links_and_names_those_to_test(run):
    result, notices = run(
        "solve info.txt --elevation ridge.asc --max-loss 137 --iterations 5 --json"
    )
    assert len(result["relays"]) == 1 and "Going by 2 tried links" in notices
    budget = "solve info.txt --elevation ridge.asc --metric terrain --iterations 5 -k"
    assert " heard " in run(f"{budget} 0")[0]
    assert "Test before you build: Beyond – R1 (about 9 in 10)" in run(f"{budget} 1 --noise 24")[0]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("mesh info.txt --next 3", "needs elevation"),
        (f"{ON_THE_RIDGE} --at north", "is no position (--at)"),
        (f"{ON_THE_RIDGE} --at 10.5,10.5", "has no elevation"),
        (f"{ON_THE_RIDGE} --next 900", "number of places"),
        ("mesh info.txt --apart Mill Farm", "are in one group"),
        ("mesh info.txt --max-age 0", "max age"),
        ("mesh info.txt plane.csv", "one surface"),
        ("mesh info.txt meshmap.json -o meshmap.json", "meshmap.json"),
    ],
)
def test_bad_input_is_named(capsys, command, cause):
    assert main(command.split()) == 2 and cause in capsys.readouterr().err.splitlines()[-1]


def test_exports_tell_heard_links_and_invent_no_level_for_them(run):
    run(f"{ON_THE_RIDGE} --links links.csv")
    links = {
        it["to"]: it for it in csv.DictReader(Path("links.csv").read_text("utf-8-sig").splitlines())
    }
    assert [links[it]["grade"] for it in ("Farm", "Barn")] == ["heard"] * 2
    assert (links["Barn"]["loss_db"], links["Farm"]["expected_signal_dbm"]) == ("", "-110.5")


def test_a_hop_limit_that_it_breaks_is_said_and_a_goal_then_holds_for_the_saved_mesh(run):
    result = run("mesh info.txt --max-hops 1 --json")[0]
    assert result["broken"] == ["Barn is 2 links from Farm, past the hop limit of 1"]
    assert run("mesh info.txt --max-hops 2 --json")[0]["broken"] == []
    run(f"{ON_THE_RIDGE} -o saved.json")
    for goal, relays in (("--max-loss 137", 1), ("-k 1", 1), ("", 0)):
        assert len(run(f"solve saved.json {goal} --iterations 5 --json")[0]["relays"]) == relays


def test_the_radio_is_that_of_the_elevations_country(run):
    abroad = [(100 + at, f"Far {at}", -100 + at / 10, 40.0) for at in range(20)]
    Path("world.txt").write_text(exports.info([*exports.NODES[:4], *abroad]))
    assert run("mesh world.txt --elevation ridge.asc --json")[0]["radio"] == "meshtastic-eu"
    assert "only heard links count: 20 stations" in run("mesh world.txt --elevation ridge.asc")[0]


def test_a_level_that_the_radio_could_not_hear_joins_nothing(run):
    for loss, groups in ((175, 2), (140, 1)):
        Path("tried.csv").write_text(f"from,to,loss_db\nMill,Beyond,{loss}\n")
        assert len(run(f"{ON_THE_RIDGE} --measured tried.csv --json")[0]["groups"]) == groups


def test_a_later_export_is_sifted_too(run):
    Path("first.txt").write_text(exports.info(exports.NODES[:2]))
    run("mesh first.txt -o saved.json")
    result = run("mesh saved.json info.txt --max-age 7 --max-link 1000 --json")[0]
    assert (len(result["stations"]), result["heard"]) == (3, [[0, 1]])
