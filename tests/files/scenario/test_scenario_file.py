import json
from dataclasses import MISSING, asdict, fields
from functools import reduce
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.files.parsing import json_stream
from planner.files.scenario.writer import save_scenario
from planner.model.places.sites import Sites
from planner.model.scenario import Scenario
from planner.terrain.forecast import Forecast
from tests.files.samples import chain_plan, full_scenario

SAMPLE = Path(__file__).with_name("scenario-version-1.json")
TEXT = SAMPLE.read_text(encoding="utf-8")


def assert_same(saved, scenario, plan):
    assert saved.scenario == scenario
    for field in fields(plan):
        values = [getattr(each, field.name) for each in (saved.plan, plan)]
        np.testing.assert_equal(*(asdict(v) if isinstance(v, Forecast) else v for v in values))


def test_version_1_opens():
    saved = read_file(SAMPLE)
    assert saved.scenario.stations.names.tolist() == ["Pump house", "Süd"]
    assert saved.scenario.rules.zones[0].outline.area == 15.75
    assert saved.scenario.backdrop.image.startswith(b"\x89PNG")


AS_IT_STANDS = "group_numbers", "heard_links", "working"  # of a plan that is never stored


def test_the_samples_use_every_field_so_a_new_one_cannot_be_forgotten():
    old, new = read_file(SAMPLE), read_file(SAMPLE.with_name("scenario-version-2.json"))
    later = [read_file(SAMPLE.with_name(f"scenario-version-{number}.json")) for number in (3, 4, 5)]
    later += [read_file(path) for path in SAMPLE.parent.glob("scenario-version-5-*.json")]
    parts = ("scenario", "scenario.rules", "scenario.stations", "plan")
    # The sample's own question keeps to the network rules, and its variant sets them aside.
    questions = old.scenario.question, new.scenario.question, *new.scenario.variants
    questions += tuple(q for it in later for q in (it.scenario.question, *it.scenario.variants))
    saved = old, new, *later
    stored = [[it for it in map(attrgetter(part), saved) if it is not None] for part in parts]
    for values in [questions, *stored,
                   (new.scenario.ground,),
                   (new.scenario.radio, later[2].scenario.radio)]:  # fmt: skip
        for field in fields(values[0]):
            default = field.default if field.default_factory is MISSING else field.default_factory()
            used = any(repr(getattr(value, field.name)) != repr(default) for value in values)
            assert used or field.name in ("prefix", *AS_IT_STANDS), field.name


@pytest.mark.parametrize("geographic", [False, True])
def test_reopens_exactly(tmp_path, geographic):
    scenario, plan = full_scenario(geographic)
    save_scenario(tmp_path / "s.json", scenario, plan)
    assert_same(read_file(tmp_path / "s.json"), scenario, plan)


@pytest.mark.parametrize("count", [0, 1, 12_001])
def test_any_size_in_any_layout(tmp_path, count):
    path = tmp_path / "s.json"
    scenario = Scenario(Sites.of(np.random.default_rng(0).normal(size=(count, 2)) * 1e-7))
    plan = chain_plan(scenario)
    save_scenario(path, scenario, plan)
    document = json.loads(path.read_bytes())
    for text, encoding in (
        (path.read_text(), "utf-8-sig"),
        (json.dumps(document, separators=(",", ":"), sort_keys=True), "utf-8"),
        (json.dumps(document, indent=1, separators=(" ,", " : ")), "utf-16"),
    ):
        path.write_text(text, encoding, newline="\r\n")
        saved = read_file(path)
        assert_same(saved, scenario, plan)
        assert saved.scenario.stations.given_names is None


