"""The ground in the window: relief, frames, a profile that follows a drag, and shading."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests import desktop
from tests.benchmarks._timing import reference_folder


def run(measurements="tests.benchmarks._terrain_in_window"):
    if not (folder := reference_folder()):
        return
    if not desktop.available():
        print(f"skipped: needs {', '.join(desktop.TOOLS)}")
        return
    with tempfile.TemporaryDirectory() as home, desktop.screen(Path(home)) as screen:
        # A process of its own, since the window changes the interpreter's settings.
        command = [sys.executable, "-m", measurements, home, folder]
        subprocess.run(command, env=screen.environment, check=True)
