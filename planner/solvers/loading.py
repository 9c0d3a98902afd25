"""Gets kernels ready in this process: has them compiled apart if need be, and loads them."""

import math
import pkgutil
from collections.abc import Callable, Iterable, Sequence

from planner.kernels import compiling
from planner.solvers.warm_ups import kernels_in
from planner.stopping import Stop

Say = Callable[[str, float | None], None]  # what is being done, and the share that is done

_loaded: set[str] = set()


def are_loaded(warm_ups: Iterable[str]) -> bool:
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
        if say:
            share = _share({each: counts[each] for each in counts.keys() & {*warm_ups, *later}})
            say(f"Compiling, only this once: {share:.0%}", share)
        done = [each for each in wanted if counts.get(each, math.inf) == math.inf]
        if len(done) == len(wanted) - 1:  # a core is free
            _run(each for each in done if each not in _loaded and compiling.is_compiled([each]))

    if wanted and not compiling.is_compiled(wanted):
        compiling.compile_apart(wanted, stop, report)
        stop.check()
    _run(wanted)


def _share(counts: compiling.KernelCounts) -> float:
    """Return the share of their kernels that are compiled. A part is whole only once it ends."""
    done = sum(
        kernels_in(each) if count == math.inf else min(count, kernels_in(each) - 1)
        for each, count in counts.items()
    )
    return done / sum(map(kernels_in, counts))


def _run(warm_ups: Iterable[str]) -> None:
    for warm_up in warm_ups:
        if warm_up not in _loaded:
            pkgutil.resolve_name(warm_up)()
            _loaded.add(warm_up)
