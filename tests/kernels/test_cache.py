"""The kernel cache, on small modules of the tests' own. Importing them anew is a new run."""

import errno
import importlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from planner.kernels import compiling, store
from planner.stopping import Stop

ROOT = Path(__file__).parents[2]
FACTS = """
from typing import NamedTuple
import numpy as np
from planner.kernels.jit import inline_kernel, kernel
SCALE, OFFSET, DEEP, PASTED = 1, 0, 0, 0
TABLE = np.array([0, 5])
KIND = np.dtype(np.int16)
class Pair(NamedTuple):
    one: int
    other: int
START = Pair(0, 7)
@kernel
def deep():
    return DEEP
@inline_kernel
def pasted():
    return PASTED
"""
USER = """
import numpy as np
import cached_facts
from cached_facts import KIND, SCALE, START, TABLE, pasted
from planner.kernels.jit import kernel
@kernel
def total(pair):
    wrapped = np.full(1, 300).astype(KIND)[0] - 300
    constants = cached_facts.OFFSET + TABLE[0] + START.one + wrapped
    return SCALE * pair.one + constants + cached_facts.deep() + pasted()
def warm_up():
    return total(cached_facts.Pair(3, 4))
"""
SMALL = """
from planner.kernels.jit import kernel
@kernel
def total(x):
    return x + 1
def warm_up():
    return total(2)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the kernel's answer, and whether it came from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(ROOT)]))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def run(user=SMALL, facts=FACTS):
        for name, source in (("cached_facts", facts), ("cached_user", user)):
            (tmp_path / f"{name}.py").write_text(source)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        module = importlib.import_module("cached_user")
        return module.warm_up(), bool(module.total.dispatcher.stats.cache_hits)

    yield run
    compiling.abandon_compiling()


def test_the_key_covers_all_that_a_kernel_takes_from_other_modules(run):
    assert run(USER) == (3, False)
    assert run(USER, FACTS + "UNUSED = 1") == (3, True)
    for old, new, answer in (
        ("= 1, 0, 0, 0", "= 2, 0, 0, 0", 6),
        ("= 1, 0, 0, 0", "= 1, 10, 0, 0", 13),
        ("= 1, 0, 0, 0", "= 1, 0, 20, 0", 23),
        ("= 1, 0, 0, 0", "= 1, 0, 0, 30", 33),
        ("return DEEP", "return DEEP + 1", 4),
        ("[0, 5]", "[2, 5]", 5),
        ("np.int16", "np.uint8", -253),
        ("Pair(0, 7)", "Pair(5, 7)", 8),
    ):
        assert run(USER, FACTS.replace(old, new)) == (answer, False), new


def test_the_key_covers_the_fields_of_an_argument(run):
    user = SMALL.replace("x + 1", "x.one").replace("(2)", "(Pair(3, 4))")
    user = "from cached_facts import Pair" + user
    assert run(user) == (3, False)
    swapped = FACTS.replace("one: int\n    other", "other: int\n    one")
    assert run(user, swapped) == (4, False)


def test_another_process_finds_the_entry(run):
    run(USER)
    code = "import cached_user as u; u.warm_up(); assert u.total.dispatcher.stats.cache_hits"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: b"",
        lambda whole: whole[:20],
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole[:500] + bytes(500) + whole[1000:],
    ],
)
def test_a_damaged_entry_is_made_again(run, damage):
    run()
    (entry,) = store.folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [run(), run()] == [(3, False), (3, True)]


def test_a_vanished_cache_is_made_again(run, tmp_path):
    run()
    shutil.rmtree(tmp_path / "cache")
    assert [run(), run()] == [(3, False), (3, True)]


@pytest.mark.parametrize("cause", [errno.ENOSPC, errno.EROFS])
def test_a_cache_that_cannot_be_written_is_still_read(run, monkeypatch, cause):
    def fail(path, _):
        path.touch()
        raise OSError(cause, os.strerror(cause))

    run()
    monkeypatch.setattr(Path, "write_bytes", fail)
    assert [run(), run(SMALL.replace("+ 1", "+ 2"))] == [(3, True), (4, False)]
    assert len(list(store.folder().iterdir())) == 1


def test_a_file_in_the_folders_place(run, tmp_path):
    (tmp_path / "cache").touch()
    assert run() == (3, False)
    assert compiling.is_compiled(SimpleNamespace(kernel_modules=("cached_user",)))


def test_only_entries_long_unused_are_dropped(run):
    run()
    (in_use,) = store.folder().iterdir()
    stale, earlier, foreign = (store.folder() / name for name in ("a" * 32 + "-f", "b" * 16, "x"))
    stale.touch(), foreign.touch(), (earlier / "module").mkdir(parents=True)
    for path in store.folder().iterdir():
        os.utime(path, (time.time() - 40 * 86_400,) * 2)
    store._prune.cache_clear()
    assert run() == (3, True)
    run(SMALL.replace("+ 1", "+ 2"))
    assert [path.exists() for path in (in_use, foreign, stale, earlier)] == [1, 1, 0, 0]


def test_a_damaged_cache_is_mended_by_the_compiling_process(run):
    run()
    wanted = SimpleNamespace(kernel_modules=("cached_user",))
    for _ in range(2):
        next(store.folder().glob("*-total")).write_bytes(b"")
        assert not compiling.is_compiled(wanted)
        compiling.compile_apart(wanted, Stop())
        assert compiling.is_compiled(wanted)
    assert run() == (3, True)
