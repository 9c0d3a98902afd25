"""The first plan on a new computer, when nothing is compiled."""

from functools import partial
from pathlib import Path

from tests.benchmarks._timing import afresh, medians_in_turns, python

EXAMPLES = sorted(
    (Path(__file__).parents[2] / "resources" / "examples").iterdir(),
    key=lambda path: int(path.stem.partition("-")[0]),
)
IN_WINDOW = """
import os, sys, time
from pathlib import Path
from planner.gui.startup import application
from planner.gui.state.storage import Storage
from tests.gui.driver import Driver, wait_until

home, app = Path(os.environ["NUMBA_CACHE_DIR"]), application()
user = Driver(Storage(home / "config", home / "data", home / "cache"))
user.window.begin()
started = time.perf_counter()
if sys.argv[1:]:
    user.window.commands.loader.open(Path(sys.argv[1]))
else:
    user.click((100, 100))
    user.click((700, 400))
wait_until(lambda: user.runner.plan and len(user.runner.plan.links))
print(time.perf_counter() - started)
user.leave()
"""


def run():
    for example in (EXAMPLES[0], EXAMPLES[7], EXAMPLES[8]):
        command = "-m", "planner", "solve", example, "--algorithm", "binary-heap"
        actions = {"usual": partial(python, *command), "empty": partial(afresh, *command)}
        usual, empty = medians_in_turns(actions, 5).values()
        print(
            f"planner solve {example.stem:<30} {usual:5.2f} s, with an empty cache {empty:5.2f} s"
        )
    for arguments in ((), *([example] for example in EXAMPLES)):
        title = arguments[0].stem if arguments else "two clicks"
        seconds = float(afresh("-c", IN_WINDOW, *arguments))
        print(f"window, to a plan: {title:<25} {seconds:5.2f} s", flush=True)
