"""The archive that PLANNER_DOWNLOAD names, as a new user has it, in turns with this checkout."""

import json
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from planner.kernels import compiling
from planner.solvers.warm_ups import all_warm_ups
from planner.stopping import Stop
from tests import desktop
from tests.benchmarks._timing import report
from tests.download.unpacked import archive, unpacked

REPEATS = 5
# Counts of iterations, so that slower kernels show as a longer time and not as a worse plan.
FIXED_WORK = {
    "8-clusters.json": "--algorithm best --iterations 3000",
    "6-rooftops-only.json": "--iterations 3000",
    "9-cumberland-hills.json": "--metric terrain --iterations 10",
    "11-backhaul-ring.json": "--iterations 20",
    "12-cover-the-valleys.json": "--iterations 10",
}


def run():
    if not archive():
        print("skipped: PLANNER_DOWNLOAD is not set")
        return
    compiling.compile_in_processes(all_warm_ups(), Stop())
    with unpacked() as download:
        files = [path for path in download.folder.rglob("*") if not path.is_symlink()]
        sizes = Path(archive()).stat().st_size, sum(path.stat().st_size for path in files)
        print(f"{sizes[0] / 1e6:.0f} MB, and {sizes[1] / 1e6:.0f} MB unpacked")
        if desktop.available():
            report("window shows, empty home", [start_up(download) for _ in range(REPEATS)])
        print(f"{'':<66}whole command, usual      solve alone, usual")
        for example in download.examples:
            compare(download, example, "")
        for example in download.examples:
            if example.name in FIXED_WORK:
                compare(download, example, FIXED_WORK[example.name])
        print("compiled:", download.compiled or "nothing")


def start_up(download):
    download.new_home()
    with desktop.screen(download.home) as screen:
        options = download.as_user(DISPLAY=screen.environment["DISPLAY"], LANG="C.UTF-8")
        started = time.perf_counter()
        with desktop.running([download.program], **options):
            screen.window("Relay Planner")
            return time.perf_counter() - started


def compare(download, example, options):
    words = "solve", example, "--json", *options.split()
    usual = partial(subprocess.check_output, stderr=subprocess.DEVNULL)
    actions = (
        partial(download.run, *words),
        partial(usual, [sys.executable, "-m", "planner", *words]),
    )
    turns = [[timed(action) for action in actions] for _ in range(REPEATS)]
    line = f"{example.stem + ' ' + options:<64}"
    for figure in (0, 1):
        own, other = (statistics.median(turn[side][figure] for turn in turns) for side in (0, 1))
        line += f"{own:6.2f} {other:5.2f} s {own / other - 1:+5.0%}    "
    print(line, flush=True)


def timed(solve):
    """Return the seconds of the whole command, and those that it gives for the solve."""
    started = time.perf_counter()
    printed = solve()
    return time.perf_counter() - started, json.loads(printed)["seconds"]