@pytest.mark.parametrize(
    ("where", "value", "cause"),
    [
        ("version", 6, "version 6.*newer"), ("version", "1", "version must be a whole number"),
        ("format", "other", "neither a scenario"),
        ("question.k", -1, "question: k must be at least 0"),
        ("question.k", [[1]], "question.k"), ("question.rnage", 1, "unknown field, 'rnage'"),
        ("stations.1.x", float("nan"), "stations, row 2: x .* not NaN"),
        ("stations.1.y", float("inf"), "stations, row 2: y .* not infinity"),
        ("stations.0.x", True, "row 1: x"), ("stations.0.x", 10**400, "row 1: x"),
        ("stations.0.name", 5, "row 1: name must be text"), ("stations.0", [1, 2], "row 1 must be"),
        ("stations.0.name", "\ud800", "Unicode"), ("stations", {}, "stations must be a list"),
        ("geographic", "yes", "geographic must be true or false"), ("unit", "ell", "unit"),
        ("variants.0.metric", "taxi", "variants, row 1: metric"), ("backdrop.image", "?", "base64"),
        ("rules.zones.0.polygons.0.0.1", [1], "rules.zones, row 1"),
        ("plan.links.0.1", 1.5, "plan.links, row 1"), ("plan.misplaced", [1, 7], "misplaced"),
        ("plan.hubs", 9, "hubs"), ("plan.stats.trees_solved", "x", "plan.stats"),
        ("stations.1", {"x": 1}, "The field stations, row 2: y is missing"),
        ("stations.1.z", 1, "stations, row 2 has an unknown field, 'z'"),
        ("stations", {"count": 1}, "stations must be a list, not an object"),
        ("plan.links.1", [0, 1], r"plan.links, row 2 must be \[from, to, length\]"),
        ("plan.links.1.2", "far", "plan.links, row 2: length must be a finite number, not 'far'"),
        ("plan.hubs", 1.5, "plan.hubs must be a whole number, not 1.5"),
        ("plan.seconds", -1, "seconds is negative"), ("rules", [], "rules must be an object"),
        ("question.k", None, "question.k must be a whole number, not null"),
        ("description", "\ud800", "description must be valid Unicode"), ("\ud800", 1, "Unicode"),
    ],
    ids=lambda value: ascii(value)[:30],
)  # fmt: skip
def test_a_bad_field_is_named(tmp_path, where, value, cause):
    document = json.loads(TEXT)
    *parents, last = (int(key) if key.isdigit() else key for key in where.split("."))
    reduce(lambda parent, key: parent[key], parents, document)[last] = value
    (tmp_path / "s.json").write_text(json.dumps(document))
    with pytest.raises(PlannerError, match=f"^s.json: .*{cause}"):
        read_file(tmp_path / "s.json")


def test_a_bad_row_far_down_a_list_is_given_its_own_number(read):
    stations = [{"x": 1, "y": 2}] * 20_000 + [{"x": 1, "y": None}]
    with pytest.raises(PlannerError, match="stations, row 20,001: y must be a finite number"):
        read(json.dumps(json.loads(TEXT) | {"stations": stations}), "s.json")


def test_null_and_an_empty_part_stand_for_the_default_and_3_may_be_written_3_0(read):
    document = json.loads(TEXT, parse_int=float) | {"backdrop": {}, "relay_height": None}
    saved = read(json.dumps(document), "s.json")
    assert (saved.scenario.backdrop, saved.scenario.terrain.relay_height) == (None, 10)
    assert type(saved.plan.hubs) is int and saved.plan.hubs == document["plan"]["hubs"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TEXT[:700].encode(), "ends too soon"),
        (TEXT.replace('"unit": "m",', '"unit": "m"').encode(), "line 7"),
        (TEXT.replace('"unit": "m",', '"unit": "m", "unit": "km",').encode(), "twice"),
        (TEXT.replace("7,", "9" * 5000 + ",", 1).encode(), "digits"),
        (TEXT.replace("7,", "[" * 100_000, 1).encode(), "nested"),
        ((TEXT + "{}").encode(), "more text"),
        (TEXT.encode("cp1252"), "UTF-8"),
        (
            json.dumps(
                {"stations": [7], "version": 6, "format": "relay-planner scenario"}
            ).encode(),
            "newer",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(read, content, cause):
    with pytest.raises(PlannerError, match=cause):
        read(content, "s.json")


VALUES = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False) | st.text('ab"\\},] \né'),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text("a},"), inner, max_size=3),
    max_leaves=8,
)


@given(st.lists(VALUES, max_size=12), VALUES, st.integers(1, 40), st.integers(1, 60), st.booleans())
def test_streamed_json_equals_the_standard_parser(items, other, piece, window, indent):
    text = json.dumps({"before": other, "rows": items, "after": other}, indent=indent or None)
    pieces = (text[start : start + piece] for start in range(0, len(text), piece))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_stream, "_WINDOW", window)
        document = json_stream.load_json(pieces, {"rows": json_stream.Packer(lambda x, _: x, 99)})
    assert [item for part in document["rows"].parts for item in part] == items
    assert document["before"] == document["after"] == other


def test_the_samples_with_prices_open_with_what_was_bought():
    cheapest, spend = (
        read_file(SAMPLE.with_name(f"scenario-version-5-{goal}.json"))
        for goal in ("cheapest", "spend")
    )
    assert not cheapest.notices and not spend.notices
    assert cheapest.scenario.terrain.prices.masts[1] == (20, 15, 55)
    assert cheapest.plan.price == cheapest.plan.price_bound == 85
    assert spend.plan.left_out.tolist() == [2, 3]
    assert spend.plan.needs.tolist() == [[55, 0, 1], [70, 0, 1]]
