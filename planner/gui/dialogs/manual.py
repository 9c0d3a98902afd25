"""The manual, as the in-app Help."""

import re
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QTextCursor, QTextFrameFormat, QTextTable
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from planner.gui.look.assets import RESOURCES
from planner.gui.look.theme import colours
from planner.gui.look.widgets import row

_FOLDER = RESOURCES / "manual"


def pages() -> dict[Path, str]:
    """With their titles, in the order of the contents page."""
    contents = _FOLDER / "README.md"
    links = re.findall(r"\[([^]]+)\]\(([\w-]+\.md)\)", contents.read_text(encoding="utf-8"))
    return {contents: "Contents"} | {_FOLDER / name: title for title, name in links}


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Relay Planner manual")
        self.resize(1000, 660)
        self._paths = list(pages())
        self.contents, self.page = QListWidget(), QTextBrowser()
        self.contents.addItems(list(pages().values()))
        self.contents.setFixedWidth(210)
        self.contents.setGridSize(QSize(200, 28))
        self.page.setOpenLinks(False)
        self.setLayout(row(self.contents, self.page, spacing=0))
        self.contents.currentRowChanged.connect(self._load)
        self.page.anchorClicked.connect(self._follow)
        self.contents.setCurrentRow(0)

    def show_heading(self, heading: str) -> None:
        """Open the page that has this heading, at it."""
        pattern = re.compile(rf"^#+ {re.escape(heading)}$", re.MULTILINE)
        for index, path in enumerate(self._paths):
            if pattern.search(path.read_text(encoding="utf-8")):
                self.contents.setCurrentRow(index)
                self._scroll_to(heading)
                return

    def _load(self, index: int) -> None:
        self.page.setMarkdown(self._paths[index].read_text(encoding="utf-8"))
        document = self.page.document()
        document.setDocumentMargin(24)
        block = document.begin()
        while block.isValid():
            cursor, style = QTextCursor(block), block.blockFormat()
            if style.headingLevel():
                style.setTopMargin(20)
                style.setBottomMargin(8)
            style.setLineHeight(118, 1)  # percent
            style.setNonBreakableLines(False)
            cursor.setBlockFormat(style)
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setBorderCollapse(True)
                look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                look.setBorderBrush(QColor(colours().border))
                look.setCellPadding(5)
                look.setTopMargin(6)
                look.setBottomMargin(10)
                table.setFormat(look)

    def _follow(self, url: QUrl) -> None:
        path = _FOLDER / url.path()
        if url.scheme():
            QDesktopServices.openUrl(url)
            return
        if path in self._paths:
            self.contents.setCurrentRow(self._paths.index(path))
        self._scroll_to(url.fragment())

    def _scroll_to(self, heading: str) -> None:
        block = self.page.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and _letters(block.text()) == _letters(heading):
                top = self.page.document().documentLayout().blockBoundingRect(block).top()
                self.page.verticalScrollBar().setValue(int(top) - 10)
                return
            block = block.next()
        self.page.setFocus(Qt.FocusReason.OtherFocusReason)


def _letters(text: str) -> str:
    return re.sub(r"\W", "", text.lower())
