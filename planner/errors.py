"""Errors whose message is written for the user."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class PlannerError(ValueError):
    """The input cannot be used. The message names the cause."""


class Caution(str):
    """A notice that something in the input looks wrong, and not only of what was assumed."""


class Needs(NamedTuple):
    """Each figure that is given would lead to a plan."""

    limit: float = math.inf  # on a link, rounded up to the digits that are shown
    hops: int = 0
    relays: int = 0  # with the pins
    share: float = 0.0  # to cover, in percent


class OutOfReachError(PlannerError):
    """No allowed relay positions join the stations within the range and the rules."""

    def __init__(
        self, message: str, cut_off: NDArray[np.int64], gap: NDArray[np.float64], needs: Needs
    ) -> None:
        super().__init__(message)
        self.cut_off = cut_off  # the stations that the largest group cannot reach
        self.gap = gap  # (2, 2): the ends of the narrowest gap that is too wide; empty under rules
        self.needs = needs


def brief(value: object) -> str:
    """`value` quoted for a message, however long it is."""
    if isinstance(value, int) and abs(value) > 10**40:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
