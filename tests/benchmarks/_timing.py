"""What the benchmark sections share."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def seconds_of(action):
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def medians_in_turns(actions, repeats):
    """Median seconds of each named action, run in turns so that noise falls on all alike."""
    times = {name: [] for name in actions}
    for _ in range(repeats):
        for name, action in actions.items():
            times[name].append(seconds_of(action))
    return {name: statistics.median(values) for name, values in times.items()}


def python(*arguments, cwd=None, **settings):
    """What another Python prints. It runs the planner that is in `cwd`."""
    environment = os.environ | settings | {"QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, check=True).stdout


def afresh(*arguments, cwd=None):
    """What `python` prints with nothing compiled."""
    with tempfile.TemporaryDirectory() as cache:
        return python(*arguments, cwd=cwd, NUMBA_CACHE_DIR=cache)


def reference_folder():
    """The folder of outside instances, or None after saying that it is missing."""
    folder = os.environ.get("PLANNER_TEST_DATA")
    if not folder:
        print("skipped: PLANNER_TEST_DATA is not set")
    return Path(folder) if folder else None


def report(title, seconds):
    median, most, worst = 1000 * np.percentile(seconds, [50, 95, 100])
    print(f"{title:<58} median {median:6.1f}   95% {most:6.1f}   worst {worst:6.1f} ms", flush=True)
