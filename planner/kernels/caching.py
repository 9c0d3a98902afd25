"""Our own cache in place of numba's. This uses numba's internals, and may fail."""

import inspect
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.types.containers import BaseNamedTuple, BaseTuple
from numba.core.types.misc import unliteral

from planner.kernels import linking, store
from planner.kernels.fingerprint import digest, fingerprint

_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__

faults: list[str] = []  # how the internals have failed at loading or saving, in this process
used: set[str] = set()  # the entries of machine code that this process has looked for


def entry_dispatcher(
    function: Callable[..., Any], options: Mapping[str, object], callee: Callable[[], Any]
) -> Any:
    """Return a dispatcher for Python to call, which wraps `callee()` unless that is None."""
    return _dispatcher(function, options, linking.entry_compiler(callee), _MachineCodeCache)


def callee_dispatcher(function: Callable[..., Any], options: Mapping[str, object]) -> Any:
    """Return a dispatcher that only kernels can call."""
    return _dispatcher(function, options, linking.CalleeCompiler, _BitcodeCache)


def _dispatcher(
    function: Callable[..., Any], options: Mapping[str, object], compiler: type, cache: type
) -> Any:
    """Return numba's dispatcher with our cache. Raise if its internals are not as expected."""
    dispatcher = numba.njit(pipeline_class=compiler, **options)(function)
    # numba would object to these only once it compiles, which is too late to fall back.
    for option in options:
        getattr(dispatcher.targetdescr.options, option)
    template_for, own = dispatcher.get_call_template, dispatcher._cache
    for method in (template_for, own.load_overload, own.save_overload):
        if len(inspect.signature(method).parameters) != 2:
            raise TypeError(f"numba has changed the parameters of {method.__name__}.")
    dispatcher._cache = cache(function, options, own)
    # Left alone, numba compiles a kernel again for each constant that another kernel passes it.
    dispatcher.get_call_template = lambda kinds, keywords: template_for(
        tuple(map(unliteral, kinds)), {name: unliteral(kind) for name, kind in keywords.items()}
    )
    return dispatcher


@contextmanager
def _as_a_miss() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        faults.append(repr(error))


class _Cache:
    """What a dispatcher asks of its cache. Anything unforeseen goes to numba's `own`, empty one."""

    _suffix: str
    _reduced: Callable[[Any], object]
    _rebuilt: Callable[..., Any]
    _depends_on_processor: bool

    def __init__(
        self, function: Callable[..., Any], options: Mapping[str, object], own: Any
    ) -> None:
        self._function, self._options, self._own = function, sorted(options.items()), own

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)

    @property
    def cache_path(self) -> str:
        return str(store.folder())

    @_as_a_miss()
    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = store.read(self._entry(signature, context.codegen()))
        return self._rebuilt(context, *pickle.loads(content)) if content else None

    @_as_a_miss()
    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process only
            content = serialize.dumps(self._reduced(result))
            store.write(self._entry(signature, result.codegen), content)

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._function)

    def _entry(self, signature: Any, codegen: Any) -> str:
        arguments = [_described(each) for each in signature]
        triple, *processor = codegen.magic_tuple()
        system = triple.rstrip("0123456789.")  # a Mac's ends in the version that it is running
        target = system, processor if self._depends_on_processor else None
        settings = self._options, numba.config.OPT, numba.config.BOUNDSCHECK, target
        key = digest((_VERSIONS, settings, self._fingerprint, arguments))
        return f"{key}-{self._function.__name__}{self._suffix}"


class _MachineCodeCache(_Cache):
    _suffix, _depends_on_processor = "", True

    def _reduced(self, result: Any) -> object:
        return result._reduce()

    def _rebuilt(self, *parts: object) -> Any:
        return CompileResult._rebuild(*parts)

    def _entry(self, signature: Any, codegen: Any) -> str:
        used.add(name := super()._entry(signature, codegen))
        return name


class _BitcodeCache(_Cache):
    """Lets one compiling process use the callees of another."""

    _suffix, _depends_on_processor = ".bitcode", False
    _reduced, _rebuilt = staticmethod(linking.reduced), staticmethod(linking.rebuilt)


def _described(kind: Any) -> object:
    """A type's own name leaves out the fields of a named tuple."""
    if not isinstance(kind, BaseTuple):
        return str(kind)
    home = kind.instance_class.__module__ if isinstance(kind, BaseNamedTuple) else None
    return str(kind), home, getattr(kind, "fields", None), [_described(each) for each in kind]
