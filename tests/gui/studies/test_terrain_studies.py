"""Compare, the budget curve and Step through, on terrain."""

from dataclasses import replace

import numpy as np
import pytest

from planner.gui.studies.compare.presets import presets_for
from planner.model.judging.odds import plan_odds
from planner.model.places.sites import Sites
from planner.solvers.pipeline import solve_scenario
from planner.studies import budget_curve
from tests.gui.driver import press, wait_until
from tests.gui.valleys import valleys


def scores(view):
    wait_until(lambda: not any(pane.runner.busy for pane in view.panes))
    wait_until(lambda: not view._scoring.isActive())
    board = view.scoreboard
    return {
        board.horizontalHeaderItem(column).text(): [
            board.item(row, column).text() for row in range(board.rowCount())
        ]
        for column in range(board.columnCount())
    }


def test_distance_and_terrain_are_both_judged_on_the_ground(user):
    user.load(valleys())
    view = user.open_view("compare")
    press(view, "By distance, by terrain")
    table = scores(view)
    flat, hilly = (pane.runner.plan for pane in view.panes)
    assert (flat.metric, hilly.metric) == ("euclidean", "terrain")
    assert table["Worst loss"] == [f"{plan.losses.max():.1f} dB" for plan in (flat, hilly)]
    assert table["Failing"] == ["1 of 3", "0 of 3"]
    assert [text.split()[1] for text in table["Bottleneck"]] == ["km", "dB"]
    assert table["Difference"][1] == f"−{flat.losses.max() - hilly.losses.max():.1f} dB"
    user.workspace.editor.change_radio(power=100)
    assert scores(view)["Failing"] == ["0 of 3", "0 of 3"]
    user.command("Remove the elevation")
    assert "Failing" not in scores(view)
    assert {pane.question.metric for pane in view.panes} == {"euclidean"}


def test_every_preset_can_be_answered_under_a_loss_limit(user):
    user.load(valleys(metric="terrain", algorithm="best", max_loss=147))
    view = user.open_view("compare")
    for name in presets_for(user.scenario):
        press(view, name)
        assert len(view.panes) > 1 and all(scores(view)["Worst loss"]), name


def test_variants_follow_the_limit_that_is_in_their_unit(user):
    scenario = valleys(metric="terrain", algorithm="best")
    asked = scenario.question
    variants = asked, replace(asked, seed=1), replace(asked, metric="euclidean")
    user.load(replace(scenario, variants=variants))

    def limits():
        return [variant.max_loss for variant in user.scenario.variants]

    press(user.form, "Fewest relays")
    assert limits() == [147, 147, None]
    user.workspace.editor.change_radio(power=20)
    assert limits() == [145, 145, None]
    press(user.form, "Budget")
    assert user.scenario.variants == variants


@pytest.fixture
def curve_of(user, monkeypatch):
    monkeypatch.setattr(budget_curve, "_TERRAIN_SECONDS", 0.02)

    def chart(scenario):
        user.load(scenario)
        view = user.open_view("curve")
        view.most.setValue(3)
        wait_until(lambda: not view.busy)
        return view

    return chart


def test_the_curve_says_how_many_relays_the_radio_needs(user, curve_of):
    view = curve_of(valleys(metric="terrain", algorithm="best"))
    ((budgets, losses),) = view.lines.values()
    assert budgets.tolist() == [0, 1, 2, 3]
    assert losses[0] == pytest.approx(user.runner.plan.unaided) and losses[0] > 147 > losses[1]
    assert (losses >= view.bound.costs - 1e-6).all()
    assert (view.plot.limit.value(), view.advice.text()) == (
        147,
        "1 relay is enough for this radio.",
    )
    wait_until(lambda: len(view.chances) == 4)
    assert view.chance_plot.isVisible() and view.chances[1] > 0.9
    unaided = valleys(k=0)
    assert view.chances[0] == plan_odds(unaided, solve_scenario(unaided)).chance < view.chances[1]
    assert list(view.chance_plot.bars.opts["height"]) == list(view.chances.values())
    user.workspace.editor.change_radio(power=-40)
    assert not view.busy and view.plot.limit.value() == 85
    wait_until(lambda: len(view.chances) == 4)
    assert max(view.chances.values()) < 0.5
    assert view.advice.text().startswith(
        f"With 3 relays, the best plan found is still {losses[3] - 85:.1f} dB"
    )
    press(user.form, "Euclidean")
    wait_until(lambda: "binary-heap" in view.lines)
    assert not (view.plot.limit.isVisible() or view.advice.isVisible())


def test_the_curve_starts_where_relays_get_round_unknown_ground(curve_of):
    scenario = valleys(metric="terrain", algorithm="best", k=2)
    apart = Sites.of(scenario.ground.points_of(np.array([(25.0, 40), (25, 58)])))
    budgets = curve_of(replace(scenario, stations=apart)).lines["best"].budgets
    assert budgets[0] > 0 and budgets[-1] == 3


def test_step_through_says_why_it_does_not_apply(user):
    user.load(valleys(metric="terrain", algorithm="best"))
    view = user.open_view("steps")
    wait_until(lambda: not view.busy)
    assert "by distance" in view.story.text() and not view.play.isEnabled()
    press(user.form, "Euclidean")
    wait_until(lambda: view.step is not None)
    assert view.play.isEnabled()
