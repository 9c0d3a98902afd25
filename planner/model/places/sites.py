"""Named places, held in arrays: stations and candidate sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats, Ints, Mask, as_complex, frozen
from planner.model.limits import MAX_COORDINATE, MAX_STATIONS
from planner.model.places.heard import NOTHING_HEARD, HeardLinks
from planner.model.places.site_figures import (
    GREATEST_HEIGHT,
    HEIGHT,
    SITE_FIGURES,
    OwnFigures,
    SiteFigure,
)

Names = NDArray[Any]  # of dtype TEXT
TEXT = np.dtypes.StringDType()
BLUR = "blurred_by_m"  # the column of how far a site may be from its position, along each axis
HEARD_AT = "heard_at_height_m"  # the column of an antenna's height when heard, if changed since
_HAIR = 5e-8  # degrees; a millionth of the coarsest cell


class Role(IntEnum):
    """What a station does with other stations' traffic."""

    REPEATS = 0
    GATEWAY = 1
    END = 2  # passes nothing on
    STANDING = 3  # a repeater that stands already, and need not be joined


NO_ROLE = -1  # of a station that was given none; it repeats if its radio's firmware has it so


def checked_points(points: ArrayLike, noun: str) -> Floats:
    """Return a read-only (n, 2) copy of `points`, or raise an error that names the bad row."""
    try:
        given = np.asarray(points)
        if given.dtype.kind == "c":
            raise TypeError
        if given.ndim and len(given) > MAX_STATIONS:
            raise PlannerError(f"{len(given):,} {noun}s are past the limit of {MAX_STATIONS:,}.")
        array = np.array(given, dtype=np.float64, order="C")
    except PlannerError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise PlannerError(f"Each {noun} must be a pair of numbers, x and y.") from None
    if array.shape in ((0,), (0, 2)):
        return NO_POINTS
    if array.ndim != 2 or array.shape[1] != 2:
        raise PlannerError(f"The {noun}s must have shape (n, 2), not {array.shape}.")
    if not (array.min() >= -MAX_COORDINATE and array.max() <= MAX_COORDINATE):
        row, axis = np.argwhere(~(np.abs(array) <= MAX_COORDINATE))[0]
        raise PlannerError(
            f"{noun.capitalize()} {row + 1} has {'xy'[axis]} = {array[row, axis]:g}; coordinates "
            f"must be finite and within ±{MAX_COORDINATE:g}."
        )
    return frozen(array)


def numbered(prefix: str, numbers: Ints) -> Names:
    """Return a name for each number, such as "S1" for the prefix "S" and 1."""
    names: Names = np.strings.add(prefix, numbers.astype(TEXT))
    return names


