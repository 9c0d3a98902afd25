"""Finds and reads the columns of a table or a layer that give antenna heights."""

from collections.abc import Callable, Sequence
from itertools import repeat

import numpy as np

from planner.files.readers import antenna_heights
from planner.files.site_list import Column, ImportOptions
from planner.geometry.arrays import Floats


class FigureColumns:
    """The columns that give antenna heights, by their headings or as the options choose."""

    def __init__(self, titles: Sequence[str] = (), sparse: bool = False) -> None:
        """Rank the `titles`. In `sparse` features, a lesser column fills the gaps of a better."""
        self._titles, self._sparse = dict(enumerate(titles)), sparse
        ranks = list(map(antenna_heights.height_rank, titles))
        ranked = sorted((at for at, rank in enumerate(ranks) if rank), key=lambda at: -ranks[at])
        self._heights = ranked if sparse else ranked[:1]
        self._units = antenna_heights.unit_column(titles)
        self._used: list[int] = []
        self._bare_unit = 1.0

    def choose(self, options: ImportOptions, column_of: Callable[[Column], int]) -> None:
        """Let the options overrule the headings."""
        self._bare_unit = options.height_unit
        if (chosen := options.height_column) is not None:
            self._heights = [] if chosen == "" else [column_of(chosen)]

    @property
    def height(self) -> int | None:
        """The index of the main column of antenna heights, or None if there is none."""
        return self._heights[0] if self._heights else None

    @property
    def claimed(self) -> set[int | None]:
        """The columns that are used up, and so serve neither as names nor as further columns."""
        return {self.height, self._units} if self._heights else set()

    def heights(
        self, texts_of: Callable[[int], list[str]], count: int, mark: str | None = None
    ) -> Floats:
        """Return the heights of `count` sites in metres, or NaN, from each column's texts."""
        heights = np.full(count, np.nan)
        for at in self._heights:
            unit = repeat(
                antenna_heights.metres_per_unit(self._titles.get(at, ""), self._bare_unit)
            )
            unit_cells = repeat("") if self._units is None else texts_of(self._units)
            metres = map(antenna_heights.parse_height, texts_of(at), unit, repeat(mark), unit_cells)
            own = np.fromiter(metres, float)
            taken = np.isnan(heights) & ~np.isnan(own)
            heights[taken] = own[taken]
            if taken.any() and at not in self._used:
                self._used.append(at)
        return heights

    def notices(self, label: Callable[[int], str]) -> list[str]:
        """Return what was read from where. If `sparse`, that is known only after reading."""
        return [
            notice
            for at in (self._used[:5] if self._sparse else self._heights)
            for notice in antenna_heights.source_notices(
                self._titles.get(at, ""), label(at), self._bare_unit
            )
        ]
