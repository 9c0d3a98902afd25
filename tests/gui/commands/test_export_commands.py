import csv
from xml.etree import ElementTree

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage

import planner
from planner.drawing.export.report.maps import whole_view
from planner.gui.state.tiles import TileServer, tiles_in_view
from tests.drawing.test_report import needs_poppler, text_of
from tests.gui.canvas.test_map import MUNICH, server  # noqa: F401
from tests.gui.driver import SQUARE, choose_file, click_on, scenario_of, type_into, wait_until


def export(user, command, path):
    with user.answering(choose_file(path)):
        user.command(command)
    user.settle()
    return path


def words_of(drawing):
    return " ".join(each.text for each in ElementTree.parse(drawing).iterfind(".//{*}text"))


def test_the_budget_curve_goes_out_as_a_picture_and_a_table(user, tmp_path):
    user.load(scenario_of(k=2))
    assert not user.window.menus.actions["Budget curve CSV"].isEnabled()
    view = user.open_view("curve")
    type_into(view.most, 4)
    wait_until(lambda: not view.busy)
    words = words_of(export(user, "SVG drawing", tmp_path / "curve.svg"))
    assert "Budget curve" in words and "Bottleneck (m)" in words and "Station" not in words
    picture = QImage(str(export(user, "PNG picture", tmp_path / "curve.png")))
    assert picture.width() == 2 * view.plot.viewport().width()

    export(user, "Budget curve CSV", tmp_path / "curve.csv")
    rows = list(csv.DictReader((tmp_path / "curve.csv").read_text("utf-8-sig").splitlines()))
    assert [row["Relays"] for row in rows] == list("01234")
    quick = [float(row["Ratio 2 (steinerized) (m)"]) for row in rows]
    assert quick == pytest.approx([planner.solve(SQUARE, k).bottleneck for k in range(5)])
    assert [bool(row["Exact (m)"]) for row in rows] == [True, True, True, False, False]
    assert all(float(row["Lower bound (m)"]) <= float(row["Best (m)"]) + 1e-6 for row in rows)


def test_step_through_goes_out_as_the_step_that_shows(user, tmp_path):
    user.load(scenario_of(k=3))
    view = user.open_view("steps")
    wait_until(lambda: view.step and not view.busy)
    click_on(view.next)
    wait_until(lambda: len(view.step.plan.relays) == 1 and not view.busy)
    words = words_of(export(user, "SVG drawing", tmp_path / "step.svg"))
    assert view.story.text() in words and "R1" in words and "R3" not in words


@needs_poppler
@pytest.mark.parametrize("status", [200, 403])
def test_a_zoomed_view_s_report_has_streets_all_over_or_none(user, tmp_path, server, status):  # noqa: F811
    user.load(scenario_of(MUNICH, geographic=True, k=2))
    user.wheel(QPoint(50, 50), 20)
    user.workspace.tiles.use(TileServer(server.address))
    wait_until(lambda: len(user.canvas.frame.basemap.tiles) == len(tiles_in_view(user.canvas.view)))
    server.status = status
    text = text_of(export(user, "PDF report", tmp_path / "a.pdf"))
    assert all(name in text.partition("Sites")[0] for name in ("S1", "S2", "S3", "R1", "R2"))
    whole = {
        "/{}/{}/{}.png".format(*tile) for tile in tiles_in_view(whole_view(user.canvas.picture))
    }
    if status == 200:
        assert whole <= {path for path, _ in server.asked}
        assert "© OpenStreetMap contributors, ODbL, openstreetmap.org/copyright" in text
    else:
        assert "OpenStreetMap" not in text and "Natural Earth" in text


@needs_poppler
def test_an_untitled_scenario_s_report_is_called_after_its_file(user, tmp_path):
    user.document.replace(scenario_of(k=2), "Untitled")
    user.settle()
    text = text_of(export(user, "PDF report", tmp_path / "Gorham mesh.pdf"))
    assert text.strip().startswith("Gorham mesh") and "Untitled" not in text
    user.load(scenario_of(k=2))
    assert text_of(export(user, "PDF report", tmp_path / "a.pdf")).strip().startswith("Test")
