"""The installed program in a real window under Xvfb, driven by xdotool."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

TOOLS = ("Xvfb", "xdotool", "openbox")
WIDTH, HEIGHT = 1366, 768


def available():
    return all(map(shutil.which, TOOLS))


def eventually(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the window never got there"
        time.sleep(0.02)
    return result


@contextmanager
def running(command, **options):
    process = subprocess.Popen(command, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.communicate()


@contextmanager
def screen(home):
    """The environment of a new user on a new screen."""
    with ExitStack() as stack:
        size = f"{WIDTH}x{HEIGHT}x24"
        command = ["Xvfb", "-displayfd", "1", "-noreset", "-screen", "0", size]
        server = stack.enter_context(running(command, stdout=subprocess.PIPE, text=True))
        environment = os.environ | {
            "DISPLAY": f":{server.stdout.readline().strip()}",
            "QT_QPA_PLATFORM": "xcb",
            "XDG_CONFIG_HOME": str(home / "config"),
            "XDG_DATA_HOME": str(home / "data"),
        }
        stack.enter_context(running(["openbox"], env=environment, stderr=subprocess.DEVNULL))
        desktop = Desktop(environment)
        eventually(lambda: desktop.xdotool("get_num_desktops"))
        yield desktop


class Desktop:
    def __init__(self, environment):
        self.environment = environment

    def xdotool(self, *words):
        command = ["xdotool", *map(str, words)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        return done.stdout.strip()

    def planner(self, *arguments):
        command = [sys.executable, "-m", "planner", *map(str, arguments)]
        return running(command, env=self.environment, stderr=subprocess.PIPE, text=True)

    def window(self, title):
        """Waits for it."""
        return eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title))
