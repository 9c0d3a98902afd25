"""Kernels with numba switched off."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.elevation_files import geotiff, hills

ROOT = Path(__file__).parents[2]
KERNELS = """
from planner.kernels.jit import allocating_kernel, inline_kernel, kernel
@inline_kernel
def twice(x):
    return 2 * x
@allocating_kernel
def more(x):
    return x + 1
@kernel
def total(x):
    return twice(x) + more(3)
def warm_up():
    open("warmed", "a").write("x")
    return total(2)
"""
HOST = """
from planner.kernels import compiling
from planner.stopping import Stop
started, start = [], compiling._start
compiling._start = lambda: started.append(1) or start()
for name in ("small", "never_imported"):
    wanted = [f"{name}:warm_up"]
    compiling.compile_in_processes(wanted, Stop())
    assert compiling.is_compiled(wanted)
import small
print(len(started), small.warm_up(), hasattr(small.total.dispatcher, "signatures"))
"""


def python(folder, *arguments, **settings):
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), str(ROOT)])
    settings["NUMBA_CACHE_DIR"] = str(folder / "cache")
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout.decode()


def test_with_numba_off_no_process_is_started_and_the_cache_is_untouched(tmp_path):
    (tmp_path / "small.py").write_text(KERNELS)
    assert python(tmp_path, "-c", HOST, NUMBA_DISABLE_JIT="1").split() == ["0", "8", "False"]
    assert not (tmp_path / "cache").exists()


def test_with_numba_off_in_its_own_settings_kernels_run_as_python(tmp_path):
    (tmp_path / "small.py").write_text(KERNELS)
    host = "import numba, small; numba.config.DISABLE_JIT = 1; print(small.warm_up())"
    assert python(tmp_path, "-c", host).split() == ["8"]
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("on_terrain", [False, True])
@pytest.mark.parametrize("algorithm", ["binary-heap", "best"])
def test_solving_with_numba_off(tmp_path, algorithm, on_terrain, long_run):
    if algorithm == "best" and on_terrain and not long_run:
        pytest.skip("its warm-up takes a minute as plain Python")
    (tmp_path / "sites.csv").write_text("lat,lon\n46.997,10.003\n46.98,10.02\n46.98,10.004")
    geotiff(tmp_path / "hills.tif", hills(12, 12), cell=0.002, band={"units": "m"})
    surface = "--elevation hills.tif --surroundings 10" if on_terrain else "--planar"
    command = f"-m planner solve sites.csv -k 1 --json --algorithm {algorithm} {surface}"
    if algorithm == "best":  # the only one that can place relays by path loss
        command += " --iterations 1" + (" --metric terrain" if on_terrain else "")
    plan = json.loads(python(tmp_path, *command.split(), NUMBA_DISABLE_JIT="1"))
    assert (plan["algorithm"], len(plan["relays"])) == (algorithm, 1)
