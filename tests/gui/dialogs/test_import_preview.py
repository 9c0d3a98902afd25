import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog

from planner.files.opening import read_file
from planner.files.site_list import AmbiguousTableError, ImportOptions
from planner.gui.dialogs import import_preview
from planner.gui.dialogs.import_preview import ImportPreview
from planner.gui.state.tasks import finish_all
from tests.files.readers.layers.test_layers import FOLDERS
from tests.files.samples import archive, workbook


@pytest.fixture
def preview(qtbot, tmp_path):
    def preview(content):
        path = tmp_path / "sites"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            first = read_file(path)
        except AmbiguousTableError as error:
            first = error
        dialog = ImportPreview(path, ImportOptions(), first)
        qtbot.addWidget(dialog)
        dialog.show()
        return dialog

    yield preview
    finish_all()


def choose(qtbot, box, text):
    box.showPopup()
    view = box.view()
    view.setCurrentIndex(view.model().index(box.findText(text), 0))
    qtbot.keyClick(view, Qt.Key.Key_Return)
    assert box.currentText() == text


def click(qtbot, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def points_of(qtbot, dialog):
    qtbot.waitUntil(dialog.import_button.isEnabled, timeout=20_000)
    return dialog.site_list.sites.points.tolist()


def test_shows_the_guess_and_enter_accepts_it(qtbot, preview):
    dialog = preview("id;Lat;Lon;Name\n1;48,1;11,5;<b>x\n2;;;Lost\n3;48,2;11,6;B\n")
    boxes = (dialog.name, dialog.x_column, dialog.y_column)
    assert [box.currentText() for box in boxes] == ["Name", "Lon", "Lat"]
    assert dialog.surface.value == "degrees" and not dialog.sheet.isVisible()
    assert dialog.rows.model().index(0, 3).data() == "<b>x"
    assert "row 3 ('Lost')" in dialog.notices.toPlainText()
    assert dialog.summary.text() == "2 sites on the map" and len(dialog.plot.dots) == 2
    assert not dialog.grab().isNull()
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert dialog.result() == QDialog.DialogCode.Accepted
    assert dialog.site_list.sites.names.tolist() == ["<b>x", "B"]


def test_an_ambiguous_table_is_settled_by_columns_and_a_grid(qtbot, preview):
    dialog = preview("a,b,c\n7,0,500000\n")
    assert not dialog.import_button.isEnabled()
    assert "Choose the columns." in dialog.problem.text()
    choose(qtbot, dialog.x_column, "c")
    choose(qtbot, dialog.y_column, "b")
    assert points_of(qtbot, dialog) == [[500_000, 0]] and not dialog.problem.isVisible()
    click(qtbot, dialog.surface.buttons["grid"])
    assert dialog.site_list is None and "EPSG" in dialog.problem.text()
    qtbot.keyClicks(dialog.epsg, "32631")
    assert points_of(qtbot, dialog)[0] == pytest.approx([3, 0])
    choose(qtbot, dialog.name, "a")
    points_of(qtbot, dialog)
    assert dialog.site_list.geographic and dialog.site_list.sites.name(0) == "7"


@pytest.mark.parametrize("text", ["lat,lon\n48.5,11.5\n", 'latlon\n"48.5, 11.5"\n'])
def test_swap(qtbot, preview, text):
    dialog = preview(text)
    for wanted in ([48.5, 11.5], [11.5, 48.5]):
        click(qtbot, dialog.swap)
        assert points_of(qtbot, dialog) == [wanted]


def test_sheet_and_surface(qtbot, preview):
    dialog = preview(workbook(One=[["x", "y"], [1, 2]], Two=[["n", "y", "x"], ["A", 95, 4]]))
    choose(qtbot, dialog.sheet, "Two")
    assert points_of(qtbot, dialog) == [[4, 95]]
    click(qtbot, dialog.surface.buttons["degrees"])
    qtbot.waitUntil(dialog.problem.isVisible)
    assert "swapped" in dialog.problem.text() and dialog.site_list is None
    click(qtbot, dialog.swap)
    assert points_of(qtbot, dialog) == [[95, 4]] and dialog.site_list.geographic


def test_antenna_heights_are_chosen_and_labelled_above_ground(qtbot, preview):
    assert not preview("name,lat,lon\nA,48.1,11.5\n").height_column.isVisible()
    assert not preview("name,x,y,z\nA,1,2,3\n").height_column.isVisible()
    dialog = preview("name,lat,lon,Height (ft),Mast height\nA,48.1,11.5,100,12\n")
    box = dialog.height_column
    assert box.isVisible() and "above ground" in box.accessibleName()
    assert box.currentText() == "Mast height" and dialog.site_list.sites.heights(5) == [12]
    for text, height in (("Height (ft)", 30.48), ("None", 5)):
        choose(qtbot, box, text)
        points_of(qtbot, dialog)
        assert dialog.site_list.sites.heights(5) == [height]


def test_decimal_mark_and_encoding(qtbot, preview):
    dialog = preview('name,x,y\nè,"1,200",5\n'.encode("cp1252"))
    choose(qtbot, dialog.mark, "Point: 1.5")
    choose(qtbot, dialog.encoding, "Central European")
    assert points_of(qtbot, dialog) == [[1200, 5]]
    assert dialog.site_list.sites.name(0) == "č"


def test_a_slow_read_neither_blocks_nor_overrides_a_later_choice(qtbot, preview, monkeypatch):
    dialog, release = preview("x,y\n1,2\n"), threading.Event()

    def held_back(path, options, _):
        assert threading.current_thread() is not threading.main_thread()
        if options.x_column == 1:
            release.wait(20)
        return read_file(path, options)

    monkeypatch.setattr(import_preview, "read_file", held_back)
    click(qtbot, dialog.swap)
    assert not dialog.import_button.isEnabled()
    click(qtbot, dialog.swap)
    assert points_of(qtbot, dialog) == [[1, 2]]
    release.set()
    for thread in threading.enumerate():
        if thread.name == "task":
            thread.join(20)
    qtbot.wait(10)
    assert points_of(qtbot, dialog) == [[1, 2]]


def test_a_layer_offers_its_folders_and_names(qtbot, preview):
    dialog = preview(FOLDERS)
    assert dialog.layer.currentText() == "All" and len(points_of(qtbot, dialog)) == 3
    assert not dialog.x_column.isVisible() and dialog.name.currentText() == "name"
    choose(qtbot, dialog.layer, "Trip/Pubs")
    assert points_of(qtbot, dialog) == [[3, 50]]
    choose(qtbot, dialog.name, "None")
    click(qtbot, dialog.swap)
    assert points_of(qtbot, dialog) == [[50, 3]] and dialog.site_list.sites.name(0) == "S1"


def test_a_file_is_chosen_from_an_archive(qtbot, preview):
    dialog = preview(archive({"a.csv": "x,y\n1,2", "b.kml": FOLDERS}))
    assert dialog.site_list is None and "Choose one" in dialog.problem.text()
    for name, count in (("b.kml", 3), ("a.csv", 1)):
        choose(qtbot, dialog.layer, name)
        assert len(points_of(qtbot, dialog)) == count


def test_latitude_comes_first_and_x_comes_first(qtbot, preview):
    for text, latitude_first in (("lon,lat\n11.5,48.5", True), ("y,x\n1,2", False)):
        dialog = preview(text)
        x, y = (box.mapTo(dialog, box.pos()).x() for box in (dialog.x_column, dialog.y_column))
        assert (y < x) == latitude_first
        assert dialog.rows.horizontalHeader().logicalIndex(0) == 1


def test_it_fits_a_small_screen_with_every_control_shown(qtbot, preview):
    rows = [["name", "x", "y", "Mast height"], ["A", 1, 2, 3], ["Lost"]]
    dialog = preview(archive({"a.xlsx": workbook(A=rows, B=rows), "b.csv": "x"}))
    choose(qtbot, dialog.layer, "a.xlsx")
    points_of(qtbot, dialog)
    click(qtbot, dialog.surface.buttons["grid"])
    qtbot.keyClicks(dialog.epsg, "3857")
    points_of(qtbot, dialog)
    assert dialog.screen().availableGeometry().height() > dialog.height()
    least = dialog.minimumSizeHint()  # 1920 x 1080 at 200% is 960 x 540, less a task and title bar
    assert least.width() <= 944 and least.height() <= 452


def test_the_column_of_roles_can_be_chosen(qtbot, preview):
    dialog = preview("name,lat,lon,Type,Use\nA,48.1,11.5,Repeater,house\nB,48.2,11.5,House,gw\n")
    assert dialog.role_column.currentText() == "Type"
    for column, roles in (("Use", [2, 1]), ("None", [-1, -1]), ("Type", [0, 2])):
        choose(qtbot, dialog.role_column, column)
        points_of(qtbot, dialog)
        assert dialog.site_list.sites.roles.tolist() == roles
