"""The kernel cache, on small modules of the tests' own. Importing them anew is a new run."""

import errno
import importlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from numba.core.codegen import JITCPUCodegen

from planner.kernels import compiling, manifests, store
from planner.solvers import loading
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
from planner.kernels.jit import allocating_kernel
@allocating_kernel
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
    (entry,) = store.folder().glob("*-total")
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
    assert len(list(store.folder().iterdir())) == 2  # the first kernel, and its bitcode


def test_a_file_in_the_folders_place(run, tmp_path):
    (tmp_path / "cache").touch()
    assert run() == (3, False)
    assert compiling.is_compiled(["cached_user:warm_up"])


def test_only_entries_long_unused_are_dropped(run):
    run()
    (in_use,) = store.folder().glob("*-total")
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
    wanted = ["cached_user:warm_up"]
    for _ in range(2):
        next(store.folder().glob("*-total")).write_bytes(b"")
        assert not compiling.is_compiled(wanted)
        compiling.compile_in_processes(wanted, Stop())
        assert compiling.is_compiled(wanted)
    assert run() == (3, True)


PARTS = """
import os, time
from pathlib import Path
def part(name, until=None):
    def warm_up():
        with open(Path(__file__).with_name("begun"), "a") as begun:
            print(name, os.getpid(), file=begun)
        while until and not Path(__file__).with_name(until).exists():
            time.sleep(0.01)
    return warm_up
held, also_held, free = part("held", "go"), part("also_held", "go"), part("free")
after_the_first = part("after_the_first", "go-on")
def broken():
    raise ValueError
"""


@pytest.fixture
def begun(run, tmp_path, monkeypatch):
    """Waits until so many warm-ups have begun, and gives each with its process."""
    monkeypatch.setattr(compiling, "_PROCESSES", 2)
    monkeypatch.setattr(loading, "_loaded", set())
    (tmp_path / "parts.py").write_text(PARTS)
    (log := tmp_path / "begun").touch()

    def begun(count):
        deadline = time.monotonic() + 120
        while log.read_text().count("\n") < count:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return [line.split() for line in log.read_text().splitlines()]

    yield begun
    sys.modules.pop("parts", None)  # or the next test would wait for a file in this one's folder


def test_what_is_waited_for_goes_before_what_was_begun(begun, tmp_path):
    compiling.begin(["parts:held", "parts:also_held"])
    assert len({process for _, process in begun(2)}) == 2
    compiling.compile_in_processes(["parts:free"], Stop())
    assert compiling.is_compiled(["parts:free"])
    assert not (compiling.is_compiled(["parts:held"]) or compiling.is_compiled(["parts:also_held"]))
    # The one that gave way is taken up again.
    assert begun(4)[3][0] in ("held", "also_held")
    (tmp_path / "go").touch()
    compiling.compile_in_processes(["parts:held", "parts:also_held"], Stop())
    assert manifests.incomplete(["parts:held", "parts:also_held"]) == []


def test_the_processes_outlive_a_stop_but_not_abandoning(begun):
    stop = Stop()
    compiling.compile_in_processes(["parts:held"], stop, lambda _: stop.request())
    ((_, process),) = begun(1)
    assert psutil.pid_exists(int(process))
    compiling.abandon_compiling()
    assert not psutil.pid_exists(int(process))


def test_a_failing_warm_up_is_left_to_raise_here_and_holds_up_no_other(begun, tmp_path):
    def release_once_the_first_has_failed(_, share):
        if share >= 0.5:
            (tmp_path / "go").touch()

    wanted = ["parts:broken", "parts:held"]
    with pytest.raises(ValueError):
        loading.load(wanted, Stop(), release_once_the_first_has_failed)
    assert manifests.incomplete(wanted) == ["parts:broken"]


