from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QPushButton

from tests.gui.driver import click_on, pump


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