@dataclass(frozen=True, eq=False)
class Sites:
    """An immutable list of places, with their names, figures, roles, columns and heard links.

    Build it with `Sites.of`, which validates. Sites without a name are called S1, S2, ...
    """

    points: Floats  # (n, 2)
    given_names: Names | None = None  # None spares a large unnamed set a million strings
    prefix: str = "S"
    own_figures: OwnFigures = field(default_factory=dict)  # only those that some site has
    own_roles: Ints | None = None  # each a `Role` or `NO_ROLE`; None if no site has one
    # Further text that came in with each site, by its heading. It goes out again.
    columns: Mapping[str, Names] = field(default_factory=dict)
    heard: HeardLinks = NOTHING_HEARD

    @classmethod
    def of(
        cls,
        points: ArrayLike = NO_POINTS,
        names: Sequence[str] | Names | None = None,
        prefix: str = "S",
        heights: ArrayLike | None = None,
    ) -> Self:
        """Return validated sites at `points`. A blank name becomes the prefix and a number."""
        array = checked_points(points, "station" if prefix == "S" else "site")
        unnamed = cls(array, None, prefix).with_figures(
            {} if heights is None else {HEIGHT: heights}
        )
        if names is None:
            return unnamed
        try:
            texts = np.array(names, dtype=TEXT)
        except ValueError:
            raise PlannerError("A name is not valid Unicode text.") from None
        if texts.shape != (len(array),):
            raise PlannerError(f"There are {texts.size:,} names for {len(array):,} positions.")
        blank = np.flatnonzero(texts == "")
        texts[blank] = numbered(prefix, blank + 1)
        return replace(unnamed, given_names=frozen(texts))

    def __len__(self) -> int:
        return len(self.points)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sites):
            return NotImplemented
        return (
            (self.points is other.points or np.array_equal(self.points, other.points))
            and (self.given_names is other.given_names or np.array_equal(self.names, other.names))
            and self.has_figures_of(other)
            and self.has_roles_of(other)
            and self.heard == other.heard
            and (self.columns is other.columns or self._has_columns_of(other))
        )

    def _has_columns_of(self, other: "Sites") -> bool:
        same = (np.array_equal(cells, other.columns[name]) for name, cells in self.columns.items())
        return list(self.columns) == list(other.columns) and all(same)

    def has_roles_of(self, other: "Sites") -> bool:
        """Return whether each site has the same role as in `other`."""
        return self.own_roles is other.own_roles or np.array_equal(self.roles, other.roles)

    @property
    def roles(self) -> Ints:
        """The `Role` that each site was given, or `NO_ROLE`."""
        return np.full(len(self), NO_ROLE) if self.own_roles is None else self.own_roles

    def with_roles(self, roles: Ints) -> Self:
        """Return the sites with these roles, one for each site."""
        return replace(self, own_roles=frozen(roles) if (roles != NO_ROLE).any() else None)

    def with_role(self, indices: Ints | Mask, role: Role) -> Self:
        """Return the sites with `role` given to those at `indices`."""
        roles = self.roles.copy()
        roles[indices] = role
        return self.with_roles(roles)

    def with_columns(self, columns: Mapping[str, Sequence[str] | Names]) -> Self:
        """Return the sites with these further columns of text in place of their own."""
        try:
            texts = {name: frozen(np.array(cells, dtype=TEXT)) for name, cells in columns.items()}
        except ValueError:
            raise PlannerError("A cell is not valid Unicode text.") from None
        for name, cells in texts.items():
            if cells.shape != (len(self),):
                raise PlannerError(
                    f"Column {name!r} has {cells.size:,} cells for {len(self):,} sites."
                )
        return replace(self, columns=texts)

    @cached_property
    def blurs(self) -> Floats:
        """For each site, the metres by which its position was blurred; mostly 0."""
        return frozen(np.nan_to_num(self.numbers_in(BLUR)))

    def numbers_in(self, column: str) -> Floats:
        """Return the plain, positive number in each cell of a further column, or else NaN."""
        numbers = np.full(len(self), np.nan)
        if (cells := self.columns.get(column)) is not None:
            digits = np.strings.replace(cells, ".", "", 1)
            is_number = np.strings.isdecimal(digits) & (np.strings.str_len(cells) < 9)
            numbers[is_number] = cells[is_number].astype(float)
        return numbers

    def with_heights_as_heard(self, rows: Ints, heights: Floats) -> Self:
        """Return the sites with the word that these were heard at such heights, unless they say."""
        cells = np.array(self.columns.get(HEARD_AT, np.full(len(self), "", TEXT)))
        cells[rows] = np.where(cells[rows] == "", heights.round(2).astype(TEXT), cells[rows])
        return self.with_columns({**self.columns, HEARD_AT: cells}) if len(self.heard) else self

    @cached_property
    def told_apart(self) -> Self:
        """The sites with those that share a spot a hair apart, if links were heard among them.

        What is learnt about a site is kept by its position, and blurring gives many the same one.
        """
        if not len(self.heard):
            return self
        spots = as_complex(self.points)
        order, points = spots.argsort(kind="stable"), self.points.copy()
        earlier = np.arange(len(self)) - np.searchsorted(spots[order], spots[order])
        points[order, 1] -= np.copysign(_HAIR * earlier, points[order, 1])
        return replace(self, points=frozen(points)) if earlier.any() else self

    def rows_at(self, points: Floats) -> Ints:
        """Return for each point the row of the first site that stands exactly on it, or -1."""
        if not len(self):
            return np.full(len(points), -1)
        own, wanted = as_complex(self.points), as_complex(points)
        order = own.argsort(kind="stable")
        rows = order[np.searchsorted(own[order], wanted) % len(order)]
        return np.where(own[rows] == wanted, rows, -1)

    def has_figures_of(self, other: "Sites") -> bool:
        """Return whether each site has the same figures of its own as in `other`."""
        own, theirs = self.own_figures, other.own_figures
        same = (np.array_equal(own[figure], theirs[figure], equal_nan=True) for figure in own)
        return own is theirs or (own.keys() == theirs.keys() and all(same))

    def figure(self, figure: SiteFigure, usual: float = np.nan) -> Floats:
        """Return each site's own value of the figure, or else the `usual` one."""
        own = self.own_figures.get(figure)
        return np.full(len(self), usual) if own is None else np.where(np.isnan(own), usual, own)

    def heights(self, usual: float = np.nan) -> Floats:
        """Return the height of each antenna: its own, or the `usual` within its greatest height."""
        heights = self.figure(HEIGHT, usual)
        if (greatest := self.own_figures.get(GREATEST_HEIGHT)) is None:
            return heights
        is_capped = np.isnan(self.figure(HEIGHT)) & (greatest > 0) & (greatest < usual)
        return np.where(is_capped, greatest, heights)

    def with_figures(self, figures: Mapping[SiteFigure, ArrayLike]) -> Self:
        """Return the sites with these values, one for each site. NaN stands for the usual."""
        given = {figure: figure.checked(values, len(self)) for figure, values in figures.items()}
        every = {**self.own_figures, **given}
        kept = (each for each in SITE_FIGURES if each in every and not np.isnan(every[each]).all())
        return replace(self, own_figures={figure: frozen(every[figure]) for figure in kept})

    def with_figure(self, figure: SiteFigure, indices: Ints, value: float | Floats) -> Self:
        """Return the sites with one figure set to `value` for those at `indices`."""
        values = self.figure(figure)
        values[indices] = value
        return self.with_figures({figure: values})

    @cached_property
    def names(self) -> Names:
        """The name of every site, given or else numbered."""
        if self.given_names is not None:
            return self.given_names
        return frozen(numbered(self.prefix, np.arange(1, len(self) + 1)))

    def names_at(self, rows: Ints) -> Names:
        """Return the names of the sites in these rows, without making those of all the others."""
        given = self.given_names
        return numbered(self.prefix, rows + 1) if given is None else given[rows]

    def name(self, index: int) -> str:
        given = self.given_names
        return f"{self.prefix}{index + 1}" if given is None else str(given[index])

    def moved(self, indices: Ints, places: Floats) -> Self:
        """Return the sites with those at `indices` moved to `places`, and so no longer blurred."""
        points = self.points.copy()
        points[indices] = places
        columns = self.columns
        if BLUR in columns:
            is_moved = (points != self.points).any(axis=1)
            columns = {**columns, BLUR: frozen(np.where(is_moved, "", columns[BLUR]))}
        return replace(self, points=checked_points(points, "station"), columns=columns)

    def renamed(self, index: int, name: str) -> Self:
        """Return the sites with one renamed. An empty name restores its numbered one."""
        names = self.names.copy()
        names[index] = name or f"{self.prefix}{index + 1}"
        return replace(self, given_names=frozen(names))

    def without(self, indices: Ints) -> Self:
        """Return the sites without those at `indices`. The rest keep their names."""
        keep = np.ones(len(self), bool)
        keep[indices] = False
        figures = {figure: values[keep] for figure, values in self.own_figures.items()}
        roles = None if self.own_roles is None else frozen(self.own_roles[keep])
        columns = {name: frozen(cells[keep]) for name, cells in self.columns.items()}
        points, names = frozen(self.points[keep]), frozen(self.names[keep])
        rest = type(self)(points, names, self.prefix, {}, roles, columns, self.heard.among(keep))
        return rest.with_figures(figures)

    def extended(self, more: "Sites") -> Self:
        """Return these sites and then `more`, which get free numbers if they have no names."""
        points = checked_points(np.concatenate([self.points, more.points]), "station")
        names = roles = None
        figures = {
            figure: np.concatenate([self.figure(figure), more.figure(figure)])
            for figure in {**self.own_figures, **more.own_figures}
        }
        if self.own_roles is not None or more.own_roles is not None:
            roles = frozen(np.concatenate([self.roles, more.roles]))
        if self.given_names is not None or more.given_names is not None:
            added = more.given_names
            if added is None:
                added = numbered(self.prefix, np.arange(len(more)) + self._last_number() + 1)
            names = frozen(np.concatenate([self.names, added]))
        columns = {
            name: frozen(np.concatenate([sites._column(name) for sites in (self, more)]))
            for name in {**self.columns, **more.columns}
        }
        heard = self.heard.extended(more.heard, len(self))
        both = type(self)(points, names, self.prefix, {}, roles, columns, heard)
        return both.with_figures(figures)

    def _column(self, name: str) -> Names:
        return self.columns[name] if name in self.columns else np.full(len(self), "", TEXT)

    def _last_number(self) -> int:
        """The highest number in a name such as S12, or the count of sites if that is more."""
        names = self.names[np.strings.startswith(self.names, self.prefix)]
        tails = np.strings.lstrip(names, self.prefix)
        tails = tails[np.strings.isdecimal(tails) & (np.strings.str_len(tails) < 10)]
        return int(tails.astype(np.int64).max(initial=len(self)))
