"""What version 3 added."""

import json
from pathlib import Path

import pytest

from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.geometry.surface import GLOBE
from planner.model.places.rules import Rules
from planner.model.places.site_figures import GAIN, POWER, SENSITIVITY, SURROUNDINGS
from planner.model.places.sites import Role, Sites
from planner.model.scenario import Scenario
from tests.files.scenario.test_version_2 import MAST, reopened
from tests.terrain.made_up import changed, measured

SAMPLE = Path(__file__).with_name("scenario-version-3.json")
TEXT = SAMPLE.read_text(encoding="utf-8")


def test_version_3_opens():
    saved = read_file(SAMPLE)
    scenario, stations = saved.scenario, saved.scenario.stations
    assert (scenario.terrain.surroundings, stations.roles[2]) == (10, Role.STANDING)
    assert [stations.figure(each)[0] for each in (SURROUNDINGS, POWER, GAIN, SENSITIVITY)] == [
        20,
        27,
        6,
        -135,
    ]
    assert scenario.terrain.measurements.failed.tolist() == [False, True]
    assert saved.plan.forecast.is_measured.any() and 111 in saved.plan.losses.round(6)


def test_version_2_stays_on_open_ground_with_its_columns_as_text(tmp_path):
    document = json.loads(SAMPLE.with_name("scenario-version-2.json").read_text("utf-8"))
    document["stations"][0]["columns"]["gain_dbi"] = "9"
    (tmp_path / "old.json").write_text(json.dumps(document))
    saved = read_file(tmp_path / "old.json")
    assert (
        saved.scenario.terrain.surroundings == 0 and GAIN not in saved.scenario.stations.own_figures
    )
    assert saved.plan.losses.tolist() == document["plan"]["losses"]


@pytest.mark.parametrize(
    "change",
    [
        {"surroundings": 0},
        {"measurements": measured([[(11, 48), (12, 48)]], [120])},
        {"stations": MAST.with_role([0], Role.STANDING)},
        {"rules": Rules(pins=Sites.of([(11, 48)], prefix="R").with_figures({POWER: [14]}))},
    ],
    ids=lambda change: next(iter(change)),
)
def test_each_addition_reopens(tmp_path, change):
    scenario = changed(Scenario(MAST, surface=GLOBE), **change)
    assert reopened(tmp_path, scenario).scenario == scenario


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        ('"surroundings": 10.0', '"surroundings": 500', "surroundings must be from 0 to 100 m"),
        ('"gain_dbi": 6.0', '"gain_dbi": "6"', "stations, row 1: gain_dbi must be a"),
        ('"sensitivity_dbm": -135.0', '"sensitivity_dbm": 135', "from -200 to 0 dBm"),
        ("111.0, 0.0]", "-111.0, 0.0]", "Measured link 1 has loss_db = -111"),
        ("111.0, 0.0]", "111.0]", "measurements, row 1 must be"),
    ],
)
def test_a_bad_field_is_named(tmp_path, good, bad, cause):
    (tmp_path / "s.json").write_text(TEXT.replace(good, bad), "utf-8")
    with pytest.raises(PlannerError, match=cause):
        read_file(tmp_path / "s.json")
