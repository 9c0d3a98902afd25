"""A running mesh in the window: from its dropped export to the next repeater."""

import json

import numpy as np
import pytest
from PySide6.QtWidgets import QLineEdit

from planner.drawing.layers.legend import Legend
from planner.drawing.selection import Kind, Selection
from planner.model.places.site_figures import HEIGHT
from tests.files.live_mesh import exports
from tests.files.live_mesh.test_live_mesh import UNPLACED
from tests.files.samples import ridge
from tests.gui.driver import SHIFT, click_on, drop, offered, press, pressing, wait_until


@pytest.fixture
def opened(user, tmp_path):
    def opened(*texts, ground=True):
        paths = [tmp_path / f"{number}.txt" for number in range(len(texts) or 1)]
        for path, text in zip(paths, texts or [exports.info()], strict=True):
            path.write_text(text)
        drop(user, *paths)
        wait_until(lambda: len(user.scenario.stations))
        if ground:
            user.workspace.editor.change_terrain("add elevation", ground=ridge())
        return user.settle()

    return opened


def legend_of(user):
    return [text for _, text in Legend([user.canvas.frame], 2000).entries]


def test_two_dropped_files_are_one_mesh_as_it_stands(user, opened):
    plan = opened(*map(json.dumps, exports.corescope()[::-1]), ground=False)
    assert (user.answer.figure.text(), len(plan.relays)) == ("3 of 4", 0)
    wait_until(lambda: "hangs on Mill" in user.answer.sentence.text())
    assert user.answer.sentence.text().startswith("One group of 3; 1 alone.")
    assert "Heard" in legend_of(user) and "Bottleneck" not in legend_of(user)
    assert user.scenario.radio.preset == "meshcore-eu"


def test_the_own_radio_is_placed_by_a_click_or_by_typing(user, opened):
    opened(exports.info(UNPLACED), ground=False)

    def type_position(text):
        return lambda dialog: (dialog.findChild(QLineEdit).setText(text), press(dialog, "OK"))

    with user.answering(type_position("here"), type_position("48.05, 11.11")):
        press(user.window.notices, "Type its position…")
    assert user.settle().is_heard.sum() == 2 and user.scenario.stations.name(3) == "Mill"
    with user.answering(pressing("Discard")):
        opened(exports.info(UNPLACED), ground=False)
    user.settle()
    press(user.window.notices, "Leave out 1 stale node")
    press(user.window.notices, "Click it on the map")
    user.click((11.11, 48.055))
    assert user.scenario.stations.points[2] == pytest.approx([11.11, 48.055], abs=1e-3)
    assert not len(user.settle().left_out) and user.workspace.picking is None


def test_what_is_outside_the_view_can_be_left_out(user, opened):
    opened(exports.info([*exports.NODES, (16, "Abroad", 2.0, 41.0)]), ground=False)
    user.canvas.look(user.canvas.view.fitted(user.scenario.stations.points[:4]))
    press(user.window.notices, "Leave out what is outside the view")
    assert "Abroad" not in user.scenario.stations.names and user.settle().is_heard.sum() == 2


def test_a_next_repeater_is_one_click_and_so_is_another_in_its_place(user, opened):
    opened()
    form, repeaters = user.window.panel.mesh, user.workspace.next_repeaters
    click_on(form.find_next)
    wait_until(lambda: repeaters.found)
    found = repeaters.found
    assert form.places[0].text().startswith("A: Joins 1") and not len(user.scenario.rules.pins)
    for row in (0, 1):
        click_on(form.places[row])
        assert user.settle().relays.tolist() == [found[row].place.tolist()]
        assert (
            user.answer.figure.text() == "4 of 4" and "It joins Beyond." in form.about_place.text()
        )
    assert "Predicted" in legend_of(user)
    user.command("Undo")
    user.settle()
    assert repeaters.found is found and [it.isChecked() for it in form.places[:2]] == [True, False]
    user.workspace.editor.delete(Selection(Kind.STATION, np.array([3])))
    wait_until(lambda: repeaters.found and repeaters.found is not found)
    assert form.places[0].text().startswith("A: Covers")


