"""Works the real window with mouse and key events, as a user would."""

import threading
import time
import warnings
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QContextMenuEvent, QDragEnterEvent, QDropEvent, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit, QMessageBox

from planner.geometry.surface import surface_for
from planner.gui.window import MainWindow
from planner.model.judging.checker import undeclared_faults
from planner.model.places.sites import Sites
from planner.model.question import Question
from planner.model.scenario import Scenario

LEFT = Qt.MouseButton.LeftButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
SQUARE = [(0, 0), (900, 0), (900, 600), (0, 600), (450, 900)]


def scenario_of(points=SQUARE, names=None, geographic=False, **question):
    """With an iteration limit, so that `best` is quick and repeats."""
    question = Question.of(**{"iterations": 50, **question})
    return Scenario(
        Sites.of(points, names), question, surface_for(geographic), "km" if geographic else "m"
    )


def pump():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, seconds=400):
    """The limit is long enough for a first compile; it only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    pump()
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        time.sleep(0.001)
        pump()


def press(container, text):
    """Click the visible button with this text."""
    (button,) = [
        button
        for button in container.findChildren(QAbstractButton)
        if button.text().replace("&", "") == text and button.isVisible()
    ]
    click_on(button)


def click_on(button):
    assert button.isEnabled() and button.isVisible()
    QTest.mouseClick(button, LEFT, PLAIN, QPoint(8, button.height() // 2))


def offered(user):
    """The next step that the answer's card offers, if any."""
    step = user.answer.next_step
    return step.text() if step.isVisible() else ""


def type_into(box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, str(text))
    QTest.keyClick(box, Qt.Key.Key_Tab)


def pick(combo, text):
    """Open the list, and click the entry that starts with `text`."""
    QTest.mouseClick(combo, LEFT)
    view = combo.view()
    index = combo.model().index(combo.findText(text, Qt.MatchFlag.MatchStartsWith), 0)
    view.setCurrentIndex(index)
    QTest.keyClick(view, Qt.Key.Key_Return)
    # Offscreen, no window manager gives the focus back after a popup.
    combo.activateWindow()
    wait_until(combo.isActiveWindow)


def table(user, kind):
    tables = user.window.tables
    if not user.window.preferences.is_on("tables"):
        user.command("Tables")
    tables.setCurrentWidget(tables.views[kind])
    tables.refresh()
    return tables.views[kind]


def click_cell(view, row, column):
    view.scrollTo(view.model().index(row, column))
    at = view.visualRect(view.model().index(row, column)).center()
    QTest.mouseClick(view.viewport(), LEFT, PLAIN, at)
    pump()


def column_of(view, column):
    model = view.model()
    return [model.index(row, column).data() for row in range(model.rowCount())]


