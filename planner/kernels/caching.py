"""Our own cache in place of numba's. All use of numba's internals is here, and may fail."""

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

from planner.kernels import store
from planner.kernels.fingerprint import digest, fingerprint

_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__

faults: list[str] = []  # how the internals have failed at loading or saving, in this process


def cached_dispatcher(function: Callable[..., Any], options: Mapping[str, object]) -> Any:
    """Return numba's dispatcher with our cache. Raise if its internals are not as expected."""
    dispatcher = numba.njit(**options)(function)
    # numba would object to these only once it compiles, which is too late to fall back.
    for option in options:
        getattr(dispatcher.targetdescr.options, option)
    template_for, own = dispatcher.get_call_template, dispatcher._cache
    for method in (template_for, own.load_overload, own.save_overload):
        if len(inspect.signature(method).parameters) != 2:
            raise TypeError(f"numba has changed the parameters of {method.__name__}.")
    dispatcher._cache = _Cache(function, options, own)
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
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    @_as_a_miss()
    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process only
            store.write(self._entry(signature, result.codegen), serialize.dumps(result._reduce()))

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._function)

    def _entry(self, signature: Any, codegen: Any) -> str:
        arguments = [_described(each) for each in signature]
        settings = self._options, numba.config.OPT, numba.config.BOUNDSCHECK, codegen.magic_tuple()
        key = digest((_VERSIONS, settings, self._fingerprint, arguments))
        return f"{key}-{self._function.__name__}"


def _described(kind: Any) -> object:
    """A type's own name leaves out the fields of a named tuple."""
    if not isinstance(kind, BaseTuple):
        return str(kind)
    home = kind.instance_class.__module__ if isinstance(kind, BaseNamedTuple) else None
    return str(kind), home, getattr(kind, "fields", None), [_described(each) for each in kind]
