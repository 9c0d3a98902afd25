"""Kernels side by side. They hold no GIL, so threads are enough."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_THREADS = min(os.cpu_count() or 1, 8)


def in_parallel(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """Call `work` on each item in several threads, and return the results in the items' order.

    The work sees the caller's context variables.
    """
    if len(items) < 2 or _THREADS < 2:
        return [work(item) for item in items]
    context = copy_context()
    with ThreadPoolExecutor(min(_THREADS, len(items))) as pool:
        return list(pool.map(lambda item: context.copy().run(work, item), items))
