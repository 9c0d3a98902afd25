"""What the properties of sites are used for: names, heights, further columns and the preview."""

from dataclasses import replace
from itertools import repeat

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.chunks import stretches
from planner.files.readers import antenna_heights
from planner.files.readers.collector import Collector
from planner.files.readers.layers.choice import listed
from planner.files.readers.layers.properties import Properties
from planner.files.readers.tables.columns import column_of
from planner.files.readers.tables.further_columns import (
    CELL_BYTES,
    MAX_FURTHER_BYTES,
    MAX_FURTHER_COLUMNS,
)
from planner.files.readers.tables.station_roles import role_rank
from planner.files.site_list import (
    COLUMNS_SHOWN,
    ROWS_SHOWN,
    Column,
    ImportOptions,
    TablePreview,
)
from planner.geometry.arrays import Floats, Ints, frozen
from planner.model.sites import TEXT, Names


class SiteFields:
    def __init__(
        self, properties: Properties, numbers: Ints, groups: Ints, namings: list[str]
    ) -> None:
        """For each site, its feature's number and its group; for each group, what names it."""
        self._properties, self._numbers = properties, numbers
        self._filled = properties.keys_of(numbers)
        self._keys = list(self._filled)
        places = {key: at for at, key in enumerate(self._keys)}
        self._naming: Ints = np.array([places.get(key, -1) for key in namings], np.int64)[groups]
        # Features differ, so a lesser height stands in where one lacks the better.
        heights = filter(antenna_heights.height_rank, self._keys)
        self._heights = sorted(heights, key=antenna_heights.height_rank, reverse=True)
        self._heights_used: list[str] = []

    def choose(self, options: ImportOptions) -> None:
        if options.name_column is not None:
            self._naming[:] = -1 if options.name_column == "" else self._at(options.name_column)
        if (height := options.height_column) is not None:
            self._heights = [] if height == "" else [self._keys[self._at(height)]]

    def hand_over(self, points: Floats, collector: Collector) -> None:
        for rows in stretches(len(points)):
            numbers, naming = self._numbers[rows], self._naming[rows]
            names = np.full(len(numbers), "", TEXT)
            for at in np.unique(naming[naming >= 0]).tolist():
                names[naming == at] = self._properties.column(self._keys[at], numbers[naming == at])
            given_roles = self._texts(roles.FIELD, numbers) if roles.FIELD in self._filled else []
            collector.add_many(
                numbers, names.tolist(), points[rows], given_roles, self._metres(numbers)
            )
        for key in self._heights_used[:5]:
            collector.notices += antenna_heights.source_notices(key)

    def further(self, numbers: Ints) -> tuple[dict[str, Names], list[str]]:
        """The other properties of these features, and a notice if some had to be left out."""
        spent = {roles.ANTENNA_HEIGHT, roles.GROUND, *self._heights[:1]}
        spent |= {self._keys[at] for at in (self._name_column, self._units) if at is not None}
        filled = self._properties.keys_of(numbers)
        keys = [key for key in filled if key and key not in spent]
        kept: dict[str, Names] = {}
        room = MAX_FURTHER_BYTES
        ranked = sorted(keys, key=lambda key: (not role_rank(key), -filled[key]))
        for key in ranked[:MAX_FURTHER_COLUMNS]:
            cells = self._properties.column(key, numbers)
            size = int(np.strings.str_len(cells).sum()) + CELL_BYTES * len(cells)
            if size <= room:
                kept[key], room = frozen(cells), room - size
        lost = [key for key in keys if key not in kept]
        notice = f"It has more properties than sites can keep. Not kept: {listed(lost)}."
        return {key: kept[key] for key in keys if key in kept}, [notice] if lost else []

    def preview(self, view: TablePreview, points: Floats) -> TablePreview:
        height = self._keys.index(self._heights[0]) if self._heights else None
        width = max(COLUMNS_SHOWN, (height or 0) + 1, (self._name_column or 0) + 1)
        keys, numbers = self._keys[:width], self._numbers[:ROWS_SHOWN]
        columns = [[text.strip()[:200] for text in self._texts(key, numbers)] for key in keys]
        columns += [[f"{value:.10g}" for value in axis] for axis in points[:ROWS_SHOWN].T.tolist()]
        return replace(
            view,
            headings=(*keys, "of the point", "of the point"),
            rows=tuple(zip(*columns, strict=True)),
            row_numbers=tuple(numbers.tolist()),
            x_column=len(keys),
            y_column=len(keys) + 1,
            name_column=self._name_column,
            height_column=height,
            has_geometry=True,
        )

    @property
    def _name_column(self) -> int | None:
        """The one that names the most."""
        named = self._naming[self._naming >= 0]
        return int(np.bincount(named).argmax()) if len(named) else None

    @property
    def _units(self) -> int | None:
        return antenna_heights.unit_field(tuple(self._keys)) if self._heights else None

    def _at(self, column: Column) -> int:
        try:
            return column_of(column, self._keys, [self._keys])
        except PlannerError:
            known = f" There are {listed(self._keys)}." if self._keys else ""
            raise PlannerError(f"No site has a property {brief(column)}.{known}") from None

    def _texts(self, key: str, numbers: Ints) -> list[str]:
        return list(self._properties.column(key, numbers).tolist())

    def _metres(self, numbers: Ints) -> Floats:
        heights = np.full(len(numbers), np.nan)
        units = self._units
        unit_cells = repeat("") if units is None else self._texts(self._keys[units], numbers)
        for key in self._heights:
            texts, unit = self._texts(key, numbers), repeat(antenna_heights.unit_of(key))
            own = np.fromiter(
                map(antenna_heights.metres, texts, unit, repeat(None), unit_cells), float
            )
            taken = np.isnan(heights) & ~np.isnan(own)
            heights[taken] = own[taken]
            if taken.any() and key not in self._heights_used:
                self._heights_used.append(key)
        return heights
