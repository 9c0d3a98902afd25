"""The wait for a first searched plan with an empty cache."""

import statistics
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks._timing import afresh, medians_in_turns

ROOT, REPEATS = Path(__file__).parents[2], 3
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
        sites = Path(scratch, "sites.csv")
        sites.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in STATIONS))
        hills = ROOT / "resources" / "examples" / "9-cumberland-hills.json"
        solve = partial(afresh, "-m", "planner", "solve", cwd=ROOT)
        actions = {
            "best, four stations": partial(solve, sites, "-k", "5", "--algorithm", "best"),
            "on terrain, the hills example": partial(solve, hills, "--metric", "terrain"),
        }
        for title, seconds in medians_in_turns(actions, REPEATS).items():
            print(f"{title:<32} {seconds:5.1f} s")
    runs = [map(float, afresh("-c", IN_WINDOW, cwd=ROOT).split()) for _ in range(REPEATS)]
    improved, finished = map(statistics.median, zip(*runs, strict=True))
    print(
        f"window, four clicks and Improve: improved in {improved:.1f} s, done in {finished:.1f} s"
    )
