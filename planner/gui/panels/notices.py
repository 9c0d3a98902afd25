"""Messages in a strip under the map, which cover nothing and demand no answer."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent, QUndoStack
from PySide6.QtWidgets import QBoxLayout, QFrame, QToolButton, QWidget

from planner.gui.look.assets import icon
from planner.gui.look.theme import colours
from planner.gui.look.widgets import Label, button, column, frame, row

_MOST, _GAP = 4, 4
_WIDE = 560  # pixels, from which a notice's buttons stand beside its words
_LINGER = 7000  # ms
_Remedies = Mapping[str, Callable[[], object]]


class Notices(QWidget):
    """A stack of notices, from the foot up. Each keeps its place, and a new one takes a gap."""

    changed = Signal()

    def __init__(self, history: QUndoStack) -> None:
        super().__init__()
        self._history = history
        # Queued, since the history also signals while the window is being destroyed.
        history.indexChanged.connect(self._dismiss_undone, Qt.ConnectionType.QueuedConnection)
        self._cards: dict[str, QFrame] = {}
        self._rises: dict[QFrame, int] = {}  # from the foot to each card's lower edge
        self.setFixedHeight(0)

    @property
    def texts(self) -> list[str]:
        return list(self._cards)

    def tell(self, text: str) -> None:
        """Post a notice that goes by itself after a few seconds."""
        self.post(text)
        QTimer.singleShot(_LINGER, self._cards[text], partial(self.dismiss, text))

    def post_about_edit(
        self, text: str, remedies: _Remedies | None = None, undo_index: int | None = None
    ) -> None:
        """Post a notice that goes when its edit is undone, or nothing if it is undone already.

        `undo_index` is the history's index just after that edit; by default, the current one.
        """
        undo_index = self._history.index() if undo_index is None else undo_index
        if text not in self._cards and undo_index <= self._history.index():
            self.post(text, remedies)
            self._cards[text].setProperty("undo_index", undo_index)

    def post(self, text: str, remedies: _Remedies | None = None, lasting: bool = False) -> None:
        """Post a notice that stays until answered or, unless `lasting`, the scenario goes.

        A text is shown once, and the oldest notice gives way when there are too many.
        """
        if text in self._cards:
            return
        if len(self._cards) >= _MOST:
            self.dismiss(self.texts[0])
        close = QToolButton()
        close.setIcon(icon("close", colours().muted))
        close.setAccessibleName("Dismiss")
        close.clicked.connect(lambda: self.dismiss(text))
        offers = [
            button(caption, partial(self._apply, text, remedy), "small")
            for caption, remedy in (remedies or {}).items()
        ]
        words = row(Label(text, wrap=True), column(*offers, spacing=3), spacing=4)
        words.setObjectName("words")
        words.setStretch(0, 1)
        line = row(words, close, spacing=4)
        line.setContentsMargins(10, 3, 3, 3)
        line.setStretch(0, 1)
        card = self._cards[text] = frame("notice", line)
        card.setProperty("lasting", lasting)
        card.setParent(self)
        card.ensurePolished()
        self._find_room(card)
        card.show()
        self._place_cards()

    def dismiss(self, text: str) -> None:
        if card := self._cards.pop(text, None):
            del self._rises[card]
            card.hide()
            card.deleteLater()
            self._place_cards()

    def clear(self) -> None:
        """Dismiss every notice but the lasting ones."""
        for text in self.texts:
            if not self._cards[text].property("lasting"):
                self.dismiss(text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Lay the cards out again if the width changed, as only that wraps the words anew."""
        if any(card.width() != self.width() for card in self._rises):
            cards, self._rises = sorted(self._rises, key=self._rises.__getitem__), {}
            for card in cards:
                self._find_room(card)
            self._place_cards()

    def _dismiss_undone(self) -> None:
        for text in self.texts:
            if (self._cards[text].property("undo_index") or 0) > self._history.index():
                self.dismiss(text)

    def _apply(self, text: str, remedy: Callable[[], object]) -> None:
        self.dismiss(text)
        remedy()

    def _find_room(self, card: QFrame) -> None:
        """Give a new card the lowest gap in the stack that it fits, so that no other moves."""
        if words := card.findChild(QBoxLayout, "words"):
            ways = QBoxLayout.Direction
            words.setDirection(ways.LeftToRight if self.width() >= _WIDE else ways.TopToBottom)
        card.resize(self.width(), card.heightForWidth(self.width()))
        rise = _GAP
        for other in sorted(self._rises, key=self._rises.__getitem__):
            if rise + card.height() + _GAP <= self._rises[other]:
                break
            rise = self._rises[other] + other.height() + _GAP
        self._rises[card] = rise

    def _place_cards(self) -> None:
        height = max((rise + card.height() for card, rise in self._rises.items()), default=0)
        for card, rise in self._rises.items():
            card.move(0, height - rise - card.height())
        self.setFixedHeight(height)
        self.changed.emit()
