"""The stretches of a route that a plan does not cover."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from planner.geometry.arrays import Floats, Ints, Mask
from planner.model.places.target import Course


@dataclass(frozen=True, eq=False)
class Stretches:
    """Unbroken parts of a route, in the order in which they lie along it."""

    course: Course
    starts: Floats  # how far along the route each begins
    ends: Floats
    is_unknown: Mask  # it may be covered, for all that the elevation tells

    @classmethod
    def of(cls, course: Course, is_missed: Mask, is_unknown: Mask) -> Self:
        """Return the stretches that are missed, from what is known of even places on a route."""
        states, step = is_missed * (1 + is_unknown), course.along[-1] / len(is_missed)
        firsts = 1 + np.flatnonzero(np.diff(states))
        # A change is halfway between two places, unless the route breaks off between them.
        breaks = np.append(course.breaks, np.inf)
        next_break = breaks[np.searchsorted(breaks, step * (firsts - 0.5))]
        changes = np.where(next_break < step * (firsts + 0.5), next_break, step * firsts)
        cuts = np.unique(np.concatenate([course.along[[0, -1]], changes, course.breaks]))
        own = states[np.append(0, firsts)][np.searchsorted(changes, cuts[:-1], "right")]
        kept = (own > 0) & (np.diff(cuts) > 1e-6 * step)
        return cls(course, cuts[:-1][kept], cuts[1:][kept], own[kept] == 2)

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def lengths(self) -> Floats:
        return self.ends - self.starts

    @cached_property
    def longest_first(self) -> Ints:
        return np.argsort(-self.lengths, kind="stable")

    def name(self, index: int) -> str:
        """Return a stretch's name, which has its number along the route."""
        return f"{'Unknown' if self.is_unknown[index] else 'Dead'} stretch {index + 1}"

    def corners(self, index: int) -> Floats:
        """Return the (n, 2) corners of one stretch."""
        return np.array(self.paths[index].coords)

    @cached_property
    def paths(self) -> NDArray[Any]:
        """The stretches as an array of shapely lines. On a map, they may run on past 180°."""
        import shapely

        along, corners = self.course.along, self.course.corners
        firsts = np.searchsorted(along, self.starts, "right") - 1
        lasts = np.searchsorted(along, self.ends, "left")
        owners = np.arange(len(self)).repeat(counts := lasts - firsts + 1)
        tails = counts.cumsum() - 1
        points = corners[np.arange(len(owners)) + (lasts - tails)[owners]]
        for rows, before, at in (
            (tails - counts + 1, firsts, self.starts),
            (tails, lasts - 1, self.ends),
        ):
            share = (at - along[before]) / (along[before + 1] - along[before])
            points[rows] = corners[before] + share[:, None] * (
                corners[before + 1] - corners[before]
            )
        return np.asarray(shapely.linestrings(points, indices=owners)) if len(self) else owners
