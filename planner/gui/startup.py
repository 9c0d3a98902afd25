"""The application object, and the settings of the interpreter that keep it responsive and safe."""

import gc
import itertools
import signal
import sys

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

import planner
from planner.gui.look.assets import icon
from planner.gui.state import kernels


def application() -> QApplication:
    """Create and return the Qt application, with the interpreter tuned for it."""
    app = QApplication(sys.argv[:1])
    app.setApplicationName("Relay Planner")
    app.setApplicationVersion(planner.__version__)
    app.setWindowIcon(icon("application", ""))
    let_tab_reach_everything(app)
    tune_interpreter(app)
    kernels.keep_compiling_apart()
    # Ctrl-C in the terminal ends it like a crash: unsaved work is offered back.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return app


def let_tab_reach_everything(app: QApplication) -> None:
    """Make the Tab key reach every control.

    By default it skips buttons and drop-down lists on macOS, which has no Alt mnemonics.
    """
    app.styleHints().setTabFocusBehavior(Qt.TabFocusBehavior.TabFocusAllControls)


def switch_interval() -> float:
    """Return the interval at which Python should switch threads, in seconds.

    Windows cuts it to whole milliseconds, and with none a waiting thread spins.
    """
    return 0.001 if sys.platform == "win32" else 0.0005


def tune_interpreter(app: QApplication) -> None:
    """Make threads switch sooner, and collect garbage only on the GUI thread, by a timer."""
    # A paint gives up the GIL many times, and each time waits this long for a busy worker.
    sys.setswitchinterval(switch_interval())
    # The cyclic collector must not run on a worker, where it would destroy Qt objects.
    gc.disable()
    gc.freeze()
    ticks = itertools.count(1)
    timer = QTimer(app, interval=1000)
    timer.timeout.connect(lambda: gc.collect(1 if next(ticks) % 30 else 2))
    timer.start()
