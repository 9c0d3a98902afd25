"""The properties of features as columns of text. Each feature may have its own few."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from planner.files.parsing.json_fields import cell_text
from planner.geometry.arrays import Ints
from planner.model.places.sites import TEXT, Names

_PENDING_CELLS = 20_000


class Properties:
    """Holds the properties of numbered features compactly, and gives them back by column."""

    def __init__(self) -> None:
        self._parts: dict[str, list[tuple[Ints, Names]]] = {}  # feature numbers, and their cells
        self._pending: dict[str, tuple[list[int], list[str]]] = {}
        self._cells = 0

    def add(self, number: int, properties: Mapping[str, Any]) -> None:
        """Keep the properties of the feature with this number, which must exceed the last."""
        for key, value in properties.items():
            if text := cell_text(value):
                numbers, texts = self._pending.get(key) or self._pending.setdefault(key, ([], []))
                numbers.append(number)
                texts.append(f"[{text}]" if isinstance(value, list | dict) else text)
        self._cells += len(properties)
        if self._cells > _PENDING_CELLS:
            self._flush()

    def key_counts(self, numbers: Ints) -> dict[str, int]:
        """Return each key that any of these features has, with how many of them have it."""
        self._flush()
        wanted = np.zeros(numbers.max(initial=0) + 2, bool)
        wanted[numbers] = True
        counts = {
            key: sum(int(wanted.take(own, mode="clip").sum()) for own, _ in parts)
            for key, parts in self._parts.items()
        }
        return {key: count for key, count in counts.items() if count}

    def column(self, key: str, numbers: Ints) -> Names:
        """Return one property's text for each feature in `numbers`, which must never fall."""
        cells = np.full(len(numbers), "", TEXT)
        for own, texts in self._parts[key]:
            rows = slice(np.searchsorted(numbers, own[0]), np.searchsorted(numbers, own[-1] + 1))
            at = np.searchsorted(own, numbers[rows])
            found = own[at] == numbers[rows]
            cells[rows][found] = texts[at[found]]
        return cells

    def _flush(self) -> None:
        """Move the pending cells into arrays, by their keys."""
        for key, (numbers, texts) in self._pending.items():
            part = (np.array(numbers), np.array(texts, TEXT))
            self._parts.setdefault(cell_text(key), []).append(part)
        self._pending, self._cells = {}, 0
