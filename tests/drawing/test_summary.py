import csv
from dataclasses import replace

import numpy as np
import pytest

from planner.drawing.wording import summary as words
from planner.drawing.wording.comparison import comparison_rows, write_comparison
from planner.geometry.surface import GLOBE
from planner.model.links.terrain import Terrain
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.reasons import Reason
from planner.model.scenario import Scenario
from planner.terrain.forecast import Forecast
from planner.terrain.radio import Radio

ASKED = Question.of(k=1, metric="terrain", algorithm="best")
SCENARIO = Scenario(
    question=ASKED, surface=GLOBE, terrain=Terrain(radio=Radio(868, 22, 2, 2, -131))
)  # 147 dB
KM = SCENARIO.length_format


def plan_of(losses, metric="terrain", **fields):
    links, lengths = np.zeros((len(losses), 2), int), np.full(len(losses), 2000.0)
    fields["forecast"] = Forecast.of(np.array(losses, float))
    return Plan(
        np.zeros((1, 2)), links, lengths, 100.0, "best", metric, ASKED.goal, GLOBE, **fields
    )


@pytest.mark.parametrize(
    ("losses", "expected"),
    [
        ([], ""),
        ([100], "The link is good."),
        ([150, 160], "Both links fail."),
        ([100, 120, 141], "All 3 links are good."),
        ([100, 120, 147], "1 of 3 links is marginal."),
        ([100, np.nan, np.nan], "2 of 3 links cross unknown ground."),
        (
            [100, 148, 145, 146, np.nan],
            "1 of 5 links fails, 2 are marginal and 1 crosses unknown ground.",
        ),
    ],
)
def test_the_verdict(losses, expected):
    plan = plan_of(losses, "euclidean")
    assert words.link_verdict(SCENARIO, plan) == expected
    assert words.link_verdict(SCENARIO, replace(plan, forecast=None)) == ""


@pytest.mark.parametrize(
    ("reason", "worst", "expected"),
    [
        (Reason.FREE_SPACE, 130, "No plan with 1 relay can beat 100.0 dB, even in free space."),
        (
            Reason.EVERY_CELL,
            100,
            "Optimal: no plan with 1 relay on this elevation's cells loses less.",
        ),
        (Reason.NO_CHOICE, 100, "Optimal: no plan with 1 relay loses less."),
        ("Every site in use", 130, "No plan with 1 relay on these sites can beat 100.0 dB."),
    ],
)
def test_a_bound_says_what_it_covers(reason, worst, expected):
    assert words.summary(SCENARIO, plan_of([90, worst], bound_reason=reason)).proof == expected


def test_losses_differ_in_decibels():
    plan = plan_of([90, 150], unaided=180.0)
    told = words.summary(SCENARIO, plan)
    assert (told.figure, told.facts["Total length"]) == ("150.0 dB", "4 km")
    assert told.gains == [
        "3.0 dB short with this radio",
        "30.0 dB less than with no relays (180.0 dB)",
    ]
    unknown = replace(plan, unaided=0.0)
    assert words.summary(SCENARIO, unknown).gains == told.gains[:1]
    assert words.figures_in_full(unknown, KM)["With no relays"] == "unknown"
    cost = words.pin_cost(plan, plan_of([145.5]), SCENARIO.cost_format)
    assert cost == "Pinning costs 4.5 dB: the plan without pins reaches 145.5 dB."
    limited = replace(SCENARIO, question=ASKED.with_fields(max_loss=155))
    assert (
        words.caption(limited, plan) == "Best · Terrain · loss limit 155.0 dB: bottleneck 150.0 dB"
    )


def test_a_comparison_keeps_lengths_and_losses_apart(tmp_path):
    flat, hilly = plan_of([90, 160], "euclidean"), plan_of([90, 130])
    entries = [("A", Question(), flat), ("B", ASKED, hilly)]
    write_comparison(tmp_path / "table.csv", entries, KM, SCENARIO.radio)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    headings = "Bottleneck (km)", "Bottleneck (dB)", "Worst loss (dB)", "Failing links"
    assert [[row[heading] for heading in headings] for row in rows] == [
        ["2.0", "", "160.0", "1"],
        ["", "130.0", "130.0", "0"],
    ]
    entries[0] = "A", Question(), plan_of([90, np.nan], "euclidean")
    first, second = comparison_rows(entries, KM, SCENARIO.radio)
    assert first.cells[1:4] == ("2 km", "unknown", "0 of 2, 1 unknown")
    assert second.cells[4] == "" and not (first.winner or second.winner)
