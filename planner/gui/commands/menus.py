"""The menus and the toolbar, declared as data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from planner.gui.look.assets import icon
from planner.gui.look.theme import colours
from planner.gui.look.widgets import finish_typing


@dataclass(frozen=True)
class Command:
    """A menu entry: its text, what it runs, its keys, and when it is checked or disabled."""

    text: str
    run: Callable[[], object]
    keys: Sequence[str | QKeySequence.StandardKey] = ()
    icon: str = ""
    checked: Callable[[], bool] | None = None
    obstacle: Callable[[], str] | None = None  # why it does not apply just now, if it does not
    tip: str = ""


@dataclass(frozen=True)
class Submenu:
    text: str
    entries: Sequence[Entry] | Callable[[], Sequence[Entry]]  # if called, anew at each opening


Entry = Command | Submenu | None  # None is a separator


def unless(applies: Callable[[], object], reason: str) -> Callable[[], str]:
    """Return a command's obstacle: a function that gives `reason` unless `applies()` is true."""
    return lambda: "" if applies() else reason


class Menus(QObject):
    """Builds the menus' Qt actions from commands, and keeps their state in step."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.actions: dict[str, QAction] = {}  # by text, without its & and …
        self._commands: dict[QAction, Command] = {}

    def build(self, submenu: Submenu) -> QMenu:
        """Return a Qt menu with an action for each command of `submenu`."""
        menu, entries = QMenu(submenu.text, self._window), submenu.entries
        menu.setToolTipsVisible(True)
        if callable(entries):
            menu.aboutToShow.connect(lambda: self._refill(menu, entries()))
            return menu
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, Submenu):
                menu.addMenu(self.build(entry))
            else:
                action = self._action(entry, menu)
                self.actions[entry.text.replace("&", "").rstrip("…")] = action
                self._commands[action] = entry
        return menu

    def refresh(self) -> None:
        """Bring each action's enabled and checked state up to date."""
        for action, command in self._commands.items():
            if command.checked or command.obstacle:
                _show_state(action, command)

    def recolour(self) -> None:
        """Redraw the actions' icons in the theme's text colour."""
        for action, command in self._commands.items():
            if command.icon:
                action.setIcon(icon(command.icon, colours().text))

    def _refill(self, menu: QMenu, entries: Sequence[Entry]) -> None:
        menu.clear()
        for entry in entries:
            assert isinstance(entry, Command)
            self._action(entry, menu)

    def _action(self, command: Command, menu: QMenu) -> QAction:
        """Add to `menu` an action that runs the command, with its shortcuts, and return it."""
        action = menu.addAction(command.text)
        keys: list[QKeySequence] = []
        for key in command.keys:
            keys += [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
        action.setShortcuts(list({key.toString(): key for key in keys}.values()))
        action.setCheckable(command.checked is not None)
        action.setIconVisibleInMenu(False)
        action.triggered.connect(lambda: self._run(command))
        _show_state(action, command)
        return action

    def _run(self, command: Command) -> None:
        finish_typing()
        command.run()
        self.refresh()


def _show_state(action: QAction, command: Command) -> None:
    """Enable and tick `action` as its command now is, with any obstacle as its tooltip."""
    obstacle = command.obstacle() if command.obstacle else ""
    action.setEnabled(not obstacle)
    if action.data() != obstacle:  # a new tip, even the same one, repaints the toolbar
        action.setData(obstacle)
        action.setToolTip(obstacle or command.tip)
    if command.checked:
        action.setChecked(command.checked())
