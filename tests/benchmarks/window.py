"""The window: from an input event to the painted plan, frame times, stalls and start-up."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests import desktop
from tests.benchmarks._timing import report, seconds_of


def run():
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, "-m", "planner", "--help"]
        times = [seconds_of(lambda: subprocess.run(command, capture_output=True)) for _ in range(7)]
        report("planner --help", times)
        if not desktop.available():
            print(f"skipped: needs {', '.join(desktop.TOOLS)}")
            return
        with desktop.screen(Path(home)) as screen:
            # A process of its own, since the window changes the interpreter's settings.
            subprocess.run(
                [sys.executable, "-m", "tests.benchmarks._in_window", home],
                env=screen.environment,
                check=True,
            )
            report("window shows, warm caches", [start_up(screen) for _ in range(5)])
            screen.environment["NUMBA_CACHE_DIR"] = str(Path(home) / "empty")
            report("window shows, nothing compiled", [start_up(screen)])


def start_up(screen):
    started = time.perf_counter()
    with screen.planner() as program:
        window = screen.window("Relay Planner")
        seconds = time.perf_counter() - started
        screen.xdotool("windowactivate", "--sync", window, "key", "ctrl+q")
        program.wait()
    return seconds
