from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from planner.drawing.selection import Kind, Selection
from planner.gui.studies.compare.presets import NETWORK_RULES
from planner.model.places.rules import Rules
from planner.model.places.sites import Role
from tests.gui.driver import (
    click_on,
    column_of,
    pick,
    press,
    scenario_of,
    table,
    type_in_cell,
    type_into,
    wait_until,
)

ROW = [(0, 0), (300, 0), (600, 0), (900, 0), (1200, 0)]


@pytest.fixture
def network(user):
    user.load(scenario_of(ROW, k=0))
    press(user.window.panel.network, "Network")
    return user.window.panel.network


def test_every_plan_tells_its_hops_and_its_worst_failure(user):
    assert not user.window.panel.network.isVisible()
    user.load(scenario_of(ROW, k=0))
    wait_until(lambda: user.workspace.resilience)
    assert user.answer.details.facts["Most hops"] == "4 links, 3 repeats"
    assert user.answer.details.facts["Worst failure"] == "cuts off 2 stations"
    user.workspace.editor.ask_for(link_range=650)
    assert user.answer.details.facts["Most hops"] == "…"
    wait_until(lambda: user.workspace.resilience)
    assert user.answer.details.facts["Worst failure"] == "cuts off no station"
    assert user.answer.details.basis.text() == "Counting every link of up to 650 m."


def test_selected_stations_get_a_role_and_the_table_a_column(user, network):
    assert not network.role.isEnabled()
    assert "Role" not in table(user, Kind.STATION).lines.contents.headings
    user.click(ROW[0])
    press(network, "Gateway")
    assert user.scenario.question.algorithm == "binary-heap"  # one gateway asks for nothing
    user.click(ROW[2])
    press(network, "Client")
    assert user.window.notices.texts == [
        "Switched to Best, since the others ignore the network rules."
    ]
    assert user.settle().bottleneck == pytest.approx(600)
    view = table(user, Kind.STATION)
    assert column_of(view, 3) == ["gateway", "repeater", "client", "repeater", "repeater"]
    type_in_cell(view, 4, 3, "g")
    assert user.scenario.traffic.tolist() == [1, 0, 2, 0, 1]
    assert network.fold.note.text() == "2 gateways · 1 client"


def test_a_hop_limit_needs_no_gateway_and_says_what_it_costs(user, network):
    click_on(network.limited)
    assert user.scenario.traffic.tolist() == [Role.REPEATS] * 5
    assert network.repeats.text() == "4 links are 3 repeats, Meshtastic's default."
    assert user.document.history.count() == 1
    type_into(network.hops, 2)
    assert user.settle().bottleneck == pytest.approx(600)
    wait_until(lambda: not user.answer.details.trade_offs.busy)
    cost = "The network rules cost 100%: the plan without them reaches 300 m."
    assert user.answer.details.trade_offs.rules.text() == cost
    assert "under these network rules" in user.answer.details.proof.text()
    pick(user.form.algorithm, "Binary heap")
    user.settle()
    assert "4 links from S1, past the hop limit of 2" in user.answer.sentence.text()
    assert user.answer.details.proof.text().startswith("Even ignoring the rules")
    press(user.answer, "Use Best")
    user.click(ROW[2])
    press(network, "Gateway")
    assert user.settle().bottleneck == pytest.approx(300)
    press(network, "Repeater")
    assert user.settle().bottleneck == pytest.approx(600)


def test_survival_keeps_relays_a_typed_distance_apart(user, network):
    user.workspace.editor.ask_for(k=4)
    assert not network.separation.isVisible()
    click_on(network.survive)
    type_into(network.separation, "100 ft")
    assert user.scenario.network_rules.separation == 30.48
    assert user.settle().broken == ()
    assert user.form.promise.text().endswith("it cannot promise how near the best it comes.")
    assert user.answer.details.gain.text() == ""


def test_too_small_a_budget_offers_one_that_works(user, network):
    click_on(network.relays_only)
    assert user.settle() is None
    press(user.answer, "Use 1 relay")
    assert user.settle().bottleneck == pytest.approx(600, rel=0.01)


def test_compare_sets_the_rules_aside_and_they_can_be_applied_again(user, network):
    assert not user.open_view("compare").presets[NETWORK_RULES].isVisible()
    click_on(network.limited)
    type_into(network.hops, 2)
    view = user.open_view("compare")
    press(view, NETWORK_RULES)
    wait_until(lambda: all(pane.runner.plan and not pane.runner.busy for pane in view.panes))
    assert [pane.runner.plan.bottleneck for pane in view.panes] == pytest.approx([300, 600])
    assert view.panes[0].title.text().endswith("without the network rules")
    click_on(view.panes[0].use)
    assert network.fold.note.text().startswith("Set aside")
    press(network, "Apply these rules again")
    assert user.settle().bottleneck == pytest.approx(600)


def test_the_curve_has_a_gap_where_the_budget_is_too_small(user):
    user.load(replace(scenario_of(ROW, k=1, algorithm="best"), rules=Rules(relays_only=True)))
    view = user.open_view("curve")
    type_into(view.most, 3)
    wait_until(lambda: not view.busy)
    assert view.lines["best"].budgets.tolist() == [1, 2, 3]
    assert "Too few" not in view.status.text()
    assert {"Best", "Ratio 2 (steinerized), ignoring the rules"} < set(view.titled_lines())
    assert "Lower bound under these network rules" in view.titled_lines()


def test_the_curves_bound_allows_for_several_gateways(user):
    scenario = scenario_of([(0, 0), (100, 0), (9000, 0), (9100, 0)], k=0, algorithm="best")
    user.load(replace(scenario, stations=scenario.stations.with_role([0, 3], Role.GATEWAY)))
    view = user.open_view("curve")
    type_into(view.most, 4)
    wait_until(lambda: not view.busy)
    optimum = [100, 100, 50, 50, 100 / 3]
    assert view.lines["best"].costs == pytest.approx(optimum, rel=0.01)
    assert (view.bound.costs <= view.lines["best"].costs * (1 + 1e-9)).all()
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Right, Qt.Key.Key_Return):
        QTest.keyClick(view.plot, key)
    assert "Best: 50 m" in view.reading.text() and user.scenario.question.k == 2


def test_a_repeater_that_may_be_left_unused_is_still_a_repeater(user):
    user.load(scenario_of())
    form = user.window.panel.network
    form.fold.set_open(True)
    user.document.select(Selection(Kind.STATION, np.array([1])))
    for role in (Role.STANDING, Role.REPEATS):
        click_on(form.optional)
        assert user.scenario.traffic[1] == role and form.role.value == "REPEATS"
    press(form, "Gateway")
    assert not form.optional.isEnabled()
