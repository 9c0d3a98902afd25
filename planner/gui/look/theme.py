"""The palette in use, applied to the application."""

from dataclasses import asdict
from functools import cache
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from planner.drawing.palette import DARK, LIGHT, Colours, translucent
from planner.gui.look.assets import RESOURCES

SCHEMES = ("system", "light", "dark")


class Theme(QObject):
    """The colours in use, which it applies to the whole application."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT
        self._scheme = ""
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def choose(self, scheme: str) -> None:
        """Apply a colour scheme: "system", "light" or "dark"."""
        if scheme != self._scheme:
            self._scheme = scheme
            self._apply()

    def _apply(self) -> None:
        """Style the application in the light or the dark colours, and emit `changed`."""
        system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = self._scheme == "dark" or (self._scheme != "light" and system_dark)
        self.colours = DARK if dark else LIGHT
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setStyle("Fusion")
        application.setPalette(_palette(self.colours))
        sheet = Template((RESOURCES / "style" / "window.qss").read_text(encoding="utf-8"))
        icons = (RESOURCES / "icons").as_posix()
        application.setStyleSheet(sheet.substitute(asdict(self.colours), icons=icons))
        self.changed.emit()


@cache
def theme() -> Theme:
    """Return the application's one theme."""
    return Theme()


def colours() -> Colours:
    """Return the colours of the current theme."""
    return theme().colours


def _palette(colours: Colours) -> QPalette:
    """Return Qt's palette for these colours."""
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.field), QColor(colours.window))
    for colour, roles in (
        (colours.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (colours.text, (role.HighlightedText,)),
        (colours.canvas, (role.Base,)),
        (colours.window, (role.AlternateBase, role.ToolTipBase)),
        (colours.tint, (role.Highlight,)),
        (colours.accent, (role.Link, role.LinkVisited, role.Accent)),
        (colours.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(colours.muted, 0.7))
    return palette
