import json
from pathlib import Path

import pytest

from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.model.places.target import Receiver

SAMPLE = Path(__file__).with_name("scenario-version-4.json")
TEXT = SAMPLE.read_text(encoding="utf-8")


def test_version_4_opens():
    saved = read_file(SAMPLE)
    scenario, within = saved.scenario, saved.scenario.rules.within
    assert scenario.target.weights.tolist() == [1, 2, 5] and saved.plan.covered == 3 / 8
    assert (len(within.areas), len(within.lines), within.credit) == (1, 1, "The parish")
    assert scenario.receiver == Receiver(2, gain=3) and scenario.variants[0].goal.percent == 30


@pytest.mark.parametrize(
    ("part", "field", "value", "cause"),
    [
        ("target", "weights", [1, 2], "a weight for each point"),
        ("target", "weights", [1, -2, 5], "not negative"),
        ("target", "lines", [[[0, 0], [1, 1]]], "not two of those"),
        ("target", "lines", [[[0, 0]]], "two corners"),
        ("receiver", "height", -1, "receiver's antenna height"),
        ("question", "link_range", None, "how far a radio reaches"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, part, field, value, cause):
    document = json.loads(TEXT)
    document[part][field] = value
    (tmp_path / "a.json").write_text(json.dumps(document))
    with pytest.raises(PlannerError, match=cause):
        read_file(tmp_path / "a.json")
