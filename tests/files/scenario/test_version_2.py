"""What version 2 added."""

import base64
import json
import struct
import tracemalloc
import zlib
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS

from planner.errors import PlannerError
from planner.files.chunks import name_array
from planner.files.opening import read_file
from planner.files.scenario import ground as stored_ground
from planner.files.scenario.height_blocks import decoded, encoded
from planner.files.scenario.writer import save_scenario
from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.terrain.ground import Ground
from planner.terrain.radio import radio_named
from tests.files.samples import AWKWARD_NAMES, chain_plan, full_scenario, hilly_scenario, ridge
from tests.files.scenario.test_scenario_file import assert_same
from tests.terrain.made_up import changed, masts_of

SAMPLE = Path(__file__).with_name("scenario-version-2.json")
TEXT = SAMPLE.read_text(encoding="utf-8")
UTM = CRS.from_epsg(32632)
MAST = Sites.of([(11, 48)], heights=[12])


def reopened(folder, scenario, plan=None):
    save_scenario(folder / "s.json", scenario, plan)
    return read_file(folder / "s.json")


def edited(where, value):
    document = json.loads(TEXT)
    *parents, last = (int(key) if key.isdigit() else key for key in where.split("."))
    reduce(lambda parent, key: parent[key], parents, document)[last] = value
    return json.dumps(document)


def packed(data):
    return base64.b64encode(zlib.compress(data)).decode()


def test_version_2_opens():
    saved = read_file(SAMPLE)
    scenario = saved.scenario
    np.testing.assert_equal(scenario.ground.values[0], [200, 201, 202, 203, 204, np.nan])
    assert (scenario.radio.frequency, scenario.question.max_loss) == (2440, 140)
    assert masts_of(scenario, saved.plan).tolist() == [12.5, 3, 25, 15]
    assert scenario.stations.roles.tolist() == [Role.GATEWAY, Role.END]
    assert scenario.stations.columns["id"].tolist() == ["007", "12"]
    assert (scenario.rules.max_hops, scenario.rules.separation) == (3, 40)
    assert saved.plan.relay_names.tolist() == ["Oak", "R7"]
    assert len(saved.plan.links) == 4 and "less than 40 m apart" in saved.plan.broken[0]


def test_unknown_losses_reopen_as_unknown(tmp_path):
    scenario, plan = hilly_scenario()
    assert np.isnan(plan.losses).sum() == 2
    assert_same(reopened(tmp_path, scenario, plan), scenario, plan)


@pytest.mark.parametrize(
    "change",
    [
        {}, {"ground": ridge()}, {"radio": radio_named("wifi")}, {"station_height": 0},
        {"relay_height": 11}, {"stations": MAST}, {"rules": Rules(on_land=True)},
        {"rules": Rules(pins=replace(MAST, prefix="R"))},
        {"rules": Rules(candidates=replace(MAST, prefix="C"))},
        {"rules": Rules(relays_only=True)}, {"rules": Rules(max_hops=3)},
        {"rules": Rules(survive=True)}, {"rules": Rules(separation=9)},
        {"stations": Sites.of([(11, 48)]).with_role([0], Role.END)},
        {"stations": Sites.of([(11, 48)]).with_columns({"id": [""]})},
        {"variants": (Question.of(network_rules=False),)},
        {"question": Question.of(metric="terrain")},
        {"variants": (Question.of(metric="terrain", max_loss=120),)},
    ],
)  # fmt: skip
def test_each_addition_reopens_from_the_newest_version(tmp_path, change):
    scenario = changed(Scenario(surface=GLOBE), **change)
    assert reopened(tmp_path, scenario).scenario == scenario
    assert json.loads((tmp_path / "s.json").read_text())["version"] == 5


def test_names_are_stored_only_if_the_scenario_does_not_give_them(tmp_path):
    scenario, _ = full_scenario()
    plan = chain_plan(scenario, [(11.7, 48.7), (12.0, 48.6)])
    # A station is called R1.
    for names, stored in ((["R2", "Roof", "R3"], False), (["R2", "Roof", "R9"], True)):
        saved = reopened(tmp_path, scenario, replace(plan, given_names=name_array(names)))
        assert saved.plan.relay_names.tolist() == names
        assert bool(json.loads((tmp_path / "s.json").read_bytes())["plan"]["names"]) == stored


def test_columns_and_roles_reopen_exactly_over_many_batches(tmp_path):
    cells = np.resize(name_array([*AWKWARD_NAMES, ""]), 12_001)
    stations = Sites.of(np.zeros((12_001, 2))).with_role([12_000], Role.GATEWAY)
    scenario = Scenario(stations.with_columns({"x": cells, "": cells[::-1], 'a"é': cells}))
    assert reopened(tmp_path, scenario).scenario == scenario


def test_a_site_may_leave_its_columns_out(read):
    stations = read(edited("stations.0.columns", None), "s.json").scenario.stations
    assert stations.columns["id"].tolist() == ["", "12"]


@given(st.lists(st.floats(width=32) | st.integers(-40_000, 40_000), min_size=1, max_size=9))
def test_a_block_gives_back_every_bit(heights):
    block = np.array(heights, np.float32)
    assert decoded(*encoded(block), len(block)).tobytes() == block.tobytes()


def test_a_block_is_laid_out_as_the_manual_says():
    words = [struct.pack("<H", (step + 128) % 65536) for step in (300, -302, -32766)]
    text = packed(bytes(word[at] for at in (0, 1) for word in words))
    np.testing.assert_equal(decoded("int16", text, 3), [300, -2, np.nan])


