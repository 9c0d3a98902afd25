"""What was stored opens: from every version, and whatever has become of its plan."""

import json
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest

from planner.files.opening import read_file
from planner.files.scenario.format import VERSION
from planner.files.scenario.writer import save_scenario
from planner.model.judging.checker import undeclared_faults
from planner.model.places.sites import Role
from planner.terrain.radio import UNCHOSEN_RADIO
from tests.files.samples import full_scenario


def sample(version):
    return Path(__file__).with_name(f"scenario-version-{version}.json")


def edited(folder, version, **changes):
    """Open a sample with changes, each under its path with _ _ between the keys."""
    document = json.loads(sample(version).read_text("utf-8"))
    for where, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in where.split("__"))
        parent = reduce(lambda parent, key: parent[key], parents, document)
        parent[last] = value(parent[last]) if callable(value) else value
    (folder / "edited.json").write_text(json.dumps(document))
    return read_file(folder / "edited.json"), document


def holds(new, old):
    """Whether a later document has all that an earlier one says, in the same place."""
    if isinstance(old, dict):
        # Another zlib may pack the same heights otherwise.
        return all(holds(new[key], old[key]) for key in old.keys() - {"version", "data"})
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return old is None or new == old


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_every_version_opens_whole_and_is_saved_as_the_newest(tmp_path, version):
    saved, stored = edited(tmp_path, version)
    assert not saved.notices and saved.plan
    save_scenario(tmp_path / "again.json", saved.scenario, saved.plan)
    again = json.loads((tmp_path / "again.json").read_text("utf-8"))
    if saved.scenario.radio == UNCHOSEN_RADIO:
        stored.pop("radio", None)
    assert again["version"] == VERSION and holds(again, stored)
    reopened = read_file(tmp_path / "again.json")
    save_scenario(tmp_path / "once more.json", reopened.scenario, reopened.plan)
    assert json.loads((tmp_path / "once more.json").read_text("utf-8")) == again


@pytest.mark.parametrize("version", [2, 3])
def test_an_earlier_plan_keeps_its_losses_and_margins(tmp_path, version):
    saved, stored = edited(tmp_path, version)
    radio, figures = saved.scenario.radio, stored["radio"]
    gains = figures["transmit_gain"] + figures["receive_gain"]
    budget = figures["power"] + gains - figures["sensitivity"] - figures["fade_margin"]
    assert (radio.max_loss, radio.noise, radio.aimed) == (budget, 0, False)
    assert saved.plan.losses.tolist() == stored["plan"]["losses"]
    assert saved.scenario.terrain.surroundings == stored.get("surroundings", 0)


def test_what_the_earlier_defaults_were_is_written_down(tmp_path):
    meshcore = {"frequency": 869.618, "power": 22, "sensitivity": -130, "fade_margin": 10}
    meshcore |= {"transmit_gain": 2, "receive_gain": 2}
    changes = {"stations__1__traffic": None, "stations__1__gain_dbi": 12, "plan": None}
    changes |= {"rules__survive": True, "rules__separation": None}
    scenario = edited(tmp_path, 3, radio=meshcore, **changes)[0].scenario
    assert scenario.radio.preset == "meshcore-eu" and scenario.traffic[1] == Role.REPEATS
    assert scenario.path_loss.powers_of(scenario.stations)[1] == 22 and scenario.separation == 25


def test_a_scenario_that_was_never_on_terrain_gets_todays_defaults():
    scenario = read_file(sample(1)).scenario
    assert (scenario.radio, scenario.terrain.surroundings) == (UNCHOSEN_RADIO, 10)


@pytest.mark.parametrize(
    ("version", "where", "value", "cause"),
    [
        (2, "plan__losses__0", lambda loss: loss + 0.002, "stated losses differ"),
        (2, "plan__losses__0", None, "losses differ"),
        (2, "plan__losses", [], "one for each link"),
        (2, "plan__losses", None, "without losses"),
        (2, "plan__broken", [], "less than 40 m apart"),
        (2, "plan__names", ["Oak"], "one for each relay"),
        (2, "question__max_loss", 60, "exceeds the loss limit"),
        (1, "plan__relays__1", [9, 0], "stated lengths differ"),
        (1, "plan__links__0__1", 9, "ends at no"), (1, "plan__lower_bound", 5, "lower bound"),
        (1, "plan__misplaced", [], "keep-out zone"),
        (3, "measurements__0__7", 141, "stated losses differ"),
        (4, "plan__covered_bound", 0.2, "more than its own bound"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_a_plan_that_no_longer_fits_keeps_its_sites_and_is_judged_again(
    tmp_path, version, where, value, cause
):
    more = {"plan__broken": []} if where == "question__max_loss" else {}
    saved, stored = edited(tmp_path, version, **{where: value}, **more)
    (notice,), plan = saved.notices, saved.plan
    assert cause in notice and "kept, and judged again" in notice
    assert plan.relays.tolist() == stored["plan"]["relays"]
    assert undeclared_faults(saved.scenario, plan) == [] and not plan.optimal
    assert bool(plan.notes) == plan.breaks_a_rule
    save_scenario(tmp_path / "again.json", saved.scenario, plan)
    assert not read_file(tmp_path / "again.json").notices


def test_a_plan_for_other_stations_is_saved_and_comes_back_joined_to_these(tmp_path):
    scenario, plan = full_scenario()
    fewer = replace(scenario, stations=scenario.stations.without(np.array([0])))
    save_scenario(tmp_path / "s.json", fewer, plan)
    saved = read_file(tmp_path / "s.json")
    assert saved.notices and (saved.plan.relays == plan.relays).all()
    assert undeclared_faults(fewer, saved.plan) == []


def test_a_plan_that_cannot_be_judged_is_left_out_with_a_notice(tmp_path):
    saved = edited(tmp_path, 2, plan__relays__1=[50, 50])[0]
    assert saved.plan is None and "solved again" in saved.notices[0]
