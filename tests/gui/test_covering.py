"""Covering and holding relays, in the window."""

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from planner.drawing.coverage import CoverageView
from planner.drawing.layers.legend import Legend
from planner.drawing.palette import LIGHT
from planner.drawing.selection import Kind, Selection
from planner.files.opening import read_file
from planner.gui.canvas.hits import Hit, describe
from planner.gui.look.assets import examples
from tests.gui.driver import (
    LEFT,
    PLAIN,
    choose_file,
    click_on,
    press,
    pump,
    scenario_of,
    type_into,
    wait_until,
)


def sketch(user, key, corners):
    user.canvas.setFocus()
    user.keys(key)
    for corner in corners:
        user.click(corner)
    user.keys("Return")
    return user.settle()


def shading_of(user):
    wait_until(lambda: not user.workspace.inspection.busy)
    return user.canvas.picture.shading


@pytest.fixture
def valleys(user):
    scenario = read_file(examples()["Cover the valleys"]).scenario
    user.load(scenario.asking(k=2, iterations=2))
    return user


def test_drawing_an_area_offers_cover_and_a_way_holds_the_relays(user):
    user.load(scenario_of([(0, 0), (100, 100)], k=12, iterations=3))
    assert not user.form.mode.buttons["cover"].isVisible()
    plan = sketch(user, "A", [(40, 10), (90, 10), (90, 60), (40, 60)])
    assert user.form.mode.value == "cover" and plan.covered > 0.3
    assert float(user.answer.figure.text()[:-1]) == pytest.approx(100 * plan.covered, abs=0.1)
    assert "Each relay adds" in user.answer.details.adds.text() and shading_of(user).raster
    type_into(user.form.link_range, 25)
    plan = sketch(user, "Y", [(0, 5), (95, 100)])
    way = shapely.LineString(user.scenario.rules.within.lines[0])
    assert (
        shapely.distance(way, shapely.points(plan.relays)).max()
        <= user.scenario.way_distance + 1e-9
    )
    wait_until(lambda: "without that reaches" in user.answer.details.trade_offs.within.text())

    press(user.form, "A share")
    user.settle()
    remedy = user.answer.next_step.text()
    press(user.answer, remedy)
    assert 90 > 100 * user.settle().covered >= float(remedy.removeprefix("Cover ")[:-1])
    press(user.window.panel.cover, "Remove")
    user.command("Remove what to cover")
    assert user.settle().covered is None and not shading_of(user)
    assert user.scenario.rules.within is None and user.form.mode.value == "budget"


