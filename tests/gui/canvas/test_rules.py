from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from planner.drawing.selection import Kind
from planner.model.judging.checker import plan_faults
from planner.model.places.rules import Rules, Zone
from tests.gui.driver import choose_file, click_on, pick, scenario_of, wait_until

SHORES = [(0, 0), (1000, 0), (1000, 500), (1000, -500)]
LAKE = [(300, -150), (700, -150), (700, 150), (300, 150)]


def with_lake(**question):
    rules = Rules(zones=(Zone.of("Lake", [[LAKE]])[0],))
    return replace(scenario_of(SHORES, **question), rules=rules)


def draw_zone(user, corners):
    user.command("Draw keep-out zones")
    for corner in (*corners, corners[0]):
        user.click(corner)


def test_the_first_zone_switches_to_best_which_avoids_it_and_undo_takes_both_back(user):
    user.load(scenario_of(SHORES, k=1))
    draw_zone(user, LAKE)
    plan = user.settle()
    assert plan.algorithm == "best"
    assert plan_faults(user.scenario, plan) == []
    assert "Switched to Best" in user.window.notices.texts[0]
    user.keys("Ctrl+Z")
    assert user.settle().algorithm == "binary-heap"
    assert not user.scenario.rules.zones


def test_the_papers_algorithms_mark_the_relays_that_break_a_rule(user):
    user.load(with_lake(k=1, algorithm="best"))
    pick(user.form.algorithm, "Du and Wang")
    plan = user.settle()
    assert plan.misplaced.tolist() == [0]
    assert plan.guarantee == ""
    assert "ignores zones" in user.answer.sentence.text()
    assert "optimum" not in user.form.promise.text()


def test_a_zone_is_reshaped_by_its_handles_and_deleted(user):
    user.load(with_lake(k=1))
    user.click((400, 150))
    assert user.document.selection.of(Kind.ZONE).tolist() == [0]
    user.drag((700, 150), (700, 300))
    user.drag((500, -150), (500, -300))
    (zone,) = user.scenario.rules.zones
    assert len(zone.polygons[0][0]) == 5
    assert zone.outline.area == pytest.approx(400 * 300 + 2 * 400 * 150 / 2, rel=0.02)
    user.context_menu((500, -300), "Delete corner")
    assert len(user.scenario.rules.zones[0].polygons[0][0]) == 4
    user.focus()
    user.keys("Del")
    assert not user.scenario.rules.zones


def test_a_self_crossing_outline_is_repaired_with_a_notice(user):
    user.load(scenario_of(SHORES))
    draw_zone(user, [LAKE[0], LAKE[2], LAKE[1], LAKE[3]])
    assert user.scenario.rules.zones[0].outline.is_valid
    assert any("crossed itself" in text for text in user.window.notices.texts)


def test_escape_abandons_a_sketch(user):
    user.command("Draw keep-out zones")
    for corner in [(200, 500), (400, 500), (300, 650)]:
        user.click(corner)
    QTest.keyClick(user.canvas, Qt.Key.Key_Escape)
    QTest.keyClick(user.canvas, Qt.Key.Key_Return)
    assert not user.document.modified


def test_candidate_sites_carry_the_relays_until_the_rule_is_lifted(user):
    user.load(scenario_of(SHORES, k=1))
    user.command("Place candidate sites")
    user.click((500, 300))
    assert user.settle().relays.tolist() == user.scenario.rules.candidates.points.tolist()
    click_on(user.window.panel.only_candidates)
    assert user.settle().bottleneck == pytest.approx(500)


def test_dragging_a_relay_pins_it_and_the_panel_shows_the_cost(user):
    user.load(scenario_of(SHORES, k=1))
    user.drag((500, 0), (250, 0))
    plan = user.settle()
    assert plan.pinned == len(plan.relays) == 1
    assert plan.bottleneck == pytest.approx(750, abs=2)
    wait_until(lambda: "without pins" in user.answer.details.trade_offs.pins.text())
    assert (
        user.answer.details.trade_offs.pins.text()
        == "Pinning costs 50%: the plan without pins reaches 500 m."
    )
    user.context_menu(plan.relays[0], "Unpin")
    assert user.settle().bottleneck == 500
    user.context_menu((500, 0), "Pin where it is")
    assert user.scenario.rules.pins.points.tolist() == [[500, 0]]


def test_a_pin_dragged_into_a_zone_stops_at_its_edge(user):
    plan = user.load(with_lake(k=1, algorithm="best"))
    user.drag(plan.relays[0], (450, 100))
    assert user.scenario.rules.pins.points[0] == pytest.approx([450, 150], abs=2)
    assert plan_faults(user.scenario, user.settle()) == []


def test_a_range_that_cannot_be_met_names_the_stations_and_shows_the_gap(user):
    moat = [[(-400, -400), (400, -400), (400, 400), (-400, 400)]]
    scenario = scenario_of(
        [(0, 0), (900, 0), (900, 90)], ["Keep", "A", "B"], link_range=100, algorithm="best"
    )
    assert user.load(replace(scenario, rules=Rules(zones=(Zone.of("Moat", [moat])[0],)))) is None
    assert "cannot join Keep" in user.answer.sentence.text()
    assert "400 m wide" in user.answer.sentence.text()
    shown = user.canvas.picture.out_of_reach
    assert shown.cut_off.tolist() == [0]
    assert np.hypot(*np.subtract(*shown.gap)) == pytest.approx(400, rel=1e-3)


def test_zones_are_imported_from_geojson(user, tmp_path):
    user.load(scenario_of([(10, 50), (10.2, 50)], geographic=True, k=1))
    path = tmp_path / "lake.geojson"
    ring = [[10.05, 49.99], [10.15, 49.99], [10.15, 50.01], [10.05, 50.01], [10.05, 49.99]]
    path.write_text(f'{{"type": "Polygon", "coordinates": [{ring}]}}')
    with user.answering(choose_file(path)):
        user.command("Keep-out zones")
    plan = user.settle()
    assert plan_faults(user.scenario, plan) == []
    assert abs(plan.relays[0, 1] - 50) == pytest.approx(0.01, abs=1e-4)


def test_undo_in_a_sketch_takes_back_a_corner(user):
    user.load(scenario_of(SHORES))
    user.click((100, 400))
    user.command("Draw keep-out zones")
    for corner in LAKE:
        user.click(corner)
    user.keys("Ctrl+Z")
    user.keys("Return")
    assert len(user.scenario.stations) == 5
    assert len(user.scenario.rules.zones[0].polygons[0][0]) == 3
