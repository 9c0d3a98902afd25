"""Gets kernels ready in this process: has them compiled apart if need be, and loads them."""

import pkgutil
from collections.abc import Callable, Iterable

from planner.kernels import compiling
from planner.stopping import Stop

Say = Callable[[str, float | None], None]  # what is being done, and the share that is done

_loaded: set[str] = set()


def are_loaded(warm_ups: Iterable[str]) -> bool:
    return _loaded.issuperset(warm_ups)


def load(
    warm_ups: Iterable[str],
    label: str,
    stop: Stop,
    on_progress: Say | None = None,
) -> None:
    """Run those of the warm-ups that have not run yet, and report any compiling of `label`.

    Only a stop that comes while they are being compiled ends this, by raising Stopped.
    """

    def run(ready: Iterable[str]) -> None:
        for warm_up in ready:
            if warm_up not in _loaded:
                pkgutil.resolve_name(warm_up)()
                _loaded.add(warm_up)

    def report(progress: compiling.Compiled) -> None:
        done, missing, kernels = progress
        if on_progress:
            text = f"Compiling {label}, only this once: {len(done)} of {missing} parts"
            on_progress(f"{text}, {kernels} routines" if kernels > 1 else text, len(done) / missing)
        if len(done) == missing - 1:  # a core is free
            run(each for each in done if compiling.is_compiled([each]))

    wanted = [each for each in warm_ups if each not in _loaded]
    if wanted and not compiling.is_compiled(wanted):
        compiling.compile_apart(list(dict.fromkeys(wanted)), stop, report)
        stop.check()
    run(wanted)
