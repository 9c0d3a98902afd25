"""What keeps the map readable: the legend under it, a plain bottleneck, and no hidden relay."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtGui import QHelpEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from planner.drawing.export.sheet import write_sheet
from planner.drawing.layers.plan import bottleneck_pieces
from planner.drawing.palette import LIGHT
from planner.drawing.selection import Kind
from planner.model.places.rules import Rules
from planner.model.places.sites import Sites
from tests.drawing.written import words_on
from tests.gui.canvas.test_ground import middle, rest, ridged
from tests.gui.driver import LEFT, PLAIN, SQUARE, pump, scenario_of, wait_until


def texts(strip):
    return [text for _, text in strip.legend.entries]


def test_the_legend_lies_under_the_map_and_more_entries_move_nothing(user):
    user.load(scenario_of(algorithm="best", k=3))
    strip, view = user.window.views.legend, user.canvas.view
    assert strip.isVisible() and strip.y() > user.canvas.geometry().bottom()
    assert "Relay" in texts(strip) and "Junction" not in texts(strip)
    assert not set(texts(strip)) & dict(words_on(user.canvas.frame)).keys()
    before = strip.grab().toImage()
    user.command("Weak points")
    wait_until(lambda: "Stations cut off if it fails" in texts(strip))
    assert strip.grab().toImage() != before and user.canvas.view == view
    QTest.mouseClick(strip, LEFT)
    assert not user.document.modified


def test_pointing_at_a_legend_that_is_cut_short_shows_all_of_it(user):
    user.load(ridged())
    strip = user.window.views.legend
    strip.setFixedWidth(200)
    pump()
    assert texts(strip)[-1].endswith(" more…") and strip.legend.height <= strip.height()
    QApplication.sendEvent(strip, QHelpEvent(QEvent.Type.ToolTip, QPoint(9, 9), QPoint(9, 9)))
    assert QToolTip.text().startswith("<img")
    QToolTip.hideText()


def test_a_comparison_has_one_legend_on_screen_and_in_its_picture(user, tmp_path):
    user.load(scenario_of())
    compare = user.open_view("compare")
    wait_until(lambda: all(pane.runner.plan for pane in compare.panes))
    assert texts(compare.legend).count("Relay") == 1
    write_sheet(tmp_path / "all.svg", *compare.sheet())
    assert (tmp_path / "all.svg").read_text().count(">Station<") == 1


def test_on_terrain_only_the_bottleneck_is_cased(user):
    user.load(ridged())
    rest(user)
    image, (piece,) = user.canvas.grab().toImage(), bottleneck_pieces(user.canvas.frame)

    def is_cased(at):
        return any(image.pixelColor(at + QPoint(0, y)).value() < 140 for y in (-3, -2, 2, 3))

    cased = [is_cased(user.pixel(middle(user, link)) + QPoint(20, 0)) for link in range(4)]
    worst = [
        piece[::2].min() < user.pixel(middle(user, link)).x() < piece[::2].max()
        for link in range(4)
    ]
    assert cased == worst and sum(cased) == 1


@pytest.mark.parametrize("apart", [0.001, 3.0])
def test_two_relays_on_one_summit_are_both_seen_named_and_clicked(user, apart):
    pins = Sites.of([(450, 300), (450 + apart, 300)], ["North mast", "South mast"])
    plan = user.load(replace(scenario_of(SQUARE, k=2), rules=Rules(pins=pins)))
    frame, both = user.canvas.frame, np.arange(2)
    marks = frame.relays.at(both)
    assert 2 * frame.mark_radius < np.hypot(*(marks[0] - marks[1])) < 20
    assert np.array_equal(frame.pins.at(both), marks)
    assert np.array_equal(frame.relays.points, plan.relays)
    assert {"North mast", "South mast"} <= dict(words_on(frame)).keys()
    for relay, (x, y) in enumerate(marks):
        at = QPoint(round(x), round(y))
        assert user.canvas.grab().toImage().pixelColor(at).name() == LIGHT.relay
        QTest.mouseClick(user.canvas, LEFT, PLAIN, at)
        assert user.document.selection.of(Kind.RELAY).tolist() == [relay]
        user.keys("Esc")
    assert not user.document.modified
