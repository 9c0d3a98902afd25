import json

import pytest

from planner.cli import main


@pytest.fixture
def run(capsys):
    """Runs a command that must succeed; gives its output (parsed, for --json) and its warnings."""

    def run(command):
        status = main(command.split())
        out, err = capsys.readouterr()
        assert status == 0, err
        return json.loads(out) if "--json" in command else out, err

    return run
