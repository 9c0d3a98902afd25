"""Messages that float over the view, so that they neither move it nor demand an answer."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from planner.gui.look.assets import icon
from planner.gui.look.theme import colours
from planner.gui.look.widgets import Label, button, column, frame, row

_MOST = 4
_LINGER = 7000  # ms


class Notices(QWidget):
    def __init__(self, over: QWidget) -> None:
        super().__init__(over)
        self._over, self._top = over, 0
        self._cards: dict[str, QFrame] = {}
        self._column = column(spacing=6)
        self.setLayout(self._column)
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
        self._column.addWidget(card)
        card.show()
        self._place()

    def dismiss(self, text: str) -> None:
        if card := self._cards.pop(text, None):
            card.hide()
            self._column.removeWidget(card)
            card.deleteLater()
            self._place()

    def clear(self) -> None:
        for text in self.texts:
            if not self._cards[text].property("lasting"):
                self.dismiss(text)

    def keep_below(self, top: int) -> None:
        self._top = top
        self._place()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _apply(self, text: str, remedy: Callable[[], object]) -> None:
        self.dismiss(text)
        remedy()

    def _place(self) -> None:
        width = min(self._over.width() - 24, 640)
        self._column.invalidate()
        left = (self._over.width() - width) // 2
        self.setGeometry(left, self._top, width, self.heightForWidth(width))
        self.setVisible(bool(self._cards))
        self.raise_()
