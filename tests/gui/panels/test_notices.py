import json
import threading

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QPushButton

from planner.gui.commands import loading
from planner.model.doubts.suspects import suspects
from tests.gui.driver import choose_file, click_on, pump, scenario_of, wait_until


def test_a_button_stays_put_while_other_notices_come_and_go(user):
    notices, window, pressed = user.window.notices, user.window, []
    notices.tell("Older")
    notices.post("Newer", {"Mend": lambda: pressed.append(True)})
    pump()
    mend, gap = (
        notices.findChild(QPushButton),
        notices.mapTo(window, QPoint(40, notices.height() - 20)),
    )
    at = mend.mapTo(window, mend.rect().center())
    notices.dismiss("Older")
    pump()
    assert window.childAt(at) is mend and window.childAt(gap) is notices
    for text in ("Too long for the gap. " * 20, "Short"):
        notices.post(text)
        pump()
        assert window.childAt(at) is mend
    assert window.childAt(gap).text() == "Short"
    click_on(mend)
    assert pressed and "Newer" not in notices.texts


def test_an_imports_notice_goes_when_that_import_is_undone(user, tmp_path):
    ring, notices = [[47, 10], [47.01, 10], [47.01, 10.01], [47, 10]], user.window.notices
    path = tmp_path / "far.geojson"
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    user.load(scenario_of([(10, 47), (10.1, 47)], geographic=True, algorithm="best"))
    with user.answering(choose_file(path)):
        user.command("Keep-out zones")
    wait_until(lambda: user.scenario.rules.zones)
    (warning,) = notices.texts
    notices.post("About no edit")
    user.click((20, 30))
    assert len(user.scenario.stations) == 3
    for left in ([warning, "About no edit"], ["About no edit"]):
        user.keys("Ctrl+Z")
        pump()
        assert notices.texts == left
    assert not user.scenario.rules.zones


@pytest.mark.parametrize("undone", [False, True])
def test_sites_that_were_undone_while_being_checked_get_no_warning(user, monkeypatch, undone):
    may_end = threading.Event()
    monkeypatch.setattr(loading, "suspects", lambda *sites: may_end.wait() and suspects(*sites))
    user.load(scenario_of([], geographic=True))
    QApplication.clipboard().setText("lon,lat\n47,-1\n47.1,-1\n")
    user.command("Paste")
    wait_until(lambda: len(user.scenario.stations))
    if undone:
        user.keys("Ctrl+Z")
    may_end.set()
    user.settle()
    assert any("swap" in text for text in user.window.notices.texts) != undone
