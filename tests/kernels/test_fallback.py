"""Kernels with a numba whose internals have changed, and with numba switched off."""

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
    compiling.compile_apart(wanted, Stop())
    assert compiling.is_compiled(wanted)
import small
print(len(started), small.warm_up(), hasattr(small.total.dispatcher, "signatures"))
"""
CHANGES = {
    "import": "sys.modules['planner.kernels.caching'] = None",
    "option": "del numba.core.cpu._options_mixin.no_cfunc_wrapper",
    "parameters": "numba.core.caching.NullCache.load_overload = lambda self, a, b, c=0: None",
    "load": "del numba.core.compiler.CompileResult._rebuild",
    "save": "del numba.core.compiler.CompileResult._reduce",
}


def python(folder, *arguments, **settings):
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), str(ROOT)])
    settings["NUMBA_CACHE_DIR"] = str(folder / "cache")
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout.decode()


def test_where_bitcode_cannot_be_linked_kernels_are_compiled_whole_and_cached(tmp_path):
    (tmp_path / "small.py").write_text(KERNELS)
    change = "import planner.kernels.linking as it; del it._Bitcode"
    (tmp_path / "sitecustomize.py").write_text(change)
    host = HOST.replace(', "never_imported"', ",")
    host += "assert small.total.dispatcher.stats.cache_hits"
    assert python(tmp_path, "-c", host).split() == ["1", "8", "True"]


@pytest.mark.parametrize("change", CHANGES)
def test_with_changed_internals_kernels_compile_and_no_process_compiles_in_vain(tmp_path, change):
    (tmp_path / "small.py").write_text(KERNELS)
    # It reaches the compiling process too.
    (tmp_path / "sitecustomize.py").write_text(f"import numba, sys\n{CHANGES[change]}")
    assert python(tmp_path, "-c", HOST).split() == ["1", "8", "True"]
    assert python(tmp_path, "-c", HOST).split() == ["0", "8", "True"]
    assert (tmp_path / "warmed").read_text() == "xx"


def test_with_numba_off_no_process_is_started_and_the_cache_is_untouched(tmp_path):
    (tmp_path / "small.py").write_text(KERNELS)
    assert python(tmp_path, "-c", HOST, NUMBA_DISABLE_JIT="1").split() == ["0", "8", "False"]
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
        command += " --iterations 1" + " --metric terrain" * on_terrain
    plan = json.loads(python(tmp_path, *command.split(), NUMBA_DISABLE_JIT="1"))
    assert (plan["algorithm"], len(plan["relays"])) == (algorithm, 1)
