"""Surroundings, odds, own radios, any two sites and measured links, in the window."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QLabel, QLineEdit

from planner.drawing.selection import Kind, Selection
from planner.drawing.wording.field import outlook_sentences
from planner.gui.state.editing.row_order import Arrangement, row_order
from planner.gui.state.table_contents import contents_of
from planner.gui.studies.measured_window import MeasuredWindow
from planner.model.places.rules import Rules
from planner.model.places.site_figures import GAIN, SURROUNDINGS
from planner.model.places.sites import Role, Sites
from planner.model.question import Question
from planner.model.scenario import Scenario
from planner.stopping import NEVER
from planner.terrain.forecast import Forecast
from planner.terrain.radio import radio_named
from tests.elevation_files import srtm
from tests.gui.driver import (
    SHIFT,
    choose_file,
    click_on,
    drop,
    offered,
    pick,
    press,
    pressing,
    scenario_of,
    table,
    type_in_cell,
    type_into,
    wait_until,
)
from tests.gui.valleys import valleys
from tests.model.test_odds import chain
from tests.oracles.learning import most_likely


def card_of(user):
    user.settle()
    wait_until(lambda: not user.workspace.inspection.busy)
    (card,) = [card for card in user.window.profiles.cards if card.isVisible()]
    return card


def outlook_of(user):
    user.settle()
    wait_until(lambda: user.workspace.weak_points.outlook)
    return user.workspace.weak_points.outlook


def test_first_elevation_brings_the_local_radio_in_one_step(user, tmp_path):
    user.load(before := scenario_of([(-71.9, 44.1), (-71.88, 44.11)], geographic=True))
    drop(user, srtm(tmp_path / "N44W072.hgt"))
    user.settle()
    terrain = user.window.panel.terrain
    assert terrain.surroundings.currentText() == "Houses, 10 m"
    assert (
        terrain.radio.currentText() == "Meshtastic LongTurbo, US" and not user.window.notices.texts
    )
    user.keys("Ctrl+Z")
    assert user.scenario == before


def test_where_the_firmware_has_no_region_the_window_asks_for_the_radio(user, tmp_path):
    user.load(before := scenario_of([(36.8, -1.3), (36.82, -1.28)], geographic=True))
    kenya = srtm(tmp_path / "S02E036.hgt")
    with user.answering(pressing("Cancel")):
        drop(user, kenya)
    assert user.scenario == before

    def choose(dialog):
        assert any("no region for Kenya" in each.text() for each in dialog.findChildren(QLabel))
        dialog.findChild(QComboBox).setCurrentText("MeshCore, Europe (narrow)")
        press(dialog, "Use this radio")

    with user.answering(choose):
        drop(user, kenya)
    user.settle()
    assert user.scenario.ground and user.scenario.radio.preset == "meshcore-eu"
    assert user.scenario.question.algorithm == "best"
    assert "2 have no role, and are clients" in user.window.panel.terrain.caveat.text()


def test_noise_gain_and_dishes_are_set_beside_the_radio(user):
    plan = user.load(valleys(k=0, radio=radio_named("meshtastic-eu")))
    terrain, before = user.window.panel.terrain, plan.margins(user.scenario.radio)
    terrain.fold.set_open(True)
    type_into(terrain.boxes["noise"], 16)
    assert user.settle().margins(user.scenario.radio) - before == pytest.approx(-6)
    terrain.figures.set_open(True)
    type_into(terrain.boxes["transmit_gain"], 12)
    assert terrain.boxes["power"].value() == 17 and "comes down" in terrain.caveat.text()
    type_into(terrain.boxes["power"], 22)
    assert user.scenario.radio.power == 22 and "over the region's limit" in terrain.caveat.text()
    click_on(terrain.aimed)
    assert user.settle().forecast.is_blocked.any()
    assert "too near the ground for dishes" in user.answer.sentence.text()


def test_surroundings_are_chosen_by_name_or_figure_for_all_or_for_one_site(user):
    user.load(valleys())
    terrain = user.window.panel.terrain
    terrain.fold.set_open(True)
    pick(terrain.surroundings, "Tall forest")
    assert (
        user.scenario.terrain.surroundings == 20 and not terrain.boxes["surroundings"].isVisible()
    )
    pick(terrain.surroundings, "Another")
    type_into(terrain.boxes["surroundings"], "50 ft")
    assert user.scenario.terrain.surroundings == 15.24 and terrain.boxes["surroundings"].isVisible()
    type_in_cell(table(user, Kind.STATION), 1, 5, "open")
    assert user.scenario.stations.figure(SURROUNDINGS, 15).tolist() == [15, 0, 15]


def test_a_sites_own_gain_changes_its_margins_and_pins_a_relay(user):
    before = user.load(valleys(k=0)).margins(user.scenario.radio)
    type_in_cell(table(user, Kind.STATION), 2, 7, "6 dBd")
    plan = user.settle()
    assert plan.margins(user.scenario.radio) - before == pytest.approx(
        6.15 * (plan.links == 2).any(axis=1)
    )
    plan = user.load(valleys())
    type_in_cell(table(user, Kind.RELAY), 0, 7, "9")
    pins = user.scenario.rules.pins
    assert (pins.points == plan.relays).all() and pins.figure(GAIN) == [9]


def test_the_panel_gives_the_chance_and_offers_the_antenna_worth_raising(user):
    scenario = valleys(k=0, surroundings=10)
    scenario = replace(scenario, stations=scenario.stations.without(np.array([2])))
    plan = user.load(scenario.with_terrain(radio=replace(scenario.radio, power=-10)))
    assert -14 < plan.margins(user.scenario.radio)[0] < 0
    chance = outlook_of(user).odds.chance
    assert user.answer.chance.isVisible()
    assert user.answer.chance.text() == f"Chance that all join: about {round(10 * chance)} in 10"
    assert user.answer.sentence.text().endswith("The weakest is Ash – Birch.")
    press(user.answer, "Details")
    press(user.answer.details_pane, "Show the weakest link")
    assert "10 m instead of 5 m at Birch gains 14 dB." in card_of(user).finding.text().replace(
        "\xa0", " "
    )
    press(user.window, "Raise Birch to 10 m: +14 dB")
    assert outlook_of(user).odds.chance > chance and user.scenario.stations.heights(5).tolist() == [
        5,
        10,
    ]
    assert (
        user.answer.sentence.text().startswith("The link is")
        and offered(user) == "Show the weakest link"
    )


def test_any_two_sites_show_the_link_between_them(user):
    scenario = valleys()
    site = Sites.of(scenario.ground.points_of(np.array([[64.0, 8.0]])), ["Top"], "C", [30])
    plan = user.load(replace(scenario, rules=Rules(candidates=site)))
    ash, birch, cedar = user.scenario.stations.points
    for one, other, title, masts in (
        (cedar, birch, "Birch – Cedar", (5, 5)),
        (ash, site.points[0], "Ash – Top", (5, 30)),
        (plan.relays[0], birch, "Birch – R1", (5, 10)),
    ):
        user.click(one)
        user.click(other, SHIFT)
        assert card_of(user).plot.section.link.profile.masts == masts
        assert user.window.profiles.title.text() == title


def test_without_elevation_a_site_of_another_kind_takes_the_selection(user):
    plan = user.load(Scenario(Sites.of([(0, 0), (10, 0)]), Question.of(1)))
    user.click(user.scenario.stations.points[0])
    user.click(plan.relays[0], SHIFT)
    assert user.document.selection.of(Kind.RELAY).tolist() == [0]


def test_links_sort_by_their_chance_and_not_by_its_words(user):
    plan = user.load(valleys(k=0))
    plan = replace(plan, forecast=Forecast.of(np.array([100.0, 200.0])))
    links = contents_of(Kind.LINK, user.scenario, plan)
    column = links.headings.index("Chance")
    rows = row_order(links, Arrangement(column), NEVER)
    assert [links.text(row, column) for row in rows] == ["under 1 in 10", "over 9 in 10"]


def entering(text):
    def answer(dialog):
        if text is None:
            click_on(dialog.findChild(QCheckBox))
        else:
            dialog.findChild(QLineEdit).clear()
            QTest.keyClicks(dialog.findChild(QLineEdit), text)
        press(dialog, "OK")

    return answer


def test_a_measurement_is_typed_changed_and_taken_back(user):
    plan = user.load(valleys())
    link = int(np.flatnonzero((plan.links == 3).any(axis=1))[0])
    user.document.select(Selection(Kind.LINK, np.array([link])))
    card_of(user)
    with user.answering(entering("12"), entering("-112")):
        click_on(user.window.profiles.measure)
    assert user.scenario.terrain.measurements.losses == [138] and len(user.scenario.rules.pins) == 1
    assert 138 in user.settle().losses.round(6)
    user.keys("Ctrl+Z")
    assert user.scenario == valleys().with_terrain(ground=user.scenario.ground)

    user.settle()
    user.document.select(Selection(Kind.STATION, np.array([0, 1])))
    for text, expected in (
        ("130 dB", "By its measurement, −104 dBm"),
        (None, "It did not work when tried · chance under 1 in 10"),
    ):
        with user.answering(entering(text)):
            user.keys("Ctrl+M")
        assert (
            expected in card_of(user).expected.text()
            and len(user.scenario.terrain.measurements) == 1
        )
    with user.answering(entering(None)):
        user.keys("Ctrl+M")
    assert not len(user.scenario.terrain.measurements)


def test_imported_links_correct_the_rest_and_show_on_the_map_and_in_a_plot(user, tmp_path):
    before = user.load(valleys(k=0))
    near = before.losses.min()
    (tmp_path / "heard.csv").write_text(f"from,to,loss\nAsh,Birch,{near + 24}\nAsh,Oak,100\n")
    with user.answering(choose_file(tmp_path / "heard.csv")):
        user.command("Measured links")
    offset, terms = most_likely([0, 1], [24])
    added = sorted(user.settle().losses - before.losses)
    assert added == pytest.approx([offset + terms[0], 24], abs=0.01)
    assert "Added 1 measurement.\nRefused 1 row" in user.window.notices.texts[0]
    wait_until(lambda: user.canvas.picture.agreement)
    assert user.window.panel.terrain.correction.text() == "1 measurement · losses +9.0 dB"
    middle = user.scenario.stations.points[:2].mean(axis=0)
    assert user.colour_at(middle) == user.canvas.frame.colours.bottleneck
    user.command("Measured against predicted")
    window = user.window.findChild(MeasuredWindow)
    assert "24.0 dB more than predicted" in window.summary.text()
    x, y = window.plot.listDataItems()[0].getData()
    assert [*x, *y] == pytest.approx([near, near + 24])
    press(window, "Remove all")
    assert (user.settle().losses == before.losses).all() and user.canvas.picture.agreement is None


def test_a_standing_repeater_is_not_joined_for_its_own_sake(user):
    user.load(valleys(k=0))
    user.context_menu(user.scenario.stations.points[2], "This repeater may be left unused")
    assert user.scenario.stations.roles[2] == Role.STANDING
    assert user.settle().links.tolist() == [[0, 1]] and outlook_of(user).odds.chance > 0.9


def test_links_that_do_not_join_the_stations_give_no_hops_and_no_false_remedy(user):
    user.load(valleys(k=0))
    outlook_of(user)
    assert user.answer.details.facts["Most hops"] == "not joined"
    assert (
        user.answer.details.basis.text()
        == "The links of up to 147.0 dB do not join Cedar to the rest."
    )
    scenario = valleys(metric="terrain", algorithm="best", max_loss=147.0)
    site = Sites.of(scenario.ground.points_of(np.array([[12.0, 8.0]])), prefix="C")
    assert user.load(replace(scenario, rules=Rules(candidates=site, only_candidates=True))) is None
    assert offered(user).startswith("Show the best found, 1")


def test_the_card_and_the_report_name_the_setting_that_a_plan_needs(user):
    asked, plan = chain(5)
    user.load(asked)
    wait_until(lambda: "hop limit to 4" in user.answer.sentence.text())
    assert "hop limit to 4" in " ".join(outlook_sentences(asked, plan))
