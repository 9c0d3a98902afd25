"""Go to: finds a site, a town or a position as it is typed."""

from functools import partial

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from planner.gui.look.theme import colours
from planner.gui.look.widgets import Label, button, column, row
from planner.gui.state.latest import Latest
from planner.gui.state.places.destinations import Destination, Finder
from planner.gui.state.tasks import Channel

_DETAIL = Qt.ItemDataRole.AccessibleDescriptionRole
_LIST_KEYS = Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown
# The prompt, an example, and what to say when nothing is found.
_ON_EARTH = (
    "A town, a site's name, or coordinates",
    "Such as “Montpelier, Vermont”, “44.26, -72.58” (latitude first) or a map link.",
    "Nothing found. Try a larger town near by, or coordinates.",
)
_ON_A_PLANE = (
    "A site's name, or x and y",
    "Such as “120, 45”. For towns, start with File > New map.",
    "No site has that name. For towns, start with File > New map.",
)


class GoToDialog(QDialog):
    """Searches for a place as it is typed. Once it is accepted, `chosen` is where to go."""

    def __init__(self, finder: Finder, parent: QWidget) -> None:
        super().__init__(parent)
        self.chosen: Destination | None = None
        self._finder, self._worker = finder, Latest(self, self._show_error)
        self._found: list[Destination] = []
        self._entered = False  # before the search had caught up with the typing
        prompt, self._example, self._nothing = _ON_EARTH if finder.on_earth else _ON_A_PLANE
        self.field, self.results = QLineEdit(), QListWidget()
        self.field.setPlaceholderText(prompt)
        self.field.setAccessibleName(prompt)
        self.field.setMaxLength(2000)
        self.results.setItemDelegate(_TwoTones(self.results))
        self.results.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.results.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.note, self._go = (
            Label(self._example, "muted", wrap=True),
            button("Go", self._enter, "primary"),
        )
        self._go.setDefault(True)
        footer = row(self.note, self._go, button("Cancel", self.reject))
        footer.setStretch(0, 1)
        self.setLayout(column(self.field, self.results, footer, margin=14))
        self.setWindowTitle("Go to")
        self.resize(560, 360)
        self.field.textChanged.connect(self._search)
        self.results.itemClicked.connect(self._take_current)
        self._search("")

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _LIST_KEYS:
            self.results.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._worker.drop()
        super().done(result)

    def _search(self, text: str) -> None:
        self._entered = False
        self._worker.run(partial(_find, self._finder, text), self._show)

    def _show(self, found: list[Destination]) -> None:
        """List the destinations that were found, and go to the first if Enter is waiting."""
        self._found = found
        self.results.clear()
        for destination in found:
            item = QListWidgetItem(" ".join(destination.name[:200].split()), self.results)
            item.setData(_DETAIL, destination.detail)
        self.results.setCurrentRow(0)
        missed = self.field.text().strip() and not (found or self.busy)
        self.note.setText(self._nothing if missed else self._example)
        if self._entered:
            self._enter()

    def _show_error(self, message: str) -> None:
        self.note.setText(message)

    def _enter(self) -> None:
        """Go to the current result, or do so as soon as the search has ended."""
        self._entered = self.busy
        if not self.busy:
            self._take_current()

    def _take_current(self) -> None:
        if self._found:
            self.chosen = self._found[self.results.currentRow()]
            self.accept()


def _find(finder: Finder, text: str, channel: Channel) -> list[Destination]:
    return finder.find(text)


class _TwoTones(QStyledItemDelegate):
    """Paints a search result: its name, and after it the details in grey."""

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        """Paint a destination's name, and its detail after it in a muted colour."""
        super().paint(painter, option, index)
        metrics = option.fontMetrics
        room = option.rect.adjusted(metrics.horizontalAdvance(index.data()) + 24, 0, -8, 0)
        detail = metrics.elidedText(index.data(_DETAIL), Qt.TextElideMode.ElideRight, room.width())
        painter.save()
        painter.setPen(QColor(colours().muted))
        painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, detail)
        painter.restore()
