"""All that touches numba: its dispatcher, with our own cache in place of numba's."""

import pickle
import sys
from collections.abc import Callable, Mapping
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


def cached_dispatcher(function: Callable[..., Any], options: Mapping[str, object]) -> Any:
    dispatcher = numba.njit(**options)(function)
    dispatcher._cache = _Cache(function, options)
    # Left alone, numba compiles a kernel again for each constant that another kernel passes it.
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, keywords: template_for(
        tuple(map(unliteral, kinds)), {name: unliteral(kind) for name, kind in keywords.items()}
    )
    return dispatcher


class _Cache:
    """What a dispatcher asks of its cache."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, object]) -> None:
        self._function, self._options = function, sorted(options.items())

    @property
    def cache_path(self) -> str:
        return str(store.folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = store.read(self._entry(signature, context.codegen()))
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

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