def test_pointing_moves_nothing_and_can_add_the_house_on_the_mast_that_it_needs(user, opened):
    opened()
    click_on(user.form.mode.buttons["range"])
    plan, scenario, form = user.settle(), user.scenario, user.window.panel.mesh
    user.keys("P")
    user.click((11.105, 48.045))
    wait_until(lambda: user.workspace.pointer.answer)
    assert "It should reach" in form.about_point.text() and form.about_point.isVisible()
    assert user.scenario is scenario and user.runner.plan is plan
    user.workspace.editor.change_radio(noise=38.0)
    click_on(user.form.mode.buttons["stands"])
    user.settle()
    user.context_menu((11.11, 48.04), "Will this place connect?")
    wait_until(lambda: "would do" in form.about_point.text())
    mast = user.workspace.pointer.answer.enough.height
    click_on(form.add_station)
    assert user.scenario.stations.figure(HEIGHT)[4] == mast > 5 and 4 not in user.settle().left_out
    assert not form.about_point.isVisible()


def test_groups_that_do_not_hear_each_other_are_parted_and_that_can_be_forgotten(user, opened):
    opened(exports.info([*exports.NODES[:3], (14, "Near", 11.1, 48.04)]))
    assert user.answer.figure.text() == "4 of 4"
    user.click((11.1, 48.04))
    user.click((11.11, 48.05), SHIFT)
    click_on(user.window.panel.mesh.apart)
    wait_until(lambda: not user.scenario.stations.heard.works.all())
    assert user.settle().left_out.tolist() == [3] and "Do not hear each other" in legend_of(user)
    user.command("Forget which groups are apart")
    assert not len(user.settle().left_out)


@pytest.mark.parametrize("ground", [False, True])
def test_every_view_and_goal_can_be_reached_from_it_and_back(user, opened, ground):
    opened(ground=ground)
    for name in ("compare", "curve", "steps", "plan"):
        view = user.open_view(name)
        wait_until(lambda view=view: not getattr(view, "busy", False))
        view.grab()
    user.workspace.editor.ask_for(iterations=5)
    for mode, button in user.form.mode.buttons.items():
        if button.isVisible():
            click_on(button)
            assert user.settle() and user.scenario.goal.mode == mode
            click_on(user.form.mode.buttons["stands"])
            assert user.settle().left_out.tolist() == [3]
    user.workspace.editor.ask_for(as_it_stands=False, max_loss=None, k=0)
    user.settle()
    assert offered(user) == "Show it as it stands"


def test_its_links_may_be_dropped_after_its_nodes(user, opened, tmp_path):
    nodes, graph = map(json.dumps, exports.corescope())
    opened(nodes, ground=False)
    assert "add that file too" in " ".join(user.window.notices.texts)
    (tmp_path / "graph.json").write_text(graph)
    drop(user, tmp_path / "graph.json")
    wait_until(lambda: len(user.scenario.stations.heard))
    assert user.settle().is_heard.sum() == 2


def test_an_edit_to_a_heard_station_corrects_it_unless_the_user_says_that_it_is_new(user, opened):
    opened()
    editor, farm = user.workspace.editor, np.array([1])
    editor.set_figures(Kind.STATION, farm, {HEIGHT: 20.0})
    assert 20 in user.scenario.path_loss.evidence.heights
    press(user.window.notices, "No, the mast is new")
    assert (user.scenario.path_loss.evidence.heights == 5).all()
    editor.change("move", stations=user.scenario.stations.moved(farm, np.array([[11.18, 48.02]])))
    press(user.window.notices, "No, forget its links")
    assert user.settle().is_heard.sum() == 1


def test_with_no_station_in_view_none_is_left_out_and_with_none_at_all_nothing_fails(user, opened):
    opened()
    user.canvas.look(user.canvas.view.fitted(np.array([[20.0, 20], [21, 21]])))
    user.window.commands.mesh.keep_the_view()
    assert len(user.scenario.stations) == 4
    user.workspace.editor.delete(Selection(Kind.STATION, np.arange(4)))
    user.settle()
    assert not (user.runner.current and user.runner.current.error)
