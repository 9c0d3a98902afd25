"""The application object, and the settings of the interpreter that keep it responsive and safe."""

import gc
import itertools
import signal
import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

import planner
from planner.gui.look.assets import icon


def application() -> QApplication:
    app = QApplication(sys.argv[:1])
    app.setApplicationName("Relay Planner")
    app.setApplicationVersion(planner.__version__)
    app.setWindowIcon(icon("application", ""))
    tune_interpreter(app)
    # Ctrl-C in the terminal ends it like a crash: unsaved work is offered back.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return app


def tune_interpreter(app: QApplication) -> None:
    # A paint gives up the GIL many times, and each time waits this long for a busy worker.
    sys.setswitchinterval(0.0005)
    # The cyclic collector must not run on a worker, where it would destroy Qt objects.
    gc.disable()
    gc.freeze()
    ticks = itertools.count(1)
    timer = QTimer(app, interval=1000)
    timer.timeout.connect(lambda: gc.collect(1 if next(ticks) % 30 else 2))
    timer.start()
