"""What the properties of sites are used for: names, heights, further columns and the preview."""

from dataclasses import replace
from functools import partial

import numpy as np

from planner.errors import PlannerError, brief
from planner.files import roles
from planner.files.chunks import stretches
from planner.files.readers.collector import Collector
from planner.files.readers.figure_columns import FigureColumns
from planner.files.readers.further_columns import FurtherColumns
from planner.files.readers.layers.choice import listed
from planner.files.readers.layers.properties import Properties
from planner.files.readers.tables.columns import column_of
from planner.files.site_list import (
    COLUMNS_SHOWN,
    ROWS_SHOWN,
    Column,
    ImportOptions,
    SiteList,
    TablePreview,
)
from planner.geometry.arrays import Floats, Ints
from planner.model.places.sites import TEXT


class SiteFields:
    """Decides which property gives the sites' names, which their heights, and so on."""

    def __init__(
        self, properties: Properties, numbers: Ints, groups: Ints, namings: list[str]
    ) -> None:
        """Take each site's feature number and group, and the key that names each group."""
        self._properties, self._numbers = properties, numbers
        self._keys = list(properties.key_counts(numbers))
        places = {key: at for at, key in enumerate(self._keys)}
        self._naming: Ints = np.array([places.get(key, -1) for key in namings], np.int64)[groups]
        self._figures = FigureColumns(self._keys, sparse=True)

    def choose_columns(self, options: ImportOptions) -> None:
        """Use the properties that the options name, in place of those that were guessed."""
        if options.name_column is not None:
            self._naming[:] = -1 if options.name_column == "" else self._at(options.name_column)
        self._figures.choose(options, self._at)

    def add_sites(self, points: Floats, collector: Collector) -> None:
        """Add the sites at `points` to `collector`, with their names, roles and heights."""
        role = self._keys.index(roles.FIELD) if roles.FIELD in self._keys else None
        for rows in stretches(len(points)):
            numbers, naming = self._numbers[rows], self._naming[rows]
            names = np.full(len(numbers), "", TEXT)
            for at in np.unique(naming[naming >= 0]).tolist():
                names[naming == at] = self._properties.column(self._keys[at], numbers[naming == at])
            texts_of = partial(self._texts, numbers)
            given_roles = [] if role is None else texts_of(role)
            heights = self._figures.heights(texts_of, len(numbers))
            collector.add_many(numbers, names.tolist(), points[rows], given_roles, heights)
        collector.notices += self._figures.notices(lambda at: brief(self._keys[at]))

    def with_further_columns(
        self, found: SiteList, numbers: Ints, options: ImportOptions
    ) -> SiteList:
        """Return `found` with the other properties of its features, which have these numbers."""
        used, filled = (
            {self._name_column, *self._figures.claimed},
            self._properties.key_counts(numbers),
        )
        keys = {at: key for at, key in enumerate(self._keys) if key and key in filled}
        further = FurtherColumns({at: key for at, key in keys.items() if at not in used}, filled)
        further.add(lambda at: self._properties.column(keys[at], numbers))
        return further.attached(found, np.arange(len(numbers)), options, self._keys)

    def preview(self, view: TablePreview, points: Floats) -> TablePreview:
        """Return `view` with the first sites' properties and positions as its table."""
        height = self._figures.height
        width = max(COLUMNS_SHOWN, (height or 0) + 1, (self._name_column or 0) + 1)
        keys, numbers = self._keys[:width], self._numbers[:ROWS_SHOWN]
        texts = (self._texts(numbers, at) for at in range(len(keys)))
        columns = [[text.strip()[:200] for text in column] for column in texts]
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
        """Return the index of the property that names the most sites."""
        named = self._naming[self._naming >= 0]
        return int(np.bincount(named).argmax()) if len(named) else None

    def _at(self, column: Column) -> int:
        """Return the index of the property that `column` names, or raise with those there are."""
        try:
            return column_of(column, self._keys, [self._keys])
        except PlannerError:
            known = f" There are {listed(self._keys)}." if self._keys else ""
            raise PlannerError(f"No site has a property {brief(column)}.{known}") from None

    def _texts(self, numbers: Ints, at: int) -> list[str]:
        return list(self._properties.column(self._keys[at], numbers).tolist())
