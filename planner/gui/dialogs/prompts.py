"""Questions and messages in small dialogs. Whatever text they are given stays plain text."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from planner.gui.look.widgets import Form, Label, column
from planner.model.units import unbroken

Role = QMessageBox.ButtonRole


def run(dialog: QDialog) -> bool:
    """Show a dialog modally, schedule its deletion, and return whether it was accepted."""
    accepted = bool(dialog.exec())
    dialog.deleteLater()
    return accepted


def show_error(parent: QWidget, title: str, message: str) -> None:
    run(_message_box(parent, QMessageBox.Icon.Warning, title, message))


def inform(parent: QWidget, title: str, message: str) -> None:
    run(_message_box(parent, QMessageBox.Icon.NoIcon, title, message))


def choose(parent: QWidget, title: str, message: str, choices: Mapping[str, Role]) -> str:
    """Ask, and return the choice pressed, or "" for Cancel. The first one is the default."""
    box = _message_box(parent, QMessageBox.Icon.Question, title, message)
    buttons = {text: box.addButton(text, role) for text, role in choices.items()}
    box.addButton(QMessageBox.StandardButton.Cancel)
    box.setDefaultButton(next(iter(buttons.values())))
    run(box)
    return next((text for text, button in buttons.items() if button is box.clickedButton()), "")


def ask_fields(
    parent: QWidget,
    title: str,
    fields: Mapping[str, QWidget],
    note: str = "",
    accept: str = "OK",
    error: str = "",
) -> bool:
    """Show `fields` as a form, and return whether it was accepted.

    Read the fields before returning to the event loop.
    """
    dialog, form = QDialog(parent), Form()
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(380)
    for name, field in fields.items():
        form.add(name, field) if name else form.addRow(field)
    standard = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
    buttons.button(standard.Ok).setText(accept)
    buttons.button(standard.Ok).setProperty("role", "primary")
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    notes = [Label(*said, wrap=True) for said in ((error, "warning"), (note, "muted")) if said[0]]
    dialog.setLayout(column(form, *notes, buttons, margin=16, spacing=12))
    if isinstance(first := next(iter(fields.values())), QLineEdit | QAbstractSpinBox):
        first.selectAll()
    return run(dialog)


def ask_text(parent: QWidget, title: str, name: str, text: str) -> str:
    """Ask for one line of text, starting from `text`. Return it, or "" if cancelled."""
    field = QLineEdit(text)
    return field.text().strip() if ask_fields(parent, title, {name: field}) else ""


def path_to_open(
    parent: QWidget, title: str, folder: Path, kind: str, suffixes: tuple[str, ...]
) -> Path | None:
    """Ask for one file to open; None if cancelled."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), _filters(kind, suffixes))
    return Path(name) if name else None


def paths_to_open(
    parent: QWidget, title: str, folder: Path, kind: str, suffixes: tuple[str, ...]
) -> list[Path]:
    """Ask for several files to open; none if cancelled."""
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(folder), _filters(kind, suffixes))
    return list(map(Path, names))


def folder_to_open(parent: QWidget, title: str, folder: Path) -> Path | None:
    """Ask for a folder; None if cancelled."""
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def path_to_save(parent: QWidget, title: str, suggestion: Path, kind: str) -> Path | None:
    """Ask where to save, and return a path with the suggestion's suffix; None if cancelled."""
    dialog = QFileDialog(parent, title, str(suggestion), f"{kind} (*{suggestion.suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    if not run(dialog):
        return None
    path = Path(dialog.selectedFiles()[0])
    if path.suffix.lower() == suggestion.suffix:
        return path
    # Qt takes the end of "2.4GHz" for a suffix, adds none, and so has not asked about this name.
    path = path.with_name(path.name + suggestion.suffix)
    question = f"{path.name} already exists. Replace it?"
    agreed = not path.exists() or choose(parent, title, question, {"&Replace": Role.AcceptRole})
    return path if agreed else None


def _filters(kind: str, suffixes: tuple[str, ...]) -> str:
    return f"{kind} ({' '.join(f'*{suffix}' for suffix in suffixes)});;All files (*)"


def _message_box(parent: QWidget, icon: QMessageBox.Icon, title: str, message: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setIcon(icon)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(unbroken(message))
    return box
