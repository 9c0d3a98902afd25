"""The club's job in the window: prices, the goals that buy, their curve and the build order."""

import csv
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from planner.drawing.selection import Kind, Selection
from planner.files.opening import read_file
from planner.gui.look.assets import examples
from planner.model.places.site_figures import GREATEST_HEIGHT
from planner.model.prices import Mast, PriceList
from planner.terrain.radio import Grade
from tests.drawing.written import legend_words, words_on
from tests.gui.driver import (
    LEFT,
    PLAIN,
    choose_file,
    column_of,
    offered,
    press,
    pump,
    scenario_of,
    table,
    type_into,
    wait_until,
)


def club(**question):
    return read_file(examples()["Grow a club mesh"]).scenario.asking(iterations=2, **question)


def shown_modes(user):
    return [each.text() for each in user.form.mode.buttons.values() if each.isVisible()]


def fill(boxes, texts):
    for box, text in zip(boxes, texts, strict=True):
        box.selectAll()
        QTest.keyClick(box, "\b")
        QTest.keyClicks(box, text)


def test_the_plain_planner_shows_none_of_it_and_joins_the_most_from_the_menu(user):
    user.load(scenario_of([(0, 0), (100, 0), (250, 0), (900, 0)], k=1))
    assert shown_modes(user) == ["Budget", "Fewest relays"]
    assert not (user.form.spend.isVisible() or user.window.panel.terrain.prices.isVisible())
    user.command("Join the most")
    type_into(user.form.link_range, 100)
    plan = user.settle()
    assert plan.left_out.tolist() == [3] and user.answer.figure.text() == "3 of 4"
    assert user.answer.sentence.text() == "1 relay. Left out: S4 (6 relays more)."
    assert user.form.k.isVisible() and not user.form.means.isVisible()
    press(user.form, "Budget")
    assert not len(user.settle().left_out) and shown_modes(user) == ["Budget", "Fewest relays"]


def test_the_club_sees_what_its_money_joins_and_who_is_left_out(user, tmp_path):
    plan = user.load(club())
    names, joined = user.scenario.stations.names, 15 - len(plan.left_out)
    assert 11 < joined < 15 and plan.price <= 1500
    assert user.answer.figure.text() == f"{joined} of 15"
    assert user.answer.heading.text() == f"Stations joined · ${plan.price:,.0f}"
    assert "Example prices" in user.window.panel.terrain.prices.text()
    assert Grade.FAILING not in plan.grades(user.scenario.radio)
    frame = user.canvas.frame
    written = [text for text, _ in words_on(frame)]
    assert f"{names[plan.left_out[0]]} · +${plan.needs[0, 0]:,.0f}" in written
    assert "Left out" in dict(legend_words(user.window.views.legend.legend, frame))
    view = table(user, Kind.STATION)
    outcomes = column_of(view, user.workspace.contents(Kind.STATION).headings.index("In the plan"))
    assert [
        at for at, text in enumerate(outcomes) if "left out: $" in text
    ] == plan.left_out.tolist()

    press(user.form, "Cheapest")
    plan = user.settle()
    assert user.answer.figure.text() == f"${plan.price:,.0f}" and plan.price > 1500
    assert f"{names[plan.raised[0]]} · 10 m" in [text for text, _ in words_on(user.canvas.frame)]
    with user.answering(choose_file(tmp_path / "parts.csv")):
        user.command("Parts CSV")
    user.settle()
    with (tmp_path / "parts.csv").open(encoding="utf-8-sig") as file:
        assert sum(float(row["price"]) for row in csv.DictReader(file)) == plan.price
    user.keys("Ctrl+Z")
    assert user.settle().goal.leaves_out


def test_a_raised_mast_is_the_one_in_its_links_profile(user):
    plan = user.load(club(spend=None, cheapest=True))
    station = int(plan.raised[0])
    user.document.select(Selection(Kind.STATION, np.array([station])))
    user.workspace.inspection.show_profiles(True)
    wait_until(lambda: user.workspace.inspection.profiles.worst)
    shown = user.workspace.inspection.profiles.worst[0].profile
    assert shown.masts[0] == plan.masts[station]
    assert np.isclose(plan.losses, shown.forecast.losses[0]).any()


