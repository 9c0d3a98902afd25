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
from planner.terrain.radio import MAX_ANTENNA_HEIGHT

Names = NDArray[Any]  # of dtype TEXT
TEXT = np.dtypes.StringDType()


class Role(IntEnum):
    """What a station does with other stations' traffic."""

    REPEATS = 0
    GATEWAY = 1
    END = 2  # passes nothing on


def checked_points(points: ArrayLike, noun: str) -> Floats:
    """A read-only (n, 2) copy of `points`, or an error that names the row."""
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


def _checked_heights(heights: ArrayLike, count: int) -> Floats | None:
    try:
        array = np.array(heights, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise PlannerError("Each antenna height must be a number.") from None
    if array.shape != (count,):
        raise PlannerError(f"There are {array.size:,} antenna heights for {count:,} positions.")
    if (wrong := (array < 0) | (array > MAX_ANTENNA_HEIGHT)).any():
        raise PlannerError(
            f"An antenna height must be from 0 to {MAX_ANTENNA_HEIGHT:,g} m above ground, "
            f"not {array[wrong][0]:g}."
        )
    return None if np.isnan(array).all() else frozen(array)


def numbered(prefix: str, numbers: Ints) -> Names:
    names: Names = np.strings.add(prefix, numbers.astype(TEXT))
    return names


@dataclass(frozen=True, eq=False)
class Sites:
    """Build with `Sites.of`, which validates. Sites without a name are called S1, S2, ..."""

    points: Floats  # (n, 2)
    given_names: Names | None = None  # None spares a large unnamed set a million strings
    prefix: str = "S"
    own_heights: Floats | None = None  # of antennas, above the ground; NaN where the default holds
    own_roles: Ints | None = None  # None if all repeat
    # Further text that came in with each site, by its heading. It goes out again.
    columns: Mapping[str, Names] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        points: ArrayLike = NO_POINTS,
        names: Sequence[str] | Names | None = None,
        prefix: str = "S",
        heights: ArrayLike | None = None,
    ) -> Self:
        array = checked_points(points, "station" if prefix == "S" else "site")
        own_heights = None if heights is None else _checked_heights(heights, len(array))
        if names is None:
            return cls(array, None, prefix, own_heights)
        try:
            texts = np.array(names, dtype=TEXT)
        except ValueError:
            raise PlannerError("A name is not valid Unicode text.") from None
        if texts.shape != (len(array),):
            raise PlannerError(f"There are {texts.size:,} names for {len(array):,} positions.")
        blank = np.flatnonzero(texts == "")
        texts[blank] = numbered(prefix, blank + 1)
        return cls(array, frozen(texts), prefix, own_heights)

    def __len__(self) -> int:
        return len(self.points)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sites):
            return NotImplemented
        return (
            (self.points is other.points or np.array_equal(self.points, other.points))
            and (self.given_names is other.given_names or np.array_equal(self.names, other.names))
            and self.has_heights_of(other)
            and self.has_roles_of(other)
            and (self.columns is other.columns or self._has_columns_of(other))
        )

    def _has_columns_of(self, other: "Sites") -> bool:
        same = (np.array_equal(cells, other.columns[name]) for name, cells in self.columns.items())
        return list(self.columns) == list(other.columns) and all(same)

    def has_roles_of(self, other: "Sites") -> bool:
        return self.own_roles is other.own_roles or np.array_equal(self.roles, other.roles)

    @property
    def roles(self) -> Ints:
        return np.zeros(len(self), np.int64) if self.own_roles is None else self.own_roles

    def with_role(self, indices: Ints | Mask, role: Role) -> Self:
        roles = self.roles.copy()
        roles[indices] = role
        return replace(self, own_roles=frozen(roles) if roles.any() else None)

    def with_columns(self, columns: Mapping[str, Sequence[str] | Names]) -> Self:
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

    def rows_at(self, points: Floats) -> Ints:
        """The first site that stands exactly on each point, or -1."""
        if not len(self):
            return np.full(len(points), -1)
        own, wanted = as_complex(self.points), as_complex(points)
        order = own.argsort(kind="stable")
        rows = order[np.searchsorted(own[order], wanted) % len(order)]
        return np.where(own[rows] == wanted, rows, -1)

    def has_heights_of(self, other: "Sites") -> bool:
        same = self.own_heights is other.own_heights
        return same or np.array_equal(self.heights(), other.heights(), equal_nan=True)

    def heights(self, default: float = np.nan) -> Floats:
        """Of the antennas, in metres above the ground."""
        own = self.own_heights
        return np.full(len(self), default) if own is None else np.where(np.isnan(own), default, own)

    def with_heights(self, indices: Ints, height: float) -> Self:
        """NaN gives them the default again."""
        heights = self.heights()
        heights[indices] = height
        return replace(self, own_heights=_checked_heights(heights, len(self)))

    @cached_property
    def names(self) -> Names:
        if self.given_names is not None:
            return self.given_names
        return frozen(numbered(self.prefix, np.arange(1, len(self) + 1)))

    def name(self, index: int) -> str:
        given = self.given_names
        return f"{self.prefix}{index + 1}" if given is None else str(given[index])

    def moved(self, indices: Ints, places: Floats) -> Self:
        points = self.points.copy()
        points[indices] = places
        return replace(self, points=checked_points(points, "station"))

    def renamed(self, index: int, name: str) -> Self:
        names = self.names.copy()
        names[index] = name or f"{self.prefix}{index + 1}"
        return replace(self, given_names=frozen(names))

    def without(self, indices: Ints) -> Self:
        keep = np.ones(len(self), bool)
        keep[indices] = False
        heights = None if self.own_heights is None else frozen(self.own_heights[keep])
        roles = None if self.own_roles is None else frozen(self.own_roles[keep])
        columns = {name: frozen(cells[keep]) for name, cells in self.columns.items()}
        points, names = frozen(self.points[keep]), frozen(self.names[keep])
        return type(self)(points, names, self.prefix, heights, roles, columns)

    def extended(self, more: "Sites") -> Self:
        """With `more` after these. If they have no names, they get numbers that are still free."""
        points = checked_points(np.concatenate([self.points, more.points]), "station")
        names = heights = roles = None
        if self.own_heights is not None or more.own_heights is not None:
            heights = frozen(np.concatenate([self.heights(), more.heights()]))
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
        return type(self)(points, names, self.prefix, heights, roles, columns)

    def _column(self, name: str) -> Names:
        return self.columns[name] if name in self.columns else np.full(len(self), "", TEXT)

    def _last_number(self) -> int:
        names = self.names[np.strings.startswith(self.names, self.prefix)]
        tails = np.strings.lstrip(names, self.prefix)
        tails = tails[np.strings.isdecimal(tails) & (np.strings.str_len(tails) < 10)]
        return int(tails.astype(np.int64).max(initial=len(self)))