@pytest.mark.parametrize(
    "crs",
    ["EPSG:32632", UTM.to_wkt(), CRS("+proj=tmerc +ellps=intl +towgs84=-87,-98,-121").to_wkt()],
    ids=["code", "WKT", "own datum"],
)  # fmt: skip
def test_a_large_ground_is_small_exact_and_packed_once(tmp_path, monkeypatch, crs):
    heights = np.random.default_rng(0).integers(-3, 4, (700, 900)).cumsum(axis=1).astype("f4")
    heights[5:9, 100:300], heights[-1] = np.nan, heights[-1] / 3
    ground = Ground(heights, (30, 0, 6e5, 0, -30, 5.3e6), crs, "Süd.tif", "© Us", ("In feet.",))
    scenario = Scenario(surface=GLOBE, terrain=Terrain(ground=ground))
    again = reopened(tmp_path, scenario).scenario.ground
    assert again == ground and again.values.tobytes() == heights.tobytes()
    assert (tmp_path / "s.json").stat().st_size < heights.size
    monkeypatch.delattr(stored_ground, "encoded")
    assert reopened(tmp_path, replace(scenario, description="Edited")).scenario.ground == ground


GRID_SHIFT = CRS("+proj=utm +zone=32 +ellps=intl +nadgrids=shift.gsb")


@pytest.mark.parametrize(
    ("where", "value", "cause"),
    [
        ("ground.rows", 10**9, "limit of 30,000,000 cells"), ("ground.rows", -4, "at least 2"),
        ("ground.rows", 5, "does not hold the 30 heights"), ("ground.rows", 10**5, "3 blocks"),
        ("ground.heights.0.data", "?", "block 1: .*damaged"), ("ground.heights.0", 1, "block 1"),
        ("ground.heights.0.type", "int8", "int16 or float32"),
        ("ground.heights.0.data", encoded(np.full(24, 20_000, "f4"))[1], "no land is 20000 m"),
        ("ground.transform", [1], "6 numbers"), ("ground.transform.0", 0, "no size"),
        ("ground.transform.0", 1e300, "usable size"), ("ground.transform.4", 1e-12, "usable size"),
        ("ground.crs", "EPSG:1", "not a grid"), ("ground.crs", "EPSG:5703", "not a grid"),
        ("ground.crs", "", "not a grid"), ("ground.crs", "own.prj", "not a grid"),
        ("ground.crs", "+init=own:1", "no other file"),
        ("ground.crs", GRID_SHIFT.srs, "no other file"),
        ("ground.crs", GRID_SHIFT.to_wkt(), "no other file"),
        ("ground.crs", GRID_SHIFT.to_wkt("WKT1_GDAL"), "no other file"),
        ("ground.crs", GRID_SHIFT.to_json(), "not a grid|no other file"),
        ("ground.notes", [1], "ground.notes"), ("geographic", False, "on a plane"),
        ("radio.frequency", 5, "frequency must be from 30"), ("radio.power", "x", "radio.power"),
        ("relay_height", -1, "antenna height"), ("rules.on_land", 1, "rules.on_land"),
        ("stations.1.antenna_height", -1, "row 2: antenna_height must be from 0"),
        ("stations.1.antenna_height", "5", "row 2: antenna_height"),
        ("stations.1.traffic", "hub", "row 2: traffic must be repeats, gateway, end or"),
        ("stations.1.traffic", [], "row 2: traffic"), ("stations.1.columns", [], "row 2: columns"),
        ("stations.1.columns.id", 7, "row 2: columns, 'id' must be text"),
        ("stations.1.columns.id", "\ud800", "Unicode"), ("rules.pins.0.traffic", "end", "unknown"),
        ("rules.max_hops", 0, "hop limit"), ("rules.separation", "far", "rules.separation"),
        ("plan.names.1", "", "plan.names, row 2"),
        ("plan.broken", [1], "plan.broken"),
        ("question.network_rules", "no", "network_rules must be true or false"),
    ],
    ids=lambda value: ascii(value)[:30],
)  # fmt: skip
def test_a_bad_field_is_named(read, where, value, cause):
    with pytest.raises(PlannerError, match=f"^s.json: .*{cause}"):
        read(edited(where, value), "s.json")


def test_a_file_that_would_not_open_is_not_saved(tmp_path):
    scenario = Scenario(
        surface=GLOBE, terrain=Terrain(ground=replace(ridge(), crs=GRID_SHIFT.to_wkt()))
    )
    with pytest.raises(PlannerError, match="would not open again"):
        save_scenario(tmp_path / "s.json", scenario, None)
    assert not list(tmp_path.iterdir())


def test_no_more_is_unpacked_than_the_size_allows():
    text = packed(bytes(20_000_000))
    tracemalloc.start()
    with pytest.raises(PlannerError, match="does not hold"):
        decoded("int16", text, 24)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_a_plan_that_is_optimal_within_a_tolerance_reopens_so(tmp_path):
    scenario = Scenario(Sites.of([(0, 0), (10, 0)]), Question.of(k=1))
    plan = chain_plan(scenario, [(5, 0)])
    plan = replace(plan, lower_bound=plan.bottleneck / 1.0005, tolerance=1e-3)
    saved = reopened(tmp_path, scenario, plan).plan
    assert saved.tolerance == 1e-3 and saved.optimal
    assert not replace(saved, tolerance=0.0).optimal
