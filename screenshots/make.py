"""Makes the docs' pictures from a real window under Xvfb: `python -m screenshots.make`."""

import subprocess
import sys
import tempfile
from pathlib import Path

from planner.drawing.selection import Kind, Selection
from planner.gui.look.assets import examples
from planner.gui.startup import application
from planner.gui.state.storage import Storage
from planner.gui.studies.experiment_window import ExperimentWindow
from tests import desktop
from tests.gui.driver import Driver, press, pump, wait_until

FOLDER = Path(__file__).parent
IN_THE_MANUAL = FOLDER.parent / "resources" / "manual" / "pictures"


def photograph(home):
    application()
    user = Driver(Storage(home, home, home))
    window = user.window
    window.resize(desktop.WIDTH, desktop.HEIGHT)

    def show(title):
        user.document.mark_saved(user.scenario, home / "unsaved", None)
        window.commands.loader.open(examples()[title], as_copy=True)
        user.settle()

    def shoot(name, widget=window):
        window.tables.refresh()
        wait_until(lambda: not user.workspace.weak_points.busy)
        pump()
        folder = FOLDER if name in ("compare", "curve", "lake") else IN_THE_MANUAL
        widget.grab().save(str(folder / f"{name}.png"))

    show("Valley villages")
    press(user.answer, "Improve")
    user.settle()
    shoot("plan")

    compare = user.open_view("compare")
    press(compare, "Metrics")
    wait_until(lambda: not any(pane.runner.busy for pane in compare.panes))
    wait_until(lambda: all(compare.scoreboard.item(r, 7).text() != "solving…" for r in range(4)))
    shoot("compare")

    curve = user.open_view("curve")
    wait_until(lambda: not curve.busy)
    shoot("curve")

    show("Cumberland hills")
    press(user.answer, "Plan on the terrain")
    user.settle()
    press(user.form, "Fewest relays")
    user.settle()
    user.document.select(Selection(Kind.LINK, user.runner.plan.losses.argsort()[-1:]))
    wait_until(lambda: not user.workspace.inspection.busy and user.canvas.sharp)
    shoot("terrain")

    show("Cover the valleys")
    wait_until(lambda: not (user.answer.details.trade_offs.busy or user.workspace.inspection.busy))
    wait_until(lambda: user.canvas.sharp)
    shoot("cover")

    show("Grow a club mesh")
    wait_until(lambda: not user.workspace.inspection.busy and user.canvas.sharp)
    shoot("buying")

    window.commands.open_experiment()
    experiment = window.findChild(ExperimentWindow)
    wait_until(lambda: not experiment.busy)
    shoot("experiment", experiment)
    experiment.close()

    window.preferences.choose_scheme("dark")
    show("Around the lake")
    shoot("lake")
    user.leave()


if __name__ == "__main__":
    if len(sys.argv) > 1:
        photograph(Path(sys.argv[1]))
    else:
        with tempfile.TemporaryDirectory() as home, desktop.screen(Path(home)) as screen:
            command = [sys.executable, "-m", "screenshots.make", home]
            subprocess.run(command, env=screen.environment, check=True)
