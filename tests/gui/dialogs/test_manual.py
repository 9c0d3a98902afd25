from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from planner.gui.dialogs.manual import Manual
from tests.gui.driver import LEFT, PLAIN, press, pump, wait_until


def opened(user):
    user.keys("F1")
    manual = user.window.findChild(Manual)
    manual.activateWindow()
    wait_until(manual.isActiveWindow)
    return manual


def test_a_search_lists_sections_and_marks_the_words(user):
    manual = opened(user)
    pages = manual.contents.count()
    QTest.keyClicks(manual.search, "street TILES")
    assert manual.contents.item(0).text() == "The outline and street tiles"
    QTest.keyClick(manual.search, Qt.Key.Key_Return)
    assert manual.page.toPlainText().startswith("Maps") and manual.page.verticalScrollBar().value()
    marked = {mark.cursor.selectedText().lower() for mark in manual.page.extraSelections()}
    assert marked == {"street", "tiles"}
    QTest.keyClicks(manual.search, "zzz")
    assert manual.contents.count() == 0
    manual.search.clear()
    assert manual.contents.count() == pages and manual.contents.currentItem().text() == "Maps"


def test_back_returns_from_a_link_to_the_place_that_was_being_read(user):
    manual = opened(user)
    page, contents = manual.page, manual.page.toPlainText()
    assert not manual.back.isEnabled()
    manual.show_heading("The outline and street tiles")
    link = page.document().find("see Elevation")
    link.setPosition(link.position() - 3)
    page.setTextCursor(link)
    scrolled = page.verticalScrollBar().value()
    QTest.mouseClick(page.viewport(), LEFT, PLAIN, page.cursorRect().center())
    assert page.toPlainText().startswith("Elevation")
    press(manual, "Back")
    pump()
    assert (
        page.toPlainText().startswith("Maps") and page.verticalScrollBar().value() == scrolled > 0
    )
    user.keys("Alt+Left")
    assert page.toPlainText() == contents
