"""What a terminal sees of compiling, with an empty cache."""

import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

HILLS = Path(__file__).parents[2] / "resources" / "examples" / "9-cumberland-hills.json"

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")


def on_a_terminal(folder, *words):
    """Return the command's JSON and each wait's percentages. Assert that each line is erased."""
    command = [sys.executable, "-m", "planner", *map(str, words), "--json"]
    settings, shown = os.environ | {"NUMBA_CACHE_DIR": str(folder)}, b""
    screen, terminal = os.openpty()
    with tempfile.TemporaryFile() as output:
        first = subprocess.Popen(command, env=settings, stdout=output, stderr=terminal)
        os.close(terminal)
        with first, os.fdopen(screen, "rb", 0) as reading, suppress(OSError):  # how a terminal ends
            while piece := reading.read(1000):
                shown += piece
        output.seek(0)
        result = json.load(output)
    waits = []
    before, *texts, after = f"\r{shown.decode()}\r".split("\r\r")
    assert before == after == ""
    for text in texts:
        *lines, erased = text.split("\r")
        percents = [int(re.fullmatch(r"\[#* *\] Compiling.*: (\d+)% *", each)[1]) for each in lines]
        assert erased == " " * len(lines[-1])
        assert percents == sorted(percents) and (percents[0], percents[-1]) == (0, 100)
        waits.append(percents)
    return result, waits


def test_compiling_advances_on_one_line_that_is_then_erased(tmp_path):
    points, sites = np.random.default_rng(0).random((2000, 2)), tmp_path / "many.csv"
    np.savetxt(sites, points, delimiter=",", header="x,y", comments="")
    result, (percents,) = on_a_terminal(tmp_path, "solve", sites, "-k", 3)
    assert len(result["relays"]) == 3 and len(set(percents)) > 10


def test_judging_links_and_coverage_after_a_solve_each_show_their_wait(tmp_path):
    picture = tmp_path / "coverage.tif"
    quick = "--metric", "euclidean", "--algorithm", "binary-heap"
    result, (links, coverage) = on_a_terminal(
        tmp_path, "solve", HILLS, *quick, "--coverage", picture
    )
    assert result["algorithm"] == "binary-heap" and picture.read_bytes().startswith(b"II*")
    assert len(set(links)) > 10 and len(set(coverage)) > 5
