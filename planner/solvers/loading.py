"""Gets kernels ready in this process: has them compiled apart if need be, and loads them."""

import math
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import partial

from planner.kernels import compiling, manifests
from planner.solvers.warm_ups import kernels_in, warm_ups_of_module
from planner.stopping import NEVER, Stop

Say = Callable[[str, float | None], None]  # what is being done, and the share that is done

_loaded: set[str] = set()
_warming_up = ContextVar("warming up", default=False)  # `in_parallel`'s workers see it too


def are_loaded(warm_ups: Iterable[str]) -> bool:
    """Return whether all these warm-ups have run in this process."""
    return _loaded.issuperset(warm_ups)


def load(
    warm_ups: Sequence[str], stop: Stop, say: Say | None = None, later: Sequence[str] = ()
) -> None:
    """Run those of the warm-ups that have not run yet, and say how far any compiling has come.

    The share counts `later` too, so that two waits in a row read as one. Only a stop that comes
    during compiling ends this, by raising Stopped.
    """
    wanted = [each for each in dict.fromkeys(warm_ups) if each not in _loaded]

    def report(counts: compiling.KernelCounts) -> None:
        _say_share(say, [*warm_ups, *later], counts)
        done = [each for each in wanted if counts.get(each, math.inf) == math.inf]
        if len(done) == len(wanted) - 1:  # a core is free
            _run(each for each in done if each not in _loaded and not manifests.incomplete([each]))

    if wanted and not compiling.is_compiled(wanted):
        compiling.compile_in_processes(wanted, stop, report)
        stop.check()
    _run(wanted)


def await_compiling(module: str, say: Say | None = None) -> None:
    """Wait while other processes compile the kernels in `module`, if the cache lacks them.

    This serves work that does not call `load` first, since it is interpreted unless it turns out
    to be large. Judging links is such work.
    """
    if _warming_up.get():  # a running warm-up's own kernels are in the cache already
        return
    unloaded = (each for each in warm_ups_of_module(module) if each not in _loaded)
    if wanted := [each for each in unloaded if not compiling.is_compiled([each])]:
        compiling.compile_in_processes(wanted, NEVER, partial(_say_share, say, wanted))


def _say_share(say: Say | None, warm_ups: Iterable[str], counts: compiling.KernelCounts) -> None:
    """Say what share of their kernels is compiled. A warm-up is whole only once it has ended."""
    if say:
        sizes = {each: kernels_in(each) for each in warm_ups if each in counts}
        share = sum(
            size if counts[each] == math.inf else min(counts[each], size - 1)
            for each, size in sizes.items()
        ) / sum(sizes.values())
        say(f"Compiling, only this once: {share:.0%}", share)


def _run(warm_ups: Iterable[str]) -> None:
    """Run each of these warm-ups that has not run in this process."""
    _warming_up.set(True)
    try:
        for warm_up in warm_ups:
            if warm_up not in _loaded:
                pkgutil.resolve_name(warm_up)()
                _loaded.add(warm_up)
    finally:
        _warming_up.set(False)