def test_a_failing_budget_offers_to_join_the_most_with_the_same_relays(user):
    scenario = club(spend=None, max_loss=None, k=1).with_terrain(prices=None)
    assert Grade.FAILING in user.load(scenario).grades(scenario.radio)
    wait_until(lambda: " of 15" in offered(user))
    promised = int(offered(user).split()[1])
    assert offered(user) == f"Join {promised} of 15 with this relay"
    press(user.answer, offered(user))
    plan = user.settle()
    assert 15 - len(plan.left_out) >= promised and len(plan.relays) == 1
    assert Grade.FAILING not in plan.grades(scenario.radio)
    press(user.form.means, "Money")
    assert user.settle().price and user.scenario.terrain.prices.is_example
    type_into(user.form.spend, "$50")
    assert user.settle() is None and "$50 buys nothing" in user.answer.sentence.text()


def test_the_curve_shows_stations_against_money_and_a_click_takes_that_plan(user):
    user.load(club())
    curve = user.open_view("curve")
    wait_until(lambda: curve.lines and not curve.busy)
    sums, left_out = curve.lines["best"]
    assert (sums[0], left_out[0], left_out[-1]) == (0, 10, 0) and len(sums) > 3
    assert (np.diff(left_out) < 0).all()
    at = curve.plot.getViewBox().mapViewToScene(QPointF(sums[2] + 5.0, 8))
    QTest.mouseClick(curve.plot.viewport(), LEFT, PLAIN, curve.plot.mapFromScene(at))
    assert not user.runner.busy
    plan = user.settle()
    assert (user.form.spend.value(), len(plan.left_out)) == (sums[2], left_out[2])
    assert curve.reading.text().startswith(f"${sums[2]:,}") and not curve.busy


def test_the_build_order_is_stepped_through_on_the_map(user):
    plan = user.load(club())
    press(user.answer, "Show the build order")
    view = user.window.views.currentWidget()
    wait_until(lambda: view.step)
    assert view.story.text() == "Today, 5 of 15 stations are joined."
    assert not len(view.surface.picture.plan.relays)
    for number in range(1, len(plan.relays) + len(plan.raised) + 1):
        press(view, "Next")
        wait_until(lambda: view.count.text().startswith(f"{number} /"))  # noqa: B023
        so_far = view.surface.picture.plan
        assert len(so_far.relays) + len(so_far.raised) == number
        assert Grade.FAILING not in so_far.grades(user.scenario.radio)
    assert f"that makes ${plan.price:,.0f}" in view.story.text()
    assert user.answer.figure.text() == f"{15 - len(plan.left_out)} of 15"


def test_prices_are_typed_opened_and_removed(user, tmp_path):
    user.load(club())
    errors = []

    def type_prices(dialog):
        for texts in (("5", "0", "-1"), ("10", "0", "300"), ("5", "", "300"), ("5", "0", "300")):
            fill(dialog.rows[0], texts)
            fill([dialog.currency], ["kr"])
            press(dialog, "OK")
            errors.append(dialog.error.text() if dialog.isVisible() else "")

    with user.answering(type_prices):
        press(user.window.panel.terrain, "Prices…")
    assert ["must be from 0" in errors[0], "twice" in errors[1], "Row 1" in errors[2]] == [True] * 3
    assert not errors[3] and user.scenario.terrain.prices.masts[0] == (5, 0, 300)
    user.settle()
    assert user.answer.heading.text().endswith(" kr")
    (tmp_path / "mine.csv").write_text("height_m,station,relay\n12,£99,£200\n", "utf-8")

    def open_prices(dialog):
        press(dialog, "Open a file…")
        wait_until(lambda: dialog.currency.text() == "£")
        press(dialog, "OK")

    with user.answering(open_prices, choose_file(tmp_path / "mine.csv")):
        user.command("Prices of masts")
    assert user.scenario.terrain.prices == PriceList((Mast(12, 99, 200),), "£")
    with user.answering(lambda dialog: press(dialog, "Use no prices")):
        user.command("Prices of masts")
    plan = user.settle()
    assert plan.price is None and plan.goal.leaves_out and user.form.k.isVisible()


