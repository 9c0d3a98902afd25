"""Compiles kernels in processes of their own, up to four at once, while a window stays lively.

Compiling holds the GIL and numba's one lock for many seconds, and cannot be interrupted.
"""

import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from planner.kernels import compiler_process, jit, manifests, store
from planner.stopping import Stop

_PROCESSES = min(os.cpu_count() or 1, 4)  # no solve has more long warm-ups to share out
_POLL = 0.03  # seconds

# For each warm-up that was found missing, the kernels compiled so far; infinite once it has ended.
KernelCounts = dict[str, float]


def is_compiled(warm_ups: Sequence[str]) -> bool:
    """Return whether a compiling process has nothing to add for these warm-ups."""
    return not _missing(warm_ups)


def compile_in_processes(
    warm_ups: Sequence[str],
    stop: Stop,
    on_progress: Callable[[KernelCounts], None] = lambda _: None,
) -> None:
    """Compile the warm-ups' kernels in other processes, and wait until they are cached or a stop.

    The processes outlive a stop. The warm-ups are begun in their order. Running work gives way to
    them, unless it was ever waited for.
    """
    if stop.stopped or not (missing := _missing(warm_ups)):
        return
    _pool.request(missing, urgent=True)
    reported = None
    while True:
        if (counts := _pool.counts()) != reported:
            on_progress(reported := counts)
        if all(counts[each] == math.inf for each in missing) or stop.wait(_POLL):
            return


def begin(warm_ups: Sequence[str]) -> None:
    """Queue the warm-ups to be compiled whenever nothing else is wanted, and return at once."""
    _pool.request(_missing(warm_ups), urgent=False)


def abandon_compiling() -> None:
    """End every compiling process, and forget the warm-ups that were queued or had failed."""
    _pool.abandon()


def _missing(warm_ups: Sequence[str]) -> list[str]:
    """Return the warm-ups that are not in the cache, and that a process could compile."""
    if jit.JIT_DISABLED or not _can_start_python():
        return []
    missing = [each for each in manifests.incomplete(warm_ups) if each not in _pool.failed]
    return missing if missing and store.is_writable() else []


def _can_start_python() -> bool:
    """Return False in a program that embeds Python, such as the download."""
    return Path(sys.executable or "").name.lower().startswith("python")


class _Pool:
    """A queue of warm-ups, and a thread for each process that takes them. An idle process ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._queue: list[str] = []
        self._running: dict[str, subprocess.Popen[str]] = {}
        self._urgent: set[str] = set()
        self._threads: set[threading.Thread] = set()
        self._kernels: dict[str, int] = {}  # compiled so far, by warm-up
        self.failed: set[str] = set()  # they would fail again; the solve will report the error

    def request(self, warm_ups: Sequence[str], urgent: bool) -> None:
        """Queue these warm-ups for compiling. Urgent ones go first, and may displace others."""
        with self._lock:
            new = [each for each in warm_ups if each not in self._running]
            self._queue = list(dict.fromkeys(new + self._queue if urgent else self._queue + new))
            for each in new:
                self._kernels.setdefault(each, 0)
            if urgent:
                self._urgent.update(warm_ups)
                self._make_way(len(new) - (_PROCESSES - len(self._running)))
            while len(self._threads) < min(_PROCESSES, len(self._queue) + len(self._running)):
                self._threads.add(thread := threading.Thread(target=self._work, daemon=True))
                thread.start()

    def counts(self) -> KernelCounts:
        """Return how many kernels each warm-up has compiled; infinite once it has ended."""
        with self._lock:
            waiting = {*self._queue, *self._running}
            return {each: n if each in waiting else math.inf for each, n in self._kernels.items()}

    def abandon(self) -> None:
        """Drop the queue, kill the compiling processes, and wait for their threads."""
        with self._lock:
            self._queue.clear()
            while self._running:
                self._running.popitem()[1].kill()
            threads = list(self._threads)
        for thread in threads:
            thread.join()
        self.failed.clear()

    def _make_way(self, count: int) -> None:
        """End so many processes whose work can wait. Each kernel that they finished is kept."""
        can_wait = [each for each in self._running if each not in self._urgent]
        for warm_up in can_wait[: max(count, 0)]:
            self._running.pop(warm_up).kill()
            self._queue.append(warm_up)

    def _work(self) -> None:
        """Compile warm-ups from the queue in one process until it is empty, noting failures."""
        process = None
        while True:
            with self._lock:
                if not self._queue:
                    self._threads.remove(threading.current_thread())
                    break
                warm_up = self._queue.pop(0)
                try:
                    process = self._running[warm_up] = process or _start()
                except OSError:
                    self.failed.add(warm_up)
                    continue
            is_whole = self._run(process, warm_up) and not manifests.incomplete([warm_up])
            with self._lock:
                was_killed = self._running.get(warm_up) is not process
                if not was_killed:
                    del self._running[warm_up]
                    if not is_whole:
                        self.failed.add(warm_up)
            if was_killed or not is_whole:
                _end(process)
                process = None
        if process:
            _end(process)

    def _run(self, process: "subprocess.Popen[str]", warm_up: str) -> bool:
        """Return whether `process` ran the warm-up to its end."""
        assert process.stdin and process.stdout
        with suppress(OSError):
            print(warm_up, file=process.stdin, flush=True)
            for line in map(str.strip, process.stdout):
                self._kernels[warm_up] += line == compiler_process.KERNEL
                if line == compiler_process.DONE:
                    return True
        return False


def _start() -> "subprocess.Popen[str]":
    """Start a process that compiles the warm-ups named to it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", compiler_process.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # It must compile this very copy of the planner, however that was found.
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        text=True,
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _end(process: "subprocess.Popen[str]") -> None:
    with suppress(OSError), process:
        process.kill()


_pool = _Pool()
