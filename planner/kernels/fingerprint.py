"""A digest of all that goes into a kernel's machine code.

numba freezes every global that a kernel reads, and links in every kernel that it calls, but its own
cache notices a change only in the kernel's own file.
"""

import hashlib
from collections.abc import Callable, Iterator
from enum import Enum
from types import CodeType, ModuleType
from typing import Any

import numpy as np


def fingerprint(function: Callable[..., Any]) -> str:
    """Return a digest of a function's code and of all the globals and kernels that it reaches.

    It is the same in every process, until any of those changes.
    """
    return digest(_Walk().function(function))


def digest(description: object) -> str:
    """Return 32 hexadecimal digits that are a hash of how `description` prints."""
    return hashlib.sha256(ascii(description).encode()).hexdigest()[:32]


class _Walk:
    """Turns values into nested lists of text, with no address in them."""

    def __init__(self) -> None:
        self._seen: set[object] = set()

    def function(self, function: Callable[..., Any]) -> object:
        """Return a description of a function's code, and of all the globals that it reaches."""
        name = function.__module__, function.__qualname__
        if function in self._seen:
            return name
        self._seen.add(function)
        names = sorted(set(_names_in(function.__code__)))
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = function.__code__, function.__defaults__, cells
        return name, self._value(parts, names), self._members(function.__globals__, names)

    def _members(self, space: dict[str, Any], names: list[str]) -> object:
        return [(name, self._value(space[name], names)) for name in names if name in space]

    def _value(self, value: Any, names: list[str]) -> object:
        """Describe a value. `names` are the globals and attributes that its function mentions."""
        if isinstance(value, ModuleType):
            # What numpy holds depends on what has been imported; its version stands for it.
            if value.__name__.partition(".")[0] == "numpy" or (value, *names) in self._seen:
                return value.__name__
            self._seen.add((value, *names))
            return value.__name__, self._members(vars(value), names)
        if isinstance(value, CodeType):
            code = value.co_code, value.co_names, value.co_varnames, value.co_argcount
            return code, self._value(value.co_consts, names)
        if isinstance(value, tuple | list):
            return self._value(type(value), names), [self._value(each, names) for each in value]
        if isinstance(value, frozenset):
            return sorted(map(ascii, value))
        if isinstance(value, np.ndarray | np.generic):
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, type):
            members = list(value) if issubclass(value, Enum) else None
            fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
            return value.__module__, value.__qualname__, fields, members
        if hasattr(value, "py_func"):
            return self.function(value.py_func), sorted(value.targetoptions.items())
        if callable(value):
            return getattr(value, "__module__", None), getattr(value, "__name__", None)
        return ascii(value)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
