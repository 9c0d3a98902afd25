"""The panel, Compare and the curve share their plans, and a variant may differ in its setting."""

from dataclasses import replace

import numpy as np
import pytest

from planner.drawing.selection import Kind, Selection
from planner.files.opening import read_file
from planner.gui.studies.compare.differences_form import DifferencesForm
from planner.model.differences import NO_DIFFERENCES, Differences
from planner.model.judging.checker import undeclared_faults
from planner.model.judging.odds import plan_odds
from planner.model.prices import EXAMPLE_PRICES
from planner.model.units import odds_text
from planner.solvers.pipeline import solve_scenario
from planner.terrain.radio import radio_named
from tests.gui.driver import choose_file, offered, pick, press, type_into, wait_until
from tests.gui.studies.test_terrain_studies import scores
from tests.terrain.made_up import ground_of, hills, on_terrain, scattered


def hill_towns(**fields):
    ground = ground_of(hills(3))
    return on_terrain(ground, scattered(ground, 9, 1), **{"k": 3, "iterations": None} | fields)


def test_compare_the_curve_and_the_panel_agree(user):
    scenario = hill_towns(seconds=0.01)
    hasty = user.load(scenario)
    assert hasty.cut_short and offered(user) == "Keep searching"
    thorough = solve_scenario(scenario.asking(seconds=None))
    assert thorough.bottleneck < hasty.bottleneck - 0.1
    asked, limit = scenario.question, thorough.bottleneck + 1.5
    variants = asked, replace(asked, seconds=None), asked.overridden(k=4)
    user.workspace.editor.change("compare", variants=(*variants, asked.overridden(max_loss=limit)))
    view = user.open_view("compare")
    scores(view)
    assert user.settle().bottleneck <= thorough.bottleneck + 1e-6
    curve = user.open_view("curve")
    wait_until(lambda: curve.lines and not curve.busy)
    budgets, losses = curve.lines["best"]
    user.open_view("compare")
    scores(view)
    user.open_view("plan")
    panel = user.settle()
    same, settled, more, fewest = plans = [pane.runner.plan for pane in view.panes]
    on_curve = dict(zip(budgets.tolist(), losses, strict=True))
    assert [same.bottleneck, settled.bottleneck, on_curve[3]] == pytest.approx(
        [panel.bottleneck] * 3
    )
    assert more.bottleneck == pytest.approx(on_curve[4]) and (np.diff(losses) <= 0).all()
    assert len(fewest.relays) <= 3
    assert fewest.bottleneck == pytest.approx(on_curve[len(fewest.relays)])
    for pane, plan in zip(view.panes, plans, strict=True):
        assert undeclared_faults(replace(scenario, question=pane.question), plan) == []


def test_a_search_that_was_cut_short_goes_on_until_it_settles(user):
    hasty = user.load(hill_towns(seconds=0.01))
    assert user.answer.heading.text().endswith("cut short")
    press(user.answer, "Keep searching")
    plan = user.settle()
    assert user.scenario.question.settles and not plan.cut_short
    assert plan.bottleneck < hasty.bottleneck


@pytest.mark.parametrize("how", ["saved", "touched"])
def test_a_plan_that_is_relied_on_holds_still(user, tmp_path, how):
    user.document.replace(scenario := hill_towns(seconds=300), "Test")
    wait_until(lambda: user.runner.plan and len(user.runner.plan.relays))
    if how == "saved":
        with user.answering(choose_file(tmp_path / "plan.json")):
            user.keys("Ctrl+S")
    else:
        user.document.select(Selection(Kind.RELAY, np.array([0])))
    assert not user.runner.busy
    held = user.settle()
    if how == "saved":
        assert read_file(tmp_path / "plan.json").plan.relays.tolist() == held.relays.tolist()
    assert held.stopped and user.scenario is scenario


def test_a_stored_plan_is_bettered_only_when_asked(user):
    scenario = hill_towns()
    stored, better = (solve_scenario(scenario.asking(**it)) for it in ({"seconds": 0.01}, {}))
    user.document.replace(scenario, "Test", plan=stored)
    user.document.plans.note(scenario.asking(k=4), replace(better, goal=scenario.asking(k=4).goal))
    assert user.settle() is stored
    press(user.answer, "Take the better plan")
    assert user.settle().bottleneck == better.bottleneck < stored.bottleneck


def test_a_variant_has_its_own_radio_masts_and_rules(user, tmp_path):
    scenario = hill_towns(iterations=3, prices=EXAMPLE_PRICES, surroundings=15)
    most = scenario.question.overridden(k=1, max_loss=125)
    user.load(replace(scenario, variants=(scenario.question, most)))
    view = user.open_view("compare")

    def differ(dialog):
        form = dialog.findChild(DifferencesForm)
        assert form.switches["survive"].isVisible()
        assert not form.switches["only_candidates"].isVisible()
        pick(form.radio, radio_named("meshtastic-us").preset_label)
        type_into(form.heights["relay_height"], 20)
        type_into(form.hops, 6)
        dialog.accept()

    with user.answering(differ):
        press(view, "Add variant…")
    own = Differences("meshtastic-us", relay_height=20, max_hops=6)
    assert [each.differences for each in user.scenario.variants] == [NO_DIFFERENCES] * 2 + [own]
    wait_until(lambda: all(pane.chance is not None for pane in view.panes))
    table, plans = scores(view), [pane.runner.plan for pane in view.panes]
    by_hand = scenario.with_terrain(radio=radio_named("meshtastic-us"), relay_height=20)
    by_hand = replace(by_hand, rules=replace(scenario.rules, max_hops=6))
    assert plans[2].bottleneck == solve_scenario(by_hand).bottleneck != plans[0].bottleneck
    assert table["Variant"][2].endswith("relay antennas 20 m · 6 hops")
    assert table["Price"] == [EXAMPLE_PRICES.money(plan.price) for plan in plans]
    assert table["Joined"] == ["9", str(9 - len(plans[1].left_out)), "9"]
    assert table["Chance"][2] == odds_text(plan_odds(by_hand, plans[2]).chance)
    with user.answering(choose_file(tmp_path / "plan.json")):
        user.keys("Ctrl+S")
    user.settle()
    assert read_file(tmp_path / "plan.json").scenario.variants == user.scenario.variants
    press(view.panes[2], "Use this plan")
    assert user.settle().bottleneck == plans[2].bottleneck
    assert (user.scenario.terrain, user.scenario.rules.max_hops) == (by_hand.terrain, 6)
    assert user.scenario.question.differences == NO_DIFFERENCES
