"""Starts the application."""

from pathlib import Path

from planner.drawing.system import require_window_system

_FIRST_PAINT = 100  # ms that the window has to itself, before workers compete for the GIL


def run(path: Path | None) -> int:
    """Open the window, with the file at `path` if given, and return the exit code when it ends."""
    require_window_system()
    # Only now is it safe to import Qt.
    from PySide6.QtCore import QTimer

    from planner.gui.startup import application
    from planner.gui.state.storage import Storage
    from planner.gui.window import MainWindow

    app = application()
    window = MainWindow(Storage.of_user())
    window.show()
    QTimer.singleShot(_FIRST_PAINT, window, lambda: window.begin(path))
    window.report_uncaught_errors()
    return app.exec()
