from pathlib import Path

import numpy as np
import pytest

from planner.cli import main
from tests.cli.test_cli import process
from tests.oracles.network import Demands

FILES = {
    "row.csv": "name,x,y,Owner\nQuay,0,0,Port\nMill,10,0,\nMill Lane,20,0,\nFarm,30,0,Ann\n",
    "twins.csv": "name,x,y\nMill,0,0\nMill,10,0\n",
    "roles.csv": "name,x,y,traffic\nA,0,0,gateway\nB,10,0,end\nC,20,0,repeats\n",
    "roofs.csv": "name,x,y,Rent\nChapel,25,1,none\nBarn,15,1,5\nSilo,5,1,9\n",
    "far.geojson": '{"type": "Polygon", "coordinates": [[[900,900], [950,900], [950,950]]]}',
    "two.kml": "<kml><Document>"
    + "".join(
        f"<Folder><name>{folder}</name><Placemark><name>{folder} site</name><Point><coordinates>"
        f"{east},48</coordinates></Point></Placemark></Folder>"
        for folder, east in (("Old", 11), ("New", 11.1))
    )
    + "</Document></kml>",
}
QUICK = "--iterations 8"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("flags", "gateways", "ends", "hops", "survive"),
    [
        ("--gateway Quay --gateway Farm", {0, 3}, set(), None, False),
        ("--gateway Quay --max-hops 2", {0}, set(), 2, False),
        ("--max-hops 3", set(), set(), 3, False),
        ("--end Mill", set(), {1}, None, False),
        ("--relays-only", set(), {0, 1, 2, 3}, None, False),
        ("--survive --separation 2", set(), set(), None, True),
    ],
)
def test_each_rule_selects_best_and_is_met(run, flags, gateways, ends, hops, survive):
    result, notices = run(f"solve row.csv -k 3 {flags} {QUICK} --json -o s.json")
    assert result["algorithm"] == "best" and "network rules" in notices and not result["broken"]
    demands = Demands(4, frozenset(gateways), frozenset(ends), hops, survive)
    assert demands.met(range(4 + len(result["relays"])), result["links"])
    assert (result["max_hops"], result["survive"]) == (hops, survive)
    assert result["most_hops"] <= (hops or 6)
    if survive:
        places = np.array([complex(relay["x"], relay["y"]) for relay in result["relays"]])
        apart = np.abs(places[:, None] - places)[np.triu_indices(len(places), 1)]
        assert result["worst_failure"] == 0 and apart.min() >= 2 - 1e-5
    assert run("solve s.json --json")[0]["links"] == result["links"]


def test_another_algorithm_says_which_rule_it_breaks(run):
    result, notices = run(
        "solve row.csv -k 0 --gateway Quay --max-hops 2 --algorithm du-wang --json"
    )
    assert "Farm is 3 links" in result["broken"][0] and "Farm is 3 links" in notices
    assert (result["most_hops"], result["worst_failure"]) == (3, 2)


def test_the_terminal_gives_the_rules_the_hops_and_the_worst_failure(run):
    text, _ = run(f"solve row.csv -k 0 --gateway Quay {QUICK}")
    assert "Network rules: 1 gateway." in text and "3 links (2 repeats) to a gateway" in text
    assert "the loss of Mill cuts off 2 stations" in text
    text, _ = run(f"solve row.csv -k 2 --survive {QUICK}")
    assert "With no relays" not in text and "cuts off no other station" in text


def test_a_plain_plan_does_not_wait_for_the_study_of_its_network():
    out, imports = process("solve row.csv --json", text=True).communicate()
    assert '"most_hops": null' in out and "scipy.spatial" not in imports


def test_roles_in_a_site_list_select_best(run):
    result, _ = run(f"solve roles.csv -k 1 {QUICK} --json")
    assert result["algorithm"] == "best" and not result["broken"]
    assert [each.get("traffic") for each in result["stations"]] == ["gateway", "end", None]


def test_relays_bear_their_sites_names_and_columns(run):
    command = f"solve row.csv -k 3 --candidates roofs.csv {QUICK}"
    result, _ = run(f"{command} --json")
    rents = {relay["name"]: relay["columns"]["Rent"] for relay in result["relays"]}
    assert rents == {"Chapel": "none", "Barn": "5", "Silo": "9"}
    assert result["stations"][3]["columns"] == {"Owner": "Ann"}
    assert {line.split()[0] for line in run(command)[0].splitlines()[-3:]} == set(rents)


def test_a_layer_is_chosen_and_a_far_zone_warned_of(run):
    result, _ = run("solve two.kml --layer New --json")
    assert [each["name"] for each in result["stations"]] == ["New site"]
    assert "note: far.geojson: " in run(f"solve row.csv --keep-out far.geojson {QUICK}")[1]


def test_a_separation_alone_is_said_to_count_for_nothing(run):
    assert "--survive" in run(f"solve row.csv --separation 2 {QUICK}")[1]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("row.csv --gateway mill", "called 'mill'. Near matches: 'Mill', 'Mill Lane'."),
        ("row.csv --end Qauy", "Near matches: 'Quay'."), ("row.csv --end 7", "first are: 'Quay'"),
        ("twins.csv --gateway Mill", "2 stations are called 'Mill', as at (0, 0) and (10, 0)"),
        ("row.csv --gateway Mill --end Mill", "a gateway and an end"),
        ("unread.csv --max-hops 0", "at least 1"),
        ("unread.csv --separation -1", "positive"), ("two.kml --layer Mid", "Old"),
    ],
)  # fmt: skip
def test_bad_input_exits_2_with_one_message(capsys, command, cause):
    assert main(["solve", *command.split()]) == 2
    out, err = capsys.readouterr()
    (error,) = (line for line in err.splitlines() if not line.startswith("planner: note"))
    assert out == "" and cause in error
    assert sorted(path.name for path in Path().iterdir()) == sorted(FILES)
