import json

import pytest

from planner.files.opening import read_file
from tests import desktop


@pytest.mark.skipif(not desktop.available(), reason=f"needs {', '.join(desktop.TOOLS)}")
def test_click_save_and_quit_in_a_real_window(tmp_path):
    path = tmp_path / "sketch.json"
    with desktop.screen(tmp_path) as screen, screen.planner() as program:
        window = screen.window("^Untitled .* Relay Planner")
        screen.xdotool("windowactivate", "--sync", window)
        for x, y in ((400, 150), (850, 180), (600, 280)):
            screen.xdotool("mousemove", "--window", window, x, y, "click", 1)
        screen.window(r"^Untitled\* ")
        screen.xdotool("key", "ctrl+s")
        screen.xdotool("windowactivate", "--sync", screen.window("^Save scenario"))
        screen.xdotool("type", path)
        screen.xdotool("key", "Return")
        screen.xdotool("windowactivate", "--sync", screen.window("^sketch "))

        def saved_with_a_plan():
            screen.xdotool("key", "ctrl+s", "sleep", 0.3)
            return json.loads(path.read_text("utf-8"))["plan"]

        desktop.eventually(saved_with_a_plan)
        screen.xdotool("key", "ctrl+q")
        assert program.wait(60) == 0
        assert "Traceback" not in program.stderr.read()
    saved = read_file(path)
    assert (len(saved.scenario.stations), len(saved.plan.relays)) == (3, 5)
    assert not list(tmp_path.glob("data/relay-planner/recovery/*"))
