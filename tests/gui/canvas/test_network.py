"""Roles, loops and weak points on the canvas."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from planner.drawing.palette import LIGHT
from planner.drawing.selection import Kind, Selection
from planner.files.opening import read_file
from planner.gui.canvas.hits import Hit, describe
from planner.gui.look.assets import examples
from planner.model.places.rules import Rules
from planner.model.places.sites import Role, Sites
from planner.solvers.pipeline import solve_scenario
from tests.drawing.written import legend_words, words_on
from tests.gui.canvas.test_ground import rest, ridged
from tests.gui.driver import SHIFT, SQUARE, scenario_of, wait_until
from tests.solvers.sites.network.ruled import demands_of, under

CHAIN = [(0, 0), (100, 0), (200, 0), (300, 0), (400, 0), (500, 0)]


def weak_points(user):
    wait_until(lambda: user.workspace.resilience)
    return user.workspace.resilience


def words(user):
    frame, legend = user.canvas.frame, user.window.views.legend.legend
    return [text for text, _ in words_on(frame) + legend_words(legend, frame)]


def test_the_menu_gives_the_selected_stations_a_role_with_a_mark_of_its_own(user):
    user.load(scenario_of(algorithm="best"))
    user.drag((-40, -40), (940, 60), SHIFT)
    user.context_menu(SQUARE[0], "Gateway")
    user.context_menu(SQUARE[4], "Client: passes nothing on")
    assert user.scenario.traffic.tolist() == [1, 1, 0, 0, 2]
    assert len(user.settle().links) == 8  # two trees
    assert {"Station", "Gateway", "Client"} <= set(words(user))
    user.document.select(Selection())
    shapes = set()
    for station in (0, 2, 4):
        image, at = user.canvas.grab().toImage(), user.pixel(SQUARE[station])
        around = [at + QPoint(x, y) for x in range(-9, 10) for y in range(-9, 10)]
        shapes.add(tuple(image.pixelColor(each).name() == LIGHT.station for each in around))
    assert len(shapes) == 3


def test_pointing_at_a_weak_point_greys_out_what_it_would_cut_off(user):
    user.load(scenario_of(CHAIN, k=0))
    assert weak_points(user).lost.tolist() == [0, 1, 2, 2, 1, 0]
    halo = user.canvas.view.place(user.pixel(CHAIN[2]).x(), user.pixel(CHAIN[2]).y() + 9)
    plain = user.colour_at(halo)
    user.canvas.setFocus()
    user.keys("W")
    assert user.colour_at(halo) != plain and "Stations cut off if it fails" in words(user)
    QTest.mouseMove(user.canvas, user.pixel(CHAIN[3]))
    colours = [user.colour_at(CHAIN[station]) for station in (0, 1, 2, 4, 5)]
    assert colours == [LIGHT.station] * 3 + [LIGHT.coast] * 2
    assert describe(user.canvas.frame, Hit(Kind.STATION, 3)) == "S4 · its loss cuts off 2 stations"


def test_links_that_count_besides_the_plans_are_shown_and_explained(user):
    corners = [(0, 0), (90, 0), (90, 100), (0, 100)]
    plan = user.load(scenario_of(corners, k=0))
    weak_points(user)
    spare = (0, 57) if [1, 2] in np.sort(plan.links).tolist() else (90, 57)

    def across():
        image, at = user.canvas.grab().toImage(), user.pixel(spare)
        return min(image.pixelColor(at + QPoint(x, 0)).lightness() for x in (-1, 0, 1))

    before = across()
    user.command("Weak points")
    assert across() < before - 10
    assert {"No one failure cuts a station off", "Other links within 100 m count too"} <= set(
        words(user)
    )


def test_weak_points_are_never_stale_nor_worked_out_during_a_drag(user):
    def midway():
        user.settle()
        assert user.workspace.resilience is None and not user.workspace.weak_points.busy

    user.load(scenario_of(CHAIN, k=0))
    weak_points(user)
    user.drag(CHAIN[5], (250, 80), midway=midway)
    assert weak_points(user).lost[4] == 0


def test_too_large_a_network_says_so(user):
    user.load(scenario_of(k=3000))
    user.command("Weak points")
    wait_until(lambda: user.workspace.weak_points.too_large)
    assert "This network is too large to find its weak points" in words(user)


def test_stations_that_a_rule_cuts_off_are_ringed_with_no_gap(user):
    scenario = under(scenario_of(CHAIN, algorithm="best", link_range=120.0), ["hops"], 2)
    assert user.load(scenario) is None and not len(user.runner.current.out_of_reach.gap)
    shown = words(user)
    assert "Cut off" in shown and not any(text.startswith("Gap") for text in shown)


@pytest.mark.parametrize("kinds", [("gateways", "survive", "only"), ("gateways",), ("survive",)])
@pytest.mark.sampled(3)
def test_everything_in_a_ruled_plan_can_be_inspected(user, kinds):
    scenario = ridged()
    scenario = replace(scenario, question=scenario_of(algorithm="best", k=5).question)
    plan = user.load(under(scenario, kinds))
    user.command("Weak points")
    weak_points(user)
    for place in plan.nodes(scenario.stations.points):
        QTest.mouseMove(user.canvas, user.pixel(place))
        rest(user)
        user.click(place)
        rest(user)
        assert user.workspace.inspection.site_name
    assert not user.window.notices.texts


def test_gateways_that_need_no_links_are_drawn(user):
    stations = Sites.of(SQUARE).with_role(np.arange(5), Role.GATEWAY)
    scenario = replace(scenario_of(algorithm="best"), stations=stations, rules=Rules())
    assert not len(user.load(scenario).links)
    user.command("Weak points")
    weak_points(user)
    assert "Gateway" in words(user) and "Station" not in words(user)


@pytest.mark.parametrize("title", ["Mesh with a hop limit", "Backhaul ring"])
def test_the_examples_meet_rules_that_the_plain_plan_breaks(title):
    ruled = read_file(examples()[title]).scenario
    ruled = ruled.asking(iterations=20)
    plain = replace(ruled, stations=Sites.of(ruled.stations.points), rules=Rules())
    for scenario in (ruled, plain):
        plan = solve_scenario(scenario)
        met = demands_of(ruled).met(range(plan.node_count), plan.links.tolist())
        assert met == (scenario is ruled)
