"""Messages that float over the view, so that they neither move it nor demand an answer."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtGui import QRegion
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from planner.gui.look.assets import icon
from planner.gui.look.theme import colours
from planner.gui.look.widgets import Label, button, frame, row

_MOST, _GAP = 4, 6
_LINGER = 7000  # ms


class Notices(QWidget):
    """A card keeps its place for as long as it shows. A new one takes the first gap."""

    def __init__(self, over: QWidget) -> None:
        super().__init__(over)
        self._over, self._top = over, 0
        self._cards: dict[str, QFrame] = {}
        over.installEventFilter(self)
        self.hide()

    @property
    def texts(self) -> list[str]:
        return list(self._cards)

    def tell(self, text: str) -> None:
        """A notice that goes by itself."""
        self.post(text)
        QTimer.singleShot(_LINGER, self._cards[text], partial(self.dismiss, text))

    def post(
        self,
        text: str,
        remedies: Mapping[str, Callable[[], object]] | None = None,
        lasting: bool = False,
    ) -> None:
        """A notice that stays until it is answered or, unless `lasting`, the scenario goes."""
        if text in self._cards:
            return
        if len(self._cards) >= _MOST:
            self.dismiss(self.texts[0])
        layout = row(margin=7)
        layout.addWidget(Label(text, wrap=True), 1)
        for caption, remedy in (remedies or {}).items():
            layout.addWidget(button(caption, partial(self._apply, text, remedy), "small"))
        close = QToolButton()
        close.setIcon(icon("close", colours().muted))
        close.setAccessibleName("Dismiss")
        close.clicked.connect(lambda: self.dismiss(text))
        layout.addWidget(close)
        card = self._cards[text] = frame("notice", layout)
        card.setProperty("lasting", lasting)
        card.setParent(self)
        card.ensurePolished()
        self._put(card, [other for other in self._cards.values() if other is not card])
        card.show()
        self._frame_cards()

    def dismiss(self, text: str) -> None:
        if card := self._cards.pop(text, None):
            card.hide()
            card.deleteLater()
            self._frame_cards()

    def clear(self) -> None:
        for text in self.texts:
            if not self._cards[text].property("lasting"):
                self.dismiss(text)

    def keep_below(self, top: int) -> None:
        self._top = top
        self._frame_cards()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _apply(self, text: str, remedy: Callable[[], object]) -> None:
        self.dismiss(text)
        remedy()

    @property
    def _width(self) -> int:
        return min(self._over.width() - 24, 640)

    def _place(self) -> None:
        """Only a new width wraps the words anew."""
        cards = sorted(self._cards.values(), key=QFrame.y)
        if cards and cards[0].width() != self._width:
            for index, card in enumerate(cards):
                self._put(card, cards[:index])
        self._frame_cards()

    def _put(self, card: QFrame, others: list[QFrame]) -> None:
        top, height = 0, card.heightForWidth(self._width)
        for other in sorted(others, key=QFrame.y):
            if top + height + _GAP <= other.y():
                break
            top = other.y() + other.height() + _GAP
        card.setGeometry(0, top, self._width, height)

    def _frame_cards(self) -> None:
        """The gaps between them belong to the view beneath."""
        region = QRegion()
        for card in self._cards.values():
            region += card.geometry()
        left = (self._over.width() - self._width) // 2
        self.setGeometry(left, self._top, self._width, region.boundingRect().bottom() + 1)
        self.setMask(region)
        self.setVisible(bool(self._cards))
        self.raise_()
