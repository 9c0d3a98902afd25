"""Small building blocks. Their `role` picks a look from resources/style/window.qss."""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QMetaMethod, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QValidator
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QBoxLayout,
    QButtonGroup,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QStyledItemDelegate,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from planner.errors import PlannerError, brief
from planner.gui.look.quantities import typed_number
from planner.model.units import unbroken

STRETCH = None


class Label(QLabel):
    """A label that never reads its text as HTML, and never parts a number from its unit."""

    def __init__(self, text: str = "", role: str = "", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("role", role)

    def setText(self, text: str) -> None:
        self._text = text
        super().setText(unbroken(text))

    def text(self) -> str:
        return self._text

    def show_text(self, text: str) -> None:
        """Set the text, and hide the label if that is empty."""
        self.setText(text)
        self.setVisible(bool(text))


class ElidedLabel(Label):
    """A one-line label that takes the room it is given, and cuts its text to fit."""

    def __init__(self, role: str) -> None:
        super().__init__(" ", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class Scroller(QScrollArea):
    """An area that scrolls up and down where its content does not fit."""

    def __init__(self, layout: QLayout, margins: tuple[int, int, int, int] = (0, 0, 0, 0)) -> None:
        super().__init__()
        layout.setContentsMargins(*margins)
        self.content = QWidget()
        self.content.setLayout(layout)
        self.setWidget(self.content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        for part in (self.viewport(), self.content):
            part.setAutoFillBackground(False)

    def event(self, event: QEvent) -> bool:
        """Hide the scroll bar whenever the content would fit without it."""
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            # A bar left from before would wrap the text further, and so go on being needed.
            wanted = self.content.heightForWidth(self.width())
            policy, fits = Qt.ScrollBarPolicy, 0 <= wanted <= self.height()
            self.setVerticalScrollBarPolicy(
                policy.ScrollBarAlwaysOff if fits else policy.ScrollBarAsNeeded
            )
        return super().event(event)


def finish_typing() -> None:
    """Commit what is half typed in a number box or a cell, before a command acts without it."""
    focus = QApplication.focusWidget()
    if isinstance(focus, QAbstractSpinBox):
        focus.interpretText()
    elif isinstance(focus, QLineEdit) and (cells := focus.parentWidget()):
        cells.setFocus()


def tooltip(text: str) -> str:
    """Return `text` escaped as HTML for a tooltip, since tooltips have no plain-text mode."""
    return f"<p>{html.escape(unbroken(text))}</p>" if text else ""


def button(text: str, action: Callable[[], object] | None = None, role: str = "") -> QPushButton:
    """Return a push button that calls `action`, with the look that `role` picks."""
    result = QPushButton(text)
    result.setProperty("role", role)
    result.setAutoDefault(False)
    if action:
        result.clicked.connect(lambda: action())
    return result


def set_role(widget: QWidget, role: str) -> None:
    """Give a widget the look that `role` picks from the style sheet."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def list_box() -> QComboBox:
    """Return a drop-down list that takes the room it is given, however long its entries are."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setItemDelegate(QStyledItemDelegate(box))  # the one that heeds the style
    box.view().setMinimumWidth(250)
    return box


def show_value(box: Any, value: float) -> None:
    """Set a spin box's value unless it has it already, which would disturb the typing in it."""
    if box.value() != value:
        box.setValue(value)


def frame(role: str, layout: QLayout) -> QFrame:
    """Return a frame round `layout`, with the look that `role` picks."""
    result = QFrame()
    result.setProperty("role", role)
    result.setLayout(layout)
    return result


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    """Return a layout of `items` from left to right, in which `STRETCH` takes spare room."""
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    """Return a layout of `items` from top to bottom, in which `STRETCH` takes spare room."""
    return _filled(QVBoxLayout(), items, margin, spacing)


def _filled(
    layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int
) -> QBoxLayout:
    """Return `layout` with these widgets, layouts and stretches added in order."""
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def whole_number_box(least: int, most: int, value: int = 0) -> QSpinBox:
    box = QSpinBox()
    box.setRange(least, most)
    box.setValue(value)
    box.setAccelerated(True)
    return box


class _Passer(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keep the wheel from a control without focus, and leave undo and redo to the window."""
        if event.type() == QEvent.Type.Wheel and watched is not QApplication.focusWidget():
            event.ignore()
            return True
        keys = QKeySequence.StandardKey
        return (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and (event.matches(keys.Undo) or event.matches(keys.Redo))
        )


def leave_undo_and_scrolling(box: QWidget) -> None:
    """Make a box pass on Undo and Redo, and the wheel unless it has the focus.

    It would otherwise keep Ctrl+Z for its own text, and change as the panel is scrolled past it.
    """
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(_Passer(box))


class Form(QFormLayout):
    """A form layout with its titles on the left, and fields that fill the width."""

    def __init__(self) -> None:
        super().__init__()
        self.setVerticalSpacing(7)
        self.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)

    def add(self, title: str, field: QWidget | QLayout, buddy: QWidget | None = None) -> None:
        """Add a titled row. If `field` is a layout, the title's Alt key focuses `buddy`."""
        name = Label(title, "field")
        name.setBuddy(field if isinstance(field, QWidget) else buddy or name)
        self.addRow(name, field)

    def show_row(self, field: QWidget | QLayout, visible: bool) -> None:
        if self.isRowVisible(field) != visible:  # Qt would lay the form out again regardless
            self.setRowVisible(field, visible)


class NumberBox(QDoubleSpinBox):
    """A box for a number of any size, without padding zeros. Its suffix starts with its unit."""

    refused = Signal(str)  # why what was typed is not taken; unheard, the box says so itself

    def __init__(self, least: float = 1e-12, most: float = 1e15) -> None:
        super().__init__()
        self.setDecimals(15)
        self.setRange(least, most)
        self.setKeyboardTracking(False)
        self.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.setCorrectionMode(QDoubleSpinBox.CorrectionMode.CorrectToPreviousValue)

    def textFromValue(self, value: float) -> str:
        return f"{value:.10g}"

    def valueFromText(self, text: str) -> float:
        try:
            return self._read(text)
        except PlannerError:
            return math.nan

    def fixup(self, text: str) -> str:
        """Say why `text` is refused. Qt calls this just before it gives up on the text."""
        try:
            if self._bare(text).strip():
                self._read(text)
        except PlannerError as error:
            if self.isSignalConnected(QMetaMethod.fromSignal(self.refused)):
                self.refused.emit(str(error))
            else:
                QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), tooltip(str(error)))
        return text

    def _bare(self, text: str) -> str:
        sign = self.prefix()  # the user may type it again, after the box's own
        return text.removesuffix(self.suffix()).removeprefix(sign).removeprefix(sign)

    def _read(self, text: str) -> float:
        """Return the number that was typed, or raise PlannerError if it is out of range."""
        unit, text = "".join(self.suffix().split()[:1]), self._bare(text)
        value = typed_number(text, unit)
        if self.minimum() <= value <= self.maximum():
            return value
        least = "above 0" if 0 < self.minimum() < 1e-9 else f"at least {self.minimum():g} {unit}"
        limit = least if value < self.minimum() else f"at most {self.maximum():g} {unit}"
        raise PlannerError(f"{brief(text.strip())} cannot be used: it must be {limit.strip()}.")

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        fits = self.minimum() <= self.valueFromText(text) <= self.maximum()
        state = QValidator.State.Acceptable if fits else QValidator.State.Intermediate
        return state, text, position


def figure_box(unit: str = "") -> NumberBox:
    """Return a box that takes any number, so that the scenario can say what is wrong with one."""
    box = NumberBox(-1e15)
    box.setSuffix(f" {unit}")
    box.setStepType(NumberBox.StepType.DefaultStepType)
    return box


class Switch(QWidget):
    """A few choices side by side, of which one is on. Those from `second_row` on go below."""

    chosen = Signal(str)

    def __init__(self, choices: Mapping[str, str], second_row: str = "") -> None:
        super().__init__()
        keys = list(choices)
        split = keys.index(second_row) if second_row else len(keys)
        self._rows = keys[:split], keys[split:]
        self.buttons: dict[str, QPushButton] = {}
        group = self._group = QButtonGroup(self)
        for key, text in choices.items():
            choice = self.buttons[key] = button(text)
            choice.setCheckable(True)
            group.addButton(choice)
        group.buttonClicked.connect(lambda _: self.chosen.emit(self.value))
        rows = (row(*map(self.buttons.get, line), spacing=0) for line in self._rows if line)
        self.setLayout(column(*rows, spacing=3))
        self.offer(keys)

    def offer(self, keys: Sequence[str]) -> None:
        """Show only the choices in `keys`."""
        roles = dict.fromkeys(keys, "")
        for line in self._rows:
            if len(shown := [key for key in line if key in keys]) > 1:
                roles |= dict.fromkeys(shown, "middle") | {shown[0]: "first", shown[-1]: "last"}
        for key, choice in self.buttons.items():
            choice.setVisible(key in roles)
            set_role(choice, roles.get(key, ""))

    @property
    def value(self) -> str:
        """The key of the choice that is on."""
        return next(key for key, choice in self.buttons.items() if choice.isChecked())

    def show_value(self, key: str | None) -> None:
        """Turn on the choice `key`; None turns all off, for a mixture or for nothing to show."""
        self._group.setExclusive(False)
        for each, choice in self.buttons.items():
            choice.setChecked(each == key)
        self._group.setExclusive(True)


class ProgressBar(QProgressBar):
    def __init__(self) -> None:
        super().__init__()
        self.setTextVisible(False)

    def show_fraction(self, fraction: float | None) -> None:
        """Show the fraction that is done, or with None that the work is of unknown length."""
        self.setMaximum(0 if fraction is None else 1000)
        self.setValue(round(1000 * min(fraction or 0, 1)))
