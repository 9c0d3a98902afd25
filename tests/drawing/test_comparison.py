import csv
from dataclasses import replace

import numpy as np

from planner.drawing.wording.comparison import columns, comparison_rows, write_comparison
from planner.geometry.surface import GLOBE
from planner.model.goals.joining import Budget
from planner.model.plan import Plan
from planner.model.question import Question
from planner.model.units import LengthFormat

KM = LengthFormat.on(GLOBE, "km")


def entry(label, bottleneck, relays=((1, 2), (3, 4)), misplaced=(), **question):
    asked = Question.of(**question)
    count = len(relays) + 1
    plan = Plan(
        np.array(relays, float), np.zeros((count, 2), int), np.full(count, float(bottleneck)),
        1000.0, "best", asked.metric, asked.goal, seconds=0.25,
        misplaced=np.array(misplaced, int),
    )  # fmt: skip
    return label, asked, plan


def winners(*entries):
    return [row.cells[0] for row in comparison_rows(entries, KM) if row.winner]


def test_cells():
    entries = [
        entry("A", 4000),
        entry("B", 3000),
        entry("C", 4000, [(3, 4), (1, 2)]),
        entry("D", 4000, [(1, 4), (3, 2)]),
        entry("E", 5000, metric="rectilinear"),
        ("F", Question(), "It failed."),
        ("G", Question(), None),
    ]
    rows = [row.cells for row in comparison_rows(entries, KM)]
    assert {len(row) for row in rows} == {len(columns(None, Budget(0)))}
    assert rows[1] == ("B", "3 km", "−25.0%", "1 km", "2", "9 km", "250 ms", "")
    assert [row[2] for row in rows] == ["", "−25.0%", "0%", "0%", "", "", ""]
    assert [row[-1] for row in rows[2:]] == ["same plan as A", "", "", "It failed.", "solving…"]


def test_winners():
    assert winners(entry("A", 4000), entry("B", 3000), entry("C", 3000)) == ["B", "C"]
    assert winners(entry("A", 4000), entry("B", 4000)) == []
    assert winners(entry("A", 4000), entry("B", 3000, metric="rectilinear")) == []
    assert winners(entry("A", 4000), entry("B", 3000, misplaced=[0])) == ["A"]
    fewer = entry("A", 4000, [(1, 2)], link_range=5000)
    assert winners(fewer, entry("B", 3000, link_range=5000)) == ["A"]


def test_csv_has_plain_numbers_and_inert_text(tmp_path):
    label, question, plan = entry("=B", 3000)
    entries = [entry("A", 4000), (label, question, replace(plan, stopped=True))]
    write_comparison(tmp_path / "table.csv", entries, KM)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        headings, _, second = csv.reader(file)
    assert headings[1:3] == ["Bottleneck (km)", "Difference (%)"]
    assert second == ["'=B", "3.0", "-25.0", "1.0", "2", "9.0", "0.25", "stopped early", "yes"]