def test_new_prices_change_the_total_of_another_goal_and_not_its_relays(user):
    before = user.load(club(spend=None))
    assert user.answer.heading.text() == f"Relays needed · ${470 * len(before.relays):,}"
    prices = replace(user.scenario.terrain.prices, masts=(Mast(12, 0, 1000),))
    user.workspace.editor.set_prices(prices)
    after = user.settle()
    assert after.relays is before.relays and after.price == 1000 * len(after.relays)


def test_a_station_is_told_to_keep_its_mast(user):
    station = int(user.load(club(spend=None, cheapest=True)).raised[0])
    user.document.select(Selection(Kind.STATION, np.array([station])))

    def keep(dialog):
        QTest.keyClicks(dialog.findChildren(QLineEdit)[-1], "keep")
        dialog.accept()

    with user.answering(keep):
        user.command("Antenna and radio")
    assert user.scenario.stations.figure(GREATEST_HEIGHT)[station] == 0
    assert station not in user.settle().raised


def test_compare_shows_what_more_money_joins(user):
    user.load(club(spend=500))
    compare = user.open_view("compare")
    pump()
    wait_until(lambda: all(pane.runner.plan and not pane.runner.busy for pane in compare.panes))
    wait_until(lambda: compare.scoreboard.item(3, 6).text().endswith("stations"))
    assert all("the most for $" in pane.title.text() for pane in compare.panes)
    assert compare.scoreboard.item(0, 1).text().endswith("of 15")
    assert compare.scoreboard.item(3, 6).text().startswith("+")
    assert compare.scoreboard.item(0, 4).text() == f"${compare.panes[0].runner.plan.price:.0f}"


def test_the_sum_is_kept_while_another_goal_is_tried(user):
    user.load(club(spend=600))
    for mode in ("Cheapest", "Join the most"):
        press(user.form, mode)
    assert user.scenario.goal.spend == 600


def test_compare_shows_no_plan_of_the_scenario_before(user):
    user.load(read_file(examples()["Highlands and islands"]).scenario)
    compare = user.open_view("compare")
    wait_until(lambda: compare.panes and all(pane.runner.plan for pane in compare.panes))
    user.load(club())
    assert not any(pane.runner.outcome for pane in compare.panes)
    user.open_view("compare")
    assert np.ptp(compare.surface.picture.extent(), axis=0).max() < 1


def test_no_money_on_the_cheapest_plan_s_curve_joins_the_most_with_no_relay(user):
    user.load(club(spend=None, cheapest=True))
    curve = user.open_view("curve")
    wait_until(lambda: curve.lines and not curve.busy)
    at = curve.plot.getViewBox().mapViewToScene(QPointF(5.0, 8))
    QTest.mouseClick(curve.plot.viewport(), LEFT, PLAIN, curve.plot.mapFromScene(at))
    assert len(user.settle().left_out) == 10 and user.scenario.goal.leaves_out


def test_prices_with_three_decimals_come_through_the_dialog_and_the_sum_s_box(user):
    prices = PriceList((Mast(9.144, 1.125, 350.5),), "Rs.")
    user.load(club().with_terrain(prices=prices))
    with user.answering(lambda dialog: press(dialog, "OK")):
        user.command("Prices of masts")
    assert user.scenario.terrain.prices == prices and user.form.spend.valueFromText("Rs..5") == 0.5


def test_a_cheap_plan_with_marginal_links_offers_surer_ones(user):
    scenario = read_file(examples()["Grow a club mesh"]).scenario.asking(iterations=2)
    assert (user.load(scenario).grades(scenario.radio) == Grade.MARGINAL).any()
    wait_until(lambda: user.workspace.weak_points.outlook)
    press(user.answer, "Details")
    press(user.window, "Make the links surer")
    assert user.settle().margins(scenario.radio).min() >= 6 - 1e-6