def click_heading(view, column):
    header = view.horizontalHeader()
    at = QPoint(header.sectionViewportPosition(column) + 12, header.height() // 2)
    QTest.mouseClick(header.viewport(), LEFT, PLAIN, at)
    pump()


def type_in_cell(view, row, column, text):
    click_cell(view, row, column)
    QTest.keyClick(view, Qt.Key.Key_F2)
    editor = QApplication.focusWidget()
    QTest.keyClicks(editor, text)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    pump()


def choose_file(path):
    def answer(dialog):
        assert isinstance(dialog, QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    return answer


def drop(user, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    given = Qt.DropAction.CopyAction, data, LEFT, PLAIN
    with warnings.catch_warnings(category=DeprecationWarning, action="ignore"):
        entering = QDragEnterEvent(QPoint(600, 300), *given)  # the one form that every Qt 6 has
    QApplication.sendEvent(user.window, entering)
    QApplication.sendEvent(user.window, QDropEvent(QPointF(600, 300), *given))


def pressing(text):
    return lambda dialog: press(dialog, text)


class Driver:
    def __init__(self, storage):
        self.window = MainWindow(storage)
        self.workspace, self.canvas = self.window.workspace, self.window.views.plan_view
        self.document, self.runner = self.workspace.document, self.workspace.runner
        self.form, self.answer = self.window.panel.form, self.window.panel.answer
        self.messages = []  # the text of every message box so far
        self._answers, self._failures = [], []
        self._dialog_watch = QTimer(interval=2, timeout=self._answer_dialog)
        self._dialog_watch.start()
        self.window.resize(1366, 740)
        self.window.show()
        self.focus()
        self.runner.request(self.scenario)

    @property
    def scenario(self):
        return self.document.scenario

    def focus(self):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)

    def load(self, scenario):
        self.document.replace(scenario, "Test")
        return self.settle()

    def settle(self):
        """Wait for all work; the plan, if there is one, must then answer the scenario."""
        wait_until(lambda: not (self.window.activity.busy or self.runner.busy))
        assert self.runner.current is not None
        plan = self.runner.plan
        assert self.canvas.picture.plan is plan
        if plan:
            assert undeclared_faults(self.scenario, plan) == []
        return plan

    def leave(self):
        self._dialog_watch.stop()
        self.window.shut_down()
        self.window.deleteLater()
        pump()
        assert not self._failures
        assert not [thread for thread in threading.enumerate() if thread.name == "task"]

    @contextmanager
    def answering(self, *answers):
        """Each answer deals with the next modal dialog. Any other dialog fails the test."""
        self._answers += answers
        yield
        wait_until(lambda: not (self._answers or QApplication.activeModalWidget()), 60)
        assert not self._failures
        if self.window.isVisible():
            self.focus()

    def keys(self, sequence):
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(sequence))
        pump()

    def command(self, text):
        action = self.window.menus.actions[text]
        assert action.isEnabled(), action.toolTip()
        action.trigger()
        pump()

    def open_view(self, name):
        click_on(self.window.view_switch.buttons[name])
        pump()
        return self.window.views.currentWidget()

    def pixel(self, place, canvas=None):
        (x,), (y,) = (canvas or self.canvas).view.pixels(np.array([place], float))
        return QPoint(round(x), round(y))

    def click(self, place, modifier=PLAIN, canvas=None):
        QTest.mouseClick(canvas or self.canvas, LEFT, modifier, self.pixel(place, canvas))
        pump()

    def drag(self, start, end, modifier=PLAIN, canvas=None, midway=None):
        canvas = canvas or self.canvas
        start, end = self.pixel(start, canvas), self.pixel(end, canvas)
        QTest.mousePress(canvas, LEFT, modifier, start)
        for step in range(1, 5):
            QTest.mouseMove(canvas, start + (end - start) * (step / 4))
            pump()
            if midway and step == 2:
                midway()
        QTest.mouseRelease(canvas, LEFT, modifier, end)
        pump()

    def wheel(self, at, notches, canvas=None):
        event = QWheelEvent(
            QPointF(at), QPointF(at), QPoint(), QPoint(0, round(120 * notches)),
            Qt.MouseButton.NoButton, PLAIN, Qt.ScrollPhase.NoScrollPhase, False,
        )  # fmt: skip
        QApplication.sendEvent(canvas or self.canvas, event)

    def context_menu(self, place, text):
        at = self.pixel(place)
        reason = QContextMenuEvent.Reason.Mouse
        QApplication.sendEvent(self.canvas, QContextMenuEvent(reason, at, at))
        menu = QApplication.activePopupWidget()
        (action,) = [action for action in menu.actions() if action.text() == text]
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        pump()

    def colour_at(self, place, canvas=None):
        return (canvas or self.canvas).grab().toImage().pixelColor(self.pixel(place, canvas)).name()

    def _answer_dialog(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog.property("answered"):
            return
        dialog.setProperty("answered", True)
        if isinstance(dialog, QMessageBox):
            assert dialog.textFormat() == Qt.TextFormat.PlainText
            self.messages.append(dialog.text().replace("\N{NO-BREAK SPACE}", " "))
        # From a timer of its own, since an answer may bring up the next dialog.
        QTimer.singleShot(0, lambda: self._give_answer(dialog))

    def _give_answer(self, dialog):
        try:
            assert self._answers, f"unexpected dialog: {dialog.windowTitle()} {self.messages}"
            self._answers.pop(0)(dialog)
        except Exception as error:
            self._failures.append(error)
            dialog.reject()
