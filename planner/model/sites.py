"""Named places, held in arrays: stations and candidate sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planner.errors import PlannerError
from planner.geometry.arrays import NO_POINTS, Floats, Ints, frozen
from planner.model.limits import MAX_COORDINATE, MAX_STATIONS

Names = NDArray[Any]  # of dtype TEXT
TEXT = np.dtypes.StringDType()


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


def numbered(prefix: str, numbers: Ints) -> Names:
    names: Names = np.strings.add(prefix, numbers.astype(TEXT))
    return names


@dataclass(frozen=True, eq=False)
class Sites:
    """Build with `Sites.of`, which validates. Sites without a name are called S1, S2, ..."""

    points: Floats  # (n, 2)
    given_names: Names | None = None  # None spares a large unnamed set a million strings
    prefix: str = "S"

    @classmethod
    def of(
        cls,
        points: ArrayLike = NO_POINTS,
        names: Sequence[str] | Names | None = None,
        prefix: str = "S",
    ) -> Self:
        array = checked_points(points, "station" if prefix == "S" else "site")
        if names is None:
            return cls(array, None, prefix)
        try:
            texts = np.array(names, dtype=TEXT)
        except ValueError:
            raise PlannerError("A name is not valid Unicode text.") from None
        if texts.shape != (len(array),):
            raise PlannerError(f"There are {texts.size:,} names for {len(array):,} positions.")
        blank = np.flatnonzero(texts == "")
        texts[blank] = numbered(prefix, blank + 1)
        return cls(array, frozen(texts), prefix)

    def __len__(self) -> int:
        return len(self.points)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sites):
            return NotImplemented
        return (self.points is other.points or np.array_equal(self.points, other.points)) and (
            self.given_names is other.given_names or np.array_equal(self.names, other.names)
        )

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
        return type(self)(checked_points(points, "station"), self.given_names, self.prefix)

    def renamed(self, index: int, name: str) -> Self:
        names = self.names.copy()
        names[index] = name or f"{self.prefix}{index + 1}"
        return type(self)(self.points, frozen(names), self.prefix)

    def without(self, indices: Ints) -> Self:
        keep = np.ones(len(self), bool)
        keep[indices] = False
        return type(self)(frozen(self.points[keep]), frozen(self.names[keep]), self.prefix)

    def extended(self, more: "Sites") -> Self:
        """With `more` after these. If they have no names, they get numbers that are still free."""
        points = checked_points(np.concatenate([self.points, more.points]), "station")
        if self.given_names is None and more.given_names is None:
            return type(self)(points, None, self.prefix)
        added = more.given_names
        if added is None:
            added = numbered(self.prefix, np.arange(len(more)) + self._last_number() + 1)
        return type(self)(points, frozen(np.concatenate([self.names, added])), self.prefix)

    def _last_number(self) -> int:
        names = self.names[np.strings.startswith(self.names, self.prefix)]
        tails = np.strings.lstrip(names, self.prefix)
        tails = tails[np.strings.isdecimal(tails) & (np.strings.str_len(tails) < 10)]
        return int(tails.astype(np.int64).max(initial=len(self)))
