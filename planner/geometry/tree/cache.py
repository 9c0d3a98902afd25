"""Keeps recent spanning trees, so that a change of k or algorithm does not compute them again."""

import threading
import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from planner.geometry.arrays import Floats
from planner.geometry.tree.spanning_tree import SpanningTree

_KEPT = 6


@dataclass
class _Entry:
    owner: "weakref.ref[Floats]"
    lock: threading.Lock = field(default_factory=threading.Lock)
    tree: SpanningTree | None = None


_entries: dict[Hashable, _Entry] = {}
_lock = threading.Lock()


def cached_tree(stations: Floats, kind: Hashable, make: Callable[[], SpanningTree]) -> SpanningTree:
    """Return the tree of this `kind` for this very read-only array, made once across threads."""
    key = (id(stations), kind)
    with _lock:
        for dead in [other for other, entry in _entries.items() if entry.owner() is None]:
            del _entries[dead]
        entry = _entries[key] = _entries.pop(key, _Entry(weakref.ref(stations)))
        if len(_entries) > _KEPT:
            del _entries[next(iter(_entries))]
    with entry.lock:
        if entry.tree is None:
            entry.tree = make()
        return entry.tree
