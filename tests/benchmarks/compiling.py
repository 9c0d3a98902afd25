"""The wait for a first searched plan with an empty cache, in turns with the release dc63d04."""

import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks._timing import afresh, medians_in_turns

ROOT, RELEASE, REPEATS = Path(__file__).parents[2], "dc63d04", 3
STATIONS = [(100, 100), (700, 100), (100, 600), (750, 650)]
IN_WINDOW = f"""
import os, time
from pathlib import Path
from planner.gui.startup import application
from planner.gui.state.storage import Storage
from tests.gui.driver import Driver, press, wait_until

home, app = Path(os.environ["NUMBA_CACHE_DIR"]), application()
user = Driver(Storage(home / "config", home / "data", home / "cache"))
user.window.begin()
started = time.perf_counter()
for place in {STATIONS}:
    user.click(place)
quick = user.settle().bottleneck
press(user.answer, "Improve")
wait_until(lambda: user.runner.plan and user.runner.plan.bottleneck < quick)
print(time.perf_counter() - started)
user.settle()
print(time.perf_counter() - started)
user.leave()
"""


def run():
    with tempfile.TemporaryDirectory() as scratch:
        release, sites = Path(scratch), Path(scratch, "sites.csv")
        tree = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if tree.returncode:
            print(f"skipped: needs the git history back to {RELEASE}")
            return
        subprocess.run(["tar", "-x"], input=tree.stdout, cwd=release, check=True)
        sites.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in STATIONS))
        hills = release / "resources" / "examples" / "9-cumberland-hills.json"
        for title, arguments in (
            ("best, four stations", (sites, "-k", "5", "--algorithm", "best")),
            ("on terrain, the hills example", (hills, "--metric", "terrain")),
        ):
            command = "-m", "planner", "solve", *arguments
            actions = {folder: partial(afresh, *command, cwd=folder) for folder in (ROOT, release)}
            now, before = medians_in_turns(actions, REPEATS).values()
            print(f"{title:<32} {now:5.1f} s; {RELEASE} {before:5.1f} s; {now / before:.2f} times")
    runs = [map(float, afresh("-c", IN_WINDOW, cwd=ROOT).split()) for _ in range(REPEATS)]
    improved, finished = map(statistics.median, zip(*runs, strict=True))
    print(
        f"window, four clicks and Improve: improved in {improved:.1f} s, done in {finished:.1f} s"
    )