def test_progress_follows_the_kernels_and_runs_on_into_a_later_wait(begun, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_pool", compiling._Pool())
    (tmp_path / "cached_facts.py").write_text(FACTS)
    held = "\ndef held():\n    import parts\n    warm_up()\n    parts.held()"
    (tmp_path / "counted.py").write_text(USER + held)
    said, later = [], ["parts:after_the_first"]

    def say(text, share):
        said.append((text, share))
        if share >= 0.2:  # three kernels and the outer one's wrapper, of twice the usual ten
            (tmp_path / gate).touch()

    gate = "go"
    compiling.begin(later)
    loading.load(["counted:held"], Stop(), say, later)
    assert said[0] == ("Compiling, only this once: 0%", 0)
    assert ("Compiling, only this once: 20%", 0.2) in said and said[-1][1] == 0.5
    assert sys.modules.pop("counted").total.dispatcher.stats.cache_hits
    said, gate = [], "go-on"
    loading.load(["counted:held", *later], Stop(), say)
    assert [share for _, share in said] == [0.5, 1]


def test_a_callee_is_compiled_once_and_gets_no_machine_code(run):
    run(USER)
    assert run(USER.replace("SCALE *", "2 * SCALE *")) == (6, False)
    deep = sys.modules["cached_facts"].deep
    assert deep.callee.stats.cache_hits and not deep.callee.stats.cache_misses
    assert not list(store.folder().glob("*-deep"))
    assert (deep(), len(list(store.folder().glob("*-deep")))) == (0, 1)


def test_a_kernel_from_cached_bitcode_returns_arrays_to_python(run):
    user = SMALL.replace("kernel\n", "allocating_kernel\n").replace("x + 1", "np.arange(x)")
    user = "import numpy as np" + user.replace("total(2)", "total(2).tolist()")
    run(user)
    next(store.folder().glob("*-total")).unlink()
    code = "import cached_user as u; u.total.callee.compile('int64,'); assert u.warm_up() == [0, 1]"
    subprocess.run([sys.executable, "-c", code], check=True)
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("body", ["return x[1:], 0", "return len(made())"])
def test_only_an_allocating_kernel_returns_arrays_or_is_returned_them(run, body):
    user = f"""
import numpy as np
from planner.kernels.jit import allocating_kernel, kernel
made = allocating_kernel(lambda: np.ones(2))
@kernel
def total(x):
    {body}
def warm_up():
    total(np.ones(3))
"""
    with pytest.raises(TypeError, match="total must be an allocating_kernel"):
        run(user)


def test_a_shipped_cache_is_found_and_never_written(run, tmp_path, monkeypatch):
    run()
    compiling.compile_in_processes(["cached_user:warm_up"], Stop())
    shipped = store.folder().rename(tmp_path / "elsewhere")
    before = sorted(shipped.iterdir())
    monkeypatch.setattr(store, "SHIPPED", shipped)
    assert manifests.incomplete(["cached_user:warm_up"]) == []
    assert run() == (3, True) and not store.folder().exists()
    assert run(SMALL.replace("+ 1", "+ 2")) == (4, False)
    assert sorted(shipped.iterdir()) == before


def test_machine_code_is_for_one_processor_but_any_version_of_its_system(run, monkeypatch):
    def is_found_on(*target):
        monkeypatch.setattr(JITCPUCodegen, "magic_tuple", lambda _: target)
        return run()[1]

    assert not is_found_on("arm64-apple-darwin23.4.0", "generic", "")
    assert is_found_on("arm64-apple-darwin25.0.0", "generic", "")
    assert not is_found_on("arm64-apple-darwin25.0.0", "apple-m1", "")
    assert len(list(store.folder().glob("*.bitcode"))) == 1  # which serves both processors
    assert not is_found_on("x86_64-apple-darwin25.0.0", "generic", "")


def test_a_copy_of_the_package_has_the_same_manifests_until_it_is_edited(tmp_path):
    shutil.copytree(ROOT / "planner", tmp_path / "planner", copy_function=shutil.copyfile)
    command = [sys.executable, "-c", "import planner.kernels.manifests as m; print(m._build())"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == manifests._build()
    with (tmp_path / "planner" / "terrain" / "links.py").open("a") as source:
        source.write("#")
    assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() != manifests._build()