def test_importing_points_asks_for_their_weights_and_needs_no_station(user, tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon,people\n46,7,1\n46.5,7.5,8\n47,8,1\n")

    def weigh(dialog):
        dialog.findChild(QComboBox).setCurrentText("people")
        dialog.accept()

    with user.answering(choose_file(tmp_path / "a.csv"), weigh):
        user.command("What to cover")
    wait_until(lambda: user.scenario.target)
    type_into(user.form.k, 1)
    assert user.settle().covered == 0.8 and user.answer.figure.text() == "80.0%"
    assert user.answer.sentence.text() == "80.0% of the points' weight."
    type_into(user.form.k, 3)
    press(user.form, "Relays need no links")
    assert (
        user.settle().covered == 1 and user.answer.details.proof.text() == "All of it is covered."
    )
    for view in ("compare", "steps", "plan"):
        user.open_view(view)
    for _ in range(4):
        user.keys("Ctrl+Z")
    assert user.scenario.is_blank


def test_coverage_shows_what_a_relay_adds_follows_it_and_is_exported(valleys, tmp_path):
    user, plan = valleys, valleys.runner.plan
    before = shading_of(user)
    assert before.title == "Network coverage at 1.5 m"
    user.document.select(Selection(Kind.RELAY, np.array([0])))
    assert shading_of(user).bands[0].label == f"Only from {plan.relay_name(0)}"

    def is_following():
        assert not np.array_equal(shading_of(user).raster.values, before.raster.values, True)

    user.drag(plan.relays[0], user.scenario.stations.points[0], midway=is_following)
    user.keys("Ctrl+Z")
    user.document.select(Selection())
    user.command("Which site serves")
    assert "Gap Mill" in [band.label for band in shading_of(user).bands]
    user.window.panel.cover.receiver.set_open(True)
    type_into(user.window.panel.cover.boxes["height"], 12)
    assert user.settle().covered > plan.covered + 0.05
    with user.answering(choose_file(tmp_path / "a.tif")):
        user.command("Coverage GeoTIFF")
    wait_until((tmp_path / "a.tif").exists)
    user.command("No coverage")
    assert user.workspace.inspection.coverage_view is CoverageView.NONE and not shading_of(user)


def test_the_budget_curve_shows_the_share(valleys):
    curve = valleys.open_view("curve")
    curve.most.setValue(2)
    wait_until(lambda: not curve.busy and curve.lines)
    budgets, missed = curve.lines["best"]
    assert budgets.tolist() == [0, 1, 2] and (np.diff(missed) < -0.05).all()
    assert missed[0] == pytest.approx(1 - valleys.runner.plan.cover.unaided)


def test_a_route_that_takes_an_areas_place_says_so(user):
    user.load(scenario_of([(0, 0), (450, 330), (900, 600)], k=12))
    user.workspace.editor.delete(Selection(Kind.STATION, np.array([0, 2])))
    for key, corners in (
        ("A", [(100, 100), (700, 100), (400, 500)]),
        ("R", [(90, 300), (800, 300)]),
    ):
        user.keys(key)
        for corner in corners:
            user.click(corner)
        user.keys("Return")
    assert (
        "Relays now cover the route, and not the area. Undo goes back." in user.window.notices.texts
    )
    press(user.window.panel.cover, "Only near it")
    plan = user.settle()
    assert len(plan.relays) and not user.window.panel.cover.by_route.isVisible()
    assert np.abs(plan.relays[:, 1] - 300).max() <= user.scenario.way_distance + 2


def test_pins_and_a_narrow_way_each_offer_a_way_out(user):
    user.load(scenario_of([(0, 0), (1000, 0)], link_range=600, algorithm="best"))
    editor = user.workspace.editor
    editor.pin_all(np.array([[500.0, 0], [500, 50]]))
    user.settle()
    user.document.select(Selection(Kind.RELAY, np.array([0])))
    user.keys("Y")
    for corner in ((50, 300), (950, 300)):  # the first counts, though a relay is selected
        user.click(corner)
    user.keys("Return")
    assert user.settle() is None
    press(user.answer, "Unpin 2 relays")
    editor.ask_for(link_range=250)
    type_into(user.window.panel.cover.distance, 30)
    assert user.settle() is None
    press(user.answer, "Try 90 m from a road")
    assert 210 - 1e-6 <= user.settle().relays[:, 1].min() <= 250


def test_a_dead_stretch_is_drawn_listed_and_gone_to_and_the_pointer_reads_the_margin(user):
    user.load(scenario_of([(0, 0), (0, 60)], k=0, iterations=2))
    user.canvas.look(user.canvas.view.fitted(np.array([(0, 0), (200, 60)])))
    sketch(user, "R", [(0, 20), (200, 20)])
    type_into(user.form.link_range, 65)
    user.settle()
    shading_of(user)

    def inks(place):
        image, at = user.canvas.grab().toImage(), user.pixel(place)
        return {image.pixelColor(at + QPoint(0, y)).name() for y in range(-3, 4)}

    assert LIGHT.bottleneck in inks((120, 20)) - inks((40, 20)) and LIGHT.target in inks((40, 20))
    for place, reading in (((30, 0), "35 m to spare from S1"), ((120, 0), "not covered")):
        QTest.mouseMove(user.canvas, user.pixel(place))
        assert user.window.status.position.text().endswith(reading)
    listed = user.window.panel.stretches
    click_on(listed.title)
    pump()
    assert listed.rows.count() == 1 and listed.rows.item(0).text().startswith("Dead stretch 1: 138")
    QTest.mouseClick(listed.rows.viewport(), LEFT, PLAIN, QPoint(20, 10))
    assert user.canvas.view.x == pytest.approx(131, abs=2)


def test_weak_points_tell_a_covering_plan_s_losses(valleys):
    valleys.command("Weak points")
    wait_until(lambda: valleys.canvas.picture.resilience)
    frame, plan = valleys.canvas.frame, valleys.runner.plan
    assert (frame.picture.resilience.cover_lost[1:] >= plan.cover.adds[1:] - 1e-9).all()
    assert "Cover lost if it fails" in [text for _, text in Legend([frame], 2000).entries]
    assert "of the whole" in describe(frame, Hit(Kind.RELAY, 0))
    assert describe(frame, Hit(Kind.STATION, 0)).endswith("all depend on it")
