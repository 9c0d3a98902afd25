"""The manual, as the in-app Help."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QTextEdit, QWidget

from planner.drawing.palette import translucent
from planner.gui.dialogs.manual_pages import FOLDER, Section, matching, pages, sections
from planner.gui.look.theme import colours
from planner.gui.look.widgets import Label, button, column, row, tooltip
from planner.model.units import counted

_PICTURE_WIDTH = 560  # pixels, which fit the page on the smallest screen


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Return a picture scaled smoothly to the page; Qt would not scale it, or coarsely."""
        picture, ratio = QImage(str(FOLDER / QUrl(name).path())), self.devicePixelRatio()
        if not picture.isNull():
            smoothly = Qt.TransformationMode.SmoothTransformation
            picture = picture.scaledToWidth(round(_PICTURE_WIDTH * ratio), smoothly)
            picture.setDevicePixelRatio(ratio)
        return picture


class Manual(QDialog):
    """The window that shows and searches the manual."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Relay Planner manual")
        self.resize(QSize(1000, 660).boundedTo(parent.screen().availableSize() * 0.9))
        self._titles, self._sections = pages(), sections()
        self._listed: list[Section] = []
        self._path: Path | None = None
        self._history: list[tuple[Path, int]] = []  # pages, and how far each was scrolled
        self.contents, self.page, self.search = QListWidget(), _Page(), QLineEdit()
        self.back, self._count = button("Back", self._go_back), Label(role="muted")
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search the manual")
        self.search.setClearButtonEnabled(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.page.setOpenLinks(False)
        side = QWidget()
        side.setFixedWidth(260)
        side.setLayout(column(row(self.back, self.search), self._count, self.contents, margin=8))
        self.setLayout(row(side, self.page, spacing=0))
        self.contents.currentRowChanged.connect(self._open_row)
        self.page.anchorClicked.connect(self._follow)
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._next_match)
        QShortcut(QKeySequence.StandardKey.Back, self).activated.connect(self._go_back)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self._start_search)
        self._list()
        self._show(next(iter(self._titles)))
        self.search.setFocus()

    def show_heading(self, heading: str) -> None:
        """Open the page that has this heading, scrolled to it."""
        if found := [each for each in self._sections if each.heading == heading]:
            self._visit(found[0].page, heading)

    def _start_search(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _list(self) -> None:
        """List the sections that match the search or, with no words to match, the pages."""
        words = self.search.text().split()
        if words:
            self._listed = matching(self._sections, words)
            texts = [each.heading for each in self._listed]
        else:
            self._listed = [Section(path, "") for path in self._titles]
            texts = list(self._titles.values())
        self._count.show_text(f"Found in {counted(len(texts), 'section')}" if words else "")
        with QSignalBlocker(self.contents):
            self.contents.clear()
            self.contents.addItems(texts)
        for index, section in enumerate(self._listed if words else ()):
            self.contents.item(index).setToolTip(tooltip(self._titles[section.page]))
        self._mark()

    def _next_match(self) -> None:
        if self._listed:
            self.contents.setCurrentRow((self.contents.currentRow() + 1) % len(self._listed))

    def _open_row(self, index: int) -> None:
        if index >= 0:
            self._visit(self._listed[index].page, self._listed[index].heading)

    def _visit(self, path: Path, heading: str) -> None:
        """Show a page at a heading, and keep the present one for Back."""
        if self._path:
            self._history.append((self._path, self.page.verticalScrollBar().value()))
        self._show(path)
        self._scroll_to(heading)

    def _go_back(self) -> None:
        if self._history:
            path, scrolled = self._history.pop()
            self._show(path)
            self.page.verticalScrollBar().setValue(scrolled)

    def _show(self, path: Path) -> None:
        """Show the page at `path`, and mark it in the contents."""
        self._path = path
        self._load(path)
        self.page.document().size()  # lays all of it out, so that it can be scrolled at once
        self._mark()
        self.back.setEnabled(bool(self._history))

    def _mark(self) -> None:
        """Highlight the words searched for or, with none, the open page in the list."""
        words, marks, document = self.search.text().split(), [], self.page.document()
        if self._path and not words:
            with QSignalBlocker(self.contents):
                self.contents.setCurrentRow(list(self._titles).index(self._path))
        for word in words:
            cursor = QTextCursor(document)
            while not (cursor := document.find(word, cursor)).isNull():
                mark: Any = QTextEdit.ExtraSelection()
                mark.cursor = cursor
                mark.format.setBackground(translucent(colours().highlight, 0.35))
                marks.append(mark)
        self.page.setExtraSelections(marks)

    def _load(self, path: Path) -> None:
        """Show the manual's Markdown page at `path`, with roomier headings and tables."""
        self.page.setMarkdown(path.read_text(encoding="utf-8"))
        document = self.page.document()
        document.setDocumentMargin(24)
        block = document.begin()
        while block.isValid():
            cursor, style = QTextCursor(block), block.blockFormat()
            if style.headingLevel():
                style.setTopMargin(20)
                style.setBottomMargin(8)
            is_picture = "\N{OBJECT REPLACEMENT CHARACTER}" in block.text()
            style.setLineHeight(100 if is_picture else 118, 1)  # percent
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
        """Follow a link: to a page of the manual, or else in the browser."""
        path = FOLDER / url.path() if url.path() else self._path
        if url.scheme():
            QDesktopServices.openUrl(url)
        elif path and path in self._titles:
            self._visit(path, url.fragment())

    def _scroll_to(self, heading: str) -> None:
        block = self.page.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and _letters(block.text()) == _letters(heading):
                top = self.page.document().documentLayout().blockBoundingRect(block).top()
                self.page.verticalScrollBar().setValue(int(top) - 10)
                return
            block = block.next()


def _letters(text: str) -> str:
    return re.sub(r"\W", "", text.lower())
