"""Our own cache in place of numba's. This uses numba's internals."""

import pickle
import sys
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.types.containers import BaseNamedTuple, BaseTuple

from planner.kernels import linking, store
from planner.kernels.fingerprint import digest, fingerprint

_VERSIONS = sys.version, numba.__version__, llvmlite.__version__, np.__version__

used: set[str] = set()  # the entries of machine code that this process has looked for


class _Cache(NullCache):
    """Loads and saves what a dispatcher compiles, in an entry for each set of argument types."""

    _suffix: str
    _reduced: Callable[[Any], object]
    _rebuilt: Callable[..., Any]
    _depends_on_processor: bool

    def __init__(self, function: Callable[..., Any], options: Mapping[str, object]) -> None:
        self._function, self._options = function, sorted(options.items())

    @property
    def cache_path(self) -> str:
        return str(store.folder())

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = store.read(self._entry(signature, context.codegen()))
        return self._rebuilt(context, *pickle.loads(content)) if content else None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process only
            content = serialize.dumps(self._reduced(result))
            store.write(self._entry(signature, result.codegen), content)

    @cached_property
    def _fingerprint(self) -> str:
        return fingerprint(self._function)

    def _entry(self, signature: Any, codegen: Any) -> str:
        """Return the name of a kernel's cache entry, from all that its compiled code depends on."""
        arguments = [_described(each) for each in signature]
        triple, *processor = codegen.magic_tuple()
        system = triple.rstrip("0123456789.")  # a Mac's ends in the version that it is running
        target = system, processor if self._depends_on_processor else None
        settings = self._options, numba.config.OPT, numba.config.BOUNDSCHECK, target
        key = digest((_VERSIONS, settings, self._fingerprint, arguments))
        return f"{key}-{self._function.__name__}{self._suffix}"


class MachineCodeCache(_Cache):
    """Keeps the machine code of the kernels that Python calls, for one kind of processor."""

    _suffix, _depends_on_processor = "", True

    def _reduced(self, result: Any) -> object:
        return result._reduce()

    def _rebuilt(self, *parts: object) -> Any:
        return CompileResult._rebuild(*parts)

    def _entry(self, signature: Any, codegen: Any) -> str:
        used.add(name := super()._entry(signature, codegen))
        return name


class BitcodeCache(_Cache):
    """Keeps kernels' bitcode, so that one compiling process can use the callees of another."""

    _suffix, _depends_on_processor = ".bitcode", False
    _reduced, _rebuilt = staticmethod(linking.to_bitcode), staticmethod(linking.from_bitcode)


def _described(kind: Any) -> object:
    """Return a description of a numba type, whose own name leaves out a named tuple's fields."""
    if not isinstance(kind, BaseTuple):
        return str(kind)
    home = kind.instance_class.__module__ if isinstance(kind, BaseNamedTuple) else None
    return str(kind), home, getattr(kind, "fields", None), [_described(each) for each in kind]
