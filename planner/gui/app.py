"""Starts the application."""

from pathlib import Path

from planner.gui.system import require_window_system


def run(path: Path | None) -> int:
    require_window_system()
    # Only now is it safe to import Qt.
    from planner.gui.housekeeping import application
    from planner.gui.storage import Storage
    from planner.gui.window import MainWindow

    app = application()
    window = MainWindow(Storage.of_user())
    window.show()
    window.begin(path)
    window.report_uncaught_errors()
    return app.exec()
